"""Helpers that tests share."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from validator.cli import cli

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
DATA = ROOT / "tests" / "data"
SMALL = DATA / "small"  # one line with a paid triangle: quick to run, draw and sign
SHARED = ROOT.parent / "shared"


def public_data(relative):
    """A path to public data that is kept outside the project. Call it inside a test, which skips without it."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"public data {relative} is not beside this checkout")
    return path


def riserva(*arguments, **options):
    """Runs the command in this process, and returns click's result."""
    result = CliRunner().invoke(cli, [str(argument) for argument in arguments], **options)
    assert result.exit_code != 3, result.output
    return result


def riserva_json(*arguments, **options):
    return json.loads(riserva(*arguments, "--format", "json", **options).stdout)


def copy_sample(name, folder):
    return Path(shutil.copytree(SAMPLES / name, folder / name))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def expected_figures(path):
    """An independent implementation's figures, by id, ready to compare."""
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {row["figure"]: pytest.approx(float(row["value"]), rel=float(row["relative_tolerance"])) for row in rows}


def rule_ids(findings):
    return [finding.rule for finding in findings]
