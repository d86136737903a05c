"""What a supervisor reads from the forms: settlement speeds, average costs, and the run-off of the opening reserve."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.filing import Line
from schemas.findings import Rule
from schemas.ledger import FACTOR, RATIO, Figure, InputTable, Ledger, Source
from schemas.moduli.series import FormRow, FormSeries
from schemas.moduli.triangles import triangles_of_series
from schemas.text import Text

SOURCE = "moduli 28 and 29"

SHORT_SERIES = Rule("indicators.short-series", "notice", Text("Says which origins have no settlement speed, and why."))
LATE_CLAIMS = Rule(
    "allegato.estimate-exceeded", "warning", Text("Last year's estimate covers this year's late claims."), "allegato 1"
)

_REOPENED_PAID = ("reopened_final_amount", "reopened_partial_amount")
_OPENING_PAID = ("opening_final_amount", "opening_partial_amount")
_FINAL_PAID = ("opening_final_amount", "reported_final_amount", "reopened_final_amount")
_CLOSED = ("paid_count", "opening_nil_count", "reported_nil_count")

# id: the label, and the columns above and below the line.
_AVERAGES = {
    "average_paid": (Text("Average cost of claims settled"), _FINAL_PAID, ("paid_count",)),
    "average_reserved": (Text("Average reserve of open claims"), ("closing_amount",), ("closing_count",)),
}
_RATES = {
    "nil_rate": (Text("Share of closed claims that were nil"), _CLOSED[1:], _CLOSED),
    "reopening_rate": (Text("Claims reopened for each one closed"), ("reopened_count",), _CLOSED),
    "litigation_rate": (Text("Share of open claims in litigation"), ("litigation_closing_count",), ("closing_count",)),
}


@dataclass(frozen=True)
class _Recorder:
    ledger: Ledger
    prefix: str
    table: InputTable

    def add(
        self, id: str, value: float, label: Text, row: FormRow | None, *inputs: Source, unit: str | None = None
    ) -> Figure:
        """For one row of the form, or for them all."""
        if row:
            id, label = f"{id}.{row.label}", Text("{label}, origin {origin}", label=label, origin=row.label)
        return self.ledger.add(f"{self.prefix}.{id}", value, label, inputs or [self.table], unit=unit, source=SOURCE)


def record_indicators(line: Line, ledger: Ledger) -> None:
    assert line.claims
    prefix = f"{line.id}.indicators"
    ledger.facts[f"{line.id}.source"] = line.claims.source
    if feed := line.claims.feed:
        message = Text(
            "The claims feed {file} is personal data. The figures rest on its totals, which stand in for it in "
            "an attestation, with its SHA-256.",
            file=feed.file,
        )
        ledger.assume(line.id, message)
    if forms := line.claims.forms:
        table = ledger.table(f"{line.id}.modulo", Text("Claims development forms"), forms.file, forms.cells())
        recorder = _Recorder(ledger, prefix, table)
        ledger.facts[f"{prefix}.origins"] = "\n".join(row.label for row in forms.latest)
        ledger.facts[f"{prefix}.year"] = str(forms.year)
        _speeds(recorder, forms, line)
        _by_origin_and_in_total(_costs, recorder, forms.latest)
        _by_origin_and_in_total(_run_off, recorder, [row for row in forms.latest if row.age])
        _run_off_history(recorder, forms)
    if allegato := line.claims.allegato:
        table = ledger.table(f"{line.id}.allegato", Text("Allegato 1, late claims"), allegato.file, allegato.cells())
        _late_claims(_Recorder(ledger, f"{prefix}.late", table), allegato, line)


def _by_origin_and_in_total(
    record: Callable[[_Recorder, Sequence[FormRow], FormRow | None], None], recorder: _Recorder, rows: Sequence[FormRow]
) -> None:
    for row in rows:
        record(recorder, [row], row)
    if rows:
        record(recorder, rows, None)


def _sum(rows: Iterable[FormRow], *columns: str) -> float:
    return sum(row[column] for row in rows for column in columns)


def _filled(rows: Iterable[FormRow], *columns: str) -> bool:
    return all(column in row.cells for row in rows for column in columns)


def _speeds(recorder: _Recorder, forms: FormSeries, line: Line) -> None:
    """Paid so far over paid plus open, by origin and age."""
    triangles = triangles_of_series(forms)
    if not triangles:
        return
    for id, label, paid, open in (
        ("speed_by_count", Text("Settlement speed by count"), triangles["paid_counts"], triangles["open_counts"]),
        ("speed_by_amount", Text("Settlement speed by amount"), triangles["paid"], triangles["case_reserves"]),
    ):
        whole = paid.cumulative + open.values
        for origin, age in np.argwhere(whole > 0).tolist():
            name = paid.origins[origin]
            words = Text("{label}, origin {origin} at age {age}", label=label, origin=name, age=age)
            speed = paid.cumulative[origin, age] / whole[origin, age]
            recorder.add(f"{id}.{name}.{age}", speed, words, None, unit=RATIO)
    first = forms.rows[0].year
    if older := [row.label for row in forms.latest if row.origin < first and not row.pooled]:
        message = Text(
            "The forms start in {year}, so what was paid before on origins {origins} is not known. Those have no "
            "settlement speed and no cumulative payments: add the earlier forms.",
            year=first,
            origins=older,
        )
        at = forms.at(forms.rows[0], "year")
        recorder.ledger.report(SHORT_SERIES.finding(message, at, line=line.name))


def _costs(recorder: _Recorder, rows: Sequence[FormRow], row: FormRow | None) -> None:
    """A ratio with nothing below the line has no figure."""
    figures = {}
    for id, (label, above, below) in (_AVERAGES | _RATES).items():
        if _filled(rows, *above) and _sum(rows, *below):
            unit = RATIO if id in _RATES else None
            figures[id] = recorder.add(id, _sum(rows, *above) / _sum(rows, *below), label, row, unit=unit)
    paid, reserved = figures.get("average_paid"), figures.get("average_reserved")
    if paid and reserved and paid.value > 0:
        label = Text("Average reserve over average cost settled")
        recorder.add("reserved_to_paid", reserved.value / paid.value, label, row, reserved, paid, unit=FACTOR)


def _run_off(recorder: _Recorder, rows: Sequence[FormRow], row: FormRow | None) -> None:
    """What the year made of the opening reserve; a gain is positive."""
    opening = recorder.add("run_off.opening", _sum(rows, "opening_amount"), Text("Opening case reserve"), row)

    def record(id: str, value: float, label: Text, *inputs: Source) -> Figure:
        figure = recorder.add(f"run_off.{id}", value, label, row, *inputs)
        if opening.value > 0:
            words = Text("{label}, as a share of the opening reserve", label=label)
            recorder.add(f"run_off.{id}_share", figure.value / opening.value, words, row, figure, opening, unit=RATIO)
        return figure

    if _filled(rows, "revaluation"):
        released = _sum(rows, "released_final", "released_partial", "released_nil")
        spent = _sum(rows, *_OPENING_PAID, *_REOPENED_PAID, "closing_reopened_amount")
        payments = record("payments", released - spent, Text("Gain on claims paid, closed and reopened"))
        revaluation = record("revaluation", _sum(rows, "revaluation"), Text("Gain on revaluing open claims"))
        record("balance", payments.value + revaluation.value, Text("Run-off balance"), payments, revaluation)
    after = opening.value - _sum(rows, "paid_amount", "closing_amount")
    record("after_late_claims", after, Text("Run-off after late claims"), opening, recorder.table)


def _run_off_history(recorder: _Recorder, forms: FormSeries) -> None:
    years, gains, balances = [], [], []
    for year, form in forms.forms.items():
        rows = [row for row in form if row.age]
        if (opening := _sum(rows, "opening_amount")) > 0:
            years.append(year)
            gains.append(1 - _sum(rows, "paid_amount", "closing_amount") / opening)
            if forms.kind == "29":
                late = _sum(rows, "reported_final_amount", "reported_partial_amount", "closing_reported_amount")
                balances.append(gains[-1] + late / opening)
    if years:
        columns: dict[str, Sequence[float]] = {"year": years, "after_late_claims": gains, "balance": balances}
        filled = {name: column for name, column in columns.items() if column}
        recorder.ledger.add_series(f"{recorder.prefix}.run_off", simulated=False, **filled)


def _late_claims(recorder: _Recorder, allegato: FormSeries, line: Line) -> None:
    """Last year's estimate against the late claims that came, and what is still expected, on the same origins."""
    recorder.add("ibnr", _sum(allegato.latest, "closing_estimate_amount"), Text("Closing estimate (IBNR)"), None)
    rows = [row for row in allegato.latest if row.age]
    if not rows or not _filled(rows, "opening_estimate_amount", "late_paid_amount", "late_open_amount"):
        return
    opening = recorder.add("opening", _sum(rows, "opening_estimate_amount"), Text("Opening estimate"), None)
    label = Text("Late claims reported in the year, paid and reserved")
    cost = recorder.add("reported", _sum(rows, "late_paid_amount", "late_open_amount"), label, None)
    label = Text("Still expected on earlier origins")
    rest = recorder.add("remaining", _sum(rows, "closing_estimate_amount"), label, None)
    label = Text("Run-off of the estimate")
    recorder.add("run_off", opening.value - cost.value - rest.value, label, None, opening, cost, rest)
    if cost.value > opening.value:
        message = Text(
            "Late claims reported in {year} cost {cost}, more than the whole opening estimate of {opening}. "
            "Check that the closing estimate allows for it.",
            year=allegato.year,
            cost=cost.value,
            opening=opening.value,
        )
        at = allegato.at(rows[-1], "opening_estimate_amount")
        recorder.ledger.report(LATE_CLAIMS.finding(message, at, line=line.name, figure=cost.id))
