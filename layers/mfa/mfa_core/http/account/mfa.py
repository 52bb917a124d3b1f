"""/account/mfa: FreeSewing's route, and status, verify and scratch codes."""

from mfa_core.errors import Invalid, code_missing
from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.account.callers import account_at
from mfa_core.http.body import Body
from mfa_core.http.replies import Reply, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.factors import requirement
from mfa_core.rules.factors.checking import Answer
from mfa_core.rules.sessions.access import CHANGE, READ
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases import mfa
from mfa_core.usecases.service import clock

routes = Routes()


@routes.declare(
    "POST",
    "/account/mfa/{auth}",
    who=account_at(CHANGE, mfa="any", in_prompt="disable"),
    takes=s.fields({"mfa": s.FLAG}, secret=s.TEXT, password=s.PASSWORD, **s.FACTOR),
    gives=s.ok({}, mfa=s.ref("TotpSetUp"), scratchCodes=s.CODES, **s.ACCOUNT),
)
def manage_mfa(request: Request, caller: Caller) -> Reply:
    """Set up, confirm or disable MFA."""
    body = request.body()
    wanted = body.fields.get("mfa")
    if not isinstance(wanted, bool):
        raise Invalid("invalidMfaSetting", "Send `mfa` as true or false.")
    return _turn_on(request, caller, body) if wanted else _turn_off(request, caller, body)


def _turn_on(request: Request, caller: Caller, body: Body) -> Reply:
    mfa.require_off(caller.account)
    secret, code = body.optional_text("secret"), body.code()
    if secret is None and code is None:
        return success(mfa=views.totp_set_up(*mfa.set_up(request.service, caller)))
    if secret is None:
        raise Invalid("mfaSecretMissing", "Send the secret from the set-up as `secret`.")
    if code is None:
        raise code_missing()
    account, codes = mfa.confirm(request.service, caller, secret, Answer(request.party, code))
    return success(account=views.account(account), scratchCodes=codes)


def _turn_off(request: Request, caller: Caller, body: Body) -> Reply:
    answer = request.required_answer(body)
    typed = body.optional_text("password")
    account = mfa.disable(request.service, caller, Password(typed) if typed else None, answer)
    return success(account=views.account(account))


@routes.declare(
    "GET",
    "/account/mfa/{auth}",
    who=account_at(READ, mfa="any", in_prompt="manage"),
    gives=s.ok({"mfa": s.ref("Status"), "label": s.TEXT, "rpId": s.TEXT}),
)
def mfa_status(request: Request, caller: Caller) -> Reply:
    """Read whether MFA is on, and with which authenticators."""
    account = caller.account
    required = requirement.applies(request.service.settings.require_mfa, account)
    status = views.own_status(account, required, clock())
    return success(mfa=status, label=user_sets.label(account), rpId=request.party.id)


@routes.declare(
    "POST",
    "/account/mfa/verify/{auth}",
    who=account_at(CHANGE, mfa="any"),
    takes=s.ANSWER,
    gives=s.ok({}, token=s.TEXT),
)
def verify(request: Request, caller: Caller) -> Reply:
    """Check a second factor."""
    _, token = mfa.verify_factor(request.service, caller, request.required_answer(request.body()))
    return success(token=token) if token else success()


@routes.declare(
    "POST",
    "/account/mfa/scratch-codes/{auth}",
    who=account_at(CHANGE, in_prompt="renew codes"),
    takes=s.PROOF,
    gives=s.ok({"scratchCodes": s.CODES}),
)
def replace_scratch_codes(request: Request, caller: Caller) -> Reply:
    """Replace the scratch codes."""
    return success(scratchCodes=mfa.replace_scratch_codes(request.service, caller, request.proof()))
