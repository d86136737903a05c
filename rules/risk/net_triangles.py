"""What the treaties of their own years took from a line's claims: triangles from a feed, totals from a list."""

from dataclasses import replace

import numpy as np

from rules.law import NotComputable
from rules.risk.experience import earned_premium, feed_digest, losses_of_year, programme_on_claims
from rules.risk.page import Page
from rules.risk.programme import terms
from rules.risk.treaties import cede
from schemas.filing import Filing, Line
from schemas.ledger import InputCell, InputTable, Ledger, Source
from schemas.risk_data import ClaimList
from schemas.spec.reinsurance import TreatySpec
from schemas.text import Text
from schemas.triangle import Triangle


def treaties_of(filing: Filing, line: Line) -> list[TreatySpec]:
    """Those of any year."""
    return [treaty for treaty in filing.spec.reinsurance if {line.name, line.id} & set(treaty.covers)]


def net_paid(filing: Filing, line: Line, ledger: Ledger) -> tuple[Triangle, InputTable] | None:
    """Cumulative and yearly. None where the line has no feed or no treaty, or its layers overlap."""
    feed = line.risk_data.feed if line.risk_data else None
    try:
        digest = feed_digest(filing, line, ledger) if treaties_of(filing, line) else None
    except NotComputable as error:
        ledger.report(error.finding)
        return None
    if not (feed and digest and digest.origins):
        return None
    rows, labels = [origin.net_paid for origin in digest.origins], [origin.label for origin in digest.origins]
    triangle = replace(Triangle.of(rows, "cumulative", labels), file=feed.file)
    label = Text("Paid claims, net of the treaties")
    return triangle, ledger.table(f"{line.id}.net_paid_by_treaties", label, feed.file, triangle.cells())


def record_net_triangles(filing: Filing, line: Line, ledger: Ledger) -> None:
    net = net_paid(filing, line, ledger)
    digest = feed_digest(filing, line, ledger) if net else None
    if not (net and digest):
        return
    page = Page(ledger, f"{line.id}.reinsurance", line.name)
    inputs: list[Source] = [net[1], *terms(filing.spec, treaties_of(filing, line), ledger)]
    gross_paid, paid, gross_incurred, incurred = np.array(
        [[o.gross_paid[-1], o.net_paid[-1], o.gross_incurred[-1], o.net_incurred[-1]] for o in digest.origins]
    ).T
    ceded_reserves = (gross_incurred - incurred) - (gross_paid - paid)
    for key, label, amounts in (
        ("net_paid", Text("paid, net"), paid),
        ("ceded_paid", Text("paid, ceded"), gross_paid - paid),
        ("net_case_reserves", Text("case reserves, net"), incurred - paid),
        ("ceded_case_reserves", Text("case reserves, ceded"), ceded_reserves),
    ):
        parts = [
            page.add(f"{key}.{origin.label}", amount, Text("{page}, {part}", page=label, part=origin.label), inputs)
            for origin, amount in zip(digest.origins, amounts, strict=True)
        ]
        page.add(key, sum(part.value for part in parts), label, parts)
    ledger.facts[f"{page.id}.origins"] = "\n".join(origin.label for origin in digest.origins)
    cells = [
        (position, age, *amounts)
        for position, origin in enumerate(digest.origins)
        for age, amounts in enumerate(zip(origin.net_paid, origin.net_incurred, strict=True))
    ]
    position, age, cumulative_paid, cumulative_incurred = zip(*cells, strict=True)
    ledger.add_series(
        f"{page.id}.net_triangle", origin=position, age=age, paid=cumulative_paid, incurred=cumulative_incurred
    )
    words = Text(
        "Treaties apply to each claim's payments to date, by accident year; each claim is an event of its own."
    )
    ledger.assume(page.id, words)


def record_listed_claims(filing: Filing, line: Line, claims: ClaimList, ledger: Ledger) -> None:
    page, treaties = Page(ledger, f"{line.id}.reinsurance", line.name), treaties_of(filing, line)
    if not treaties:
        return
    ceded, cells = dict.fromkeys((treaty.slug for treaty in treaties), 0.0), []
    for year in claims.years:
        known = claims.sum_insured is not None
        programme = programme_on_claims(filing, line, ledger, [year], sums_insured=known, as_if=False)
        losses = losses_of_year(claims, year, earned_premium(line, year))
        cells.append(InputCell(str(year), float(losses.total[0])))
        for cession in cede(programme, losses).cessions:
            ceded[cession.treaty.slug] += float(cession.total[0])
    table = ledger.table(f"{line.id}.listed_claims", Text("Claims by accident year"), claims.file, cells)
    inputs: list[Source] = [table, *terms(filing.spec, treaties, ledger)]
    gross = page.add("listed.gross", claims.amount.sum(), Text("listed claims, gross"), [table])
    parts = [
        page.within(treaty.slug, treaty.name).add("ceded", ceded[treaty.slug], Text("listed claims, ceded"), inputs)
        for treaty in treaties
    ]
    total = page.add("listed.ceded", sum(part.value for part in parts), Text("listed claims, ceded"), parts)
    page.add("listed.retained", gross.value - total.value, Text("listed claims, retained"), [gross, total])
