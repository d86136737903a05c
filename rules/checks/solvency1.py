"""Whether the Solvency I amounts are complete and belong together."""

from collections.abc import Iterator, Sequence

from rules.editions import solvency1_edition, solvency1_editions
from rules.law import Law, parameter_table
from rules.solvency1.nonlife import FIRST_EDITION, SOURCE, has_one_year_retention
from rules.solvency2.business import all_lines, is_life
from schemas.filing import Filing, Line
from schemas.findings import Finding, Location, Rule
from schemas.spec.solvency1 import LineSolvency1Spec, Solvency1Spec
from schemas.text import Text

LONG_PERIOD_CLASSES = (8, 9, 14)  # storm, hail and frost, and credit

NO_EDITION = Rule("solvency1.no-edition", "warning", Text("An edition of Solvency I applies at the valuation date."))
PERIOD = Rule(
    "solvency1.reference-period", "error", Text("All lines give the same three, or seven, years of claims."), SOURCE
)
LONG_PERIOD = Rule(
    "solvency1.long-period", "warning", Text("Seven years are used only for credit, storm, hail or frost."), SOURCE
)
LACKING = Rule("solvency1.incomplete", "warning", Text("The filing gives what the margin and its cover need."))
NET_ABOVE_GROSS = Rule(
    "solvency1.net-above-gross", "warning", Text("Net claims incurred do not exceed the gross ones.")
)
ASSUMED = Rule("solvency1.assumed", "notice", Text("Says what stood in for an amount that the filing leaves out."))


def check_solvency1(filing: Filing, law: Law) -> Iterator[Finding]:
    spec, valuation_date = filing.spec.solvency1 or Solvency1Spec(), filing.undertaking.valuation_date
    edition = solvency1_edition(law, valuation_date, spec.edition)
    if edition is None:
        message = Text(
            "Solvency I had no edition on {date}. Correct the date, or choose one with edition under [solvency1].",
            date=valuation_date,
        )
        yield NO_EDITION.finding(message, _at("undertaking.valuation_date"), figure="solvency1.required")
        return
    if valuation_date.isoformat() > max(row["valid_to"] for row in solvency1_editions().values()):
        message = Text(
            "Solvency I ended in 2015, except for small insurers outside Solvency II. The amounts of the {edition}"
            " edition are used; national law may have raised them since.",
            edition=edition,
        )
        yield ASSUMED.finding(message, _at("undertaking.valuation_date"))
    lines = [line for line in filing.lines.values() if line.spec.solvency1]
    yield from _check_scope(filing, spec, lines)
    yield from _check_periods(lines)
    for line in lines:
        if line.spec.solvency1:
            yield from _check_line(line, line.spec.solvency1, edition)
    if lines and edition != FIRST_EDITION:
        yield from _check_prior_year(spec)


def has_sound_periods(lines: Sequence[Line]) -> bool:
    return not any(finding.rule == PERIOD.id for finding in _check_periods(lines))


def lines_left_out(filing: Filing) -> list[Line]:
    """Those that neither give their own amounts nor belong to the filing's life business."""
    has_life = filing.spec.solvency1 and filing.spec.solvency1.life
    return [line for line in all_lines(filing) if not line.spec.solvency1 and not (has_life and is_life(line))]


def _at(key: str) -> Location:
    return Location("filing.toml", column=key)


def _check_scope(filing: Filing, spec: Solvency1Spec, lines: Sequence[Line]) -> Iterator[Finding]:
    if not lines and not spec.life:
        message = Text("No margin can be computed. Give [lines.NAME.solvency1] for each line, or [solvency1.life].")
        yield LACKING.finding(message, _at("solvency1"), figure="solvency1.required")
        return
    for line in lines_left_out(filing):
        message = Text(
            "The Solvency I margin leaves this line out. Give [lines.{name}.solvency1], with zeros if its amounts"
            " are counted under another line.",
            name=line.name,
        )
        yield LACKING.finding(message, _at(line.id), line=line.name, figure="solvency1.required")
    life_items = spec.life and spec.life.available
    if not spec.available and (lines or not life_items):
        message = Text("The margin has nothing to be compared with. Give available under [solvency1].")
        yield LACKING.finding(message, _at("solvency1"), figure="solvency1.available")
    elif lines and spec.life and not life_items:
        message = Text(
            "One available margin is set against life and non-life business together. The law asks that each be"
            " covered by itself: give available under [solvency1.life] to check that."
        )
        yield ASSUMED.finding(message, _at("solvency1.life"))


