import math

import pytest
from pytest import approx

from schemas.findings import Refusal
from tests.catastrophe.support import CAT, assess, charges, finding, treaty
from tests.support import rule_ids

HEALTH = "scr.health.catastrophe"


def giving(**figures):
    return "[solvency2.given]\n" + "".join(f'"{CAT}.{id.replace("__", ".")}" = {v}\n' for id, v in figures.items())


# The first two, and the liability figure below, were computed by solvency2sf 0.0.35 (MIT).
@pytest.mark.parametrize(("high", "other", "loss"), [(1000, 250000, 9013878.19), (50, 50, 6e6), (0, 0, 0)])
def test_motor(high, other, loss):
    ledger = assess(f"motor = {{ vehicles_high_limit = {high}, vehicles_other = {other} }}")
    assert ledger[CAT].value == approx(loss, abs=0.01)


def test_motor_needs_the_euro_rate_and_the_amounts_of_2027():
    motor = "motor = { vehicles_other = 10 }\n"
    assert rule_ids(assess(motor, currency="CHF").findings) == ["law.euro-rate"]
    ledger = assess(motor + "fire = { largest_concentration = 5 }", date="2027-12-31")
    assert len(finding(ledger, "law.missing-parameter").related) == 4
    assert (CAT in ledger, ledger[f"{CAT}.at_least"].value) == (False, 5)


def test_liability():
    ledger = assess("liability = { malpractice = 1000, employers = 2000, directors = 500, other = 4000 }")
    assert ledger[CAT].value == approx(6219.324722)


@pytest.mark.parametrize(("limits", "net"), [("{}", 100), ("{ employers = 1000 }", 300), ("{ employers = 50 }", 3200)])
def test_a_liability_loss_is_split_into_claims_by_the_largest_limit(limits, net):
    toml = f"liability = {{ employers = 2000, largest_limits = {limits} }}" + treaty(
        "risk_excess", ["liability"], priority=100
    )
    assert charges(assess(toml))["liability"] == approx(net)


def test_a_limit_in_the_wrong_unit_is_refused():
    ledger = assess("liability = { other = 2e9, largest_limits.other = 1 }")
    assert "filing's unit" in finding(ledger, "catastrophe.missing").message


def test_credit_ranks_exposures_net_and_keeps_the_recession_from_a_cover_per_risk():
    toml = "credit = { premium = 40, largest_exposures = [{ sum_insured = 900, facultative = 800 }, 500, 300, 50] }"
    found = charges(assess(toml + treaty("risk_excess", ["credit"], priority=35)))
    assert [found["credit.default.gross"], found["credit.default"], found["credit.recession"]] == approx([140, 65, 40])
    assert found["credit"] == approx(math.hypot(65, 40))


@pytest.mark.parametrize(("date", "net"), [("2018-12-31", 100), ("2024-12-31", 700)])
def test_the_largest_aircraft_is_picked_net_from_2019(date, net):
    found = charges(assess("aviation.aircraft = [{ sum_insured = 900, facultative = 800 }, 700]", date=date))
    assert [found["aviation.gross"], found["aviation"]] == [900, net]


def test_which_vessels_count_depends_on_the_edition():
    def vessel(vessels, date="2024-12-31"):
        return charges(assess(f"marine = {{ vessels = {vessels}, platforms = 400 }}", date=date, unit=1000))

    fleet = "[{ sum_insured = 300, tanker = false }, { sum_insured = 200, tanker = true }]"
    assert [vessel(fleet)["marine"], vessel(fleet, "2018-12-31")["marine.vessel"]] == [500, 200]
    assert vessel(fleet, "2027-12-31")["marine.vessel"] == vessel("[]")["marine.vessel"] == 0
    assert "marine" not in vessel("300", "2018-12-31")


def test_non_proportional_property_adds_to_natural_before_squaring():
    toml = """np_property.premium = { 2 = 10, 4 = 10 }
    other = { transport = 10, non_proportional_transport = 8, miscellaneous = 100 }
    fire.largest_concentration = 120
    """
    ledger = assess(toml + giving(natural=12.5))
    assert [charges(ledger)[name] for name in ("np_property", "other")] == approx([37.5, 50])
    assert ledger[CAT].value == approx(math.hypot(50, 120, 50))


@pytest.mark.parametrize(("concentration", "net"), [("1000", 100), ("[600, 350, 50]", 250)])
def test_fire_is_reinsured_building_by_building(concentration, net):
    toml = f"fire.largest_concentration = {concentration}" + treaty("surplus", ["fire"], retained_line=100)
    assert charges(assess(toml))["fire"] == approx(net)


def test_health():
    toml = """[solvency2.catastrophe.health]
    mass_accident.IT = { death = 6e9, permanent_disability = 2e9, disability_10_years = 1e9 }
    mass_accident.SM = { death = 1e9 }
    mass_accident.AT = { medical_treatment = 1e8 }
    concentration.IT = { people = 200, death = 100000, disability_12_months = 10000 }
    pandemic = { income_protection = 4e9, medical.IT = { people = 10000, hospitalisation = 5000, consultation = 50 } }
    """
    accident = math.hypot(0.0005 * (0.1 * 7e9 + 0.035 * 2e9), 0.003 * 0.3 * 1e8)
    parts = [accident, 200 * (10000 + 1650), 300000 + 0.4 * 10000 * (50 + 10)]
    ledger = assess(toml, lines=[2])
    assert [charges(ledger, HEALTH)[name] for name in ("mass_accident", "concentration", "pandemic")] == approx(parts)
    assert ledger[HEALTH].value == approx(math.hypot(*parts))
    earlier = charges(assess(toml + treaty("event_excess", ["concentration"], priority=9), date="2018-12-31"), HEALTH)
    assert [earlier["mass_accident.IT"], earlier["concentration"]] == approx([0.0005 * (7e8 + 3e7 + 5e7), 9])


