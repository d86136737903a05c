"""Whether the Solvency II inputs are complete and belong together."""

from collections.abc import Iterator

from rules.checks.triangles import check_triangle
from rules.editions import solvency2_edition, uses_qis3
from rules.law import Law
from rules.solvency2.business import ANNUITIES, all_lines, by_segment, is_life, lines_in
from schemas.filing import Filing, Line
from schemas.findings import Finding, Location, Rule
from schemas.spec.solvency2 import Solvency2Spec
from schemas.text import Text

NO_EDITION = Rule("solvency2.no-edition", "warning", Text("An edition of Solvency II applies at the valuation date."))
OTHER_EDITION = Rule(
    "solvency2.other-edition", "notice", Text("Says when a run does not use the law of its valuation date.")
)
NO_CURVE = Rule("curve.missing", "warning", Text("The filing names a risk-free curve."), "Directive Art 77")
TOO_SHORT = Rule("curve.too-short", "error", Text("The curve reaches as far as the cash flows."), "Directive Art 77")
UNCLASSIFIED = Rule("solvency2.line-of-business", "warning", Text("Each line gives its line of business."), "Annex I")
NO_PROVISIONS = Rule(
    "provisions.missing", "warning", Text("A line with premiums has claims and premium provisions."), "Art 36"
)
NO_UNEXPIRED = Rule(
    "provisions.no-unexpired-risk", "notice", Text("Says when a line's premium provision is taken as nil."), "Art 36"
)
NO_PREMIUMS = Rule(
    "premiums.missing",
    "warning",
    Text("Each line gives the premiums that the SCR and the MCR need."),
    "Arts 116, 204, 250",
)
NET_ABOVE_GROSS = Rule("premiums.net-above-gross", "warning", Text("Net premiums do not exceed gross ones."))
NO_REINSURERS = Rule(
    "default.no-reinsurers", "warning", Text("A filing that cedes business lists its reinsurers."), "Arts 42, 189"
)
TWO_USP = Rule("capital.usp-twice", "error", Text("One line at most gives a segment's own parameters."), "Art 218")
WRONG_SIGN = Rule(
    "given.sign", "error", Text("A given charge is not negative, and a given adjustment is not positive.")
)
NO_OWN_FUNDS = Rule(
    "own-funds.missing", "warning", Text("The filing gives the own funds that cover the requirements."), "Art 82"
)

# What each premium is needed for. It is not asked for where one of these figures is given.
_CHARGE = ("scr.total", "scr.basic", "{module}", "{module}.premium_reserve")
_OPERATIONAL = ("scr.total", "scr.operational")
PREMIUM_USES = {
    "net_earned_last": _CHARGE,
    "net_earned_next": _CHARGE,
    "gross_earned_last": _OPERATIONAL,
    "gross_earned_prior": _OPERATIONAL,
    "net_written_last": ("mcr.total", "mcr.linear", "mcr.linear_nonlife"),
}


def check_solvency2(filing: Filing, spec: Solvency2Spec, law: Law) -> Iterator[Finding]:
    yield from _check_edition(filing, law)
    if solvency2_edition(law.on) is None:
        return
    if spec.curve is None and filing.lines:
        message = Text(
            'Nothing can be discounted without a curve. Add curve = "FILE" under [solvency2]: a table of maturity and'
            " rate, or EIOPA's workbook."
        )
        yield NO_CURVE.finding(message, _at("solvency2"), figure="best_estimate.gross")
    for line in all_lines(filing):
        yield from _check_provisions(line, spec)
        yield from _check_premiums(filing, line, spec)
        if line.net_paid:
            yield from check_triangle(line.net_paid, "paid")
        if filing.curves and not spec.extrapolation and _years_of_payments(line) > len(filing.curves.basic.rates):
            yield too_short(line, filing.curves.file, len(filing.curves.basic.rates), _years_of_payments(line))
    yield from _check_reinsurers(filing, spec)
    yield from _check_usp(filing)
    yield from _check_given(spec)
    if spec.own_funds is None and not any(id.startswith("own_funds.") for id in spec.given):
        message = Text("There are no solvency ratios without own funds. Give own_funds under [solvency2], by tier.")
        yield NO_OWN_FUNDS.finding(message, _at("solvency2"), figure="own_funds.scr_ratio")


