"""`rules.csv`: each row is a rule, and expands to one test for each row or column that it names."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from rules.law import Row
from rules.qrt.equations import Equation, parse_equation
from schemas.findings import SEVERITIES, Rule
from schemas.text import Text

TAXONOMY = "2.4.0"  # of the ids in `eiopa_id` and `dnb_id`


@dataclass(frozen=True, eq=False)
class CellTest:
    rule: Rule
    ids: tuple[str, ...]  # ours, then EIOPA's or DNB's
    templates: tuple[str, ...]  # that must be present
    equation: Equation


def _official_ids(row: Row) -> list[str]:
    return [f"{body} {row[key]}" for body, key in (("EIOPA", "eiopa_id"), ("DNB", "dnb_id")) if row[key]]


def _rule(row: Row) -> Rule:
    severity = next(severity for severity in SEVERITIES if severity == row["severity"])
    ids = _official_ids(row)
    source = f"{', '.join(ids)} (taxonomy {TAXONOMY})" if ids else "riserva"
    return Rule(f"qrt.{row['id']}", severity, Text(row["description"]), source)


# An id has a second row where the 15-year S.19.01 needs another equation.
_ROWS = tuple(csv.DictReader(files("rules.qrt").joinpath("rules.csv").read_text(encoding="utf-8").splitlines()))
RULES: dict[str, Rule] = {row["id"]: _rule(row) for row in _ROWS}


@cache
def cell_tests() -> tuple[CellTest, ...]:
    tests = []
    for row in _ROWS:
        axis, _, codes = row["for_each"].partition("=")
        equations = [row["equation"].replace(f"{{{axis}}}", code) for code in codes.split()] or [row["equation"]]
        ids, templates = (row["id"], *_official_ids(row)), tuple(row["templates"].split())
        tests += [CellTest(RULES[row["id"]], ids, templates, parse_equation(text)) for text in equations]
    return tuple(tests)
