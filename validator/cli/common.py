"""Options and output that commands share. Nothing here loads a numerical library until a command runs."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import click

from reporting.language import LANGUAGES, Language
from schemas.findings import SEVERITIES, Severity
from schemas.ledger import Ledger
from schemas.results import MAX_SIMULATIONS, Results
from schemas.text import Text

if TYPE_CHECKING:
    from reporting.description import Block

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)
DATE = click.DateTime(["%Y-%m-%d"])
_QUIET_SECONDS = 5
CI_FORMATS = ("junit", "sarif", "github")


def _remember(context: click.Context, option: click.Parameter, value: str) -> None:
    context.meta[f"riserva.{option.name}"] = value


def output_options(*formats: str) -> Callable[[Command], Command]:
    """`--format` and `--lang`. They are kept in the context, so that a refusal is printed the same way."""

    def decorate(command: Command) -> Command:
        shared: dict[str, Any] = {"expose_value": False, "callback": _remember, "show_default": True}
        choices = click.Choice(["text", "json", *formats])
        command = click.option(
            "--lang",
            type=click.Choice(LANGUAGES),
            default="en",
            envvar="RISERVA_LANG",
            help="Language of the words.",
            **shared,
        )(command)
        return click.option("--format", type=choices, default="text", help="What to print.", **shared)(command)

    return decorate


fail_on_option = click.option(
    "--fail-on",
    type=click.Choice(SEVERITIES),
    default="error",
    show_default=True,
    help="The lowest severity that exits with 1.",
)
seed_option = click.option("--seed", type=click.IntRange(min=0), help="Seed of the simulations.")
simulations_option = click.option(
    "--simulations", type=click.IntRange(100, MAX_SIMULATIONS), help="Number of simulations."
)
edition_option = click.option("--edition", help="An edition of the law, in place of the one for the valuation date.")


workers_option = click.option("--workers", type=click.IntRange(1, 256), help="Worker processes; by default one a core.")


def allowance_options(command: Command) -> Command:
    """What one file may cost a worker."""
    seconds = click.FloatRange(0, 1e6, min_open=True)
    memory = click.option(
        "--max-memory",
        type=click.IntRange(min=512),
        default=4096,
        show_default=True,
        metavar="MiB",
        help="Memory for one file.",
    )
    return click.option(
        "--timeout", type=seconds, default=120, show_default=True, metavar="SECONDS", help="Time for one file."
    )(memory(command))


def chosen_format() -> str:
    return str(click.get_current_context().meta.get("riserva.format", "text"))


def chosen_language() -> Language:
    return Language(click.get_current_context().meta.get("riserva.lang", "en"))


def finish(
    results: Results,
    blocks: Callable[[], Sequence["Block"]] = tuple,
    *,
    fail_on: Severity = "error",
    extra: Mapping[str, Any] | None = None,
    passed: bool | None = None,
    closing: Sequence["Block"] = (),
) -> NoReturn:
    """Print the blocks and the findings, or the results in the chosen format with `extra` keys, and exit.

    The findings decide the exit code, unless the command says whether it `passed`.
    """
    from reporting.output import render_output

    click.echo(
        render_output(results, chosen_format(), chosen_language(), blocks, closing, fail_on, extra or {}), nl=False
    )
    raise click.exceptions.Exit(0 if (results.passed(fail_on) if passed is None else passed) else 1)


def announce(done: Text, **extra: Any) -> NoReturn:
    """End a command that makes a file and has no results."""
    from reporting.description import Paragraph

    finish(Results(Ledger()), extra=extra, closing=[Paragraph(done)])


@contextmanager
def progress_bar(title: Text) -> Iterator[Callable[[float, float], None]]:
    """Yields `advance(done, total)`. On standard error: a bar in a terminal, elsewhere a line now and then."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(done: float, total: float) -> None:
            nonlocal last
            if time.monotonic() - last > _QUIET_SECONDS and total:
                last = time.monotonic()
                click.echo(f"{chosen_language().say(title)}: {done / total:.0%}", err=True)

        yield log
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(chosen_language().say(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
