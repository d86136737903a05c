"""Whether recorded results are what their inputs give."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from rules.checks.declared import SIMULATION_ERRORS
from schemas.findings import Finding, Location, Rule
from schemas.ledger import Figure, Ledger, Series
from schemas.results import Results
from schemas.text import Text

TOLERANCE = 1e-9

FIGURE = Rule("rerun.figure", "error", Text("Every recorded figure is what the embedded inputs give."))
RECORD = Rule("rerun.record", "error", Text("The recorded verdicts, findings and inputs are those of the re-run."))
RELEASE = Rule(
    "rerun.other-release", "warning", Text("What another release of riserva adds or words differently is named.")
)

_RESULTS = Location("results.json")
_IN_EVERY_RELEASE = re.compile(
    r"lines\..*\.selected\.(reserve|delta)|solvency1\.(required|ratio)|(scr|mcr)\.total|own_funds\.(scr|mcr)_ratio"
)


def same_software(recorded: Results, ours: Results, *packages: str) -> bool:
    return all(recorded.versions.get(name) == ours.versions[name] for name in ("riserva", "build", *packages))


def same_printing(recorded: Results, ours: Results) -> bool:
    """Python's `sum` differs in its last bit between releases, and that bit can round a printed number."""
    pythons = {results.versions.get("python", "").rpartition(".")[0] for results in (recorded, ours)}
    return len(pythons) == 1 and same_software(recorded, ours, "numpy", "scipy", "reportlab")


def compare_results(recorded: Results, ours: Results) -> Iterator[Finding]:
    same_release = same_software(recorded, ours)
    same_stream = same_software(recorded, ours, "numpy", "scipy")
    theirs = recorded.ledger.figures
    for id, figure in theirs.items():
        again = ours.ledger.get(id)
        if again is None and (same_release or id in recorded.figures):
            message = Text("results.json has {figure}, which the embedded inputs do not give.", figure=id)
            yield FIGURE.finding(message, _RESULTS, found=figure.value, figure=id)
        elif again is not None and not _agree(figure, again, ours.ledger, same_stream):
            message = Text(
                "results.json has {figure} = {theirs}, but the embedded inputs give {ours}.",
                figure=id,
                theirs=_exact(figure, again),
                ours=_exact(again, figure),
            )
            yield FIGURE.finding(message, _RESULTS, expected=again.value, found=figure.value, figure=id)
    if new := [id for id in ours.ledger.figures if id not in theirs]:
        message = Text(
            "results.json lacks {count} figures of the re-run, such as {figures}.", count=len(new), figures=new[:3]
        )
        # Every release has recorded the figures behind the verdicts, so the signer's word on versions is no excuse.
        excused = not same_release and not any(_IN_EVERY_RELEASE.fullmatch(id) for id in new)
        yield (RELEASE if excused else FIGURE).finding(message, _RESULTS)
    for rule, what in _other_differences(recorded, ours, same_release, same_stream):
        yield _not_given(rule, what)


def compare_words(recorded: Results, ours: Results, say: Callable[[Text], str]) -> Iterator[Finding]:
    """`explain`, `diff` and other programs read these from the record. Only the same software repeats them."""
    if not same_printing(recorded, ours):
        return
    shared = recorded.ledger.figures.keys() & ours.ledger.figures.keys()
    # Findings that differ in more than their words are reported already.
    same_findings = _findings(recorded) == _findings(ours)

    def words(results: Results) -> dict[Text, object]:
        ledger = results.ledger
        figures = (ledger[id] for id in shared)
        return {
            Text("the figures' labels and sources"): {
                f.id: (say(f.label), f.kind, f.source, set(f.inputs), f.confirmed) for f in figures
            },
            Text("the findings"): same_findings and Counter(say(finding.message) for finding in ledger.findings),
            Text("the assumptions"): [(item.topic, say(item.text)) for item in ledger.assumptions],
            Text("the choices and editions"): (dict(results.choices), ledger.money),
        }

    theirs = words(recorded)
    yield from (_not_given(RECORD, what) for what, said in words(ours).items() if said != theirs[what])


