"""One page of the directory. It costs the same few calls, however many accounts there are."""

from collections.abc import Callable

from mfa_core.adapters.audit import shortlists
from mfa_core.adapters.table import directory, items
from mfa_core.rules.accounts import names, search
from mfa_core.rules.accounts.account import Account
from mfa_core.usecases.service import Service, clock

_Selects = Callable[[Account], bool]
_LOOSELY = "~"  # begins the cursor once the search has come to the loose matches


def page(
    service: Service, text: str, selects: _Selects, limit: int, after: str | None
) -> tuple[list[Account], str | None]:
    """Return the accounts with a name, address or word that begins with `text`, and a cursor.

    Those that match it only loosely follow the others. It looks at a bounded number of accounts,
    so a short or empty page need not be the last.
    """
    prefix, key = items.directory_label(text), search.key(text)
    if key is None:
        return _page_by_prefix(service, prefix, selects, limit, after)
    found: list[Account] = []
    if not (after and after.startswith(_LOOSELY)):
        found, after = _page_by_prefix(service, prefix, selects, limit, after)
        if after:
            return found, after

    def matches_only_loosely(account: Account) -> bool:
        is_new = _first_match(account, prefix) is None and search.matches(account, text)
        return is_new and selects(account)

    start = after and after.removeprefix(_LOOSELY)
    if len(found) == limit:  # the next page begins before the key's first entry
        first = (items.DIRECTORY_PREFIX + items.DIRECTORY_FIELDS[0], key, "-")
        return found, _LOOSELY + items.SEPARATOR.join(first)
    more, after = _page_by_prefix(service, key, matches_only_loosely, limit - len(found), start)
    return found + more, after and _LOOSELY + after


def _page_by_prefix(
    service: Service, prefix: str, selects: _Selects, limit: int, after: str | None
) -> tuple[list[Account], str | None]:
    if not after and names.ACCOUNT_ID.fullmatch(prefix) and "-" in prefix:
        by_id = service.accounts.get(prefix)
        if by_id and selects(by_id):
            return [by_id], None
    entries, more = _entries(service, prefix, after)
    found: list[Account] = []
    for entry, account in service.directory.follow(entries):
        if entry == _first_match(account, prefix) and selects(account):
            found.append(account)
            if len(found) == limit:
                return found, entry if more or entry != entries[-1] else None
    if prefix.isdecimal() and not (after or more):  # an account from FreeSewing has a number
        by_id = service.accounts.get(prefix)
        found += [by_id] if by_id and selects(by_id) and by_id not in found else []
    return found, entries[-1] if more and entries else None


def page_of_shortlist(
    service: Service, name: str, selects: _Selects, limit: int, after: str | None
) -> tuple[list[Account], str | None]:
    """Like `page`, for one of the short lists, in the order of the accounts' ids."""
    ids, last = service.shortlists.page(
        name, after and after.rpartition(items.SEPARATOR)[2], clock()
    )
    found = [each for each in service.directory.accounts(ids) if selects(each)]
    if len(found) > limit:
        found, last = found[:limit], found[limit - 1].id
    return found, last and shortlists.PREFIX + name + items.SEPARATOR + last


def is_one_page(service: Service) -> bool:
    """Whether the directory is so small that it is as cheap to read as a short list."""
    return not service.directory.entries("username", "", directory.MOST)[1]


def _entries(service: Service, prefix: str, after: str | None) -> tuple[list[str], bool]:
    """Those of names, of addresses and of words, in that order; and whether there may be more."""
    fields = [*items.DIRECTORY_FIELDS, items.word_field(prefix)] if prefix else ["username"]
    entries: list[str] = []
    for field in fields:
        if after and not after.startswith(items.DIRECTORY_PREFIX + field):
            continue
        if len(entries) == directory.MOST:
            return entries, True
        found, more = service.directory.entries(field, prefix, directory.MOST - len(entries), after)
        entries, after = entries + found, None
        if more:
            return entries, True
    return entries, False


def _first_match(account: Account, prefix: str) -> str | None:
    """The first of the account's entries that matches, so that it is listed only once."""
    own = items.directory_entries(account)
    return next((each for each in own if each.split(items.SEPARATOR)[1].startswith(prefix)), None)
