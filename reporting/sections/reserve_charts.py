"""The charts of a line's reserve."""

from collections.abc import Sequence

from reporting.description import Bars, Mark, Plot, Trace
from reporting.sections.line import LineView, method_name
from schemas.ledger import Ledger
from schemas.text import Text

SAME_AS_CHAIN_LADDER = ("mack", "merz_wuthrich", "odp")  # they add an error to its reserve


def distinct_methods(line: LineView) -> list[str]:
    repeats = SAME_AS_CHAIN_LADDER if "chain_ladder" in line.methods else ()
    return [method for method in line.methods if method not in repeats or line.is_selected(method)] + line.mix


def deltas_by_line(ledger: Ledger, names: Sequence[str]) -> Bars | None:
    shares = {name: figure for name in names if (figure := LineView.of(ledger, name).figure("selected.delta_percent"))}
    title = Text("Surplus or shortfall by line, as a share of the booked reserve")
    series = [(title, [figure.value / 100 for figure in shares.values()])]
    return Bars(title, list(shares), series, spec=".1%", horizontal=True) if shares else None


def deltas_by_method(line: LineView) -> Bars | None:
    deltas = {method: figure for method in distinct_methods(line) if (figure := line.figure(f"{method}.delta"))}
    title = Text("Surplus or shortfall under each method")
    series = [(title, [figure.value for figure in deltas.values()])]
    return Bars(title, list(map(line.name_of, deltas)), series, horizontal=True) if deltas else None


def deltas_by_origin(line: LineView) -> Bars | None:
    deltas = {origin: figure for origin in line.origins if (figure := line.figure("selected.delta", origin))}
    title = Text("Surplus or shortfall by origin")
    series = [(title, [figure.value for figure in deltas.values()])]
    return Bars(title, list(deltas), series, half_width=True) if deltas else None


def distributions(line: LineView, methods: Sequence[str]) -> Plot | None:
    curves = {method: line.ledger.series.get(f"{line.prefix}{method}.distribution") for method in methods}
    traces = [
        Trace(method_name(method), curve.columns["amount"], curve.columns["density"])
        for method, curve in curves.items()
        if curve
    ]
    if not traces:
        return None
    traces[0] = Trace(traces[0].name, traces[0].x, traces[0].y, "area")
    booked = line.figure("booked")
    title = Text("The booked reserve in the predictive distributions") if booked else Text("Predictive distributions")
    return Plot(title, Text("Future payments"), None, traces, [Mark(Text("Booked"), booked.value)] if booked else [])


def development(line: LineView) -> Plot | None:
    """Each origin's cumulative payments, as observed and as the chain ladder goes on with them."""
    triangle = line.ledger.series.get(line.prefix + "triangle")
    if triangle is None:
        return None
    paths: dict[float, list[tuple[float, float, float]]] = {}
    columns = (triangle.columns[name] for name in ("origin", "age", "cumulative", "projected"))
    for origin, age, amount, projected in zip(*columns, strict=True):
        paths.setdefault(origin, []).append((age, amount, projected))
    observed, ahead = [], []
    for path in paths.values():
        known = [point for point in path if not point[2]]
        future = known[-1:] + [point for point in path if point[2]]
        observed.append(Trace(Text("Paid"), [point[0] for point in known], [point[1] for point in known]))
        if len(future) > 1:
            x, y = [point[0] for point in future], [point[1] for point in future]
            ahead.append(Trace(Text("Projected"), x, y, "dashed"))
    return Plot(Text("Cumulative payments of each origin"), Text("Age"), "", observed + ahead, half_width=True)


def residuals(line: LineView) -> list[Plot]:
    series = line.ledger.series.get(line.prefix + "residuals")
    if series is None or not series.columns["residual"]:
        return []
    views = (
        (Text("Standardised residuals by age"), Text("Age"), "age"),
        (Text("Standardised residuals by calendar period"), Text("Calendar period (0 is the latest)"), "calendar"),
    )
    plots = []
    for title, axis, column in views:
        x, y = series.columns[column], series.columns["residual"]
        plots.append(Plot(title, axis, "", [Trace("", x, y, "points")], half_width=True))
    return plots
