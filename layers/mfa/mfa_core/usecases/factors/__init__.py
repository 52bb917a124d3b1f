"""Managing authenticators, and demanding a second factor before a change."""
