"""HTTPS on loopback, with a certificate that nothing trusts unless it is told to."""

import datetime
import ipaddress
import select
import socket
import socketserver
import ssl
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from mfa_tools.local.server import HOST, cannot_listen

_PEM = serialization.Encoding.PEM
_DAYS = 365


@dataclass(frozen=True)
class Identity:
    """In PEM. The authority's own key is thrown away, so it can vouch for nothing else."""

    authority: str
    key_and_certificate: str = field(repr=False)

    @property
    def is_fresh(self) -> bool:
        expiry = x509.load_pem_x509_certificate(self.authority.encode()).not_valid_after_utc
        return expiry > datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=7)


def new_identity(hosts: Sequence[str] = ("localhost",)) -> Identity:
    """For these names, and for 127.0.0.1."""
    signer, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    signs = dict.fromkeys(("key_cert_sign", "crl_sign"), True)
    others = "digital_signature content_commitment key_encipherment data_encipherment key_agreement"
    usage = signs | dict.fromkeys((*others.split(), "encipher_only", "decipher_only"), False)
    authority = (
        _certificate("serverless-mfa development CA", signer, signer)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(x509.KeyUsage(**usage), critical=True)
        .sign(signer, hashes.SHA256())
    )
    names = [*map(x509.DNSName, hosts), x509.IPAddress(ipaddress.ip_address(HOST))]
    own = (
        _certificate(hosts[0], key, signer)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage([x509.OID_SERVER_AUTH]), critical=False)
        .sign(signer, hashes.SHA256())
    )
    private = key.private_bytes(
        _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return Identity(
        authority.public_bytes(_PEM).decode(), (private + own.public_bytes(_PEM)).decode()
    )


def _certificate(
    name: str, key: ec.EllipticCurvePrivateKey, signer: ec.EllipticCurvePrivateKey
) -> x509.CertificateBuilder:
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    issuer, subject = (
        x509.Name.from_rfc4514_string(f"CN={each}")
        for each in ("serverless-mfa development CA", name)
    )
    serial, public = x509.random_serial_number(), key.public_key()
    signed_by = x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key())
    return (
        x509.CertificateBuilder(issuer, subject, public, serial, now - day, now + _DAYS * day)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(signed_by, critical=False)
    )


class Terminator(socketserver.ThreadingTCPServer):
    """Takes TLS on one port of 127.0.0.1, and passes the bytes on to another."""

    daemon_threads = allow_reuse_address = True
    request_queue_size = 128

    def __init__(self, port: int, target: int, identity: Identity) -> None:
        self._target, self._context = target, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        with tempfile.TemporaryDirectory() as folder:  # `ssl` reads keys only from files
            (Path(folder) / "tls.pem").write_text(identity.key_and_certificate)
            self._context.load_cert_chain(Path(folder) / "tls.pem")
        try:
            super().__init__((HOST, port), socketserver.BaseRequestHandler)
        except OSError as error:
            raise cannot_listen(port, error, "--https-port") from None
        self.port = self.server_address[1]
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def finish_request(self, request: socket.socket, client_address: object) -> None:  # type: ignore[override]
        with (
            suppress(OSError),
            self._context.wrap_socket(request, server_side=True) as front,
            socket.create_connection((HOST, self._target)) as back,
        ):
            while True:
                ready = [front] if front.pending() else select.select([front, back], [], [])[0]
                source, sink = (front, back) if front in ready else (back, front)
                if not (chunk := source.recv(65536)):
                    return
                sink.sendall(chunk)
