"""A Django site with django-otp and django-allauth. It makes users, and dumps them.

Usage: django_site.py FOLDER. What the users know goes into known.json. moved.json is the dump of
another site, which has moved from django-otp to allauth, and live.json says what that one accepts.
"""

import base64
import json
import sys
import time
from pathlib import Path

import django
from django.conf import settings
from django.core.management import call_command

HASHERS = {
    "pbkdf2_sha256": "PBKDF2PasswordHasher",
    "pbkdf2_sha1": "PBKDF2SHA1PasswordHasher",
    "argon2": "Argon2PasswordHasher",
    "bcrypt_sha256": "BCryptSHA256PasswordHasher",
    "scrypt": "ScryptPasswordHasher",
}
OTP = [f"django_otp.plugins.otp_{name}" for name in ("totp", "static", "hotp")]


def populate():
    from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
    from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
    from django.contrib.auth.hashers import make_password
    from django.contrib.auth.models import User
    from django_otp.oath import totp
    from django_otp.plugins.otp_static.models import StaticToken

    def user(name, hasher="pbkdf2_sha1", **fields):
        password = make_password("Old pässword" if hasher else None, hasher=hasher or "default")
        return User.objects.create(username=name, password=password, **fields)

    known = {"otp": {}}
    for number, hasher in enumerate(HASHERS):
        owner = user(hasher, hasher, email=f"{hasher}@example.org")
        options = [{}, {"digits": 8, "step": 60}, {"drift": 5}, {"t0": 300}, {}][number]
        devices = [
            owner.totpdevice_set.create(name=f"d{n}", **options) for n in range(1 + number % 2)
        ]
        known["otp"][hasher] = [[d.key, d.step, d.t0, d.digits, d.drift] for d in devices]
    (device,) = devices
    known["used"] = f"{totp(device.bin_key):06}"
    assert device.verify_token(known["used"])
    static = owner.staticdevice_set.create(name="backup")
    codes = [static.token_set.create(token=StaticToken.random_token()).token for _ in range(3)]
    assert static.verify_token(codes[0])
    known["static"] = codes

    for name, migrated in (("allauth", None), ("migrated", ["aaaa1111", "bbbb2222"])):
        owner, secret = user(name), generate_totp_secret()
        TOTP.activate(owner, secret)
        recovery = RecoveryCodes.activate(owner)
        if migrated:
            recovery.instance.data = {"migrated_codes": migrated}
            recovery.instance.save()
        codes = list(recovery.get_unused_codes())
        assert recovery.validate_code(codes[0])
        known[name] = {"secret": secret, "codes": codes}

    user("unfinished").totpdevice_set.create(name="d", confirmed=False)
    user("inactive", is_active=False)
    user("social", None)
    user("counter").hotpdevice_set.create(name="d")
    return known


def move_to_allauth():
    """Do what allauth's guide for django-allauth-2fa does: copy the rows, and delete none."""
    from allauth.mfa.models import Authenticator
    from django_otp.plugins.otp_static.models import StaticToken
    from django_otp.plugins.otp_totp.models import TOTPDevice

    for device in TOTPDevice.objects.filter(confirmed=True):
        tokens = StaticToken.objects.filter(device__user=device.user, device__confirmed=True)
        for kind, data in (
            ("totp", {"secret": base64.b32encode(device.bin_key).decode()}),
            ("recovery_codes", {"migrated_codes": sorted({each.token for each in tokens})}),
        ):
            Authenticator.objects.create(user=device.user, type=kind, data=data)


def populate_a_site_that_moved():
    """Returns each user's secrets and recovery codes, old and new, and whether they work now."""
    import pyotp
    from allauth.mfa.models import Authenticator
    from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
    from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret, validate_totp_code
    from django.contrib.auth.hashers import make_password
    from django.contrib.auth.models import User

    User.objects.all().delete()
    password = make_password("Old pässword", hasher="pbkdf2_sha1")
    users, secrets, codes = {}, {}, {}
    for name in ("kept", "renewed", "quit"):
        users[name] = owner = User.objects.create(username=name, password=password)
        secrets[name] = [base64.b32encode(owner.totpdevice_set.create(name="d").bin_key).decode()]
        codes[name] = ["aaaa2222", "bbbb3333"]
        static = owner.staticdevice_set.create(name="backup")
        for code in (*codes[name], "bbbb3333"):
            static.token_set.create(token=code)
    move_to_allauth()

    def held(name, kind):
        return Authenticator.objects.filter(user=users[name], type=kind)

    assert held("kept", "recovery_codes").get().wrap().validate_code("aaaa2222")
    Authenticator.objects.exclude(user=users["kept"]).delete()
    secrets["renewed"].append(generate_totp_secret())
    TOTP.activate(users["renewed"], secrets["renewed"][1]).instance.record_usage()
    codes["renewed"].append(RecoveryCodes.activate(users["renewed"]).get_unused_codes()[0])

    def works(name, secret):
        codes_nearby = (pyotp.TOTP(secret).at(time.time() + 30 * steps) for steps in (0, 1))
        live = held(name, "totp").get().data["secret"]
        return any(validate_totp_code(live, code) for code in codes_nearby)

    return {
        name: {
            "secrets": {secret: works(name, secret) for secret in secrets[name]},
            "codes": {
                code: code in held(name, "recovery_codes").get().wrap().get_unused_codes()
                for code in codes[name]
            },
        }
        for name in ("kept", "renewed")
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    contrib = [f"django.contrib.{name}" for name in ("auth", "contenttypes")]
    settings.configure(
        SECRET_KEY="for this dump only",
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
        INSTALLED_APPS=[*contrib, "django_otp", *OTP, "allauth", "allauth.account", "allauth.mfa"],
        MIDDLEWARE=["allauth.account.middleware.AccountMiddleware"],
        PASSWORD_HASHERS=[f"django.contrib.auth.hashers.{name}" for name in HASHERS.values()],
    )
    django.setup()
    call_command("migrate", verbosity=0)
    (folder / "known.json").write_text(json.dumps(populate()))
    call_command("dumpdata", output=str(folder / "dump.json"))
    call_command("dumpdata", format="jsonl", output=str(folder / "dump.jsonl.gz"))
    call_command(
        "dumpdata",
        "--natural-foreign",
        "--natural-primary",
        indent=2,
        output=str(folder / "natural.json"),
    )
    (folder / "live.json").write_text(json.dumps(populate_a_site_that_moved()))
    call_command("dumpdata", output=str(folder / "moved.json"))
