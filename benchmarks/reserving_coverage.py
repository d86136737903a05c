"""How many of the CAS database's upper triangles get a figure from each method, through `validator.reserve`.

    python benchmarks/reserving_coverage.py cas-1988-1997.csv

The file has the columns line, company, origin, development, paid, incurred and premium. A method that gives neither
a figure nor a finding stops the run.
"""

import csv
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import validator
from rules.reserving.names import METHOD_NAMES
from schemas.results import Results

FIGURES = (
    "chain_ladder.reserve",
    "incurred_chain_ladder.reserve",
    "grossing_up.reserve",
    "bornhuetter_ferguson.reserve",
    "cape_cod.reserve",
    "munich.reserve",
    "mack.std_error",
    "merz_wuthrich.std_error",
    "odp.std_error",
    "bootstrap.std_error",
)
LAST_YEAR = 1997

Cells = list[dict[str, str]]


def upper_triangles(path: Path) -> Iterable[Cells]:
    by_book: dict[tuple[str, str], Cells] = defaultdict(list)
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if int(row["origin"]) + int(row["development"]) - 1 <= LAST_YEAR:
                by_book[row["line"], row["company"]].append(row)
    return by_book.values()


def reserve(cells: Cells, folder: Path) -> Results:
    for kind in ("paid", "incurred"):
        rows = "".join(f"{cell['origin']},{cell['development']},{cell[kind]}\n" for cell in cells)
        (folder / f"{kind}.csv").write_text("origin,development,amount\n" + rows)
    premiums = {cell["origin"]: float(cell["premium"]) for cell in cells}
    rows = "".join(f"{origin},{premium:.0f}\n" for origin, premium in premiums.items())
    (folder / "origins.csv").write_text("origin,earned_premium\n" + rows)
    others = {"incurred": folder / "incurred.csv", "origins": folder / "origins.csv"}
    return validator.reserve(
        folder / "paid.csv", form="cumulative", methods=["all"], loss_ratio=0.7, simulations=1000, **others
    )


def main(path: Path) -> None:
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for cells in upper_triangles(path):
            results = reserve(cells, Path(folder))
            figures, said = results.figures, " ".join(str(finding.message) for finding in results.findings)
            counts["triangles"] += 1
            counts.update(f"error {rule}" for rule in {f.rule for f in results.findings if f.severity == "error"})
            counts.update(id for id in FIGURES if id in figures)
            counts["mack.std_error above zero"] += "mack.std_error" in figures and figures["mack.std_error"].value > 0
            counts["bootstrap flagged as unstable"] += any(
                f.rule.endswith("unstable-bootstrap") for f in results.findings
            )
            for id in FIGURES:
                if id not in figures and str(METHOD_NAMES[id.partition(".")[0]]) not in said:
                    sys.exit(f"{cells[0]['line']} {cells[0]['company']}: neither {id} nor its cause")
    for name, count in counts.most_common():
        print(f"{name:<40} {count:>5}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
