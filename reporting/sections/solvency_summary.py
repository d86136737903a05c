"""The solvency position as page one gives it."""

from collections.abc import Iterator
from dataclasses import replace

from reporting.description import Badge, Number, Row, Words
from reporting.sections.figure_rows import bounded, cover_ratio
from reporting.sections.line import NO_VERDICT
from schemas.ledger import Ledger
from schemas.text import Text

_COVERED = Badge(Text("covered"), "good")
_NOT_COVERED = Badge(Text("not covered"), "bad")
_INCOMPLETE = Badge(Text("incomplete"), "watch")
_SOLVENCY1 = {"covered": _COVERED, "recovery_plan": _NOT_COVERED, "finance_plan": _NOT_COVERED}
_CONCLUSIONS = {
    ("solvency1", "covered"): Text("The Solvency I margin is covered."),
    ("solvency1", "recovery_plan"): Text("The Solvency I margin is not covered: a recovery plan is due."),
    ("solvency1", "finance_plan"): Text("The guarantee fund is not covered: a short-term finance plan is due."),
    ("solvency1", "incomplete"): Text("The Solvency I position is incomplete, so its cover cannot be confirmed."),
    ("solvency2", "covered"): Text("Own funds cover the SCR and the MCR."),
    ("solvency2", "scr_breached"): Text("Own funds do not cover the SCR."),
    ("solvency2", "mcr_breached"): Text("Own funds do not cover the MCR."),
    ("solvency2", "incomplete"): Text("The Solvency II position is incomplete, so its cover cannot be confirmed."),
}


def solvency_conclusion(ledger: Ledger) -> Iterator[Text]:
    return (words for (regime, verdict), words in _CONCLUSIONS.items() if ledger.verdicts.get(regime) == verdict)


def ratio_figures(ledger: Ledger) -> list[tuple[Words, Number | None]]:
    scr = Text("SCR ratio, incomplete") if ledger.facts.get("scr.missing") else Text("SCR ratio")
    return [
        (Text("Solvency I ratio"), cover_ratio(ledger, "solvency1.ratio")),
        (scr, cover_ratio(ledger, "own_funds.scr_ratio")),
    ]


def solvency_rows(ledger: Ledger) -> list[Row]:
    rows = []
    if "solvency1" in ledger.verdicts or "solvency1.required" in ledger:
        name, required = Text("Solvency I margin"), bounded(ledger, "solvency1.required")
        to_hold = bounded(ledger, "solvency1.to_hold")
        if to_hold and (required is None or to_hold.value > required.value):
            name, required = Text("Solvency I minimum guarantee fund"), to_hold
        if required and ledger.facts.get("solvency1.missing"):
            required = replace(required, prefix="≥ ")
        standing = _SOLVENCY1.get(ledger.verdicts.get("solvency1", ""), _INCOMPLETE)
        available, ratio = bounded(ledger, "solvency1.available"), cover_ratio(ledger, "solvency1.ratio")
        rows.append(Row([name, required, available, ratio, standing]))
    names = {"scr": Text("Solvency Capital Requirement (SCR)"), "mcr": Text("Minimum Capital Requirement (MCR)")}
    for id, name in names.items():
        required, ratio = bounded(ledger, f"{id}.total"), cover_ratio(ledger, f"own_funds.{id}_ratio")
        if ratio and ratio.value < 1:
            standing = _NOT_COVERED
        elif ledger.facts.get(f"{id}.missing") or (ratio and ratio.prefix):
            standing = _INCOMPLETE
        else:
            standing = _COVERED if ratio else NO_VERDICT
        if required or standing == _INCOMPLETE:
            rows.append(Row([name, required, bounded(ledger, f"own_funds.eligible_{id}"), ratio, standing]))
    return rows
