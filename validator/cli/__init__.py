"""The `riserva` command. Each subcommand is a module here that exports `command`."""

import errno
import gc
import importlib
import io
import os
import pkgutil
import sys
import traceback
from contextlib import suppress
from typing import Any

import click

from schemas.findings import Refusal, WrongCall, fails
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text
from validator.cli.common import chosen_language, finish

_NOT_COMMANDS = {"common", "identity", "tables"}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_BAD_PATH = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENAMETOOLONG, errno.ELOOP)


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
            return self._judge(ctx)
        except WrongCall as error:
            click.echo(f"riserva: {chosen_language().say(error.message)}", err=True)
            ctx.exit(2)
        except (click.ClickException, click.exceptions.Exit):
            raise
        # As a shell reports these signals. Click would exit with 1, which says that the input was judged and failed.
        except (KeyboardInterrupt, click.Abort):
            click.echo(f"\nriserva: {chosen_language().say(Text('Stopped.'))}", err=True)
            ctx.exit(130)
        except BrokenPipeError:
            _drop_output()
            ctx.exit(141)
        except Exception as error:
            if isinstance(error, OSError) and (message := _systems_refusal(error)):
                click.echo(f"riserva: {chosen_language().say(message)}", err=True)
                _drop_output()
                ctx.exit(2)
            traceback.print_exc()
            click.echo("riserva: this is a bug of ours, not a fault in your input. Please report it.", err=True)
            ctx.exit(3)

    def _judge(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Refusal as refusal:
            finish(Results(Ledger(findings=refusal.findings)), fail_on="error" if fails(refusal.findings) else "notice")


def _systems_refusal(error: OSError) -> Text | None:
    """Even asking whether a path exists can meet these, so they are answered here and not at each call."""
    if error.errno in _NO_ROOM:
        return Text("The output cannot be written: {cause}.", cause=error.strerror)
    if error.errno in _BAD_PATH and error.filename is not None:
        return Text("Cannot use {path}: {cause}.", path=str(error.filename), cause=error.strerror)
    return None


def _drop_output() -> None:
    """Python flushes standard output as it ends, and would meet the same failure again."""
    with suppress(OSError):
        sys.stdout.flush()
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
