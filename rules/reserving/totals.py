"""The reserves of all lines together."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rules.reserving.aggregation import combined_error, combined_sample, copula_ranks, is_correlation_matrix
from rules.reserving.distributions import seed_for
from rules.reserving.line.adequacy import RESERVE, record_delta
from rules.reserving.line.booked import BOOKED
from rules.reserving.line.predictive import STD_ERROR, record_lognormal, record_one_year, record_sample
from rules.reserving.line.reserving import Run
from rules.reserving.line.sheet import Sheet
from rules.reserving.names import METHOD_NAMES
from schemas.findings import Finding, Location, Rule
from schemas.ledger import FACTOR, Figure, Ledger
from schemas.results import Settings
from schemas.spec.filing import FilingSpec
from schemas.text import Text
from schemas.triangle import Floats

CORRELATION = Rule("reserving.correlation", "error", Text("The correlations between lines can all hold at once."))
NO_TOTAL = Rule("reserving.no-total", "notice", Text("Says which lines keep a total across lines from being given."))

JOINT_VALUES = 4_000_000  # lines × simulations that are paired off


def record_totals(spec: FilingSpec, outcomes: Mapping[str, Run | None], settings: Settings, ledger: Ledger) -> None:
    """A total is given only when every line with claims data has its part."""
    sheet = Sheet(ledger, "reserves.")
    runs = {name: run for name, run in sorted(outcomes.items()) if run and run.reserve}
    sheet.fact("lines", "\n".join(runs))
    if missing := [name for name in outcomes if name not in runs]:
        sheet.fact("missing", "\n".join(missing))
        if runs:
            _report_lacking(sheet, "selected", missing)
        return
    booked = None
    if all(run.booked.comparable for run in runs.values()):
        booked = _add_up(sheet, "booked", BOOKED, _parts(runs, "booked"))
    record_delta(
        sheet, "selected", _add_up(sheet, "selected.reserve", RESERVE, _parts(runs, "selected.reserve")), booked
    )
    if faults := list(check_correlations(spec)):
        ledger.report(*faults)
    elif len(runs) > 1:
        _aggregate(sheet, spec, runs, booked, settings)


def check_correlations(spec: FilingSpec) -> Iterator[Finding]:
    at = Location("filing.toml", column="reserving.pairs" if spec.reserving.pairs else "reserving.correlation")
    seen = set()
    for pair in spec.reserving.pairs:
        lines = frozenset(pair.lines)
        if len(lines & spec.lines.keys()) != 2 or lines in seen:
            message = Text("{lines} is not a new pair of two of the filing's lines.", lines=pair.lines)
            yield CORRELATION.finding(message, at)
        seen.add(lines)
    if spec.lines and not is_correlation_matrix(_matrix(spec, list(spec.lines))):
        message = Text("These correlations contradict each other: their matrix is not positive semi-definite.")
        yield CORRELATION.finding(message, at)


def _matrix(spec: FilingSpec, names: Sequence[str]) -> Floats:
    pairs = {frozenset(pair.lines): pair.correlation for pair in spec.reserving.pairs}
    matrix = np.array([[pairs.get(frozenset((a, b)), spec.reserving.correlation) for b in names] for a in names])
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _aggregate(
    sheet: Sheet, spec: FilingSpec, runs: Mapping[str, Run], booked: Figure | None, settings: Settings
) -> None:
    matrix, correlations = _matrix(spec, list(runs)), _record_correlations(sheet, spec)
    for method in ("mack", "bootstrap"):
        if lacking := [name for name, run in runs.items() if not run.book.sheet.get(f"{method}.std_error")]:
            _report_lacking(sheet, method, lacking)
            continue
        reserve = _add_up(sheet, f"{method}.reserve", RESERVE, _parts(runs, f"{method}.reserve"))
        errors = _parts(runs, f"{method}.std_error")
        pooled = math.fsum(part.value for part in _parts(runs, "pooled"))
        if method == "mack":
            combined = combined_error(np.array([error.value for error in errors]), matrix)
            error = sheet.add("mack.std_error", combined, STD_ERROR, [*errors, *correlations])
            record_lognormal(sheet, method, reserve, error, booked, certain=pooled)
            continue
        assert settings.seed is not None and settings.simulations
        count = min(settings.simulations, JOINT_VALUES // len(runs))
        ranks = copula_ranks(matrix, count, (*seed_for(settings.seed, "reserves"), len(runs)))
        simulated = [run.simulated for run in runs.values() if run.simulated]
        inputs = [reserve, *errors, *correlations]
        record_sample(
            sheet, method, pooled + combined_sample([line.total for line in simulated], ranks), inputs, booked
        )
        record_one_year(sheet, combined_sample([line.one_year_loss for line in simulated], ranks), inputs)
        _record_diversification(sheet, _parts(runs, "bootstrap.p99_5"))


def _record_correlations(sheet: Sheet, spec: FilingSpec) -> list[Figure]:
    choices, ledger = spec.reserving, sheet.ledger
    given = "correlation" in choices.model_fields_set
    inputs = [ledger.key("reserving.correlation", choices.correlation, unit=FACTOR)] if given else []
    figures = [sheet.add("correlation", choices.correlation, Text("Correlation between lines"), inputs, unit=FACTOR)]
    sheet.assume(
        Text(
            "The lines' reserves are added up at a correlation of {correlation}, and their simulations through a "
            "Gaussian copula. This is a convention, not law.",
            correlation=choices.correlation,
        )
    )
    for number, pair in enumerate(choices.pairs):
        figures.append(ledger.key(f"reserving.pairs.{number}.correlation", pair.correlation, unit=FACTOR))
        sheet.assume(
            Text("The correlation of {lines} is {correlation}.", lines=pair.lines, correlation=pair.correlation)
        )
    return figures


def _record_diversification(sheet: Sheet, apart: Sequence[Figure]) -> None:
    together = sheet.ledger[f"{sheet.prefix}bootstrap.p99_5"]
    saving = math.fsum(part.value for part in apart) - together.value
    label = Text("sum of the lines' 99.5% quantiles less the total's")
    sheet.add("bootstrap.diversification", saving, label, [*apart, together], error=_noise([*apart, together]))


def _parts(runs: Mapping[str, Run], id: str) -> list[Figure]:
    return [figure for run in runs.values() if (figure := run.book.sheet.get(id))]


def _add_up(sheet: Sheet, id: str, label: Text, parts: Sequence[Figure]) -> Figure:
    label = Text("{quantity}, all lines with triangles", quantity=label)
    return sheet.add(id, math.fsum(part.value for part in parts), label, parts, error=_noise(parts))


def _noise(parts: Sequence[Figure]) -> float | None:
    errors = [part.simulation_error for part in parts if part.simulation_error is not None]
    return math.hypot(*errors) if errors else None


def _report_lacking(sheet: Sheet, method: str, lines: list[str]) -> None:
    message = Text(
        "{method}: there is no total across lines, for lack of {lines}.", method=METHOD_NAMES[method], lines=lines
    )
    sheet.report(NO_TOTAL, message, figure=f"{method}.reserve")
