"""Which of the ledger's provisions and capital go in which cell of S.17.01, S.25.01, S.26.05 and S.28.01."""

from collections.abc import Iterable

from rules.law import parameter_table
from rules.qrt.draft import Draft
from rules.qrt.formulas import mcr_segments
from rules.solvency2.business import DIRECT_LIFE_LINES, is_life
from schemas.filing import Filing
from schemas.qrt.templates import LINES_OF_BUSINESS
from schemas.text import Text

_DIRECT_LINES = 12  # each shares its column with the proportional reinsurance of the same line
_TOTAL_COLUMN = 180
_PROVISIONS = {
    60: "best_estimate.premium_gross",
    140: "best_estimate.premium_recoverable",
    150: "best_estimate.premium_net",
    160: "best_estimate.claims_gross",
    240: "best_estimate.claims_recoverable",
    250: "best_estimate.claims_net",
    260: "best_estimate.gross",
    270: "best_estimate.net",
    280: "risk_margin",
    320: "technical_provisions.gross",
    330: "best_estimate.recoverable",
    340: "technical_provisions.net",
}
_MODULES = {10: "market", 20: "default", 30: "life", 40: "health", 50: "nonlife", 60: "diversification"}
_SEGMENTS = (*range(1, 10), 12, 10, 11)  # S.26.05 puts non-proportional property before casualty and marine
_SEGMENT_COLUMNS = {60: "premium_volume", 70: "reserve_volume", 80: "geographical_factor", 90: "volume"}
_LIFE_VOLUMES = {
    (210, 50): "mcr.life_with_profit_guaranteed",
    (220, 50): "input.solvency2.life.future_discretionary",
    (230, 50): "mcr.life_unit_linked",
    (240, 50): "mcr.life_other",
    (250, 60): "input.solvency2.life.capital_at_risk",
}
MCR_ROWS = {
    300: "mcr.linear",
    310: "scr.total",
    320: "mcr.corridor_cap",
    330: "mcr.corridor_floor",
    340: "mcr.combined",
    350: "mcr.absolute_floor",
    400: "mcr.total",
}


def fill_provisions(draft: Draft, filing: Filing) -> None:
    written = {line.spec.line_of_business for line in filing.lines.values()}
    columns = {
        20 + 10 * place: [lob for lob in (line, line + _DIRECT_LINES * (line <= _DIRECT_LINES)) if lob in written]
        for place, line in enumerate(LINES_OF_BUSINESS)
    }
    lacking = []
    for row, quantity in _PROVISIONS.items():
        ids = {column: [f"lob.{lob}.{quantity}" for lob in sorted(set(lobs))] for column, lobs in columns.items()}
        whole = {column: parts for column, parts in ids.items() if all(id in draft.ledger for id in parts)}
        cells = [draft.put_sum(row, column, map(draft.ledger.get, parts)) for column, parts in whole.items()]
        if len(whole) == len(ids):
            draft.put_sum(row, _TOTAL_COLUMN, cells)
        lacking += [id for parts in ids.values() for id in parts]
    _require(draft, lacking)
    if not any(columns.values()):
        draft.obstacles.append(Text("No line has a non-life line_of_business."))
    elif unplaced := [name for name, line in filing.lines.items() if line.spec.line_of_business is None]:
        draft.omissions.append(Text("It leaves out the lines that give no line_of_business: {lines}.", lines=unplaced))


def fill_scr(draft: Draft) -> None:
    if not _require(draft, ["scr.total", "scr.basic"]):
        return
    for row, module in {**_MODULES, 70: "intangibles", 100: "basic"}.items():
        draft.copy(row, 110, f"scr.{module}")
    draft.copy(130, 100, "scr.operational")
    draft.copy(140, 100, "scr.adjustment.technical_provisions")
    draft.copy(150, 100, "scr.adjustment.deferred_tax")
    draft.copy(200, 100, "scr.before_add_on", "scr.total")
    draft.copy(210, 100, "scr.add_on")
    draft.copy(220, 100, "scr.total")


def fill_nonlife_risk(draft: Draft) -> None:
    module = "scr.nonlife"
    if not _require(draft, [module, f"{module}.premium_reserve.volume", f"{module}.premium_reserve.sigma"]):
        return
    for place, segment in enumerate(_SEGMENTS):
        for column, quantity in _SEGMENT_COLUMNS.items():
            draft.copy(100 + 10 * place, column, f"{module}.segments.{segment}.{quantity}")
    draft.copy(220, 90, f"{module}.premium_reserve.volume")
    draft.copy(230, 20, f"{module}.premium_reserve.sigma")
    draft.copy(300, 100, f"{module}.premium_reserve")
    draft.copy(500, 160, f"{module}.catastrophe")
    draft.copy(600, 160, f"{module}.diversification")
    draft.copy(700, 160, module)
    _fill_lapse(draft)


def _fill_lapse(draft: Draft) -> None:
    """The template derives the charge from liabilities before and after the shock, and we know only their change."""
    lapse = draft.copy(400, 150, "scr.nonlife.lapse")
    if lapse is None or not lapse.value:
        return
    lines = [row["lob"] for row in parameter_table("lines_of_business") if row["scr_module"] == "nonlife"]
    before = draft.put_sum(400, 120, [draft.ledger.get(f"lob.{line}.best_estimate.premium_net") for line in lines])
    draft.put_sum(400, 140, [before, lapse])
    draft.assume(
        Text(
            "S.26.05 shows lapse risk as a rise in the net premium provisions by the amount of the charge. The assets"
            " before and after the shock are left blank."
        )
    )


def fill_mcr(draft: Draft, filing: Filing) -> None:
    if not _require(draft, MCR_ROWS.values()):
        return
    if _is_composite(filing):
        draft.obstacles.append(Text("A composite files S.28.02 instead, and its notional MCRs are not computed."))
        return
    if draft.copy(200, 40, "mcr.linear_life"):
        for (row, column), id in _LIFE_VOLUMES.items():
            draft.copy(row, column, id)
    draft.copy(10, 10, "mcr.linear_nonlife")
    for place, segment in enumerate(mcr_segments()):
        draft.copy(20 + 10 * place, 20, f"mcr.segments.{segment}.best_estimate")
        draft.copy(20 + 10 * place, 30, f"mcr.segments.{segment}.written_premium")
    for row, id in MCR_ROWS.items():
        draft.copy(row, 70, id)


def _is_composite(filing: Filing) -> bool:
    """Annuities from non-life claims and life reinsurance do not make one."""
    lines, spec = filing.lines.values(), filing.spec.solvency2
    writes_life = any(line.spec.line_of_business in DIRECT_LIFE_LINES for line in lines)
    return spec is not None and spec.kind == "insurance" and writes_life and not all(map(is_life, lines))


def _require(draft: Draft, ids: Iterable[str]) -> bool:
    lacking = [id for id in ids if id not in draft.ledger]
    if lacking:
        draft.obstacles.append(Text("It needs {figure}, which was not computed.", figure=lacking[0]))
    return not lacking
