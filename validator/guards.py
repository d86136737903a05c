"""Checks on a call's paths, made before anything is written."""

from collections.abc import Iterable
from pathlib import Path

from schemas.findings import WrongCall
from schemas.text import Text


def keep_inputs(outputs: Iterable[Path], *inputs: Path) -> None:
    existing = [path for path in inputs if path.exists()]
    for output in outputs:
        if output.exists() and any(output.samefile(path) for path in existing):
            raise WrongCall(Text("{path} is one of the inputs. Choose another place for the output.", path=str(output)))


def read_file(path: Path, limit: int) -> bytes:
    """A file named in the call. It is cut one byte past the limit, so that its reader can refuse it quickly."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except FileNotFoundError:
        raise WrongCall(Text("There is no file or folder {path}.", path=str(path))) from None
    except OSError as error:
        raise WrongCall(Text("Cannot read {path}: {cause}.", path=str(path), cause=error.strerror)) from None
