"""The best retention, and the frontier of profit against ruin on which it lies."""

from collections.abc import Iterator

from reporting.description import Block, Cell, Mark, Number, Paragraph, Plot, Row, Section, Table, Trace, number
from rules.risk.names import DEPENDENCES
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

_ID = "risk_model.retention"
_COVERS = {"risk_excess": Text("an excess of loss per risk"), "quota_share": Text("a quota share")}
_SMALLEST_SHOWN = 1e-5


def probability(ledger: Ledger, id: str) -> Number | None:
    """A small probability as a cell. One too small to tell shows as a bound."""
    figure = ledger.get(id) or ledger.get(f"{id}_below")
    if figure is None:
        return None
    error = figure.simulation_error if id.endswith(("exact", "ruin")) else None
    highest = figure.value + 3 * error if error and figure.value < 2 * error else figure.value
    bounded = figure.id != id or highest > figure.value or highest < _SMALLEST_SHOWN
    return Number(max(highest, _SMALLEST_SHOWN), ".3%", figure.id, prefix="≤ " if bounded else "")


def retention_section(results: Results) -> Section | None:
    ledger = results.ledger
    if f"{_ID}.profit" not in ledger and f"{_ID}.frontier" not in ledger.series:
        return None
    answer: list[Block] = [_answer(ledger), _choices(ledger), _outcome(ledger)] if f"{_ID}.profit" in ledger else []
    return Section(Text("Best retention"), [*answer, *_frontier(ledger, chosen=bool(answer))])


def _answer(ledger: Ledger) -> Paragraph:
    criterion = {
        "ruin": Text(
            "the most expected profit with ruin at most {ceiling:.2%} likely",
            ceiling=ledger["input.risk_model.ruin_target"].value,
        ),
        "utility": Text("the insurer the most expected utility"),
        "joint_utility": Text("insurer and reinsurer together the most expected utility"),
    }[ledger.facts[f"{_ID}.criterion"]]
    words = Text(
        "With {cover}, these retentions give {criterion}.",
        cover=_COVERS[ledger.facts[f"{_ID}.kind"]],
        criterion=criterion,
    )
    return Paragraph(words)


def _choices(ledger: Ledger) -> Table:
    by_share = ledger.facts[f"{_ID}.kind"] == "quota_share"
    rows = []
    for name in ledger.facts[f"{_ID}.lines"].split("\n"):
        own = ledger.under(f"lines.{name}.retention")
        chosen = number(own.get("retained" if by_share else "priority")) or Text("no cover")
        rows.append(Row([name, chosen, *(number(own.get(key)) or "" for key in ("ceded", "cost"))]))
    columns = [Text("Share retained") if by_share else Text("Priority"), Text("Expected recoveries"), Text("Cost")]
    note = Text(
        "The cost is the reinsurer's loading. The search starts from the gross loss, without the filing's treaties."
    )
    return Table(None, [Text("Line"), *columns], rows, note)


def _outcome(ledger: Ledger) -> Block:
    rows = [Row([Text("Expected profit"), number(ledger[f"{_ID}.gross_profit"]), number(ledger[f"{_ID}.profit"])])]
    ruin: list[Cell] = [probability(ledger, f"{_ID}.gross_ruin"), probability(ledger, f"{_ID}.ruin")]
    note = None
    if any(ruin):
        rows.append(Row([Text("Probability of ruin"), *ruin]))
        if "\n" in ledger.facts["risk_model.lines"]:
            note = Text(
                "Ruin is that of all the modelled lines, {kind}.", kind=DEPENDENCES[ledger.facts[f"{_ID}.dependence"]]
            )
    return Table(None, ["", Text("No cover"), Text("With this cover")], rows, note)


def _frontier(ledger: Ledger, *, chosen: bool) -> Iterator[Block]:
    if (series := ledger.series.get(f"{_ID}.frontier")) is None:
        return
    ruin, profit = series.columns["ruin"], series.columns["profit"]
    ceiling = ledger["input.risk_model.ruin_target"].value
    if not chosen:
        yield Paragraph(Text("No retention keeps ruin under {ceiling:.2%}.", ceiling=ceiling), "watch")
    # Past the safest point, more cover only adds to ruin through its price.
    safest = max(position for position, chance in enumerate(ruin) if chance == min(ruin))
    traces = [Trace(Text("Best cover for each profit"), ruin[safest:], profit[safest:])]
    traces.append(Trace(Text("No cover"), ruin[-1:], profit[-1:], "points"))
    if best := ledger.get(f"{_ID}.ruin"):
        traces.append(Trace(Text("Best retention"), [best.value], [ledger[f"{_ID}.profit"].value], "points"))
    marks = [Mark(Text("Ceiling"), ceiling)]
    yield Plot(Text("Profit against ruin"), Text("Probability of ruin"), Text("Expected profit"), traces, marks, ".2%")
