import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization

import validator
from reporting.language import Language
from reporting.pdf import render_pdf
from reporting.report import Signer, describe
from reporting.signing import sign
from reporting.signing.timestamps import MAX_ANSWER_BYTES
from schemas.findings import WrongCall
from tests.signing.authority import day, running_authority, serving
from tests.signing.tools import pdfsig
from tests.support import rule_ids
from validator.identity import signatory

SOFTHSM = next(Path("/usr/lib").glob("softhsm/libsofthsm2.so"), None)


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    with running_authority(tmp_path_factory.mktemp("authority")) as running:
        yield running


@pytest.fixture(scope="module")
def unsigned(tmp_path_factory):
    filing = tmp_path_factory.mktemp("empty")
    (filing / "filing.toml").write_text('[undertaking]\nname = "A"\nvaluation_date = 2024-12-31\ncurrency = "EUR"')
    return render_pdf(describe(validator.run(filing), signers=[Signer("A"), Signer()]), Language())


@pytest.fixture
def signed(authority, unsigned, tmp_path):
    def signed(name, level="B-B", url=None):
        identity = authority.identity(
            name, level=level, timestamp_url=url or authority.timestamp_url, trust=[authority.root]
        )
        with signatory(identity) as by:
            data = sign.certify(unsigned.data, [(box, None) for box in unsigned.signature_boxes], by, Language())
        (tmp_path / f"{level}.pdf").write_bytes(data)
        return tmp_path / f"{level}.pdf"

    return signed


@pytest.mark.parametrize(
    ("level", "proven", "findings"),
    [
        ("B-B", False, ["signature.revocation-unknown"]),
        ("B-T", True, ["signature.revocation-unknown"]),
        ("B-LT", True, []),
        ("B-LTA", True, []),
    ],
)
def test_each_level_verifies_and_can_be_countersigned(authority, signed, tmp_path, level, proven, findings):
    pdf = signed("actuary", level)
    verification = validator.verify(pdf, trust=[authority.root])
    assert (verification.status, verification.signatures[0].time_proven) == ("valid", proven)
    assert rule_ids(verification.findings) == findings
    second = authority.identity("director", level=level, timestamp_url=authority.timestamp_url, trust=[authority.root])
    validator.countersign(pdf, second, tmp_path / "both.pdf")
    both = validator.verify(tmp_path / "both.pdf", trust=[authority.root])
    assert (both.status, [signer.name for signer in both.signatures]) == ("valid", ["Actuary", "Director"])
    assert ("- Total document signed" in pdfsig(pdf)) or level == "B-LTA"


@pytest.mark.parametrize(
    ("level", "trust"), [("B-B", "expired"), ("B-T", "trusted"), ("B-LT", "trusted"), ("B-LTA", "trusted")]
)
def test_only_a_timestamp_outlives_the_certificate(authority, signed, level, trust):
    verification = validator.verify(signed("actuary", level), trust=[authority.root], at=day(2000))
    assert (verification.signatures[0].trust, verification.passed()) == (trust, trust == "trusted")
    assert ("signature.expired" in rule_ids(verification.findings)) == (trust == "expired")


def test_a_timestamp_proves_nothing_unless_its_service_is_trusted(authority, signed):
    pdf, pinned = signed("actuary", "B-T"), [authority.folder / "actuary.crt"]
    today = validator.verify(pdf, trust=pinned)
    assert (today.status, today.signatures[0].time_proven) == ("valid", False)
    assert "signature.timestamp-untrusted" in rule_ids(today.findings)
    assert validator.verify(pdf, trust=pinned, at=day(2000)).signatures[0].trust == "expired"
    assert validator.verify(pdf, trust=[authority.root], at=day(4000)).signatures[0].trust == "expired"


@pytest.mark.parametrize(
    ("name", "level", "rule"),
    [
        ("revoked", "B-B", "signature.revoked"),
        ("revoked", "B-T", "signature.revoked"),
        ("leaver", "B-B", "signature.revoked"),
        ("leaver", "B-T", "signature.revoked-later"),
        ("leaver", "B-LTA", "signature.revoked-later"),
    ],
)
def test_a_revocation_counts_unless_a_timestamp_came_first(authority, signed, name, level, rule):
    verification = validator.verify(
        signed(name, level), trust=[authority.root], crls=[authority.crl(day(20))], at=day(30)
    )
    assert rule_ids(verification.findings) == [rule]
    assert verification.passed() == (rule == "signature.revoked-later")


