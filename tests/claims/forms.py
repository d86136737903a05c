"""Invented series of forms, and ways to check them."""

import csv
import io
from datetime import date

import numpy as np

from rules.checks.moduli import check_series
from schemas.bundle import Bundle
from schemas.moduli.columns import RUN_OFF, is_count
from schemas.moduli.reader import read_allegato, read_modulo
from schemas.reading import Reading
from schemas.spec.claims import ModuloRef
from tests.support import SAMPLES

ESEMPIO = SAMPLES / "esempio-2024"
MOTOR, FIRE = "motor-modulo-29.csv", "fire-modulo-28.csv"


def sample_rows(name):
    with (ESEMPIO / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def row_of(rows, year, origin):
    return next(row for row in rows if (str(row["year"]), str(row["origin"])) == (str(year), str(origin)))


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def read(table, *, allegato=False, year=None, **keys):
    """The series, and all its findings."""
    data = table if isinstance(table, bytes) else as_csv(table).encode()
    reading = Reading(Bundle("test", contents={"form.csv": data}), year and date(year, 12, 31), lone=True)
    series = (read_allegato if allegato else read_modulo)(reading, ModuloRef(file="form.csv", **keys))
    return series, reading.findings + (check_series(series) if series else [])


def errors(findings):
    return [finding for finding in findings if finding.severity == "error"]


def invented_series(seed, years, form, pooled_at=None, decimals=0):
    """Amounts are exact until they are printed, and each is then rounded by itself, as a ledger's export is."""
    random = np.random.default_rng(seed)
    rows, closing = [], {}
    for year in range(2024 - years + 1, 2025):
        closing[year] = (0, 0.0)
        oldest = min(closing)
        if pooled_at and year - oldest > pooled_at:
            closing[oldest + 1] = tuple(map(sum, zip(closing.pop(oldest), closing[oldest + 1], strict=True)))
        for origin in sorted(closing):
            cells = _invented_row(random, *closing[origin], late=origin < year)
            closing[origin] = cells["closing_count"], cells["closing_amount"]
            kept = {name: value for name, value in cells.items() if form == 29 or name not in RUN_OFF}
            printed = {name: int(value) if is_count(name) else round(value, decimals) for name, value in kept.items()}
            rows.append({"year": year, "origin": f"{origin} e precedenti" if year - origin == pooled_at else origin})
            rows[-1] |= printed
    return rows


def _invented_row(random, opening_count, opening_amount, late):
    row = {"opening_count": opening_count, "opening_amount": opening_amount}
    row["reported_count"] = random.poisson(60 if late else 900)
    row["reopened_count"] = random.poisson(20) if late else 0
    for block in ("opening", "reported", "reopened"):
        final, partial, nil, unmoved = random.multinomial(row[f"{block}_count"], [0.5, 0.1, 0.1, 0.3])
        if block == "reopened":
            final += nil
        else:
            row[f"{block}_nil_count"] = nil
        row |= {f"{block}_final_count": final, f"{block}_final_amount": final * random.uniform(8, 12)}
        row |= {f"{block}_partial_count": partial, f"{block}_partial_amount": partial * random.uniform(3, 5)}
        row[f"closing_{block}_count"] = partial + unmoved
    row["paid_count"] = sum(value for name, value in row.items() if name.endswith("_final_count"))
    row["paid_amount"] = sum(value for name, value in row.items() if name.endswith(("final_amount", "partial_amount")))
    row["closing_count"] = sum(value for name, value in row.items() if name.startswith("closing_"))
    released = dict(zip(("final", "partial", "nil"), opening_amount * random.uniform(0.1, 0.2, 3), strict=True))
    row |= {f"released_{name}": value for name, value in released.items()}
    kept = {"partial": row["closing_opening_count"] * 3.3, "unmoved": row["closing_opening_count"] * 9.1}
    row["revaluation"] = opening_amount - sum(released.values()) - sum(kept.values())
    kept |= {block: row[f"closing_{block}_count"] * random.uniform(10, 14) for block in ("reported", "reopened")}
    row |= {f"closing_{name}_amount": value for name, value in kept.items()}
    return row | {"closing_amount": sum(kept.values())}


def allegato_rows():
    columns = """year origin opening_estimate_count opening_estimate_average opening_estimate_amount late_count
        late_paid_count late_paid_amount late_nil_count late_open_count late_open_amount closing_estimate_count
        closing_estimate_average closing_estimate_amount earlier_count earlier_amount earlier_paid_count
        earlier_paid_amount earlier_nil_count earlier_open_count earlier_open_amount reopened_count reopened_paid_count
        reopened_paid_amount reopened_open_count reopened_open_amount closing_count closing_amount"""
    lines = """2023 2022 100 10 1000 90 50 400 10 30 450 12 15 180 0 0 0 0 0 0 0 0 0 0 0 0 30 450
        2023 2023 0 0 0 0 0 0 0 0 0 110 10.5 1155 0 0 0 0 0 0 0 0 0 0 0 0 0 0
        2024 2022 12 15 180 9 4 50 1 4 80 3 20 60 30 450 18 260 2 10 170 3 1 12 2 30 16 280
        2024 2023 110 10.5 1155 100 55 480 12 33 500 14 15 210 0 0 0 0 0 0 0 0 0 0 0 0 33 500
        2024 2024 0 0 0 0 0 0 0 0 0 120 11 1320 0 0 0 0 0 0 0 0 0 0 0 0 0 0"""
    return [dict(zip(columns.split(), line.split(), strict=True)) for line in lines.splitlines()]
