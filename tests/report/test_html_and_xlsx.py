import base64
import hashlib
import json
from io import BytesIO

import openpyxl
import pytest
from lxml import html

from reporting.description import Number, Row, Section, Table
from reporting.html import render_html
from reporting.report import describe, plain_report
from reporting.xlsx import render_xlsx
from schemas.ledger import Ledger
from schemas.results import Results
from tests.report.documents import AWKWARD_NAME, EN, IT, report_of


@pytest.fixture(scope="module")
def page(awkward):
    return html.fromstring(render_html(describe(awkward), EN))


def workbook(report, language=EN):
    return openpyxl.load_workbook(BytesIO(render_xlsx(report, language)))


def test_users_words_stay_text_in_the_page(page):
    assert page.findtext(".//h1") == AWKWARD_NAME
    assert "=1+1" in page.xpath("//tbody//th/text()")
    assert "=1+1" in page.xpath("//svg/text/text()")
    assert "</script><i>a note</i>" in page.text_content()
    assert page.xpath("//b | //i | //u") == []


def test_the_page_needs_nothing_else_and_may_run_only_its_own_script(page):
    ids = set(page.xpath("//@id"))
    assert page.xpath("//@src") == []
    assert {link.removeprefix("#") for link in page.xpath("//@href")} <= ids
    _, script = page.xpath("//script")
    digest = base64.b64encode(hashlib.sha256(script.text.encode()).digest()).decode()
    (policy,) = page.xpath("//meta[@http-equiv]/@content")
    assert policy.startswith("default-src 'none'")
    assert policy.endswith(f"script-src 'sha256-{digest}'")


def test_a_figure_is_explained_down_to_input_cells_and_parameters(motor):
    page = html.fromstring(render_html(describe(motor), IT))
    nodes = json.loads(page.get_element_by_id("ledger").text)["nodes"]
    by_id = {node[0]: node for node in nodes}
    assert set(page.xpath("//button/@data-figure")) <= set(by_id)

    def below(id):
        found, waiting = {}, [by_id[id]]
        while waiting:
            node = waiting.pop()
            found[node[0]] = node
            waiting += [nodes[at] for at in node[5] if nodes[at][0] not in found]
        return found

    assert page.xpath("//button[@data-figure='lines.motor.selected.reserve']/text()")[0] == "246.374"
    assert by_id["lines.motor.selected.reserve"][2] == "246.373,53 (EUR 1000)"
    cells = [
        cell for node in below("lines.motor.selected.reserve").values() if node[2] == "paid.csv" for cell in node[6]
    ]
    assert ["28.446", "2", "0"] in [cell[1:] for cell in cells]
    assert any(id.startswith("parameter.") and node[4] for id, node in below("solvency1.required").items())


def test_users_words_stay_text_in_the_workbook(awkward):
    book = workbook(describe(awkward))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {AWKWARD_NAME, "=1+1", "a/b:[c]"} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_cells_hold_unrounded_numbers_in_any_language(motor):
    book = workbook(describe(motor), IT)
    (row,) = (row for row in book["Sintesi"].iter_rows() if row[0].value == "motor")
    assert [cell.value for cell in row[2:6]] == pytest.approx([238400, 246373.531, -7973.531, -0.033446], rel=1e-5)
    assert [cell.number_format for cell in row[3:6]] == ["#,##0", "+#,##0;-#,##0;#,##0", "+0.0%;-0.0%;0.0%"]
    figures = {row[0]: row[2] for row in book["Tutti i valori"].iter_rows(min_row=2, values_only=True)}
    assert figures == pytest.approx({id: figure.value for id, figure in motor.ledger.figures.items()}, rel=1e-14)


def test_a_bound_keeps_its_sign_and_markup_stays_text():
    table = Table(None, ["a", "b"], [Row(["<r><t>x</t></r>", Number(1.5, ".1%", prefix="≤ ")])])
    name, bound = workbook(report_of(table))["Section"][4][:2]
    assert name.value.startswith("<r><t>x</t></r>")
    assert (bound.value, bound.number_format) == (1.5, '"≤ "0.0%')


def test_any_title_gives_a_sheet_of_its_own():
    titles = ["motor", "MOTOR", "History", "'[]'", "x" * 40, "x" * 41, "All figures"]
    sections = [Section(title, [Table(None, ["a"], [Row(["b"])])]) for title in titles]
    book = workbook(plain_report("Title", sections, Results(Ledger())))
    assert [sheet["A1"].value for sheet in book.worksheets[:-1]] == titles
