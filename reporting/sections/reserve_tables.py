"""The tables of a line's reserve. A column or a table with no figure in it is left out."""

from collections.abc import Sequence
from dataclasses import replace

from reporting.description import Badge, Cell, Number, Row, Table, Words
from reporting.sections.line import LineView, method_name
from reporting.sections.reserve_charts import distinct_methods
from rules.reserving.line.diagnostics import SIGNIFICANCE
from rules.reserving.names import SENSITIVITY_NAMES
from schemas.text import Text


def _table(
    title: Words, columns: Sequence[Words], rows: Sequence[Row], note: Words | None = None, *, compact: bool = False
) -> Table | None:
    rows = [row for row in rows if any(isinstance(cell, Number) for cell in row.cells[1:])]
    used = [at for at in range(len(columns)) if any(row.cells[at] not in (None, "") for row in rows)]
    narrowed = [Row([row.cells[at] for at in used], row.strong) for row in rows]
    return Table(title, [columns[at] for at in used], narrowed, note, compact) if rows else None


def _origin_name(origin: str | None) -> Words:
    return Text("Total") if origin is None else origin


def by_method(line: LineView, methods: Sequence[str]) -> Table | None:
    rows = [Row([Text("Booked"), "", line.cell("booked"), "", ""])]
    for method in methods:
        name, chosen = line.name_of(method), line.is_selected(method)
        cells: list[Cell] = [line.cell(f"{method}.ultimate"), line.cell(f"{method}.reserve")]
        cells += [line.delta(f"{method}.delta"), line.delta(f"{method}.delta_percent")]
        marked = chosen and len(methods) > 1
        rows.append(Row([Text("{method} (selected)", method=name) if marked else name, *cells], strong=marked))
    title = Text("Booked against each method") if line.figure("booked") else Text("Reserve by method")
    return _table(title, [Text("Method"), Text("Ultimate"), Text("Reserve"), Text("Delta"), Text("Delta %")], rows)


def by_origin(line: LineView, method: str) -> Table | None:
    rows = []
    for origin in (*line.origins, None):
        ids = ("paid", "case_reserves", "booked", f"{method}.ultimate", f"{method}.reserve", f"{method}.std_error")
        deltas = [line.delta(f"{method}.{id}", origin) for id in ("delta", "delta_percent")]
        rows.append(Row([_origin_name(origin), *(line.cell(id, origin) for id in ids), *deltas], strong=origin is None))
    name = line.name_of(method)
    error = Text("One-year standard error") if method == "merz_wuthrich" else Text("Standard error")
    known = [Text("Origin"), Text("Paid to date"), Text("Case reserves"), Text("Booked")]
    columns = [*known, Text("Ultimate"), Text("Estimate"), error, Text("Delta"), Text("Delta %")]
    pooled = line.fact("pooled_origin")
    note = (
        Text("The row “{row}” is not projected: its reserve is carried as it stands.", row=pooled) if pooled else None
    )
    return _table(Text("By origin: {method}", method=name), columns, rows, note)


def by_method_and_origin(line: LineView, quantity: str, title: Text) -> Table | None:
    """Totals are in the table by method."""
    cell = line.cell if quantity == "reserve" else line.delta
    rows = []
    for method in distinct_methods(line):
        cells = [cell(f"{method}.{quantity}", origin) for origin in line.origins]
        rows.append(Row([line.name_of(method), *cells], strong=line.is_selected(method)))
    return _table(title, [Text("Method"), *line.origins], rows, compact=True)


def distribution_methods(line: LineView) -> list[str]:
    return [method for method in line.methods if line.figure(f"{method}.p75")]


def uncertainty(line: LineView, evidence: dict[str, Badge | None]) -> Table | None:
    ids = ("reserve", "std_error", "cv", "p75", "p99_5")
    rows = []
    for method in distribution_methods(line):
        figures = [*(line.cell(f"{method}.{id}") for id in ids), _percentile(line, method)]
        rows.append(Row([method_name(method), *figures, evidence.get(method) or ""]))
    spread = [Text("Mean"), Text("Standard error"), Text("Coefficient of variation")]
    quantiles = [Text("75% quantile"), Text("99.5% quantile"), Text("Percentile of booked")]
    note = Text("The percentile is the method's chance, in 100, that the booked reserve is enough to pay the claims.")
    columns = [Text("Method"), *spread, *quantiles, Text("Back-test")]
    return _table(Text("Uncertainty of the reserve"), columns, rows, note if line.figure("booked") else None)


