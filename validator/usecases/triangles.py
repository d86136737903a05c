"""Build triangles and moduli from claim movements."""

import re
from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reporting.feed_files import LineTables, feed_files, line_names
from reporting.files import write_files
from schemas.bundle import MANIFEST, lone_bundle
from schemas.feed.calendar import Calendar, calendar_findings, calendar_for
from schemas.feed.database import Progress, no_progress
from schemas.feed.faults import Fault, findings_of
from schemas.feed.following import Request
from schemas.feed.scan import Scan, line_key, scan_feed
from schemas.findings import Refusal, WrongCall, fails
from schemas.ledger import COUNT, Ledger
from schemas.moduli.columns import MOTOR_CLASSES
from schemas.moduli.series import FormKind
from schemas.reading import Reading
from schemas.results import Results
from schemas.spec.base import Invalid
from schemas.spec.claims import FeedRef
from schemas.text import Text
from validator.guards import keep_inputs

NEW_MANIFEST = "filing.new.toml"

_MOTOR_LINE = re.compile("motor( liability)?|mtpl|r ?c ?a(uto)?|auto|(ramo )?1[02]")
_SUMMARY = {
    "reported_counts": Text("Claims reported"),
    "open_counts": Text("Claims open"),
    "paid": Text("Paid so far"),
    "case_reserves": Text("Case reserves"),
}


def triangles(
    feed: str | PathLike[str],
    valuation_date: date,
    out: str | PathLike[str],
    *,
    name: str | None = None,
    currency: str = "EUR",
    classes: Mapping[str, int] | None = None,
    keep_going: bool = False,
    progress: Progress = no_progress,
    **keys: Any,
) -> Results:
    """Write each line's triangles and moduli into the folder `out`, with a `filing.toml` that runs them.

    `keys` are those of a filing's `feed`, such as `origin_period="quarter"` or `decimal=","`. `classes` gives lines
    their insurance class. A feed with errors is a `Refusal`, unless `keep_going` is set and its sums can be trusted.
    """
    path, file = Path(feed), str(feed)
    ref, calendar = _settings(keys, valuation_date)
    if not re.fullmatch("[A-Za-z]{3}", currency):
        raise WrongCall(Text("A currency is a code of three letters, such as EUR."))
    reading = Reading(lone_bundle(path), valuation_date, lone=True)
    calendars = {calendar, calendar.yearly or calendar}
    scan = scan_feed(reading.bundle.path(str(path)), ref, Request(valuation_date, calendars, progress=progress))
    if scan.usable and not scan.columns:
        scan.faults.append(Fault("none-in-time"))
    findings = [*findings_of(reading, file, scan.faults, scan.headings), *calendar_findings(calendar, file)]
    if not scan.columns or (fails(findings) and not keep_going):
        raise Refusal(findings)
    lines = _lines(scan, calendar, ref, classes or {})
    undertaking = {
        "name": (name or path.stem or "-")[:200],
        "valuation_date": valuation_date,
        "currency": currency.upper(),
    }
    undertaking |= {"unit": ref.unit} if ref.unit else {}
    written = _write(feed_files(lines, calendar, undertaking), Path(out), path)
    money = currency.upper() if ref.unit in (None, 1) else f"{currency.upper()} {ref.unit:.15g}"
    ledger = Ledger(money, findings=findings, facts={"lines": "\n".join(lines), "written": "\n".join(written)})
    ledger.add("movements", scan.movements, Text("Movements read"), unit=COUNT)
    for line, tables in lines.items():
        _summarise(ledger, line, tables, calendar)
    return Results(ledger)


def _settings(keys: Mapping[str, Any], valuation_date: date) -> tuple[FeedRef, Calendar]:
    try:
        ref = FeedRef(file="feed", **keys)
        return ref, calendar_for(ref, valuation_date)
    except ValidationError as error:
        names = [str(fault["loc"][0]) for fault in error.errors()]
        raise WrongCall(Text("A feed cannot be read with these settings: {names}.", names=names)) from error
    except Invalid as invalid:
        raise WrongCall(invalid.message) from invalid


def _lines(scan: Scan, calendar: Calendar, ref: FeedRef, classes: Mapping[str, int]) -> dict[str, LineTables]:
    names = line_names(sorted({line for line, _ in scan.columns}))
    known = {line_key(spelling): line for line, name in names.items() for spelling in (name, line)}
    if unknown := [line for line in (*classes, *filter(None, [ref.line])) if line_key(line) not in known]:
        raise WrongCall(Text("The feed has no line {line}. It has: {lines}.", line=unknown[0], lines=[*names.values()]))
    class_of = {known[line_key(line)]: number for line, number in classes.items()}
    lines = {}
    for line in [known[line_key(ref.line)]] if ref.line else names:
        is_motor = class_of[line] in MOTOR_CLASSES if line in class_of else _MOTOR_LINE.fullmatch(line_key(line))
        form: FormKind = "29" if is_motor else "28"
        years = scan.columns[line, calendar.yearly] if calendar.yearly else None
        lines[names[line]] = LineTables(scan.columns[line, calendar], years, form, class_of.get(line))
    return lines


def _write(files: dict[str, bytes], out: Path, feed: Path) -> list[str]:
    """A `filing.toml` that is already there may hold the user's own work, and is never replaced."""
    manifest = out / MANIFEST
    if manifest.is_file() and manifest.read_bytes() != files[MANIFEST]:
        files[NEW_MANIFEST] = files.pop(MANIFEST)
    targets = {out / name: data for name, data in files.items()}
    keep_inputs(targets, feed)
    write_files(targets)
    return list(files)


def _summarise(ledger: Ledger, line: str, tables: LineTables, calendar: Calendar) -> None:
    origins = calendar.origins(len(tables.triangles["paid"]))
    ledger.facts[f"lines.{line}.origins"] = "\n".join(map(calendar.label, origins))
    if tables.years:
        ledger.facts[f"lines.{line}.form"] = tables.form
    for kind, label in _SUMMARY.items():
        latest = sum(row[-1] for row in tables.triangles[kind])
        ledger.add(f"lines.{line}.{kind}", round(latest, 6), label, unit=COUNT if kind.endswith("_counts") else None)
