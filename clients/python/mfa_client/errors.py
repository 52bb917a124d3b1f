"""Every way in which a call to the service can fail. No message holds a secret."""


class MfaError(Exception):
    """The base of this package's errors."""


class Misconfigured(MfaError):
    """A setting is missing or wrong, here or at the service. Trying again cannot help."""


class Unavailable(MfaError):
    """The service is down, slow or throttled."""


class Held(MfaError):
    """The user has not passed MFA. `location` begins the prompt, unless nobody is signed in."""

    def __init__(self, location: str | None) -> None:
        super().__init__("mfa_required")
        self.location = location


class Refused(MfaError):
    """The service said no, or its answer is not the one that was asked for."""
