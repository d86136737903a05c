"""Checks of the exposures, the treaties and the names that the risk model uses."""

from collections.abc import Iterator
from itertools import islice

from rules.law import Law
from rules.risk.programme import SCENARIOS, at_treaty, coming_year, covering, overlaps
from rules.solvency2.catastrophe.zones import ITALY, is_charged, italian_zones, region_of, zone_of
from schemas.bundle import MANIFEST
from schemas.exposures import Exposures
from schemas.filing import Filing
from schemas.findings import Finding, Location, Rule
from schemas.limits import MAX_FAULTS
from schemas.spec.catastrophe import PERIL_LINES, PERILS
from schemas.spec.faults import nearest
from schemas.spec.filing import FilingSpec
from schemas.text import Text

UNKNOWN_COVER = Rule("reinsurance.covers", "error", Text("A treaty covers lines and scenarios that exist."))
SAME_NAME = Rule("reinsurance.name", "error", Text("Each treaty has a name of its own."))
SHARED = Rule("reinsurance.shared-limit", "warning", Text("A treaty's yearly terms are not shared between lines."))
IDLE = Rule("reinsurance.idle", "notice", Text("A treaty covers a loss that the run computes."))
NO_COUNTRY = Rule("exposures.country", "error", Text("Each exposure has a country."))
ZONE_DIFFERS = Rule(
    "exposures.zone-differs",
    "warning",
    Text("An Italian exposure's zone is that of its postcode."),
    "Regulation 2015/35, Annex IX",
)
NO_ROWS = Rule("exposures.line-missing", "warning", Text("Each line that natural perils can hit has exposures."))


def check_exposures(filing: Filing, law: Law) -> Iterator[Finding]:
    yield from _treaties(filing.spec)
    if filing.spec.risk_model or any(line.spec.risk_model for line in filing.lines.values()):
        from rules.risk.dependence import check_dependence

        yield from check_dependence(filing.spec, law)
    if filing.exposures:
        yield from islice(_places(filing, filing.exposures, law), MAX_FAULTS)
        yield from _lines_without_rows(filing, filing.exposures)


def _treaties(spec: FilingSpec) -> Iterator[Finding]:
    subjects = [*(f"lines.{name}" for name in spec.lines), *(f"catastrophe.{name}" for name in SCENARIOS)]
    bare = list(dict.fromkeys([*spec.lines, *SCENARIOS]))
    slugs: set[str] = set()
    for treaty in spec.reinsurance:
        if treaty.slug in slugs:
            message = Text('Another treaty has the name "{name}": give each its own.', name=treaty.name)
            yield SAME_NAME.finding(message, at_treaty(spec, treaty, "name"))
        slugs.add(treaty.slug)
        for name in (name for name in treaty.covers if name not in bare + subjects):
            message = Text(
                '"{treaty}" covers {name}, which is no line of this filing and no catastrophe scenario. Choose among:'
                " {known}.",
                treaty=treaty.name,
                name=name,
                known=bare,
            )
            at = at_treaty(spec, treaty, "covers")
            yield UNKNOWN_COVER.finding(message, at, expected=nearest(name, bare + subjects), found=name)
    yield from _reach(spec)
    years = {coming_year(spec), *(year for treaty in spec.reinsurance for year in treaty.years or ())}
    for subject in subjects:
        for year in sorted(years):
            yield from overlaps(spec, covering(spec, subject, year))


def _reach(spec: FilingSpec) -> Iterator[Finding]:
    for treaty in spec.reinsurance:
        lines = [
            name
            for name, line in spec.lines.items()
            if (line.risk_model or line.feed) and {name, f"lines.{name}"} & set(treaty.covers)
        ]
        if not lines and all(
            name.removeprefix("lines.") in spec.lines and name not in SCENARIOS for name in treaty.covers
        ):
            message = Text(
                '"{treaty}" nets no loss: its lines have no risk model and no feed. To count it in a catastrophe'
                " scenario, add that scenario to covers.",
                treaty=treaty.name,
            )
            yield IDLE.finding(message, at_treaty(spec, treaty, "covers"))
        by_claim = treaty.kind in ("quota_share", "surplus", "risk_excess") and not isinstance(
            treaty.reinstatements, int
        )
        if len(lines) > 1 and (treaty.premium is not None or not by_claim):
            message = Text(
                '"{treaty}" is applied in full to each of {lines}, as if each had its own: they share no limit and no'
                " premium. Split it into one treaty a line.",
                treaty=treaty.name,
                lines=lines,
            )
            yield SHARED.finding(message, at_treaty(spec, treaty, "covers"))


def _places(filing: Filing, exposures: Exposures, law: Law) -> Iterator[Finding]:
    seen = set()
    for holding in exposures.holdings:
        country = holding.country or filing.undertaking.country
        if country is None:
            message = Text("Add a column named country, or give the undertaking's country in filing.toml.")
            yield NO_COUNTRY.finding(message, Location(holding.first.file))
            return
        region, place = region_of(country), (country, holding.zone, holding.prefix)
        if region is None or place in seen:
            continue
        zone = zone_of(holding, region)
        by_postcode = italian_zones().get(holding.prefix or "") if region == ITALY else None
        if isinstance(zone, Finding):
            if any(holding.covered.get(peril) and is_charged(law, peril, region) for peril in PERILS):
                seen.add(place)
                yield zone
        elif by_postcode not in (None, zone):
            seen.add(place)
            message = Text(
                "The postcode {postcode} lies in zone {theirs}, and the stated zone {zone} is used. Zone numbers are"
                " not postcode prefixes: leave the zone blank unless you mean it.",
                postcode=holding.postcode,
                theirs=by_postcode,
                zone=zone,
            )
            yield ZONE_DIFFERS.finding(message, holding.at("zone"), expected=by_postcode, found=zone)


def _lines_without_rows(filing: Filing, exposures: Exposures) -> Iterator[Finding]:
    listed = {holding.line_of_business for holding in exposures.holdings}
    for name, line in filing.spec.lines.items():
        if line.line_of_business in set(PERIL_LINES) - listed:
            message = Text(
                "The exposures have no row for line of business {number}, so {line} carries no charge for natural"
                " perils. Add its sums insured, or one row with no for every peril.",
                number=line.line_of_business,
                line=name,
            )
            yield NO_ROWS.finding(message, Location(MANIFEST, column=f"lines.{name}.line_of_business"), line=name)
