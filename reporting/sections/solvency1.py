"""Solvency I: how the margin was reached, and what covers it."""

from collections.abc import Iterator

from reporting.description import Bars, Block, Paragraph, Row, Section, Table, Tone
from reporting.sections.figure_rows import labelled
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

ACTIVITIES = {"solvency1.nonlife": Text("Non-life business"), "solvency1.life": Text("Life business")}
VERDICTS: dict[str, tuple[Text, Tone]] = {
    "covered": (Text("The available margin covers both the required margin and the guarantee fund."), "plain"),
    "recovery_plan": (Text("The available margin is short of the required margin: a recovery plan is due."), "bad"),
    "finance_plan": (
        Text("The available margin is short of the guarantee fund: a short-term finance plan is due."),
        "bad",
    ),
    "incomplete": (Text("The filing lacks part of what Solvency I needs, so the cover is not confirmed."), "watch"),
}

# Each result, and the figures that lead to it.
NONLIFE = {
    "retention": ("net_incurred", "gross_incurred"),
    "premium_basis": ("premiums", "premium_threshold", "premium_health_factor"),
    "claims_basis": ("average_claims", "claims_threshold", "claims_health_factor"),
    "prior_floor": (),
}
LIFE = {
    "life.provisions_result": ("life.provisions_retention",),
    "life.capital_at_risk_result": ("life.capital_at_risk_retention",),
    "life.other_result": (),
    "life.supplementary_result": (),
}


def solvency1_section(results: Results) -> Section | None:
    ledger = results.ledger
    if "solvency1.edition" not in ledger.facts:
        return None
    verdict, tone = VERDICTS[ledger.verdicts["solvency1"]]
    blocks: list[Block] = [
        Paragraph(
            Text("{verdict} Edition: {edition}.", verdict=verdict, edition=ledger.facts["solvency1.edition"]), tone
        )
    ]
    if left_out := ledger.facts.get("solvency1.missing"):
        blocks.append(
            Paragraph(Text("The margin leaves out these lines: {lines}.", lines=left_out.split(",")), "watch")
        )
    blocks += _chart(ledger)
    blocks += _table(Text("Required margin"), _required(ledger))
    for prefix, name in ACTIVITIES.items():
        if f"{prefix}.guarantee_fund" in ledger:
            blocks += _table(Text("Cover: {name}", name=name), _cover(ledger, prefix))
    blocks += _table(Text("Cover"), _cover(ledger, "solvency1"))
    return Section(Text("Solvency I"), blocks)


def _table(title: Text, rows: list[Row]) -> list[Block]:
    return [Table(title, [Text("Item"), Text("Value")], rows)] if rows else []


def _required(ledger: Ledger) -> list[Row]:
    rows = []
    for prefix, results in zip(ACTIVITIES, (NONLIFE, LIFE), strict=True):
        for result, steps in results.items():
            if found := labelled(ledger, [f"solvency1.{result}"]):
                rows += [*found, *labelled(ledger, [f"solvency1.{step}" for step in steps], indent=1)]
        rows += [
            Row([ACTIVITIES[prefix], row.cells[1]], strong=True) for row in labelled(ledger, [f"{prefix}.required"])
        ]
    return [*rows, *labelled(ledger, ["solvency1.required"], strong=True)]


def _cover(ledger: Ledger, prefix: str) -> list[Row]:
    def rows(*names: str, strong: bool = False, indent: int = 0) -> list[Row]:
        return labelled(ledger, [f"{prefix}.{name}" for name in names], strong=strong, indent=indent)

    return [
        *rows("available", strong=True),
        *rows("core", "subordinated", "unpaid_capital", "supplementary_calls", indent=1),
        *rows("available_for_fund", "guarantee_fund"),
        *rows("minimum_fund", "mutual_minimum_fund", indent=1),
        *rows("to_hold", "surplus"),
        *rows("ratio", strong=True),
    ]


def _chart(ledger: Ledger) -> Iterator[Block]:
    figures = [
        figure for name in ("available", "required", "guarantee_fund") if (figure := ledger.get(f"solvency1.{name}"))
    ]
    if len(figures) > 2:
        values = [(Text("Value"), [figure.value for figure in figures])]
        yield Bars(Text("The margin and its cover"), [figure.label for figure in figures], values, horizontal=True)
