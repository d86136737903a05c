"""Checks the inputs of whichever solvency regimes the filing asks for."""

from collections.abc import Iterator

from rules.checks.solvency1 import check_solvency1
from rules.law import Law
from schemas.filing import Filing
from schemas.findings import Finding


def check_solvency(filing: Filing, law: Law) -> Iterator[Finding]:
    if filing.spec.solvency1 or any(line.spec.solvency1 for line in filing.lines.values()):
        yield from check_solvency1(filing, law)