def _check_periods(lines: Sequence[Line]) -> Iterator[Finding]:
    rows = {row["parameter"]: row["value"] for row in parameter_table("solvency1_nonlife_parameters")}
    usual, long = int(rows["claims_reference_years"]), int(rows["claims_reference_years_credit_storm_hail_frost"])
    specs = [(line, line.spec.solvency1) for line in lines if line.spec.solvency1]
    years = long if all(len(spec.claims_paid) == long for _, spec in specs) else usual
    for line, spec in specs:
        at = _at(f"{line.id}.solvency1.claims_paid")
        if len(spec.claims_paid) != years:
            message = Text(
                "claims_paid has {found} years. Give {usual} for every line, or {long} for every line of an insurer"
                " that writes only credit, storm, hail or frost. Write 0 for a year before the business began.",
                found=len(spec.claims_paid),
                usual=usual,
                long=long,
            )
            yield PERIOD.finding(message, at, expected=years, found=len(spec.claims_paid), line=line.name)
        elif years == long and spec.net_incurred is not None and spec.gross_incurred is None:
            message = Text("The retention ratio looks at three years, not seven. Give gross_incurred for those three.")
            yield PERIOD.finding(message, at, line=line.name)
        elif years == long and line.spec.insurance_class not in LONG_PERIOD_CLASSES:
            message = Text(
                "Seven years of claims are for credit, storm, hail or frost. Check the class, or give three."
            )
            yield LONG_PERIOD.finding(message, at, line=line.name)


def _check_line(line: Line, spec: LineSolvency1Spec, edition: str) -> Iterator[Finding]:
    path = f"{line.id}.solvency1"
    if line.spec.insurance_class is None:
        message = Text(
            "Give the line's class. Without it no liability uplift is applied, and the higher minimum guarantee fund"
            " is taken."
        )
        yield LACKING.finding(message, _at(line.id), line=line.name)
    burden = sum(spec.claims_paid) + spec.provision_end - spec.provision_start - spec.recoveries
    gross = burden if spec.gross_incurred is None else spec.gross_incurred
    if spec.net_incurred is None:
        message = Text("net_incurred is not given, so the line gets no credit for reinsurance.")
        yield ASSUMED.finding(message, _at(path), line=line.name)
    elif spec.net_incurred > gross + 1e-9 * abs(gross):
        message = Text(
            "Net claims incurred of {net} exceed the gross {gross}, which raises the margin. Check that both cover"
            " the same three years.",
            net=spec.net_incurred,
            gross=gross,
        )
        yield NET_ABOVE_GROSS.finding(
            message, _at(f"{path}.net_incurred"), expected=gross, found=spec.net_incurred, line=line.name
        )
    if edition == FIRST_EDITION and spec.net_incurred is not None and not has_one_year_retention(spec):
        message = Text(
            "The 1973 edition takes the retention ratio from the last year alone. The three-year ratio stands in for"
            " it: give net_incurred_last_year and gross_incurred_last_year."
        )
        yield ASSUMED.finding(message, _at(path), line=line.name)


def _check_prior_year(spec: Solvency1Spec) -> Iterator[Finding]:
    if spec.prior_required is None:
        message = Text("prior_required is not given, so last year's margin sets no floor under this year's.")
        yield ASSUMED.finding(message, _at("solvency1"), figure="solvency1.required")
    elif spec.net_provision_opening is None or spec.net_provision_closing is None:
        message = Text(
            "Last year's margin is a floor in full. Give net_provision_opening and net_provision_closing to scale it."
        )
        yield ASSUMED.finding(message, _at("solvency1"), figure="solvency1.prior_floor")
