"""Our own templates, as the ledger holds them: a figure for each cell, and a fact for each template."""

from typing import Literal

from schemas.ledger import Figure, Ledger
from schemas.qrt.templates import Address

WRITTEN = ("S.17.01", "S.19.01", "S.25.01", "S.26.05", "S.28.01")

Standing = Literal["complete", "partial", "unfilled"]


def template_id(template: str) -> str:
    """The fact that holds a template's standing, the topic of its assumptions, and the figure of its findings."""
    return f"qrt.{template}"


def filled_cells(ledger: Ledger, template: str) -> dict[Address, Figure]:
    cells = sorted(ledger.under(template_id(template)).items())
    return {Address(template, *codes.split(".")): figure for codes, figure in cells}


def filled_templates(ledger: Ledger) -> list[str]:
    return [template for template in WRITTEN if ledger.facts.get(template_id(template)) in ("complete", "partial")]
