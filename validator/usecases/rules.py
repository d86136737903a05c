"""The catalogue of checks."""

from rules.catalogue import rules_in
from schemas.findings import Rule


def list_rules() -> list[Rule]:
    """Every check, by id: those on a filing, on its figures and on a signed attestation."""
    return list(rules_in("schemas", "rules", "reporting", "validator").values())
