import pytest
from pytest import approx

from reporting.sections.risk import risk_sections
from rules.risk.assessment import assess_risk
from rules.risk.net_triangles import net_paid
from schemas.bundle import Bundle, bundle_from_bytes, open_bundle
from schemas.ledger import Ledger
from schemas.results import Settings
from tests.catastrophe.support import treaty
from tests.risk.support import UNDERTAKING, line, values
from tests.support import rule_ids
from validator.submission import read_submission, run_submission

FEED = """claim_id,line,accident_date,report_date,movement_date,paid,case_reserve,status
secret-a,motor,2022-03-01,2022-03-05,2022-06-01,30,70,open
secret-a,motor,2022-03-01,2022-03-05,2024-06-01,121,0,closed
secret-b,motor,2022-04-01,2022-04-05,2023-06-01,20,0,closed
secret-c,motor,2023-04-01,2023-04-05,2023-06-01,60,40,open
secret-d,motor,2024-04-01,2024-04-05,2024-06-01,10,200,open
"""
LINE = '[lines.motor]\nfeed = "feed.csv"\n'
EXCESS = treaty("risk_excess", ["motor"], priority=50, limit=100)


def submit(folder, toml, feed=FEED):
    (folder / "filing.toml").write_text(UNDERTAKING + LINE + toml)
    (folder / "feed.csv").write_text(feed)
    return read_submission(open_bundle(folder))


@pytest.mark.parametrize(
    ("treaties", "rows"),
    [
        (EXCESS, [[30, 50, 71], [50, 50], [10]]),
        (treaty("quota_share", ["motor"], retained=0.5, years=[2023, 2030]), [[30, 50, 171], [30, 30], [5]]),
        # The first claim's 151 is 130 at its accident year's prices.
        (
            treaty("risk_excess", ["motor"], priority=50, index_clause="{ rate = 0.1 }"),
            [[30, 50, 20 + 50 * 151 / 130], [50, 50], [10]],
        ),
    ],
)
def test_the_net_paid_triangle(tmp_path, treaties, rows):
    filing = submit(tmp_path, treaties).filing
    triangle, _ = net_paid(filing, filing.lines["motor"], Ledger())
    assert triangle.origins == ("2022", "2023", "2024")
    assert [own[: len(row)].tolist() for own, row in zip(triangle.cumulative, rows, strict=True)] == list(
        map(approx, rows)
    )


def test_a_re_run_needs_no_claim(tmp_path):
    toml = line(count=2, severity="mean = 100, cv = 1") + EXCESS + treaty("surplus", ["motor"], retained_line=5)
    submission = submit(tmp_path, toml)
    first = run_submission(submission, Settings(), assess_risk)
    found = values(first.ledger, "lines.motor.reinsurance")
    assert [found["ceded_paid"], found["ceded_case_reserves"], found["net_case_reserves"]] == approx([110, 140, 100])
    assert found["risk_excess.pure_premium.burning_cost"] == approx(250 / 3)
    assert len(risk_sections(first)[-1].blocks) == 3

    kept = bundle_from_bytes(submission.bundle.archive(), "filing.zip")
    again = run_submission(read_submission(kept), Settings(), assess_risk)
    assert (again.figures, again.ledger.series, again.files) == (first.figures, first.ledger.series, first.files)
    assert again.ledger.assumptions == first.ledger.assumptions
    files = submission.bundle.used
    assert not any(b"secret" in data for data in files.values())

    edited = Bundle("edited", contents=files | {"filing.toml": files["filing.toml"].replace(b"= 50", b"= 55")})
    assert "reinsurance.feed-needed" in rule_ids(read_submission(edited).findings)


def test_a_model_is_fitted_to_a_feed_without_its_nil_claims(tmp_path):
    rows = [
        f"{year}-{paid},motor,{year}-01-01,{year}-01-02,{year}-02-01,{paid},0,closed\n"
        for year in (2022, 2023, 2024)
        for paid in (0, 10, 20, 30, 100)
    ]
    submission = submit(
        tmp_path, line(count=None, mixing=None, severity=""), FEED.partition("\n")[0] + "\n" + "".join(rows)
    )
    found = values(run_submission(submission, Settings(), assess_risk).ledger)
    assert [found["count"], found["severity.mean"], found["mean"]] == approx([4, 40, 160])
