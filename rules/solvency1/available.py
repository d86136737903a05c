"""The available margin: Directive 73/239/EEC, Article 16."""

from collections.abc import Callable
from dataclasses import dataclass

from rules.derive import derive, stated, total
from rules.law import Law
from rules.solvency1.nonlife import nonlife_parameter
from schemas.findings import Location, Rule
from schemas.ledger import Figure
from schemas.spec.solvency1 import AvailableSpec
from schemas.text import Text

SOURCE = "73/239/EEC Art 16"
IN_FULL = ("capital", "reserves", "retained_profit", "hidden_reserves")
DEDUCTED = ("intangibles", "losses", "own_shares", "participations", "discounting")
BISECTIONS = 80

TOO_LITTLE_PAID = Rule(
    "solvency1.unpaid-capital",
    "notice",
    Text("Unpaid capital counts once a quarter of the capital is paid up."),
    SOURCE,
)


@dataclass(frozen=True)
class Limited:
    """An item that counts only up to a share of the lesser of the available and the required margin."""

    name: str
    label: Text
    admitted: Callable[[float], float]  # of that lesser margin
    inputs: list[Figure]


@dataclass(frozen=True)
class Available:
    margin: Figure | None
    for_fund: Figure | None  # without what has not been paid in


def available_margin(spec: AvailableSpec, path: str, required: Figure | None, law: Law, prefix: str) -> Available:
    ledger = law.ledger
    items = total(
        ledger, f"{prefix}.own_items", Text("Capital, reserves and profit"), stated(ledger, path, spec, *IN_FULL)
    )
    deducted = total(ledger, f"{prefix}.deductions", Text("Deductions"), stated(ledger, path, spec, *DEDUCTED))
    core = derive(
        ledger, f"{prefix}.core", Text("Items that count in full"), lambda a, b: a - b, items, deducted, source=SOURCE
    )
    limited = _limited_items(spec, path, law)
    admitted: dict[str, Figure | None] = {}
    if limited:
        base = derive(
            ledger,
            f"{prefix}.limit_base",
            Text("Lesser of the available and the required margin"),
            lambda core, required: limit_base(
                core, required, lambda base: sum(item.admitted(base) for item in limited)
            ),
            core,
            required,
            also=[figure for item in limited for figure in item.inputs],
            source=SOURCE,
        )
        for item in limited:
            id = f"{prefix}.{item.name}"
            admitted[item.name] = derive(ledger, id, item.label, item.admitted, base, also=item.inputs, source=SOURCE)
    margin = total(ledger, f"{prefix}.available", Text("Available solvency margin"), [core, *admitted.values()], SOURCE)
    if admitted.keys() <= {"subordinated"}:
        return Available(margin, margin)
    paid_in = [core, *(figure for name, figure in admitted.items() if name == "subordinated")]
    label = Text("Available for the guarantee fund")
    return Available(margin, total(ledger, f"{prefix}.available_for_fund", label, paid_in, "73/239/EEC Art 17(1)"))


def limit_base(core: float, required: float, admitted: Callable[[float], float]) -> float:
    """The lesser of the two margins. The available one holds the limited items themselves, so it is solved for."""
    if core <= 0:
        return 0
    if core + admitted(required) >= required:
        return required
    low, high = 0.0, required
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if core + admitted(middle) >= middle else (low, middle)
    return low


def _limited_items(spec: AvailableSpec, path: str, law: Law) -> list[Limited]:
    items = [_subordinated(spec, path, law), _unpaid_capital(spec, path, law), _calls(spec, path, law)]
    return [item for item in items if item]


def _subordinated(spec: AvailableSpec, path: str, law: Law) -> Limited | None:
    amounts = stated(law.ledger, path, spec, "subordinated_dated", "subordinated_undated")
    if not amounts:
        return None
    limit = nonlife_parameter(law, "subordinated_and_cumulative_preference_limit")
    dated_limit = nonlife_parameter(law, "fixed_term_sublimit")
    if not (limit and dated_limit):
        return None

    def admitted(base: float) -> float:
        return min(
            spec.subordinated_undated + min(spec.subordinated_dated, dated_limit.value * base), limit.value * base
        )

    return Limited("subordinated", Text("Subordinated items admitted"), admitted, [*amounts, limit, dated_limit])


def _unpaid_capital(spec: AvailableSpec, path: str, law: Law) -> Limited | None:
    if not spec.unpaid_capital:
        return None
    share, least, limit = (
        nonlife_parameter(law, f"unpaid_capital_{name}") for name in ("share", "minimum_paid_up", "limit")
    )
    if not (share and least and limit):
        return None
    paid_up = spec.capital / (spec.capital + spec.unpaid_capital)
    if paid_up < least.value:
        message = Text(
            "Only {paid_up:.0%} of the capital is paid up, less than {least:.0%}, so unpaid capital does not count.",
            paid_up=paid_up,
            least=least.value,
        )
        law.ledger.report(TOO_LITTLE_PAID.finding(message, Location("filing.toml", column=f"{path}.unpaid_capital")))
        return None
    return Limited(
        "unpaid_capital",
        Text("Unpaid capital admitted"),
        lambda base: min(share.value * spec.unpaid_capital, limit.value * base),
        [*stated(law.ledger, path, spec, "unpaid_capital", "capital"), share, least, limit],
    )


def _calls(spec: AvailableSpec, path: str, law: Law) -> Limited | None:
    if not spec.supplementary_calls or not (limit := nonlife_parameter(law, "mutual_supplementary_calls_limit")):
        return None
    return Limited(
        "supplementary_calls",
        Text("Supplementary calls admitted"),
        lambda base: min(spec.supplementary_calls, limit.value * base),
        [*stated(law.ledger, path, spec, "supplementary_calls"), limit],
    )
