"""What page one must say besides its figures: errors, caveats, open findings and waivers, each in brief."""

from collections import Counter
from collections.abc import Iterator, Sequence

from reporting.description import Block, Bullets, Paragraph, Words
from reporting.sections.line import LineView
from reporting.sections.wording import joined, some, which_lines
from schemas.findings import Finding
from schemas.results import Results
from schemas.text import Text

_MOST_ERRORS = 3
_MOST_WARNINGS = 4
_LONGEST_MESSAGE = 300


def errors_in_brief(results: Results, qualified: bool) -> list[Block]:
    errors = _open(results.findings, "error")
    if not errors:
        return []
    if qualified:
        lead = Text("Qualified attestation: it was signed although the filing has errors ({count}).", count=len(errors))
    else:
        lead = Text("The filing has errors ({count}), and cannot be attested without qualification.", count=len(errors))
    parts: list[Words] = [joined(" ", [lead, Text("Any figure in this report may be affected by them.")])]
    parts += map(_in_brief, errors[:_MOST_ERRORS])
    if len(errors) > _MOST_ERRORS:
        parts.append(Text("… and {count} more", count=len(errors) - _MOST_ERRORS))
    return [Paragraph(joined("\n• ", parts), "bad")]


def warnings_in_brief(findings: Sequence[Finding]) -> Bullets | None:
    """One of each rule. Those about the insurer come before those about a cell."""
    warnings = sorted(_open(findings, "warning"), key=lambda finding: finding.at.cell is not None)
    firsts: dict[str, Finding] = {}
    for warning in warnings:
        firsts.setdefault(warning.rule, warning)
    items = [_in_brief(warning) for warning in list(firsts.values())[:_MOST_WARNINGS]]
    title = Text("Warnings") if len(items) == len(warnings) else Text("Some of the warnings")
    return Bullets(items, title) if items else None


def _in_brief(finding: Finding) -> Words:
    cause = finding.message if len(str(finding.message)) <= _LONGEST_MESSAGE else finding.rule
    place = " ".join(filter(None, (finding.at.file or finding.line, finding.at.cell)))
    return joined(": ", [some([place]), cause]) if place else cause


def attention(results: Results, lines: Sequence[str], *, count_findings: bool) -> list[Text]:
    points = [*_on_capital(results), *_on_reserves(results, lines), *_on_declared(results)]
    return [*points, *_on_findings(results.findings)] if count_findings else points


def _on_reserves(results: Results, names: Sequence[str]) -> Iterator[Text]:
    lines = {name: LineView.of(results.ledger, name) for name in names}
    if split := [name for name, line in lines.items() if line.methods_disagree]:
        yield Text(
            "The methods disagree on {lines}: some show a surplus and others a shortfall.", lines=which_lines(split)
        )
    if bare := [name for name, line in lines.items() if line.fact("booked_basis") == "case_reserves"]:
        yield Text(
            "No booked reserve is given for {lines}. The case reserves stand in, and unlike the estimate they leave"
            " out claims not yet reported.",
            lines=which_lines(bare),
        )
    if built := [name for name, line in lines.items() if line.fact("booked_basis") == "case_reserves_and_ibnr"]:
        yield Text(
            "No booked reserve is given for {lines}. Case reserves plus IBNR stand in.", lines=which_lines(built)
        )
    if others := [name for name in (results.subject.lines if results.subject else ()) if name not in lines]:
        yield Text(
            "The claims reserve for {lines} was not assessed: no triangle could be used.", lines=which_lines(others)
        )


def _on_capital(results: Results) -> Iterator[Text]:
    ledger = results.ledger
    if missing := ledger.facts.get("scr.missing"):
        from reporting.sections.capital import module_name

        yield Text(
            "Missing from the SCR: {modules}. The true requirement may be higher, and the ratio lower.",
            modules=some([module_name(id.strip()) for id in missing.split(",")]),
        )
    if left_out := ledger.facts.get("solvency1.missing"):
        yield Text(
            "The Solvency I margin leaves out {lines}, so the true requirement may be higher.",
            lines=which_lines(left_out.split(",")),
        )
    if given := [figure.label for figure in ledger.figures.values() if figure.kind == "given"]:
        yield Text("Given by the insurer and not recomputed: {figures}.", figures=some(given))
    if supplied := [figure.label for figure in ledger.figures.values() if figure.confirmed == "filing"]:
        yield Text("Parameters of the law that the filing itself supplies: {names}.", names=some(supplied, 2))
    if unsure := sum(figure.confirmed == "memory" for figure in ledger.figures.values()):
        yield Text("Parameters not confirmed against the law's text: {count}. The appendix marks them.", count=unsure)
    if results.settings.edition:
        yield Text("The edition of the law was chosen by hand: {edition}.", edition=results.settings.edition)


def _on_declared(results: Results) -> Iterator[Text]:
    outcomes = Counter(outcome for id, outcome in results.ledger.facts.items() if id.startswith("declared."))
    if outcomes and outcomes["agrees"] == outcomes.total():
        yield Text(
            "Every figure that the insurer declared agrees with the recomputation ({count}).", count=outcomes.total()
        )
    elif outcomes:
        yield Text(
            "Figures that the insurer declared: {count}. Different from the recomputation: {differ}. Not recomputed:"
            " {absent}.",
            count=outcomes.total(),
            differ=outcomes["differs"],
            absent=outcomes["absent"],
        )


def _on_findings(findings: Sequence[Finding]) -> Iterator[Text]:
    yield tally(findings)
    if waived := [finding for finding in findings if finding.waiver is not None]:
        yield Text(
            "Findings that the insurer waived: {count}, of which errors: {errors} ({rules}).",
            count=len(waived),
            errors=sum(finding.severity == "error" for finding in waived),
            rules=some(list(dict.fromkeys(finding.rule for finding in waived)), 2),
        )


def tally(findings: Sequence[Finding]) -> Text:
    errors, warnings, notices = (len(_open(findings, severity)) for severity in ("error", "warning", "notice"))
    if not errors + warnings + notices:
        return Text("No finding is open.")
    counts = [
        Text("1 error") if errors == 1 else Text("{count} errors", count=errors) if errors else Text("no errors"),
        Text("1 warning") if warnings == 1 else Text("{count} warnings", count=warnings),
        Text("1 notice") if notices == 1 else Text("{count} notices", count=notices),
    ]
    return Text("Open findings: {counts}.", counts=counts)


def _open(findings: Sequence[Finding], severity: str) -> list[Finding]:
    return [finding for finding in findings if finding.severity == severity and finding.waiver is None]
