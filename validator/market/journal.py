"""What a market's folder holds, and which of it is already done."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ValidationError

from reporting.files import write_files
from schemas.bundle import MANIFEST, WORKBOOK_SUFFIXES
from schemas.market import MarketRow

_SUFFIXES = (".zip", ".pdf", *WORKBOOK_SUFFIXES)
_OUR_OWN = {"rows", "market.csv", "market.html"}  # the output of an earlier batch


def find_entries(market: Path, out: Path) -> Iterator[Path]:
    """Filings' folders, zips, workbooks and PDFs, at any depth. What lies inside a filing's folder is that filing's.

    A folder that cannot be listed, or that has tables and no filing.toml, is an entry too: no insurer drops out unseen.
    """
    waiting, seen = [market], {out}
    for folder in waiting:
        try:
            listed = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$", "__MACOSX"))]
            inner = [path for path in listed if path.is_dir()]
        except OSError:
            yield folder
            continue
        names = {path.name for path in listed}
        if MANIFEST in names:
            yield folder
        elif folder.resolve() not in seen and not names >= _OUR_OWN:
            seen.add(folder.resolve())  # a link may lead back here
            waiting += inner
            packed = [path for path in listed if path.suffix.lower() in _SUFFIXES and not path.is_dir()]
            yield from packed
            if not (packed or inner) and any(path.suffix.lower() in (".csv", ".toml") for path in listed):
                yield folder


def members(entry: Path) -> dict[str, Path]:
    """An entry's ordinary files, by name. A link that leaves a filing's folder is none of them."""
    if not entry.is_dir():
        return {"": entry} if entry.is_file() else {}
    next(entry.iterdir(), None)  # raises where the folder cannot be listed, which rglob would hide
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
