"""Making a stack's apps agree with their declarations. All is planned before any write."""

import json
import os
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from botocore.exceptions import ClientError

from mfa_core.adapters.aws import error_code
from mfa_core.errors import MfaError
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.times import iso
from mfa_core.usecases.service import clock
from mfa_tools.declared.reading import SETTINGS, Declaration
from mfa_tools.stack.deployment import Deployment


@dataclass
class Step:
    """What one declaration asks for."""

    declared: Declaration
    before: App | None
    after: App
    secret: str | None = field(default=None, repr=False)
    is_new_secret: bool = False  # it has yet to be put into Secrets Manager

    @property
    def outcome(self) -> str:
        return "created" if self.before is None else "changed" if self.changes else "unchanged"

    @property
    def changes(self) -> list[str]:
        return list(self._changes())

    def _changes(self) -> Iterator[str]:
        before, after = self.before, self.after
        for key in ("name", *SETTINGS) if before else ():
            if getattr(before, key) != getattr(after, key):
                yield f"{key}: {_shown(before, key)} -> {_shown(after, key)}"
        if self.is_new_secret:
            yield f"secret: a new one, in Secrets Manager as {self.declared.secret_id}"
        if before and before.secret_hash != after.secret_hash:
            yield f"secret: replaced. The old one works until {iso(after.old_secret_until)}"


def plan(deployment: Deployment, declarations: list[Declaration]) -> list[Step]:
    """Raises Problem, naming the app, for whatever could not be applied. It writes nothing."""
    present, steps = deployment.registry.all(), []
    for declared in declarations:
        try:
            steps.append(_step(deployment, declared, present))
        except MfaError as error:
            raise declared.problem(error.message.replace("--users", "`users`")) from None
    undeclared = [app for app in present if all(app.id != step.after.id for step in steps)]
    for step in steps:
        _require_distinct(step, [other for other in steps if other is not step])
        _require_no_heir(step, undeclared)
    return steps


def carry_out(deployment: Deployment, steps: list[Step]) -> None:
    """Secrets come first, so that a run which fails halfway can be repeated."""
    for step in steps:
        if step.is_new_secret:
            _store_secret(deployment.aws.client("secretsmanager"), step)
    for step in steps:
        if step.after != step.before:
            deployment.registry.save(step.after)


def report(steps: list[Step], *, dry_run: bool = False) -> str:
    lines = []
    for step in steps:
        outcome = f"would be {step.outcome}" if dry_run else step.outcome
        is_drawn = dry_run and not (step.before or step.declared.client_id)
        client_id = "a random client id" if is_drawn else f"client id {step.after.id}"
        users = "" if step.before else f", set of users {step.after.users!r}"
        lines.append(f"{step.after.name}: {outcome} ({client_id}{users})")
        lines += [f"  {change}" for change in step.changes]
    return "\n".join(lines) or "The file declares no app."


def _step(deployment: Deployment, declared: Declaration, present: list[App]) -> Step:
    named = (app for app in present if names.fold(app.name) == names.fold(declared.name))
    with_id = (app for app in present if app.id == declared.client_id)
    before = next(with_id, None) or next(named, None)
    after = App(
        id=declared.client_id or apps.new_id(duo=bool(declared.settings.get("duo"))),
        name=declared.name,
        users=declared.users or "",
        created_at=clock(),
        redirect_uris=[],
    )
    after = replace(after, **declared.settings)
    if before:
        _require_same_app(declared, before)
        after = replace(deepcopy(before), **{k: getattr(after, k) for k in ("name", *SETTINGS)})
    else:
        after.retired = deployment.registry.retired_with_deleted_apps(after)
        if not declared.users:
            after.users = deployment.registry.usual_set(after.name, public=after.public)
    deployment.registry.check(after)
    step = Step(declared, before, after)
    _settle_secret(deployment, step)
    return step


