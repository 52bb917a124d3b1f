"""mfa import, mfa export"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.prompt.apps import App
from mfa_core.usecases.service import clock
from mfa_tools import files
from mfa_tools.cli import options
from mfa_tools.cli.options import Target, ask
from mfa_tools.problem import Problem
from mfa_tools.stack.deployment import Deployment
from mfa_tools.transfer import archive, code_check, importer
from mfa_tools.transfer.files import rows
from mfa_tools.transfer.files.opening import STANDARD_INPUT
from mfa_tools.transfer.mapping.columns import Choices
from mfa_tools.transfer.plan import Plan
from mfa_tools.transfer.readers import django, freesewing

_REFUSALS_IN_JSON = 1000
_FIGURES = (
    "{withMfa} get MFA and {withoutMfa} get none; {blocked} are blocked. {operators} are operators."
)
_tell = partial(click.echo, err=True)


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--freesewing", "is_freesewing", is_flag=True, help="FILE is FreeSewing's database.")
@click.option(
    "--encoding", help="The file's encoding, such as cp1250, if it is not UTF-8 or UTF-16."
)
@click.option(
    "--map",
    "maps",
    multiple=True,
    metavar="COLUMN=USE",
    help="Say what a column holds, as in key=totp:hex. Can be repeated.",
)
@click.option(
    "--ignore", "ignored", multiple=True, metavar="COLUMN", help="Skip a column. Can be repeated."
)
@click.option(
    "--subject-column",
    metavar="COLUMN",
    help="Keep your own login and import only the factors. COLUMN has each user's id in your app.",
)
@options.users
@click.option(
    "--owners",
    type=click.Path(path_type=Path),
    help="For hardware tokens: a CSV file of serial numbers and their users.",
)
@click.option(
    "--sheet", metavar="NAME", help="The sheet to read, if a workbook has users on several."
)
@click.option(
    "--django-mfa",
    type=click.Choice(django.LIVE),
    help="For a Django dump with both libraries' rows: the one that the site uses today.",
)
@click.option(
    "--ids-as-is",
    is_flag=True,
    help="Accept ids that look as if a spreadsheet had changed them, such as 42.0.",
)
@click.option(
    "--add-factors", is_flag=True, help="Add the file's factors to accounts that exist already."
)
@options.yes
@click.option("--dry-run", is_flag=True, help="Say what would happen, and store nothing.")
@click.option(
    "--check-code",
    nargs=2,
    metavar="USER CODE",
    help="With --dry-run: try the code that this user's authenticator shows now on the file.",
)
@options.on_a_stack
def import_accounts(
    target: Target,
    file: Path,
    is_freesewing: bool,
    encoding: str | None,
    dry_run: bool,
    maps: tuple[str, ...] = (),
    ignored: tuple[str, ...] = (),
    subject_column: str | None = None,
    owners: Path | None = None,
    sheet: str | None = None,
    django_mfa: str | None = None,
    ids_as_is: bool = False,
    add_factors: bool = False,
    yes: bool = False,
    check_code: tuple[str, str] | None = None,
) -> None:
    """Import users from FILE.

    FILE is a table, another system's export or one of ours. `-` is standard input.
    No account is ever overwritten. At a terminal, it shows the plan and asks before it writes.
    """
    if check_code and not dry_run:
        raise click.UsageError("--check-code needs --dry-run.")
    typed_at = clock()  # reading a large file may outlast the code
    deployment = target.connect()
    its_apps = deployment.service.apps(user_sets.name(target.users)) if target.users else []
    for_duo = any(app.duo for app in its_apps)
    plan = Plan(deployment.service.settings.trust, target.users, subject_column, for_duo=for_duo)
    columns: dict[str, str] = {}
    warnings: list[str] = []  # of no use if the file is then refused
    with closing(plan.staging):
        if is_freesewing:
            _read_freesewing(plan, file)
        else:
            choices = Choices.parse(maps, ignored, subject_column)
            choices = replace(choices, ids_as_is=ids_as_is, sheet=sheet, django_mfa=django_mfa)
            source = rows.Source(file, encoding, warnings.append, choices)
            plan.read(source, owners)
            columns = source.columns.report
        warnings += _of_an_unknown_set(deployment, target.users)
        for warning in warnings:
            _tell(warning)
        checked = check_code and code_check.check(plan.candidates(), *check_code, typed_at)
        run = partial(_run, deployment, plan, columns, add_factors=add_factors)
        if not (dry_run or yes) and file != STANDARD_INPUT and _is_at_a_terminal():
            planned = run(dry_run=True)
            if planned["imported"] or planned["extended"] or planned["apps"]:
                _tell(_summary(planned))
                ask("Go ahead?", yes=False)
            result = run(dry_run=False, told=planned["refusals"])
        else:
            result = run(dry_run=dry_run)
    has_written = not dry_run and (result["imported"] or result["extended"])
    is_notable = result["withoutMfa"] or result["blocked"] or result["operators"]
    if has_written and is_notable and not target.as_json:
        _tell(_FIGURES.format_map(result))  # apart from the totals, which scripts read
    result |= {"warnings": warnings} | ({"codeIsRight": True} if checked else {})
    target.show(result, f"{checked}\n{_summary(result)}" if checked else _summary(result))
    if result["refused"]:
        sys.exit(1)


def _is_at_a_terminal() -> bool:
    """Whether a person can answer. One cannot if the output goes to a script or a log."""
    return all(stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def _read_freesewing(plan: Plan, file: Path) -> None:
    if not os.environ.get("BACKEND_ENC_KEY"):
        raise Problem("Set BACKEND_ENC_KEY to the FreeSewing backend's key.")
    plan.kind = "FreeSewing's database"
    plan.add_whole(freesewing.Database(file, os.environ["BACKEND_ENC_KEY"]).candidates(clock()))


def _of_an_unknown_set(deployment: Deployment, users: str | None) -> list[str]:
    """A warning for a mistyped --users, which would leave the intended set without MFA."""
    if not users:
        return []
    known = {app.users for app in deployment.registry.all()}
    if deployment.service.settings.trust:
        known.add(user_sets.TRUSTED)
    if user_sets.name(users) in known:
        return []
    sets = f"The sets are: {', '.join(sorted(known))}." if known else "There is no app yet."
    return [f"No app has the set of users {users!r}, so nobody is asked for these factors. {sets}"]


def _run(
    deployment: Deployment,
    plan: Plan,
    columns: dict[str, str],
    *,
    dry_run: bool,
    add_factors: bool,
    told: Iterable[dict[str, str]] = (),
) -> dict[str, Any]:
    """Carry out the plan, and return the figures. Refusals that were `told` are not repeated."""
    job = importer.Importer(deployment, dry_run=dry_run, add_factors=add_factors)
    refusals: list[dict[str, str]] = []

    def refused(where: str, reason: str) -> None:
        refusal = {"where": where, "reason": reason}
        if refusal not in told:
            _tell(("\r\x1b[K" if sys.stderr.isatty() else "") + f"Refused {where}: {reason}")
        if len(refusals) < _REFUSALS_IN_JSON:
            refusals.append(refusal)

    job.run(_with_progress(plan.candidates(), plan.staging.length), refused)
    settings = deployment.service.settings
    if job.passkeys and not (settings.passkey_rp_id or settings.own_url):
        _tell(f"{job.passkeys} passkey(s) work only on their old domain. See PasskeyRpId.")
    if dry_run and job.shared_secrets:
        _tell(f"{job.shared_secrets} user(s) have the secret of an earlier one, and so its codes.")
    result = {
        "sharedSecrets": job.shared_secrets,
        **job.counts,
        "dryRun": dry_run,
        "format": plan.kind,
        "columns": columns,
    }
    return result | {**job.kinds, "leftOut": job.left_out, "apps": job.apps, "refusals": refusals}


def _summary(result: dict[str, Any]) -> str:
    lines, is_dry = [], result["dryRun"]
    verb = "Would import" if is_dry else "Imported"
    if is_dry:
        lines.append(f"Recognised {result['format']}.")
        lines += [f"  {name[:40]!r}: {use}" for name, use in result["columns"].items()]
        lines.append(_FIGURES.format_map(result))
    lines += [f"Left out: {count} {what}." for what, count in result["leftOut"].items()]
    if result["apps"]:
        lines.append(f"{verb} {result['apps']} app(s), with their client ids and secrets.")
    if result["extended"]:
        added = "Would add" if is_dry else "Added"
        lines.append(f"{added} factors to {result['extended']} existing account(s).")
    totals = "{imported}, {unchanged} there already, {refused} refused.".format_map(result)
    return "\n".join([*lines, f"{verb} {totals}"])


def _with_progress(
    candidates: Iterable[importer.Candidate], length: int
) -> Iterator[importer.Candidate]:
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=length, file=sys.stderr, show_pos=True, hidden=hidden) as bar:
        for candidate in candidates:
            yield candidate
            bar.update(candidate.progress - bar.pos)


@click.command("export")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--table", help="Read this table, such as a restored one, in place of the stack's.")
@click.option("--key-ring", metavar="ARN", help="Use this key ring in place of the stack's.")
@options.yes
@options.on_a_stack
def export_accounts(
    target: Target, file: Path, table: str | None, key_ring: str | None, yes: bool
) -> None:
    """Write all accounts and apps to FILE. Its secrets are not encrypted."""
    target.overrides = {k: v for k, v in (("TABLE_NAME", table), ("KEY_RING", key_ring)) if v}
    deployment = target.connect()
    verb = "Replace" if file.exists() else "Write"
    ask(
        f"{verb} {file} with every user's unencrypted TOTP secrets, and their password hash?",
        yes=yes,
    )
    left_out: list[str] = []
    apps_without_secret: list[str] = []

    def damaged(account: Account) -> None:
        left_out.append(account.id)
        _tell(f"Left out account {account.id}: this key ring cannot decrypt its secrets.")

    def damaged_app(app: App) -> None:
        apps_without_secret.append(app.id)
        _tell(
            f"Left out the secret of the app {app.name!r}: this key ring cannot decrypt it. "
            "Give the app a new one with `mfa app rotate-secret`."
        )

    with files.private(file) as output:
        count = archive.write(
            deployment, output, damaged, options.counted, damaged_app, file.parent
        )
        if (left_out or apps_without_secret) and file.exists():
            raise Problem(f"Kept {file} as it was, since the new export is incomplete.")
    result = {"exported": count, "file": str(file), "damaged": left_out}
    summary = f"Exported {count} account(s) to {file}."
    target.show(result | {"damagedApps": apps_without_secret}, summary)
    if left_out or apps_without_secret:
        sys.exit(1)
