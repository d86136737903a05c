"""Page one: the answer for a board member."""

from collections.abc import Iterator, Sequence

from reporting.cells import amounts_in
from reporting.description import Block, Bullets, Cell, Cover, Paragraph, Row, Signer, Table, Words
from reporting.sections.attention import attention, errors_in_brief, warnings_in_brief
from reporting.sections.line import NO_VERDICT, VERDICTS, LineView, method_name
from reporting.sections.reserve_charts import deltas_by_line, deltas_by_method
from reporting.sections.solvency_summary import ratio_figures, solvency_conclusion, solvency_rows
from reporting.sections.wording import joined, which_lines
from schemas.ledger import Ledger
from schemas.results import Results, Subject
from schemas.text import Text

_LINES_BEFORE_THE_REST = 6  # a longer table goes last, so that nothing else is pushed off page one


def headlines(results: Results) -> list[Row]:
    """The headline figures as the front of the PDF prints them, each row's cells in reading order.

    A later release re-runs a signed file by looking for these rows in its text: their cells and words are frozen.
    """
    tiles = [Row([cell, label]) for label, cell in _key_figures(results)]
    return [*tiles, *_line_rows(results), *solvency_rows(results.ledger)]


def cover(results: Results, subject: Subject, signers: Sequence[Signer], qualified: bool) -> Cover:
    reserved = reserved_lines(results)
    chart = deltas_by_line(results.ledger, reserved) if len(reserved) > 1 else None
    if len(reserved) == 1:
        chart = deltas_by_method(LineView.of(results.ledger, reserved[0]))
    extras = [extra for extra in (warnings_in_brief(results.findings), _like_for_like(results) and chart) if extra]
    blocks = [*errors_in_brief(results, qualified), *_answer(results, count_findings=True)]
    date_line = _date_line(results, subject)
    return Cover(subject.name, date_line, _conclusion(results), _key_figures(results), blocks, extras, signers)


def summary_blocks(results: Results) -> list[Block]:
    """Page one for the terminal, which lists the findings itself."""
    subject = results.subject
    heading = [Paragraph(subject.name), Paragraph(_date_line(results, subject), "muted")] if subject else []
    return [*heading, Paragraph(_conclusion(results)), *_answer(results, count_findings=False)]


def reserved_lines(results: Results) -> list[str]:
    """The lines that have an estimate or a booked reserve, or that should have had an estimate."""
    failed = LineView(results.ledger, "reserves.").listed("missing")
    return [
        name
        for name in (results.subject.lines if results.subject else ())
        if name in failed or any(map(LineView.of(results.ledger, name).figure, ("booked", "selected.reserve")))
    ]


def _date_line(results: Results, subject: Subject) -> Text:
    return Text("Valuation at {date}. {amounts}.", date=subject.valuation_date, amounts=amounts_in(results))


def _conclusion(results: Results) -> Text:
    sentences = [*_on_reserves(results.ledger, reserved_lines(results)), *solvency_conclusion(results.ledger)]
    if not results.passed():
        sentences.insert(0, Text("The filing has errors."))
    return (
        joined(" ", sentences) if sentences else Text("This filing gives no reserve to assess and no solvency ratio.")
    )


def _answer(results: Results, *, count_findings: bool) -> list[Block]:
    names, note = reserved_lines(results), results.subject.note if results.subject else None
    opening: list[Block] = (
        [Paragraph(Text("Note in the filing: {note}", note=" ".join(note.split())), "watch")] if note else []
    )
    rest: list[Block] = []
    if rows := solvency_rows(results.ledger):
        columns = [Text("Requirement"), Text("Required"), Text("Eligible capital"), Text("Ratio"), Text("Verdict")]
        rest.append(Table(Text("Solvency"), columns, rows))
    if points := attention(results, names, count_findings=count_findings):
        rest.append(Bullets(points, Text("For the reader's attention")))
    reserves = [_lines_table(results, names)] if names else []
    return [*opening, *reserves, *rest] if len(names) <= _LINES_BEFORE_THE_REST else [*opening, *rest, *reserves]


