"""Going on after a lost response or a closed tab.

- `resume_tokens`: the browser keeps an unfinished enrolment, encrypted.
- `kept_factors`: the account keeps a factor that was passed, for whoever has the matching secret.
- `receipts`: the secret by which a page claims such a factor, or its new scratch codes.
"""