def too_short(line: Line, file: str, has: int, needs: int) -> Finding:
    message = Text(
        "The curve ends at year {has}, but the payments of {line} run for at least {needs} years. Give a longer"
        " curve (EIOPA's has 150 years), or add [solvency2.extrapolation].",
        has=has,
        line=line.name,
        needs=needs,
    )
    return TOO_SHORT.finding(message, Location(file), expected=needs, found=has, line=line.name)


def _at(key: str) -> Location:
    return Location("filing.toml", column=key)


def _years_of_payments(line: Line) -> int:
    """As far as can be told without projecting: to the last year in which an origin has paid anything."""
    if line.spec.provisions and line.spec.provisions.payments:
        return max((year for year, amount in enumerate(line.spec.provisions.payments, 1) if amount), default=0)
    if (paid := line.triangles.get("paid")) is None:
        return 0
    ages = [age for age, column in enumerate(paid.incremental.T) if (abs(column) > 0).any()]
    return max(max(ages, default=0) - int(paid.age.min()), 0) * paid.development_months // 12


def _check_edition(filing: Filing, law: Law) -> Iterator[Finding]:
    valuation_date, at = filing.undertaking.valuation_date, _at("undertaking.valuation_date")
    edition = solvency2_edition(law.on)
    if edition is None:
        message = Text(
            "Solvency II had no edition on {date}, so [solvency2] is not computed. Correct the date, or choose an"
            " edition: --edition 2016, 2019, 2027 or qis3.",
            date=valuation_date,
        )
        yield NO_EDITION.finding(message, at, figure="scr.total")
    elif uses_qis3(law):
        message = Text(
            "This is a study, not a regulatory result: premium and reserve risk follow QIS3, and the rest follows the"
            " {edition} edition.",
            edition=edition,
        )
        yield OTHER_EDITION.finding(message, at)
    elif edition != solvency2_edition(valuation_date):
        message = Text(
            "This is a study, not a regulatory result: the {edition} edition was not in force on {date}.",
            edition=edition,
            date=valuation_date,
        )
        yield OTHER_EDITION.finding(message, at)


def _check_provisions(line: Line, spec: Solvency2Spec) -> Iterator[Finding]:
    provisions, premiums, id = line.spec.provisions, line.spec.premiums, f"{line.id}.best_estimate"
    if line.spec.line_of_business is None:
        message = Text(
            "Give line_of_business, from 1 to 36 as in Annex I. Without it there is no premium and reserve risk, and"
            " no MCR."
        )
        yield UNCLASSIFIED.finding(message, _at(line.id), line=line.name)
    has_claims = line.spec.triangles or line.spec.modulo or line.spec.feed or (provisions and provisions.payments)
    if not has_claims and f"{id}.claims_gross" not in spec.given:
        message = Text(
            "The line has no claims provision, so every total over the lines is absent. Give it a triangle, or payments"
            " by future year under [lines.{name}.provisions]; payments = [0] says that there are no claims.",
            name=line.name,
        )
        yield NO_PROVISIONS.finding(message, _at(line.id), line=line.name, figure=f"{id}.claims_gross")
    if f"{id}.premium_gross" in spec.given or is_life(line):
        return
    if premiums and provisions is None:
        message = Text(
            "The line has premiums but no provisions, so its premium provision and every total over it are absent."
            " Add [lines.{name}.provisions] with unearned_premium and combined_ratio.",
            name=line.name,
        )
        yield NO_PROVISIONS.finding(message, _at(f"{line.id}.premiums"), line=line.name, figure=f"{id}.premium_gross")
    elif provisions is None or provisions.unearned_premium is None:
        message = Text(
            "No unearned_premium is given, so the line is taken to have no unexpired cover. Give it with combined_ratio"
            " under [lines.{name}.provisions], or write 0.",
            name=line.name,
        )
        rule = NO_PROVISIONS if premiums and premiums.net_earned_next else NO_UNEXPIRED
        yield rule.finding(message, _at(f"{line.id}.provisions"), line=line.name, figure=f"{id}.premium_gross")


