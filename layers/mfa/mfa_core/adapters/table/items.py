"""The layout of accounts and their pointers in the table (docs/storage.md)."""

import hashlib
import json
import zlib
from typing import Any

from mfa_core.adapters.table import codec
from mfa_core.errors import NewerFormat
from mfa_core.rules.accounts import names, search
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import serials

Item = dict[str, Any]
ACCOUNT_PREFIX = "ACCOUNT#"
DIRECTORY_PREFIX = "DIRECTORY#"
DIRECTORY_FIELDS = ("username", "email")
# Later words of a name, and subjects. They are spread by their first letter.
WORD_FIELDS = tuple(f"word{number}" for number in range(8))
_MOST_WORDS = 4
_DIRECTORY_SHARDS = 4  # each takes about 500 new accounts a second
SEPARATOR = "\x1f"  # in no name, and sorted before every letter
_LONGEST_LABEL = 200  # characters; a sort key holds 1,024 bytes
# Of pointers and history. An item has the oldest format that can hold it, for older releases.
FORMAT_ATTRIBUTE = {"format": {"N": "1"}}


def account_key(account_id: str) -> Item:
    return {"pk": {"S": ACCOUNT_PREFIX + account_id}, "sk": {"S": "STATE"}}


def pointer_key(pointer: str) -> Item:
    partition, _, sort = pointer.partition(SEPARATOR)
    return {"pk": {"S": partition}, "sk": {"S": sort or "POINTER"}}


def pointer_keys(pointer: str) -> list[Item]:
    """Where the pointer is written, and then where an older release may have written it.

    A directory entry goes to the shard of its account. Older releases have only the first shard.
    """
    plain = pointer_key(pointer)
    if not pointer.startswith(DIRECTORY_PREFIX):
        return [plain]
    partitions = directory_partitions(plain["pk"]["S"].removeprefix(DIRECTORY_PREFIX))
    shard = zlib.crc32(pointer.rpartition(SEPARATOR)[2].encode()) % len(partitions)
    return [plain | {"pk": {"S": partitions[shard]}}, plain] if shard else [plain]


def directory_partitions(field: str) -> list[str]:
    first = DIRECTORY_PREFIX + field
    return [first, *(f"{first}#{shard}" for shard in range(1, _DIRECTORY_SHARDS))]


def name_pointer(login: str) -> str:
    # Hashed to a fixed length: folding can make a name many times longer.
    return "NAME#" + hashlib.sha256(names.fold(login).encode()).hexdigest()


def apikey_pointer(key_id: str) -> str:
    return "APIKEY#" + key_id


def directory_label(text: str) -> str:
    return names.fold(names.visible(text))[:_LONGEST_LABEL]


def directory_entries(account: Account) -> list[str]:
    """The account's entries in the directory. Unlike name pointers, they need not be unique."""
    texts = {field: text for field in DIRECTORY_FIELDS if (text := getattr(account, field))}
    labels = [(field, directory_label(text)) for field, text in texts.items()]
    labels += [(word_field(word), word) for word in _words(account, [text for _, text in labels])]
    return [SEPARATOR.join((DIRECTORY_PREFIX + field, text, account.id)) for field, text in labels]


def word_field(label: str) -> str:
    return WORD_FIELDS[ord(label[0]) % len(WORD_FIELDS)]


def _words(account: Account, labels: list[str]) -> list[str]:
    """What else an operator may type: a surname, an app's id, or a token's serial number."""
    subject = directory_label(account.subject or "")
    found = _later_words(labels, labels) + [subject] * (subject not in ("", *labels))
    found += _later_words([search.plain(each)[:_LONGEST_LABEL] for each in labels], labels)
    found += filter(None, map(directory_label, serials.all_of(account)))
    return [*dict.fromkeys(found)]


def _later_words(texts: list[str], labels: list[str]) -> list[str]:
    """The last few words of `texts` with which none of the labels begins."""
    words = dict.fromkeys(word for text in texts for word in search.indexed_words(text))
    return [word for word in words if not any(t.startswith(word) for t in labels)][-_MOST_WORDS:]


def pointers(account: Account) -> dict[str, str]:
    """The pointers that lead to `account`, each with the field that it stands for."""
    held = {apikey_pointer(key.id): "apikey" for key in account.apikeys}
    if not account.subject:  # an outside user's name and address need not be unique
        for field, login in (("email", account.email), ("username", account.username)):
            if login:
                held[name_pointer(login)] = field
    return held | dict.fromkeys(directory_entries(account), "directory")


def pointer_item(pointer: str, account_id: str) -> Item:
    item = pointer_keys(pointer)[0] | FORMAT_ATTRIBUTE
    return item if pointer.startswith(DIRECTORY_PREFIX) else item | {"account": {"S": account_id}}


def account_item(account: Account, version: int, tags: list[str]) -> Item:
    item = account_key(account.id) | {
        "format": {"N": str(codec.format_of(account))},
        "version": {"N": str(version)},
        "tags": {"S": " ".join(tags)},
        "state": {"S": codec.dumps(account)},
    }
    if extras := codec.extras_of(account):
        item["hints"] = {"S": codec.dumps(extras)}
    if account.events:
        item["events"] = {"S": codec.dumps(account.events)}
    if account.expires_at:
        item["expires"] = {"N": str(account.expires_at)}
    return item


def require_known_format(item: Item) -> Item:
    if int(item["format"]["N"]) > codec.FORMAT:
        raise NewerFormat("an item is of a newer format")
    return item


def account_from(item: Item) -> Account:
    """The account, without the events of the write that stored it."""
    account = codec.account_from(json.loads(require_known_format(item)["state"]["S"]))
    if "hints" in item:
        codec.read_extras(account, json.loads(item["hints"]["S"]))
    account.version = int(item["version"]["N"])
    account.write_tags = item["tags"]["S"].split()
    account.expires_at = int(item["expires"]["N"]) if "expires" in item else None
    return account


def events_of(item: Item) -> list[dict[str, Any]]:
    """Those of the write that stored it."""
    return list(json.loads(item["events"]["S"])) if "events" in item else []
