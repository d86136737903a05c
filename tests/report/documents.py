"""Filings and documents made for the report's tests."""

import re
from datetime import date
from io import BytesIO

import numpy as np
import tomli_w
from pypdf import PdfReader

from reporting.description import Section
from reporting.language import Language
from reporting.pdf import render_pdf
from reporting.report import plain_report
from reporting.shapes import Label, moved
from schemas.ledger import Ledger
from schemas.results import Results

EN, IT = Language("en"), Language("it")
AWKWARD_NAME = "<b>Žužek & Łódź</b> Società €"


def write_filing(folder, lines, origins=6, undertaking=None, line=None, **sections):
    """Each line gets a seeded paid triangle, and booked reserves scattered around what it will pay."""
    folder.mkdir(parents=True, exist_ok=True)
    specs = {}
    for index, name in enumerate(lines):
        random = np.random.default_rng(index)
        pattern = np.exp(-4 * np.arange(origins) / origins)
        paid = np.round(50_000 * pattern * random.lognormal(0, 0.08, (origins, origins)))
        years = range(2025 - origins, 2025)
        rows = [[year, *paid[at, : origins - at].astype(int)] for at, year in enumerate(years)]
        booked = [
            [year, round(paid[at, origins - at :].sum() * (1.06 - 0.07 * (index % 3)))] for at, year in enumerate(years)
        ]
        _write_csv(folder / f"paid-{index}.csv", [["origin", *range(origins)], *rows])
        _write_csv(folder / f"origins-{index}.csv", [["origin", "booked"], *booked])
        triangles = {"paid": {"file": f"paid-{index}.csv", "form": "incremental"}}
        specs[name] = {"origins": f"origins-{index}.csv", "triangles": triangles, **(line or {})}
    who = {"name": "Prova S.p.A.", "valuation_date": date(2024, 12, 31), "currency": "EUR", "unit": 1000}
    manifest = {"undertaking": who | (undertaking or {}), "lines": specs, **sections}
    (folder / "filing.toml").write_text(tomli_w.dumps(manifest), encoding="utf-8")
    return folder


def _write_csv(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")


def report_of(*blocks):
    return plain_report("Title", [Section("Section", blocks)], Results(Ledger()))


def texts_of(pdf):
    return [re.sub(" +(\n|$)", r"\1", page.extract_text()) for page in pdf.pages]


def page_texts(report, language=EN):
    return texts_of(PdfReader(BytesIO(render_pdf(report, language).data)))


def labels(page):
    """A laid-out page's words, each at its place on the page."""
    shapes = [*(moved(shape, 0, top) for top, strip in page.strips for shape in strip.shapes), *page.furniture]
    return [shape for shape in shapes if isinstance(shape, Label)]


def squeezed(words):
    return "".join(words.split())
