"""Findings in the forms that CI systems read: JUnit, SARIF and GitHub's annotations."""

import json
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree import ElementTree

from reporting.language import Language
from reporting.terminal import finding_text, printable
from schemas.findings import Finding, Severity, fails
from schemas.results import Results

_SARIF_LEVELS = {"error": "error", "warning": "warning", "notice": "note"}


def junit(results: Results, language: Language, fail_on: Severity) -> str:
    """A suite for each path and a case for each finding. It fails exactly when the command does."""
    by_path: dict[str, list[Finding]] = {path: [] for path in results.paths}
    for finding in _all(results):
        by_path.setdefault(finding.filing or finding.at.file or "riserva", []).append(finding)
    root = ElementTree.Element("testsuites", name="riserva")
    for path, findings in by_path.items():
        suite = ElementTree.SubElement(root, "testsuite", name=printable(path))
        for finding in findings:
            name = printable(f"{finding.rule} {language.place(finding.at)}".strip())
            case = ElementTree.SubElement(suite, "testcase", classname=printable(path), name=name)
            words = printable(finding_text(finding, language))
            if finding.waiver is not None:
                ElementTree.SubElement(case, "skipped", message=printable(finding.waiver))
            elif fails([finding], fail_on):
                ElementTree.SubElement(case, "failure", message=words, type=finding.severity).text = words
            else:
                ElementTree.SubElement(case, "system-out").text = f"{finding.severity}: {words}"
        if not findings:
            ElementTree.SubElement(suite, "testcase", classname=printable(path), name="validate")
    for element in (root, *root):
        for attribute, tag in (
            ("tests", "testcase"),
            ("failures", "failure"),
            ("errors", "error"),
            ("skipped", "skipped"),
        ):
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def sarif(results: Results, language: Language, fail_on: Severity) -> str:
    findings = list(_all(results))
    levels = {finding.rule: _SARIF_LEVELS[finding.severity] for finding in findings}
    driver = {
        "name": "riserva",
        "version": version("riserva"),
        "rules": [{"id": rule, "defaultConfiguration": {"level": level}} for rule, level in levels.items()],
    }
    run = {"tool": {"driver": driver}, "results": [_sarif_result(finding, language) for finding in findings]}
    document = {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}
    return json.dumps(document, ensure_ascii=False, indent=2) + "\n"


def github_annotations(results: Results, language: Language, fail_on: Severity) -> str:
    def escaped(words: str) -> str:
        return printable(words).replace("%", "%25")

    lines = []
    for finding in _all(results):
        path, row = _in_checkout(finding)
        given = {"file": path.as_posix() if path else None, "line": row, "title": finding.rule}
        keys = ",".join(
            f"{key}={escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}"
            for key, value in given.items()
            if value
        )
        level = finding.severity if finding.waiver is None else "notice"
        lines.append(f"::{level} {keys}::{escaped(_sentence(finding, language))}\n")
    return "".join(lines)


def _all(results: Results) -> Iterator[Finding]:
    for finding in results.findings:
        yield finding
        yield from finding.consequences


def _sentence(finding: Finding, language: Language) -> str:
    return ": ".join(filter(None, (language.place(finding.at), finding_text(finding, language))))


def _in_checkout(finding: Finding) -> tuple[Path | None, int | None]:
    """The file that a reviewer can open, and its line. A zip or a workbook has no lines."""
    file, row = finding.at.file, None if finding.at.sheet else finding.at.row
    path = Path(file) if file else None
    if finding.filing:
        filing = Path(finding.filing)
        folder = filing.parent if filing.name == "filing.toml" else filing
        path, row = (folder / (file or "filing.toml"), row) if folder.is_dir() else (filing, None)
    if path and path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return path, None if row is None else int(row)


def _sarif_result(finding: Finding, language: Language) -> dict[str, Any]:
    result: dict[str, Any] = {
        "ruleId": finding.rule,
        "level": _SARIF_LEVELS[finding.severity],
        "message": {"text": _sentence(finding, language)},
    }
    path, row = _in_checkout(finding)
    if path:
        uri = path.as_uri() if path.is_absolute() else quote(path.as_posix())
        place = {"artifactLocation": {"uri": uri}} | ({"region": {"startLine": row}} if row else {})
        result["locations"] = [{"physicalLocation": place}]
    if finding.waiver is not None:
        result["suppressions"] = [{"kind": "external", "justification": finding.waiver}]
    return result