def test_a_current_list_clears_a_certificate(authority, signed):
    assert validator.verify(signed("actuary"), trust=[authority.root], crls=[authority.crl(day(0))]).findings == ()


def test_a_certificate_that_is_not_for_signing_is_not_trusted(authority, signed):
    assert validator.verify(signed("encrypter"), trust=[authority.root]).status == "untrusted"


@pytest.mark.parametrize(
    ("name", "level", "words"), [("lapsed", "B-B", "valid only from"), ("revoked", "B-LT", "revoked")]
)
def test_a_dead_certificate_does_not_sign(signed, name, level, words):
    with pytest.raises(WrongCall, match=words):
        signed(name, level)


def test_a_timestamp_service_that_is_down(signed):
    with serving(None) as server:
        url = f"http://127.0.0.1:{server.server_port}"
    with pytest.raises(WrongCall, match="did not answer"):
        signed("actuary", "B-T", url)


@pytest.mark.parametrize(
    ("answer", "words"),
    [(bytes(MAX_ANSWER_BYTES * 3), "more than"), (b"<html>", "not answer with a timestamp")],
    ids=["large", "page"],
)
def test_a_timestamp_service_whose_second_answer_is_wrong(authority, signed, tmp_path, answer, words):
    calls = []

    def application(environ, start_response):
        calls.append(environ["PATH_INFO"])
        if len(calls) == 1:
            return authority.application(environ, start_response)
        environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"]))
        start_response("200 OK", [])
        return [answer]

    with serving(application) as server, pytest.raises(WrongCall, match=words):
        signed("actuary", "B-LTA", f"http://127.0.0.1:{server.server_port}/office/tsa/tsa")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"level": "B-T"}, "--timestamp-url"),
        ({"level": "B-LT", "timestamp_url": "http://127.0.0.1/"}, "--trust"),
        ({"timestamp_url": "http://user:hunter2@127.0.0.1/"}, "RISERVA_TIMESTAMP_LOGIN"),
        ({"timestamp_url": "stamps.tsr"}, "must start with http"),
    ],
)
def test_a_level_says_what_it_needs(authority, options, words):
    with pytest.raises(WrongCall, match=words) as refusal, signatory(authority.identity("actuary", **options)):
        pass
    assert "hunter2" not in str(refusal.value)


def test_a_pem_key_needs_its_own_certificate(authority):
    identity = validator.Identity(
        authority.folder / "actuary.key", "secret", certificates=[authority.folder / "director.crt"]
    )
    with pytest.raises(WrongCall, match="No certificate matches"), signatory(identity):
        pass


def test_a_key_on_a_token(authority, attestation, trial_key, tmp_path):
    if not (SOFTHSM and shutil.which("softhsm2-util")):
        pytest.skip("SoftHSM is not installed")
    (tmp_path / "tokens").mkdir()
    (tmp_path / "softhsm.conf").write_text(f"directories.tokendir = {tmp_path / 'tokens'}\n")
    key = serialization.load_pem_private_key((authority.folder / "director.key").read_bytes(), b"secret")
    plain = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (tmp_path / "key.pem").write_bytes(plain)
    environment = os.environ | {"SOFTHSM2_CONF": str(tmp_path / "softhsm.conf")}
    for step in (
        ["--init-token", "--free", "--label", "office", "--so-pin", "000000"],
        ["--import", tmp_path / "key.pem", "--token", "office", "--label", "director", "--id", "01"],
    ):
        subprocess.run(["softhsm2-util", *step, "--pin", "493817"], env=environment, check=True, capture_output=True)

    # A PKCS#11 module reads its configuration once, so each attempt is a process of its own.
    def countersign(token, pin):
        command = [
            Path(sys.executable).with_name("riserva"),
            "countersign",
            attestation,
            "--out",
            tmp_path / "both.pdf",
        ]
        command += [
            "--pkcs11-module",
            SOFTHSM,
            "--token-label",
            token,
            "--key",
            "director",
            "--cert",
            authority.folder / "director.crt",
        ]
        return subprocess.run(
            command, env=environment | {"RISERVA_KEY_PASSPHRASE": pin}, capture_output=True, text=True
        )

    for token, pin, words in (("absent", "493817", "No such token"), ("office", "111111", "refused the PIN")):
        result = countersign(token, pin)
        assert (result.returncode, words in result.stderr, (tmp_path / "both.pdf").exists()) == (2, True, False)
    assert countersign("office", "493817").stderr == ""
    assert validator.verify(tmp_path / "both.pdf", trust=[authority.root, trial_key.with_suffix(".pem")]).passed()
