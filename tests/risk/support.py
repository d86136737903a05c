"""Runs the risk model alone on a filing written in a test."""

from rules.risk.assessment import assess_risk
from rules.risk.collective import Model
from rules.risk.severity import ClaimSize, Kept, Severity
from schemas.bundle import Bundle
from schemas.results import Settings
from schemas.spec.reinsurance import TreatySpec
from validator.submission import read_submission, run_submission

UNDERTAKING = '[undertaking]\nname = "Test"\nvaluation_date = 2024-12-31\ncurrency = "EUR"\n'
MOTOR = "lines.motor.risk_model"


def assess(toml, seed=None, **tables):
    files = {"filing.toml": UNDERTAKING + toml} | {f"{name}.csv": text for name, text in tables.items()}
    bundle = Bundle("test", contents={name: text.encode() for name, text in files.items()})
    return run_submission(read_submission(bundle), Settings(seed=seed), assess_risk).ledger


def line(name="motor", count=20000, mixing=0.08, severity="mean = 4000, cv = 4", **keys):
    keys = {"count": count, "mixing": mixing} | keys
    words = "".join(f"{key} = {value}\n" for key, value in keys.items() if value is not None)
    return f"[lines.{name}.risk_model]\n{words}severity = {{ {severity} }}\n"


def values(ledger, prefix=MOTOR):
    return {id: figure.value for id, figure in ledger.under(prefix).items()}


def model(count, mixing, family="lognormal", mean=4000, cv=4, limit=None):
    return Model(count, mixing, ClaimSize(Severity.from_moments(family, mean, cv), Kept.whole().capped(limit)))


def cover(kind, **terms):
    return TreatySpec(name=kind, kind=kind, covers=("motor",), **terms)
