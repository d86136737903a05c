"""The best retention for a filing's lines, starting from their gross losses."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rules.derive import keyed
from rules.law import NotComputable
from rules.risk.dependence import comonotonic, joined
from rules.risk.distribution import Distribution
from rules.risk.line import Gross, Study
from rules.risk.optimum import Candidate, Choice, by_utility, under_ceiling
from rules.risk.page import Estimate, Page
from rules.risk.recording import record_chance
from rules.risk.totals import Dependence
from schemas.bundle import MANIFEST
from schemas.findings import Location, Rule
from schemas.ledger import FACTOR, RATIO, Figure
from schemas.spec.risk import RetentionSpec
from schemas.text import Text

_KEY = "risk_model.retention"

CANNOT_SEARCH = Rule("retention.inputs", "error", Text("A search for a retention has what it needs."))
OUT_OF_REACH = Rule("retention.out-of-reach", "warning", Text("Some retention keeps ruin under the ceiling."))


def _cannot(key: str, message: Text) -> NotComputable:
    return NotComputable(CANNOT_SEARCH.finding(message, Location(MANIFEST, column=key)))


@dataclass(frozen=True)
class Search:
    lines: Mapping[str, tuple[Study, Gross]]  # every modelled line; those with no choice stay gross
    choices: Mapping[str, Choice]
    dependence: Dependence
    free_capital: Figure | None

    def loss(self, retentions: Sequence[float]) -> tuple[Distribution, float]:
        """The retained loss, and the risk premium that is left to pay it."""
        chosen, parts, income = dict(zip(self.choices, retentions, strict=True)), [], 0.0
        for name, (study, gross) in self.lines.items():
            choice = self.choices.get(name)
            income += gross.position.risk_premium.value
            if choice is None or chosen[name] == choice.no_cover:
                parts.append(gross.position.distribution)
            else:
                parts.append(study.loss(choice.net(chosen[name])))
                income -= (1 + choice.loading) * choice.ceded(chosen[name])
        levels = self.dependence.levels
        return parts[0] if len(parts) == 1 else comonotonic(parts) if levels is None else joined(parts, levels), income

    def ruin(self, retentions: Sequence[float]) -> Estimate:
        assert self.free_capital
        loss, income = self.loss(retentions)
        return loss.exceedance(self.free_capital.value + income)

    @property
    def gross_profit(self) -> float:
        return sum(gross.position.risk_premium.value - gross.position.mean.value for _, gross in self.lines.values())


def record_retention(
    page: Page,
    spec: RetentionSpec,
    lines: Mapping[str, tuple[Study, Gross]],
    dependence: Dependence,
    free_capital: Figure | None,
    target: Figure,
) -> None:
    ledger, names = page.ledger, [name for name in lines if name in spec.lines or not spec.lines]
    if not names:
        return
    loadings = {name: _loading(page, spec, name, lines[name][1]) for name in names}
    choices = {name: Choice(lines[name][0].model, spec.kind, loadings[name].value) for name in names}
    search = Search(lines, choices, dependence, free_capital)
    aversions = [
        figure for key in ("aversion", "reinsurer_aversion") if (figure := keyed(ledger, _KEY, spec, key, FACTOR))
    ]
    inputs = [*(source for _, gross in lines.values() for source in (gross.position.mean, gross.position.risk_premium))]
    inputs += [*loadings.values(), *aversions, *dependence.inputs, *filter(None, [free_capital]), target]
    ledger.facts[f"{page.id}.kind"], ledger.facts[f"{page.id}.lines"] = spec.kind, "\n".join(names)
    ledger.facts[f"{page.id}.criterion"] = ("ruin", "utility", "joint_utility")[len(aversions)]
    ledger.assume(
        page.id, Text("The search for a retention starts from the gross loss, without the filing's treaties.")
    )
    if not (free_capital or spec.aversion):
        message = Text("A ceiling on ruin needs free_capital under [risk_model], or --capital.")
        raise _cannot("risk_model.free_capital", message)
    best, errors = _frontier(page, search, target) if free_capital else (None, None)
    if spec.aversion:
        retentions = [
            _by_utility(name, choice, spec.aversion, spec.reinsurer_aversion) for name, choice in choices.items()
        ]
        _record_choice(page, search, retentions, None, inputs)
    elif best:
        _record_choice(page, search, best.retentions, errors, inputs)
    else:
        message = Text(
            "No retention keeps ruin under {ceiling:.2%}; the lowest is about {lowest:.2%}. It takes more capital, or"
            " cheaper or other cover.",
            ceiling=target.value,
            lowest=min(ledger.series[f"{page.id}.frontier"].columns["ruin"]),
        )
        ledger.report(OUT_OF_REACH.finding(message, Location(MANIFEST, column="risk_model.ruin_target")))


def _loading(page: Page, spec: RetentionSpec, name: str, gross: Gross) -> Figure:
    if isinstance(spec.loading, dict) and name in spec.loading:
        return page.ledger.key(f"{_KEY}.loading.{name}", spec.loading[name], unit=RATIO)
    if isinstance(spec.loading, int | float):
        return page.ledger.key(f"{_KEY}.loading", spec.loading, unit=RATIO)
    if gross.loading.value <= 1e-9:
        message = Text(
            "Cover for {line} needs a price: give the reinsurer's loading under [risk_model.retention], or --loading.",
            line=name,
        )
        raise _cannot(f"{_KEY}.loading", message)
    words = Text(
        "Cover for {line} is priced at the line's own loading of {rate:.1%}.", line=name, rate=gross.loading.value
    )
    page.ledger.assume(page.id, words)
    return gross.loading


def _by_utility(name: str, choice: Choice, aversion: float, reinsurer_aversion: float | None) -> float:
    retention = by_utility(choice, aversion, reinsurer_aversion)
    if retention is None:
        message = Text(
            "For {line}, expected utility is infinitely bad at every retention. Give the severity a policy limit, or"
            " lower the aversion: it is per unit of the filing, and usually near 1 / capital.",
            line=name,
        )
        raise _cannot(f"{_KEY}.aversion", message)
    return retention


def _frontier(page: Page, search: Search, target: Figure) -> tuple[Candidate | None, list[float] | None]:
    """The best candidate, and how far simulation may have moved each of its retentions."""
    own = [list(search.lines).index(name) for name in search.choices]
    matrix = search.dependence.matrix[np.ix_(own, own)]
    best, frontier = under_ceiling(list(search.choices.values()), matrix, search.ruin, target.value)
    simulated = any(candidate.ruin.error for candidate in frontier)
    page.ledger.add_series(
        f"{page.id}.frontier",
        simulated=simulated,
        ruin=[max(round(candidate.ruin.value, 9), 0.0) for candidate in frontier],
        profit=[search.gross_profit - candidate.cost for candidate in frontier],
    )
    if best is None or best.ruin.error is None:
        return best, None
    after = next((candidate for candidate in frontier if candidate.trade_off > best.trade_off), frontier[-1])
    before = frontier[frontier.index(after) - 1]
    share = min(best.ruin.error / max(after.ruin.value - before.ruin.value, 1e-12), 1.0)
    return best, [
        share * (abs(high - low) if math.isfinite(high) else min(low, choice.largest_claim))
        for low, high, choice in zip(before.retentions, after.retentions, search.choices.values(), strict=True)
    ]


def _record_choice(
    page: Page, search: Search, retentions: Sequence[float], errors: Sequence[float] | None, inputs: Sequence[Figure]
) -> None:
    costs = []
    for position, ((name, choice), retention) in enumerate(zip(search.choices.items(), retentions, strict=True)):
        own = Page(page.ledger, f"lines.{name}.retention", Text("{page}, {part}", page=page.title, part=name))
        value = Estimate(retention, errors[position] if errors else None)
        if choice.kind == "quota_share":
            chosen = own.add("retained", value, Text("share retained"), inputs, RATIO)
        elif math.isfinite(retention):
            chosen = own.add("priority", value, Text("priority"), inputs)
        else:
            page.ledger.facts[f"{own.id}.cover"] = "none"
            continue
        ceded = own.derive("ceded", Text("expected recoveries"), choice.ceded, chosen)
        costs.append(
            own.derive("cost", Text("cost of the cover"), partial(operator.mul, choice.loading), ceded, also=inputs)
        )
    gross = page.add("gross_profit", search.gross_profit, Text("expected profit with no cover"), inputs)
    page.derive("profit", Text("expected profit"), lambda profit, *paid: profit - sum(paid), gross, *costs)
    if search.free_capital:
        for key, label, point in (
            ("ruin", Text("probability of ruin"), retentions),
            ("gross_ruin", Text("probability of ruin with no cover"), [c.no_cover for c in search.choices.values()]),
        ):
            loss, income = search.loss(point)
            record_chance(page, key, label, loss, search.free_capital.value + income, [*costs, *inputs])
