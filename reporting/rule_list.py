"""The catalogue of checks, as JSON and as a page of the manual."""

from collections.abc import Sequence
from itertools import groupby

from reporting.language import Language
from schemas.findings import Rule

_OPENING = """# Rules

Every check, as `riserva rules --format markdown` prints it. Each row says what must hold; the finding fires when it
does not. [CI](ci.md) explains the severities and how to waive a finding. A rule without a source is riserva's own.
"""


def rules_document(rules: Sequence[Rule], language: Language) -> list[dict[str, str]]:
    return [
        {"id": rule.id, "severity": rule.severity, "summary": language.say(rule.summary), "source": rule.source}
        for rule in rules
    ]


def rules_markdown(rules: Sequence[Rule], language: Language) -> str:
    lines = [_OPENING.rstrip("\n")]
    for family, members in groupby(rules, key=lambda rule: rule.id.partition(".")[0]):
        lines += ["", f"## {family}", "", "| rule | severity | what it checks | source |", "|---|---|---|---|"]
        for rule in members:
            cells = (
                f"`{rule.id}`",
                rule.severity,
                language.say(rule.summary),
                "" if rule.source == "riserva" else rule.source,
            )
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"
