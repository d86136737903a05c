"""Sets the templates that the insurer declares against our figures, cell by cell."""

from collections.abc import Mapping
from dataclasses import replace

from rules.qrt.fill_solvency import MCR_ROWS
from rules.qrt.intervals import Interval
from schemas.filing import Filing
from schemas.findings import Finding, Location, Rule
from schemas.ledger import Figure, Ledger
from schemas.qrt.filled import WRITTEN, filled_cells, template_id
from schemas.qrt.templates import PUBLIC_VARIANTS, Address, Templates
from schemas.qrt.triangles import PAID_IN_ALL, PRIOR_ROW, TEMPLATE, TOTAL_ROW, Layout, cell
from schemas.text import Text

DIFFERS = Rule("qrt.differs", "warning", Text("Each declared cell agrees with the computed one, within rounding."))
NOT_COMPARED = Rule("qrt.not-compared", "notice", Text("The filled-in template has the scope of the declared one."))

# Cells of the templates that we do not write, by the figure that each repeats.
_REPEATED = {
    Address.of("S.23.01", 500, 10): "own_funds.available",
    Address.of("S.23.01", 540, 10): "own_funds.eligible_scr",
    Address.of("S.23.01", 550, 10): "own_funds.eligible_mcr",
    Address.of("S.23.01", 580, 10): "scr.total",
    Address.of("S.23.01", 600, 10): "mcr.total",
    Address.of("S.23.01", 620, 10): "own_funds.scr_ratio",
    Address.of("S.23.01", 640, 10): "own_funds.mcr_ratio",
    **{Address.of("S.28.02", row, 130): id for row, id in MCR_ROWS.items()},
}
_BALANCE_SHEET = {
    Address.of("S.02.01", 280, 10): Address.of("S.17.01", 330, 180).figure_id,
    Address.of("S.02.01", 510, 10): Address.of("S.17.01", 320, 180).figure_id,
}
_PRIOR_PAYMENT = cell(PRIOR_ROW, Layout.paid_column(Layout().years))
# Insurers count the prior years' payments in different ways, and lapse risk's two sides are a convention of ours.
_NOT_COMPARABLE = {
    cell(PRIOR_ROW, PAID_IN_ALL),
    cell(TOTAL_ROW, PAID_IN_ALL),
    Address.of("S.26.05", 400, 120),
    Address.of("S.26.05", 400, 140),
}


def compare_templates(filing: Filing, ledger: Ledger) -> None:
    declared = filing.templates
    if declared is None:
        return
    ours = _our_cells(filing, declared, ledger)
    differing = {address: figure for address, figure in ours.items() if _differs(declared, address, figure)}
    for template in sorted({address.template for address in ours}):
        compared = sum(address.template == template for address in ours)
        apart = [address for address in differing if address.template == template]
        # A line that ours lacks moves nearly every cell; a few differences have some other cause.
        if len(apart) > compared / 2 and ledger.facts.get(template_id(template)) == "partial":
            ledger.report(_other_scope(declared, template, len(apart), compared))
            differing = {address: figure for address, figure in differing.items() if address not in apart}
        else:
            ledger.facts[f"qrt.compared.{template}"] = str(compared)
            ledger.facts[f"qrt.differing.{template}"] = str(len(apart))
    for head, followers in _by_lowest_figure(differing, ledger).items():
        related = tuple(_difference(declared, address, ours[address], ledger) for address in followers)
        ledger.report(replace(_difference(declared, head, ours[head], ledger), related=related))


def _our_cells(filing: Filing, declared: Templates, ledger: Ledger) -> dict[Address, Figure]:
    ours = {address: figure for template in WRITTEN for address, figure in filled_cells(ledger, template).items()}
    repeated = _REPEATED | (_BALANCE_SHEET if ledger.facts.get(template_id("S.17.01")) == "complete" else {})
    ours |= {address: ledger[id] for address, id in repeated.items() if id in ledger}

    def is_comparable(address: Address) -> bool:
        if address.template != TEMPLATE:
            return declared.has(address.template)
        # Without Solvency II provisions, the gap between their provision and our estimate is the line's delta.
        is_increment = address.column < _PRIOR_PAYMENT.column
        return declared.has(f"{TEMPLATE}.{PUBLIC_VARIANTS[TEMPLATE]}") and (is_increment or bool(filing.spec.solvency2))

    skipped = _NOT_COMPARABLE | declared.unreadable
    return {address: figure for address, figure in ours.items() if is_comparable(address) and address not in skipped}


def _differs(declared: Templates, address: Address, figure: Figure) -> bool:
    """A blank stands for anything that rounds to nothing in that template."""
    if address in declared.cells:
        value, step = declared.cells[address]
    else:
        alike = (other for other in declared.cells if other.template == address.template and not other.is_ratio)
        value, step = 0.0, min((declared.cells[other].step for other in alike), default=0.0)
        if address.is_ratio:
            # An empty factor of geographical diversification means 1.
            value, step = float(address.column == "C0080"), 0.0
    return not Interval.rounded(value, step).overlaps(Interval.rounded(figure.value, 0.0))


def _by_lowest_figure(differing: Mapping[Address, Figure], ledger: Ledger) -> dict[Address, list[Address]]:
    """A cell that is computed from another that differs is listed under that one."""
    behind = {address: {figure.id, *ledger.ancestors(figure.id)} for address, figure in differing.items()}
    groups: dict[Address, list[Address]] = {}
    for address in sorted(differing, key=lambda address: len(behind[address])):
        head = next((head for head in groups if _follows(behind[address], differing[head], ledger)), None)
        if head is None:
            groups[address] = []
        else:
            groups[head].append(address)
    return groups


def _follows(ancestors: set[str], figure: Figure, ledger: Ledger) -> bool:
    return _original(figure, ledger).id in ancestors


def _original(figure: Figure, ledger: Ledger) -> Figure:
    """The figure that a cell of ours merely repeats."""
    while figure.id.startswith("qrt.") and len(figure.inputs) == 1:
        source = ledger.get(figure.inputs[0])
        if source is None or source.value != figure.value:
            break
        figure = source
    return figure


def _difference(declared: Templates, address: Address, figure: Figure, ledger: Ledger) -> Finding:
    found = declared.value(address)
    message = Text(
        "{cell} is declared as {declared}, but computes to {ours}: a difference of {gap}. `riserva explain` shows how"
        " {figure} is reached.",
        cell=str(address),
        declared=Text("blank") if found is None else found,
        ours=figure.value,
        gap=(found or 0.0) - figure.value,
        figure=_original(figure, ledger).id,
    )
    return DIFFERS.finding(message, declared.at(address), expected=figure.value, found=found, figure=figure.id)


def _other_scope(declared: Templates, template: str, differing: int, compared: int) -> Finding:
    message = Text(
        "The declared {template} differs from the filled-in one in {differing} of {compared} cells. That one is"
        " partial, so the cells are not listed.",
        template=template,
        differing=differing,
        compared=compared,
    )
    return NOT_COMPARED.finding(message, Location(declared.file), figure=template_id(template))
