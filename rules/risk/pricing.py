"""A treaty's pure premium from the line's experience, and from an exposure curve."""

import math
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from rules.derive import setting
from rules.risk.experience import Experience, earned_premium, price_index
from rules.risk.page import Page
from rules.risk.programme import coming_year, covering, terms
from rules.risk.severity import Kept
from schemas.filing import Filing, Line
from schemas.ledger import FACTOR, RATIO, Figure, Ledger, Source
from schemas.spec.reinsurance import TreatySpec
from schemas.spec.risk import Band, RiskModelSpec
from schemas.text import Text
from schemas.triangle import Floats


def _page(line: Line, treaty: TreatySpec, ledger: Ledger) -> Page:
    return Page(ledger, f"{line.id}.reinsurance", line.name).within(treaty.slug, treaty.name)


def record_burning_costs(
    filing: Filing, line: Line, spec: RiskModelSpec, experience: Experience, ledger: Ledger
) -> None:
    """What next year's treaties would have paid on past claims, at next year's prices and volume."""
    years, path = [year.year for year in experience.years], f"{line.id}.risk_model"
    treaties = [treaty for treaty in covering(filing.spec, line.id) if treaty.slug in experience.years[0].ceded]
    if not treaties:
        return
    inputs: list[Source] = [experience.table, setting(ledger, path, spec, "inflation", RATIO)]
    premiums = [(earned_premium(line, year) or 0.0) * price_index(filing, line, year) for year in years]
    if all(premiums) and (premium := ledger.get(f"{path}.premium")) and line.origins:
        volume, basis = sum(premiums) / premium.value, Text("the earned premiums, indexed like the claims")
        cells = line.origins.cells()
        inputs += [premium, ledger.table(f"{line.id}.origins", Text("Figures by origin"), line.origins.file, cells)]
    else:
        volume = sum((1 + spec.growth) ** (year - coming_year(filing.spec)) for year in years)
        basis = Text("a growth of {rate:.1%} a year", rate=spec.growth)
        inputs.append(setting(ledger, path, spec, "growth", RATIO))
    words = Text(
        "Burning costs take the claims of {first} to {last} as they stand, indexed at {rate:.1%} a year. The volume"
        " follows {basis}.",
        first=years[0],
        last=years[-1],
        rate=spec.inflation,
        basis=basis,
    )
    ledger.assume(f"{line.id}.reinsurance", words)
    for position, treaty in enumerate(treaties):
        ceded = sum(year.ceded.get(treaty.slug, 0.0) for year in experience.years)
        sources = [*inputs, *terms(filing.spec, treaties[: position + 1], ledger)]
        label = Text("pure premium by burning cost")
        _page(line, treaty, ledger).add("pure_premium.burning_cost", ceded / volume, label, sources)


def exposure_curve(c: float, share: Floats) -> Floats:
    """The part of a risk's expected loss that lies below a share of its sum insured.

    These are the one-parameter MBBEFD curves of Bernegger (ASTIN Bulletin, 1997). With `c` = 0 every loss is total.
    """
    log_b, g = 3.1 - 0.15 * c * (1 + c), math.exp(c * (0.78 + 0.12 * c))
    share = np.minimum(share, 1.0)
    progress = np.expm1(log_b * share) / math.expm1(log_b) if log_b else share
    return np.asarray(np.log1p((g * math.exp(log_b) - 1) * progress) / (math.log(g) + log_b))


def retained_share(programme: Sequence[TreatySpec], band: Band, c: float) -> float:
    kept = Kept.whole().after(programme, band.sum_insured)
    return float(kept.slopes @ np.diff(exposure_curve(c, np.append(kept.knots / band.sum_insured, 1.0))))


def record_exposure_rates(
    filing: Filing, line: Line, spec: RiskModelSpec, programme: Sequence[TreatySpec], mean: Figure, ledger: Ledger
) -> None:
    """The model's expected loss is spread over the bands by premium, and over each risk by the curve."""
    by_risk = list(takewhile(lambda treaty: treaty.kind in ("quota_share", "surplus", "risk_excess"), programme))
    if spec.exposure_curve is None or not by_risk:
        return
    path, c = f"{line.id}.risk_model", spec.exposure_curve
    inputs = [mean, ledger.key(f"{path}.exposure_curve", c, unit=FACTOR)]
    for number, band in enumerate(spec.profile, 1):
        inputs += [ledger.key(f"{path}.profile[{number}].{key}", value) for key, value in band]
    # The curve knows no year, so it cannot tell when limits run out.
    free = [treaty.model_copy(update={"event_limit": None}) for treaty in by_risk]
    weights = [band.premium for band in spec.profile]
    retained = [
        np.average([retained_share(free[:count], band, c) for band in spec.profile], weights=weights)
        for count in range(len(free) + 1)
    ]
    for position, treaty in enumerate(by_risk):
        premium = mean.value * max(retained[position] - retained[position + 1], 0.0)
        sources = [*inputs, *terms(filing.spec, by_risk[: position + 1], ledger)]
        label = Text("pure premium by exposure curve")
        _page(line, treaty, ledger).add("pure_premium.exposure_curve", premium, label, sources)
    ledger.assume(
        f"{line.id}.reinsurance", Text("The exposure curve prices each layer as if its limits never ran out.")
    )
