"""Catastrophe risk in the standard formula, gross and net of the filing's treaties."""

from rules.solvency2.catastrophe.health import health_catastrophe
from rules.solvency2.catastrophe.nonlife import nonlife_catastrophe

__all__ = ["health_catastrophe", "nonlife_catastrophe"]
