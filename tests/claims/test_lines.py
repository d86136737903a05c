"""A line's forms within a filing: against its other tables, and as the supervisor reads them."""

import tomllib

import pytest

import validator
from reporting.description import Table
from reporting.sections.indicators import indicators_section
from tests.claims.forms import ESEMPIO, FIRE, MOTOR, allegato_rows, as_csv, invented_series, row_of, sample_rows
from tests.support import DATA, expected_figures, riserva_json, rule_ids

UNDERTAKING = '[undertaking]\nname = "Test"\nvaluation_date = 2024-12-31\ncurrency = "EUR"\nunit = 1000\n'
MOTOR_LINE = '[lines.motor]\nclass = 10\nmodulo = "modulo.csv"\n'


def filing(folder, text, **tables):
    (folder / "filing.toml").write_text(UNDERTAKING + text)
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(as_csv(rows))
    return folder


def run(folder):
    return validator.run(folder, simulations=100)


def ours(folder):
    findings = validator.validate(folder).findings
    return [finding for finding in findings if finding.rule.startswith(("modulo.", "allegato."))]


@pytest.fixture(scope="module")
def esempio(tmp_path_factory):
    """The sample's reserving, without its Solvency II keys."""
    import tomli_w

    folder = tmp_path_factory.mktemp("esempio")
    spec = tomllib.loads((ESEMPIO / "filing.toml").read_text())
    keys = ("class", "modulo", "origins", "triangles", "reserving")
    lines = {name: {key: line[key] for key in keys if key in line} for name, line in spec["lines"].items()}
    del lines["accident"]
    (folder / "filing.toml").write_text(tomli_w.dumps({"undertaking": spec["undertaking"], "lines": lines}))
    for table in ESEMPIO.glob("*.csv"):
        (folder / table.name).write_bytes(table.read_bytes())
    return run(folder)


def test_the_moduli_give_the_independent_reserves(esempio):
    expected = expected_figures(DATA / "expected" / "esempio-2024.csv")
    wanted = {id: value for id, value in expected.items() if id.endswith(".booked") or ".chain_ladder." in id}
    assert len(wanted) == 12
    assert {id: esempio.figures[id].value for id in wanted} == wanted
    assert esempio.passed()


@pytest.mark.parametrize(
    ("id", "value"),
    [
        ("speed_by_count.2023.1", (14806 + 6810) / (14806 + 6810 + 2644)),
        ("speed_by_amount.2023.0", 35291 / (35291 + 96995)),
        ("average_paid.2023", (49876 + 12859 + 2606) / 6810),
        ("average_reserved.2023", 45810 / 2644),
        ("reserved_to_paid.2024", 102195 / 7572 / (34174 / 14750)),
        ("nil_rate.2023", (586 + 178) / (6810 + 586 + 178)),
        ("reopening_rate.2023", 553 / (6810 + 586 + 178)),
        ("litigation_rate.2023", 237 / 2644),
        ("run_off.payments.2023", 60572 + 1053 + 4609 - 49876 - 1051 - 2606 - 188 - 5112),
        ("run_off.revaluation.2023", 2121),
        ("run_off.balance.2023", 96995 - 49876 - 1051 - 2606 - 188 - 3587 - 25053 - 5112),
        ("run_off.after_late_claims_share.2023", (96995 - 67024 - 45810) / 96995),
        ("run_off.revaluation", 39 + 52 + 146 + 88 + 264 - 360 - 154 - 2174 + 2121),
    ],
)
def test_the_supervisors_readings(esempio, id, value):
    figure = esempio.figures[f"lines.motor.indicators.{id}"]
    assert figure.value == pytest.approx(value)
    assert "input.lines.motor.modulo" in esempio.ledger.ancestors(figure.id)


def test_the_history_of_the_run_off_ends_with_this_years(esempio):
    history = esempio.ledger.series["lines.motor.indicators.run_off"].columns
    assert history["balance"][-1] == pytest.approx(
        esempio.figures["lines.motor.indicators.run_off.balance_share"].value
    )


def test_modulo_28_shows_the_run_off_without_its_split(esempio):
    def run_off(line):
        return next(block for block in indicators_section(esempio, line).blocks if isinstance(block, Table))

    assert (len(run_off("motor").columns), len(run_off("fire").columns)) == (8, 4)
    assert run_off("fire").rows[0].cells[0] == "2016 e precedenti"
    assert run_off("fire").rows[0].cells[2].value == 125 - 75 - 40
    assert indicators_section(esempio, "liability") is None


@pytest.mark.parametrize("first", [2021, 2024])
def test_a_short_series_gives_its_run_off_and_no_reserve_from_nothing(tmp_path, first):
    rows = [row for row in sample_rows(MOTOR) if int(row["year"]) >= first]
    results = run(filing(tmp_path, MOTOR_LINE, modulo=rows))
    assert results.figures["lines.motor.indicators.run_off.revaluation.2023"].value == 2121
    assert "lines.motor.indicators.speed_by_count.2020.4" not in results.figures
    assert "lines.motor.chain_ladder.reserve" not in results.figures
    assert "indicators.short-series" in rule_ids(results.findings)
    assert indicators_section(results, "motor")


