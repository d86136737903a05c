"""Records the analytic errors of the chain-ladder reserve: Mack's, Merz and Wüthrich's, and the Poisson model's."""

from collections.abc import Sequence

import numpy as np

from rules.reserving.distributions import lognormal_quantile
from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked
from rules.reserving.line.development import Development
from rules.reserving.line.predictive import ONE_YEAR_LOSS, QUANTILES, STD_ERROR, record_lognormal
from rules.reserving.mack import Mack, mack
from rules.reserving.merz_wuthrich import merz_wuthrich
from rules.reserving.obstacles import require_errors, require_tail_errors, steps_in_use
from rules.reserving.odp import Odp, odp
from rules.reserving.tails import Tail
from rules.reserving.unfit import require_finite
from schemas.findings import Rule
from schemas.ledger import FACTOR, Source
from schemas.text import Text

FROM_ZERO = Rule(
    "reserving.growth-from-zero",
    "warning",
    Text("No amount grows from zero, which Mack's model rules out."),
    "Mack (1993)",
)
RISING_SIGMA = Rule("reserving.rising-sigma", "warning", Text("An extrapolated σ is no larger than those estimated."))
ONE_SIGMA = Rule("reserving.one-sigma", "notice", Text("Says when Mack's error rests on the σ of a single age."))
NO_ERROR = Rule("reserving.zero-error", "warning", Text("A reserve other than zero has a standard error above zero."))
COLLAPSE = 0.02  # a σ below this share of the one before is more likely luck than certainty


def fit_mack(book: Book, development: Development) -> Mack:
    return mack(book.paid.cumulative, book.paid.age, book.selection, development.tail, book.spec.sigma)


def uncertain_tail(book: Book, fit: Mack) -> tuple[Tail, list[Source | None]]:
    """The tail with its σ and standard error, and their figures."""
    sheet, tail, spec = book.sheet, fit.tail, book.spec
    require_tail_errors(tail)
    inputs: list[Source | None] = [*book.paid_tables, sheet.get("tail")]
    if tail == Tail(1.0, 0.0, 0.0):
        return tail, inputs
    if spec.tail_sigma is None or spec.tail_std_error is None:
        sheet.assume(
            Text(
                "The tail's uncertainty, where not given, is extrapolated from that of the factors, "
                "and is never above the largest of them."
            )
        )
    parts = (
        ("tail_sigma", fit.sigma[-1], spec.tail_sigma, Text("σ of the tail")),
        ("tail_std_error", fit.factor_error[-1], spec.tail_std_error, Text("standard error of the tail factor")),
    )
    figures = []
    for key, value, given, label in parts:
        sources = inputs if given is None else [sheet.choice(key, given, FACTOR)]
        figures.append(sheet.add(f"mack.{key}", value, label, sources, unit=FACTOR))
        if given is not None:
            sheet.assume(Text("Given for the tail: {key} = {value}.", key=key, value=given))
    return tail, [*inputs, *figures]


def record_mack(book: Book, booked: Booked, fit: Mack) -> None:
    inputs = _sound_errors(book, fit)
    _record_errors(book, booked, "mack", fit, inputs)
    ages = np.flatnonzero(np.isfinite(fit.sigma + fit.factor_error)[:-1])
    book.sheet.series("mack.sigma", age=ages, sigma=fit.sigma[ages], std_error=fit.factor_error[ages])


def record_merz_wuthrich(book: Book, fit: Mack) -> None:
    sheet, inputs = book.sheet, _sound_errors(book, fit)
    result = merz_wuthrich(fit, book.paid.development_months)
    require_finite(result.std_error, result.run_off)
    for name, row in book.rows.items():
        sheet.add("merz_wuthrich.std_error", result.std_error[row], STD_ERROR, inputs, origin=name)
    error = sheet.add("merz_wuthrich.std_error", result.total_std_error, STD_ERROR, inputs)
    for year, value in enumerate(np.trim_zeros(result.run_off, "b"), 1):
        label = Text("standard error of the result of future year {year}", year=year)
        sheet.add(f"merz_wuthrich.run_off.{year}", value, label, inputs)
    mean = float(fit.total_reserve)
    loss = lognormal_quantile(mean, error.value, QUANTILES["p99_5"]) - mean
    sheet.add("merz_wuthrich.one_year_loss", loss, ONE_YEAR_LOSS, [sheet.get("merz_wuthrich.reserve"), error])


def fit_poisson(fit: Mack) -> Odp:
    require_tail_errors(fit.tail)
    result = odp(fit.ladder, fit.tail)
    require_finite(result.process_error, result.parameter_error, result.total_parameter_error)
    return result


