"""What `explain`, `diff` and `[solvency2.given]` rely on, checked for every key and figure of one large filing."""

import copy

import pytest
from pytest import approx

from tests.solvency.filings import RICH, compute, flat, merged, values

CURVE = flat(0.03)
CODES = ("class", "line_of_business", "region", "credit_quality_step", "last_liquid_point")
NOT_MONEY = (*CODES, "handling_cost", "ceded_share", "combined_ratio", "acquisition_cost", "lapse_refund", "ratios")
NOT_MONEY += ("solvency_ratio", "ufr", "alpha", "percentage", "rate")


def numbers(node, path=()):
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers(value, (*path, key))
    elif isinstance(node, int | float) and not isinstance(node, bool) and path[0] != "undertaking":
        yield path


def scaled(data, paths, factor):
    data = copy.deepcopy(data)
    for *steps, key in paths:
        node = data
        for step in steps:
            node = node[step]
        node[key] *= factor
    return data


def entries(ledger):
    return {id: table.cells for id, table in ledger.tables.items()} | {id: f.value for id, f in ledger.figures.items()}


@pytest.mark.parametrize("edition", ["2027", "qis3"])
def test_a_figure_moves_only_if_one_of_its_recorded_inputs_does(edition):
    data = RICH | {"parameters": {"default_parameters.mortgage_floor": 0.05}}
    before = entries(compute(data, edition, CURVE))
    paths = [path for path in numbers(RICH) if path[-1] not in CODES and path[-1] not in range(1, 9)]
    for path in paths if edition == "2027" else [path for path in paths if "premiums" in path or "loss_ratios" in path]:
        ledger = compute(scaled(data, [path], 1.01), edition, CURVE)
        moved = {id for id, value in entries(ledger).items() if value != before.get(id)}
        unexplained = [
            id for id, f in ledger.figures.items() if id in moved and f.kind == "computed" and not moved & set(f.inputs)
        ]
        assert not unexplained, path


def test_every_figure_can_be_given():
    ids = [id for id, figure in compute(RICH, curves=CURVE).results().items() if figure.kind == "computed"]
    ledger = compute(merged(RICH, {"solvency2": {"given": dict.fromkeys(ids, 0.5)}}), curves=CURVE)
    assert len(ids) > 200
    assert all(ledger[id].value == 0.5 for id in ids if id in ledger)
    assert ledger["own_funds.scr_ratio"].kind == "given"


def test_euro_and_thousands_give_the_same_amounts():
    money = [path for path in numbers(RICH) if not set(path) & set(NOT_MONEY)]
    in_euro = compute(merged(scaled(RICH, money, 1000), {"undertaking": {"unit": 1}}), curves=CURVE).results()
    in_thousands = {id: f.value / (1000 if f.unit == "EUR" else 1) for id, f in in_euro.items()}
    assert in_thousands == approx(values(RICH, curves=CURVE), rel=1e-9)


def test_the_order_of_lines_and_counterparties_changes_nothing():
    reordered = copy.deepcopy(RICH) | {"lines": dict(reversed(RICH["lines"].items()))}
    reordered["solvency2"]["default"]["counterparties"].reverse()
    assert values(reordered, curves=CURVE) == values(RICH, curves=CURVE)
