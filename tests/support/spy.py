"""Watches and disturbs the AWS calls of the functions, through botocore's hooks."""

import fnmatch
import threading
from collections import defaultdict

import botocore.handlers

# Lambda uses these on the function's behalf; no call of the code shows them.
PLATFORM_ACTIONS = {
    "logs:CreateLogStream",
    "logs:PutLogEvents",
    "kms:Decrypt",
    "sqs:SendMessage",
    "dynamodb:DescribeStream",
    "dynamodb:GetRecords",
    "dynamodb:GetShardIterator",
    "dynamodb:ListStreams",
}
_running = threading.local()


def _on_call(params, model, **_):
    if spy := getattr(_running, "spy", None):
        spy.calls.append((_running.function, model.name, params))
        spy.used[_running.function] |= spy.permissions_for(model, params)


def _on_send(request, **_):
    spy = getattr(_running, "spy", None)
    return spy.before_send(request) if spy and spy.before_send else None


botocore.handlers.BUILTIN_HANDLERS += [
    ("provide-client-params", _on_call),
    ("before-send", _on_send),
]


class Spy:
    def __init__(self, stack):
        self._stack = stack
        self.calls = []
        self.used = defaultdict(set)
        self.before_send = None  # may raise, or return a response in place of AWS's

    def watching(self, load):
        def load_watched(function, endpoint):
            invoke = load(function, endpoint)

            def watched(event):
                outer = dict(vars(_running))
                _running.spy, _running.function = self, function.name
                try:
                    return invoke(event)
                finally:
                    vars(_running).clear()
                    vars(_running).update(outer)

            return watched

        return load_watched

    def operations(self):
        """The calls since this was last asked."""
        names = [name for function, name, _ in self.calls if function != "AuditFunction"]
        self.calls.clear()
        return names

    def permissions_for(self, model, params):
        """What IAM demands for one call: (action, resource, DynamoDB's leading key or None)."""
        action = f"{model.service_model.signing_name}:{model.name}"
        if action == "secretsmanager:GetSecretValue":
            return {(action, params["SecretId"], None)}
        if action == "events:PutEvents":
            return {(action, f"event-bus/{e['EventBusName']}", None) for e in params["Entries"]}
        if action == "ses:SendEmail":
            return {(action, "identity/*", None), (action, "configuration-set/*", None)}
        if action == "dynamodb:TransactWriteItems":  # IAM knows only its parts
            parts = [next(iter(item.items())) for item in params["TransactItems"]]
            # AWS does not say whether an action is held against its own key or against all.
            return {
                self._on_table(f"dynamodb:{kind}Item", part)
                for kind, _ in parts
                for _, part in parts
            }
        if action == "dynamodb:BatchGetItem":
            return {
                self._on_table(action, {"TableName": table, "Key": key})
                for table, wanted in params["RequestItems"].items()
                for key in wanted["Keys"]
            }
        if action == "dynamodb:BatchWriteItem":
            return {
                self._on_table(action, {"TableName": table, **each})
                for table, requests in params["RequestItems"].items()
                for request in requests
                for each in request.values()
            }
        return {self._on_table(action, params)}

    def _on_table(self, action, params):
        assert params["TableName"] == self._stack.cloud.table
        key = params.get("Key") or params.get("Item")
        leading = key["pk"] if key else params["ExpressionAttributeValues"][":pk"]
        return action, "Table.Arn", leading["S"].partition("#")[0] + "#*"

    def allowed(self, function):
        template = self._stack.cloud.template
        role = template.properties(template.properties(function)["Role"].removesuffix(".Arn"))
        assert "ManagedPolicyArns" not in role
        granted = set()
        for policy in role["Policies"]:
            for rule in policy["PolicyDocument"]["Statement"]:
                like = rule.get("Condition", {}).get("ForAllValues:StringLike", {})
                granted |= {
                    (
                        action,
                        resource.rpartition(":")[2]
                        if fnmatch.fnmatch(resource, "arn:*:*/*")
                        else resource,
                        key,
                    )
                    for action in _listed(rule["Action"])
                    for resource in _listed(rule["Resource"])
                    for key in like.get("dynamodb:LeadingKeys", [None])
                    if action not in PLATFORM_ACTIONS
                }
        return granted

    def require_allowed(self):
        """Runs after every test: no function may make a call that its role would refuse."""
        self.before_send = None
        for function, used in self.used.items():
            assert used <= self.allowed(function), function


def _listed(value):
    return value if isinstance(value, list) else [value]
