"""/account/mfa/authenticators, and challenges for passkeys."""

from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.replies import Reply, created, no_content, success
from mfa_core.http.request import Request
from mfa_core.http.routing import Routes
from mfa_core.rules import access
from mfa_core.rules.access import CHANGE
from mfa_core.rules.account import describe
from mfa_core.rules.callers import Caller
from mfa_core.usecases import authenticators

routes = Routes()


@routes.add(
    "POST",
    "/account/mfa/authenticators/{auth}",
    who=access.account(CHANGE, mfa="any", in_prompt="enrol"),
    takes=s.fields({"type": s.KIND}, name=s.NAME, **s.FACTOR),
    gives=s.made(
        {"authenticator": s.exactly(s.PENDING)}, mfa=s.ref("TotpSetUp"), publicKey=s.OBJECT
    ),
)
def add_authenticator(request: Request, caller: Caller) -> Reply:
    """Begin to add an authenticator."""
    body, service = request.body(), request.service
    name, answer = body.optional_text("name"), request.answer(body)
    if body.choice("type", "totp", "passkey") == "passkey":
        new, options = authenticators.add_passkey(service, caller, name, answer, request.party)
        return created(authenticator=describe(new), publicKey=options)
    new, secret, otpauth = authenticators.add_totp(service, caller, name, answer)
    return created(authenticator=describe(new), mfa=views.totp_set_up(secret, otpauth))


@routes.add(
    "POST",
    "/account/mfa/authenticators/{id}/confirm/{auth}",
    who=access.account(CHANGE, mfa="any", in_prompt="enrol"),
    takes=s.ANSWER,
    gives=s.ok(s.ACCOUNT | s.AUTHENTICATOR, scratchCodes=s.CODES, token=s.TEXT),
)
def confirm_authenticator(request: Request, caller: Caller) -> Reply:
    """Confirm a pending authenticator with its first code or its new credential."""
    answer = request.required_answer(request.body())
    account, (new, codes, token) = authenticators.confirm(
        request.service, caller, request.path["id"], answer
    )
    extras = {name: value for name, value in (("scratchCodes", codes), ("token", token)) if value}
    return success(account=views.account(account), authenticator=views.authenticator(new), **extras)


@routes.add(
    "PATCH",
    "/account/mfa/authenticators/{id}/{auth}",
    who=access.account(CHANGE, in_prompt="manage"),
    takes=s.fields({"name": s.NAME}, **s.FACTOR),
    gives=s.ok(s.AUTHENTICATOR),
)
def rename_authenticator(request: Request, caller: Caller) -> Reply:
    """Rename an authenticator."""
    body = request.body()
    renamed = authenticators.rename(
        request.service, caller, request.path["id"], body.text("name"), request.answer(body)
    )
    return success(authenticator=views.authenticator(renamed))


@routes.add(
    "DELETE",
    "/account/mfa/authenticators/{id}/{auth}",
    who=access.account(CHANGE, in_prompt="manage"),
    takes=s.PROOF,
    gives=s.NOTHING,
)
def remove_authenticator(request: Request, caller: Caller) -> Reply:
    """Remove an authenticator, unless it is the last."""
    authenticators.remove(request.service, caller, request.path["id"], request.proof())
    return no_content()


@routes.add(
    "POST",
    "/account/mfa/challenge/{auth}",
    who=access.account(CHANGE, in_prompt="look"),
    takes=s.fields({}, purpose={"enum": ["verify", "proof"], "default": "verify"}),
    gives=s.ok({"publicKey": s.OBJECT}),
)
def passkey_challenge(request: Request, caller: Caller) -> Reply:
    """Get a challenge for a passkey to sign."""
    purpose = request.body(required=False).choice("purpose", "verify", "proof")
    options = authenticators.challenge(request.service, caller, purpose, request.party)
    return success(publicKey=options)
