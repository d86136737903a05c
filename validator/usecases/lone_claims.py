"""Check a modulo, an allegato 1 or a claims feed that stands outside any filing."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from schemas.bundle import lone_bundle
from schemas.findings import Finding
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.claims import FeedRef, ModuloRef


def validate_claims_table(
    path: Path,
    kind: str,
    ref: TableRef,
    valuation_date: date | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> list[Finding]:
    """`kind` is modulo, allegato or feed."""
    reading = Reading(lone_bundle(path), valuation_date, ref.unit or 1, lone=True)
    keys = {**ref.model_dump(include=set(TableRef.model_fields)), "file": str(path)}
    if kind == "feed":
        return _feed_findings(reading, FeedRef.model_construct(**keys), progress)

    from rules.checks.moduli import check_series
    from schemas.moduli.reader import read_allegato, read_modulo

    form = ModuloRef.model_construct(**keys)
    series = read_modulo(reading, form) if kind == "modulo" else read_allegato(reading, form)
    return reading.findings + (check_series(series) if series else [])


def _feed_findings(reading: Reading, ref: FeedRef, progress: Callable[[float, float], None] | None) -> list[Finding]:
    from schemas.feed.database import no_progress
    from schemas.feed.faults import findings_of
    from schemas.feed.following import Request
    from schemas.feed.scan import scan_feed

    request = Request(until=reading.valuation_date, progress=progress or no_progress)
    scan = scan_feed(reading.bundle.path(ref.file), ref, request)
    return list(findings_of(reading, ref.file, scan.faults, scan.headings))
