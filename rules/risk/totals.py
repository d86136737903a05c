"""The modelled lines together, under each kind of dependence, and beside the standard formula's premium risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rules.law import Law, NotComputable
from rules.risk.dependence import comonotonic, correlations, draw_levels, joined
from rules.risk.names import DEPENDENCES
from rules.risk.page import Page
from rules.risk.recording import Position, record_capital, record_ruin
from rules.solvency2.formulas import aggregate
from schemas.ledger import FACTOR, Figure
from schemas.spec.filing import FilingSpec
from schemas.text import Text
from schemas.triangle import Floats


@dataclass(frozen=True)
class Dependence:
    matrix: Floats
    inputs: Sequence[Figure]
    levels: np.ndarray | None  # None where the lines move together


def dependences(spec: FilingSpec, names: Sequence[str], law: Law, years: int, seed: int) -> dict[str, Dependence]:
    def copula(matrix: Floats, inputs: Sequence[Figure]) -> Dependence:
        return Dependence(matrix, inputs, None if (matrix == 1).all() else draw_levels(names, matrix, years, seed))

    kinds = {"independent": copula(np.eye(len(names)), ())}
    try:
        kinds["correlated"] = copula(*correlations(spec, names, law))
    except NotComputable as error:
        law.report_once(error.finding)
    return kinds | {"dependent": copula(np.ones((len(names), len(names))), ())}


def record_total(
    page: Page,
    lines: Sequence[Position],
    dependence: Dependence,
    premium: Figure | None,
    free_capital: Figure | None,
    target: Figure,
) -> None:
    parts = [line.distribution for line in lines]
    loss = comonotonic(parts) if dependence.levels is None else joined(parts, dependence.levels)
    inputs = [*(source for line in lines for source in line.inputs), *dependence.inputs]
    mean = page.derive("mean", Text("expected loss"), lambda *means: sum(means), *(line.mean for line in lines))
    incomes = [line.risk_premium for line in lines]
    income = page.derive("risk_premium", Text("loaded risk premium"), lambda *amounts: sum(amounts), *incomes)
    deviation = skewness = None
    if len(deviations := [line.deviation for line in lines if line.deviation]) == len(lines):

        def combined(*values: float) -> float:
            return aggregate(values, dependence.matrix)

        deviation = page.derive("std_dev", Text("standard deviation"), combined, *deviations, also=dependence.inputs)
    if all(line.skewness for line in lines):
        skewness = page.add("skewness", loss.moments()[2], Text("skewness"), inputs, FACTOR)
    position = Position(loss, inputs, mean, deviation, skewness, income)
    record_capital(page, position, premium)
    record_ruin(page, position, free_capital, target)


def record_standard_formula(page: Page, names: Sequence[str], kinds: Mapping[str, Dependence]) -> None:
    """The lines' premium risk alone, added up in the same ways, so that like stands beside like."""
    risks = [figure for name in names if (figure := page.ledger.get(f"lines.{name}.standard_formula.premium_risk"))]
    for kind, dependence in kinds.items() if len(risks) == len(names) else ():
        amount = aggregate([risk.value for risk in risks], dependence.matrix)
        label = Text("the standard formula's premium risk")
        page.within(kind, DEPENDENCES[kind]).add("standard_formula", amount, label, [*risks, *dependence.inputs])
