"""Turns an insurer's published templates into a filing that tests its claims provision against a projection."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from reporting.language import Language
from rules.qrt.history import History, read_history
from schemas.bundle import MANIFEST, lone_bundle
from schemas.findings import Refusal, WrongCall
from schemas.qrt.reader import load_templates
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.filing import Undertaking
from schemas.text import Text

_HEADING = "# Made by `riserva init --from-qrt` from S.19.01. The line's commentary says how.\n"
_NOTE = Text(
    "Built from the published template S.19.01, for all lines together, and not by the insurer. The projection is"
    " mechanical, and is not an opinion on the insurer's reserves."
)


def filing_from_qrt(
    path: Path,
    *,
    name: str | None,
    valuation_date: date | None,
    currency: str | None,
    unit: float | None,
    ref: TableRef | None = None,
    language: Language | None = None,
) -> dict[str, bytes]:
    """The new filing's files, by name. `ref` says how to read the templates, where their file does not tell."""
    undertaking = _undertaking(name or path.stem, valuation_date, currency, unit)
    language = language or Language()
    options = (
        ref.model_dump(include=set(TableRef.model_fields) - {"file", "unit"}, exclude_defaults=True) if ref else {}
    )
    reading = Reading(lone_bundle(path), undertaking.valuation_date, undertaking.unit, undertaking.currency, lone=True)
    templates = load_templates(reading, TableRef(file=str(path), **options))
    faults = [finding for finding in reading.findings if finding.severity == "error"]
    if templates is None:
        raise Refusal(reading.findings)
    try:
        history = read_history(templates)
    except Refusal as refusal:
        raise Refusal([*faults, *refusal.findings]) from None
    copy = f"templates{path.suffix.lower()}"
    month = undertaking.valuation_date.month
    written: dict[str, object] = {"decimal": "."} | ({} if month == 12 else {"year_end": month})
    line = {
        "origins": {"file": "origins.csv", "decimal": "."},
        "commentary": " ".join(map(language.say, _conventions(history))),
        "reserving": {"selected": "chain_ladder", "tail": "case_reserve"},
        "triangles": {
            "paid": {"file": "paid.csv", "form": "incremental", **written},
            "case_reserves": {"file": "provisions.csv", **written},
        },
    }
    manifest = {
        "format": 1,
        "undertaking": undertaking.model_dump(exclude_none=True) | {"note": language.say(_NOTE)},
        "lines": {"all": line},
        "qrt": {"file": copy, **options},
    }
    files = {MANIFEST: (_HEADING + tomli_w.dumps(manifest)).encode(), copy: reading.bundle.read(str(path))}
    return files | _tables(history, undertaking.valuation_date)


def _undertaking(name: str, valuation_date: date | None, currency: str | None, unit: float | None) -> Undertaking:
    flags = {"--valuation-date": valuation_date, "--currency": currency, "--unit": unit}
    if lacking := [flag for flag, value in flags.items() if value is None]:
        raise WrongCall(Text("The templates do not state their date, currency or unit. Give {flags}.", flags=lacking))
    try:
        return Undertaking.model_validate(
            {"name": name, "valuation_date": valuation_date, "currency": currency, "unit": unit}
        )
    except ValidationError:
        raise WrongCall(
            Text("Give a three-letter --currency, a --unit above 0, and a --name of at most 200 characters.")
        ) from None


def _conventions(history: History) -> Iterable[Text]:
    yield Text(
        "Payments and provisions are gross of reinsurance, by accident or underwriting year as the insurer chose. The"
        " booked reserve is the undiscounted claims provision, which also stands in for case reserves. The tail is the"
        " oldest origin's own provision, so the projection does not test that provision."
    )
    if history.prior_is_discounted:
        yield Text(
            "The prior years are carried at their discounted provision, since the template shows no undiscounted total"
            " for them. They are not projected, and add nothing to the delta."
        )
    elif history.prior_provision:
        yield Text(
            "The prior years are carried at their provision. They are not projected, and add nothing to the delta."
        )
    if history.blanks_as_zero:
        yield Text(
            "Blank cells read as zero, because the printed totals leave no room for more: {count}.",
            count=history.blanks_as_zero,
        )


def _tables(history: History, valuation_date: date) -> dict[str, bytes]:
    count = len(history.paid)
    years = range(valuation_date.year - count + 1, valuation_date.year + 1)
    prior = f"{years[0] - 1} and prior"
    has_prior = bool(history.prior_paid or history.prior_provision)
    ages = range(count + has_prior)

    def triangle(rows: Sequence[Sequence[float | None]], prior_cell: float | None) -> bytes:
        pooled = [[prior, *[None] * count, prior_cell or 0]] if has_prior else []
        own = ([year, *row, *[None] * (len(ages) - len(row))] for year, row in zip(years, rows, strict=True))
        return _csv([["origin", *ages], *pooled, *own])

    booked = [(prior, history.prior_provision or 0)] if has_prior else []
    latest = [(str(year), row[-1]) for year, row in zip(years, history.provisions, strict=True)]
    return {
        "paid.csv": triangle(history.paid, history.prior_paid),
        "provisions.csv": triangle(history.provisions, history.prior_provision),
        "origins.csv": _csv([("origin", "booked"), *booked, *latest]),
    }


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    buffer = io.StringIO()
    shown = ([f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(buffer, lineterminator="\n").writerows(shown)
    return buffer.getvalue().encode()
