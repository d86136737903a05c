import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rules.law import parameter_table
from tests.catastrophe.support import CAT, assess, charges, finding, treaty
from tests.support import public_data, rule_ids

HEAD = "country,postcode,line_of_business,sum_insured,earthquake,flood,hail\n"
# Specified losses computed by solvency2sf 0.0.35 (MIT).
PLACES = {"00100": (500, 40), "20100": (800, 60), "21100": (200, 20), "40100": (300, 30), "80100": (100, 10)}
ITALY = HEAD + "".join(
    f"IT,{postcode},{line},{millions}000000,yes,yes,yes\n"
    for postcode, amounts in PLACES.items()
    for line, millions in zip((7, 5), amounts, strict=True)
)
ROME = HEAD + "IT,00184,7,1000000,yes,yes,yes\n"
ROME_QUAKE, ROME_FLOOD = 0.0077 * 4.3 * 1e6, 0.0015 * 8 * 1e6


def zoned(peril, *rows):
    return f"country,zone,line_of_business,sum_insured,{peril}\n" + "".join(f"{row},yes\n" for row in rows)


def test_italy_matches_another_implementation():
    found = charges(assess(exposures=ITALY))
    losses = [found[f"{peril}.specified_loss"] for peril in ("earthquake", "flood", "hail")]
    assert losses == approx([26949449.99, 9041950.23, 4775555.60], abs=0.01)
    totals = [26949449.99, 9946145.26, 5730666.72]
    assert [found[peril] for peril in ("earthquake", "flood", "hail")] == approx(totals, abs=0.01)
    assert found["natural"] == approx(math.hypot(*totals))
    assert "windstorm" not in found


@pytest.mark.parametrize("date", ["2017-12-31", "2024-12-31"])
@pytest.mark.parametrize("peril", ["windstorm", "earthquake", "flood", "hail", "subsidence"])
def test_every_zone_of_every_country_against_the_source_tables(peril, date):
    law = public_data("law")

    def rows(name):
        with (law / name).open(encoding="utf-8") as file:
            return [
                r
                for r in csv.DictReader(file)
                if r["peril"] == peril and r["valid_from"] <= date <= (r["valid_to"] or date)
            ]

    weights, files = (
        rows("natcat_zone_weights.csv"),
        {r["region"]: r["file"] for r in rows("natcat_zone_correlation_index.csv")},
    )
    lines, losses, codes = [], {}, {}
    for row in rows("natcat_country_factors.csv"):
        region = row["region"]
        own = np.array([float(r["weight"]) for r in weights if r["region"] == region])
        insured = 1000.0 * np.arange(1, len(own) + 1)
        matrix = np.loadtxt(law / files[region], delimiter=",", skiprows=1)[:, 1:] if len(own) > 1 else np.eye(1)
        weighted = float(row["q"]) * own * insured
        losses[region], codes[region] = math.sqrt(weighted @ matrix @ weighted), row["iso_3166"]
        lines += [f"{row['iso_3166']},{zone},7,{amount:.0f}" for zone, amount in enumerate(insured, 1)]
    found = charges(assess(exposures=zoned(peril, *lines), date=date))
    assert {region: found[f"{peril}.{code}.specified_loss"] for region, code in codes.items()} == approx(losses)
    pairs = rows("natcat_country_correlation.csv") or [{"region_i": "FR", "region_j": "FR", "correlation": 1}]
    square = sum(float(pair["correlation"]) * losses[pair["region_i"]] * losses[pair["region_j"]] for pair in pairs)
    events = {"windstorm": 1.2, "flood": 1.1, "hail": 1.2}.get(peril, 1)
    assert found[peril] == approx(events * math.sqrt(square))


@pytest.mark.parametrize(
    ("terms", "net_a", "net_b"),
    [
        # The flood's events are 7,800 then 5,400, or 12,000 then 1,200.
        ({"priority": 2000, "limit": 20000, "reinstatements": 1}, 4000, 3200),
        ({"priority": 2000, "limit": 5000, "reinstatements": 1, "reinstatement_premium": 500}, 5300, 8700),
        ({"priority": 2000, "limit": 7000}, 6200, 6200),
        ({"priority": 2000, "limit": 7000, "reinstatements": 1, "placed": 0.5}, 8600, 9700),
    ],
)
def test_the_worse_of_two_sequences_of_events_counts(terms, net_a, net_b):
    found = charges(assess(treaty("event_excess", ["flood"], **terms), ROME))
    assert [found["flood.IT.scenario_a"], found["flood.IT.scenario_b"]] == approx([net_a, net_b])
    assert [found["flood"], found["flood.gross"]] == approx([max(net_a, net_b), 1.1 * ROME_FLOOD])
    assert found["earthquake"] == approx(ROME_QUAKE)


