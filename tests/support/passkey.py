"""A software authenticator with the browser's part built in (WebAuthn §6.1 and §6.5)."""

import base64
import hashlib
import json
import os
import struct

import cbor2
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256

PRESENT, WITH_CREDENTIAL = 0x01, 0x40


def encode(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class SoftPasskey:
    def __init__(self, origin, key=None, credential_id=None, aaguid=bytes(16)):
        self.origin = origin
        self.key = key or ec.generate_private_key(ec.SECP256R1())
        self.credential_id = credential_id or os.urandom(32)
        self.counter, self.aaguid = 0, aaguid

    def create(self, options, origin=None):
        point = self.key.public_key().public_numbers()
        cose = {1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)}
        data = self._data(options["rp"]["id"], PRESENT | WITH_CREDENTIAL, 0) + self.aaguid
        data += struct.pack(">H", len(self.credential_id)) + self.credential_id + cbor2.dumps(cose)
        return self._credential(
            clientDataJSON=self._client_data("webauthn.create", options, origin),
            attestationObject=cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data}),
        )

    def get(self, options, origin=None, rp_id=None, counter=None, flags=PRESENT):
        self.counter += 1
        data = self._data(
            rp_id or options["rpId"], flags, self.counter if counter is None else counter
        )
        client = self._client_data("webauthn.get", options, origin)
        signature = self.key.sign(data + hashlib.sha256(client).digest(), ec.ECDSA(SHA256()))
        return self._credential(clientDataJSON=client, authenticatorData=data, signature=signature)

    def _data(self, rp_id, flags, counter):
        return hashlib.sha256(rp_id.encode()).digest() + struct.pack(">BI", flags, counter)

    def _client_data(self, kind, options, origin):
        fields = {"type": kind, "challenge": options["challenge"], "origin": origin or self.origin}
        return json.dumps(fields).encode()

    def _credential(self, **response):
        return {
            "id": encode(self.credential_id),
            "rawId": encode(self.credential_id),
            "type": "public-key",
            "response": {name: encode(value) for name, value in response.items()},
        }