CALLS = {
    1: {"mass_accident", "pandemic"},
    3: {"concentration"},
    4: {"motor"},
    5: {"flood", "hail"},
    6: {"earthquake", "flood", "hail", "marine", "aviation", "other"},
    7: {"earthquake", "flood", "hail", "fire"},
    8: {"liability"},
    9: {"credit"},
    10: set(),
    12: {"other"},
    26: {"liability", "other"},
    28: {"np_property", "other"},
}


@pytest.mark.parametrize("line", CALLS)
def test_a_scenario_that_a_line_calls_for_is_never_a_silent_zero(line):
    ledger = assess(lines=[line])
    assert {item.figure.rpartition(".")[2] for item in ledger.findings} == CALLS[line]
    assert (CAT in ledger and HEALTH in ledger) == (not CALLS[line])


@pytest.mark.parametrize("country", ["EE", "US", None])
def test_natural_perils_are_missing_whatever_the_home_country(country):
    assert CAT not in assess(giving(fire=1), lines=[7], country=country)


@pytest.mark.parametrize(
    ("figures", "total"),
    [
        ({"natural": 30, "man_made": 40}, 50),
        ({"earthquake": 30, "flood": 0, "hail": 0, "fire": 40}, 50),
        ({"earthquake__specified_loss": 60, "flood__IT": 0, "hail": 0, "fire__gross": 80}, 50),
        ({"earthquake": 0, "flood__IT__specified_loss": 100, "hail": 0, "fire": 0}, 55),
    ],
)
def test_a_figure_can_be_given_at_any_level(figures, total):
    ledger = assess(giving(**figures) + treaty("quota_share", ["earthquake", "flood", "fire"], retained=0.5), lines=[7])
    assert (ledger[CAT].value, ledger.findings) == (approx(total), [])
    assert {id for id, figure in ledger.figures.items() if figure.kind == "given"} == set(ledger.given)


def test_a_given_figure_cannot_be_negative():
    ledger = assess(giving(motor=-5), lines=[4])
    assert (rule_ids(ledger.findings), CAT in ledger) == (["catastrophe.negative"], False)


def test_layers_that_follow_each_other_form_a_tower():
    toml = "fire.largest_concentration = 200" + treaty("event_excess", ["fire"], "first", priority=40, limit=40)
    assert assess(toml + treaty("event_excess", ["fire"], priority=80, limit=200))[CAT].value == 40
    assert assess(toml + treaty("event_excess", ["fire"], priority=70, limit=200, tower="false"))[CAT].value == 70
    overlapping = assess(toml + treaty("event_excess", ["fire"], priority=70, limit=200))
    assert (rule_ids(overlapping.findings), CAT in overlapping) == (["reinsurance.overlap"], False)


def test_a_treaty_on_a_line_does_not_reach_its_scenario_unasked():
    ledger = assess("motor.vehicles_other = 5" + treaty("quota_share", ["lob4"], retained=0.5), lines=[4])
    assert (rule_ids(ledger.findings), ledger[CAT].value) == (["reinsurance.idle"], 6e6)


def test_a_treaty_names_what_exists_and_has_a_name_of_its_own():
    ledger = assess(treaty("event_excess", ["eartquake"], priority=1) + treaty("event_excess", ["hail"], priority=1))
    assert rule_ids(ledger.findings) == ["reinsurance.covers", "reinsurance.name"]
    assert ledger.findings[0].expected == "earthquake"


@pytest.mark.parametrize(
    ("kind", "terms", "words"),
    [
        ("risk_excess", {"priority": 5, "limit": -1}, "above 0"),
        ("quota_share", {"retained": 1.2}, "at most 1"),
        ("quota_share", {}, "needs retained"),
        ("quota_share", {"retained": 0.5, "priority": 3}, "has no priority"),
        ("stop_loss", {"priority": 70, "limit": 10}, "loss ratios"),
        ("risk_excess", {"priority": 5, "reinstatements": 1}, "add limit"),
        ("risk_excess", {"priority": 5, "limit": 5, "reinstatement_premium": 1}, "needs reinstatements"),
        ("risk_excess", {"priority": 5, "premium": 5, "loading": 1}, "not both"),
        ("risk_excess", {"priority": 5, "years": [2025, 2020]}, "first, last"),
        (
            "quota_share",
            {"retained": 0.5, "commission": "{ floor = 0.3, cap = 0.2, loss_ratios = [0.5, 0.8] }"},
            "floor",
        ),
    ],
)
def test_impossible_terms_are_refused(kind, terms, words):
    with pytest.raises(Refusal, match=words):
        assess(treaty(kind, ["fire"], **terms))
