"""The pass of a token login: a sealed `Login`, which the client keeps and any instance accepts."""

import time

from mfa_client.logins import SESSION_KEY, Login
from mfa_client.sealing import Sealer
from mfa_client.sessions import Sessions
from mfa_client.settings import Settings
from mfa_client.visits import Visit

HEADER = "MFA-Pass"
LIFETIME = 12 * 3600


class Passes:
    """A pass comes in `HEADER` or in a cookie, and is renewed the way that it came."""

    def __init__(self, settings: Settings) -> None:
        self._sealer = Sealer(settings.client_secret, f"pass/{settings.client_id}")
        self._is_secure = settings.redirect_uri.startswith("https:")
        self._cookie = Sessions(settings).name.replace(SESSION_KEY, "mfa_pass")

    def seal(self, login: Login) -> str:
        login.landing, login.landing_until = "", 0
        return self._sealer.seal({name: value for name, value in vars(login).items() if value})

    def open(self, sealed: str) -> Login | None:
        """None if it is not this app's, or has run out."""
        login = Login.load({SESSION_KEY: self._sealer.open(sealed)}) if sealed else None
        return login if login and time.time() < login.until else None

    def brought(self, visit: Visit) -> Login | None:
        """The request's pass, whoever's it is."""
        if visit.brought is None:
            sealed = visit.header(HEADER) or visit.cookies().get(self.name_of(self._cookie), "")
            visit.brought = (self.open(sealed),)
        return visit.brought[0]

    def give(self, visit: Visit, login: Login) -> None:
        visit.brought = (login,)
        if sent := visit.header(HEADER):
            # It names the pass that it replaces, since a browser's cache may show it again later.
            renewal = f"{self.seal(login)} {sent[-16:]}"
            visit.reply_headers += [(HEADER, renewal), ("Access-Control-Expose-Headers", HEADER)]
        else:
            self.set_cookie(visit, self._cookie, self.seal(login), int(login.until - time.time()))

    def take_back(self, visit: Visit) -> None:
        visit.brought = (None,)
        self.set_cookie(visit, self._cookie, "", 0)

    def name_of(self, cookie: str) -> str:
        """With __Host-, no other host of the domain can set the cookie. It needs https."""
        return f"__Host-{cookie}" if self._is_secure else cookie

    def set_cookie(self, visit: Visit, name: str, value: str, seconds: int) -> None:
        flags = "Path=/; HttpOnly; SameSite=Lax" + "; Secure" * self._is_secure
        cookie = f"{self.name_of(name)}={value}; Max-Age={seconds}; {flags}"
        visit.reply_headers.append(("Set-Cookie", cookie))
