"""Reading and checking a million exposure rows, against pandas.read_csv alone; and how fast bombs are refused."""

import io
import json
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from harness import PYTHON, RISERVA, show, side_by_side, timed

ROWS = 1_000_000


def write_exposures(path: Path, italian: bool) -> None:
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "country": "IT",
            "postcode": [f"{code:05}" for code in random.integers(1, 4600, ROWS) * 21],
            "line_of_business": random.choice([5, 6, 7], ROWS),
            "sum_insured": random.lognormal(12, 1, ROWS).round(2),
            **{peril: random.choice(["yes", "no"], ROWS) for peril in ("earthquake", "flood", "hail")},
        }
    )
    frame.to_csv(path, index=False, sep=";" if italian else ",", decimal="," if italian else ".")


def read(reader: str, path: Path) -> None:
    """Prints the CPU time of the reading alone, imports left out."""
    import pandas as pd

    from schemas.bundle import lone_bundle
    from schemas.exposure_reader import COLUMNS
    from schemas.reading import Reading
    from schemas.spec.base import TableRef
    from schemas.tables.reader import read_table

    start = time.process_time()
    if reader == "pandas":
        rows = len(pd.read_csv(path, **({"sep": ";", "decimal": ","} if "italian" in path.name else {})))
    else:
        rows = len(read_table(Reading(lone_bundle(path)), TableRef(file=str(path)), COLUMNS).frame)
    assert rows == ROWS
    print(json.dumps(time.process_time() - start))


def write_zip_bomb(path: Path) -> None:
    """Only the directory says 10 GiB, which is all that a refusal may look at: the real thing takes minutes to pack."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filing.toml", "")
        archive.writestr("paid.csv", bytes(2**20))
        archive.getinfo("paid.csv").file_size = 10 * 2**30


def write_workbook_bomb(path: Path) -> None:
    """Two values with a billion empty cells between them."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "origin")
        sheet.write(999_999, 999, 1)
    path.write_bytes(buffer.getvalue())


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("plain", "italian"):
            path = Path(folder, f"{name}.csv")
            timed([PYTHON, __file__, "write", path])
            ours, theirs = side_by_side(*([PYTHON, __file__, reader, path] for reader in ("riserva", "pandas")))
            note = f"{ours.reported():.2f} s against {theirs.reported():.2f} s, {ours.peak_mib:.0f} MiB"
            ratio = ours.reported() / theirs.reported()
            show(f"A million exposure rows ({name}), over pandas.read_csv", ratio, at_most=2, note=note)
        for name, write in (("bomb.zip", write_zip_bomb), ("bomb.xlsx", write_workbook_bomb)):
            write(Path(folder, name))
            refusal = timed([RISERVA, "validate", Path(folder, name), "--format", "json"], exit_codes=[1])
            assert json.loads(refusal.output)["findings"][0]["rule"] == "limit.size"
            show(f"Seconds to refuse {name}", refusal.seconds, note=f"{refusal.peak_mib:.0f} MiB")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "write":
        write_exposures(Path(sys.argv[2]), "italian" in Path(sys.argv[2]).name)
    else:
        read(sys.argv[1], Path(sys.argv[2]))
