from datetime import date

import pytest

from rules.editions import law_for, solvency1_edition, solvency2_edition
from rules.law import NotComputable
from schemas.findings import WrongCall
from schemas.ledger import Ledger
from tests.solvency.filings import compute, insurer, line, merged, said, values


def law(day, edition=None, supplied=None):
    return law_for(Ledger(), date.fromisoformat(day), edition, supplied or {}, 1.0)


@pytest.mark.parametrize(
    ("day", "chosen", "edition", "credit_sigma"),
    [
        ("2016-01-01", None, "2016", 0.12),
        ("2019-07-07", None, "2016", 0.12),
        ("2019-12-31", None, "2019", 0.12),
        ("2019-12-31", "2019", "2019", 0.12),
        ("2020-01-01", None, "2019", 0.19),
        ("2018-12-31", "2019", "2019", 0.19),
        ("2024-12-31", "2016", "2016", 0.12),
        ("2026-12-31", None, "2019", 0.19),
        ("2027-01-30", None, "2027", 0.19),
        ("2028-12-31", "2019", "2019", 0.19),
        ("2004-12-31", "2027", "2027", 0.19),
    ],
)
def test_the_date_or_the_choice_picks_the_edition(day, chosen, edition, credit_sigma):
    in_force = law(day, chosen)
    assert solvency2_edition(in_force.on) == edition
    assert in_force.value("nonlife_segments", "sigma_premium_gross", segment=6).value == credit_sigma


@pytest.mark.parametrize(
    ("chosen", "filed", "first", "second"),
    [
        ("2006", None, "2006", "2019"),
        ("2027", None, "2011", "2027"),
        ("2002, 2016", "2009", "2002", "2016"),
        (None, "2009", "2009", "2019"),
    ],
)
def test_the_two_regimes_are_chosen_apart(chosen, filed, first, second):
    in_force = law("2024-12-31", chosen)
    assert solvency1_edition(in_force, date(2024, 12, 31), filed) == first
    assert solvency2_edition(in_force.on) == second


@pytest.mark.parametrize("edition", ["2020", "", "2016,2027", "2002,2006"])
def test_an_unknown_edition_is_a_wrong_call_that_lists_the_known(edition):
    with pytest.raises(WrongCall, match="2016, 2019, 2027"):
        law("2024-12-31", edition)


def test_a_date_before_solvency2_computes_nothing_and_says_what_to_do():
    early = merged(insurer(), {"undertaking": {"valuation_date": date(2015, 12, 31)}})
    ledger = compute(early)
    assert "--edition 2016" in said(ledger, "solvency2.no-edition")
    assert not ledger.results()
    assert ledger.verdicts["solvency2"] == "incomplete"
    chosen = compute(early, "2016")
    assert "scr.total" in chosen
    assert "not a regulatory result" in said(chosen, "solvency2.other-edition")


def test_an_expired_parameter_is_named_with_its_last_value_and_never_used():
    data = insurer({"accident": line(2, 100_000, 100_000)})
    ledger = compute(data, "2027")
    message = said(ledger, "law.missing-parameter")
    assert '"mcr_nonlife_factors.2.alpha" = VALUE' in message
    assert '"mcr_nonlife_factors.2.beta" = VALUE' in message
    assert "it was 0.131" in message
    assert "mcr.total" not in ledger
    assert "scr.total" in ledger
    assert "Linear MCR" in said(ledger, "mcr.incomplete")
    supplied = {"parameters": {"mcr_nonlife_factors.2.alpha": 0.1, "mcr_nonlife_factors.2.beta": 0.08}}
    assert values(data | supplied, "2027")["mcr.total"] == pytest.approx(18_000)


def test_a_supplied_rate_in_percent_is_refused():
    with pytest.raises(NotComputable) as error:
        law("2027-12-31", supplied={"mcr_nonlife_factors.2.alpha": 13.1}).value(
            "mcr_nonlife_factors", "alpha", segment=2
        )
    assert error.value.finding.rule == "law.parameter-in-percent"
    assert "write 0.131" in error.value.finding.message


def test_replacing_a_value_in_force_is_flagged():
    ledger = compute(insurer() | {"parameters": {"premium_reserve_parameters.sigma_multiplier": 2}})
    assert said(ledger, "law.replaced-parameter").count("where the law in force has 3") == 1
    assert ledger["parameter.premium_reserve_parameters.sigma_multiplier"].confirmed == "filing"


def test_another_currency_needs_its_rate_for_the_euro_floor():
    koruna = merged(insurer(), {"undertaking": {"currency": "CZK"}})
    ledger = compute(koruna)
    assert said(ledger, "law.euro-rate").count("euro_rate") == 1
    assert ledger.facts["mcr.missing"] == "mcr.absolute_floor"
    assert values(merged(koruna, {"undertaking": {"euro_rate": 25}}))["mcr.total"] == pytest.approx(100_000)
