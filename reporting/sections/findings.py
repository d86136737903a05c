"""Findings and waivers, and the insurer's declared figures against the recomputed ones."""

from collections import Counter
from collections.abc import Sequence

from reporting.description import (
    SEVERITY_BADGES,
    Badge,
    Block,
    Cell,
    Number,
    Paragraph,
    Row,
    Section,
    Table,
    Words,
    number,
)
from reporting.language import place_text
from reporting.sections.attention import tally
from reporting.sections.wording import joined
from schemas.findings import SEVERITIES, Finding, Location
from schemas.results import Results
from schemas.text import Text

MAX_FINDINGS_OF_A_RULE = 25  # the rest are counted, and listed in results.json
_MAX_RELATED = 3
_OUTCOMES = {
    "agrees": Badge(Text("agrees"), "good"),
    "differs": Badge(Text("differs"), "bad"),
    "absent": Badge(Text("not recomputed"), "watch"),
}


def findings_section(results: Results) -> Section:
    ordered = sorted(results.findings, key=lambda finding: SEVERITIES.index(finding.severity))
    blocks: list[Block] = [Paragraph(tally(ordered))]
    if ordered:
        key = Text(
            "An error means that the data is wrong. A warning needs a person's look, or is bad news about the insurer."
            " A notice says what was assumed."
        )
        blocks.append(Paragraph(key, "muted"))
    blocks += _listed([finding for finding in ordered if finding.waiver is None])
    for reason in dict.fromkeys(finding.waiver for finding in ordered if finding.waiver is not None):
        waived = _listed([finding for finding in ordered if finding.waiver == reason])
        why = Paragraph(Text("Reason for the waiver: {reason}", reason=reason))
        blocks.append(Section(Text("Waived by the insurer"), [why, *waived], listed=False))
    return Section(Text("Findings and waivers"), blocks)


def _listed(findings: Sequence[Finding]) -> list[Block]:
    seen: Counter[str] = Counter()
    rows = []
    for finding in findings:
        seen[finding.rule] += 1
        if seen[finding.rule] <= MAX_FINDINGS_OF_A_RULE:
            rows.append(Row([SEVERITY_BADGES[finding.severity], _where(finding), _what(finding)]))
    more = [
        Paragraph(
            Text(
                "Not printed: {count} more of the rule {rule}. The file results.json lists them all.",
                count=count - MAX_FINDINGS_OF_A_RULE,
                rule=rule,
            ),
            "watch",
        )
        for rule, count in seen.items()
        if count > MAX_FINDINGS_OF_A_RULE
    ]
    return [Table(None, [Text("Severity"), Text("Rule and place"), Text("Finding")], rows), *more] if rows else []


def _where(finding: Finding) -> Words:
    place = _place(finding.at) or finding.line
    return joined("\n", [finding.rule, place]) if place else finding.rule


def _place(at: Location) -> Words | None:
    """The cell's name says the row and the column in less room."""
    return ", ".join(filter(None, (at.file, at.sheet, at.cell))) if at.cell else place_text(at)


def _what(finding: Finding) -> Text:
    parts: list[Words] = [_with_values(finding)]
    for other in finding.related[:_MAX_RELATED]:
        place = _place(other.at)
        parts.append(joined(": ", [place, _with_values(other)]) if place else _with_values(other))
    if len(finding.related) > _MAX_RELATED:
        parts.append(Text("… and {count} more", count=len(finding.related) - _MAX_RELATED))
    return joined("\n• ", parts)


def _with_values(finding: Finding) -> Text:
    """The message, with the two values where it does not already give them."""
    values = {Text("expected"): finding.expected, Text("found"): finding.found}
    stated = {name: Text("{words}", words=value) for name, value in values.items() if value is not None}
    if all(str(value) in finding.message for value in stated.values()):
        return finding.message
    return Text("{words} ({values})", words=finding.message, values=[joined(": ", pair) for pair in stated.items()])


def declared_section(results: Results) -> Section | None:
    ledger, rows = results.ledger, []
    for key, outcome in ledger.facts.items():
        if key.startswith("declared."):
            id = key.removeprefix("declared.")
            ours = ledger.get(id)
            difference = number(ledger.get(f"{key}.difference"), signed=True)
            cells: list[Cell] = [number(ledger.get(key)), number(ours), _visible(difference, outcome)]
            rows.append(Row([ours.label if ours else id, id, *cells, _OUTCOMES[outcome]]))
    if not rows:
        return None
    amounts = [Text("Declared"), Text("Recomputed"), Text("Difference")]
    note = Text("A figure agrees when the difference is no more than the rounding of the declared value.")
    table = Table(None, [Text("Figure"), Text("Id"), *amounts, Text("Outcome")], rows, note)
    return Section(Text("Declared against recomputed"), [table])


def _visible(difference: Number | None, outcome: str) -> Number | None:
    """A difference that matters must not be rounded to nothing."""
    if difference is None or outcome != "differs" or abs(difference.value) >= 1:
        return difference
    spec = ".3%" if (difference.spec or "").endswith("%") else ".4g"
    return Number(difference.value, spec, difference.figure, signed=True, suffix=difference.suffix)
