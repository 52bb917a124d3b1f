"""Web addresses as people paste them, in the form that a browser reports."""

from urllib.parse import urlsplit

from mfa_core.rules.accounts import names


def origin(text: str) -> str:
    """Without path or usual port, in lower case and Punycode. What is no address stays as it is."""
    if text.startswith("android:"):  # a native app's
        return text
    try:
        parts = urlsplit(text if "://" in text else f"https://{text}")
        port = (
            "" if parts.port in (None, {"https": 443}.get(parts.scheme, 80)) else f":{parts.port}"
        )
        name = names.ascii_domain(parts.hostname or "")
    except ValueError:
        return text
    return f"{parts.scheme}://{f'[{name}]' if ':' in name else name}{port}" if name else text


def domain(text: str) -> str:
    return origin(text).rpartition("//")[2].partition(":")[0].strip(".")


def is_under(address: str, parent: str) -> bool:
    return f".{domain(address)}".endswith(f".{parent}")
