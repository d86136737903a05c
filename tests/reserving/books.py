"""Triangles and filings made in memory, so that these tests do not depend on the readers."""

import csv
from dataclasses import replace
from datetime import date

import numpy as np

from rules.reserving.portfolio import reserve_lines
from schemas.filing import Filing, Line
from schemas.ledger import Ledger
from schemas.origins import Inflation, Origins
from schemas.results import Settings
from schemas.spec.filing import FilingSpec
from schemas.triangle import Triangle
from tests.support import SAMPLES

B = "100 150 165 170 / 110 176 190 / 120 174 / 130"
UNDERTAKING = {"name": "Test", "valuation_date": date(2004, 12, 31), "currency": "EUR"}


def triangle(text, form="cumulative", **changes):
    """Rows are parted by slashes, and `_` is a blank cell. Origins are numbered from 1."""
    rows = [[np.nan if cell == "_" else float(cell) for cell in row.split()] for row in text.split("/")]
    return replace(Triangle.of(rows, form), **changes)


def wide_csv(path, form="cumulative"):
    with path.open() as file:
        rows = list(csv.reader(file))[1:]
    return Triangle.of([[float(cell) for cell in row[1:] if cell] for row in rows], form, [row[0] for row in rows])


def origins_of(labels, pooled_label=None, **columns):
    """None is a blank cell."""
    cells = {
        name: {label: value for label, value in zip(labels, values, strict=True) if value is not None}
        for name, values in columns.items()
    }
    return Origins("origins.csv", tuple(labels), pooled_label, cells)


def motor():
    """The tables of the motor sample."""
    folder = SAMPLES / "motor-2004"
    forms = {"paid": "incremental", "paid_counts": "incremental", "case_reserves": "balance", "open_counts": "balance"}
    tables = {kind: wide_csv(folder / f"{kind.replace('_', '-')}.csv", form) for kind, form in forms.items()}
    _, booked, claims = np.loadtxt(folder / "origins.csv", delimiter=",", skiprows=1).T
    rates = {int(year): rate for year, rate in np.loadtxt(folder / "inflation.csv", delimiter=",", skiprows=1)}
    origins = origins_of(tables["paid"].origins, booked=booked, reported_count=claims)
    return tables | {"origins": origins, "inflation": Inflation("inflation.csv", rates)}


def filing_of(lines, **portfolio):
    """Each line is a dict of its tables by kind, and its reserving choices under `choices`."""
    specs = {name: {"reserving": line.get("choices", {})} for name, line in lines.items()}
    spec = FilingSpec.model_validate({"undertaking": UNDERTAKING, "lines": specs, "reserving": portfolio})
    loaded = {}
    for name, line in lines.items():
        triangles = {kind: table for kind, table in line.items() if isinstance(table, Triangle)}
        others = {key: line.get(key) for key in ("origins", "inflation", "claims")}
        loaded[name] = Line(name, spec.lines[name], spec.undertaking, triangles, **others)
    return Filing(spec, loaded)


class Reserved:
    """One line's results. `line["mack.reserve"]` is a figure's value."""

    def __init__(self, choices=None, *, simulations=100, seed=1, given=None, **tables):
        self.ledger = Ledger(given=given or {})
        filing = filing_of({"x": tables | {"choices": choices or {}}})
        self.reserve = reserve_lines(filing, Settings(seed=seed, simulations=simulations), self.ledger).get("x")
        self.verdict = self.ledger.verdicts.get("lines.x")

    def __getitem__(self, id):
        return self.ledger[f"lines.x.{id}"].value

    def __contains__(self, id):
        return f"lines.x.{id}" in self.ledger

    def said(self, rule):
        """The words of a rule's findings."""
        return " ".join(str(f.message) for f in self.ledger.findings if f.rule == f"reserving.{rule}")

    @property
    def assumed(self):
        return " ".join(str(assumption.text) for assumption in self.ledger.assumptions)
