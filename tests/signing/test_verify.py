import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfWriter

import validator
from reporting.language import Language
from reporting.signing import sign
from reporting.signing.verify import MAX_PDF_BYTES
from tests.signing.tools import add_page, paint_over, pdfsig, swap_attachment, updated
from tests.support import SAMPLES, SMALL, copy_sample, edit, riserva, riserva_json, rule_ids
from validator.identity import signatory
from validator.usecases.verify import read_evidence, verify_bytes

SECRET = {"RISERVA_KEY_PASSPHRASE": "secret"}


@pytest.fixture(scope="module")
def judge(trial_key):
    evidence = read_evidence([trial_key.with_suffix(".pem")])
    return lambda data: verify_bytes(data, "a.pdf", evidence)


@pytest.fixture(scope="module")
def second_key(tmp_path_factory):
    key = tmp_path_factory.mktemp("second") / "second.p12"
    assert riserva("keygen", "--name", "<b>Žužek & Łódź</b> Società € 100%", "--out", key, env=SECRET).exit_code == 0
    return key


def test_a_trusted_signature_is_valid_and_names_its_signer(attestation, trial_key):
    output = riserva_json("verify", attestation, "--trust", trial_key.with_suffix(".pem"))
    assert (output["status"], output["passed"], output["findings"]) == ("valid", True, [])
    [signer] = output["signatures"]
    assert (signer["name"], signer["role"], signer["trust"], signer["certifies"]) == (
        "Actuarial function",
        "Actuary",
        "trusted",
        True,
    )


def test_poppler_agrees(attestation):
    opinion = pdfsig(attestation)
    assert "Signature is Valid" in opinion
    assert "- Total document signed" in opinion


def test_signing_keeps_the_archival_version(attestation):
    data = attestation.read_bytes()
    assert data.startswith(b"%PDF-1.7")
    assert b"/Version /2.0" not in data
    assert not re.search(rb"/Helvetica|/Courier", data)


@pytest.mark.parametrize("trusted", [False, True])
def test_an_unknown_signer_is_intact_but_untrusted(attestation, second_key, trusted):
    result = riserva("verify", attestation, *(["--trust", second_key.with_suffix(".pem")] if trusted else []))
    assert result.exit_code == 1
    assert "intact, but its signer Actuarial function is not trusted" in result.stdout


def test_another_key_under_the_same_name_is_not_trusted(attestation, tmp_path):
    twin = validator.keygen("Actuarial function", tmp_path / "twin.p12", passphrase="")
    assert validator.verify(attestation, trust=[twin]).status == "untrusted"


@given(st.data())
def test_any_changed_byte_of_the_document_is_caught(attestation, judge, data):
    changed = bytearray(attestation.read_bytes())
    _, start, end, _ = map(int, re.search(rb"/ByteRange \[([\d ]+)\]", changed)[1].split())
    padding = st.integers(end - 200, end - 1)
    position = data.draw(st.integers(0, start) | st.integers(end, len(changed) - 1) | padding)
    changed[position] ^= 1
    verification = judge(bytes(changed))
    assert not verification.intact
    assert rule_ids(verification.findings) in (["signature.changed"], ["signature.unreadable"])


def test_one_changed_byte_has_its_own_message(attestation, judge):
    changed = bytearray(attestation.read_bytes())
    changed[changed.index(b"stream") + 40] ^= 1
    [finding] = judge(bytes(changed)).findings
    assert "bytes no longer match" in finding.message


@pytest.mark.parametrize(
    "alter", [lambda data: updated(data, add_page), lambda data: data + b"\n% more\n", lambda data: data + b"\n"]
)
def test_anything_added_after_signing_is_caught(attestation, judge, alter):
    verification = judge(alter(attestation.read_bytes()))
    assert verification.status == "changed"


def test_an_added_page_has_its_own_message(attestation, judge):
    assert rule_ids(judge(updated(attestation.read_bytes(), add_page)).findings) == ["signature.added"]


def test_unsigned_unreadable_and_oversized_files(judge):
    writer, blank = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(blank)
    assert rule_ids(judge(blank.getvalue()).findings) == ["signature.unsigned"]
    assert rule_ids(judge(b"origin,0\n").findings) == ["signature.unreadable"]
    assert "larger than" in judge(bytes(MAX_PDF_BYTES + 1)).findings[0].message


def test_an_ordinary_signature_is_no_attestation(trial_key, judge):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import signers

    writer, blank = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(blank)
    with signatory(validator.Identity(trial_key, "secret")) as by:
        signed = signers.sign_pdf(IncrementalPdfFileWriter(blank), signers.PdfSignatureMetadata("Any"), by.signer)
    assert rule_ids(judge(signed.getvalue()).findings) == ["signature.not-certified"]


def test_a_countersignature_keeps_both_valid(attestation, trial_key, second_key, tmp_path):
    both = tmp_path / "both.pdf"
    assert (
        riserva(
            "countersign", attestation, "--key", second_key, "--role", "Director", "--out", both, env=SECRET
        ).exit_code
        == 0
    )
    trust = [trial_key.with_suffix(".pem"), second_key.with_suffix(".pem")]
    outcome = validator.rerun(both, trust=trust)
    assert outcome.passed()
    assert [(signer.name, signer.role) for signer in outcome.verification.signatures] == [
        ("Actuarial function", "Actuary"),
        ("<b>Žužek & Łódź</b> Società € 100%", "Director"),
    ]
    assert validator.verify(both, trust=trust[:1]).status == "untrusted"
    full = riserva("countersign", both, "--key", second_key, "--out", tmp_path / "three.pdf", env=SECRET)
    assert (full.exit_code, "no free place" in full.stderr) == (2, True)
    assert pdfsig(both).count("Signature is Valid") == 2


