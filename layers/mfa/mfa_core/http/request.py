"""What a route may know of an API Gateway event."""

import base64
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qs, urlsplit

from mfa_core.errors import code_missing
from mfa_core.http.body import Body, content, parse
from mfa_core.rules.factors.passkeys import RelyingParty
from mfa_core.rules.web import proxy, user_agents
from mfa_core.usecases.service import Service

if TYPE_CHECKING:
    from mfa_core.rules.factors.checking import Answer


class Request:
    def __init__(
        self,
        service: Service,
        event: dict[str, Any],
        path: dict[str, str],
        folder: Path | None = None,
    ) -> None:
        self.service = service
        self.folder = folder  # the function's own, if it serves files
        self.path = path
        self.route = ""  # as it is declared, such as /apikeys/{key}/jwt
        self.query = _query(event)
        # API Gateway sends the names in lower case, and `sam local` as the client wrote them.
        self._headers = {k.lower(): v for k, v in (event.get("headers") or {}).items()}
        self._event = event | {"headers": self._headers}
        self.ip: str | None = event["requestContext"]["http"].get("sourceIp")
        if service.settings.proxy_secret_hashes:
            self.ip = (
                proxy.viewer_ip(self.header(proxy.IP_HEADER)) if self.passes_proxy_check else None
            )

    @property
    def passes_proxy_check(self) -> bool:
        """False if the stack is behind a proxy, and the request did not come through that."""
        hashes = self.service.settings.proxy_secret_hashes
        return not hashes or proxy.is_its_secret(self.header(proxy.SECRET_HEADER), hashes)

    def credentials(self, scheme: str) -> str:
        """What follows `scheme` in the Authorization header; "" under any other scheme."""
        words = self.header("authorization").split()
        return words[1] if len(words) == 2 and words[0].lower() == scheme else ""

    def basic(self) -> tuple[str, str] | None:
        """The name and secret of HTTP Basic."""
        try:
            pair = base64.b64decode(self.credentials("basic"), validate=True).decode()
            name, secret = pair.split(":", 1)
        except ValueError:
            return None
        return name, secret

    def header(self, name: str) -> str:
        return str(self._headers.get(name, ""))

    @property
    def language(self) -> str | None:
        """The language that our page shows, which it sends with each call."""
        sent = self.header("content-language")
        return sent if re.fullmatch("[a-z]{2,3}", sent) else None

    @property
    def browser(self) -> str | None:
        return user_agents.name(self.header("user-agent"))

    @property
    def cookies(self) -> dict[str, str]:
        """Oldest first, as browsers send them."""
        sent = self._event.get("cookies") or self.header("cookie").split(";")
        pairs = (each.strip().partition("=") for each in sent)
        return {name: value for name, _, value in pairs}

    def content(self) -> bytes:
        return content(self._event)

    def body(self, *, required: bool = True) -> Body:
        return parse(self._event, required=required)

    def answer(self, fields: Body) -> "Answer | None":
        """The second factor that the request offers. A code goes before a passkey."""
        # Opening a prompt checks no factor. With what `Service` puts off, this takes 10 ms.
        from mfa_core.rules.factors.checking import Answer  # noqa: PLC0415

        code, passkey = fields.code(), fields.optional_object("passkey")
        if code is not None:
            return Answer(self.party, code=code, next_code=fields.code("nextToken"))
        return None if passkey is None else Answer(self.party, passkey=passkey)

    def required_answer(self, fields: Body) -> "Answer":
        answer = self.answer(fields)
        if answer is None:
            raise code_missing()
        return answer

    def proof(self) -> "Answer | None":
        """The second factor of a request whose body has no other use, and may be absent."""
        return self.answer(self.body(required=False))

    @property
    def is_local(self) -> bool:
        """Whether the stack runs on a developer's own machine."""
        return _is_loopback(self._event["requestContext"].get("domainName", ""))

    @property
    def origin(self) -> str:
        """Our origin as the browser sees it: the proxy's, or else what the gateway reports."""
        if public_url := self.service.settings.public_url:
            return public_url
        domain = self._event["requestContext"].get("domainName", "")
        if self.is_local and ":" not in domain and _is_loopback(self.header("host")):
            domain = self.header("host")  # `sam local` leaves the port out
        is_plain = self.is_local and self.header("x-forwarded-proto") != "https"
        return f"{'http' if is_plain else 'https'}://{domain}"

    @property
    def issuer(self) -> str:
        """The stack's own address. If it has a domain, that is it, whichever address was called."""
        return self.service.settings.own_url or self.origin

    @property
    def party(self) -> RelyingParty:
        """From the parameters. The stack's own address is always among its origins."""
        settings = self.service.settings
        origins = (*settings.passkey_origins, self.issuer, self.origin)
        return RelyingParty(settings.passkey_rp_id or urlsplit(self.issuer).hostname or "", origins)


def _is_loopback(host: str) -> bool:
    return re.fullmatch(r"(localhost|127\.0\.0\.1)(:[0-9]+)?", host) is not None


def _query(event: dict[str, Any]) -> dict[str, str]:
    """From the raw text where there is one, so that a `+` is a space whatever the gateway does."""
    if raw := event.get("rawQueryString"):
        return {k: ",".join(v) for k, v in parse_qs(raw, keep_blank_values=True).items()}
    return event.get("queryStringParameters") or {}
