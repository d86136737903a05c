"""What the report says, on page one above all."""

from dataclasses import replace

import pytest

from reporting.cells import Printer
from reporting.pdf.pages import lay_out
from reporting.report import Signer, describe
from reporting.sections.summary import headlines
from schemas.findings import Finding, Location
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text
from tests.report.documents import EN, IT, labels, page_texts, write_filing
from tests.support import SAMPLES, copy_sample, edit, riserva
from validator.usecases.run import run

SIGNER = [Signer("Appointed actuary")]


def pages(results, language=EN, **options):
    return [" ".join(label.words for label in labels(page)) for page in lay_out(describe(results, **options), language)]


def printed_headlines(results, language=EN):
    printer = Printer.of(results, language)
    return [" | ".join(map(printer.cell, row.cells)) for row in headlines(results)]


def with_findings(results, findings):
    return replace(results, ledger=replace(results.ledger, findings=findings))


def test_the_headlines_are_frozen(motor):
    """Signed files are re-run against these rows: changing one makes earlier attestations fail."""
    assert printed_headlines(motor) == [
        "238,400 | Booked claims reserve",
        "246,374 | Estimated claims reserve",
        "-7,974 | Surplus (+) or shortfall (-)",
        "150.3% | Solvency I ratio",
        "motor | Paid chain ladder | 238,400 | 246,374 | -7,974 | -3.3% | watch",
        "Solvency I margin | 35,680 | 53,620 | 150.3% | covered",
    ]
    assert printed_headlines(motor, IT)[4].endswith("238.400 | 246.374 | -7.974 | -3,3% | da monitorare")


def test_page_one_gives_the_answer_and_what_limits_it(esempio):
    first = pages(esempio, signers=SIGNER)[0]
    for words in (
        "Esempio Danni S.p.A. Valuation at 31 December 2024. Amounts in thousands of EUR.",
        "The claims reserve is deficient for “fire”.",
        "fire Paid chain ladder 42,930 46,592 -3,662 -8.5% deficient",
        "up to 5% of the booked reserve",
        "a convention of this report, not a rule of law",
        "249,000 152.8% covered",
        "Market risk",
        "The methods disagree on",
        "The claims reserve for “accident” was not assessed",
        "Signed by: Appointed actuary",
    ):
        assert words in first


def test_a_surplus_that_hides_a_shortfall_is_pointed_out(motor):
    assert "the surplus on 2000 to 2002 offsets the shortfall on 1995 to 1999, 2003 and 2004" in " ".join(pages(motor))
    assert "The methods disagree" not in pages(motor)[0]


def test_the_appendix_identifies_the_inputs_and_the_law(motor):
    text = " ".join(pages(motor))
    assert len(motor.files) == 9
    assert all(f"{name} {digest}" in text for name, digest in motor.files.items())
    assert "claims_threshold 35,000,000 EUR" in text
    assert f"numpy {motor.versions['numpy']}" in text
    assert "solvency1.required 35,680 35,680 0 agrees" in text


def test_an_incomplete_scr_is_given_as_a_bound_and_never_as_covered(tmp_path):
    folder = copy_sample("esempio-2024", tmp_path)
    edit(folder / "filing.toml", '"scr.market" = 52000', "")
    results = run(folder, simulations=100)
    (scr,) = (row for row in printed_headlines(results) if "Capital Requirement (SCR)" in row)
    assert [cell[0] for cell in scr.split(" | ")[1:4:2]] == ["≥", "≤"]
    assert scr.endswith("incomplete")
    assert "Missing from the SCR: Market risk." in pages(results)[0]


def test_case_reserves_alone_are_not_headlined_as_a_booked_reserve(tmp_path):
    folder = copy_sample("motor-2004", tmp_path)
    edit(folder / "filing.toml", 'origins = "origins.csv"', "")
    first, second, *_ = pages(run(folder, simulations=100))
    assert "No verdict can be given" in first
    assert "The case reserves stand in" in first
    assert "Booked claims reserve" not in first
    assert "Surplus" not in first
    assert "a shortfall of" not in second