def test_a_cover_per_risk_gives_no_relief_for_a_natural_peril():
    ledger = assess(treaty("risk_excess", ["earthquake"], priority=10), ROME)
    assert charges(ledger)["earthquake"] == approx(ROME_QUAKE)
    assert "which policies" in finding(ledger, "reinsurance.not-applied").message


def test_regions_outside_europe_go_by_premium():
    rows = HEAD.replace("\n", ",windstorm\n") + "IT,00184,7,1000000,x,,,\nUS,,7,5000,x,,,\n"
    ledger = assess(exposures=rows)
    assert "other_regions.earthquake" in finding(ledger, "catastrophe.missing").message
    assert CAT not in ledger
    found = charges(assess("other_regions.earthquake = { 6 = 3000, 18 = 1000, 4 = 1000 }", rows))
    outside = 1.2 * (0.5 * (9 + 1) / 16 + 0.5) * 5000
    assert [found["earthquake.other_regions"], found["earthquake"]] == approx(
        [outside, math.hypot(outside, ROME_QUAKE)]
    )


def test_small_states_count_with_their_neighbour_and_others_may_carry_no_charge():
    rows = HEAD + "va,00120,7,400000,yes,no,no\nIT,00184,7,600000,yes,no,no\nEE,10111,7,9000000,yes,yes,yes\n"
    ledger = assess(exposures=rows)
    assert (ledger[CAT].value, ledger.findings) == (approx(ROME_QUAKE), [])


def test_policy_limits_cap_a_zone_from_2019():
    rows = "postcode,line_of_business,sum_insured,limit,earthquake,flood,hail\n00184,7,1000000,20000,x,,\n"
    assert charges(assess(exposures=rows))["earthquake"] == 20000
    assert charges(assess(exposures=rows, date="2018-12-31"))["earthquake"] == approx(0.008 * 4.3 * 1e6)


def test_hail_weighs_motor_twice_as_much_from_2027():
    rows = HEAD + "IT,00184,5,1000000,yes,no,yes\n"
    before, after = (charges(assess(exposures=rows, date=date)) for date in ("2027-01-29", "2027-01-30"))
    assert (after["hail"], "earthquake" in after) == (approx(2 * before["hail"]), False)


@pytest.mark.parametrize("gap", parameter_table("natcat_2027_gaps"), ids=lambda row: f"{row['peril']}-{row['country']}")
def test_a_gap_of_2027_is_never_carried_forward_or_taken_for_zero(gap):
    ledger = assess(exposures=zoned(gap["peril"], f"{gap['country']},1,7,1000"), date="2027-12-31")
    assert f"{CAT}.{gap['peril']}" not in ledger
    assert CAT not in ledger
    messages = [item.message for item in ledger.findings if item.rule == "law.missing-parameter"]
    assert any(f"natcat_country_factors.{gap['peril']}.{gap['country']}.q" in message for message in messages)


def test_a_filing_can_supply_a_new_region():
    supplied = """[parameters]
    "natcat_country_factors.flood.NL.q" = 0.001
    "natcat_zone_weights.flood.NL.1" = 2
    "natcat_zone_weights.flood.NL.5" = 4
    "natcat_zone_correlation.flood.NL.1.5" = 0.5
    """
    rows = zoned("flood", "NL,1,7,1500000", "NL,5,7,1250000")
    assert charges(assess(supplied, rows, date="2027-12-31"))["flood.NL.specified_loss"] == approx(7000)


def test_a_peril_with_no_column_is_missing_only_where_it_is_charged():
    ledger = assess(exposures=zoned("earthquake", "MT,,7,1000", "DK,3,7,1000"))
    assert finding(ledger, "catastrophe.missing").figure == f"{CAT}.windstorm.DK"
    assert (CAT in ledger, ledger[f"{CAT}.at_least"].value) == (False, approx(10))


def test_weights_and_matrices_enter_the_ledger_once_with_their_standing():
    ledger = assess(exposures=zoned("earthquake", "GR,1,7,10", "GR,2,7,10", "GR,2,7,5"), date="2017-12-31")
    inputs = ledger[f"{CAT}.earthquake.GR.specified_loss"].inputs
    assert [ledger[id].confirmed for id in inputs[1:]] == ["one"] * 3
    assert [cell[:2] for cell in ledger.tables[inputs[0]].cells] == [("1 / property", 10), ("2 / property", 15)]


@pytest.mark.parametrize(
    ("row", "rule", "cell"),
    [
        ("IT,76121,,7,10", "exposures.postcode", "B3"),
        ("IT,ROMA,,7,10", "exposures.postcode", "B3"),
        ("IT,,93,7,10", "exposures.zone", "C3"),
        ("IT,,,7,10", "exposures.zone", "C3"),
        ("DE,10115,,7,10", "exposures.zone", "C3"),
    ],
)
def test_a_place_in_no_zone_stops_the_peril(row, rule, cell):
    ledger = assess(exposures=f"country,postcode,zone,line_of_business,sum_insured,flood\nIT,00184,,7,10,x\n{row},x\n")
    assert (finding(ledger, rule).at.cell, f"{CAT}.flood" in ledger) == (cell, False)


