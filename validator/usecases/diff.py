"""What moved between two runs."""

from os import PathLike
from pathlib import Path

from rules.changes import Changes, compare_runs
from validator.sources import load_results


def diff(before: str | PathLike[str], after: str | PathLike[str], *, edition: str | None = None) -> Changes:
    """Each side is a filing, a results file, a run's folder or an attestation. `edition` applies to the second."""
    return compare_runs(load_results(Path(before)), load_results(Path(after), edition))
