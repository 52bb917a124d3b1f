"""A proxy or CDN in front of the stack. Its headers are believed only beside its secret."""

import hashlib
import hmac
import ipaddress
from collections.abc import Iterable

SECRET_HEADER = "x-proxy-secret"  # noqa: S105 - its name
IP_HEADER = "x-viewer-ip"


def is_its_secret(sent: str, hashes: Iterable[str]) -> bool:
    digest = hashlib.sha256(sent.encode(errors="replace")).hexdigest()
    return bool(sent) and any(hmac.compare_digest(digest, each) for each in hashes)


def viewer_ip(text: str) -> str | None:
    """Return the one IP address in `text`, or None. It is only a label, so nothing is refused."""
    try:
        # An IPv6 zone is free text, and would reach the owner's mail.
        address = ipaddress.ip_address(text.strip().partition("%")[0])
    except ValueError:
        return None
    return str(getattr(address, "ipv4_mapped", None) or address)
