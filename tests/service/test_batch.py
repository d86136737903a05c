import csv
import math
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from openpyxl import load_workbook

import validator
from reporting.language import Language
from rules.market import mark_outliers
from schemas.market import MarketRow
from schemas.results import Settings
from tests.service.running import RISERVA, zipped
from tests.support import SAMPLES, SMALL, edit, riserva
from validator.market import runners
from validator.market.assess import Terms
from validator.workers import Allowance, JobFailed, Workers


@pytest.fixture(scope="module")
def market(tmp_path_factory, attestation):
    folder = tmp_path_factory.mktemp("market")
    for number in range(8):
        filing = shutil.copytree(SMALL, folder / "north" / f"insurer-{number}")
        edit(filing / "origins.csv", "6300", str(6300 + 20 * number if number else 3000))
    (folder / "formula.zip").write_bytes(zipped(SMALL, Small="=1+1"))
    (folder / "faulty.zip").write_bytes(zipped(SAMPLES / "faulty"))
    (folder / "broken.zip").write_bytes(b"PK")
    (folder / "changed.pdf").write_bytes(attestation.read_bytes() + b"x")
    shutil.copy(attestation, folder / "signed.pdf")
    return folder


@pytest.fixture(scope="module")
def options(trial_key):
    return {"trust": [trial_key.with_suffix(".pem")], "simulations": 200}


