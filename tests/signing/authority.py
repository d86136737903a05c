"""A certificate authority and a timestamp service on loopback."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from wsgiref.simple_server import WSGIRequestHandler, make_server

from asn1crypto import pem
from certomancer.integrations.animator import Animator, AnimatorArchStore
from certomancer.registry import ArchLabel, CertLabel, CertomancerConfig, ServiceLabel
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from validator import Identity

NOW = datetime.now(UTC).replace(microsecond=0)


def day(number):
    return NOW + timedelta(days=number)


class _Quiet(WSGIRequestHandler):
    def log_message(self, *arguments):
        pass


@contextmanager
def serving(application):
    server = make_server("127.0.0.1", 0, application, handler_class=_Quiet)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


@dataclass
class Authority:
    folder: Path
    url: str
    architecture: object
    application: object

    @property
    def root(self):
        return self.folder / "root.crt"

    @property
    def timestamp_url(self):
        return f"{self.url}/office/tsa/tsa"

    def identity(self, name, **options):
        certificates = [self.folder / f"{name}.crt"]
        return Identity(self.folder / f"{name}.key", "secret", certificates=certificates, **options)

    def crl(self, at):
        path = self.folder / f"{at:%Y%m%d}.crl"
        path.write_bytes(self.architecture.service_registry.get_crl(ServiceLabel("root"), at_time=at).dump())
        return path


def _certificate(days, usage, **more):
    extensions = [{"id": "key_usage", "critical": True, "smart-value": {"schema": "key-usage", "params": usage}}]
    validity = {"valid-from": day(-30).isoformat(), "valid-to": day(days).isoformat()}
    return {"issuer": "root", "validity": validity, "extensions": extensions + more.pop("extensions", [])} | more


def _certificates():
    lists = {"schema": "crl-dist-url", "params": {"crl-repo-names": ["root"]}}
    points = {"id": "crl_distribution_points", "smart-value": lists}
    stamping = {"id": "extended_key_usage", "critical": True, "value": ["time_stamping"]}

    def signer(days=100, revoked=None):
        since = (
            {"revocation": {"revoked-since": day(revoked).isoformat(), "reason": "key_compromise"}} if revoked else {}
        )
        return _certificate(days, ["digital_signature", "non_repudiation"], extensions=[points], **since)

    authority = {"id": "basic_constraints", "critical": True, "value": {"ca": True}}
    return {
        "root": _certificate(9000, ["key_cert_sign", "crl_sign"], extensions=[authority]),
        "tsa": _certificate(3000, ["digital_signature"], extensions=[stamping, points]),
        "actuary": signer(),
        "director": signer(),
        "lapsed": signer(days=-1),
        "revoked": signer(revoked=-5),
        "leaver": signer(revoked=10),
        "encrypter": _certificate(100, ["key_agreement"], extensions=[points]),
    }


def _key(path):
    key = ec.generate_private_key(ec.SECP256R1())
    lock = serialization.BestAvailableEncryption(b"secret")
    path.write_bytes(key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock))
    return {"path": path.name, "password": "secret"}


@contextmanager
def running_authority(folder):
    certificates = _certificates()
    with serving(None) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        services = {
            "crl-repo": {"root": {"for-issuer": "root", "signing-key": "root", "simulated-update-schedule": "P1D"}},
            "time-stamping": {"tsa": {"signing-key": "tsa", "signing-cert": "tsa"}},
        }
        entities = {name: {"common-name": name.title()} for name in certificates}
        office = {"keyset": "keys", "entities": entities, "certs": certificates, "services": services}
        keys = {"keys": {"keys": {name: _key(folder / f"{name}.key") for name in certificates}}}
        settings = {"external-url-prefix": url, "keysets": keys, "pki-architectures": {"office": office}}
        config = CertomancerConfig(settings, key_search_dir=str(folder))
        architecture = config.get_pki_arch(ArchLabel("office"))
        for name in certificates:
            (folder / f"{name}.crt").write_bytes(
                pem.armor("CERTIFICATE", architecture.get_cert(CertLabel(name)).dump())
            )
        application = Animator(AnimatorArchStore(config.pki_archs), with_web_ui=False)
        server.set_app(application)
        yield Authority(folder, url, architecture, application)
