"""The `riserva` command. Each subcommand is a module here that exports `command`."""

import gc
import importlib
import io
import pkgutil
import sys
import traceback
from typing import Any

import click

from schemas.findings import Refusal, WrongCall, fails
from schemas.ledger import Ledger
from schemas.results import Results
from validator.cli.common import chosen_language, finish

_NOT_COMMANDS = {"common", "identity", "tables"}


class Commands(click.Group):
    """Finds commands by their modules, and turns every failure into its exit code in one place."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({module.name for module in pkgutil.iter_modules(__path__)} - _NOT_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Refusal as refusal:
            finish(Results(Ledger(findings=refusal.findings)), fail_on="error" if fails(refusal.findings) else "notice")
        except WrongCall as error:
            click.echo(f"riserva: {chosen_language().say(error.message)}", err=True)
            ctx.exit(2)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception:
            traceback.print_exc()
            click.echo("riserva: this is a bug of ours, not a fault in your input. Please report it.", err=True)
            ctx.exit(3)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="riserva", prog_name="riserva")
def cli() -> None:
    """Validate a non-life insurer's filing, recompute its reserves and capital, and sign the result.

    Exit codes: 0 passed, 1 the input was judged and failed, 2 a wrong call, 3 a bug of ours.
    """


def main() -> None:
    # A Windows pipe defaults to a code page that lacks some letters of insurers' names.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    # Importing the libraries makes millions of objects that live to the end: collecting among them is wasted time.
    gc.set_threshold(50_000)
    try:
        cli(prog_name="riserva")
    finally:
        gc.freeze()
