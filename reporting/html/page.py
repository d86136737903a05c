"""Fills the page's template."""

import base64
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

import uharfbuzz  # type: ignore[import-untyped]
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from reporting.cells import Printer, amounts_in, numeric_columns
from reporting.charts import chart_svg
from reporting.charts.geometry import FULL_WIDTH, HALF_WIDTH, side_by_side
from reporting.description import Chart, Report
from reporting.html.explanations import explanations
from reporting.language import Language
from reporting.typeface import BOLD_FONT, REGULAR_FONT
from schemas.text import Text

_WORDS = {
    "contents": Text("Contents"),
    "summary": Text("Summary"),
    "draft": Text("DRAFT, NOT SIGNED"),
    "copy": Text("Only the PDF is signed. This copy is not."),
    "hint": Text("Select any underlined figure to see how it was computed."),
    "close": Text("Close"),
    "back": Text("Back"),
    "skip": Text("Skip to the report"),
}


def render_html(report: Report, language: Language) -> str:
    printer = Printer.of(report.results, language)

    def svg(chart: Chart, half: bool) -> str:
        return chart_svg(chart, language, printer.decimals, HALF_WIDTH if half else FULL_WIDTH)

    # A closing tag inside a user's words must not end the element that holds them.
    data = json.dumps(explanations(report.results.ledger, printer), ensure_ascii=False, separators=(",", ":"))
    page = _template().render(
        report=report,
        language=language.code,
        say=printer.cell,
        tone=printer.tone,
        svg=svg,
        side_by_side=side_by_side,
        numeric_columns=numeric_columns,
        kind=lambda block: type(block).__name__,
        figures=report.results.ledger.figures,
        amounts=amounts_in(report.results),
        words=_WORDS,
        style=_asset("report.css"),
        script=_asset("explain.js"),
        script_source=script_source(),
        data=data.replace("<", "\\u003c"),
    )
    return page.replace("/* fonts */", _font_faces(set(page)), 1)


def script_source() -> str:
    """What a content security policy must allow for the page's one script to run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(_asset('explain.js').encode()).digest()).decode()}'"


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("reporting.html", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")


def _asset(name: str) -> str:
    return files("reporting.html").joinpath(name).read_text(encoding="utf-8")


def _font_faces(letters: Iterable[str]) -> str:
    """The charts are laid out for the PDF's font, so the page carries the letters of it that it uses."""
    wanted = uharfbuzz.SubsetInput()
    wanted.unicode_set.update(uharfbuzz.Set(map(ord, letters)))
    wanted.layout_feature_tag_set.clear()
    wanted.flags = uharfbuzz.SubsetFlags.NO_HINTING
    faces = []
    for weight, path in ((400, REGULAR_FONT), (600, BOLD_FONT)):
        data = base64.b64encode(uharfbuzz.subset(uharfbuzz.Face(path.read_bytes()), wanted).blob.data).decode()
        faces.append(f"@font-face{{font-family:Report;font-weight:{weight};src:url(data:font/ttf;base64,{data})}}")
    return "\n".join(faces)
