import pytest
from pytest import approx

import validator
from tests.support import SAMPLES, public_data, riserva, riserva_json

MOTOR = SAMPLES / "motor-2004"
PAID = (MOTOR / "paid.csv", "--form", "incremental")
CUMULATIVE = ("--form", "cumulative")


def figures(*arguments):
    return {id: figure["value"] for id, figure in riserva_json("reserve", *arguments)["figures"].items()}


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "paid.csv"
    path.write_text("origin,0,1,2,3\n2021,100,150,165,170\n2022,110,176,190,\n2023,120,174,,\n2024,130,,,\n")
    return path


@pytest.mark.parametrize(
    "methods", [("--method", "mack", "odp"), ("--method", "mack", "--method", "odp"), ("--method", "Mack,odp")]
)
def test_methods_can_be_listed_in_any_way(methods):
    found = figures(*PAID, *methods)
    assert (found["mack.std_error"], found["odp.std_error"]) == approx((8193.70, 10202.92))
    assert "bootstrap.reserve" not in found


def test_the_text_has_the_reserve_and_its_error():
    result = riserva("reserve", *PAID)
    assert result.exit_code == 0
    assert "226,868" in result.output and "8,194" in result.output


def test_the_other_tables_open_the_other_methods():
    tables = [
        item for name in ("origins", "case-reserves", "inflation") for item in (f"--{name}", MOTOR / f"{name}.csv")
    ]
    options = ("--method", "all", "--tail", "case_reserve", "--valuation-date", "2004-12-31", "--simulations", 100)
    output = riserva_json("reserve", *PAID, *tables, *options)
    expected = {"munich": 250030.135, "separation": 250653.889, "inflation_adjusted": 263490.2}
    assert {method: output["figures"][f"{method}.reserve"]["value"] for method in expected} == approx(expected)
    assert output["verdicts"] == {"triangle": "watch"}


def test_choices_as_flags(small):
    found = figures(small, *CUMULATIVE, "--last", 1, "--exclude", "2023:0", "--factor", "2=1,1", "--tail", 1.5)
    assert (found["chain_ladder.factor.0"], found["chain_ladder.factor.2"], found["tail"]) == approx((1.6, 1.1, 1.5))


def test_a_seed_repeats_its_result(small):
    runs = [
        figures(small, *CUMULATIVE, "--method", "bootstrap", "--simulations", 200, "--seed", seed) for seed in (0, 0, 1)
    ]
    assert runs[0] == runs[1] != runs[2]


def test_a_period_without_payments_keeps_its_column(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("origin,development,amount\n3,1,120\n1,3,20\n1,1,100\n2,1,110\n")
    assert figures(path, "--form", "incremental")["chain_ladder.reserve"] == approx(46)


def test_yearly_origins_by_quarter():
    assert figures(public_data("peers/triangles/quarterly-paid.csv"), "--form", "cumulative")["mack.reserve"] == approx(
        3182.26955855
    )


def test_a_given_tail_uncertainty():
    options = ("--method", "mack", "--tail", 1.05, "--tail-se", 0.02, "--tail-sigma", 71)
    found = figures(public_data("peers/triangles/mortgage.csv"), "--form", "cumulative", *options)
    assert (found["mack.reserve"], found["mack.std_error"]) == approx((16_875_554.55, 4_053_667.67), abs=0.005)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (("--method", "cape_cod"), "--origins FILE, with the columns origin and earned_premium"),
        (("--method", "munich"), "--case-reserves FILE"),
        (("--method", "inflation_adjusted"), "--inflation FILE"),
        (("--method", "fisher_lange"), "riserva init DIR --sample motor-2004"),
        (("--tail", "case_reserve"), "--case-reserves FILE"),
    ],
)
def test_no_reserve_at_all_fails_and_says_what_to_give(small, options, remedy):
    result = riserva("reserve", small, *CUMULATIVE, *options)
    assert result.exit_code == 1
    assert remedy in " ".join(result.output.replace("│", "").split())


def test_one_reserve_is_enough_to_pass(small):
    assert riserva("reserve", small, *CUMULATIVE, "--method", "cape_cod", "mack").exit_code == 0


def test_a_faulty_table_fails_with_its_cell(small):
    small.write_text(small.read_text().replace("176", "abc"))
    output = riserva_json("reserve", small, *CUMULATIVE)
    assert output["figures"] == {}
    assert [(finding["severity"], finding["row"]) for finding in output["findings"]] == [("error", 3)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--method", "mak"), "Did you mean mack?"),
        (("--method", "x"), "The methods are"),
        (("--method", "calibrated"), "riserva run"),
        (("--tail", "long"), "Option tail"),
        (("--tail", "nan"), "Option tail"),
        (("--tail-sigma", "-1"), "Option tail-sigma"),
        (("--exclude", "1999"), "no origin 1999"),
        (("--exclude", "2021:x"), "ORIGIN:AGE"),
        (("--factor", "1.5"), "AGE=FACTOR"),
        (("--factor", "0=0"), "Option factors"),
        (("--origins", "absent.csv"), "no file"),
        (("--inflation", MOTOR / "inflation.csv"), "valuation date"),
        (("other.csv",), "one triangle"),
    ],
)
def test_wrong_calls(small, options, words):
    result = riserva("reserve", small, *CUMULATIVE, *options)
    assert result.exit_code == 2
    assert words in result.output


def test_the_python_api(small):
    results = validator.reserve(small, form="cumulative", methods=["mack"], tail=1.05)
    assert results.figures["mack.reserve.2021"].value == approx(8.5)
    with pytest.raises(validator.WrongCall, match="no option tial"):
        validator.reserve(small, tial=1.05)
