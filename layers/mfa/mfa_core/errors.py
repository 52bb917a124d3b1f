"""Every way a use case can fail. `code` is part of the API; `message` says what to do."""

from typing import Any, Self


class MfaError(Exception):
    """A failure that is safe to show to the caller. `extra` joins the response body."""

    cause: str | None = None  # for the log, and never the caller. It holds no user's text

    def __init__(self, code: str, message: str, **extra: Any) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.extra = extra

    def because(self, cause: str | None) -> Self:
        self.cause = cause
        return self


class Invalid(MfaError):
    """The request is malformed, or does not fit the account's state."""


class TooLarge(MfaError):
    """The request is over a size limit."""


class Unauthenticated(MfaError):
    """The credential is missing, wrong, expired or revoked."""


class Forbidden(MfaError):
    """The caller is known, and not allowed."""


class NotFound(MfaError):
    def __init__(self, message: str) -> None:
        super().__init__("notFound", message)


class Taken(MfaError):
    """A name or id belongs to another account."""


class Throttled(MfaError):
    def __init__(self, retry_after: int) -> None:
        message = f"Too many wrong attempts. Try again in {retry_after} seconds."
        super().__init__("tooManyAttempts", message)
        self.retry_after = retry_after


class Unavailable(MfaError):
    """Something we depend on failed."""

    cause: str

    def __init__(self, cause: str) -> None:
        super().__init__("serviceUnavailable", "The service is unavailable. Try again shortly.")
        self.cause = cause


class NewerFormat(Unavailable):
    """A later release stored this. It is neither read nor overwritten."""


class IntegrityFailure(Exception):
    """A stored secret does not open: it was altered or moved, or its key is gone."""


class Verdict(Exception):
    """A refusal that reveals something about a secret, and so must be saved before it is sent.

    `Service.change` saves the account before it raises `error`, which makes the guess limit exact.
    Any other exception leaves the account as it was.
    """

    def __init__(self, error: MfaError) -> None:
        super().__init__(error.code)
        self.error = error


def authentication_failed(message: str) -> MfaError:
    return Unauthenticated("authenticationFailed", message)


def sign_in_failed(message: str) -> MfaError:
    return Unauthenticated("signInFailed", message)


def code_invalid(message: str) -> MfaError:
    return Forbidden("mfaTokenInvalid", message)


def code_required(**extra: Any) -> MfaError:
    message = "Send a code from your authenticator app, or a scratch code, as `token`."
    return Forbidden("mfaTokenRequired", message, **extra)


def code_missing() -> MfaError:
    return Invalid("mfaTokenMissing", "Send the code as `token`.")


def level_too_low(message: str) -> MfaError:
    return Forbidden("insufficientAccessLevel", message)
