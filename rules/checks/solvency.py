"""Checks the inputs of whichever solvency regimes the filing asks for."""

from collections.abc import Iterator

from rules.checks.business import check_business
from rules.checks.solvency1 import check_solvency1
from rules.checks.solvency2 import check_solvency2
from rules.law import Law, NotComputable
from schemas.filing import Filing
from schemas.findings import Finding


def check_solvency(filing: Filing, law: Law) -> Iterator[Finding]:
    try:
        law.from_euro(1)
    except NotComputable as error:
        yield error.finding
    if filing.spec.solvency1 or any(line.spec.solvency1 for line in filing.lines.values()):
        yield from check_solvency1(filing, law)
    if filing.spec.solvency2:
        yield from check_solvency2(filing, filing.spec.solvency2, law)
        yield from check_business(filing, filing.spec.solvency2)
