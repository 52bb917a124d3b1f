import pytest

from mfa_core.adapters.audit.backlog import Backlog
from tests.support import bad_day, commands


@pytest.fixture
def load(stack, tmp_path):
    """Imports a file with that content. Afterwards the accounts are gone again."""
    mfa = commands.on(stack, tmp_path)

    def run(content, *options):
        file = tmp_path / "users"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mfa("import", file, *options)

    run.mfa = mfa
    yield run
    for account in stack.service.accounts.scan():
        if account.import_mark:
            stack.operator.delete(account)


@pytest.fixture
def day(new_stack, tmp_path):
    """A stack on which an attack, a leak and a doubtful reset have happened."""
    stack = new_stack()
    found = bad_day.stage(stack, users=9, attacked=3)
    # The staged days reached the audit function all at once, which it took for lag.
    Backlog(stack.cloud.client("dynamodb"), stack.cloud.table).note_lag(0, 0)
    stack.info = stack.description() | {"demo": {}}
    found.stack, found.mfa = stack, commands.on(stack, tmp_path)
    found.events = lambda *filters: found.mfa("events", *filters, "--json").json["events"]
    found.admin.token = found.admin.sign_in(token=found.admin.code())["token"]
    return found
