"""Start a filing from the commented template, a bundled sample, or an insurer's published templates."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reporting.files import write_files
from reporting.language import Language
from schemas.findings import WrongCall
from schemas.text import Text

TEMPLATE = "starter"


def init(
    target: str | PathLike[str],
    *,
    sample: str = TEMPLATE,
    workbook: bool = False,
    from_qrt: str | PathLike[str] | None = None,
    name: str | None = None,
    valuation_date: date | None = None,
    currency: str | None = None,
    table: Mapping[str, Any] | None = None,
    lang: str = "en",
) -> Path:
    """Write a filing into the folder `target`, and return the path to run. It replaces no file.

    With `workbook`, or a target that ends in .xlsx, the whole filing is one workbook.
    `name`, `valuation_date`, `currency` and `table` (a table's keys, such as `unit`) describe the file in `from_qrt`.
    """
    path = Path(target)
    if from_qrt is None:
        files = sample_files(sample)
    else:
        from schemas.spec.triangles import TriangleRef
        from validator.usecases.from_qrt import filing_from_qrt

        ref = TriangleRef(file="table", **(table or {}))
        files = filing_from_qrt(
            Path(from_qrt),
            name=name,
            valuation_date=valuation_date,
            currency=currency,
            unit=ref.unit,
            ref=ref,
            language=Language(lang),
        )
    if workbook or path.suffix.lower() == ".xlsx":
        path = path if path.suffix.lower() == ".xlsx" else path / "filing.xlsx"
        targets = {path: _as_workbook(files)}
    else:
        targets = {path / file: data for file, data in files.items()}
    for existing in filter(Path.exists, targets):
        raise WrongCall(Text("{path} exists, and init replaces nothing. Choose another folder.", path=str(existing)))
    write_files(targets)
    return path


def sample_names() -> list[str]:
    return sorted(manifest.parent.name for manifest in _samples().glob("*/filing.toml"))


def sample_files(name: str) -> dict[str, bytes]:
    if name not in sample_names():
        raise WrongCall(Text("There is no sample {name}. The samples are: {names}.", name=name, names=sample_names()))
    return {file.name: file.read_bytes() for file in sorted((_samples() / name).iterdir()) if file.is_file()}


def _samples() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "samples" if (package / "samples").is_dir() else package.parent / "samples"


def _as_workbook(files: Mapping[str, bytes]) -> bytes:
    from schemas.packing.workbook_writer import filing_as_workbook

    with TemporaryDirectory() as folder:
        write_files({Path(folder) / name: data for name, data in files.items()})
        return filing_as_workbook(Path(folder))
