"""Nine insurers' published templates, and what an independent check found in them."""

import csv
import re

import pytest

from tests.support import expected_figures, public_data, riserva, riserva_json

UNUSABLE = {
    "allianz-pojistovna": "its blanks are not zeros",
    "intesa-sanpaolo-assicurazioni": "no undiscounted claims provision",
}


def rows(name):
    with public_data(f"qrt/real/{name}").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def arguments(entity):
    path = public_data(f"qrt/real/{entity['slug']}-{entity['year']}.csv")
    return (
        path,
        "--valuation-date",
        f"{entity['year']}-12-31",
        "--currency",
        entity["currency"],
        "--unit",
        entity["unit"],
    )


def test_the_rules_find_each_known_discrepancy_and_no_other():
    for entity in rows("entities.csv"):
        findings = riserva_json("validate", *arguments(entity))["findings"]
        ours = [one for one in findings if one["severity"] != "notice" or re.fullmatch(r"qrt\.[A-Z]+\d+", one["rule"])]
        known = [row for row in rows("findings.csv") if row["slug"] == entity["slug"]]
        assert len(ours) == len(known), entity["slug"]
        for row in known:
            (match,) = (
                one for one in ours if one["rule"] == f"qrt.{row['rule']}" and one["message"].startswith(row["cell"])
            )
            assert match["severity"] == row["severity"]
            assert match.get("found") == (float(row["printed"]) if row["printed"] else None)
            assert match["expected"] == pytest.approx(float(row["recomputed"]), abs=0.05)
            assert match["row"] > 1


def test_each_filing_starts_from_its_triangle_or_says_why_not(tmp_path):
    for entity in rows("entities.csv"):
        result = riserva("init", tmp_path / entity["slug"], "--from-qrt", *arguments(entity))
        assert result.exit_code == (entity["slug"] in UNUSABLE), entity["slug"]
        assert UNUSABLE.get(entity["slug"], "") in " ".join(result.output.split())
    figures = riserva_json("run", tmp_path / "vittoria-assicurazioni", "--simulations", 100)["figures"]
    # The reference leaves out the prior years, which stand in the booked and the estimated reserve alike.
    expected, prior = expected_figures(public_data("qrt/vittoria-2024/expected.csv")), 59_380
    assert figures["lines.all.chain_ladder.delta"]["value"] == expected["lines.all.chain_ladder.delta"]
    assert figures["lines.all.booked"]["value"] - prior == expected["lines.all.booked"]
