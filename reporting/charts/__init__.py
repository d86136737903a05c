"""Charts: one geometry, drawn into the PDF and as SVG."""

from reporting.charts.geometry import draw_chart
from reporting.charts.svg import chart_svg

__all__ = ["chart_svg", "draw_chart"]
