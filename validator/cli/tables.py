"""The flags that say how to read a lone table. Each is a key of a filing's table, written with dashes."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from validator.cli.common import DATE

if TYPE_CHECKING:
    from schemas.reading import Reading
    from schemas.spec.triangles import TriangleRef

LENGTHS = click.Choice(["year", "half-year", "quarter", "month"])


@dataclass(frozen=True)
class TableOptions:
    keys: Mapping[str, Any] = field(default_factory=dict)  # only those that were given
    valuation_date: date | None = None

    def ref(self, path: Path) -> "TriangleRef":
        from schemas.spec.triangles import TriangleRef

        # A filing's names are short, but a path on the command line may be of any length.
        return TriangleRef(file="table", **self.keys).model_copy(update={"file": str(path)})

    def reading(self, path: Path) -> "Reading":
        """Amounts stay in the table's own unit."""
        from schemas.bundle import lone_bundle
        from schemas.reading import Reading

        return Reading(lone_bundle(path), self.valuation_date, self.keys.get("unit", 1), lone=True)


def _headings(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str] | None:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter("write it as NAME=HEADING, such as value=Importo")
    return dict(pair.split("=", 1) for pair in pairs) or None


def _unit(context: click.Context, option: click.Parameter, unit: float | None) -> float | None:
    if unit is not None and not (math.isfinite(unit) and 0 < unit <= 1e12):
        raise click.BadParameter("give a positive number, such as 1000")
    return unit


_FLAGS: Mapping[str, Mapping[str, Any]] = {
    "form": {"type": click.Choice(["cumulative", "incremental"]), "help": "What a triangle's cells hold."},
    "sheet": {"metavar": "NAME", "help": "The sheet of a workbook."},
    "decimal": {"type": click.Choice([".", ","]), "help": "The decimal mark, where 28.446 could be read two ways."},
    "date_order": {"type": click.Choice(["dmy", "mdy", "ymd"]), "help": "Where 01/02/2024 could be read two ways."},
    "encoding": {"metavar": "NAME", "help": "A text file's encoding, if neither Unicode nor Windows-1252."},
    "unit": {"type": float, "callback": _unit, "help": "The unit of the amounts, such as 1000."},
    "origin_period": {"type": LENGTHS, "help": "The length of an origin, where its labels do not show it."},
    "development_period": {"type": LENGTHS, "help": "The length of a development period, likewise."},
    "year_end": {"type": click.IntRange(1, 12), "metavar": "MONTH", "help": "The last month of a fiscal year."},
    "blanks": {"type": click.Choice(["missing", "zero"]), "help": "What a triangle's empty past cells mean."},
}


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags, and hands them to the command as one argument, `table`."""

    @functools.wraps(command)
    def with_table(*arguments: Any, **options: Any) -> Any:
        keys = {key: value for key in (*_FLAGS, "headings") if (value := options.pop(key)) is not None}
        day = options.pop("valuation_date")
        return command(*arguments, table=TableOptions(keys, day and day.date()), **options)

    flags = [
        click.option("--valuation-date", type=DATE, metavar="DATE", help="The table's date, as 2024-12-31."),
        *(click.option(f"--{key.replace('_', '-')}", **settings) for key, settings in _FLAGS.items()),
        click.option(
            "--heading",
            "headings",
            multiple=True,
            callback=_headings,
            metavar="NAME=HEADING",
            help="The table's own heading for one of our columns.",
        ),
    ]
    decorated: Callable[..., Any] = with_table
    for flag in reversed(flags):
        decorated = flag(decorated)
    return decorated
