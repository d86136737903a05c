"""What the template rules find, with the failures of one misprint grouped under the first of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

from rules.law import Law
from rules.qrt.engine import Trial, run_tests
from rules.qrt.floors import check_absolute_floors
from rules.qrt.misprints import Misprint, Repair, find_misprints
from rules.qrt.table import CellTest
from schemas.findings import Finding, Location, Rule
from schemas.ledger import Ledger
from schemas.qrt.templates import Address, Templates
from schemas.text import Text

NO_DATE = Rule("qrt.no-date", "notice", Text("The template rules that read the law have a valuation date."))
NO_PARAMETER = Rule("qrt.no-parameter", "warning", Text("The template rules find the law's parameters for the date."))
SUSPECT = Rule("qrt.suspect", "notice", Text("The cell that most likely causes failed tests is marked."))

_SAME_GAP_TESTS = 3  # fewer could share a gap by chance


def check_templates(templates: Templates, law: Law | None) -> list[Finding]:
    """Without a law, the rules that need one are skipped, and a notice names them."""
    trial = run_tests(templates, law)
    findings = [*_failures(templates, trial), *_skipped(templates, trial)]
    if law is not None:
        findings += check_absolute_floors(templates, law)
        _record_counts(templates, trial, law.ledger)
    return findings


def _record_counts(templates: Templates, trial: Trial, ledger: Ledger) -> None:
    ledger.facts["qrt.declared"] = ",".join(map(".".join, sorted(templates.variants.items())))
    ledger.facts["qrt.tests"] = str(len(trial.outcomes))
    in_error = [test.equation.cells[0].template for test in trial.failures if test.rule.severity == "error"]
    for template in templates.variants:
        ledger.facts[f"qrt.errors.{template}"] = str(in_error.count(template))


def _failures(templates: Templates, trial: Trial) -> list[Finding]:
    findings = {test: _finding(test, templates, trial) for test in trial.failures}
    loose = list(findings)
    groups: list[tuple[list[CellTest], Text]] = []
    suspects: dict[CellTest, list[Finding]] = defaultdict(list)
    for misprint in find_misprints(templates, trial):
        if tests := [test for test in loose if test in misprint.tests]:
            tests.sort(key=lambda test: _distance(test, misprint))
            groups.append((tests, _diagnosis(misprint, len(tests), templates)))
            suspects[tests[0]] += _suspects(misprint, templates, [findings[test].at for test in tests])
            loose = [test for test in loose if test not in tests]
    for (head, *others), cause in [*groups, *_same_gaps(loose, trial)]:
        message = Text("{failure} {cause}", failure=findings[head].message, cause=cause)
        findings[head] = replace(findings[head], message=message, related=(*map(findings.pop, others), *suspects[head]))
    return list(findings.values())


def _suspects(misprint: Misprint, templates: Templates, marked: Sequence[Location]) -> Iterator[Finding]:
    """A failed test stands at its total. This marks the cell to mend, for an annotated workbook or a CI job."""
    for repair in () if misprint.rivals else misprint.repairs:
        address, *others = repair.cells
        if not others and address in templates.places and templates.at(address) not in marked:
            message = Text("Likely cause: {repairs}.", repairs=_repair(repair, templates))
            yield SUSPECT.finding(message, templates.at(address))


def _distance(test: CellTest, misprint: Misprint) -> tuple[bool, bool]:
    """An error leads its group, and if it can, the one that stands at the misprinted cell."""
    return test.rule.severity != "error", all(test.equation.subject not in one.cells for one in misprint.repairs)


def _finding(test: CellTest, templates: Templates, trial: Trial) -> Finding:
    equation, outcome = test.equation, trial.outcomes[test]
    printed = [address for address in equation.cells if address in templates.cells]
    # A long table has no row for a blank cell, so point at a figure that it should agree with.
    place = equation.subject if equation.subject in templates.places else printed[0]
    found = outcome.printed.value if equation.subject in (None, *printed) else None
    expected = round(outcome.recomputed.value, 9) + 0.0
    if equation.subject is None:
        terms = Text("The sum that begins at {cell}", cell=str(equation.cells[0]))
        stated = Text("{cell} is {value}", cell=terms, value=outcome.printed.value)
    elif found is None:
        stated = Text("{cell} is blank", cell=str(equation.subject))
    else:
        stated = Text("{cell} is {value}", cell=str(equation.subject), value=found)
    wanted = {
        "=": Text("the rule gives {value}", value=expected),
        "<=": Text("the rule allows at most {value}", value=expected),
        ">=": Text("the rule asks for at least {value}", value=expected),
    }[equation.relation]
    others = [address for address in printed if address != equation.subject]
    if equation.subject and others:
        wanted = Text("{wanted} from {cells}", wanted=wanted, cells=_short_names(others, equation.subject))
    message = Text(
        "{stated}, but {wanted}. {summary} ({ids}).",
        stated=stated,
        wanted=wanted,
        summary=test.rule.summary,
        ids=test.ids,
    )
    return test.rule.finding(message, templates.at(place or printed[0]), expected=expected, found=found)


def _short_names(cells: Sequence[Address], beside: Address) -> list[str]:
    """Only the codes that differ from the cell's own; of many cells, the first and the last."""
    names = [
        ":".join(code for code, own in zip(cell, beside, strict=True) if code != own)
        if cell.template == beside.template
        else str(cell)
        for cell in cells
    ]
    return names if len(names) <= 4 else [f"{names[0]} … {names[-1]}"]


