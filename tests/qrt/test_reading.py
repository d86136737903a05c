import openpyxl
import pytest

from rules.qrt.checks import check_templates
from schemas.bundle import lone_bundle
from schemas.qrt.reader import load_templates
from schemas.qrt.templates import PUBLIC_VARIANTS, Address, labels
from schemas.reading import Reading
from schemas.spec.base import TableRef
from tests.qrt.support import SAMPLE, YEAR_END, cells_of, law, read, values, write_long
from tests.support import rule_ids
from validator.usecases.lone_templates import validate_templates

CELLS = cells_of()
TEMPLATES = sorted({name[:7] for name in CELLS})


def table(template, columns=None, show=lambda value: value):
    """Column codes above, row codes to the left."""
    own = {Address.parse(name): value for name, value in CELLS.items() if name.startswith(template)}
    columns = columns or sorted({at.column for at in own})
    rows = sorted({at.row for at in own if at.column in columns})
    body = [[row, *(show(own.get((template, row, column))) for column in columns)] for row in rows]
    return [[None, *columns], *body]


def labelled(template, rows):
    names = labels(template)
    return [[None, *map(names.get, rows[0])], *([names.get(row[0]), *row] for row in rows)]


def official(template):
    """As on the regulation's pages: tables stacked, and S.19.01's summaries beside it with the row codes again."""
    columns = table(template)[0][1:]
    if template != "S.19.01":
        first = [column for column in columns if column not in ("C0060", "C0070") or template == "S.05.01"]
        parts = [table(template, part) for part in (first, [c for c in columns if c not in first]) if part]
        return [
            [f"{template}.{PUBLIC_VARIANTS[template]}"],
            *(row for p in parts for row in [[], *labelled(template, p)]),
        ]
    rows = [["S.19.01.21"], ["Accident year", "Z0020", 1]]
    for ages, summary in ((columns[:11], columns[11:13]), (columns[13:-1], columns[-1:])):
        left, right = table(template, ages), table(template, summary)
        rows += [[], ["Year", None, *range(11)]]
        rows += [[2013 + n, *a, None, *b] for n, (a, b) in enumerate(zip([*left, [None] * 12], right, strict=True))]
    return rows


def italian(value):
    if value is None:
        return "-"
    if value != int(value):
        return f"{value * 100:.0f}%"
    return f"{value:,.0f}".replace(",", ".") if value >= 0 else f"({-value:,.0f})".replace(",", ".")


def in_labels(template):
    names = labels(template)
    header, *body = table(template)
    return [[None, *(f"{names[c]}\n{c}" for c in header[1:])], *([f"{names[r]} ({r})", *rest] for r, *rest in body)]


LAYOUTS = {
    "plain": lambda t: (t, table(t)),
    "official": lambda t: (f"Foglio {t[2:4]}", official(t)),
    "titles and margins": lambda t: (
        t.replace(".", "_"),
        [["Annex I"], [], *([None, None, *r] for r in labelled(t, table(t)))],
    ),
    "codes on the right": lambda t: (t.replace(".", ""), [[*row[1:], row[0]] for row in table(t)]),
    "codes on both sides": lambda t: (t, [[*row, row[0]] for row in table(t)]),
    "codes below": lambda t: (t, table(t)[1:] + table(t)[:1]),
    "codes before the labels": lambda t: (t, [[row[0], labels(t).get(row[0]), *row[1:]] for row in table(t)]),
    "labels under the codes": lambda t: (t, [table(t)[0], [None, *map(labels(t).get, table(t)[0][1:])], *table(t)[1:]]),
    "codes inside the labels": lambda t: (t, in_labels(t)),
    "transposed": lambda t: (t, [list(row) for row in zip(*table(t), strict=True)]),
    "figures as Italian text": lambda t: (f"{t} copia", table(t, show=italian)),
}


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.title = "Index"
    for template in TEMPLATES:
        book.active.append([template, "see its sheet", 3])
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_long_table_gives_each_cell_with_its_place():
    templates, findings = read(SAMPLE)
    assert (values(templates), findings) == (CELLS, [])
    at = templates.at(Address.parse(next(iter(CELLS))))
    assert (at.row, at.column, at.cell) == (2, "value", "D2")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_workbook_gives_the_same_cells_in_any_layout(layout, tmp_path):
    templates, findings = read(workbook(tmp_path / "qrt.xlsx", map(LAYOUTS[layout], TEMPLATES)))
    assert (values(templates), findings) == (CELLS, [])


