"""The export format (docs/storage.md): writing it, and reading its lines back."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

from pydantic import TypeAdapter, ValidationError

from mfa_core.adapters.audit import history
from mfa_core.adapters.table import codec, items
from mfa_core.errors import IntegrityFailure, NotFound
from mfa_core.rules.accounts import apikeys, extras, imported_hashes, names
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import enrolment
from mfa_core.rules.prompt.apps import App
from mfa_core.usecases.service import Service, clock
from mfa_tools.stack import bulk
from mfa_tools.stack.deployment import Deployment
from mfa_tools.transfer.values import duplicates
from mfa_tools.transfer.values.otp import refusal, require_usable

FORMAT = 2  # the newest that this release reads. A line has the oldest that can hold it


@dataclass(frozen=True)
class HistoryLine:
    account: str
    position: str
    entry: dict[str, Any]
    expires: int


_ACCOUNT = TypeAdapter(Account)
_HISTORY = TypeAdapter(HistoryLine)
_APP = TypeAdapter(App)


def write(
    deployment: Deployment,
    file: IO[str],
    damaged: Callable[[Account], None],
    progress: Callable[[Iterable[Any]], Iterable[Any]] = iter,
    damaged_app: Callable[[App], None] | None = None,
    folder: Path | None = None,
) -> int:
    """Returns how many accounts it wrote. One whose secrets do not open goes to `damaged`.

    Such an app is written without its secret and goes to `damaged_app`, or else stops the export.
    The history waits in a nameless file in `folder`.
    """
    service, count = deployment.service, 0
    for app in deployment.registry.all():
        opened = app.secrets_that_open(service.keys.ring(app.key_ids), clock())
        if app.duo and not opened:
            if damaged_app is None:
                raise IntegrityFailure("an app's secret does not open")
            damaged_app(app)
        state, extras = codec.split(replace(app, tag="", duo_secrets=opened))
        file.write(_line(2, app=state, **({"extras": extras} if extras else {})))
    # One scan finds both the accounts and the history, which comes after them in the file.
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="", dir=folder) as history_lines:
        accounts = progress(_scan(service, history_lines))
        line_of = partial(_account_line, deployment, damaged)
        for line in filter(None, bulk.in_parallel(line_of, accounts)):
            file.write(line)
            count += 1
        history_lines.seek(0)
        shutil.copyfileobj(history_lines, file)
    return count


def _scan(service: Service, history_lines: IO[str]) -> Iterator[Account]:
    where = service.aws.client("dynamodb"), service.settings.table
    for item in bulk.scan(*where, items.ACCOUNT_PREFIX, history.PREFIX):
        if item["pk"]["S"].startswith(history.PREFIX):
            history_lines.write(_line(1, history=vars(HistoryLine(*history.line_of(item)))))
        elif "expires" not in item:
            yield items.account_from(item)


def _account_line(
    deployment: Deployment, damaged: Callable[[Account], None], found: Account
) -> str | None:
    def rule(account: Account, now: int) -> Account:
        clear = deepcopy(account)
        clear.end_sign_ins()
        sealed.convert(clear, deployment.service.ring_for(clear).open)
        account.record("accountExported")
        return clear

    try:
        # The event lands before the secrets leave.
        account, clear = deployment.service.change(found, deployment.actor, rule)
    except NotFound:  # deleted meanwhile
        return None
    except IntegrityFailure:
        damaged(found)
        return None
    more = {"aaguids": clear.passkey_details.aaguids} if clear.passkey_details.aaguids else {}
    return _line(codec.format_of(clear), account=clear, version=account.version, **more)


def read(fields: dict[str, Any]) -> Account | App | HistoryLine:
    """One line's content. Raises Invalid with a reason that quotes no value."""
    if fields["export"] not in range(1, FORMAT + 1):
        raise refusal("It is of a newer export format. Use a newer `mfa`.")
    try:
        if "app" in fields:
            whole = json.dumps(codec.joined(App, fields["app"], fields.get("extras", {})))
            return replace(_APP.validate_json(whole, strict=True, extra="forbid"), tag="")
        if "history" in fields:
            line = _HISTORY.validate_json(json.dumps(fields["history"]), strict=True)
            if names.ACCOUNT_ID.fullmatch(line.account) and history.POSITION.fullmatch(
                line.position
            ):
                return line
            raise refusal("Its account or position is damaged.")
        beside: dict[str, Any] = {name: {} for name in extras.PARTS}  # an export has only `aaguids`
        beside["passkey_details"]["aaguids"] = fields.get("aaguids", {})
        beside["version"] = fields["version"]
        state = json.dumps(fields["account"] | beside)
        return _checked(_ACCOUNT.validate_json(state, strict=True, extra="forbid"))
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise refusal(f"Its field {where[:60]!r} is damaged.") from None
    except (KeyError, TypeError):
        raise refusal("It is not a whole line of an export.") from None


def _checked(account: Account) -> Account:
    if not names.is_login(account.username):  # a stored name may hold what a new one may not
        raise refusal("Its username is damaged.")
    if account.email and not names.is_email(account.email):
        raise refusal("Its email address is damaged.")
    account.role = names.role(account.role)
    if account.password_hash:
        imported_hashes.accept(account.password_hash)
    for app in account.of_type("totp"):
        require_usable(app)
    account.authenticators = duplicates.merged(account.authenticators)
    account.short_scratch = list(dict.fromkeys(account.short_scratch))
    if not (
        names.ACCOUNT_ID.fullmatch(account.id)
        and account.expires_at is None
        and len(account.authenticators) <= enrolment.MAX_AUTHENTICATORS
        and len(account.apikeys) <= apikeys.MAX_KEYS
        and all(apikeys.KEY_ID.fullmatch(key.id) for key in account.apikeys)
    ):
        raise refusal("Its id, authenticators or API keys are damaged.")
    account.events = []
    account.end_sign_ins()
    return account


def _line(version_of_format: int, /, **content: Any) -> str:
    return codec.dumps({"export": version_of_format, **content}) + "\n"
