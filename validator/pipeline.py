"""The order of a run: read, check, reserve, capital, compare. Each stage is imported only when the filing needs it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rules.law import Law
from schemas.filing import Filing
from schemas.ledger import Ledger
from schemas.results import Settings

if TYPE_CHECKING:
    from rules.reserving.outcome import LineReserve


def check(filing: Filing, law: Law, ledger: Ledger) -> None:
    """Everything that judges the data, without estimating anything."""
    for line in filing.lines.values():
        from rules.checks.triangles import check_line
        from rules.reserving.choices import check_choices

        ledger.report(*check_line(line), *check_choices(line))
        if line.claims:
            from rules.checks.claims import check_claims

            ledger.report(*check_claims(line))
    if filing.lines:
        from rules.reserving.totals import check_correlations

        ledger.report(*check_correlations(filing.spec))
    if filing.spec.solvency2 or _has_solvency1(filing):
        from rules.checks.solvency import check_solvency

        ledger.report(*check_solvency(filing, law))
    if filing.exposures or filing.spec.risk_model or _has_own_risk(filing):
        from rules.checks.exposures import check_exposures

        ledger.report(*check_exposures(filing, law))
    if filing.templates:
        from rules.qrt.checks import check_templates

        ledger.report(*check_templates(filing.templates, law))


def compute(filing: Filing, law: Law, settings: Settings, ledger: Ledger) -> None:
    reserves = _reserve(filing, settings, ledger)
    if _has_solvency1(filing):
        from rules.solvency1.assessment import assess_solvency1

        assess_solvency1(filing, law, ledger)
    if filing.spec.solvency2:
        from rules.solvency2.assessment import assess_solvency2

        assess_solvency2(filing, reserves, law, ledger)
    if _has_own_risk(filing):
        from rules.risk.assessment import assess_risk

        assess_risk(filing, law, settings, ledger)
    if filing.lines:
        from rules.qrt.filling import fill_templates

        fill_templates(filing, reserves, law, ledger)
    if filing.templates:
        from rules.qrt.comparison import compare_templates

        compare_templates(filing, ledger)


def _has_solvency1(filing: Filing) -> bool:
    return bool(filing.spec.solvency1) or any(line.spec.solvency1 for line in filing.lines.values())


def _has_own_risk(filing: Filing) -> bool:
    return bool(filing.spec.reinsurance) or any(line.spec.risk_model for line in filing.lines.values())


def _reserve(filing: Filing, settings: Settings, ledger: Ledger) -> Mapping[str, "LineReserve"]:
    if not filing.lines:
        return {}
    from rules.calibration.line import record_calibrated
    from rules.reserving.portfolio import reserve_lines

    reserves = reserve_lines(filing, settings, ledger, further=record_calibrated)
    for line in filing.lines.values():
        if line.claims:
            from rules.indicators import record_indicators

            record_indicators(line, ledger)
    return reserves
