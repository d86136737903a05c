"""What the figures rest on: assumptions, methods, the law's parameters, the inputs and the software."""

from collections.abc import Mapping, Sequence

from reporting.description import Badge, Block, Bullets, Cell, Facts, Number, Row, Section, Table, Words
from reporting.description import number as figure_cell
from reporting.sections.line import LineView, method_name
from reporting.sections.wording import some
from schemas.ledger import Figure
from schemas.results import Results
from schemas.text import Text

_MOST_VALUES = 6  # a longer table of the law is given by its size
# From the weakest standing to the strongest.
_STANDINGS = {
    "filing": Badge(Text("from the filing"), "watch"),
    "memory": Badge(Text("unconfirmed"), "watch"),
    "one": Badge(Text("one source"), "muted"),
    "two": Badge(Text("two sources"), "good"),
}


def assumptions_section(results: Results) -> Section | None:
    """What holds for several lines is said once."""
    names = results.subject.lines if results.subject else ()
    lines_of: dict[Text, list[str]] = {}
    for assumption in results.ledger.assumptions:
        owners = [name for name in names if f"{assumption.topic}.".startswith(f"lines.{name}.")]
        lines = lines_of.setdefault(assumption.text, [])
        if owners and max(owners, key=len) not in lines:
            lines.append(max(owners, key=len))
    groups: dict[tuple[str, ...], list[Words]] = {}
    for text, lines in lines_of.items():
        groups.setdefault(tuple(lines), []).append(text)
    blocks: list[Block] = [
        Bullets(groups[lines], Text("{words}", words=lines) if lines else Text("General"))
        for lines in sorted(groups, key=lambda lines: (not lines, -len(lines)))
    ]
    if given := [figure for figure in results.ledger.figures.values() if figure.kind == "given"]:
        rows = [Row([figure.label, figure.id, figure_cell(figure)]) for figure in given]
        title = Text("Given by the insurer and not recomputed")
        blocks.append(Table(title, [Text("Figure"), Text("Id"), Text("Value")], rows))
    return Section(Text("Assumptions"), blocks) if blocks else None


def appendix_section(results: Results) -> Section:
    parts = [_claims(), _methods(results), _parameters(results), _provenance(results)]
    return Section(Text("Appendix"), [part for part in parts if part])


def _claims() -> Section:
    does = [
        Text("The figures were computed from the input files listed here, by the methods and the assumptions stated."),
        Text("Once signed, the file cannot be changed unnoticed, and the certificate shows who signed it."),
        Text(
            "The signed file carries its inputs (filing.zip) and its results (results.json). With it alone, the command"
            " riserva rerun recomputes and compares every figure."
        ),
    ]
    does_not = [
        Text("That the inputs are true and complete. They were checked against each other, not against the books."),
        Text("That the reserves will be enough. Every estimate assumes that the past is a guide to the future."),
        Text("That a supervisor has approved it, or that it replaces an actuary's or an auditor's opinion."),
        Text("That a signature is “qualified” in law. That depends on the certificate and on the signing device."),
    ]
    blocks = [Bullets(does, Text("It states")), Bullets(does_not, Text("It does not state"))]
    return Section(Text("What an attestation claims"), blocks)


def _methods(results: Results) -> Section | None:
    sources: dict[str, str] = {}
    for name in results.subject.lines if results.subject else ():
        line = LineView.of(results.ledger, name)
        for method in line.methods:
            figure = line.figure(f"{method}.std_error") or line.figure(f"{method}.reserve")
            sources.setdefault(method, figure.source if figure else "")
    rows = [Row([method_name(method), source]) for method, source in sources.items()]
    return Section(Text("Reserving methods"), [Table(None, [Text("Method"), Text("Source")], rows)]) if rows else None


def _parameters(results: Results) -> Section | None:
    groups: dict[tuple[str, str], list[Figure]] = {}
    for figure in results.ledger.figures.values():
        if figure.kind == "parameter":
            groups.setdefault((figure.id.split(".")[1], figure.confirmed or "one"), []).append(figure)
    if not groups:
        return None
    editions: Mapping[str, Text] = {"solvency1.edition": Text("Solvency I"), "solvency2.edition": Text("Solvency II")}
    facts = [
        (Text("Edition of {regime}", regime=regime), results.ledger.facts[id])
        for id, regime in editions.items()
        if id in results.ledger.facts
    ]
    rows = [row for key in sorted(groups) for row in _parameter_rows(*key, groups[key])]
    note = Text(
        "The standing says how a value was checked: against two sources, against one, or not against any text"
        " (unconfirmed). The file results.json holds every value used."
    )
    table = Table(None, [Text("Parameter"), Text("Value"), Text("Source"), Text("Standing")], rows, note, compact=True)
    return Section(Text("Parameters of the law"), [*([Facts(facts)] if facts else []), table])


def _parameter_rows(table: str, standing: str, figures: Sequence[Figure]) -> list[Row]:
    badge = _STANDINGS.get(standing, Badge(standing, "muted"))
    if len(figures) > _MOST_VALUES and standing != "filing":
        sources = list(dict.fromkeys(figure.source for figure in figures))
        listed = Text("{words}", words=sources) if len(sources) < 3 else some([Text.verbatim(s) for s in sources], 2)
        return [Row([table, Text("{count} values", count=len(figures)), listed, badge])]
    return [Row([figure.label, Number(figure.value, ",.10g", figure.id), figure.source, badge]) for figure in figures]


def _provenance(results: Results) -> Section:
    settings = results.settings
    facts: list[tuple[Words, Cell]] = []
    if results.versions:
        facts.append((Text("Software"), ", ".join(f"{name} {version}" for name, version in results.versions.items())))
    if settings.simulations is not None and settings.seed is not None:
        words = Text("{count:,}, with the seed {seed}", count=settings.simulations, seed=settings.seed)
        facts.append((Text("Simulations"), words))
    files = Table(
        Text("Input files"), [Text("File"), "SHA-256"], [*map(Row, sorted(results.files.items()))], compact=True
    )
    return Section(Text("Inputs and software"), [Facts(facts), files])
