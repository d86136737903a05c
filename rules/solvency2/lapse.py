"""Lapse risk (Articles 118 and 150): a share of the policies ends early, wherever that raises the provisions."""

from collections.abc import Sequence

from rules.derive import derive, keyed
from rules.law import Law
from rules.solvency2.cash_flows import provisions_of
from rules.solvency2.names import NAMES
from rules.solvency2.volumes import capital_of, module_parameter
from schemas.filing import Line
from schemas.ledger import RATIO, Figure, InputCell, Ledger
from schemas.text import Text

SOURCE = "Arts 118, 150"


def lapse_risk(id: str, lines: Sequence[Line], law: Law) -> Figure | None:
    if id in law.ledger.given and not any(
        capital_of(line).lapse_groups or capital_of(line).lapse_refund is not None for line in lines
    ):
        return law.ledger.take_given(id, NAMES[id], source=SOURCE)
    losses = [_termination_loss(line, law.ledger) for line in lines] or [None]
    share = module_parameter(law, "lapse_share", RATIO)
    return derive(law.ledger, id, NAMES[id], lambda share, *losses: share * sum(losses), share, *losses, source=SOURCE)


def _termination_loss(line: Line, ledger: Ledger) -> Figure | None:
    """What the net provisions would rise by if every policy that is worth keeping ended today."""
    id, label = f"{line.id}.standard_formula.termination_loss", Text("Loss if all profitable policies ended")
    capital, provisions, path = capital_of(line), provisions_of(line), f"{line.id}.capital"
    if capital.lapse_groups:
        cells = [
            InputCell(f"{position} / {key}", getattr(group, key), column=f"{path}.lapse_groups")
            for position, group in enumerate(capital.lapse_groups, 1)
            for key in ("best_estimate", "after_termination")
        ]
        groups = ledger.table(f"{path}.lapse_groups", Text("Groups of policies"), "filing.toml", cells)
        loss = sum(max(group.after_termination - group.best_estimate, 0) for group in capital.lapse_groups)
        return ledger.add(id, loss, label, [groups], source=SOURCE)
    provision = ledger.get(f"{line.id}.best_estimate.premium_net")
    if provisions.unearned_premium is None and capital.lapse_refund is None and line.spec.premiums:
        return ledger.take_given(id, label)
    if not provisions.unearned_premium:
        return derive(ledger, id, label, lambda provision: max(-provision, 0), provision, source=SOURCE)
    if capital.lapse_refund is not None:
        ledger.assume("scr", Text("For lapse risk, a line that gives no groups of policies is one group."))
    return derive(
        ledger,
        id,
        label,
        lambda provision, unearned, refund, ceded: max(unearned * refund * (1 - ceded) - provision, 0),
        provision,
        keyed(ledger, f"{line.id}.provisions", provisions, "unearned_premium"),
        keyed(ledger, path, capital, "lapse_refund", RATIO),
        keyed(ledger, f"{line.id}.provisions", provisions, "ceded_share", RATIO),
        source=SOURCE,
    )
