from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rules.risk.experience import indexation
from rules.risk.pricing import exposure_curve
from rules.risk.severity import Kept, Severity
from rules.risk.treaties import Losses, cede, commission_rate
from schemas.spec.reinsurance import IndexClause, SlidingCommission
from tests.risk.support import cover

CLAIMS = Losses.of_one_year([100, 60, 30, 10], premium=250)


def ceded(programme, losses=CLAIMS):
    return [cession.total.sum() for cession in cede(programme, losses).cessions]


@pytest.mark.parametrize(
    ("treaty", "amount"),
    [
        (cover("quota_share", retained=0.6), 80),
        (cover("risk_excess", priority=40, limit=40), 60),
        (cover("ecomor", order=3), 100),
        (cover("stop_loss", priority=0.7, limit=0.1), 25),
        (cover("aggregate_quota", priority=150, retained=0.4), 30),
        (cover("aggregate_excess", priority=150, limit=20), 20),
        (cover("ecomor", order=5), 0),
        (cover("quota_share", retained=0.5, event_limit=20), 60),
        (cover("risk_excess", priority=40, limit=40, reinstatements=0), 40),
        (cover("risk_excess", priority=40, limit=40, placed=0.25), 15),
        (cover("risk_excess", priority=40, limit=40, index_clause={"rate": 0.25, "delay": 1}), 60),
        (cover("risk_excess", priority=40, index_clause={"rate": 0.25, "delay": 1, "margin": 0.3}), 80),
    ],
)
def test_what_each_treaty_takes_from_four_claims(treaty, amount):
    assert ceded([treaty]) == approx([amount])


def test_surplus_cedes_by_sum_insured_up_to_its_lines():
    risks = replace(CLAIMS, sums_insured=np.array([1000.0, 200, 100, 50]))
    first, second = cover("surplus", retained_line=100, number_of_lines=4), cover("surplus", retained_line=100)
    assert cede([first], risks).cessions[0].claims == approx([40, 30, 0, 0])
    assert cede([first, second], risks).retained.claims == approx([10, 30, 30, 10])


def test_an_event_is_the_sum_of_its_claims():
    events = replace(CLAIMS, event=np.array([0, 1, 1, 2]))
    treaty = cover("event_excess", priority=70, limit=25, reinstatements=1, reinstatement_premium=10)
    (cession,) = cede([treaty], events).cessions
    assert cession.claims == approx([25, 40 / 3, 20 / 3, 0])
    assert cession.reinstatement_premium == approx([10])


def test_limits_run_out_in_the_order_of_claims_and_renew_each_year():
    years = Losses(np.array([70.0, 90, 90, 90, 50, 90, 90, 90]), np.array([0, 0, 0, 0, 1, 3, 3, 3]), np.zeros(4))
    treaty = cover("risk_excess", priority=40, limit=40, reinstatements=1, reinstatement_premium=8)
    (cession,) = cede([treaty], years).cessions
    assert cession.claims == approx([30, 40, 10, 0, 10, 40, 40, 0])
    assert cession.reinstatement_premium == approx([8, 2, 0, 8])


def test_each_treaty_sees_what_the_earlier_ones_left():
    quota, excess = cover("quota_share", retained=0.5), cover("risk_excess", priority=40)
    assert (ceded([quota, excess]), ceded([excess, quota])) == (approx([100, 10]), approx([80, 60]))
    assert ceded([quota, cover("stop_loss", priority=0.7)]) == approx([100, 12.5])
    assert ceded([cover("risk_excess", priority=20, limit=20), excess]) == approx([50, 80])


def test_the_index_clause_follows_each_payment():
    payments = np.array([[100.0, 0, 0], [0, 0, 121], [100, 0, 121]])
    assert indexation(2020, payments, IndexClause(rate=0.1)) == approx([1, 1.21, 221 / 200])
    assert indexation(2020, payments, IndexClause(rate=0.1, margin=0.25)) == approx([1, 1, 1])
    clause = IndexClause(rate=0.1, index={2019: 80, 2020: 100, 2021: 100}, base_year=2019)
    assert indexation(2020, payments, clause)[:2] == approx([1.25, 1.375])


