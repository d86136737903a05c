"""A feed as a filing's source.

A feed is personal data, so the filing's archive gets its digest in its place: the totals, the faults' counts and the
SHA-256. Lines are always built from that digest, which makes a re-run from the archive the same computation.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath

import numpy as np
from pydantic import ValidationError

from schemas.bundle import inner_path
from schemas.feed.calendar import Calendar, calendar_findings, calendar_for
from schemas.feed.digest import Digest, LineDigest, fits
from schemas.feed.faults import NO_TRIANGLES, findings_of
from schemas.feed.following import Request
from schemas.feed.histories import ClaimHistories
from schemas.feed.scan import line_key, scan_feed
from schemas.feed.totals import TRIANGLE_COLUMNS, FeedTotals, feed_forms, feed_triangles
from schemas.findings import Finding, Location, Refusal, Rule
from schemas.reading import Reading
from schemas.spec.base import Invalid, TableRef
from schemas.spec.claims import FeedRef
from schemas.spec.filing import FilingSpec
from schemas.text import Text

DIGEST_SUFFIX = ".totals.json"
_READING_KEYS = set(TableRef.model_fields) - {"file", "unit"}

SETTINGS = Rule("filing.feed", "error", Text("A feed's periods end on the valuation date, and it is read in one way."))
DIGEST = Rule("file.feed-totals", "error", Text("The totals that stand in for a feed are whole, and fit the filing."))


def load_feed(reading: Reading, line_name: str, filing: FilingSpec) -> FeedTotals | None:
    """The first line to name a feed reads it for all of them, and reports its faults."""
    ref = filing.lines[line_name].feed
    assert ref
    is_first = True
    try:
        refs = _sharing(filing, ref)
        is_first = line_name == next(iter(refs))
        calendars = _calendars(refs, filing.undertaking.valuation_date)
        digest = _digest(reading, refs, calendars)
    except Refusal as refusal:
        reading.findings.extend(refusal.findings if is_first else ())
        return None
    if is_first:
        reading.findings.extend(findings_of(reading, ref.file, digest.faults, digest.headings))
    if (line := digest.lines.get(line_name)) is None:
        reading.findings.append(_no_triangles(digest, line_name, ref))
        return None
    calendar, scale = calendars[line_name], reading.scale(ref)
    reading.findings.extend(replace(finding, line=line_name) for finding in calendar_findings(calendar, ref.file))
    forms = feed_forms(line.years, calendar.yearly, ref.file, scale) if calendar.yearly else None
    return FeedTotals(ref.file, digest.sha256, feed_triangles(line.periods, calendar, ref.file, scale), forms)


def claim_histories(reading: Reading, line_name: str, ref: FeedRef) -> ClaimHistories | None:
    """None where the feed itself is not there, as in a re-run, or cannot be summed."""
    assert reading.valuation_date
    if not reading.bundle.exists(ref.file):
        return None
    yearly = Calendar(reading.valuation_date, year_end=reading.valuation_date.month)
    scan = scan_feed(reading.bundle.path(ref.file), ref, Request(reading.valuation_date, [yearly], histories=yearly))
    name = _feed_line(list(scan.histories), ref.line or line_name, alone=True)
    if name is None:
        return None
    arrays, scale = scan.histories[name], reading.scale(ref)
    origins = range(int(arrays["origin"].min()), yearly.last_origin + 1)
    return ClaimHistories(
        np.unique(arrays["claim"], return_inverse=True)[1],
        arrays["origin"],
        arrays["year"],
        arrays["paid"] * scale,
        arrays["cumulative_paid"] * scale,
        arrays["case_reserve"] * scale,
        tuple(map(yearly.label, origins)),
        yearly.last_origin,
    )


def _sharing(filing: FilingSpec, ref: FeedRef) -> dict[str, FeedRef]:
    """By line, every reference to the same file."""
    file = PurePosixPath(ref.file)
    return {
        name: line.feed for name, line in filing.lines.items() if line.feed and PurePosixPath(line.feed.file) == file
    }


def _calendars(refs: Mapping[str, FeedRef], valuation_date: date) -> dict[str, Calendar]:
    calendars = {}
    first = next(iter(refs.values())).model_dump(include=_READING_KEYS)
    for name, ref in refs.items():
        at = Location("filing.toml", column=f"lines.{name}.feed")
        if ref.model_dump(include=_READING_KEYS) != first:
            message = Text("Another line reads {file} with other settings. Give all its lines the same.", file=ref.file)
            raise Refusal([SETTINGS.finding(message, at, line=name)])
        try:
            calendars[name] = calendar_for(ref, valuation_date)
        except Invalid as invalid:
            raise Refusal([SETTINGS.finding(invalid.message, at, line=name)]) from invalid
    return calendars


def _digest(reading: Reading, refs: Mapping[str, FeedRef], calendars: Mapping[str, Calendar]) -> Digest:
    bundle, file = reading.bundle, next(iter(refs.values())).file
    name = file + DIGEST_SUFFIX
    if inner_path(file) in bundle.withheld or (bundle.exists(name) and not bundle.exists(file)):
        data = bundle.read(name)
    else:
        data = _digest_of_feed(reading, refs, calendars).model_dump_json().encode()
    try:
        digest = Digest.model_validate_json(data)
    except ValidationError:
        digest = None
    if digest is None or not fits(digest, calendars):
        message = Text(
            "These are not the totals of {file} for this filing. Put the feed itself in the filing.", file=file
        )
        raise Refusal([DIGEST.finding(message, Location(name))])
    bundle.withhold(file, digest.sha256, {name: data})
    return digest


def _digest_of_feed(reading: Reading, refs: Mapping[str, FeedRef], calendars: Mapping[str, Calendar]) -> Digest:
    wanted = {each for calendar in calendars.values() for each in (calendar, calendar.yearly) if each}
    ref = next(iter(refs.values()))
    path = reading.bundle.path(ref.file)
    scan = scan_feed(path, ref, Request(reading.valuation_date, wanted))
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    names = sorted({name for name, _ in scan.columns})
    lines = {}
    for line, calendar in calendars.items():
        name = _feed_line(names, refs[line].line or line, alone=len(refs) == 1)
        if name is not None:
            periods = {column: scan.columns[name, calendar][column] for column in TRIANGLE_COLUMNS}
            years = scan.columns[name, calendar.yearly] if calendar.yearly else {}
            lines[line] = LineDigest.model_construct(calendar=calendar, periods=periods, years=years)
    faults = tuple(replace(fault, example=None) for fault in scan.faults)
    return Digest(sha256=sha256, usable=scan.usable, faults=faults, headings=dict(scan.headings), lines=lines)


def _feed_line(names: list[str], wanted: str, alone: bool) -> str | None:
    """A feed without a column of lines serves one line only."""
    return next((name for name in names if line_key(name) == line_key(wanted) or (alone and not name)), None)


def _no_triangles(digest: Digest, line_name: str, ref: FeedRef) -> Finding:
    if digest.usable:
        message = Text(
            'No movement up to the valuation date is in line {line}. If the feed calls it otherwise, give line = "…" '
            "beside its file in filing.toml.",
            line=ref.line or line_name,
        )
    else:
        message = Text("Line {line} has no triangles until the feed's errors are mended.", line=line_name)
    return NO_TRIANGLES.finding(message, Location(ref.file), line=line_name)
