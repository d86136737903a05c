"""A chart as SVG, to be placed inside a web page."""

from collections.abc import Sequence
from html import escape

from reporting.cells import Printer
from reporting.charts.frame import Pen
from reporting.charts.geometry import FULL_WIDTH, draw_chart
from reporting.description import Chart
from reporting.language import Language
from reporting.shapes import Area, Label, Line, Point, Shape


def chart_svg(chart: Chart, language: Language, decimals: int = 0, width: float = FULL_WIDTH) -> str:
    """It scales to its container and takes the page's font. The title names it to screen readers, and is not drawn."""
    drawing = draw_chart(chart, Pen(Printer(language, decimals), width))
    return (
        f'<svg viewBox="-2 0 {width + 4:.0f} {drawing.height:.0f}" role="img"'
        f' aria-label="{escape(language.say(chart.title))}">{"".join(map(_element, drawing.shapes))}</svg>'
    )


def _element(shape: Shape) -> str:
    if isinstance(shape, Label):
        weight = ' font-weight="600"' if shape.bold else ""
        return (
            f'<text x="{shape.x:.1f}" y="{shape.y:.1f}" font-size="{shape.size}" fill="{shape.colour}"'
            f' text-anchor="{shape.anchor}"{weight}>{escape(shape.words)}</text>'
        )
    if isinstance(shape, Area):
        return f'<polygon points="{_points(shape.points)}" fill="{shape.colour}"/>'
    if isinstance(shape, Line):
        dash = f' stroke-dasharray="{" ".join(map(str, shape.dash))}"' if shape.dash else ""
        return (
            f'<polyline points="{_points(shape.points)}" fill="none" stroke="{shape.colour}"'
            f' stroke-width="{shape.weight}" stroke-linejoin="round"{dash}/>'
        )
    dots = "".join(f"M{x:.1f} {y:.1f}h.01" for x, y in shape.points)
    return f'<path d="{dots}" stroke="{shape.colour}" stroke-width="{shape.diameter}" stroke-linecap="round"/>'


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
