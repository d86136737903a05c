"""A line's collective model, from the parameters that the filing states and from its history for the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rules.derive import keyed, setting, stated
from rules.law import NotComputable
from rules.reserving.chain_ladder import chain_ladder
from rules.risk.collective import Model
from rules.risk.experience import Experience
from rules.risk.page import Page
from rules.risk.programme import coming_year
from rules.risk.severity import ClaimSize, Kept, Severity
from schemas.bundle import MANIFEST
from schemas.filing import Filing, Line
from schemas.findings import Location, Rule
from schemas.ledger import COUNT, FACTOR, RATIO, Figure, InputCell, InputTable, Source
from schemas.spec.risk import RiskModelSpec
from schemas.text import Text
from schemas.triangle import Floats

FEWEST_YEARS = 3
FEWEST_CLAIMS = 10
_TREND = 3  # standard errors

NO_DATA = Rule(
    "risk.not-fitted", "warning", Text("Each parameter of a risk model is stated, or has data to be fitted to.")
)
INFINITE_MEAN = Rule("risk.infinite-mean", "error", Text("The fitted size of a claim has a finite mean."))
TREND = Rule("risk.count-trend", "warning", Text("The counts that a model is fitted to have no trend left."))


@dataclass(frozen=True)
class Fitted:
    model: Model
    inputs: Sequence[Figure]


def fit(filing: Filing, line: Line, spec: RiskModelSpec, experience: Experience | None, page: Page) -> Fitted:
    severity, sizes = _severity(line, spec, experience, page)
    count, mixing = _frequency(filing, line, spec, experience, page)
    limit = stated(page.ledger, f"{page.id}.severity", spec.severity, "limit")
    size = ClaimSize(severity, Kept.whole().capped(spec.severity.limit))
    page.ledger.facts[f"{page.id}.severity"] = severity.family
    page.add("mean_claim", size.moment(1), Text("mean claim, after any policy limit"), [*sizes, *limit])
    return Fitted(Model(count.value, mixing.value, size), [count, mixing, *sizes, *limit])


def _no_data(line: Line, key: str, message: Text) -> NotComputable:
    at = Location(MANIFEST, column=f"{line.id}.risk_model.{key}")
    return NotComputable(NO_DATA.finding(message, at, line=line.name, figure=f"{line.id}.risk_model.mean"))


def _severity(
    line: Line, spec: RiskModelSpec, experience: Experience | None, page: Page
) -> tuple[Severity, list[Figure]]:
    own, path = spec.severity, f"{page.id}.severity"
    inputs = stated(page.ledger, path, own, "mean", "threshold")
    inputs += [figure for key in ("cv", "shape") if (figure := keyed(page.ledger, path, own, key, FACTOR))]
    if own.mean and own.cv:
        return Severity.from_moments(own.distribution, own.mean, own.cv), inputs
    if own.shape:
        return Severity("pareto", own.threshold or (own.mean or 0) * (own.shape - 1) / own.shape, own.shape), inputs
    count = sum(year.count for year in experience.years) if experience else 0
    if experience is None or count < FEWEST_CLAIMS:
        message = Text(
            "The size of a claim cannot be fitted to {count} claims. Give severity its mean and cv, or give the line a"
            " feed or a table of at least {fewest} claims.",
            count=count,
            fewest=FEWEST_CLAIMS,
        )
        raise _no_data(line, "severity", message)
    return _fitted_severity(line, spec, experience, count, page)


def _fitted_severity(
    line: Line, spec: RiskModelSpec, experience: Experience, count: int, page: Page
) -> tuple[Severity, list[Figure]]:
    """By moments, which keeps the data's mean. Moments would hide a Pareto's tail, so that goes by likelihood."""
    sources = [experience.table, keyed(page.ledger, page.id, spec, "inflation", RATIO)]
    mean = sum(year.indexed for year in experience.years) / count
    variance = (sum(year.indexed_squares for year in experience.years) - count * mean**2) / (count - 1)
    if variance <= (mean / 100) ** 2:
        raise _no_data(line, "severity", Text("The claims are all of about one size. Give severity its mean and cv."))
    words = Text(
        "Claim sizes are fitted as they stand, indexed at {rate:.1%} a year, with no further development.",
        rate=spec.inflation,
    )
    page.ledger.assume(page.id, words)
    if spec.severity.distribution != "pareto":
        fitted_mean = page.add("severity.mean", mean, Text("fitted mean of a claim"), sources)
        cv = page.add("severity.cv", math.sqrt(variance) / mean, Text("fitted cv of a claim"), sources, FACTOR)
        return Severity.from_moments(spec.severity.distribution, fitted_mean.value, cv.value), [fitted_mean, cv]
    if experience.indexed is None:
        message = Text("A Pareto is fitted to a table of large claims, not to a whole feed: name one in claims.")
        raise _no_data(line, "severity", message)
    claims = experience.indexed[experience.indexed > 0]
    threshold = page.add("severity.threshold", claims.min(), Text("fitted smallest claim"), sources)
    likeliest = (count - 1) / np.log(claims / claims.min()).sum()
    shape = page.add("severity.shape", likeliest, Text("fitted Pareto shape"), sources, FACTOR)
    if shape.value <= 1 and spec.severity.limit is None:
        message = Text(
            "The fitted Pareto has shape {shape:.2f}, and so an infinite mean. Give the policy limit, list only the"
            " large claims, or choose another distribution.",
            shape=shape.value,
        )
        at = Location(MANIFEST, column=f"{page.id}.severity")
        raise NotComputable(INFINITE_MEAN.finding(message, at, line=line.name, found=shape.value))
    return Severity("pareto", threshold.value, shape.value), [threshold, shape]


def _frequency(
    filing: Filing, line: Line, spec: RiskModelSpec, experience: Experience | None, page: Page
) -> tuple[Figure, Figure]:
    count: tuple[float, list[Source]] = (spec.count or 0.0, [])
    mixing: tuple[float, list[Source]] = (spec.mixing or 0.0, [])
    if spec.count is None or (spec.mixing is None and spec.counts):
        history, table = _counts(filing, line, spec, experience, page)
        evidence: list[Source] = [table, setting(page.ledger, page.id, spec, "growth", RATIO)]
        count, mixing = ((value, evidence) for value in _fit_counts(line, history, spec.growth, page))
    elif spec.mixing is None:
        page.ledger.assume(page.id, Text("No mixing is given, so the number of claims is plain Poisson."))

    def record(key: str, label: Text, unit: str, fitted: tuple[float, list[Source]]) -> Figure:
        own = keyed(page.ledger, page.id, spec, key, unit)
        return page.add(key, own.value if own else fitted[0], label, [own] if own else fitted[1], unit)

    return record("count", Text("claims a year"), COUNT, count), record("mixing", Text("mixing"), RATIO, mixing)


def _counts(
    filing: Filing, line: Line, spec: RiskModelSpec, experience: Experience | None, page: Page
) -> tuple[dict[int, float], InputTable]:
    """By years before the coming one."""
    counts, file, basis = _history(filing, line, spec, experience)
    if len(counts) < FEWEST_YEARS or not sum(counts.values()):
        message = Text(
            "The number of claims cannot be fitted to {years} years. Give count and mixing, or at least {fewest} years"
            " in counts, in a triangle of reported counts or in the origins' reported_count.",
            years=len(counts),
            fewest=FEWEST_YEARS,
        )
        raise _no_data(line, "count", message)
    page.ledger.assume(
        page.id,
        Text("The number of claims is fitted to {basis}, grown at {rate:.1%} a year.", basis=basis, rate=spec.growth),
    )
    cells = [InputCell(str(year), count) for year, count in counts.items()]
    table = page.ledger.table(f"{page.id}.counts", Text("Number of claims by accident year"), file, cells)
    return {coming_year(filing.spec) - year: count for year, count in counts.items()}, table


def _history(
    filing: Filing, line: Line, spec: RiskModelSpec, experience: Experience | None
) -> tuple[dict[int, float], str, Text]:
    coming = coming_year(filing.spec)
    if spec.counts:
        return dict(enumerate(spec.counts, coming - len(spec.counts))), MANIFEST, Text("the stated counts")
    sizes_fitted = experience if not (spec.severity.mean or spec.severity.shape) else None
    if sizes_fitted and sizes_fitted.indexed is not None:
        return (
            {year.year: year.count for year in sizes_fitted.years},
            sizes_fitted.table.file,
            Text("the listed claims"),
        )
    if (triangle := line.triangles.get("reported_counts")) and triangle.origin_months == 12:
        ultimate, basis = (
            chain_ladder(triangle.cumulative, triangle.age).ultimate,
            Text("the developed reported counts"),
        )
        if sizes_fitted:
            # The sizes leave out claims that cost nothing, and so must the counts.
            costly, nil = np.sum([(year.count, year.nil_count) for year in sizes_fitted.years], axis=0)
            ultimate, basis = ultimate * costly / (costly + nil), Text("the developed reported counts, less nil claims")
        by_year = enumerate(ultimate.tolist(), coming - len(ultimate))
        return {year: count for year, count in by_year if count >= 0}, triangle.file, basis
    reported = line.origins.columns.get("reported_count", {}) if line.origins else {}
    counts = {
        int(label): count for label, count in reported.items() if label.isdecimal() and 0 < coming - int(label) < 200
    }
    return counts, line.origins.file if line.origins else "", Text("the reported counts")


def _fit_counts(line: Line, history: dict[int, float], growth: float, page: Page) -> tuple[float, float]:
    """Moments of the counts at next year's volume: what Poisson does not explain of their variance is mixing."""
    ago = np.array(list(history), dtype=float)
    volume = (1 + growth) ** ago
    counts = np.array(list(history.values())) * volume
    mean = float(counts.mean())
    if trend := _trend(-ago, counts):
        message = Text(
            "The counts still move by about {trend:+.1%} a year, which the fit takes for mixing and leaves out of next"
            " year's count. Set growth to about {growth:.3f} if it will go on.",
            trend=trend / mean,
            growth=(1 + growth) * (1 + trend / mean) - 1,
        )
        page.ledger.report(TREND.finding(message, Location(MANIFEST, column=f"{page.id}.growth"), line=line.name))
    return mean, math.sqrt(max(counts.var(ddof=1) - mean * volume.mean(), 0.0)) / mean


def _trend(time: Floats, counts: Floats) -> float:
    """The slope, or 0 where chance could have made it."""
    time, deviations = time - time.mean(), counts - counts.mean()
    slope = float(time @ deviations / (time @ time))
    variance = max(((deviations - slope * time) ** 2).sum() / (len(time) - 2), counts.mean())
    return slope if slope**2 * (time @ time) > _TREND**2 * variance else 0.0
