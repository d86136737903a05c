"""Whatever the blocks hold, every word lands on a page, inside the margins and clear of the others."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reporting.cells import Printer
from reporting.charts import draw_chart
from reporting.charts.frame import Pen, ticks
from reporting.charts.geometry import FULL_WIDTH, HALF_WIDTH
from reporting.description import Badge, Bars, Mark, Number, Paragraph, Plot, Row, Step, Table, Trace, Waterfall
from reporting.pdf.pages import lay_out
from reporting.pdf.strips import BOTTOM, WIDTH
from reporting.report import Signer, describe
from reporting.shapes import Area, Label
from reporting.typeface import printable, width_of, wrap
from tests.report.documents import EN, IT, labels, page_texts, report_of, squeezed


def extent(label):
    width = width_of(label.words, label.size, label.bold)
    left = label.x - width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    return left, label.y - 0.7 * label.size, left + width, label.y + 0.1 * label.size


def assert_legible(shapes, width=WIDTH):
    boxes = [(extent(shape), shape.words) for shape in shapes if isinstance(shape, Label) and shape.words]
    assert [words for (left, _, right, _), words in boxes if left < -0.5 or right > width + 0.5] == []
    overlapping = [
        (first, second)
        for (a, first), (b, second) in combinations(boxes, 2)
        if a[1] < b[3] and b[1] < a[3] and a[0] < b[2] - 0.1 and b[0] < a[2] - 0.1
    ]
    assert overlapping == []


def assert_well_laid_out(report, language=EN):
    pages = lay_out(report, language)
    for page in pages:
        assert page.end <= BOTTOM
        assert page.strips[-1][1].heading is None
        assert_legible(labels(page))
    return pages


@pytest.mark.parametrize("language", [EN, IT], ids=["en", "it"])
@pytest.mark.parametrize("sample", ["motor", "esempio"])
def test_no_word_of_a_sample_overlaps_another_or_leaves_the_page(sample, language, request):
    signers = [Signer("N" * 64, "a long role " * 8), Signer(None, "Chair"), Signer()]
    assert_well_laid_out(describe(request.getfixturevalue(sample), signers=signers), language)


def test_a_wide_table_is_split_and_loses_no_cell():
    values = [[1_000_000 + 1000 * origin + age for age in range(40)] for origin in range(40)]
    rows = [Row([f"origin{origin}x", *map(Number, row)]) for origin, row in enumerate(values)]
    report = report_of(Table("Paid", ["Origin", *map(str, range(40))], rows))
    assert_well_laid_out(report)
    words = " ".join(page_texts(report)).split()
    assert sorted(word for word in words if word.startswith("1,0")) == [f"{value:,}" for row in values for value in row]
    assert words.count("origin39x") == 4


def test_a_long_table_repeats_its_head_on_each_page():
    report = report_of(Table("Claims", ["Name", "Amount"], [Row([f"row {at}", Number(at)]) for at in range(150)]))
    first, *rest = page_texts(report)
    assert "Claims\nName Amount\nrow 0 0" in first
    assert len(rest) >= 2
    assert all("Claims (continued)\nName Amount\nrow " in page for page in rest)


def test_a_cell_or_a_call_out_longer_than_a_page_runs_on():
    words = [f"word{at}" for at in range(2500)]
    table = Table(None, ["Level", "Words"], [Row([Badge("error", "bad"), " ".join(words)])])
    report = report_of(table, Paragraph(" ".join(words), "bad"))
    assert_well_laid_out(report)
    assert [word for word in " ".join(page_texts(report)).split() if word.startswith("word")] == words * 2


@given(st.text(min_size=1, max_size=300), st.floats(30, 400))
def test_wrapping_keeps_every_letter_and_the_width(words, width):
    lines = wrap(printable(words), width, 9)
    assert squeezed("".join(lines)) == squeezed(printable(words))
    assert all(width_of(line, 9) <= width + 1e-6 for line in lines)


@given(st.floats(-1e12, 1e12), st.floats(1e-3, 1e12), st.integers(1, 10))
def test_ticks_enclose_the_range(low, extent, most):
    extent = max(extent, abs(low) * 1e-6)
    marks = ticks(low, low + extent, most)
    assert marks[0] <= low + extent * 1e-6
    assert marks[-1] >= low + extent * (1 - 1e-6)
    assert 2 <= len(marks) <= most + 2


@pytest.mark.parametrize("width", [FULL_WIDTH, HALF_WIDTH])
@pytest.mark.parametrize(
    "values", [[], [0], [0, 0, 0], [7, 7], [-3, -9], [1e-7, 2e-7], [-4e11, 9e11, 0], list(range(-20, 40))], ids=str
)
def test_charts_hold_together_with_any_values(values, width):
    names = [f"a rather long name {at}" for at in range(len(values))]
    marks = [Mark("Booked", 5), Mark("Estimate", 5.001)]
    charts = [
        Plot("", "x", "y", [Trace("one", values, values), Trace("two", values, values, "points")], marks),
        Plot("", "x", None, [Trace("one", values, values, "area")], marks),
        Bars("", names, [("one", values), ("two", [None] * len(values))]),
        Bars("", names, [("one", values)], marks, horizontal=True),
        Waterfall("", [*map(Step, names, values), Step("total", sum(values), total=True)]),
    ]
    for chart in charts:
        drawing = draw_chart(chart, Pen(Printer(EN), width))
        assert_legible(drawing.shapes, width)
        points = [point for shape in drawing.shapes if not isinstance(shape, Label) for point in shape.points]
        assert all(-2 <= x <= width + 2 and -1 <= y <= drawing.height + 1 for x, y in points)


def test_a_waterfall_goes_on_from_the_running_sum():
    steps = [Step("a", 60), Step("b", 40), Step("c", -25), Step("total", 75, total=True)]
    shapes = draw_chart(Waterfall("", steps), Pen(Printer(EN), FULL_WIDTH)).shapes
    bars = [(shape.points[0][0], shape.points[1][0]) for shape in shapes if isinstance(shape, Area)]
    zero, unit = bars[0][0], (bars[0][1] - bars[0][0]) / 60
    assert [round((x - zero) / unit) for bar in bars for x in bar] == [0, 60, 60, 100, 100, 75, 0, 75]


def test_a_mark_stands_at_its_value_on_the_axis():
    plot = Plot("", "x", None, [Trace("density", [200, 300], [1, 2])], [Mark("Booked", 240)])
    places = {
        shape.words: shape.x
        for shape in draw_chart(plot, Pen(Printer(EN), FULL_WIDTH)).shapes
        if isinstance(shape, Label)
    }
    assert places["Booked"] - 3 == pytest.approx(places["240"])


@pytest.mark.parametrize(
    ("number", "english", "italian"),
    [
        (Number(-7973.53), "-7,974", "-7.974"),
        (Number(4766.4, signed=True), "+4,766", "+4.766"),
        (Number(-0.3, signed=True), "0", "0"),
        (Number(1.5278, ".1%", prefix="≤ "), "≤ 152.8%", "≤ 152,8%"),
        (Number(-3.34, ".1f", suffix="%"), "-3.3%", "-3,3%"),
        (None, "–", "–"),
    ],
)
def test_numbers_follow_the_language(number, english, italian):
    assert (Printer(EN).cell(number), Printer(IT).cell(number)) == (english, italian)