@pytest.mark.parametrize(("number", "name"), [(10, FIRE), (8, MOTOR)])
def test_the_form_suits_the_class(tmp_path, number, name):
    folder = filing(tmp_path, MOTOR_LINE.replace("10", str(number)), modulo=sample_rows(name))
    assert [(finding.rule, finding.line) for finding in ours(folder)] == [("modulo.form", "motor")]


def paid_triangle(cumulative):
    rows = []
    for origin in range(2015, 2025):
        paid = [int(row["paid_amount"]) for row in sample_rows(MOTOR) if row["origin"] == str(origin)]
        cells = [sum(paid[: age + 1]) for age in range(len(paid))] if cumulative else paid
        rows.append({"origin": origin, **dict(enumerate(cells))})
    return rows


@pytest.mark.parametrize("form", ["cumulative", "incremental"])
@pytest.mark.parametrize("first", [2015, 2024])
def test_a_triangle_filed_beside_the_forms_agrees_with_them(tmp_path, form, first):
    text = f'{MOTOR_LINE}triangles.paid = {{ file = "paid.csv", form = "{form}" }}\n'
    modulo = [row for row in sample_rows(MOTOR) if int(row["year"]) >= first]
    paid = paid_triangle(form == "cumulative")
    assert ours(filing(tmp_path, text, modulo=modulo, paid=paid)) == []
    paid[6][3] += 50
    (finding,) = ours(filing(tmp_path, text, modulo=modulo, paid=paid))
    assert (finding.rule, finding.at.file, finding.at.cell) == ("modulo.triangle", "paid.csv", "E8")
    assert (finding.found - finding.expected, finding.related) == (50, ())


def test_a_triangles_pooled_row_agrees_with_the_forms(tmp_path):
    modulo = invented_series(3, 4, 29, pooled_at=2)
    reserves = {origin: row_of(modulo, 2024, origin)["closing_amount"] for origin in ("2022 e precedenti", 2023, 2024)}
    first = row_of(modulo, 2023, 2023)["closing_amount"]
    rows = [
        {"origin": "2022 e precedenti", 0: "", 1: "", 2: reserves["2022 e precedenti"] + 9},
        {"origin": 2023, 0: first, 1: reserves[2023]},
        {"origin": 2024, 0: reserves[2024]},
    ]
    folder = filing(tmp_path, MOTOR_LINE + 'triangles.case_reserves = "case.csv"\n', modulo=modulo, case=rows)
    assert [(f.rule, f.at.row, f.found - f.expected) for f in ours(folder)] == [("modulo.triangle", 2, 9)]


def with_allegato(folder, allegato, extra="", **tables):
    modulo = [row for row in sample_rows(MOTOR) if int(row["origin"]) >= 2022]
    return filing(folder, f'{MOTOR_LINE}allegato = "allegato.csv"\n{extra}', modulo=modulo, allegato=allegato, **tables)


def test_the_closing_estimate_completes_the_booked_reserve_and_last_years_is_tested(tmp_path):
    results = run(with_allegato(tmp_path, allegato_rows()))
    late = {id: figure.value for id, figure in results.ledger.under("lines.motor.indicators.late").items()}
    assert late == {"ibnr": 1590, "opening": 1335, "reported": 1110, "remaining": 270, "run_off": -45}
    assert results.figures["lines.motor.booked"].value == 32110 + 45810 + 102195 + 1590
    assert "allegato.estimate-exceeded" not in rule_ids(results.findings)
    assert "allegato.modulo" in rule_ids(results.findings)  # its late claims are not the sample's


def test_late_claims_beyond_the_whole_estimate(tmp_path):
    rows = allegato_rows()
    row_of(rows, 2024, 2023)["late_paid_amount"] = 900
    assert "allegato.estimate-exceeded" in rule_ids(run(with_allegato(tmp_path, rows)).findings)


def test_the_booked_reserve_is_the_case_reserve_plus_the_estimate(tmp_path):
    allegato = [{"origin": origin, "closing_estimate_amount": 100} for origin in (2022, 2023, 2024)]
    booked = [{"origin": 2022, "booked": 32210}, {"origin": 2023, "booked": 45910}, {"origin": 2024, "booked": 99000}]
    findings = ours(with_allegato(tmp_path, allegato, 'origins = "origins.csv"\n', origins=booked))
    assert [(f.rule, f.expected) for f in findings if f.severity != "notice"] == [("allegato.booked", 102295)]


def test_an_estimate_for_an_origin_that_the_line_lacks(tmp_path):
    allegato = [{"year": 2024, "origin": origin, "closing_estimate_amount": 100} for origin in range(2021, 2025)]
    assert rule_ids(ours(with_allegato(tmp_path, allegato))) == ["allegato.origins"]


def test_a_lone_modulo_is_validated(tmp_path):
    rows = sample_rows(MOTOR)
    row_of(rows, 2019, 2017)["closing_count"] = 1265
    (tmp_path / "form.csv").write_text(as_csv(rows))
    first = riserva_json("validate", tmp_path / "form.csv")["findings"][0]
    assert [first[key] for key in ("rule", "row", "column", "expected", "found")] == [
        *("modulo.closing-count", 14, "closing_count", 1256, 1265)
    ]
