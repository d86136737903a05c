from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rules.solvency2.catastrophe.circle import heaviest_circle
from tests.catastrophe.support import assess, charges, finding, treaty

# The length of a degree at 45° north on the WGS 84 ellipsoid, in metres.
NORTH, EAST = 111_131.78, 78_846.84


def degrees(points):
    points = np.asarray(points, dtype=float)
    return 45 + points[:, 1] / NORTH, 9 + points[:, 0] / EAST


def by_trying_every_pair(points, weights, radius):
    """Some best circle is centred on a point, or passes through two."""
    centres = list(points)
    for a, b in combinations(points, 2):
        if 0 < (gap := np.hypot(*(b - a))) <= 2 * radius:
            across = np.array([a[1] - b[1], b[0] - a[0]]) / gap * np.sqrt(radius**2 - gap**2 / 4)
            centres += [(a + b) / 2 + across, (a + b) / 2 - across]
    return max(weights[np.hypot(*(points - centre).T) <= radius + 1e-6].sum() for centre in centres)


@given(st.integers(0, 10**6), st.integers(1, 30), st.sampled_from([300, 700, 1500]))
def test_the_search_finds_the_best_circle(seed, count, side):
    generator = np.random.default_rng(seed)
    points, weights = generator.uniform(0, side, (count, 2)), generator.lognormal(size=count)
    found = heaviest_circle(*degrees(points), weights, 200).weight
    assert (
        by_trying_every_pair(points, weights, 199.9) - 1e-9
        <= found
        <= by_trying_every_pair(points, weights, 200.1) + 1e-9
    )


@pytest.mark.parametrize(("gap", "weight"), [(399.9, 2), (400.1, 1)])
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (0.6, 0.8)])
def test_the_centre_need_not_be_a_building(gap, weight, direction):
    assert heaviest_circle(*degrees([(0, 0), np.multiply(gap, direction)]), np.ones(2), 200).weight == weight


def table(buildings, extra=""):
    latitudes, longitudes = degrees([building[:2] for building in buildings])
    rows = [f"EE,7,{b[2]},{lat:.7f},{lon:.7f}\n" for b, lat, lon in zip(buildings, latitudes, longitudes, strict=True)]
    return "country,line_of_business,sum_insured,latitude,longitude\n" + "".join(rows) + extra


# One large building, and far from it three small ones that fit in one circle.
TOWN = [(0, 0, 1000), (5000, 0, 300), (5300, 0, 300), (5150, 200, 300)]


@pytest.mark.parametrize(("date", "net"), [("2018-12-31", 100), ("2024-12-31", 300)])
def test_from_2019_the_circle_is_the_largest_net_of_covers_per_risk(date, net):
    found = charges(assess(treaty("risk_excess", ["fire"], priority=100), table(TOWN), date=date))
    assert [found["fire.gross"], found["fire"], found["fire.circle_gross.buildings"]] == approx([1000, net, 1])


@pytest.mark.parametrize(("stated", "used"), [(700, 1000), (1500, 1500)])
def test_the_larger_of_a_stated_and_a_found_concentration_counts(stated, used):
    ledger = assess(f"fire.largest_concentration = {stated}", table(TOWN))
    assert (finding(ledger, "catastrophe.concentration").expected, charges(ledger)["fire"]) == (1000, used)


def test_buildings_with_no_coordinates_are_named():
    ledger = assess(exposures=table(TOWN, "EE,7,700,0,0\nEE,7,800,0,0\nEE,7,50,,\nEE,5,9000,,\n"))
    assert (finding(ledger, "exposures.coordinates").at.cell, charges(ledger)["fire"]) == ("D7", 1000)
