"""Solvency II capital: the SCR as a waterfall and a tree, the MCR, own funds and the ratios."""

from collections.abc import Iterator, Sequence

from reporting.description import Badge, Block, Cell, Paragraph, Row, Section, Step, Table, Tone, Waterfall
from reporting.sections.figure_rows import bounded, cover_ratio, figures_row, has_figures, labelled
from rules.law import parameter_table
from rules.solvency2.names import MARKET_RISKS, NAMES, SEGMENTS
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

VERDICTS: dict[str, tuple[Text, Tone]] = {
    "covered": (Text("Eligible own funds cover both requirements."), "plain"),
    "scr_breached": (Text("Eligible own funds do not cover the SCR."), "bad"),
    "mcr_breached": (Text("Eligible own funds do not cover the MCR."), "bad"),
    "incomplete": (Text("The solvency position is incomplete, so the cover is not confirmed."), "watch"),
}

# Each figure's parts, in the order of the templates.
TREE = {
    "scr.total": ("scr.basic", "scr.operational", "scr.adjustment", "scr.add_on"),
    "scr.basic": (
        "scr.market",
        "scr.default",
        "scr.life",
        "scr.health",
        "scr.nonlife",
        "scr.diversification",
        "scr.intangibles",
    ),
    "scr.market": tuple(f"scr.market.{name}" for name in (*MARKET_RISKS, "diversification")),
    "scr.default": ("scr.default.type1", "scr.default.type2"),
    "scr.health": ("scr.health.nslt", "scr.health.slt", "scr.health.catastrophe", "scr.health.diversification"),
    "scr.health.nslt": ("scr.health.premium_reserve", "scr.health.lapse"),
    "scr.nonlife": tuple(
        f"scr.nonlife.{name}" for name in ("premium_reserve", "catastrophe", "lapse", "diversification")
    ),
    "scr.adjustment": ("scr.adjustment.deferred_tax", "scr.adjustment.technical_provisions"),
}
WATERFALL = {
    "scr.market": Text("Market"),
    "scr.default": Text("Default"),
    "scr.life": Text("Life"),
    "scr.health": Text("Health"),
    "scr.nonlife": Text("Non-life"),
    "scr.diversification": Text("Diversification"),
    "scr.intangibles": Text("Intangibles"),
    "scr.basic": Text("Basic SCR"),
    "scr.operational": Text("Operational"),
    "scr.adjustment": Text("Adjustment"),
    "scr.add_on": Text("Add-on"),
    "scr.total": Text("SCR"),
}
SEGMENT_COLUMNS = {
    "premium_volume": Text("Premium volume"),
    "reserve_volume": Text("Reserve volume"),
    "sigma_premium": Text("σ premium"),
    "sigma_reserve": Text("σ reserve"),
    "geographical_factor": Text("Regional factor"),
    "volume": Text("Volume"),
    "sigma": Text("σ combined"),
}
LINE_COLUMNS = {
    "standard_formula.premium_risk": Text("Premium risk"),
    "standard_formula.reserve_risk": Text("Reserve risk"),
    "merz_wuthrich.one_year_loss": Text("One-year loss, Merz-Wüthrich"),
    "bootstrap.one_year_loss": Text("One-year loss, bootstrap"),
}


def module_name(id: str) -> Text | str:
    return NAMES.get(id, id)


def capital_section(results: Results) -> Section | None:
    ledger, names = results.ledger, results.subject.lines if results.subject else ()
    if "solvency2.edition" not in ledger.facts:
        return None
    verdict, tone = VERDICTS[ledger.verdicts["solvency2"]]
    opening = Text("{verdict} Edition: {edition}.", verdict=verdict, edition=ledger.facts["solvency2.edition"])
    blocks: list[Block] = [Paragraph(opening, tone)]
    if missing := list(dict.fromkeys([*_missing(ledger, "scr"), *_missing(ledger, "mcr")])):
        words = Text(
            "Neither computed nor given: {modules}. A figure marked ≥ or ≤ is only a bound, from the parts that are"
            " known.",
            modules=[module_name(id) for id in missing],
        )
        blocks.append(Paragraph(words, "watch"))
    blocks += [
        *_ratios(ledger),
        *_waterfall(ledger),
        _tree(ledger),
        *_segments(ledger),
        *_lines(ledger, names),
        *_mcr(ledger),
    ]
    return Section(Text("Solvency II capital"), blocks)


def _missing(ledger: Ledger, requirement: str) -> list[str]:
    return [id for id in ledger.facts.get(f"{requirement}.missing", "").split(",") if id]


