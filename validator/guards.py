"""Checks on a call's paths, made before anything is written."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from schemas.findings import WrongCall
from schemas.text import Text


def keep_inputs(outputs: Iterable[Path], *inputs: Path) -> None:
    existing = [path for path in inputs if path.exists()]
    for output in outputs:
        if output.exists() and any(output.samefile(path) for path in existing):
            raise WrongCall(Text("{path} is one of the inputs. Choose another place for the output.", path=str(output)))


def keep_filing(outputs: Iterable[Path], filing: Path, names: Iterable[str]) -> None:
    """The filing itself, and the files that were read from it."""
    folder = filing if filing.is_dir() else filing.parent
    keep_inputs(outputs, filing, *(folder / name for name in names))


def keep_others(outputs: Mapping[Path, bytes]) -> None:
    """For files whose names come from outside, such as a filing's: the user may have their own under those names."""
    for path, data in outputs.items():
        if path.is_file() and read_file(path, len(data)) != data:
            raise WrongCall(
                Text("{path} exists, and holds something else. Choose another place for the output.", path=str(path))
            )


def check_pdf_target(out: Path, *inputs: Path) -> None:
    """A slip in `--out` must not cost a certificate or a table."""
    keep_inputs([out], *inputs)
    if out.is_dir():
        raise WrongCall(
            Text(
                "{path} is a folder. Name the PDF itself, such as {name}.",
                path=str(out),
                name=str(out / "attestation.pdf"),
            )
        )
    if out.is_file() and out.suffix.lower() != ".pdf" and read_file(out, 3) not in (b"", b"%PDF"):
        raise WrongCall(
            Text("{path} exists, and holds something else. Choose another place for the output.", path=str(out))
        )


def read_file(path: Path, limit: int) -> bytes:
    """A file named in the call. It is cut one byte past the limit, so that its reader can refuse it quickly."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except FileNotFoundError:
        raise WrongCall(Text("There is no file or folder {path}.", path=str(path))) from None
    except OSError as error:
        raise WrongCall(Text("Cannot read {path}: {cause}.", path=str(path), cause=error.strerror)) from None
