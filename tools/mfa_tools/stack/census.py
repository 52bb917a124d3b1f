"""Finding accounts for a command, by the cheapest way that is sure enough for it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.table import batches, directory, items
from mfa_core.rules.accounts.account import Account
from mfa_core.usecases.service import Service, clock
from mfa_tools.stack import bulk

SAMPLE_ITEMS = 5000  # DynamoDB ends a page at 1 MB, if that comes first


class Census:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._where = service.aws.client("dynamodb"), service.settings.table

    @property
    def sample(self) -> list[Account]:
        """The accounts in the first page of the table."""
        return self._first_page[0]

    @property
    def is_small(self) -> bool:
        """Whether the sample is all there is."""
        return self._first_page[1]

    def unlisted(self, accounts: list[Account]) -> int:
        """How many of them lack an entry of the directory, as before `mfa reindex`."""
        wanted = [items.directory_entries(each) for each in accounts]
        keys = [key for entry in chain(*wanted) for key in items.pointer_keys(entry)]
        found = {_place(item) for item in batches.read(*self._where, keys)}

        def is_stored(entry: str) -> bool:
            return not found.isdisjoint(map(_place, items.pointer_keys(entry)))

        return sum(not all(map(is_stored, entries)) for entries in wanted)

    def everyone(self) -> Iterator[Account]:
        """Every account. It reads the directory if that is complete, and otherwise scans."""
        if self.is_small:
            return iter(self.sample)
        if not self.sample or self.unlisted(self.sample):
            return self.scanned()
        pages = bulk.batches(self._service.directory.walk("username"), directory.MOST)
        found = bulk.in_parallel(self._service.directory.follow, pages)
        return (account for page in found for _, account in page)

    def scanned(self) -> Iterator[Account]:
        """Every account, by a scan of the whole table, for work that must not miss one."""
        found = bulk.scan(*self._where, items.ACCOUNT_PREFIX)
        return (items.account_from(item) for item in found if "expires" not in item)

    def on_shortlist(self, name: str) -> Iterator[Account]:
        """Every account that belongs on this short list, and perhaps others."""
        if name != "locked" and self.is_small:
            yield from self.sample
            return
        ids, after = self._service.shortlists.page(name, None, clock())
        yield from self._service.directory.accounts(ids)
        while after:
            ids, after = self._service.shortlists.page(name, after, clock())
            yield from self._service.directory.accounts(ids)

    @cached_property
    def _first_page(self) -> tuple[list[Account], bool]:
        client, table = self._where
        with reaching("DynamoDB"):
            reply = client.scan(
                TableName=table,
                ConsistentRead=True,
                Limit=SAMPLE_ITEMS,
                FilterExpression="begins_with(pk, :prefix)",
                ExpressionAttributeValues={":prefix": {"S": items.ACCOUNT_PREFIX}},
            )
        found = [items.account_from(item) for item in reply["Items"] if "expires" not in item]
        return found, "LastEvaluatedKey" not in reply


def _place(item: items.Item) -> tuple[str, str]:
    return item["pk"]["S"], item["sk"]["S"]