def test_one_sheet_may_hold_every_template(tmp_path):
    templates, findings = read(workbook(tmp_path / "qrt.xlsx", [("All", [r for t in TEMPLATES for r in official(t)])]))
    assert (values(templates), findings) == (CELLS, [])


def test_a_finding_in_a_workbook_stands_at_its_sheet_and_cell(tmp_path):
    rows = table("S.25.01")
    rows[5][2] = None
    templates, _ = read(workbook(tmp_path / "qrt.xlsx", [("S.25.01.21", rows)]))
    finding = check_templates(templates, law())[0]
    assert (finding.at.sheet, finding.at.cell, finding.at.column, finding.found) == ("S.25.01.21", "C6", "C0110", None)


@pytest.mark.parametrize(
    ("sheet", "rule"),
    [
        (("Provisions", table("S.17.01")), "table.qrt-sheet"),
        (("S.17.01", table("S.17.01")[1:]), "table.qrt-sheet"),
        (("S.17.01", [[None, *row[1:]] if row[0] == "R0250" else row for row in table("S.17.01")]), "qrt.uncoded"),
        (("S.17.01", [["R0160", "C0050", 5], ["R0160", "C0180", 5]]), "table.qrt-sheet"),
        (("S.17.01", [[None, "C0050"], ["R0160", None, 5]]), "qrt.uncoded"),
        (("S.12.01.02", table("S.17.01")), "qrt.not-read"),
        (("S.23.01.22", table("S.23.01")), "qrt.not-read"),
    ],
)
def test_figures_are_never_passed_over_in_silence(sheet, rule, tmp_path):
    templates, findings = read(workbook(tmp_path / "qrt.xlsx", [("S.02.01", table("S.02.01")), sheet]))
    assert rule_ids(findings) == [rule]
    assert templates.has("S.02.01")


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        ("S.02.01.02,R0500,C0010,1", "table.qrt-twice"),
        ("S.02.01.02,R0420,C0010,see note", "table.number"),
        ("S.02.01.02,R0420,C0010,1e300", "table.number"),
        ("S.02.01.02,C0010,R0420,5", "table.qrt-code"),
        ("balance sheet,R0420,C0010,5", "table.qrt-code"),
        ("S.02.01.02,R0421,C0010,5", "qrt.unknown-cell"),
    ],
)
def test_a_bad_row_is_named_and_raises_no_false_alarm(line, rule, tmp_path):
    path = tmp_path / "qrt.csv"
    path.write_text(f"{SAMPLE.read_text()}{line}\n")
    templates, findings = read(path)
    assert [(finding.rule, finding.at.row) for finding in findings] == [(rule, len(CELLS) + 2)]
    assert check_templates(templates, law()) == []


def test_flags_and_sheet_codes_are_not_figures(tmp_path):
    path = tmp_path / "qrt.csv"
    path.write_text(f"{SAMPLE.read_text()}S.25.01.21,R0030,C0120,None\nS.19.01.21,Z0020,,Accident year\n")
    templates, findings = read(path)
    assert (values(templates), findings) == (CELLS, [])


def test_a_file_with_no_template_is_refused(tmp_path):
    path = tmp_path / "qrt.csv"
    path.write_text("origin,booked\n2024,5\n")
    templates, findings = read(path)
    assert (templates, rule_ids(findings)) == (None, ["table.qrt-empty"])


