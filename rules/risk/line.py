"""One line's own assessment: next year's loss, gross and net of its treaties and their price."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rules.derive import keyed
from rules.law import NotComputable
from rules.reserving.distributions import seed_for
from rules.risk.collective import MOST_NODES, TOLERANCE, Model, by_fft
from rules.risk.distribution import Distribution
from rules.risk.fitting import Fitted
from rules.risk.page import Estimate, Page
from rules.risk.programme import applicable, terms
from rules.risk.recording import Position, record_moments
from rules.risk.simulation import MAX_CLAIMS, large_share, simulate
from rules.risk.treaties import Losses, cede, commission_rate, is_claim_by_claim
from schemas.bundle import MANIFEST
from schemas.filing import Filing, Line
from schemas.findings import Location, Rule
from schemas.ledger import RATIO, Figure, Source
from schemas.spec.reinsurance import TreatySpec
from schemas.spec.risk import RiskModelSpec
from schemas.text import Text
from schemas.triangle import Floats

PLAUSIBLE_LOSS_RATIOS = (0.05, 2.0)

NO_GRID = Rule("risk.no-grid", "notice", Text("A grid reproduces the loss's mean and deviation."))
HEAVY_TAIL = Rule("risk.heavy-tail", "notice", Text("The loss has the moments that the approximations need."))
NO_PREMIUM = Rule("risk.no-premium", "notice", Text("A line with a risk model has a gross premium."))
IMPLAUSIBLE = Rule("risk.loss-ratio", "warning", Text("A model's expected loss is in keeping with the premium."))
TOO_MANY = Rule("risk.too-many-claims", "warning", Text("The claims that a treaty needs are few enough to draw."))


@dataclass(frozen=True)
class Study:
    """A line, its model, and the choices of the run."""

    filing: Filing
    line: Line
    spec: RiskModelSpec
    fitted: Fitted
    page: Page
    years: int
    seed: int

    @property
    def model(self) -> Model:
        return self.fitted.model

    @property
    def at(self) -> Location:
        return Location(MANIFEST, column=self.page.id)

    @property
    def profile(self) -> tuple[Floats, Floats] | None:
        if not self.spec.profile:
            return None
        sums_insured, premiums = np.array(sorted((band.sum_insured, band.premium) for band in self.spec.profile)).T
        return sums_insured, premiums / premiums.sum()

    def loss(self, model: Model) -> Distribution:
        """By the FFT, or where no grid will do, by simulation."""
        if grid := by_fft(model):
            return grid.distribution
        message = Text(
            "No grid of {nodes:,} nodes holds this loss to {tolerance:.1%}, so it is simulated over {years:,} years.",
            nodes=MOST_NODES,
            tolerance=TOLERANCE,
            years=self.years,
        )
        self.page.ledger.report(NO_GRID.finding(message, self.at, line=self.line.name))
        return Distribution.of_sample(simulate(model, (), self.years, seed_for(self.seed, self.line.name)).retained)


@dataclass(frozen=True)
class Gross:
    position: Position
    premium: Figure | None
    loading: Figure


@dataclass(frozen=True)
class _Outcome:
    """What a treaty is expected to bring and to cost in a year."""

    ceded: Estimate
    reinstatement_premium: Estimate
    commission: Estimate  # as a rate


def gross_position(study: Study) -> Gross:
    page, spec, ledger, inputs = study.page, study.spec, study.page.ledger, study.fitted.inputs
    mean, deviation, skewness = record_moments(page, [Estimate(value) for value in study.model.moments()], inputs)
    if skewness is None:
        message = Text(
            "With no policy limit this Pareto has an infinite skewness or variance. The figures that need them, such as"
            " the normal-power approximation, are absent."
        )
        ledger.report(HEAVY_TAIL.finding(message, study.at, line=study.line.name))
    premium = keyed(ledger, page.id, spec, "premium")
    if premium is None and study.line.spec.premiums and study.line.spec.premiums.gross_earned_next:
        premium = keyed(ledger, f"{study.line.id}.premiums", study.line.spec.premiums, "gross_earned_next")
    expenses = keyed(ledger, page.id, spec, "expense_ratio", RATIO)
    loading = _safety_loading(study, mean, premium, expenses)
    loaded = page.derive("risk_premium", Text("loaded risk premium"), lambda m, rate: m * (1 + rate), mean, loading)
    if premium:
        premium = page.add("premium", premium.value, Text("gross premium"), [premium])
    elif expenses:
        premium = page.derive("premium", Text("gross premium"), lambda p, c: p / (1 - c), loaded, expenses)
    _check_premium(study, mean, premium)
    return Gross(Position(study.loss(study.model), inputs, mean, deviation, skewness, loaded), premium, loading)


def _safety_loading(study: Study, mean: Figure, premium: Figure | None, expenses: Figure | None) -> Figure:
    page, label = study.page, Text("safety loading")
    if own := keyed(page.ledger, page.id, study.spec, "safety_loading", RATIO):
        return page.add("safety_loading", own.value, label, [own], RATIO)
    if premium and expenses:
        arguments = (premium, expenses, mean)
        return page.derive("safety_loading", label, lambda p, c, m: p * (1 - c) / m - 1, *arguments, unit=RATIO)
    page.ledger.assume(
        page.id, Text("With no safety_loading and no expense_ratio, the risk premium carries no loading.")
    )
    return page.add("safety_loading", 0.0, label, (), RATIO)


def _check_premium(study: Study, mean: Figure, premium: Figure | None) -> None:
    lowest, highest = PLAUSIBLE_LOSS_RATIOS
    if premium is None:
        message = Text("There are no RBC ratios without a gross premium. Give premium or expense_ratio.")
        study.page.ledger.report(NO_PREMIUM.finding(message, study.at, line=study.line.name))
    elif not lowest <= mean.value / premium.value <= highest:
        message = Text(
            "The model expects claims of {mean} on a premium of {premium}. Check that the severity is in the filing's"
            " unit, and describes the same claims as the count.",
            mean=mean.value,
            premium=premium.value,
        )
        study.page.ledger.report(IMPLAUSIBLE.finding(message, study.at, line=study.line.name))


def programme_of(study: Study, gross: Gross) -> list[TreatySpec]:
    def obstacle(treaty: TreatySpec) -> Text | None:
        if treaty.kind == "surplus" and not study.profile:
            return Text("the risk model has no profile of sums insured")
        on_premium = treaty.commission is not None and treaty.premium is None
        if (on_premium or (treaty.kind == "stop_loss" and not treaty.subject_premium)) and not gross.premium:
            return Text("the risk model has no gross premium")
        return None

    return applicable(study.filing.spec, study.line.id, study.page.ledger, obstacle)


def net_position(study: Study, gross: Gross, programme: Sequence[TreatySpec]) -> Position:
    """The net loss holds all that is uncertain: retained claims, reinstatement premiums and a commission's slide."""
    page, ledger = study.page.within("net", Text("net")), study.page.ledger
    inputs = [*study.fitted.inputs, *terms(study.filing.spec, programme, ledger)]
    empty = Losses.of_one_year([], gross.premium.value if gross.premium else 0.0)
    cessions = cede(programme, replace(empty, sums_insured=empty.claims, profile=study.profile)).cessions
    premiums = [cession.premium if cession.treaty.premium is None else cession.treaty.premium for cession in cessions]
    if all(map(is_claim_by_claim, programme)):
        model = replace(study.model, size=study.model.size.after(programme))
        loss, moments = study.loss(model), [Estimate(value) for value in model.moments()]
        outcomes = [_exact_outcome(study.model, programme[: count + 1]) for count in range(len(programme))]
    else:
        loss, outcomes = _simulated(study, programme, empty.premium, premiums)
        moments = _finite_moments(study.model, programme, loss)
    prices = [
        _price(study, gross, treaty, outcome, premium, inputs)
        for treaty, outcome, premium in zip(programme, outcomes, premiums, strict=True)
    ]
    label = Text("loaded risk premium")
    income = page.derive(
        "risk_premium", label, lambda own, *paid: own - sum(paid), gross.position.risk_premium, *prices
    )
    return Position(loss, inputs, *record_moments(page, moments, inputs), income)