def _require_same_app(declared: Declaration, before: App) -> None:
    if declared.client_id not in (None, before.id):
        raise declared.problem(f"`client_id`: the app of that name has the id {before.id}.")
    if declared.users and user_sets.name(declared.users) != before.users:
        raise declared.problem(
            f"`users`: the app has the set {before.users!r}. In another, its users would have no "
            "factors, and whoever has a password could enrol."
        )
    if declared.settings.get("public", False) != before.public:
        raise declared.problem("`public` cannot change. Declare another app with the same `users`.")
    if declared.settings.get("duo", False) != before.duo:
        raise declared.problem("`duo` cannot change. Declare another app.")


def _settle_secret(deployment: Deployment, step: Step) -> None:
    declared, app = step.declared, step.after
    if declared.secret_env:
        source = f"`secret_env`: the variable {declared.secret_env}"
        step.secret = os.environ.get(declared.secret_env, "").strip()
        if not step.secret:
            raise declared.problem(f"{source} is not set.")
    elif declared.secret_id:
        source = f"`secret_id`: {declared.secret_id} in Secrets Manager"
        stored = _stored_secret(deployment.aws.client("secretsmanager"), declared)
        step.secret, step.is_new_secret = stored or apps.random_secret(duo=app.duo), not stored
    elif app.public or step.before:
        return
    else:
        raise declared.problem("Give `secret_id` or `secret_env`: this command prints no secret.")
    if app.digest(step.secret) != app.secret_hash:
        try:
            deployment.registry.give_secret(app, step.secret, apps.USUAL_OVERLAP)
        except MfaError as error:
            raise declared.problem(f"{source} needs another value. {error.message}") from None


def _stored_secret(client: Any, declared: Declaration) -> str | None:
    try:
        stored = str(client.get_secret_value(SecretId=declared.secret_id).get("SecretString", "{"))
    except ClientError as error:
        is_name = not str(declared.secret_id).startswith("arn:")  # none is made under an ARN
        if error_code(error) == "ResourceNotFoundException" and is_name:
            return None
        raise declared.problem(f"`secret_id` cannot be read: {error_code(error)}.") from None
    if stored.lstrip().startswith("{"):
        raise declared.problem("`secret_id` must hold the secret as plain text, not JSON or bytes.")
    return stored.strip()


def _store_secret(client: Any, step: Step) -> None:
    name, about = step.declared.secret_id, f"The serverless-mfa client secret of {step.after.id}."
    try:
        client.create_secret(Name=name, SecretString=step.secret, Description=about)
    except client.exceptions.ResourceExistsException:  # made without a value, as Terraform does
        client.put_secret_value(SecretId=name, SecretString=step.secret)


def _require_distinct(step: Step, others: list[Step]) -> None:
    mine, declared = step.after, step.declared
    for other in others:
        shared = {
            "`name`": names.fold(mine.name) == names.fold(other.after.name),
            "`client_id`": mine.id == other.after.id,
            "`secret_id`": declared.secret_id and declared.secret_id == other.declared.secret_id,
            "secret": mine.secret_hash and mine.secret_hash == other.after.secret_hash,
        }
        if what := next((name for name, is_same in shared.items() if is_same), None):
            raise declared.problem(f"Another app in the file has the same {what}.")


def _require_no_heir(step: Step, undeclared: list[App]) -> None:
    """Refuse what looks like a renamed app: it would start a new set of users, without factors."""
    new, declared = step.after, step.declared
    if step.before or declared.users:
        return
    for old in undeclared:
        if new.secret_hash == old.secret_hash and new.users != old.users:
            raise declared.problem(
                f"It has the secret of {old.name!r}, but would have none of its users' factors. "
                f'To rename that app, give client_id = "{old.id}". Otherwise use another secret.'
            )


def _shown(app: App | None, key: str) -> str:
    value = getattr(app, key)
    return json.dumps(iso(value) if key == "require_from" and value else value, ensure_ascii=False)
