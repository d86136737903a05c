"""What the figures rest on: assumptions, methods, the law's parameters, the inputs and the software."""

from collections.abc import Mapping, Sequence

from reporting.description import Badge, Block, Bullets, Cell, Facts, Number, Row, Section, Table, Words, number
from reporting.sections.line import LineView, method_name
from reporting.sections.wording import joined, some
from schemas.ledger import COUNT, FACTOR, PERCENT, RATIO, YEARS, Figure
from schemas.results import Results
from schemas.text import Text

# A longer table of the law is given by its size. The less sure its values, the more of them are printed.
_MOST_VALUES = {"two": 2, "one": 12, "memory": 30}
STANDINGS = {
    "filing": Badge(Text("from the filing"), "watch"),
    "memory": Badge(Text("unconfirmed"), "watch"),
    "one": Badge(Text("one source"), "muted"),
    "two": Badge(Text("two sources"), "good"),
}
_TOPICS = {
    "reserves": Text("All lines together"),
    "solvency1": Text("Solvency I"),
    "curve": Text("Technical provisions"),
    "best_estimate": Text("Technical provisions"),
    "risk_margin": Text("Risk margin"),
    "scr": Text("Solvency II capital"),
    "mcr": Text("Solvency II capital"),
    "own_funds": Text("Solvency II capital"),
    "reinsurance": Text("Reinsurance"),
    "risk_model": Text("Risk model"),
    "qrt": Text("Reporting templates"),
}
_IN_A_LINE = {
    "chain_ladder": Text("Lets each origin's payments grow as older origins' did."),
    "incurred_chain_ladder": Text("Lets payments plus case reserves grow as older origins' did."),
    "inflation_adjusted": Text("Takes past inflation out of the payments, and puts expected inflation in."),
    "average_cost": Text("Projects the payments for each reported claim."),
    "grossing_up": Text("Divides payments by the share that older origins had paid at the same age."),
    "fisher_lange": Text("Multiplies the claims still to be settled by their average cost at each age."),
    "separation": Text("Separates the payment pattern from the cost level of each calendar year."),
    "bornhuetter_ferguson": Text("Takes the unpaid share of an expected loss ratio on the premiums."),
    "benktander": Text("Moves from Bornhuetter-Ferguson to the chain ladder as an origin matures."),
    "cape_cod": Text("As Bornhuetter-Ferguson, with the loss ratio estimated from the triangle."),
    "munich": Text("Draws the paid and the incurred projections towards each other."),
    "mack": Text("Gives the chain ladder's standard error until the last claim is paid."),
    "merz_wuthrich": Text("Gives the chain ladder's standard error over the next year."),
    "odp": Text("Gives the chain ladder's error when a payment's variance is proportional to its mean."),
    "bootstrap": Text("Resamples the triangle's residuals to simulate the future payments."),
    "changing_settlement": Text("Allows for claims being settled faster or slower than they used to be."),
    "calibrated": Text("Gives a range whose width was fitted to known outcomes."),
}


def assumptions_section(results: Results) -> Section | None:
    """What holds for several lines is said once."""
    names = results.subject.lines if results.subject else ()
    of_lines: dict[Text, dict[str, None]] = {}
    general: dict[Text, list[Words]] = {}
    for assumption in results.ledger.assumptions:
        if owners := [name for name in names if f"{assumption.topic}.".startswith(f"lines.{name}.")]:
            of_lines.setdefault(assumption.text, {})[max(owners, key=len)] = None
        else:
            general.setdefault(_TOPICS.get(assumption.topic.split(".")[0], Text("General")), []).append(assumption.text)
    rows = [
        Row([Text("All lines") if len(lines) == len(names) > 1 else Text("{words}", words=list(lines)), text])
        for text, lines in sorted(of_lines.items(), key=lambda item: (-len(item[1]), [*map(names.index, item[1])]))
    ]
    blocks: list[Block] = [Table(Text("By line"), [Text("Line"), Text("Assumption")], rows)] if rows else []
    if len(names) == 1 and rows:
        blocks = [Bullets(list(of_lines), names[0])]
    blocks += [Bullets(texts, topic) for topic, texts in general.items()]
    if given := [figure for figure in results.ledger.figures.values() if figure.kind == "given"]:
        rows = [Row([figure.label, figure.id, number(figure)]) for figure in given]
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
    rows = [Row([method_name(method), _IN_A_LINE.get(method, ""), source]) for method, source in sources.items()]
    table = Table(None, [Text("Method"), Text("What it does"), Text("Source")], rows, compact=True)
    return Section(Text("Reserving methods"), [table]) if rows else None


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
    if "solvency2.edition" in results.ledger.facts:
        note = joined(
            " ", [note, Text("Articles and annexes with no act named are of Delegated Regulation (EU) 2015/35.")]
        )
    table = Table(None, [Text("Parameter"), Text("Value"), Text("Source"), Text("Standing")], rows, note, compact=True)
    return Section(Text("Parameters of the law"), [*([Facts(facts)] if facts else []), table])


def _parameter_rows(table: str, standing: str, figures: Sequence[Figure]) -> list[Row]:
    badge = STANDINGS.get(standing, Badge(standing, "muted"))
    if len(figures) > _MOST_VALUES.get(standing, len(figures)):
        sources = [Text.verbatim(source) for source in dict.fromkeys(figure.source for figure in figures)]
        return [Row([table, Text("{count} values", count=len(figures)), some(sources, 3), badge])]
    return [Row([figure.id.partition(".")[2], _as_enacted(figure), figure.source, badge]) for figure in figures]


def _as_enacted(figure: Figure) -> Number:
    """The law's amounts are not in the filing's unit, so they carry their own."""
    pure = figure.unit in (RATIO, PERCENT, FACTOR, COUNT, YEARS)
    return Number(
        figure.value,
        ",.0f" if figure.value.is_integer() else ",.6g",
        figure.id,
        suffix="" if pure else f" {figure.unit}",
    )


def _provenance(results: Results) -> Section:
    settings = results.settings
    facts: list[tuple[Words, Cell]] = []
    if results.versions:
        facts.append((Text("Software"), ", ".join(f"{name} {version}" for name, version in results.versions.items())))
    if settings.simulations and any(figure.kind == "simulated" for figure in results.ledger.figures.values()):
        words = Text("{count:,}, with the seed {seed}", count=settings.simulations, seed=settings.seed)
        facts.append((Text("Simulations"), words))
    files = Table(
        Text("Input files"), [Text("File"), "SHA-256"], [*map(Row, sorted(results.files.items()))], compact=True
    )
    return Section(Text("Inputs and software"), [Facts(facts), files])