def record_odp(book: Book, booked: Booked, fit: Mack, result: Odp) -> None:
    _, inputs = uncertain_tail(book, fit)
    scale = book.sheet.add("odp.scale", result.scale, Text("scale φ"), book.paid_tables, unit=FACTOR)
    _record_errors(book, booked, "odp", result, [scale, *inputs])


def _record_errors(
    book: Book, booked: Booked, method: str, result: Mack | Odp, inputs: Sequence[Source | None]
) -> None:
    sheet = book.sheet
    errors: dict[str | None, tuple[float, float]] = {
        name: (result.process_error[row], result.parameter_error[row]) for name, row in book.rows.items()
    }
    errors[None] = float(result.total_process_error), float(result.total_parameter_error)
    for origin, (process, parameter) in errors.items():
        parts = [
            sheet.add(f"{method}.process_error", process, Text("process error"), inputs, origin=origin),
            sheet.add(f"{method}.parameter_error", parameter, Text("parameter error"), inputs, origin=origin),
        ]
        error = sheet.add(f"{method}.std_error", np.hypot(process, parameter), STD_ERROR, parts, origin=origin)
        reserve = sheet.get(f"{method}.reserve", origin)
        assert reserve
        against = sheet.get("booked", origin) if origin or booked.comparable else None
        certain = booked.pooled.value if booked.pooled and origin is None else 0.0
        record_lognormal(sheet, method, reserve, error, against, origin, certain)
    sheet.assume(Text("Quantiles from a standard error are lognormal, or normal where the reserve is not above zero."))


def _sound_errors(book: Book, fit: Mack) -> list[Source | None]:
    """Says what Mack's σ rests on, and returns the inputs of his errors. Raises `Unfit` where there are none."""
    sheet, links, rule = book.sheet, fit.ladder.links, book.spec.sigma
    in_use = steps_in_use(fit.ladder)[:-1]
    if cells := np.argwhere((links.start == 0) & (links.end != 0) & in_use).tolist():
        message = Text(
            "Mack's variance is undefined where an amount grows from zero (origin / age: {cells}). "
            "Such a pair counts in the factor but not in σ, so a standard error may be too low.",
            cells=[f"{book.paid.origins[origin]} / {age}" for origin, age in cells[:8]] + ["…"] * (len(cells) > 8),
        )
        sheet.report(FROM_ZERO, message, book.paid.at(*cells[0]), "mack.std_error")
    require_errors(fit)
    if fit.total_std_error == 0 and fit.reserve.any():
        message = Text(
            "Mack's error is zero although there is a reserve, because the link ratios that decide it are few or "
            "equal. Do not read that as certainty."
        )
        sheet.report(NO_ERROR, message, figure="mack.std_error")
    if (links.start < 0).any() or (fit.ladder.expected < 0).any():
        sheet.assume(Text("A negative amount to date varies as much as a positive one of its size."))
    fallen = in_use[1:] & (fit.ladder.factors[1:] != 1) & (fit.sigma[1:-1] < COLLAPSE * fit.sigma[:-2])
    if fallen.any():
        sheet.assume(
            Text(
                "The link ratios from age {age} are almost equal, so Mack's error may be too low for old origins.",
                age=int(fallen.argmax()) + 1,
            )
        )
    filled = fit.sigma[:-1][in_use & ~fit.estimated]
    if filled.any():
        sheet.assume(_sigma_rule_in_words(rule))
    if filled.any() and isinstance(rule, str) and np.count_nonzero(fit.estimated) == 1:
        message = Text(
            "Only age {age} has enough link ratios for a σ, and the later ages take it unchanged. "
            "σ usually falls with age, so Mack's error may be far too high.",
            age=int(fit.estimated.argmax()),
        )
        sheet.report(ONE_SIGMA, message, figure="mack.std_error")
    if rule == "log-linear" and filled.max(initial=0) > fit.sigma[:-1][fit.estimated].max(initial=0):
        message = Text(
            "The log-linear rule extrapolates a σ of {sigma}, above every estimated one, so the standard error may be "
            "far too high. Use Mack's rule.",
            sigma=float(filled.max()),
        )
        sheet.report(RISING_SIGMA, message, figure="mack.std_error")
    return uncertain_tail(book, fit)[1]


def _sigma_rule_in_words(rule: str | float) -> Text:
    if rule == "mack":
        return Text("Where an age has a single link ratio, σ follows Mack's minimum rule on the ages before it.")
    if rule == "log-linear":
        return Text(
            "Where an age has a single link ratio, σ follows a line through the logarithms of the others, "
            "or Mack's minimum rule if fewer than two are above zero."
        )
    return Text("Where an age has a single link ratio, σ is given: {sigma}.", sigma=rule)
