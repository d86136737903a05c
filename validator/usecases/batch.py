"""Run every filing and attestation in a folder, and set the insurers side by side."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

from reporting.files import write_files
from reporting.language import Language
from reporting.market import market_files
from rules.editions import law_for
from rules.market import mark_outliers
from schemas.findings import WrongCall
from schemas.ledger import Ledger
from schemas.market import MarketRow
from schemas.results import Settings
from schemas.text import Text
from validator.identity import Paths
from validator.market.assess import Terms
from validator.market.journal import Journal, find_entries
from validator.market.runners import run_locally, run_on_cluster
from validator.submission import software_versions
from validator.workers import Allowance


@dataclass(frozen=True)
class Market:
    rows: tuple[MarketRow, ...]  # by file name
    resumed: int  # rows taken from an earlier run

    def passed(self) -> bool:
        return all(row.status == "passed" for row in self.rows)


def batch(
    folder: str | PathLike[str],
    out: str | PathLike[str],
    *,
    trust: Paths = (),
    crls: Paths = (),
    edition: str | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = Allowance.seconds,
    max_memory: int = Allowance.memory_mib,
    lang: str = "en",
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> Market:
    """Write market.csv, market.xlsx and market.html into `out`. Called again, it does only what is new or changed.

    `edition`, `seed` and `simulations` apply to filings; an attestation is re-run with its own.
    """
    entries = _entries(Path(folder), Path(out))
    terms = _terms(Settings(edition, seed, simulations, threads=1), Language(lang), trust, crls)
    journal = Journal(Path(out) / "rows", repr((terms, software_versions())))
    fingerprints, rows = {}, {}
    for name, path in entries.items():
        try:
            fingerprints[name] = journal.fingerprint(path)
        except OSError as error:
            rows[name] = MarketRow(file=name, status="unreadable", errors=1, problem=error.strerror)
    recalled = {name: row for name, fingerprint in fingerprints.items() if (row := journal.recall(name, fingerprint))}
    rows |= recalled
    waiting = [(name, path) for name, path in entries.items() if name not in rows]
    allowance = Allowance(timeout, max_memory)
    if scheduler and waiting:
        finished = run_on_cluster(waiting, terms, allowance, scheduler)
    else:
        finished = run_locally(waiting, terms, allowance, workers or os.cpu_count() or 1)
    progress(len(rows), len(entries))
    for row in finished:
        journal.keep(row, fingerprints[row.file])
        rows[row.file] = row
        progress(len(rows), len(entries))
    table = mark_outliers([rows[name] for name in sorted(rows)])
    write_files({Path(out) / name: data for name, data in market_files(table, terms.language).items()})
    return Market(tuple(table), len(recalled))


def _entries(folder: Path, out: Path) -> dict[str, Path]:
    if not folder.is_dir():
        raise WrongCall(Text("There is no folder {path}.", path=str(folder)))
    if out.resolve() == folder.resolve():
        raise WrongCall(Text("{path} is one of the inputs. Choose another place for the output.", path=str(out)))
    # A file's name need not be valid text, and a table's cell must be.
    found = {os.fsencode(path.relative_to(folder).as_posix()): path for path in find_entries(folder, out.resolve())}
    if not found:
        raise WrongCall(Text("{path} holds no filing and no attestation.", path=str(folder)))
    return {name.decode(errors="backslashreplace"): path for name, path in sorted(found.items())}


def _terms(settings: Settings, language: Language, trust: Paths, crls: Paths) -> Terms:
    if settings.edition:
        law_for(Ledger(), date.today(), settings.edition, {}, 1.0)  # refuses an unknown edition once, not in every row
    if not (trust or crls):
        return Terms(settings, language)
    from validator.usecases.verify import read_evidence

    evidence = read_evidence(trust, crls)
    return Terms(settings, language, [root.dump() for root in evidence.roots], [item.dump() for item in evidence.crls])
