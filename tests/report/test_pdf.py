import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from io import BytesIO

import pytest
from PIL import ImageCms
from pypdf import PdfReader

from reporting.attested import row_is_printed
from reporting.cells import Printer
from reporting.description import Paragraph
from reporting.pdf import render_pdf
from reporting.report import Signer, describe
from reporting.sections.summary import headlines
from tests.report.documents import AWKWARD_NAME, EN, IT, page_texts, report_of, texts_of, write_filing
from validator.usecases.run import run

SIGNERS = [Signer(AWKWARD_NAME, "Actuary"), Signer(None, "Chief executive")]
ATTACHMENTS = {"results.json": b"{}", "filing.zip": bytes(range(256))}
CREATED = datetime(2025, 3, 14, 9, 30, tzinfo=UTC)


@pytest.fixture(scope="module")
def rendered(awkward):
    return render_pdf(describe(awkward, signers=SIGNERS), EN, ATTACHMENTS, CREATED)


@pytest.fixture(scope="module")
def pdf(rendered):
    return PdfReader(BytesIO(rendered.data), strict=True)


def contents(data):
    return [page.get_contents().get_data() for page in PdfReader(BytesIO(data)).pages]


def test_the_file_has_the_form_that_pdfa_asks_for(rendered, pdf):
    assert re.match(rb"%PDF-1\.7\n%[\x80-\xff]{4}", rendered.data)
    assert b"\nxref\n" in rendered.data
    assert rendered.data.count(b"endstream") == rendered.data.count(b"\nendstream")
    assert len(pdf.trailer["/ID"]) == 2
    (intent,) = pdf.root_object["/OutputIntents"]
    profile = ImageCms.ImageCmsProfile(BytesIO(intent["/DestOutputProfile"].get_data())).profile
    assert (intent["/S"], profile.xcolor_space, profile.device_class) == ("/GTS_PDFA1", "RGB ", "mntr")
    links = [link.get_object() for page in pdf.pages for link in page.get("/Annots", [])]
    assert {link["/F"] for link in links} == {4}


def test_the_metadata_agree_with_each_other(pdf):
    xmp = pdf.xmp_metadata
    assert (xmp.pdfaid_part, xmp.pdfaid_conformance) == ("3", "B")
    assert xmp.dc_title["x-default"] == pdf.metadata.title
    assert pdf.metadata.title.endswith(AWKWARD_NAME)
    assert xmp.xmp_create_date.replace(tzinfo=UTC) == pdf.metadata.creation_date == CREATED
    assert "/Filter" not in pdf.root_object["/Metadata"]


def test_every_font_is_embedded(rendered, pdf):
    fonts = [font.get_object() for page in pdf.pages for font in page["/Resources"]["/Font"].values()]
    assert fonts
    assert all("/FontFile2" in font["/FontDescriptor"] and "/ToUnicode" in font for font in fonts)
    assert b"Helvetica" not in rendered.data


def test_attachments_are_associated_files(pdf):
    assert {name: data for name, (data,) in pdf.attachments.items()} == ATTACHMENTS
    specs = [spec.get_object() for spec in pdf.root_object["/AF"]]
    assert [(spec["/UF"], spec["/AFRelationship"], spec["/EF"]["/F"]["/Subtype"]) for spec in specs] == [
        ("filing.zip", "/Source", "/application/zip"),
        ("results.json", "/Data", "/application/json"),
    ]
    assert {spec["/EF"]["/F"]["/Params"]["/ModDate"] for spec in specs} == {"D:20250314093000+00'00'"}


def test_pages_do_not_depend_on_the_clock_the_attachments_or_other_threads(awkward, rendered):
    report = describe(awkward, signers=SIGNERS)
    with ThreadPoolExecutor(3) as pool:
        first, italian, second = pool.map(lambda language: contents(render_pdf(report, language).data), (EN, IT, EN))
    assert first == second == contents(rendered.data) != italian


def test_users_words_come_out_as_typed(pdf):
    first, second = texts_of(pdf)[:2]
    assert first.startswith(AWKWARD_NAME)
    assert f"Signed by: {AWKWARD_NAME}, Actuary" in first
    assert "\n=1+1 Paid chain ladder" in first
    assert "</script><i>a note</i>" in first
    assert "First, wrapped.\n- an item\n{second} & <u>" in second


def test_a_letter_that_the_font_lacks_is_named_and_explained():
    (page,) = page_texts(report_of(Paragraph("保 e\u0301 Ж σ\x00\u202e")))
    assert "[U+4FDD] é Ж σ[U+0000][U+202E]" in page
    assert "Unicode number" in page
    assert "Unicode number" not in page_texts(report_of(Paragraph("Łódź")))[0]


def test_only_a_draft_is_marked_and_on_every_page(awkward, pdf):
    draft = describe(awkward)
    assert all("BOZZA NON FIRMATA" in page for page in page_texts(draft, IT))
    assert render_pdf(draft, EN).signature_boxes == ()
    assert not any("DRAFT" in page.extract_text() for page in pdf.pages[:2])


def test_the_signature_boxes_lie_apart_and_are_left_empty(rendered, pdf):
    first, second = rendered.signature_boxes
    assert 0 < first[0] < first[2] < second[0] < second[2] < pdf.pages[0].mediabox.width
    heights = [float(y) for y in re.findall(rb"([\d.]+) Td", pdf.pages[0].get_contents().get_data())]
    assert heights
    assert not any(first[1] <= y <= first[3] for y in heights)


def test_contents_bookmarks_and_page_numbers_agree(pdf):
    texts = texts_of(pdf)
    entries = [entry for item in pdf.outline[1:] for entry in (item if isinstance(item, list) else [item])]
    assert "2.1 =1+1" in [entry.title for entry in entries]
    for entry in entries:
        number = pdf.get_destination_page_number(entry) + 1
        assert f"{entry.title} {number}" in texts[1]
        assert f"\n{entry.title}\n" in "\n" + texts[number - 1]
    assert all(f"Page {number} of {len(texts)}" in text for number, text in enumerate(texts, start=1))


@pytest.mark.parametrize("language", [EN, IT], ids=["en", "it"])
def test_headline_rows_are_extracted_in_reading_order(esempio, language):
    page = PdfReader(BytesIO(render_pdf(describe(esempio), language).data)).pages[0].extract_text()
    printer = Printer.of(esempio, language)
    rows = [list(map(printer.cell, row.cells)) for row in headlines(esempio)]
    assert len(rows) == 10
    assert [row for row in rows if not row_is_printed(row, page)] == []


def test_a_headline_row_with_a_wrapped_name_is_extracted_whole(tmp_path):
    results = run(write_filing(tmp_path, ["a long name 保 " * 13, "x" * 200], origins=4), simulations=100)
    text = page_texts(describe(results), IT)[0]
    rows = [list(map(Printer.of(results, IT).cell, row.cells)) for row in headlines(results)]
    assert [row_is_printed(row, text) for row in rows] == [True] * 6
