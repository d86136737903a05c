"""A line's forms, each by itself and against what else the line files."""

from collections.abc import Iterator
from dataclasses import replace

from rules.checks.moduli import check_series
from schemas.filing import Line
from schemas.findings import Finding


def check_claims(line: Line) -> Iterator[Finding]:
    assert line.claims
    for series in (line.claims.modulo, line.claims.allegato):
        for finding in check_series(series) if series else ():
            yield replace(finding, line=line.name)