def test_a_missing_officer_and_one_key_used_twice_are_named(trial_key, tmp_path):
    one, two = tmp_path / "one.pdf", tmp_path / "two.pdf"
    identity = validator.Identity(trial_key, "secret")
    validator.attest(SMALL, identity, one, countersigners=["Chair", "Auditor"], simulations=100)
    validator.countersign(one, identity, two)
    verification = validator.verify(two, trust=[trial_key.with_suffix(".pem")])
    assert (verification.status, rule_ids(verification.findings)) == (
        "valid",
        ["signature.same-key", "signature.awaited"],
    )
    assert "Auditor" in verification.findings[1].message


def test_the_signature_block_prints_the_name_as_typed(attestation, second_key, tmp_path):
    from pypdf import PdfReader

    validator.countersign(attestation, validator.Identity(second_key, "secret"), tmp_path / "both.pdf")
    page = PdfReader(tmp_path / "both.pdf").pages[0]
    stamps = [item.get_object()["/AP"]["/N"] for item in page.annotations if item.get_object().get("/FT") == "/Sig"]
    assert "<b>Žužek & Łódź</b> Società € 100%" in page.extract_xform_text(stamps[1])


@pytest.mark.parametrize("change", [paint_over, swap_attachment, add_page])
def test_a_countersigner_who_alters_the_document_is_caught(attestation, trial_key, judge, change):
    with signatory(validator.Identity(trial_key, "secret")) as by:
        forged = sign.countersign(updated(attestation.read_bytes(), change), by, Language())
    verification = judge(forged)
    assert verification.status == "changed"
    assert "a later signer also altered" in verification.findings[0].message


def test_a_changed_file_is_not_countersigned(attestation, trial_key, tmp_path):
    (tmp_path / "a.pdf").write_bytes(updated(attestation.read_bytes(), add_page))
    assert (
        riserva(
            "countersign", tmp_path / "a.pdf", "--key", trial_key, "--out", tmp_path / "b.pdf", env=SECRET
        ).exit_code
        == 1
    )
    assert not (tmp_path / "b.pdf").exists()


def test_a_filing_with_errors_is_signed_only_as_qualified(trial_key, tmp_path):
    from pypdf import PdfReader

    filing, out = copy_sample("starter", tmp_path), tmp_path / "out" / "a.pdf"
    edit(filing / "case-reserves.csv", "\n2020,", "\n2020,about ")
    call = ("attest", filing, "--key", trial_key, "--out", out, "--simulations", 100)
    refused = riserva(*call, env=SECRET)
    assert (refused.exit_code, "Nothing was signed" in refused.stdout, out.parent.exists()) == (1, True, False)
    assert riserva(*call, "--qualified", env=SECRET).exit_code == 0
    assert "case-reserves.csv" in PdfReader(out).pages[0].extract_text()
    outcome = validator.rerun(out, trust=[trial_key.with_suffix(".pem")])
    assert (outcome.passed(), rule_ids(outcome.findings)) == (True, ["rerun.qualified"])


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({"RISERVA_KEY_PASSPHRASE": "hunter2"}, "passphrase is wrong"),
        ({"RISERVA_KEY_PASSPHRASE": None}, "passphrase is needed"),
    ],
)
def test_a_wrong_or_missing_passphrase(trial_key, tmp_path, environment, words):
    result = riserva("attest", SAMPLES / "starter", "--key", trial_key, "--out", tmp_path / "a.pdf", env=environment)
    assert (result.exit_code, words in result.stderr, "hunter2" in result.output) == (2, True, False)
    assert list(tmp_path.iterdir()) == []


def test_no_secret_reaches_the_pdf_or_a_repr(attestation, trial_key):
    assert b"secret" not in attestation.read_bytes()
    assert "hunter2" not in repr(validator.Identity("key.p12", "hunter2"))
    assert trial_key.stat().st_mode & 0o077 == 0


def test_a_full_disk_leaves_the_old_file(attestation, trial_key, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.pdf").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full)
    result = riserva("countersign", attestation, "--key", trial_key, "--out", tmp_path / "a.pdf", env=SECRET)
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("a.pdf", b"old")]


def test_no_input_and_no_key_is_ever_replaced(attestation, trial_key):
    before = attestation.read_bytes(), trial_key.read_bytes()
    assert riserva("countersign", attestation, "--key", trial_key, "--out", attestation, env=SECRET).exit_code == 2
    assert riserva("countersign", attestation, "--key", trial_key, "--out", trial_key, env=SECRET).exit_code == 2
    assert riserva("keygen", "--name", "X", "--out", trial_key, env=SECRET).exit_code == 2
    assert (attestation.read_bytes(), trial_key.read_bytes()) == before


def test_files_that_are_no_key_or_certificate(attestation, trial_key, tmp_path):
    assert "holds no certificate" in riserva("verify", attestation, "--trust", trial_key).stderr
    assert "holds no revocation list" in riserva("verify", attestation, "--crl", trial_key).stderr
    result = riserva("countersign", attestation, "--key", trial_key.with_suffix(".pem"), "--out", tmp_path / "a.pdf")
    assert "holds no private key" in result.stderr
    assert riserva("verify", tmp_path / "absent.pdf").exit_code == 2
