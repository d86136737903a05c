"""The Solvency II templates: whether the declared ones hold together, and whether they agree with our figures."""

from reporting.description import Block, Cell, Number, Paragraph, Row, Section, Table
from schemas.ledger import Ledger
from schemas.qrt.templates import PUBLIC_VARIANTS
from schemas.results import Results
from schemas.text import Text

_SUBJECTS = {
    "S.02.01": Text("Balance sheet"),
    "S.05.01": Text("Premiums, claims and expenses"),
    "S.17.01": Text("Non-life technical provisions"),
    "S.19.01": Text("Claims triangles"),
    "S.23.01": Text("Own funds"),
    "S.25.01": Text("SCR"),
    "S.26.05": Text("Non-life underwriting risk"),
    "S.28.01": Text("MCR"),
    "S.28.02": Text("MCR of a composite"),
}


def qrt_section(results: Results) -> Section | None:
    """Only for a filing that declares templates."""
    ledger = results.ledger
    if "qrt.declared" not in ledger.facts:
        return None
    declared = {code[:7]: code for code in ledger.facts["qrt.declared"].split(",")}
    rows = [
        Row([declared[template], _SUBJECTS[template], *_counts(ledger, template)])
        for template in PUBLIC_VARIANTS
        if template in declared
    ]
    table = Table(
        None,
        [Text("Template"), Text("Subject"), Text("Tests in error"), Text("Cells compared"), Text("Cells that differ")],
        rows,
        Text("A dash means that this run has no figures of the same scope to compare."),
    )
    blocks: list[Block] = [_answer(ledger), table]
    return Section(Text("Solvency II templates"), blocks)


def _answer(ledger: Ledger) -> Paragraph:
    tests = int(ledger.facts["qrt.tests"])
    failed = sum(int(count) for key, count in ledger.facts.items() if key.startswith("qrt.errors."))
    if failed:
        words = Text(
            "The declared templates do not add up: of {tests} tests, {failed} found an error.",
            tests=tests,
            failed=failed,
        )
        return Paragraph(words, "bad")
    return Paragraph(Text("The declared templates add up: none of {tests} tests found an error.", tests=tests))


def _counts(ledger: Ledger, template: str) -> list[Cell]:
    counts = (ledger.facts.get(f"qrt.{what}.{template}") for what in ("errors", "compared", "differing"))
    return [None if count is None else Number(int(count), ",.0f") for count in counts]