def _not_given(rule: Rule, what: Text) -> Finding:
    message = Text("In results.json, {what} are not those that the embedded inputs give.", what=what)
    return rule.finding(message, _RESULTS)


def as_recorded(recorded: Results, ours: Results) -> Results:
    """What the pages should show: our results, with the record's own last digits and draws wherever the two agree."""
    figures, same_stream = dict(ours.ledger.figures), same_software(recorded, ours, "numpy", "scipy")
    for id, figure in figures.items():
        if (theirs := recorded.ledger.get(id)) and _agree(theirs, figure, ours.ledger, same_stream):
            figures[id] = replace(figure, value=theirs.value)
    return replace(ours, ledger=replace(ours.ledger, figures=figures), versions=recorded.versions)


def _agree(recorded: Figure, ours: Figure, ledger: Ledger, same_stream: bool) -> bool:
    gap = abs(recorded.value - ours.value)
    allowed = TOLERANCE * max(abs(ours.value), 1e-3)
    if ours.simulation_error is not None and not same_stream:
        # Both runs carry an error, so their difference has √2 of it. The record's own claim of it is not believed.
        allowed += SIMULATION_ERRORS * math.sqrt(2) * ours.simulation_error
    if gap > allowed:
        # A small difference of two large amounts inherits their last bits.
        parts = (ledger.get(id) for id in ours.inputs)
        allowed += 1e-13 * max((abs(part.value) for part in parts if part and part.unit == ours.unit), default=0)
    return recorded.unit == ours.unit and gap <= allowed


def _exact(figure: Figure, other: Figure) -> Text:
    """With enough digits to show the difference."""
    value = Text("{value:,.12g}", value=figure.value)
    return value if figure.unit == other.unit else Text("{value} {unit}", value=value, unit=figure.unit)


def _other_differences(
    recorded: Results, ours: Results, same_release: bool, same_stream: bool
) -> Iterator[tuple[Rule, Text]]:
    theirs, again = recorded.ledger, ours.ledger
    lesser = RECORD if same_release else RELEASE
    if recorded.subject != ours.subject:
        yield RECORD, Text("the undertaking's details")
    if recorded.files != ours.files:
        yield RECORD, Text("the hashes of the input files")
    if any(again.verdicts.get(key) != verdict for key, verdict in theirs.verdicts.items()):
        yield RECORD, Text("the verdicts")
    elif theirs.verdicts != again.verdicts:
        yield lesser, Text("the verdicts")
    if _findings(recorded) != _findings(ours):
        errors = [{key for key in _findings(results) if key[1] == "error"} for results in (recorded, ours)]
        yield (RECORD if same_stream or (same_release and errors[0] != errors[1]) else RELEASE), Text("the findings")
    if theirs.facts != again.facts:
        yield lesser, Text("the choices and editions")
    cells = [
        {id: [cell[:2] for cell in table.cells] for id, table in ledger.tables.items()} for ledger in (theirs, again)
    ]
    if cells[0].keys() != cells[1].keys() or not all(_same_cells(cells[0][id], cells[1][id]) for id in cells[0]):
        yield lesser, Text("the input tables")
    if not all(
        _same_series(theirs.series.get(id), series)
        for id, series in again.series.items()
        if same_stream or not series.simulated
    ):
        yield lesser, Text("the charts' data")


def _findings(results: Results) -> Counter[tuple[object, ...]]:
    return Counter((f.rule, f.severity, f.at.row, f.at.column, f.line, f.waiver) for f in results.findings)


def _same_cells(theirs: list[tuple[str, float]], ours: list[tuple[str, float]]) -> bool:
    pairs = zip(theirs, ours, strict=False)
    return len(theirs) == len(ours) and all(
        a[0] == b[0] and math.isclose(a[1], b[1], rel_tol=TOLERANCE) for a, b in pairs
    )


def _same_series(theirs: Series | None, ours: Series) -> bool:
    if theirs is None or theirs.columns.keys() != ours.columns.keys():
        return False
    for name, column in ours.columns.items():
        allowed = TOLERANCE * max([1e-3, *map(abs, column)])
        other = theirs.columns[name]
        if len(other) != len(column) or any(abs(a - b) > allowed for a, b in zip(other, column, strict=True)):
            return False
    return True