def _check_premiums(filing: Filing, line: Line, spec: Solvency2Spec) -> Iterator[Finding]:
    premiums, at = line.spec.premiums, _at(f"{line.id}.premiums")
    module = "scr.health" if line in lines_in(filing, "health_nslt") else "scr.nonlife"
    needed = [
        key for key, uses in PREMIUM_USES.items() if not any(use.format(module=module) in spec.given for use in uses)
    ]
    if is_life(line):
        needed = [
            key
            for key in needed
            if key.startswith("gross") and (premiums or line.spec.line_of_business not in ANNUITIES)
        ]
    if line.spec.capital and line.spec.capital.premium_capped:
        needed = [key for key in needed if key != "net_earned_last"]
    if lacking := [key for key in needed if premiums is None or getattr(premiums, key) is None]:
        message = Text(
            "The capital requirements need {keys} under [lines.{name}.premiums]. Write 0 for a line in run-off.",
            keys=lacking,
            name=line.name,
        )
        yield NO_PREMIUMS.finding(message, at, line=line.name)
    for period in ("last", "next") if premiums else ():
        net, gross = getattr(premiums, f"net_earned_{period}"), getattr(premiums, f"gross_earned_{period}")
        if net is not None and gross is not None and net > gross:
            message = Text(
                "net_earned_{period} is {net}, above the gross {gross}. Check both.",
                period=period,
                net=net,
                gross=gross,
            )
            yield NET_ABOVE_GROSS.finding(
                message, _at(f"{line.id}.premiums.net_earned_{period}"), expected=gross, found=net, line=line.name
            )


def _check_reinsurers(filing: Filing, spec: Solvency2Spec) -> Iterator[Finding]:
    provisions = [line.spec.provisions for line in filing.lines.values() if line.spec.provisions]
    cedes = any(each.ceded_share or each.net_paid or each.net_from_treaties for each in provisions)
    if cedes and not (spec.default and any(party.kind == "reinsurer" for party in spec.default.counterparties)):
        message = Text(
            "Business is ceded, but no reinsurer is listed, so the recoverables are not adjusted for default and"
            " carry no computed charge for it. List the reinsurers as counterparties under [solvency2.default]."
        )
        yield NO_REINSURERS.finding(message, _at("solvency2.default"), figure="best_estimate.default_adjustment")


def _check_usp(filing: Filing) -> Iterator[Finding]:
    for lines in (
        *by_segment(lines_in(filing, "nonlife"), "scr_segment").values(),
        *by_segment(lines_in(filing, "health_nslt"), "scr_segment").values(),
    ):
        names = [line.name for line in lines if line.spec.capital and line.spec.capital.usp]
        if len(names) > 1:
            message = Text(
                "{lines} are in one segment, and each gives usp. Give the whole segment's history on one of them.",
                lines=names,
            )
            yield TWO_USP.finding(message, _at(f"lines.{names[1]}.capital.usp"), line=names[1])


def _check_given(spec: Solvency2Spec) -> Iterator[Finding]:
    for id, value in spec.given.items():
        at = _at(f'solvency2.given."{id}"')
        if id.startswith("scr.adjustment") or id.endswith(("default_adjustment", "diversification")):
            if value > 0:
                yield WRONG_SIGN.finding(
                    Text("{id} is a reduction: write it as {value}.", id=id, value=-value),
                    at,
                    expected=-value,
                    found=value,
                )
        elif value < 0 and id.startswith(("scr.", "mcr.", "risk_margin.")) and id != "mcr.linear_life":
            yield WRONG_SIGN.finding(
                Text("{id} cannot be negative. Write the charge as a positive amount.", id=id), at, found=value
            )
