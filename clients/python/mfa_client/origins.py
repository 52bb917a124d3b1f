"""The pages that may read the gate's answers, and to which a prompt may lead back."""

import re
from dataclasses import replace

from mfa_client.pages import Reply
from mfa_client.settings import Settings
from mfa_client.visits import Visit

_ADDRESS = re.compile(r"([a-z][a-z0-9+.-]*://[^/?#@\\]+)([/?][!-\[\]-~]*)?")
_LONGEST = 2000


def origin_of(url: str) -> str:
    """Empty for whatever a browser might read in another way."""
    found = _ADDRESS.fullmatch(url)
    return found[1] if found and len(url) <= _LONGEST else ""


class Origins:
    """Those of MFA_ORIGINS and of the redirect URI."""

    def __init__(self, settings: Settings) -> None:
        named = [origin_of(settings.redirect_uri) + "/", *settings.origins.split()]
        # By origin, the address that the app has named there. A native app's may have no origin.
        self._named = {origin_of(each) or each: each for each in named}

    def allow(self, url: str) -> bool:
        return origin_of(url) in self._named

    def way_for_ticket(self, visit: Visit, asked: str) -> str | None:
        """Where a ticket may be sent: to the page that led here, or to what the app has named.

        Any other address might redirect, and a ticket would follow it.
        """
        asked = asked.partition("#")[0]
        if self.allow(asked) and asked == visit.header("Referer"):
            return asked
        return self._named.get(origin_of(asked) or asked)

    def readable(self, visit: Visit, answer: Reply) -> Reply:
        origin = visit.header("Origin")
        if not self.allow(origin):
            return answer
        cors = {"Access-Control-Allow-Origin": origin, "Access-Control-Allow-Credentials": "true"}
        return replace(answer, headers=answer.headers | cors)
