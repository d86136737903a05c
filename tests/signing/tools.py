"""Ways to alter a PDF, and an independent opinion on its signatures."""

import io
import shutil
import subprocess

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.writer import PageObject


def pdfsig(path):
    if not shutil.which("pdfsig"):
        pytest.skip("Poppler's pdfsig is not installed")
    return subprocess.run(["pdfsig", "-nocert", str(path)], capture_output=True, text=True).stdout


def updated(data, change):
    writer = IncrementalPdfFileWriter(io.BytesIO(data))
    change(writer)
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()


def add_page(writer):
    contents = writer.add_object(generic.StreamObject(stream_data=b"0 0 m 9 9 l S"))
    writer.insert_page(PageObject(contents, (0, 0, 595, 842)))


def paint_over(writer, page=0):
    writer.add_stream_to_page(page, writer.add_object(generic.StreamObject(stream_data=b"1 g 0 400 595 200 re f")))


def swap_attachment(writer):
    reference = writer.root["/Names"]["/EmbeddedFiles"]["/Names"][1]["/EF"].raw_get("/F")
    writer.objects[reference.generation, reference.idnum] = generic.StreamObject(stream_data=b"something else")