def test_a_stated_zone_comes_first_and_is_questioned_if_the_postcode_has_another():
    head = "postcode,zone,line_of_business,sum_insured,earthquake,flood,hail\n"
    ledger = assess(exposures=head + "76121,1,7,1000000,yes,no,no\n")
    assert (ledger[CAT].value, ledger.findings) == (approx(ROME_QUAKE), [])
    ledger = assess(exposures=head + "20121,20,7,1000000,yes,no,no\n")
    assert finding(ledger, "exposures.zone-differs").expected == 21


def test_a_table_as_an_italian_excel_saves_it():
    rows = "Paese;CAP;LoB;Somma assicurata;Terremoto;Alluvione;Grandine\r\nIT;184;7;1.000.000,00;sì;sì;sì\r\n"
    ledger = assess(exposures=rows)
    assert charges(ledger) == charges(assess(exposures=ROME))
    assert finding(ledger, "exposures.postcode-zeros").expected == "00184"


@pytest.mark.parametrize(
    ("rows", "options", "rule"),
    [
        (HEAD + "IT,20,7,10,yes,yes,yes\n", {}, "exposures.postcode-prefixes"),
        ("postcode,line_of_business,sum_insured,flood\n00184,7,10,yes\n", {"country": None}, "exposures.country"),
        (HEAD + "Italia,00184,7,10,yes,yes,yes\n", {}, "catastrophe.missing"),
        (HEAD + "IT,00184,4,10,yes,yes,yes\n", {}, "catastrophe.missing"),
        (HEAD + "IT,00184,7,-10,yes,yes,yes\n", {}, "catastrophe.missing"),
    ],
)
def test_a_faulty_table_gives_no_charge(rows, options, rule):
    ledger = assess(exposures=rows, **options)
    assert rule in rule_ids(ledger.findings)
    assert any(item.severity == "error" for item in ledger.findings)
    assert CAT not in ledger


def test_a_line_with_no_rows_is_pointed_out():
    assert finding(assess(exposures=ROME, lines=[5]), "exposures.line-missing").line == "lob5"


ROWS = st.tuples(
    st.sampled_from(["IT", "DE", "FR", "AT"]), st.integers(1, 77), st.sampled_from([5, 7]), st.integers(1, 10**9)
)


def everything(rows, scale=""):
    head = "country,zone,line_of_business,sum_insured,windstorm,earthquake,flood,hail,subsidence\n"
    return head + "".join(f"{','.join(map(str, row))}{scale},x,x,x,x,x\n" for row in rows)


@settings(max_examples=8)
@given(st.lists(ROWS, min_size=2, max_size=6))
def test_more_exposure_never_lowers_a_charge_and_no_total_exceeds_its_parts(rows):
    more, less = charges(assess(exposures=everything(rows))), charges(assess(exposures=everything(rows[1:])))
    assert all(more[id] >= value * (1 - 1e-12) for id, value in less.items())
    perils = [more.get(peril, 0) for peril in ("windstorm", "earthquake", "flood", "hail", "subsidence")]
    assert max(perils) <= more["natural"] <= sum(perils) * (1 + 1e-12)


def test_neither_the_unit_nor_the_order_of_rows_changes_a_charge():
    rows = [("IT", 1, 7, 900000), ("DE", 5, 5, 40000), ("FR", 9, 7, 75000), ("IT", 21, 7, 1000)]
    motor = "motor = { vehicles_other = 250000 }"
    euro = charges(assess(motor, everything(rows, "000")))
    thousands = charges(assess(motor, everything(rows[::-1]), unit=1000))
    assert {id: 1000 * value for id, value in thousands.items()} == approx(euro)


def test_postcodes_count_as_spreadsheets_write_them():
    def earthquake(*postcodes):
        rows = "".join(f"IT;{code};7;{1000 * row};yes;yes;yes\n" for row, code in enumerate(postcodes, 1))
        return charges(assess(exposures=HEAD.replace(",", ";") + rows))["earthquake"]

    mangled = earthquake("'00184", '"=""00144"""', "20.121", "40,121", "I-10121", "184.0")
    assert mangled == earthquake("00184", "00144", "20121", "40121", "10121", "00184")


def test_what_is_no_postcode_is_not_said_to_lack_a_zone():
    ledger = assess(exposures=HEAD + "IT,Roma,7,10,yes,yes,yes\n")
    assert "not an Italian postcode" in finding(ledger, "exposures.postcode").message


def test_a_table_that_cannot_be_read_holds_up_the_perils_in_one_finding():
    ledger = assess(exposures=HEAD)
    assert [item.figure for item in ledger.findings if item.rule == "catastrophe.missing"] == [
        "scr.nonlife.catastrophe.natural"
    ]
