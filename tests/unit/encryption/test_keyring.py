import json

import pytest

from mfa_core.errors import IntegrityFailure, NewerFormat
from mfa_core.rules.encryption.keyring import KeyRing


def ring(**keys):
    return KeyRing(
        json.dumps({"format": 1} | {k.replace("_", "-"): v * 64 for k, v in keys.items()})
    )


def test_a_sealed_value_opens_only_with_its_key_and_context():
    sealed = ring(key_0="a").seal("SECRET", "here", 0)
    assert "SECRET" not in sealed
    assert sealed != ring(key_0="a").seal("SECRET", "here", 0)
    assert ring(key_0="a").open(sealed, "here") == "SECRET"
    for other, context in ((ring(key_0="a"), "there"), (ring(key_0="b"), "here")):
        with pytest.raises(IntegrityFailure):
            other.open(sealed, context)


def test_every_cut_and_every_changed_character_is_noticed():
    keys = ring(key_0="a")
    sealed = keys.seal("S" * 32, "here", 0)
    for index, char in enumerate(sealed):
        changed = sealed[:index] + ("A" if char != "A" else "B") + sealed[index + 1 :]
        for damaged in (changed, sealed[:index]):
            with pytest.raises(IntegrityFailure):
                keys.open(damaged, "here")


def test_a_key_becomes_active_at_its_time():
    keys = ring(key_100="b", key_0="a")
    assert [keys.active(now).active_from for now in (99, 100)] == [0, 100]


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", '{"format": 1}', '{"format": 1, "key-0": "short"}']
)
def test_a_damaged_ring_is_refused(text):
    with pytest.raises(IntegrityFailure):
        KeyRing(text)


def test_a_newer_ring_is_refused():
    with pytest.raises(NewerFormat):
        KeyRing(json.dumps({"format": 2, "key-0": "a" * 64}))
