"""What the ratios mean for the insurer, and what keeps them incomplete."""

from rules.solvency2.business import Module, lines_in
from rules.solvency2.charges import Charge
from rules.solvency2.names import NAMES
from schemas.filing import Filing
from schemas.findings import Location, Rule
from schemas.ledger import Ledger
from schemas.text import Text

INCOMPLETE = Rule(
    "scr.incomplete",
    "warning",
    Text("Every module that the business calls for is computed or given."),
    "Directive Art 104",
)
MCR_INCOMPLETE = Rule(
    "mcr.incomplete", "warning", Text("The linear MCR and the absolute floor are computed or given."), "Art 248"
)
SCR_BREACHED = Rule("scr.breached", "warning", Text("Eligible own funds cover the SCR."), "Directive Art 138")
MCR_BREACHED = Rule("mcr.breached", "warning", Text("Eligible own funds cover the MCR."), "Directive Art 139")

MODULE_OF: dict[str, Module] = {"scr.nonlife.premium_reserve": "nonlife", "scr.health.premium_reserve": "health_nslt"}
OWN_FUNDS = Location("filing.toml", column="solvency2.own_funds")


def judge(filing: Filing, scr: Charge, mcr: Charge, ledger: Ledger) -> None:
    for name, requirement in (("scr", scr), ("mcr", mcr)):
        if requirement.missing:
            ledger.facts[f"{name}.missing"] = ",".join(requirement.missing)
    for id in scr.missing:
        message = Text("The SCR is incomplete: it lacks {name}. {remedy}", name=NAMES[id], remedy=_remedy(filing, id))
        ledger.report(INCOMPLETE.finding(message, Location("filing.toml", column="solvency2"), figure=id))
    for id in mcr.missing:
        if id not in scr.missing:
            message = Text(
                "The MCR is incomplete: it lacks {name}. {remedy}", name=NAMES[id], remedy=_remedy(filing, id)
            )
            ledger.report(MCR_INCOMPLETE.finding(message, Location("filing.toml", column="solvency2"), figure=id))
    scr_short = _is_breached(
        "scr",
        SCR_BREACHED,
        Text("The supervisor must be told at once, and a recovery plan is due within two months."),
        ledger,
    )
    mcr_short = _is_breached(
        "mcr",
        MCR_BREACHED,
        Text("The supervisor must be told at once, and a finance scheme is due within one month."),
        ledger,
    )
    if mcr_short or scr_short:
        ledger.verdicts["solvency2"] = "mcr_breached" if mcr_short else "scr_breached"
    else:
        has_ratios = "own_funds.scr_ratio" in ledger and "own_funds.mcr_ratio" in ledger
        ledger.verdicts["solvency2"] = "covered" if has_ratios else "incomplete"


def _remedy(filing: Filing, id: str) -> Text:
    if id in MODULE_OF and not lines_in(filing, MODULE_OF[id], None):
        return Text(
            "No line of the filing belongs to this module. Add its lines; or if there is no such business, remove"
            ' what [solvency2] gives for it; or add "{id}" = VALUE under [solvency2.given].',
            id=id,
        )
    if id.startswith("scr.market") or id in ("scr.life", "scr.health.slt"):
        return Text('It is never computed here: add "{id}" = VALUE under [solvency2.given].', id=id)
    if id.endswith(".lapse"):
        return Text(
            'Give lapse_refund or lapse_groups under [lines.NAME.capital] for each line, or "{id}" = VALUE under'
            " [solvency2.given].",
            id=id,
        )
    if id == "scr.default":
        return Text(
            'List the exposures under [solvency2.default], or add "{id}" = VALUE under [solvency2.given].', id=id
        )
    return Text('Supply what the other findings ask for, or add "{id}" = VALUE under [solvency2.given].', id=id)


def _is_breached(name: str, rule: Rule, consequence: Text, ledger: Ledger) -> bool:
    """An upper bound below 100% is a breach too."""
    exact = ledger.get(f"own_funds.{name}_ratio")
    ratio = exact or ledger.get(f"own_funds.{name}_ratio.at_most")
    if ratio is None or ratio.value >= 1:
        return False
    if exact:
        cover = Text("Eligible own funds cover {ratio:.1%} of the {name}.", ratio=ratio.value, name=name.upper())
    else:
        cover = Text(
            "Eligible own funds cover at most {ratio:.1%} of the {name}.", ratio=ratio.value, name=name.upper()
        )
    message = Text("{cover} {consequence}", cover=cover, consequence=consequence)
    ledger.report(rule.finding(message, OWN_FUNDS, expected=1, found=ratio.value, figure=ratio.id))
    return True