def test_each_template_may_have_its_own_separators(tmp_path):
    cells = {"S.02.01:R0500:C0010": "1,250,000", "S.19.01:R0260:C0180": "7.033.452", "S.19.01:R0250:C0010": "1.466"}
    templates, _ = read(write_long(tmp_path / "qrt.csv", cells))
    assert list(values(templates).values()) == [1_250_000, 7_033_452, 1466]


def test_a_template_that_could_be_read_in_two_ways_is_not_guessed(tmp_path):
    path = write_long(tmp_path / "qrt.csv", {"S.02.01:R0500:C0010": "1,250,000", "S.19.01:R0250:C0010": "1.466"})
    templates, findings = read(path)
    assert (rule_ids(findings), values(templates)) == (["table.ambiguous"], {"S.02.01:R0500:C0010": 1_250_000})


@pytest.mark.parametrize(("total", "holds"), [(30.9, True), (31.1, False)])
def test_millions_with_one_decimal_are_judged_to_that_decimal(total, holds, tmp_path):
    cells = {"S.02.01:R0130:C0010": total, "S.02.01:R0140:C0010": 20.4, "S.02.01:R0150:C0010": 10.4}
    templates, _ = read(write_long(tmp_path / "qrt.csv", cells), unit=1e6)
    assert all("BS02" not in finding.message for finding in check_templates(templates, law())) == holds


def test_a_table_in_its_own_unit_keeps_its_rounding():
    reading_in_euro = read(SAMPLE, unit=1)[0]
    scaled = load_templates(Reading(lone_bundle(SAMPLE), YEAR_END, 1, "EUR"), TableRef(file=str(SAMPLE), unit=1000))
    assets, ratio = Address.of("S.02.01", 500, 10), Address.of("S.23.01", 620, 10)
    assert scaled.cells[assets] == (1000 * reading_in_euro.value(assets), 1000)
    assert scaled.cells[ratio] == reading_in_euro.cells[ratio]


def test_euro_that_were_rounded_to_thousands_raise_no_false_alarm(tmp_path):
    cells = {name: value if Address.parse(name).is_ratio else int(value) * 1000 for name, value in CELLS.items()}
    path = write_long(tmp_path / "qrt.csv", cells)
    assert rule_ids(validate_templates(path, TableRef(file="qrt.csv"), YEAR_END, "EUR", 1)) == ["qrt.rounded"]


def test_the_supervisory_scr_is_checked_in_its_gross_column(tmp_path):
    cells = {name.replace("C0110", "C0040"): value for name, value in CELLS.items() if name.startswith("S.25.01")}
    templates, findings = read(write_long(tmp_path / "qrt.csv", cells | {"S.25.01:R0010:C0030": 7}))
    assert (findings, check_templates(templates, law())) == ([], [])
    assert templates.has("S.25.01.01")


@pytest.mark.parametrize(
    ("flags", "rules"),
    [
        ((YEAR_END, "EUR", 1000), []),
        ((YEAR_END, "EUR", 1), ["qrt.unit"]),
        ((YEAR_END, None, None), ["qrt.no-euro"]),
        ((None, None, None), ["qrt.no-date", "qrt.no-euro"]),
    ],
)
def test_a_lone_file_says_what_was_skipped_for_want_of_a_flag(flags, rules):
    assert rule_ids(validate_templates(SAMPLE, TableRef(file=str(SAMPLE)), *flags)) == rules


def test_a_totals_row_under_a_long_table_is_passed_over(tmp_path):
    path = tmp_path / "qrt.csv"
    path.write_text("template,row,column,value\nS.02.01,R0030,C0010,5\nTotale,,,5\n")
    reading = Reading(lone_bundle(path), YEAR_END)
    assert len(load_templates(reading, TableRef(file=str(path))).cells) == 1
    assert [(finding.rule, finding.at.row) for finding in reading.findings] == [("reading.ignored", 3)]
