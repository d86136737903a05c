"""A claims feed from CSV to triangles, checks included, against chainladder-python's paid triangle.

Usage: python benchmarks/feed.py [--small]. `--small` leaves out the run of ten million movements.
"""

import csv
import math
import sys
import tempfile
from pathlib import Path

from harness import PEER_PYTHON, PYTHON, RISERVA, show, side_by_side, timed

VALUATION = "2024-12-31"
READINGS = {"plain": "peer reads all columns", "tuned": "peer reads three, typed"}

# Four movements a claim on average, in no order. Hashes stand in for random numbers, so the file is always the same.
FEED = """
CREATE MACRO draw(n, salt) AS (hash(n * 16 + salt) % 1000000) / 1e6;
COPY (
    WITH claims AS (
        SELECT n, DATE '2015-01-01' + (draw(n, 0) * 3600)::INT AS accident, 1 + n % 7 AS moves,
            (DATE '2024-12-31' - accident)::INT AS room, (draw(n, 1) ** 4 * least(room - 20, 700))::INT AS delay,
            1 + (draw(n, 2) ** 3 * (room - delay - 14) / 7)::INT AS pace, 200 + 9000 * draw(n, 3) ** 3 AS size
        FROM range({claims}) AS claims(n)
    ), movements AS (
        SELECT *, move = moves - 1 AND draw(n, 4) < 0.85 AS closed
        FROM claims, LATERAL (SELECT unnest(range(moves)) AS move)
    )
    SELECT printf('C%09d', n) AS claim_id, 'motor' AS line, accident AS accident_date, accident + delay AS report_date,
        report_date + (move * pace)::INT AS movement_date,
        (CASE WHEN move > 0 THEN size * draw(n, 5 + move) ELSE 0 END)::DECIMAL(12, 2) AS paid,
        (CASE WHEN closed THEN 0 ELSE size * (moves - move) END)::DECIMAL(12, 2) AS case_reserve,
        CASE WHEN closed THEN 'closed' ELSE 'open' END AS status
    FROM movements ORDER BY hash(n * 8 + move + 7)
) TO '{path}'
"""

PEER = """
import sys
import chainladder as cl
import pandas as pd
tuned = {"usecols": ["accident_date", "movement_date", "paid"], "parse_dates": [0, 1]}
rows = pd.read_csv(sys.argv[1], **(tuned if sys.argv[2] == "tuned" else {}))
paid = cl.Triangle(rows, origin="accident_date", development="movement_date", columns="paid", cumulative=False)
print(paid.grain("OYDY").incr_to_cum().latest_diagonal.sum())
"""


def write_feed(path: Path, movements: int) -> Path:
    # In a process of its own, since a child's peak memory starts from its parent's.
    query = FEED.format(claims=movements // 4, path=path)
    timed([PYTHON, "-c", "import sys, duckdb; duckdb.execute(sys.argv[1])", query])
    return path


def ours(feed: Path) -> list[str | Path]:
    return [RISERVA, "triangles", feed, "--valuation-date", VALUATION, "--out", feed.with_suffix("")]


def paid_so_far(feed: Path) -> float:
    with (feed.with_suffix("") / "motor-paid.csv").open(encoding="utf-8") as file:
        return sum(float([cell for cell in row if cell][-1]) for row in list(csv.reader(file))[1:])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        feed = write_feed(Path(folder, "million.csv"), 1_000_000)
        million, *peers = side_by_side(ours(feed), *([PEER_PYTHON, "-c", PEER, feed, way] for way in READINGS))
        for reading, peer in zip(READINGS.values(), peers, strict=True):
            if not math.isclose(paid_so_far(feed), peer.reported(), rel_tol=1e-9):
                sys.exit(f"The paid triangles differ: {paid_so_far(feed)} against {peer.reported()}.")
            note = f"{million.seconds:.2f} s against {peer.seconds:.2f} s"
            show(
                f"A million movements, times as fast: {reading}", peer.seconds / million.seconds, at_least=3, note=note
            )
        if "--small" not in sys.argv:
            (large,) = side_by_side(ours(write_feed(Path(folder, "ten-million.csv"), 10_000_000)))
            ratio = large.seconds / million.seconds
            show("Ten million movements: times as long as a million", ratio, at_most=12, note=f"{large.seconds:.1f} s")
            show("Ten million movements: peak memory, MiB", large.peak_mib, at_most=2048)


if __name__ == "__main__":
    main()
