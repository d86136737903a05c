"""Records the cells of our own templates, and says which are partial or cannot be filled."""

from collections.abc import Mapping, Sequence

from rules.editions import solvency2_edition, uses_qis3
from rules.law import Law
from rules.qrt.draft import Draft
from rules.qrt.engine import run_tests
from rules.qrt.fill_solvency import fill_mcr, fill_nonlife_risk, fill_provisions, fill_scr
from rules.qrt.fill_triangles import fill_triangles
from rules.reserving.outcome import LineReserve
from schemas.filing import Filing
from schemas.findings import Rule
from schemas.ledger import Ledger
from schemas.qrt.filled import WRITTEN, Standing, filled_cells, template_id
from schemas.qrt.templates import PUBLIC_VARIANTS, Printed, Templates
from schemas.text import Text

PARTIAL = Rule("qrt.partial", "notice", Text("Each filled-in template covers the whole business."))
UNFILLED = Rule("qrt.unfilled", "notice", Text("The run has the figures for each template that it fills in."))
INCONSISTENT = Rule("qrt.inconsistent", "warning", Text("The filled-in templates pass the template rules."))

_COMPUTED_TO = 1e-9  # relative


def fill_templates(filing: Filing, reserves: Mapping[str, LineReserve], law: Law, ledger: Ledger) -> None:
    """S.19.01 needs only triangles. The others are tried when the filing asks for Solvency II."""
    if solvency2_edition(law.on) is None:
        return
    drafts = {template: Draft(ledger, template) for template in WRITTEN}
    fill_triangles(drafts["S.19.01"], filing, reserves)
    if filing.spec.solvency2 is None:
        _record_standing(drafts["S.19.01"], is_wanted=False)
        return
    fill_provisions(drafts["S.17.01"], filing)
    if uses_qis3(law):
        for template in ("S.25.01", "S.26.05", "S.28.01"):
            drafts[template].obstacles.append(Text("The QIS3 study is not the standard formula that it reports."))
    else:
        fill_scr(drafts["S.25.01"])
        fill_nonlife_risk(drafts["S.26.05"])
        fill_mcr(drafts["S.28.01"], filing)
    for draft in drafts.values():
        _record_standing(draft, is_wanted=True)
    _check_own([template for template, draft in drafts.items() if not draft.obstacles], law, ledger)


def _record_standing(draft: Draft, *, is_wanted: bool) -> None:
    """A filing of reserves alone did not ask for templates, so it gets no findings about them."""
    if draft.obstacles and not is_wanted:
        return
    id = template_id(draft.template)
    standing: Standing = "unfilled" if draft.obstacles else "partial" if draft.omissions else "complete"
    draft.ledger.facts[id] = standing
    if draft.obstacles:
        message = Text("{template} was not filled in. {reason}", template=draft.template, reason=draft.obstacles[0])
        draft.ledger.report(UNFILLED.finding(message, figure=id))
        return
    for omission in draft.omissions:
        message = Text("{template} as filled in is partial. {reason}", template=draft.template, reason=omission)
        if is_wanted:
            draft.ledger.report(PARTIAL.finding(message, figure=id))
        else:
            draft.assume(message)


def _check_own(templates: Sequence[str], law: Law, ledger: Ledger) -> None:
    """A total that the filing gives in place of ours need not be the sum of the parts beside it."""
    cells = {
        address: Printed(figure.value, _COMPUTED_TO * abs(figure.value))
        for template in templates
        for address, figure in filled_cells(ledger, template).items()
    }
    trial = run_tests(Templates("", {template: PUBLIC_VARIANTS[template] for template in templates}, cells), law)
    for test in trial.failures:
        if test.rule.severity == "error":
            outcome, cell = trial.outcomes[test], test.equation.cells[0]
            message = Text(
                "{template} as filled in fails rule {rule} at {cell}: {found} against {expected}. Look under"
                " [solvency2.given] for a total that does not agree with its parts.",
                template=cell.template,
                rule=test.ids[0],
                cell=str(cell),
                found=outcome.printed.value,
                expected=outcome.recomputed.value,
            )
            ledger.report(INCONSISTENT.finding(message, figure=template_id(cell.template)))