def _diagnosis(misprint: Misprint, count: int, templates: Templates) -> Text:
    repairs = _listed([_repair(repair, templates) for repair in sorted(misprint.repairs, key=lambda one: one.scope)])
    if count == 1:
        cause = Text("Likely cause: {repairs}.", repairs=repairs)
    else:
        cause = Text("Likely cause of {count} findings: {repairs}.", count=count, repairs=repairs)
    if not misprint.rivals:
        return cause
    rivals = _listed([_repair(repair, templates) for repair in misprint.rivals[:2]])
    return Text("{cause} Or one of these: {repairs}.", cause=cause, repairs=rivals)


def _listed(clauses: Sequence[Text]) -> Text:
    """With semicolons, since the clauses hold commas."""
    return reduce(lambda first, second: Text("{first}; {second}", first=first, second=second), clauses)


def _repair(repair: Repair, templates: Templates) -> Text:
    template, row, column = repair.scope
    address = next(iter(repair.cells))
    part: Text | str = template
    if row and column:
        part = _with_place(address, templates.at(address))
    elif column:
        part = Text("column {code} of {template}", code=column, template=template)
    elif row:
        part = Text("row {code} of {template}", code=row, template=template)
    if repair.slip is None:
        right = round(repair.cells[address].value, 9) + 0.0
        if address not in templates.cells:
            return Text("{part} should be {right}, not blank", part=part, right=right)
        return Text("{part} should be {right}, not {value}", part=part, right=right, value=templates.value(address))
    if repair.slip < 0:
        return Text("{part} has the wrong sign", part=part)
    if repair.slip > 1:
        return Text("{part} is too large by a factor of {factor:,.0f} (a slip of unit)", part=part, factor=repair.slip)
    return Text("{part} is too small by a factor of {factor:,.0f} (a slip of unit)", part=part, factor=1 / repair.slip)


def _with_place(address: Address, at: Location) -> Text | str:
    if at.sheet and at.cell:
        return f"{address} ({at.cell})"
    return str(address) if at.row is None else Text("{cell} (row {row})", cell=str(address), row=at.row)


def _same_gaps(failures: Sequence[CellTest], trial: Trial) -> Iterator[tuple[list[CellTest], Text]]:
    """One stray figure in every row, such as a hidden column, puts each test of a rule out by the same amount."""
    by_rule: dict[str, list[CellTest]] = defaultdict(list)
    for test in failures:
        by_rule[test.rule.id].append(test)
    for tests in by_rule.values():
        gaps = [trial.outcomes[test].gap for test in tests]
        low, high = max(gap.low for gap in gaps), min(gap.high for gap in gaps)
        if len(tests) >= _SAME_GAP_TESTS and low <= high:
            cause = Text(
                "Likely cause of {count} findings: each is out by about {gap}, as if it held the same stray figure.",
                count=len(tests),
                gap=float(f"{abs(low + high) / 2:.2g}"),
            )
            yield tests, cause


def _skipped(templates: Templates, trial: Trial) -> Iterator[Finding]:
    at = Location(templates.file)
    if trial.undated:
        message = Text(
            "These rules use the law's dated parameters, and were not run: {rules}. Give --valuation-date to run them.",
            rules=_rule_ids(trial.undated),
        )
        yield NO_DATE.finding(message, at)
    if trial.without_parameter:
        message = Text(
            "These rules were not run: {rules}. {reason}",
            rules=_rule_ids(list(trial.without_parameter)),
            reason=next(iter(trial.without_parameter.values())).message,
        )
        yield NO_PARAMETER.finding(message, at)


def _rule_ids(tests: Sequence[CellTest]) -> list[str]:
    return list(dict.fromkeys(test.ids[0] for test in tests))
