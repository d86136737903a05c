import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from pyhanko.pdf_utils import embed, generic

import validator
from reporting.attested import same_drawing
from reporting.language import Language
from reporting.pdf import render_pdf
from reporting.report import Signer, describe
from reporting.results_json import results_json
from reporting.signing.sign import certify
from rules.checks.agreement import as_recorded, compare_results, compare_words
from schemas.bundle import open_bundle
from schemas.results import Settings
from schemas.results_file import read_results
from tests.signing.tools import paint_over, pdfsig, updated
from tests.support import DATA, SMALL, expected_figures, public_data, riserva, riserva_json, rule_ids
from validator.identity import signatory
from validator.market.assess import Terms, assess
from validator.submission import read_submission, run_submission
from validator.usecases.rerun import rerun_bytes
from validator.usecases.verify import read_evidence

RESERVE = "lines.motor.chain_ladder.reserve"
SECRET = {"RISERVA_KEY_PASSPHRASE": "secret"}


@pytest.fixture(scope="module")
def honest():
    bundle = open_bundle(SMALL)
    return run_submission(read_submission(bundle), Settings(simulations=500)), bundle.archive()


@pytest.fixture(scope="module")
def sign(honest, trial_key):
    """Signs whatever it is told to."""
    truth, archive = honest
    with signatory(validator.Identity(trial_key, "secret")) as by:

        def sign(printed=truth, record=lambda document: None, pages=None, attachments=None, recorded=truth):
            document = json.loads(results_json(recorded, Language()))
            record(document)
            files = {"filing.zip": archive, "results.json": json.dumps(document).encode()}
            rendered = render_pdf(
                describe(printed, signers=[Signer(by.name)]), Language(), files if attachments is None else attachments
            )
            data = updated(rendered.data, pages) if pages else rendered.data
            return certify(data, [(rendered.signature_boxes[0], None)], by, Language())

        yield sign


@pytest.fixture(scope="module")
def forge(sign, trial_key):
    """Re-runs a forgery whose signer is trusted."""
    evidence = read_evidence([trial_key.with_suffix(".pem")])

    def forge(**forgery):
        outcome = rerun_bytes(sign(**forgery), "a.pdf", evidence)
        assert outcome.verification.passed()
        return outcome

    return forge


def with_value(results, id, value):
    figures = results.ledger.figures | {id: replace(results.ledger[id], value=value)}
    return replace(results, ledger=replace(results.ledger, figures=figures))


def other_numpy(results):
    return replace(results, versions=results.versions | {"numpy": "1.0"})


def test_an_honest_attestation_agrees_on_every_page(forge):
    outcome = forge()
    assert (outcome.passed(), outcome.findings, outcome.simulation_test, outcome.page_test) == (
        True,
        (),
        "identical",
        "every_page",
    )


def compared(truth, record):
    """The findings on an altered record, without the cost of a PDF around it."""
    document = json.loads(results_json(truth, Language()))
    record(document)
    recorded = read_results(json.dumps(document).encode(), "results.json").results()
    return [*compare_results(recorded, truth), *compare_words(recorded, truth, Language().say)]


def nudge(id):
    return lambda document: document["figures"][id].update(value=document["figures"][id]["value"] * (1 + 1e-7))


@pytest.mark.parametrize("id", [RESERVE, "lines.motor.bootstrap.p75", "lines.motor.mack.std_error.2023"])
def test_a_figure_that_its_inputs_do_not_give(honest, id):
    assert [(finding.rule, finding.figure) for finding in compared(honest[0], nudge(id))] == [("rerun.figure", id)]


@pytest.mark.parametrize(
    ("record", "rule"),
    [
        (lambda document: document["figures"].pop(RESERVE), "rerun.figure"),
        (lambda document: document["figures"].update(invented={"value": 1, "unit": "ratio"}), "rerun.figure"),
        (lambda document: document["figures"][RESERVE].update(unit="EUR"), "rerun.figure"),
        (lambda document: document["figures"][RESERVE].update(label="Booked"), "rerun.record"),
        (lambda document: document["figures"][RESERVE].update(inputs=[]), "rerun.record"),
        (lambda document: document["verdicts"].update({"lines.motor": "deficient"}), "rerun.record"),
        (lambda document: document["undertaking"].update(name="Another"), "rerun.record"),
        (lambda document: document["findings"].pop(), "rerun.record"),
        (
            lambda document: document["findings"].append({"rule": "a.b", "severity": "error", "message": ""}),
            "rerun.record",
        ),
        (lambda document: document.update(assumptions=[]), "rerun.record"),
        (lambda document: document["choices"].update(invented="yes"), "rerun.record"),
    ],
)
def test_anything_else_in_the_record_that_is_false(honest, record, rule):
    assert rule_ids(compared(honest[0], record)) == [rule]


