"""What `mfa smoke` checks besides the flows: what the settings name, and what the table holds."""

from collections import Counter
from collections.abc import Iterable, Iterator

from botocore.exceptions import ClientError

from mfa_core.adapters.aws import error_code
from mfa_core.adapters.table import codec
from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.web import origins
from mfa_tools.problem import Problem
from mfa_tools.stack import bulk
from mfa_tools.stack.census import Census
from mfa_tools.stack.deployment import Deployment

_MISSING = ("ResourceNotFoundException", "NotFoundException", "NotFound")


def of_settings(deployment: Deployment) -> Iterator[str]:
    """Gives warnings. Raises Problem where something that they name is not there."""
    settings = deployment.service.settings
    if issuer := deployment.service.issuer:
        try:
            issuer.reach()
        except Unavailable as error:
            raise Problem(f"The keys of TrustedIssuer cannot be fetched ({error.cause}).") from None
    yield from _of_destinations(deployment)
    if settings.require_mfa == "none":
        yield "An admin's password alone can reset anyone's MFA. Set RequireMfa=operators."
    if settings.public_url and not settings.proxy_secret_hashes:
        yield "Without ProxySecretHashes, the history has the proxy's IP address for every user."
    if settings.mail_from:
        yield from _of_sender(deployment, settings.mail_from)
        yield from _of_the_sandbox(deployment)
    domain = settings.passkey_rp_id or origins.domain(deployment.url)
    for each in (deployment.url, *settings.passkey_origins):
        if each.startswith("http") and not origins.is_under(each, domain):
            yield f"Browsers offer no passkey at {each}: PasskeyRpId is {domain}."


def _of_destinations(deployment: Deployment) -> Iterator[str]:
    """EventBridge takes events for a bus that is not there, and an alarm any topic."""
    for name, service, operation, argument in (
        ("EventBusName", "events", "describe_event_bus", "Name"),
        ("AlarmTopicArn", "sns", "get_topic_attributes", "TopicArn"),
    ):
        try:
            if value := deployment.parameters.get(name):
                found = getattr(deployment.aws.client(service), operation)(**{argument: value})
                _require_open_to_alarms(
                    deployment, found.get("Attributes", {}).get("KmsMasterKeyId")
                )
        except ClientError as error:
            if error_code(error) in _MISSING:
                raise Problem(f"{name} names {value!r}, which is not there.") from None
            yield f"{name} could not be checked: {error_code(error)}."


def _require_open_to_alarms(deployment: Deployment, key: str | None) -> None:
    """A topic may name its key by an alias or by an id."""
    if key and (
        key.endswith("alias/aws/sns")
        or deployment.aws.client("kms").describe_key(KeyId=key)["KeyMetadata"]["KeyManager"]
        == "AWS"
    ):
        raise Problem(
            "AlarmTopicArn is encrypted with AWS's own key for SNS, so no alarm can publish to it. "
            "Use a key of your own whose policy admits cloudwatch.amazonaws.com."
        )


def _of_the_sandbox(deployment: Deployment) -> Iterator[str]:
    if not deployment.outputs:  # the local stack's SES has none
        return
    try:
        account = deployment.aws.client("sesv2").get_account()
    except ClientError as error:
        yield f"SES's sandbox could not be checked: {error_code(error)}."
        return
    if not account.get("ProductionAccessEnabled"):
        yield (
            "SES is in its sandbox in this region, and rejects mail to your users. Request "
            "production access, and then run `mfa replay`."
        )
    elif not account.get("SendingEnabled", True):
        yield "SES has paused sending for this AWS account. Once it resumes, run `mfa replay`."


def _of_sender(deployment: Deployment, sender: str) -> Iterator[str]:
    labels = sender.rpartition("@")[2].split(".")
    for identity in (sender, *(".".join(labels[n:]) for n in range(len(labels) - 1))):
        try:
            found = deployment.aws.client("sesv2").get_email_identity(EmailIdentity=identity)
        except ClientError as error:
            if error_code(error) not in _MISSING:
                yield f"MailFrom could not be checked: {error_code(error)}."
                return
        else:
            if found.get("VerifiedForSendingStatus"):
                return
    yield "SES has not verified MailFrom in this region, so no mail goes out."


def of_table(deployment: Deployment) -> Iterator[str]:
    """`of_accounts`, at the same cost for any size: from the figures, a short list and a sample."""
    census = Census(deployment.service)
    if census.is_small:
        yield from of_accounts(deployment, census.sample)
        return
    for warning in _of_each(deployment, census.sample):
        yield f"Of {len(census.sample)} sampled accounts (`mfa smoke --all` reads all): {warning}"
    sets = Counter({users: n["accounts"] for users, n in deployment.service.figures.read().items()})
    staff = [each for each in census.on_shortlist("operators") if each.is_outside_staff]
    yield from _of_sets(deployment, +sets, staff)


def of_accounts(deployment: Deployment, accounts: Iterable[Account]) -> Iterator[str]:
    sets, staff = Counter[str](), []

    def noted() -> Iterator[Account]:
        for account in accounts:
            sets[user_sets.of(account)] += 1
            staff.extend([account] if account.is_outside_staff else [])
            yield account

    yield from _of_each(deployment, noted())
    yield from _of_sets(deployment, sets, staff)


def _of_each(deployment: Deployment, accounts: Iterable[Account]) -> Iterator[str]:
    trust, census = deployment.service.settings.trust, Census(deployment.service)
    known = (trust.issuer, *trust.former_issuers) if trust else ()
    left, unlisted, newer = Counter[str](), 0, 0
    for batch in bulk.batches(accounts, 1000):
        trusted = (each for each in batch if user_sets.of(each) == user_sets.TRUSTED)
        left.update(str(each.issuer) for each in trusted if each.issuer not in known)
        unlisted += census.unlisted(batch)
        newer += sum(codec.format_of(each) > 1 for each in batch)
    for issuer, count in left.items():
        yield (
            f"{count} account(s) are left under the issuer {issuer}. If they are the same users, "
            "they now have no MFA: add it to TrustedFormerIssuers."
        )
    if newer:
        yield f"A rollback to format 1 would lock out {newer} account(s). See docs/upgrading.md."
    if unlisted:
        yield f"{unlisted} account(s) cannot be found by name yet. Run `mfa reindex`."


def _of_sets(deployment: Deployment, sets: Counter[str], staff: list[Account]) -> Iterator[str]:
    apps = deployment.registry.all()
    named = {user_sets.LOCAL, user_sets.TRUSTED, *(app.users for app in apps)}
    for users in sorted(sets.keys() - named):
        yield (
            f"No app has the set of users {users!r}, so the MFA of its {sets[users]} account(s) "
            "guards nothing. If that name was a slip in `mfa import --users`, import them again."
        )
    for account in staff:
        users = user_sets.of(account)
        if not any(app.console and app.users == users for app in apps):
            yield (
                f"{account.username!r} ({account.role}, of {users!r}, id {account.id}) cannot open "
                "the console: no app of theirs has --console. See docs/support.md."
            )
