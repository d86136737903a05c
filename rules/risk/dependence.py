"""Adding the lines' losses up: independent, joined by a normal copula, or moving together."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from rules.law import Law, NotComputable
from rules.reserving.distributions import seed_for
from rules.risk.distribution import LEVELS, SCORE_STEP, WIDEST_SCORE, Distribution
from schemas.bundle import MANIFEST
from schemas.findings import Finding, Location, Rule
from schemas.ledger import FACTOR, Figure
from schemas.spec.faults import nearest
from schemas.spec.filing import FilingSpec
from schemas.spec.risk import PortfolioRiskSpec
from schemas.text import Text
from schemas.triangle import Floats

_YEARS_AT_ONCE = 100_000

IMPOSSIBLE = Rule("risk.correlation", "error", Text("The correlations between lines can all hold at once."))
UNKNOWN_LINE = Rule("risk.unknown-line", "error", Text("The risk model names only lines that have one."))
NO_CORRELATION = Rule("risk.no-correlation", "notice", Text("Each pair of lines has a correlation."))


def modelled(spec: FilingSpec) -> list[str]:
    """In alphabetical order, so that the filing's own order changes nothing."""
    return sorted(name for name, line in spec.lines.items() if line.risk_model)


def check_dependence(spec: FilingSpec, law: Law) -> Iterator[Finding]:
    own, known = spec.risk_model or PortfolioRiskSpec(), modelled(spec)
    if not known:
        message = Text("No line has a risk model. Add [lines.NAME.risk_model] with count, mixing and severity.")
        yield UNKNOWN_LINE.finding(message, Location(MANIFEST, column="risk_model"))
        return
    named = [(f"correlations[{n}].lines", name) for n, pair in enumerate(own.correlations, 1) for name in pair.lines]
    if retention := own.retention:
        named += [("retention.lines", name) for name in retention.lines]
        named += (
            [("retention.loading", name) for name in retention.loading] if isinstance(retention.loading, dict) else []
        )
    for key, name in named:
        if name not in known:
            message = Text("{name} is no line with a risk model. Those are: {known}.", name=name, known=known)
            at = Location(MANIFEST, column=f"risk_model.{key}")
            yield UNKNOWN_LINE.finding(message, at, expected=nearest(name, known), found=name)
    pairs = [frozenset(pair.lines) for pair in own.correlations]
    for number, pair in enumerate(pairs, 1):
        if len(pair) < 2 or pair in pairs[: number - 1]:
            message = Text("Name two different lines, and each pair only once.")
            yield IMPOSSIBLE.finding(message, Location(MANIFEST, column=f"risk_model.correlations[{number}].lines"))
    try:
        correlations(spec, known, law)
    except NotComputable as error:
        yield error.finding


def correlations(spec: FilingSpec, names: Sequence[str], law: Law) -> tuple[Floats, list[Figure]]:
    """The filing's own for a pair, else its own for all pairs, else the standard formula's."""
    own, matrix, figures = spec.risk_model or PortfolioRiskSpec(), np.eye(len(names)), []
    stated = {frozenset(pair.lines): (number, pair.value) for number, pair in enumerate(own.correlations, 1)}
    for i, j in combinations(range(len(names)), 2):
        figure: Figure | None
        if pair := stated.get(frozenset((names[i], names[j]))):
            figure = law.ledger.key(f"risk_model.correlations[{pair[0]}].value", pair[1], unit=FACTOR)
        elif own.correlation is not None:
            figure = law.ledger.key("risk_model.correlation", own.correlation, unit=FACTOR)
        else:
            figure = _standard(spec, names[i], names[j], law)
        matrix[i, j] = matrix[j, i] = figure.value if figure else 1.0
        figures += [figure] if figure else []
    if (smallest := np.linalg.eigvalsh(matrix)[0]) < -1e-9:
        message = Text(
            "No lines can have all these correlations at once, so they cannot be simulated: the matrix has the"
            " negative eigenvalue {smallest:.3f}. Bring the most extreme ones closer to the others.",
            smallest=smallest,
        )
        key = "risk_model.correlations" if own.correlations else "risk_model.correlation"
        raise NotComputable(IMPOSSIBLE.finding(message, Location(MANIFEST, column=key)))
    return matrix, figures


def _standard(spec: FilingSpec, first: str, second: str, law: Law) -> Figure | None:
    """None for two lines of one segment, which the standard formula simply adds."""
    rows = [law.rows("lines_of_business", lob=spec.lines[name].line_of_business) for name in (first, second)]
    if not (all(rows) and law.rows("nonlife_correlation")):
        message = Text(
            "The standard formula has no correlation for {first} and {second} at this date, so there is no correlated"
            " total. Give each its line_of_business, or set correlation under [risk_model].",
            first=first,
            second=second,
        )
        raise NotComputable(NO_CORRELATION.finding(message, Location(MANIFEST, column="risk_model")))
    (one,), (other,) = rows
    if one["scr_module"] != other["scr_module"]:
        return law.matrix("bscr_correlation", ["health", "nonlife"])[1][0]
    if one["scr_segment"] == other["scr_segment"]:
        return None
    return law.matrix(f"{one['scr_module']}_correlation", [one["scr_segment"], other["scr_segment"]])[1][0]


def draw_levels(names: Sequence[str], matrix: Floats, years: int, seed: int) -> np.ndarray:
    """Lines × years: where each line's loss stands among `LEVELS`."""
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    generators = [np.random.default_rng([*seed_for(seed, name), 1]) for name in names]
    levels = np.empty((len(names), years), dtype=np.int16)
    for start in range(0, years, _YEARS_AT_ONCE):
        count = min(_YEARS_AT_ONCE, years - start)
        scores = np.einsum("ij,jk->ik", root, [generator.standard_normal(count) for generator in generators])
        levels[:, start : start + count] = np.clip(np.rint((scores + WIDEST_SCORE) / SCORE_STEP), 0, len(LEVELS) - 1)
    return levels


def joined(parts: Sequence[Distribution], levels: np.ndarray) -> Distribution:
    total = np.zeros(levels.shape[1])
    for part, own in zip(parts, levels, strict=True):
        total += part.by_level[own]
    # Lines that were simulated themselves bring their own noise.
    years = 1 / (1 / len(total) + max(1 / part.years if part.years else 0 for part in parts))
    return Distribution.of_sample(total, years, sum(part.beyond for part in parts))


def comonotonic(parts: Sequence[Distribution]) -> Distribution:
    """Every line at the same quantile."""
    years = min((part.years for part in parts if part.years), default=None)
    amounts = np.sum([part.by_level for part in parts], axis=0)
    return Distribution(amounts, LEVELS, years, sum(part.beyond for part in parts), max(part.finest for part in parts))
