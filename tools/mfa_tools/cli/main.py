"""The entry point: the commands, and the one place where a failure becomes a line of text."""

import io
import sys
from typing import NoReturn

import click
from botocore.exceptions import BotoCoreError, ClientError

from mfa_core.errors import IntegrityFailure, MfaError, Unavailable
from mfa_tools.cli import (
    accounts,
    apikeys,
    apps,
    directory,
    events,
    keys,
    leak,
    parameters,
    serve,
    smoke,
    transfer,
    upkeep,
)
from mfa_tools.problem import Problem


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="serverless-mfa")
def mfa() -> None:
    """Run, try and operate serverless-mfa."""


for _command in (
    serve.serve,
    serve.event,
    serve.env_vars,
    smoke.demo,
    smoke.smoke,
    accounts.account,
    apikeys.apikey,
    apps.app,
    directory.report,
    events.events,
    keys.keys,
    upkeep.reindex,
    upkeep.restore,
    upkeep.replay,
    parameters.check_parameters,
    transfer.import_accounts,
    transfer.export_accounts,
):
    mfa.add_command(_command)
accounts.account.add_command(directory.list_accounts)
apps.app.add_command(leak.leak)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        mfa(arguments, prog_name="mfa", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        sys.exit(2)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except click.Abort:
        _fail("Interrupted.", 130)
    except Unavailable as error:
        _fail(f"The stack did not answer ({error.cause}). Is it running, and may you use it?")
    except (Problem, MfaError, IntegrityFailure, BotoCoreError, ClientError, OSError) as error:
        _fail(str(error))


def _fail(message: str, status: int = 1) -> NoReturn:
    click.echo(f"mfa: {' '.join(message.split())}", err=True)
    sys.exit(status)
