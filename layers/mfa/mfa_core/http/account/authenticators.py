"""/account/mfa/authenticators, and challenges for passkeys."""

from dataclasses import replace

from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.account.callers import account_at
from mfa_core.http.body import Body
from mfa_core.http.replies import Reply, created, no_content, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.accounts.account import describe
from mfa_core.rules.sessions.access import CHANGE
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.factors import authenticators

routes = Routes()


@routes.declare(
    "POST",
    "/account/mfa/authenticators/{auth}",
    who=account_at(CHANGE, mfa="any", in_prompt="enrol"),
    takes=s.fields({"type": s.KIND}, name=s.NAME, resume=s.TEXT, **s.FACTOR),
    gives=s.made(
        {"authenticator": s.exactly(s.PENDING)},
        mfa=s.ref("TotpSetUp"),
        publicKey=s.OBJECT,
        resume=s.TEXT,
    ),
)
def add_authenticator(request: Request, caller: Caller) -> Reply:
    """Begin to add an authenticator."""
    body, service = request.body(), request.service
    name, answer = body.optional_text("name"), request.answer(body)
    if body.choice("type", "totp", "passkey") == "passkey":
        new, options = authenticators.add_passkey(service, caller, name, answer, request.party)
        return created(authenticator=describe(new), publicKey=options)
    caller = _resuming(caller, body)
    new, secret, otpauth, resume = authenticators.begin_totp(service, caller, name, answer)
    set_up = views.totp_set_up(secret, otpauth)
    return created(authenticator=describe(new), mfa=set_up, resume=resume)


@routes.declare(
    "POST",
    "/account/mfa/authenticators/{id}/confirm/{auth}",
    who=account_at(CHANGE, mfa="any", in_prompt="enrol"),
    takes=s.ANSWER | {"properties": s.FACTOR | {"resume": s.TEXT, "nameByProvider": s.FLAG}},
    gives=s.ok(s.ACCOUNT | s.AUTHENTICATOR, scratchCodes=s.CODES, token=s.TEXT),
)
def confirm_authenticator(request: Request, caller: Caller) -> Reply:
    """Confirm a pending authenticator with its first code or its new credential."""
    body = request.body()
    account, (new, codes, token) = authenticators.confirm(
        request.service,
        _resuming(caller, body),
        request.path["id"],
        request.required_answer(body),
        by_provider=body.flag("nameByProvider"),
    )
    extras = {name: value for name, value in (("scratchCodes", codes), ("token", token)) if value}
    added = views.authenticator(new, account)
    return success(account=views.account(account), authenticator=added, **extras)


@routes.declare(
    "PATCH",
    "/account/mfa/authenticators/{id}/{auth}",
    who=account_at(CHANGE, in_prompt="manage"),
    takes=s.fields({"name": s.NAME}, **s.FACTOR),
    gives=s.ok(s.AUTHENTICATOR),
)
def rename_authenticator(request: Request, caller: Caller) -> Reply:
    """Rename an authenticator."""
    body = request.body()
    renamed = authenticators.rename(
        request.service, caller, request.path["id"], body.text("name"), request.answer(body)
    )
    return success(authenticator=views.authenticator(renamed, caller.account))


@routes.declare(
    "DELETE",
    "/account/mfa/authenticators/{id}/{auth}",
    who=account_at(CHANGE, in_prompt="manage"),
    takes=s.PROOF,
    gives=s.NOTHING,
)
def remove_authenticator(request: Request, caller: Caller) -> Reply:
    """Remove an authenticator, unless it is the last."""
    authenticators.remove(request.service, caller, request.path["id"], request.proof())
    return no_content()


@routes.declare(
    "POST",
    "/account/mfa/challenge/{auth}",
    who=account_at(CHANGE, in_prompt="look"),
    takes=s.fields({}, purpose={"enum": ["verify", "proof"], "default": "verify"}),
    gives=s.ok({"publicKey": s.OBJECT}),
)
def passkey_challenge(request: Request, caller: Caller) -> Reply:
    """Get a challenge for a passkey to sign."""
    purpose = request.body(required=False).choice("purpose", "verify", "proof")
    options = authenticators.challenge(request.service, caller, purpose, request.party)
    return success(publicKey=options)


def _resuming(caller: Caller, body: Body) -> Caller:
    return replace(caller, resume=caller.resume or body.optional_text("resume"))
