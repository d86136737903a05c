"""Catastrophe risk in the standard formula: each scenario before and after reinsurance."""

import re
from collections.abc import Iterator

from reporting.cells import amount_decimals
from reporting.description import Bars, Block, Cell, Facts, Paragraph, Row, Section, Table, number
from rules.solvency2.catastrophe.names import (
    HEALTH_MODULE,
    HEALTH_SCENARIOS,
    MAN_MADE,
    NONLIFE,
    NONLIFE_MODULE,
    PARTS,
    Part,
)
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.spec.catastrophe import PERILS
from schemas.text import Text

_TREE = (
    (NONLIFE_MODULE, 0),
    (PARTS["natural"], 1),
    *((PARTS[name], 2) for name in PERILS),
    (PARTS["np_property"], 1),
    (PARTS["man_made"], 1),
    *((PARTS[name], 2) for name in MAN_MADE),
    (PARTS["other"], 1),
    (HEALTH_MODULE, 0),
    *((PARTS[name], 1) for name in HEALTH_SCENARIOS),
)


def catastrophe_section(results: Results) -> Section | None:
    ledger = results.ledger
    lacking = {finding.figure for finding in ledger.findings if finding.figure and finding.figure not in ledger}
    shown = [
        (part, depth)
        for part, depth in _TREE
        if part.id in ledger or any(f"{id}.".startswith(f"{part.id}.") for id in lacking)
    ]
    if not any(depth for _, depth in shown):
        return None
    rows = [
        Row([part.label, number(ledger.get(f"{part.id}.gross")), *_net(ledger, part)], not depth, depth)
        for part, depth in shown
    ]
    columns = [Text("Scenario"), Text("Gross"), Text("Net"), Text("Basis")]
    note = Text(
        "Net of recoveries, with reinstatement premiums. A total is below the sum of its parts: they diversify."
    )
    table = Table(None, columns, rows, note)
    blocks = [*_opening(ledger), table, *_chart(ledger), *_countries(ledger), *_circle(ledger)]
    return Section(Text("Catastrophe risk"), blocks)


def _opening(ledger: Ledger) -> Iterator[Block]:
    net, gross, bound = (
        round(figure.value, amount_decimals(ledger)) if (figure := ledger.get(f"{NONLIFE}{suffix}")) else None
        for suffix in ("", ".gross", ".at_least")
    )
    if net is not None and gross is not None:
        words = Text(
            "Non-life catastrophes call for capital of {net} after reinsurance, and {gross} before it.",
            net=net,
            gross=gross,
        )
        yield Paragraph(words)
    elif net is not None:
        yield Paragraph(Text("Non-life catastrophes call for capital of {net} after reinsurance.", net=net))
    elif bound is not None:
        yield Paragraph(
            Text("The non-life charge lacks a part. The others alone come to {bound}.", bound=bound), "watch"
        )


def _net(ledger: Ledger, part: Part) -> tuple[Cell, Cell]:
    net = ledger.get(part.id)
    if net is None:
        return None, Text("incomplete")
    return number(net), Text("given") if net.kind == "given" else Text("computed")


def _chart(ledger: Ledger) -> Iterator[Block]:
    names = (*PERILS, "np_property", *MAN_MADE, "other", *HEALTH_SCENARIOS)
    parts = [PARTS[name] for name in names if PARTS[name].id in ledger]
    gross = [figure.value if (figure := ledger.get(f"{part.id}.gross")) else None for part in parts]
    net: list[float | None] = [ledger[part.id].value for part in parts]
    if len(parts) > 1 and gross != net:
        series = [(Text("Gross"), gross), (Text("Net"), net)]
        yield Bars(Text("What reinsurance takes off each scenario"), [p.label for p in parts], series, horizontal=True)


def _countries(ledger: Ledger) -> Iterator[Block]:
    rows = []
    for peril in PERILS:
        own = ledger.under(PARTS[peril].id)
        for key in (key for key in own if re.fullmatch("[A-Z]{2}|other_regions", key)):
            details = ("sum_insured", "specified_loss", "gross", "scenario_a", "scenario_b")
            place = Text("other regions") if key == "other_regions" else key
            cells = [number(own.get(f"{key}.{detail}")) or "" for detail in details]
            rows.append(Row([PARTS[peril].label, place, *cells, number(own[key])]))
    if rows:
        columns = [Text("Peril"), Text("Country"), Text("Sum insured"), Text("Specified loss"), Text("Gross")]
        columns += [Text("Net, A"), Text("Net, B"), Text("Net")]
        note = Text("A and B split the same gross loss into two events in different ways. The worse one, net, counts.")
        yield Table(Text("Natural perils by country"), columns, rows, note)


def _circle(ledger: Ledger) -> Iterator[Block]:
    circle = ledger.under(f"{PARTS['fire'].id}.circle_gross")
    if circle:
        yield Facts(
            [
                (Text("Buildings in the largest fire concentration"), number(circle["buildings"])),
                (Text("Latitude of its centre"), number(circle["latitude"], ".5f")),
                (Text("Longitude of its centre"), number(circle["longitude"], ".5f")),
            ]
        )