def _on_reserves(ledger: Ledger, names: Sequence[str]) -> Iterator[Text]:
    def lines_that_are(verdict: str | None) -> list[str]:
        return [name for name in names if LineView.of(ledger, name).verdict == verdict]

    if found := lines_that_are("deficient"):
        yield Text("The claims reserve is deficient for {lines}.", lines=which_lines(found))
    if found := lines_that_are("watch"):
        yield Text("The reserve for {lines} is below the estimate, but within the tolerance.", lines=which_lines(found))
    if found := lines_that_are("adequate"):
        yield Text("The reserve for {lines} covers the estimate.", lines=which_lines(found))
    if found := lines_that_are(None):
        yield Text("No verdict can be given on the reserve for {lines}.", lines=which_lines(found))


def _like_for_like(results: Results) -> bool:
    """Case reserves alone always fall short of an estimate that includes IBNR, and that is not news for a headline."""
    lines = (LineView.of(results.ledger, name) for name in reserved_lines(results))
    return all(line.fact("booked_basis") != "case_reserves" for line in lines)


def _key_figures(results: Results) -> list[tuple[Words, Cell]]:
    ledger, total = results.ledger, LineView(results.ledger, "reserves.")
    comparable = _like_for_like(results)
    partial = results.subject and len(reserved_lines(results)) < len(results.subject.lines)
    figures: list[tuple[Words, Cell]] = [
        (
            Text("Booked, in the lines assessed") if partial else Text("Booked claims reserve"),
            total.cell("booked") if comparable else None,
        ),
        (Text("Estimated claims reserve"), total.cell("selected.reserve")),
        (Text("Surplus (+) or shortfall (-)"), total.delta("selected.delta") if comparable else None),
        *ratio_figures(ledger),
    ]
    return [(label, cell) for label, cell in figures if cell is not None]


def _line_rows(results: Results) -> list[Row]:
    def figures(line: LineView) -> list[Cell]:
        deltas = [line.delta("selected.delta"), line.delta("selected.delta_percent")]
        return [line.cell("booked"), line.cell("selected.reserve"), *deltas]

    rows = []
    for name in reserved_lines(results):
        line = LineView.of(results.ledger, name)
        verdict = VERDICTS.get(line.verdict or "", NO_VERDICT)
        rows.append(Row([name, method_name(line.fact("selected")), *figures(line), verdict]))
    if len(rows) > 1:
        rows.append(Row([Text("Total"), "", *figures(LineView(results.ledger, "reserves.")), ""], strong=True))
    return rows


def _lines_table(results: Results, names: Sequence[str]) -> Table:
    tolerances = {figure.value for name in names if (figure := LineView.of(results.ledger, name).figure("tolerance"))}
    note = Text("Delta is booked less estimate: a negative delta is a shortfall.")
    if tolerances:
        low, high = 100 * min(tolerances), 100 * max(tolerances)
        tolerance = Text("{low:g}%", low=low) if low == high else Text("{low:g}% to {high:g}%", low=low, high=high)
        note = Text(
            "{note} “Watch” is a shortfall of up to {tolerance} of the booked reserve, and “deficient” a larger one."
            " This tolerance is a convention of this report, not a rule of law.",
            note=note,
            tolerance=tolerance,
        )
    if len(names) > 1 and "reserves.selected.reserve" not in results.ledger:
        note = joined(" ", [note, Text("A total is left out where a line lacks its figure.")])
    amounts = [Text("Booked"), Text("Estimate"), Text("Delta"), Text("Delta %")]
    columns = [Text("Line"), Text("Selected method"), *amounts, Text("Verdict")]
    return Table(Text("Claims reserves"), columns, _line_rows(results), note)
