from pathlib import Path
from typing import Any

import click

from schemas.findings import Severity
from validator.cli import common
from validator.cli.tables import TableOptions, table_options


def _word_or_number(context: click.Context, option: click.Parameter, value: str | None) -> str | float | None:
    if value is None:
        return None
    try:
        return float(value.replace(",", "."))
    except ValueError:
        return value.replace("-", "_") if option.name == "tail" else value.replace("_", "-")


def _exclusions(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> list[Any] | None:
    parts = [value.partition(":") for value in values]
    if any(colon and not age.isdecimal() for _, colon, age in parts):
        raise click.BadParameter("write ORIGIN or ORIGIN:AGE, such as 2019:0")
    return [{"origin": origin, "age": int(age) if age else None} for origin, _, age in parts] or None


def _factors(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> list[Any] | None:
    try:
        pairs = [value.split("=") for value in values]
        return [{"age": int(age), "factor": float(factor.replace(",", "."))} for age, factor in pairs] or None
    except ValueError:
        raise click.BadParameter("write AGE=FACTOR, such as 0=1.85") from None


@click.command("reserve")
@click.argument("triangle", type=common.PATH)
@click.argument("more_methods", nargs=-1, metavar="")
@click.option("--method", "methods", multiple=True, metavar="NAME...", help="[default: chain_ladder mack]")
@click.option(
    "--average",
    type=click.Choice(["volume", "simple", "calendar", "min", "max"]),
    help="How link ratios are averaged.  [default: volume]",
)
@click.option("--last", type=click.IntRange(min=1), metavar="N", help="Use only the last N ratios of each age.")
@click.option(
    "--exclude", multiple=True, callback=_exclusions, metavar="ORIGIN[:AGE]", help="Leave out the ratio from that age."
)
@click.option(
    "--factor", "factors", multiple=True, callback=_factors, metavar="AGE=FACTOR", help="Pick a factor by hand."
)
@click.option(
    "--tail",
    callback=_word_or_number,
    metavar="RULE|FACTOR",
    help="none, exponential, inverse_power, case_reserve or a number.  [default: none]",
)
@click.option("--tail-sigma", type=float, help="The tail's σ, in place of the estimated one.")
@click.option("--tail-std-error", "--tail-se", type=float, help="The tail factor's standard error, likewise.")
@click.option(
    "--sigma",
    callback=_word_or_number,
    metavar="mack|log-linear|NUMBER",
    help="Mack's σ at an age with one ratio.  [default: mack]",
)
@click.option(
    "--process",
    type=click.Choice(["gamma", "odp", "normal", "lognormal", "none"]),
    help="The bootstrap's process error.  [default: gamma]",
)
@click.option(
    "--residuals",
    type=click.Choice(["scaled", "hat"]),
    help="Enlarge them by degrees of freedom, or by the hat matrix.  [default: scaled]",
)
@common.simulations_option
@common.seed_option
@click.option("--threads", type=click.IntRange(1, 256), help="Threads for the simulations. It changes no result.")
@click.option("--origins", type=common.PATH, help="A table by origin: booked, earned_premium, reported_count.")
@click.option("--loss-ratio", type=float, help="The expected loss ratio, as a fraction.")
@click.option("--incurred", type=common.PATH, help="The incurred triangle, cumulative.")
@click.option("--case-reserves", type=common.PATH, help="The triangle of case reserves.")
@click.option("--inflation", type=common.PATH, help="Rates by calendar year. It needs --valuation-date.")
@table_options
@common.fail_on_option
@common.output_options()
def command(
    triangle: Path,
    more_methods: tuple[str, ...],
    methods: tuple[str, ...],
    table: TableOptions,
    fail_on: Severity,
    **options: Any,
) -> None:
    """Reserve one paid triangle. The first method is the selected one, and ages count from 0.

    \b
    Methods:
      chain_ladder, grossing_up, mack, merz_wuthrich, odp, bootstrap
      cape_cod                                     with premiums in --origins
      bornhuetter_ferguson, benktander             with those and --loss-ratio
      average_cost, separation                     with claim counts in --origins
      incurred_chain_ladder, munich                with --incurred or --case-reserves
      inflation_adjusted                           with --inflation
      all                                          every one that the inputs allow

    fisher_lange, changing_settlement and calibrated need a filing: see riserva run.
    """
    if more_methods and not methods:
        raise click.UsageError(f"Give one triangle, and methods after --method: what is {more_methods[0]}?")
    from reporting.description import Block
    from validator.usecases.reserve import reserve

    given = {key: value for key, value in options.items() if value is not None}
    if methods:
        given["methods"] = (*methods, *more_methods)
    results = reserve(triangle, table=table.keys, valuation_date=table.valuation_date, **given)

    def blocks() -> list[Block]:
        from reporting.sections.reserves import triangle_blocks

        return triangle_blocks(results)

    common.finish(results, blocks, fail_on=fail_on)
