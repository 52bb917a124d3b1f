"""Who may call each route, written from the manual. Never generate it from the declarations."""

from typing import NamedTuple


class Row(NamedTuple):
    credential: str
    level: int = 0
    needs: str = ""  # of an account, what it has done about MFA; of a prompt, what it may do


# Each by token and by key: the level, and the least that the account has done about MFA.
_ACCOUNT = """
GET    /whoami                                    0 any
GET    /account                                   2 any
GET    /account/mfa                               2 any
POST   /account/mfa                               4 any
POST   /account/mfa/verify                        4 any
POST   /account/mfa/authenticators                4 any
POST   /account/mfa/authenticators/{id}/confirm   4 any
PATCH  /account/mfa/authenticators/{id}           4 policy
DELETE /account/mfa/authenticators/{id}           4 policy
POST   /account/mfa/challenge                     4 policy
POST   /account/mfa/scratch-codes                 4 policy
DELETE /account/mfa/browsers                      4 policy
DELETE /account/mfa/browsers/{id}                 4 policy
POST   /account/password                          4 policy
POST   /apikeys                                   4 policy
DELETE /apikeys/{key}                             4 policy
GET    /account/mfa/browsers                      2 not first factor
GET    /account/mfa/events                        2 not first factor
GET    /apikeys                                   2 not first factor
GET    /apikeys/{key}                             2 not first factor
"""
# These were released with MFA left to RequireMfa. A new route for operators belongs below.
_OLDER_OPERATORS = """
GET    /admin/accounts                            8 not first factor
GET    /admin/accounts/{id}                       8 not first factor
GET    /admin/accounts/{id}/events                8 not first factor
POST   /admin/accounts/{id}/unlock                8 not first factor
POST   /admin/accounts/{id}/reset-mfa             8 not first factor
POST   /admin/accounts                            9 not first factor
POST   /admin/accounts/{id}/block                 9 not first factor
POST   /admin/accounts/{id}/unblock               9 not first factor
POST   /admin/accounts/{id}/password              9 not first factor
DELETE /admin/accounts/{id}                       9 not first factor
"""
_OPERATORS = """
POST   /admin/accounts/{id}/recover               8 passed
POST   /admin/accounts/{id}/resync                8 passed
POST   /admin/accounts/{id}/signout               8 passed
DELETE /admin/accounts/{id}/authenticators/{authenticator} 8 passed
GET    /admin/accounts/{id}/access                8 passed
DELETE /admin/accounts/{id}/apikeys/{key}         8 passed
GET    /admin/events                              8 passed
GET    /admin/outcomes                            8 passed
GET    /admin/apps                                8 passed
GET    /admin/directory                           8 passed
GET    /admin/report                              8 passed
PATCH  /admin/accounts/{id}                       9 passed
"""
# Below a prompt's own path.
_PROMPT = """
GET    /                                          look
POST   /account/mfa/verify                        look
POST   /account/mfa/challenge                     look
POST   /finish                                    look
POST   /cancel                                    look
POST   /catch-up                                  look
POST   /remember                                  remember
POST   /console                                   console
POST   /account/mfa/authenticators                enrol
POST   /account/mfa/authenticators/{id}/confirm   enrol
POST   /account/mfa/scratch-codes                 renew codes
POST   /codes-saved                               renew codes
POST   /account/mfa                               disable
GET    /account/mfa                               manage
PATCH  /account/mfa/authenticators/{id}           manage
DELETE /account/mfa/authenticators/{id}           manage
GET    /account/mfa/browsers                      manage
DELETE /account/mfa/browsers                      manage
DELETE /account/mfa/browsers/{id}                 manage
GET    /account/mfa/events                        manage
GET    /apikeys                                   manage
DELETE /apikeys/{key}                             manage
"""
_OTHERS = """
POST     /signin                                  none
GET,HEAD /                                        none
GET,HEAD /page/{file}                             none
GET,HEAD /openapi.json                            none
GET,HEAD /.well-known/jwks.json                   none
GET,HEAD /.well-known/openid-configuration        none
GET,HEAD /oidc/jwks                               none
GET,POST /oidc/authorize                          none
GET      /oidc/page/{file}                        none
POST     /oidc/par                                client
POST     /oidc/token                              client
GET,POST /oidc/userinfo                           access token
POST     /apps/token                              app secret
GET,DELETE /apps/users                            app secret
POST     /apps/users/signout                      app secret
POST     /oauth/v1/health_check                   duo assertion
POST     /oauth/v1/token                          duo assertion
GET      /oauth/v1/authorize                      duo link
"""


def _lines(text):
    for line in filter(None, text.splitlines()):
        methods, path, rest = line.split(maxsplit=2)
        yield from ((method, path, rest) for method in methods.split(","))


TABLE = {
    ("POST", "/signout/jwt"): Row("jwt", 4, "any"),
    **{
        (method, f"{path}/{auth}"): Row(auth, int(rest[0]), rest[2:])
        for method, path, rest in _lines(_ACCOUNT + _OLDER_OPERATORS + _OPERATORS)
        for auth in ("jwt", "key")
    },
    **{
        (method, "/oidc/prompt/{prompt}" + path.rstrip("/")): Row("prompt cookie", needs=rest)
        for method, path, rest in _lines(_PROMPT)
    },
    **{(method, path): Row(rest) for method, path, rest in _lines(_OTHERS)},
}