def _ratios(ledger: Ledger) -> Iterator[Block]:
    def row(label: Text, scr: str, mcr: str | None, strong: bool = False) -> Row:
        return Row([label, bounded(ledger, scr), bounded(ledger, mcr) if mcr else ""], strong)

    rows = [
        row(Text("Eligible tier 1"), "own_funds.tier1", "own_funds.tier1"),
        row(Text("Eligible tier 2"), "own_funds.tier2_scr", "own_funds.tier2_mcr"),
        row(Text("Eligible tier 3"), "own_funds.tier3_scr", None),
        row(Text("Eligible own funds"), "own_funds.eligible_scr", "own_funds.eligible_mcr", strong=True),
        row(Text("Requirement"), "scr.total", "mcr.total"),
        Row([Text("Ratio"), *(cover_ratio(ledger, f"own_funds.{name}_ratio") for name in ("scr", "mcr"))], strong=True),
    ]
    if rows := [each for each in rows if has_figures(each.cells)]:
        yield Table(Text("Own funds against the requirements"), [Text("Item"), Text("SCR"), Text("MCR")], rows)


def _waterfall(ledger: Ledger) -> Iterator[Block]:
    """Only where the steps lead to the total, which they need not if it is given or incomplete."""
    if (
        all(id in ledger and ledger[id].kind != "given" for id in ("scr.basic", "scr.total"))
        and "scr.diversification" in ledger
    ):
        steps = [
            Step(name, ledger[id].value, id in ("scr.basic", "scr.total"))
            for id, name in WATERFALL.items()
            if id in ledger
        ]
        yield Waterfall(Text("From the risk modules to the SCR"), steps)


def _tree(ledger: Ledger) -> Table:
    missing = _missing(ledger, "scr")

    def rows(id: str, depth: int) -> list[Row]:
        figure, cell = ledger.get(id), bounded(ledger, id)
        parts = (
            []
            if figure and figure.kind == "given"
            else [row for part in TREE.get(id, ()) for row in rows(part, depth + 1)]
        )
        if cell is None and not parts and id not in missing:
            return []
        standing: Cell = ""
        if figure is None:
            standing = Badge(Text("incomplete"), "watch") if cell or parts else Badge(Text("missing"), "bad")
        elif figure.kind == "given":
            standing = Badge(Text("given, not recomputed"), "muted")
        return [Row([figure.label if figure else NAMES[id], cell, standing], depth < 2, depth), *parts]

    note = None
    if "scr.total.at_least" in ledger and "scr.adjustment" not in ledger:
        note = Text(
            "The bound on the SCR is after the relief from deferred taxes on the part of the loss that is known."
        )
    return Table(Text("The SCR and its parts"), [Text("Module"), Text("Charge"), ""], rows("scr.total", 0), note)


def _segments(ledger: Ledger) -> Iterator[Block]:
    rows = []
    for root, table, column in (
        ("scr.nonlife.segments", "nonlife_segments", "segment"),
        ("scr.health.segments", "health_nslt_segments", "segment"),
        ("scr.nonlife.qis3", "qis3_lines", "line"),
    ):
        lines_of_business = {
            row[column]: int(row["lines_of_business"].split(";")[-1]) for row in parameter_table(table)
        }
        for segment, last in lines_of_business.items():
            rows.append(figures_row(SEGMENTS[last], ledger, [f"{root}.{segment}.{name}" for name in SEGMENT_COLUMNS]))
    rows = [row for row in rows if has_figures(row.cells)]
    shown = [
        0,
        *(column for column in range(1, len(SEGMENT_COLUMNS) + 1) if has_figures(row.cells[column] for row in rows)),
    ]
    if rows:
        headings = [Text("Segment"), *SEGMENT_COLUMNS.values()]
        rows = [Row([row.cells[column] for column in shown]) for row in rows]
        yield Table(
            Text("Premium and reserve risk by segment"), [headings[column] for column in shown], rows, compact=True
        )


def _lines(ledger: Ledger, names: Sequence[str]) -> Iterator[Block]:
    rows = [figures_row(name, ledger, [f"lines.{name}.{id}" for id in LINE_COLUMNS]) for name in names]
    if rows := [row for row in rows if has_figures(row.cells[1:3])]:
        note = Text(
            "Each line as if it stood alone. The standard formula's charges are net of reinsurance and discounted. The"
            " one-year losses, at 99.5%, come from the line's own triangle, and are gross and undiscounted."
        )
        yield Table(
            Text("The standard formula beside each line's own history"),
            [Text("Line"), *LINE_COLUMNS.values()],
            rows,
            note,
        )


def _mcr(ledger: Ledger) -> Iterator[Block]:
    rows = labelled(ledger, ["mcr.linear_nonlife", "mcr.linear_life"]) if "mcr.linear_life" in ledger else []
    for name in ("linear", "corridor_floor", "corridor_cap", "absolute_floor", "total"):
        rows.append(Row([NAMES[f"mcr.{name}"], bounded(ledger, f"mcr.{name}")], strong=name == "total"))
    if has_figures(cell for row in rows for cell in row.cells):
        yield Table(NAMES["mcr.total"], [Text("Item"), Text("Value")], rows)