@pytest.mark.parametrize(
    ("record", "rule"),
    [
        (nudge(RESERVE), "rerun.figure"),
        (lambda document: document["findings"][0].update(message="All is well."), "rerun.record"),
        (lambda document: document["settings"].update(edition="1066"), "rerun.cannot-run"),
        (lambda document: document["settings"].update(simulations=10**12), "file.results"),
        (lambda document: document.update(format=2), "file.results"),
    ],
)
def test_a_false_record_under_a_valid_signature(forge, record, rule):
    outcome = forge(record=record)
    assert (outcome.passed(), rule_ids(outcome.findings)) == (False, [rule])


@pytest.mark.parametrize("versions", [lambda results: results, other_numpy])
def test_a_printed_headline_that_its_inputs_do_not_give(honest, forge, versions):
    truth = versions(honest[0])
    outcome = forge(printed=with_value(truth, "lines.motor.selected.reserve", 1234), recorded=truth)
    assert not outcome.passed()
    assert "rerun.headline" in rule_ids(outcome.findings)
    assert "rerun.figure" not in rule_ids(outcome.findings)


def test_a_false_figure_on_a_later_page(honest, forge):
    outcome = forge(printed=with_value(honest[0], "lines.motor.mack.std_error", 1))
    assert rule_ids(outcome.findings) == ["rerun.pages"]


@pytest.mark.parametrize(
    ("drawing", "same"),
    [
        (rb"1 0 521.56 Tm (a\) 12.34) Tj", True),
        (rb"1 0 521.57 Tm (a\) 12.34) Tj", False),
        (rb"1.01 0 521.55 Tm (a\) 12.34) Tj", False),
        (rb"1 0 521.55 Tm (a\) 12.35) Tj", False),
        (rb"1 0 521.55 Tm (a\) 12.34) Tj f", False),
    ],
)
def test_only_a_coordinate_may_round_the_other_way(drawing, same):
    assert same_drawing(drawing, rb"1 0 521.55 Tm (a\) 12.34) Tj") == same


def test_a_last_bit_that_rounds_a_printed_figure_accuses_nobody(honest):
    ours = with_value(honest[0], RESERVE, 1000.5 - 1e-12)
    assert as_recorded(with_value(ours, RESERVE, 1000.5 + 1e-12), ours).ledger[RESERVE].value > 1000.5
    assert as_recorded(with_value(ours, RESERVE, 1001), ours).ledger[RESERVE].value < 1000.5


def test_a_figure_painted_over_before_signing(forge):
    assert rule_ids(forge(pages=paint_over).findings) == ["rerun.pages"]


def test_a_note_laid_over_a_page_before_signing(forge):
    def annotate(writer):
        corners = generic.ArrayObject(map(generic.NumberObject, (0, 400, 595, 600)))
        note = generic.DictionaryObject(
            {generic.pdf_name("/Subtype"): generic.pdf_name("/Square"), generic.pdf_name("/Rect"): corners}
        )
        writer.register_annotation(writer.find_page_for_modification(0)[0], writer.add_object(note))

    assert "laid over" in forge(pages=annotate).findings[0].message


def test_a_further_attachment_and_a_form_that_replaces_the_pages(forge):
    def add(writer):
        annex = embed.EmbeddedFileObject.from_file_data(writer, data=b"{}")
        embed.embed_file(writer, embed.FileSpec("final.json", embedded_data=annex))
        writer.root["/AcroForm"] = generic.DictionaryObject({generic.pdf_name("/XFA"): generic.ArrayObject()})

    [finding] = forge(pages=add).findings
    assert (finding.rule, "final.json, /XFA" in finding.message) == ("rerun.pages", True)


def test_a_signed_pdf_without_its_inputs(forge):
    assert rule_ids(forge(attachments={}).findings) == ["rerun.no-inputs"]


def test_under_another_numpy_simulations_agree_within_their_error(honest, forge):
    # Another seed stands in for another random stream.
    redrawn = run_submission(read_submission(open_bundle(SMALL)), Settings(seed=77, simulations=500))
    redrawn = other_numpy(replace(redrawn, settings=honest[0].settings))
    outcome = forge(printed=redrawn, recorded=redrawn)
    assert (outcome.passed(), outcome.simulation_test, outcome.page_test) == (True, "monte_carlo", "headlines")
    assert "rerun.pages-not-compared" in rule_ids(outcome.findings)
    quantile = redrawn.ledger["lines.motor.bootstrap.p75"]
    far = with_value(redrawn, quantile.id, quantile.value + 15 * quantile.simulation_error)
    assert "rerun.figure" in rule_ids(forge(printed=far, recorded=far).findings)