def test_a_mix_is_shown_beside_the_methods(tmp_path):
    mix = {"mix": [{"weights": {"chain_ladder": 0.5, "grossing_up": 0.5}}]}
    results = run(write_filing(tmp_path, ["fire"], line={"reserving": mix}), simulations=100)
    text = " ".join(pages(results))
    estimate = results.figures["lines.fire.selected.reserve"].value
    ultimate = results.figures["lines.fire.selected.ultimate"].value
    assert f"Weighted mix of methods (selected) {ultimate:,.0f} {estimate:,.0f}" in text
    assert text.count("(selected)") == 1


def test_a_solvency1_margin_that_leaves_out_a_line_says_so(tmp_path):
    folder = copy_sample("motor-2004", tmp_path)
    edit(folder / "filing.toml", "[solvency1]", "[lines.fire]\nclass = 8\n\n[solvency1]")
    results = run(folder, simulations=100)
    assert printed_headlines(results)[-1] == "Solvency I margin | ≥ 35,680 | 53,620 | – | incomplete"
    assert "The Solvency I margin leaves out “fire”" in pages(results)[0]


def test_a_breach_opens_the_page(tmp_path):
    folder = copy_sample("motor-2004", tmp_path)
    edit(folder / "filing.toml", "capital = 25000, reserves = 21500", "capital = 15000, reserves = 10000")
    first = pages(run(folder, simulations=100))[0]
    assert "a recovery plan is due" in first
    assert "not covered" in first.partition("Solvency I margin 35,680")[2]


def test_errors_and_waivers_are_on_page_one_and_every_finding_is_printed_or_counted(motor):
    errors = [
        Finding("cell.text", "error", Text("Fault {at}.", at=at), Location("paid.csv", at, "x", 3))
        for at in range(1, 301)
    ]
    waived = Finding("total.differs", "error", Text("The total differs."), waiver="Accepted by the auditor.")
    first, *rest = pages(with_findings(motor, [*errors, waived]), signers=SIGNER, qualified=True)
    assert "Qualified attestation: it was signed although the filing has errors (300)." in first
    assert "paid.csv C1: Fault 1." in first
    assert "waived: 1, of which errors: 1 (total.differs)" in first
    text = " ".join(rest)
    assert "Fault 25." in text
    assert "275 more of the rule cell.text" in text
    assert "Reason for the waiver: Accepted by the auditor." in text


def test_many_long_lines_leave_the_rest_of_page_one_in_place(motor):
    names = [f"line {at} " + "with a very long name " * (at % 8) for at in range(100)]
    ledger = Ledger(motor.ledger.money, verdicts={"solvency1": "covered"})
    ledger.figures |= {id: figure for id, figure in motor.figures.items() if id.startswith("solvency1.")}
    for at, name in enumerate(names):
        ledger.add(f"lines.{name}.booked", 70_000 + at, Text("Booked"))
    subject = replace(motor.subject, name="W" * 200, note="W" * 600, lines=tuple(names))
    first, *rest = pages(Results(ledger, subject), signers=SIGNER)
    assert "150.3% covered" in first
    assert "Signed by" in first
    assert first.count("W") >= 800
    assert all(f"70,{at:03}" in " ".join([first, *rest]) for at in range(100))


def test_a_filing_with_no_lines_says_so(tmp_path):
    results = run(write_filing(tmp_path, []))
    assert "gives no reserve to assess" in page_texts(describe(results))[0]
    assert headlines(results) == []


@pytest.mark.parametrize(("booked", "printed"), [(238_400.4, "238,400"), (2384.04, "2,384.0"), (238.404, "238.40")])
def test_small_amounts_keep_decimals(motor, booked, printed):
    ledger = Ledger(motor.ledger.money)
    ledger.add("reserves.booked", booked, Text("Booked"))
    assert printed_headlines(Results(ledger, replace(motor.subject, lines=()))) == [
        f"{printed} | Booked claims reserve"
    ]


def test_a_lone_triangle_is_printed_once_with_its_error():
    output = riserva("reserve", SAMPLES / "motor-2004" / "paid.csv", "--form", "incremental").stdout
    assert output.count("By origin") == 1
    assert "Total 1,339,687 1,566,555 226,868 8,194" in " ".join(output.split())
    assert "Booked" not in output
