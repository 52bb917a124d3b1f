"""A stack for a model: the real handlers, with no socket, no moto and no slow hash on the way."""

from contextlib import contextmanager
from unittest import mock

from botocore.client import BaseClient
from urllib3 import HTTPHeaderDict

from mfa_core.rules.accounts import passwords
from tests.support.harness import Harness, Reply


class InMemory(Harness):
    """It serves one request at a time, so its table need not check a write's condition."""

    def send(self, method, path, body=None, authorization=None, headers=None):
        event = self.event(method, path, body, authorization, headers)
        response = self.invoke(self.gateway.routes[event["routeKey"]], event)
        found = HTTPHeaderDict(response["headers"])
        for cookie in response.get("cookies") or ():
            found.add("Set-Cookie", cookie)
        return Reply(response["statusCode"], found, response["body"])

    @contextmanager
    def undone(self):
        """Whatever the block writes is forgotten."""
        before = dict(self.stored)
        yield
        self.stored = before

    def call(self, operation, request):
        if operation == "GetItem":
            found = self.stored.get(_key(request["Key"]))
            return {"Item": found} if found else {}
        if operation == "Query":
            partition = request["ExpressionAttributeValues"][":pk"]["S"]
            return {"Items": [item for key, item in self.stored.items() if key[0] == partition]}
        for write in request.get("TransactItems") or [{operation.removesuffix("Item"): request}]:
            if "Put" in write:
                self.stored[_key(write["Put"]["Item"])] = write["Put"]["Item"]
            else:
                self.stored.pop(_key(write["Delete"]["Key"]), None)
        return {}


@contextmanager
def stack(parameters):
    usual = BaseClient._make_api_call

    def call(client, operation, request):
        if client.meta.service_model.service_name == "dynamodb":
            return found.call(operation, request)
        return usual(client, operation, request)

    with (
        InMemory(parameters) as found,
        mock.patch.object(BaseClient, "_make_api_call", call),
        mock.patch.object(passwords, "hash_new", lambda text, *_: text),
        mock.patch.object(passwords, "Password", _Password),
        mock.patch("mfa_core.http.account.signin.Password", _Password),
        mock.patch("mfa_tools.local.stack.Password", _Password),
    ):
        found.stored = {}
        yield found


class _Password(str):
    def check(self, stored):
        return stored if stored == self else None


def _key(item):
    return item["pk"]["S"], item["sk"]["S"]
