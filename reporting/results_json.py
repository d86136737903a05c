"""Results as JSON: what `--format json` prints and `results.json` holds."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

from reporting.language import Language
from schemas.findings import Finding, Location
from schemas.ledger import Figure
from schemas.results import RESULTS_FORMAT, Results


def results_json(results: Results, language: Language, extra: Mapping[str, Any] | None = None) -> str:
    """One figure, finding or table a line, so that two files compare well in any diff tool."""
    parts = []
    for key, value in (results_document(results, language) | dict(extra or {})).items():
        if isinstance(value, dict) and value:
            body = "{\n" + ",\n".join(f"    {to_json(name)}: {to_json(item)}" for name, item in value.items()) + "\n  }"
        elif isinstance(value, list) and value:
            body = "[\n" + ",\n".join(f"    {to_json(item)}" for item in value) + "\n  ]"
        else:
            body = to_json(value)
        parts.append(f"  {to_json(key)}: {body}")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def results_document(results: Results, language: Language) -> dict[str, Any]:
    ledger, settings = results.ledger, results.settings

    def of_kind(kind: str) -> dict[str, Any]:
        return {id: figure_document(figure, language) for id, figure in ledger.figures.items() if figure.kind == kind}

    return {
        "format": RESULTS_FORMAT,
        "language": language.code,
        "money": ledger.money,
        "undertaking": asdict(results.subject) if results.subject else None,
        "verdicts": dict(ledger.verdicts),
        "findings": findings_document(ledger.findings, language),
        "figures": {id: figure_document(figure, language) for id, figure in results.figures.items()},
        "facts": dict(ledger.facts),
        "assumptions": [{"topic": item.topic, "text": language.say(item.text)} for item in ledger.assumptions],
        "inputs": of_kind("input"),
        "parameters": of_kind("parameter"),
        "tables": {
            id: {"label": language.say(table.label), "file": table.file, "cells": table.cells}
            for id, table in ledger.tables.items()
        },
        "series": {
            id: {"columns": dict(item.columns), "simulated": item.simulated} for id, item in ledger.series.items()
        },
        "settings": {"edition": settings.edition, "seed": settings.seed, "simulations": settings.simulations},
        "choices": dict(results.choices),
        "files": dict(results.files),
        "versions": dict(results.versions),
    }


def figure_document(figure: Figure, language: Language) -> dict[str, Any]:
    optional = {
        "source": figure.source or None,
        "inputs": figure.inputs or None,
        "simulation_error": figure.simulation_error,
        "confirmed": figure.confirmed,
        "at": _place(figure.at) if figure.at else None,
    }
    always = {"value": figure.value, "unit": figure.unit, "label": language.say(figure.label), "kind": figure.kind}
    return always | {key: value for key, value in optional.items() if value is not None}


def findings_document(findings: Iterable[Finding], language: Language) -> list[dict[str, Any]]:
    """A flat list, so that a filter on rule or row misses nothing. `caused_by` is an index into it."""
    listed: list[dict[str, Any]] = []
    for finding in findings:
        head = len(listed)
        listed.append(_finding(finding, language) | {"caused_by": None})
        listed += [_finding(other, language) | {"caused_by": head} for other in finding.consequences]
    return listed


def _finding(finding: Finding, language: Language) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "severity": finding.severity,
        "message": language.say(finding.message),
        **_place(finding.at),
        "expected": _plain(finding.expected),
        "found": _plain(finding.found),
        "line": finding.line,
        "figure": finding.figure,
        "waiver": finding.waiver,
        "filing": finding.filing,
    }


def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_native)


def _place(at: Location) -> dict[str, Any]:
    return {"file": at.file, "sheet": at.sheet, "row": at.row, "column": at.column, "cell": at.cell}


def _plain(value: float | str | None) -> float | str | None:
    """A count reads better without its `.0`, and JSON has no infinity."""
    if value is None or isinstance(value, str):
        return value
    number = float(value)
    if not math.isfinite(number):
        return str(number)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _native(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value.item()  # a NumPy scalar