def _percentile(line: LineView, method: str, origin: str | None = None) -> Number | None:
    """No model makes an outcome certain, so the ends of the scale are printed as bounds."""
    cell = line.cell(f"{method}.booked_percentile", origin)
    if cell and cell.value < 0.05:
        return replace(cell, value=0.1, prefix="< ")
    return replace(cell, value=99.9, prefix="> ") if cell and cell.value > 99.95 else cell


def one_year(line: LineView) -> Table | None:
    ids = {"merz_wuthrich": "std_error", "bootstrap": "one_year_std_error"}
    rows = [
        Row([method_name(method), line.cell(f"{method}.{error}"), line.cell(f"{method}.one_year_loss")])
        for method, error in ids.items()
    ]
    columns = [Text("Method"), Text("Standard error"), Text("Loss at 99.5%")]
    return _table(Text("Uncertainty over the next year, gross and undiscounted"), columns, rows)


def errors_by_origin(line: LineView) -> Table | None:
    rows = []
    for method in ("mack", "bootstrap"):
        name = method_name(method)
        errors = [line.cell(f"{method}.std_error", origin) for origin in line.origins]
        percentiles = [_percentile(line, method, origin) for origin in line.origins]
        rows.append(Row([Text("{method}: standard error", method=name), *errors]))
        rows.append(Row([Text("{method}: percentile of booked", method=name), *percentiles]))
    return _table(Text("Uncertainty by origin"), [Text("Method"), *line.origins], rows, compact=True)


def factors(line: LineView, *, across: bool) -> Table | None:
    found: dict[str, Number] = {}
    while cell := line.cell(f"chain_ladder.factor.{len(found)}"):
        found[f"{len(found)}–{len(found) + 1}"] = cell
    title, tail = Text("Development factors of the chain ladder"), line.cell("tail")
    if not found:
        return None
    if across:
        row = Row([Text("Factor"), *found.values(), tail])
        return _table(title, [Text("Age"), *found, Text("Tail")], [row], compact=True)
    return _table(title, [Text("Age"), Text("Factor")], [*map(Row, found.items()), Row([Text("Tail"), tail])])


def assumption_tests(line: LineView) -> Table | None:
    tests = {
        "correlation_test": Text("Successive factors are uncorrelated"),
        "calendar_test": Text("No calendar period stands out"),
    }
    rows = []
    for id, name in tests.items():
        if chance := line.cell(f"mack.{id}.p_value", spec=".3f"):
            rejected = chance.value < SIGNIFICANCE
            outcome = Badge(Text("rejected"), "watch") if rejected else Badge(Text("not rejected"), "muted")
            rows.append(Row([name, line.cell(f"mack.{id}.statistic", spec=".4g"), chance, outcome]))
    columns = [Text("Assumption"), Text("Statistic"), Text("p-value"), Text("At {level:.0%}", level=SIGNIFICANCE)]
    return _table(Text("Tests of Mack's assumptions"), columns, rows)


def sensitivities(line: LineView) -> Table | None:
    rows = []
    for id, name in SENSITIVITY_NAMES.items():
        change = line.cell(f"sensitivity.{id}.change")
        signed = replace(change, signed=True) if change else None
        rows.append(Row([name, line.cell(f"sensitivity.{id}.reserve"), signed, line.delta(f"sensitivity.{id}.delta")]))
    note = Text("The change is from the paid chain ladder.")
    if line.figure("sensitivity.inflation_up.change"):
        note = Text("The change is from the chain ladder; for inflation, from the inflation-adjusted chain ladder.")
    return _table(Text("Sensitivity"), [Text("Choice"), Text("Reserve"), Text("Change"), Text("Delta")], rows, note)


def last_year(line: LineView, *, across: bool) -> Table | None:
    names = {"expected": Text("Expected"), "actual": Text("Actual"), "difference": Text("Difference")}
    origins = (*line.origins, None)
    grid: list[list[Cell]] = [[line.cell(f"last_year.{id}", origin) for origin in origins] for id in names]
    title = Text("Payments of the last twelve months, against what was expected a year ago")
    if across:
        rows = [Row([name, *cells]) for name, cells in zip(names.values(), grid, strict=True)]
        return _table(title, [Text("Origin"), *map(_origin_name, origins)], rows, compact=True)
    rows = [Row([_origin_name(origin), *cells], origin is None) for origin, *cells in zip(origins, *grid, strict=True)]
    return _table(title, [Text("Origin"), *names.values()], rows)
