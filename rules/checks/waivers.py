"""Findings that the filing accepts, each with its reason."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rules.catalogue import all_rules
from schemas.bundle import MANIFEST
from schemas.findings import Finding, Location, Rule
from schemas.spec.faults import nearest
from schemas.spec.filing import Waiver
from schemas.text import Text

INVALID = Rule("waiver.invalid", "error", Text("A waiver names a rule that exists and can be waived."))
UNUSED = Rule("waiver.unused", "notice", Text("Each waiver matches a finding."))

# An error of these kinds means that something was not read, and no reason makes up for that.
_UNREAD = ("file.", "filing.", "table.", "limit.", "waiver.")


def apply_waivers(findings: Sequence[Finding], waivers: Sequence[Waiver], *, complete: bool) -> list[Finding]:
    """`complete` says that every check has run, so that a waiver without a finding is worth a notice."""
    waived = []
    for finding in findings:
        reason = next((waiver.reason for waiver in waivers if _covers(waiver, finding)), None)
        waived.append(replace(finding, waiver=reason))
    for number, waiver in enumerate(waivers, 1):
        if not any(_covers(waiver, finding) for finding in findings):
            waived.extend(_idle(waiver, Location(MANIFEST, column=f"waivers[{number}].rule"), complete))
    return waived


def _waivable(rule: str, severity: str) -> bool:
    return not (severity == "error" and rule.startswith(_UNREAD))


def _covers(waiver: Waiver, finding: Finding) -> bool:
    wanted = (waiver.line, waiver.file, waiver.row, waiver.column)
    actual = (finding.line, finding.at.file, finding.at.row, finding.at.column)
    here = all(want is None or want == have for want, have in zip(wanted, actual, strict=True))
    return waiver.rule == finding.rule and here and _waivable(finding.rule, finding.severity)


def _idle(waiver: Waiver, at: Location, complete: bool) -> Iterator[Finding]:
    rules = all_rules()
    if waiver.rule not in rules:
        message = Text("There is no rule {rule}; `riserva rules` lists them.", rule=waiver.rule)
        yield INVALID.finding(message, at, expected=nearest(waiver.rule, rules), found=waiver.rule)
    elif not _waivable(waiver.rule, rules[waiver.rule].severity):
        yield INVALID.finding(
            Text("{rule} cannot be waived: it means that an input was not read.", rule=waiver.rule), at
        )
    elif complete:
        yield UNUSED.finding(Text("The waiver of {rule} matches no finding, and can be removed.", rule=waiver.rule), at)