def _exact_outcome(model: Model, programme: Sequence[TreatySpec]) -> _Outcome:
    before, after = (model.size.after(treaties).moment(1) for treaties in (programme[:-1], programme))
    commission = programme[-1].commission
    rate = commission if isinstance(commission, int | float) else 0.0
    return _Outcome(Estimate(model.count * max(before - after, 0.0)), Estimate(0.0), Estimate(rate))


def _mean(sample: Floats) -> Estimate:
    return Estimate(float(sample.mean()), float(sample.std()) / math.sqrt(len(sample)))


def _simulated(
    study: Study, programme: Sequence[TreatySpec], premium: float, ceded_premiums: Sequence[float]
) -> tuple[Distribution, list[_Outcome]]:
    model = study.model
    if (claims := model.count * large_share(model, programme)) * study.years > MAX_CLAIMS:
        message = Text(
            "About {claims:,.0f} claims a year reach the treaties, too many to draw for {years:,} years, so there"
            " are no net figures. Lower years under [risk_model], or check the priorities' unit.",
            claims=claims,
            years=study.years,
        )
        raise NotComputable(TOO_MANY.finding(message, study.at, line=study.line.name))
    years = simulate(model, programme, study.years, seed_for(study.seed, study.line.name), premium, study.profile)
    loss, outcomes = years.retained + years.reinstatement_premiums.sum(axis=0), []
    for position, (treaty, ceded_premium) in enumerate(zip(programme, ceded_premiums, strict=True)):
        if all(map(is_claim_by_claim, programme[: position + 1])):
            outcomes.append(_exact_outcome(model, programme[: position + 1]))
            continue
        ceded, commission = years.ceded[position], Estimate(0.0)
        if treaty.commission is not None and ceded_premium:
            rates = commission_rate(treaty.commission, ceded / ceded_premium)
            commission = _mean(rates)
            loss += ceded_premium * (commission.value - rates)
        outcomes.append(_Outcome(_mean(ceded), _mean(years.reinstatement_premiums[position]), commission))
    return Distribution.of_sample(loss), outcomes


