"""What a market's folder holds, and which of it is already done."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ValidationError

from reporting.files import write_files
from schemas.bundle import MANIFEST
from schemas.market import MarketRow

_SUFFIXES = (".zip", ".pdf", ".xlsx", ".xlsm", ".xls", ".ods")


def find_entries(market: Path, out: Path) -> Iterator[Path]:
    """Filings' folders, zips, workbooks and PDFs, at any depth. What lies inside a filing's folder is that filing's."""
    for folder, inner, files in os.walk(market):
        if MANIFEST in files:
            inner.clear()
            yield Path(folder)
            continue
        visible = sorted(
            name for name in inner if not name.startswith((".", "__MACOSX")) and (Path(folder) / name).resolve() != out
        )
        linked = [name for name in visible if (Path(folder) / name).is_symlink()]
        yield from (Path(folder) / name for name in linked if (Path(folder) / name / MANIFEST).is_file())
        inner[:] = visible
        yield from (
            Path(folder) / name
            for name in sorted(files)
            if name.lower().endswith(_SUFFIXES) and not name.startswith((".", "~$"))
        )


def members(entry: Path) -> dict[str, Path]:
    """An entry's ordinary files, by name. A link that leaves a filing's folder is none of them."""
    if not entry.is_dir():
        return {"": entry} if entry.is_file() else {}
    inside = entry.resolve()
    found = (path for path in sorted(entry.rglob("*")) if path.is_file() and path.resolve().is_relative_to(inside))
    return {name: path for path in found if not (name := path.relative_to(entry).as_posix()).startswith(".git/")}


class _Done(BaseModel):
    fingerprint: str
    row: MarketRow


@dataclass(frozen=True)
class Journal:
    """One small file for each finished entry, written atomically: a kill loses only the work in hand."""

    folder: Path
    terms: str  # all that decides a row besides the entry's bytes

    def fingerprint(self, entry: Path) -> str:
        digest = hashlib.sha256(self.terms.encode())
        for name, path in members(entry).items():
            with path.open("rb") as file:
                digest.update(os.fsencode(name) + hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def recall(self, name: str, fingerprint: str) -> MarketRow | None:
        try:
            done = _Done.model_validate_json(self._path(name).read_bytes())
        except (OSError, ValidationError):
            return None
        return done.row if done.fingerprint == fingerprint else None

    def keep(self, row: MarketRow, fingerprint: str) -> None:
        if row.status != "stopped":  # a busy machine may have been the cause, so the next run tries again
            write_files({self._path(row.file): _Done(fingerprint=fingerprint, row=row).model_dump_json().encode()})

    def _path(self, name: str) -> Path:
        return self.folder / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.json"
