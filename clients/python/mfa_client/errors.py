"""Every way in which a call to the service can fail. No message holds a secret."""


class MfaError(Exception):
    """The base of this package's errors."""


class Misconfigured(MfaError):
    """A setting is missing or wrong, here or at the service. Trying again cannot help."""


class Unavailable(MfaError):
    """The service is down, slow or throttled."""


class Refused(MfaError):
    """The service said no, or its answer is not the one that was asked for."""