def _finite_moments(model: Model, programme: Sequence[TreatySpec], loss: Distribution) -> list[Estimate]:
    """A sample always has moments, even where the loss behind it has none."""
    layers = [treaty for treaty in programme if "priority" in treaty.model_fields_set and not treaty.retained]
    bounded = any(treaty.limit is None and treaty.placed == 1 for treaty in layers)
    pairs = zip(loss.moments(), model.moments(), strict=True)
    return [own if bounded or math.isfinite(gross) else Estimate(math.inf) for own, gross in pairs]


def _price(
    study: Study, gross: Gross, treaty: TreatySpec, outcome: _Outcome, ceded_premium: float, inputs: Sequence[Source]
) -> Figure:
    """What is paid at the start of the year, less the expected commission."""
    ledger, label = study.page.ledger, Text("price, less commission")
    page = Page(ledger, f"{study.line.id}.reinsurance", study.line.name).within(treaty.slug, treaty.name)
    ceded = page.add("pure_premium.distribution", outcome.ceded, Text("pure premium by distribution"), inputs)
    reinstating = []
    if treaty.reinstatement_premium:
        words = Text("expected reinstatement premiums")
        reinstating = [page.add("reinstatement_premiums", outcome.reinstatement_premium, words, inputs)]
    if treaty.premium is not None or treaty.commission is not None:
        rate = page.add("commission", outcome.commission, Text("expected commission"), inputs, RATIO)
        return page.derive("price", label, lambda share: ceded_premium * (1 - share), rate, also=[gross.premium])
    loading = treaty.loading
    if loading is None:
        loading = max(gross.loading.value, 0.0)
        words = Text(
            '"{treaty}" states no price, so it costs its expected recoveries with the line\'s own loading of'
            " {loading:.1%}.",
            treaty=treaty.name,
            loading=loading,
        )
        ledger.assume(study.page.id, words)

    def price(expected: float, *later: float) -> float:
        return max((1 + loading) * expected - sum(later), 0.0)

    return page.derive("price", label, price, ceded, *reinstating, also=[gross.loading] * (treaty.loading is None))
