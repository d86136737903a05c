"""`riserva batch` on markets of 300 and 3,000 filings, and twenty uploads at once to `riserva serve`.

Argument: the CAS Loss Reserve Database's 1988-1997 squares (Meyers and Shi), in the layout of `riserva backtest`.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from pathlib import Path

from harness import RISERVA, show, timed

from reporting.files import zip_files

YEARS = range(1988, 1998)
MANIFEST = """[undertaking]
name = "{name}"
valuation_date = 1997-12-31
currency = "USD"
unit = 1000

[lines.all]
origins = "origins.csv"
triangles = {{ paid = {{ file = "paid.csv", form = "cumulative" }}, case_reserves = "case.csv" }}
"""


def company_tables(path: Path) -> list[dict[str, str]]:
    """Every company-line as it stood at the end of 1997, awkward ones included, with the lines mixed."""
    known = defaultdict(dict)
    with path.open() as file:
        for row in csv.DictReader(file):
            if int(row["origin"]) + int(row["development"]) <= 1998:
                amounts = {key: float(row[key]) for key in ("paid", "incurred", "bulk", "premium")}
                known[int(row["company"]), row["line"]][int(row["origin"]), int(row["development"])] = amounts

    def triangle(cells, amount) -> str:
        rows = [[year, *(f"{amount(cells[year, age]):.0f}" for age in range(1, 1999 - year))] for year in YEARS]
        return "".join(
            ",".join(map(str, row + [""] * (11 - len(row)))) + "\n" for row in [["origin", *range(10)], *rows]
        )

    def origins(cells) -> str:
        latest = {year: cells[year, 1998 - year] for year in YEARS}
        rows = (
            f"{year},{cell['incurred'] - cell['paid']:.0f},{cell['premium']:.0f}\n" for year, cell in latest.items()
        )
        return "origin,booked,earned_premium\n" + "".join(rows)

    return [
        {
            "paid.csv": triangle(cells, lambda cell: cell["paid"]),
            "case.csv": triangle(cells, lambda cell: cell["incurred"] - cell["bulk"] - cell["paid"]),
            "origins.csv": origins(cells),
        }
        for _, cells in sorted(known.items())
    ]


def filing(name: str, tables: dict[str, str]) -> bytes:
    return zip_files(
        {file: text.encode() for file, text in (tables | {"filing.toml": MANIFEST.format(name=name)}).items()}
    )


def batch(folder: Path, tables: list[dict[str, str]], size: int, workers: int):
    """The larger market repeats the smaller, so that both hold the same mix of work."""
    market = folder / f"market-{size}"
    market.mkdir(exist_ok=True)
    for number, company in enumerate(islice(cycle(tables), size)):
        (market / f"{number:04}.zip").write_bytes(filing(f"Insurer {number}", company))
    out = folder / f"out-{size}-{workers}"
    timing = timed([RISERVA, "batch", market, "--out", out, "--workers", str(workers), "--format", "json"], (0, 1))
    outcomes = Counter(row["status"] for row in json.loads(timing.output)["rows"])
    show(
        f"{size} filings, {workers} worker(s): seconds",
        timing.seconds,
        note=f"{timing.peak_mib:.0f} MiB; {dict(outcomes)}",
    )
    return timing


def uploads(tables: dict[str, str]) -> None:
    def upload(number: int) -> str:
        head = b'--riserva\r\nContent-Disposition: form-data; name="file"; filename="a.zip"\r\n\r\n'
        body = head + filing(f"Insurer {number}", tables) + b"\r\n--riserva--\r\n"
        request = urllib.request.Request(
            f"{address}v1/run", body, {"Content-Type": "multipart/form-data; boundary=riserva"}
        )
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=300) as answer:
                return "own answer" if json.load(answer)["undertaking"]["name"] == f"Insurer {number}" else "wrong"
        except urllib.error.HTTPError as error:
            return "503" if error.code == 503 else "wrong"

    with subprocess.Popen([RISERVA, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            address, start = server.stdout.readline().split()[3], time.perf_counter()
            with ThreadPoolExecutor(20) as threads:
                outcomes = Counter(threads.map(upload, range(20)))
        finally:
            server.terminate()
    show(
        "20 uploads at once: wrong answers",
        outcomes["wrong"],
        at_most=0,
        note=f"{dict(outcomes)} in {time.perf_counter() - start:.1f} s",
    )


def main() -> None:
    tables = company_tables(Path(sys.argv[1]))[:300]
    uploads(tables[0])
    with tempfile.TemporaryDirectory() as name:
        one, two, large = (
            batch(Path(name), tables, size, workers) for size, workers in ((300, 1), (300, 2), (3000, 2))
        )
    show("two workers against one", one.seconds / two.seconds, at_least=1.7)
    show("time, 3,000 filings against 300", large.seconds / two.seconds, at_most=11)
    show("memory of the largest process, 3,000 against 300", large.peak_mib / two.peak_mib, at_most=1.25)


if __name__ == "__main__":
    main()