@pytest.fixture(scope="module")
def done(market, options, tmp_path_factory):
    """A run that was killed on the way and then resumed, with what the first attempt left."""
    out = tmp_path_factory.mktemp("out")
    command = [
        RISERVA,
        "batch",
        market,
        "--out",
        out,
        "--trust",
        options["trust"][0],
        "--simulations",
        "200",
        "--workers",
        "1",
    ]
    with subprocess.Popen(command) as process:
        while len(list(out.glob("rows/*.json"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    kept = {path: path.stat().st_mtime_ns for path in out.glob("rows/*.json")}
    return validator.batch(market, out, workers=1, **options), out, kept


def test_a_bad_file_costs_one_row(done):
    rows = {row.file: row for row in done[0].rows}
    assert {name: row.status for name, row in rows.items() if row.status != "passed"} == {
        "broken.zip": "unreadable",
        "changed.pdf": "failed",
        "faulty.zip": "failed",
    }
    assert (rows["signed.pdf"].signature, rows["signed.pdf"].rerun, rows["changed.pdf"].signature) == (
        "valid",
        "agrees",
        "changed",
    )
    assert "motor-origins.csv, row 4" in rows["faulty.zip"].problem
    figures = validator.run(SMALL, simulations=200).figures
    assert rows["formula.zip"].delta == figures["lines.motor.selected.delta"].value
    assert rows["formula.zip"].booked_percentile == figures["lines.motor.bootstrap.booked_percentile"].value
    assert {name: row.outliers for name, row in rows.items() if row.outliers} == {"north/insurer-0": ("delta_percent",)}


def test_a_kill_loses_nothing_and_repeats_nothing(done):
    resumed, _, kept = done
    assert (len(resumed.rows), resumed.resumed) == (13, len(kept))
    assert len(kept) >= 3
    assert {path: path.stat().st_mtime_ns for path in kept} == kept


def test_only_a_changed_file_is_done_again(done, market, options, tmp_path):
    copy, out = shutil.copytree(market, tmp_path / "market"), shutil.copytree(done[1], tmp_path / "market" / "out")
    edit(copy / "north" / "insurer-1" / "origins.csv", "2750", "2751")
    again = validator.batch(copy, out, workers=1, **options)
    assert (again.resumed, [new.file for old, new in zip(done[0].rows, again.rows, strict=True) if old != new]) == (
        12,
        ["north/insurer-1"],
    )
    result = riserva("batch", copy, "--out", out, "--trust", options["trust"][0], "--simulations", 200)
    assert (result.exit_code, "Passed: 10" in result.stdout) == (1, True)
    assert "- changed.pdf: The document was changed after signing" in result.stdout


def test_a_name_is_no_formula_in_either_spreadsheet(done):
    with (done[1] / "market.csv").open(encoding="utf-8") as file:
        assert "'=1+1 Insurance" in [row["insurer"] for row in csv.DictReader(file)]
    cells = [cell for row in load_workbook(done[1] / "market.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1 Insurance"] == ["s"]
    assert any(cell.value == pytest.approx(done[0].rows[-1].delta) for cell in cells if cell.data_type == "n")


def test_outliers_need_peers_of_the_same_date_with_sound_data():
    def row(number, ratio, **more):
        return MarketRow(
            **{"file": str(number), "status": "passed", "valuation_date": "2024", "scr_ratio": ratio} | more
        )

    peers = [row(number, 1.5 + number / 20) for number in range(6)]
    assert mark_outliers([*peers, row(9, 9)])[-1].outliers == ("scr_ratio",)
    for others, odd in (
        (peers[:3], row(9, 9)),
        (peers, row(9, 9, valuation_date="2023")),
        (peers, row(9, 9, errors=1)),
    ):
        assert not any(marked.outliers for marked in mark_outliers([*others, odd]))


def test_no_insurer_drops_out_unseen(tmp_path, monkeypatch):
    market = tmp_path / "market"
    for name in ("market/forgot/paid.csv", "market/locked/a.zip", "elsewhere/b.pdf", "market/old/rows/1.json"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    for form in ("csv", "html", "xlsx"):
        (market / "old" / f"market.{form}").touch()
    (market / "linked").symlink_to(tmp_path / "elsewhere")
    (market / "loop").symlink_to(market)
    iterdir = Path.iterdir

    def locked(folder):
        if folder.name == "locked":
            raise PermissionError(13, "Permission denied")
        return iterdir(folder)

    monkeypatch.setattr(Path, "iterdir", locked)
    problems = {row.file: row.problem for row in validator.batch(market, tmp_path / "out", workers=1).rows}
    assert list(problems) == ["forgot", "linked/b.pdf", "locked"]
    assert ("no filing.toml in forgot." in problems["forgot"], problems["locked"]) == (True, "Permission denied")


def test_a_wrong_call(tmp_path, market):
    for folder, out in ((tmp_path / "absent", tmp_path), (tmp_path, tmp_path / "out"), (market, market)):
        assert riserva("batch", folder, "--out", out).exit_code == 2


@pytest.mark.parametrize(
    ("seconds", "job", "argument", "rule"),
    [
        (0.3, time.sleep, 60, "limit.time"),
        (60, bytearray, 1 << 30, "limit.memory"),
        (60, os._exit, 1, "limit.worker-failed"),
    ],
)
def test_a_job_past_its_limits_costs_only_itself(seconds, job, argument, rule):
    workers = Workers(1, Allowance(seconds, 512))
    with pytest.raises(JobFailed) as failure:
        workers.call("a.zip", job, argument)
    assert (failure.value.finding.rule, failure.value.finding.at.file) == (rule, "a.zip")
    assert seconds < 1 or workers.call("b.zip", math.sqrt, 4) == 2
    workers.close()


def test_a_cluster_that_loses_a_worker_gives_the_same_table(done, market, options, tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=0, silence_logs=50, **loopback) as cluster, Client(cluster) as client:
        command = [RISERVA.with_name("dask"), "worker", cluster.scheduler_address, "--nthreads", "1", "--no-nanny"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=90)

            def kill_one(finished, total):
                if finished == 2:
                    workers[0].kill()

            address = cluster.scheduler_address
            assert (
                validator.batch(market, tmp_path / "out", scheduler=address, progress=kill_one, **options).rows
                == done[0].rows
            )
            assert workers[0].wait() < 0
            monkeypatch.setattr(runners, "MAX_SENT_BYTES", 10)
            [row] = runners.run_on_cluster([("a", SMALL)], Terms(Settings(), Language()), Allowance(), address)
            assert (row.status, "at most" in row.problem) == ("stopped", True)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