def test_a_later_release_may_add_figures(honest, forge):
    older = replace(honest[0], versions=honest[0].versions | {"build": "older"})
    outcome = forge(
        printed=older, recorded=older, record=lambda document: document["figures"].pop("lines.motor.mack.cv")
    )
    assert (outcome.passed(), rule_ids(outcome.findings)) == (True, ["rerun.other-release"])
    assert outcome.compared == len(older.figures) - 1
    emptied = forge(printed=older, recorded=older, record=lambda document: document.update(figures={}))
    assert rule_ids(emptied.findings) == ["rerun.figure"]


def test_pages_checked_only_in_part_never_read_as_plain_agreement(honest, sign, trial_key, tmp_path):
    claimed = other_numpy(honest[0])
    pdf, certificate = tmp_path / "a.pdf", trial_key.with_suffix(".pem")
    pdf.write_bytes(sign(printed=claimed, recorded=claimed, pages=paint_over))
    strict = riserva("rerun", pdf, "--trust", certificate, "--fail-on", "warning")
    assert (strict.exit_code, "checked only in part" in strict.stdout) == (1, True)
    assert assess("a.pdf", pdf, Terms(Settings(), Language())).rerun == "pages_unchecked"


@pytest.mark.parametrize("fault", ["respelt", "linked"])
def test_a_qualified_attestation_with_a_table_that_was_not_read_reruns(trial_key, tmp_path, fault):
    table = shutil.copytree(SMALL, tmp_path / "filing") / "paid.csv"
    table.rename(table.with_name("paid_.csv"))
    if fault == "linked":
        table.symlink_to(SMALL / "paid.csv")
    validator.attest(table.parent, validator.Identity(trial_key, "secret"), tmp_path / "a.pdf", qualified=True)
    outcome = validator.rerun(tmp_path / "a.pdf", trust=[trial_key.with_suffix(".pem")])
    assert (outcome.passed(), rule_ids(outcome.findings)) == (True, ["rerun.qualified"])


def test_out_replaces_nobody_s_own_filing(attestation, tmp_path):
    own = tmp_path / "filing" / "paid.csv"
    own.parent.mkdir()
    own.write_text("next year's")
    assert riserva("rerun", attestation, "--out", tmp_path).exit_code == 2
    assert (own.read_text(), list(tmp_path.iterdir())) == ("next year's", [own.parent])


def test_an_untrusted_signer_fails_although_the_figures_agree(attestation):
    result = riserva("rerun", attestation)
    assert (result.exit_code, "The re-run agrees" in result.stdout) == (1, True)


def test_out_and_what_if(attestation, trial_key, tmp_path):
    trust = ("--trust", trial_key.with_suffix(".pem"))
    output = riserva_json("rerun", attestation, *trust, "--out", tmp_path, "--set", "lines.motor.reserving.tail=none")
    moved = output["what_if"]["changes"][RESERVE]
    assert output["passed"]
    assert moved["before"] == output["figures"][RESERVE]["value"] > moved["after"]
    assert "lines.motor.reserving.tail" in moved["causes"]
    assert (tmp_path / "filing" / "paid.csv").read_bytes() == (SMALL / "paid.csv").read_bytes()
    assert {"report.pdf", "report.html", "results.json", "filing.zip", "what-if"} <= {
        path.name for path in tmp_path.iterdir()
    }
    misspelt = riserva("rerun", attestation, *trust, "--set", "lines.motor.reserving.tial=none")
    assert (misspelt.exit_code, "Did you mean tail" in misspelt.stderr) == (2, True)
    no_line = riserva("rerun", attestation, "--set", "lines.moter.reserving.tail=none")
    assert (no_line.exit_code, "Its lines are: motor" in no_line.stderr) == (2, True)
    assert RESERVE in riserva("rerun", attestation, "--set", "lines.motor.reserving.tail=none", "--all").stdout


def test_a_real_insurer_from_triangles_to_the_rerun(trial_key, tmp_path):
    source = public_data("qrt/vittoria-2024")
    filing, pdf = tmp_path / "filing", tmp_path / "a.pdf"
    filing.mkdir()
    for file in source.iterdir():
        shutil.copyfile(file, filing / file.name)
    assert riserva("attest", filing, "--key", trial_key, "--out", pdf, "--lang", "it", env=SECRET).exit_code == 0
    shutil.rmtree(filing)
    assert riserva("verify", pdf, "--trust", trial_key.with_suffix(".pem")).exit_code == 0
    output = riserva_json("rerun", pdf, "--trust", trial_key.with_suffix(".pem"))
    expected = expected_figures(source / "expected.csv")
    assert (output["passed"], output["page_test"]) == (True, "every_page")
    assert {id: output["figures"][id]["value"] for id in expected} == expected
    assert "- Total document signed" in pdfsig(pdf)


def test_the_stored_attestation_of_format_1_still_reruns():
    folder = DATA / "format-1"
    outcome = validator.rerun(
        folder / "attestation.pdf", trust=[folder / "signer.pem"], at=datetime(2027, 1, 1, tzinfo=UTC)
    )
    assert outcome.passed(), outcome.findings