def test_a_commission_slides_between_its_cap_and_floor():
    sliding = SlidingCommission(floor=0.2, cap=0.35, loss_ratios=(0.5, 0.8))
    assert commission_rate(sliding, np.array([0.1, 0.6, 2])) == approx([0.35, 0.3, 0.2])


def test_ecomor_premium_for_pareto_claims():
    shape, order, years = 3.5, 4, 20_000
    claims = Severity("pareto", 1, shape).exceeded(1 - np.random.default_rng(1).random((years, 10)))
    losses = Losses(claims.ravel(), np.repeat(np.arange(years), 10), np.zeros(years))
    per_priority = cede([cover("ecomor", order=order)], losses).cessions[0].total / np.sort(claims)[:, -order]
    assert per_priority.mean() == approx((order - 1) / (shape - 1), rel=0.02)


def test_exposure_curves_have_bernegger_s_mean_damage():
    # The slope at zero is one over the mean damage ratio.
    for c in (1.5, 3, 5):
        b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))
        mean = np.log(g * b) * (1 - b) / (np.log(b) * (1 - g * b))
        assert exposure_curve(c, np.array([0, 1e-9, 1, 2])) == approx([0, 1e-9 / mean, 1, 1], rel=1e-5, abs=1e-18)
    assert exposure_curve(0, np.array([0.3])) == approx([0.3])


AMOUNT, SHARE = st.floats(0.5, 100), st.floats(0, 1)
BY_CLAIM = st.one_of(
    st.builds(cover, st.just("quota_share"), retained=st.sampled_from([0, 0.3, 1])),
    st.builds(cover, st.just("risk_excess"), priority=AMOUNT, limit=st.none() | AMOUNT, tower=st.just(False)),
)
TREATY = st.one_of(
    BY_CLAIM,
    st.builds(cover, st.just("surplus"), retained_line=AMOUNT, number_of_lines=AMOUNT),
    st.builds(
        cover,
        st.sampled_from(["risk_excess", "event_excess"]),
        priority=AMOUNT,
        limit=AMOUNT,
        reinstatements=st.integers(0, 2),
        placed=SHARE,
        tower=st.just(False),
    ),
    st.builds(cover, st.sampled_from(["aggregate_excess", "stop_loss"]), priority=SHARE, tower=st.just(False)),
    st.builds(cover, st.just("aggregate_quota"), priority=AMOUNT, retained=SHARE),
    st.builds(cover, st.just("ecomor"), order=st.integers(2, 4)),
)


@given(st.lists(TREATY, max_size=5), st.lists(st.floats(0, 300), max_size=12))
def test_retained_and_ceded_add_up_to_gross(programme, amounts):
    claims, positions = np.array(amounts), np.arange(len(amounts))
    losses = Losses(claims, positions // 4, np.array([0, 50.0, 5]), positions // 2, claims + 20, premium=200)
    retained, cessions = cede(programme, losses)
    assert retained.total + sum(cession.total for cession in cessions) == approx(losses.total)
    assert retained.claims + sum(cession.claims for cession in cessions) == approx(claims)
    assert all((part.total >= -1e-9).all() and (part.claims >= -1e-9).all() for part in (retained, *cessions))


@given(st.lists(BY_CLAIM, max_size=4), st.none() | AMOUNT)
def test_the_broken_line_of_a_programme_is_what_the_treaties_leave(programme, limit):
    claims = np.linspace(0, 400, 81)
    retained = cede(programme, Losses.of_one_year(np.minimum(claims, limit or np.inf))).retained.claims
    assert Kept.whole().capped(limit).after(programme).of(claims) == approx(retained, abs=1e-5)
