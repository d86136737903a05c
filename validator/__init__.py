"""riserva's Python API: the use cases behind the commands, and the types that they take and return.

Each name loads on first use, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reporting.signing.verify import Verification
    from rules.changes import Changes
    from schemas.findings import Finding, Refusal, WrongCall
    from schemas.ledger import Figure
    from schemas.results import Results
    from validator.identity import Identity
    from validator.usecases.attest import attest
    from validator.usecases.backtest import backtest
    from validator.usecases.batch import Market, batch
    from validator.usecases.countersign import countersign
    from validator.usecases.diff import diff
    from validator.usecases.explain import explain
    from validator.usecases.init import init
    from validator.usecases.keygen import keygen
    from validator.usecases.rerun import Rerun, rerun
    from validator.usecases.reserve import reserve
    from validator.usecases.retention import retention
    from validator.usecases.rules import list_rules
    from validator.usecases.run import run
    from validator.usecases.triangles import triangles
    from validator.usecases.validate import validate
    from validator.usecases.verify import verify

__all__ = [
    "Changes",
    "Figure",
    "Finding",
    "Identity",
    "Market",
    "Refusal",
    "Rerun",
    "Results",
    "Verification",
    "WrongCall",
    "attest",
    "backtest",
    "batch",
    "countersign",
    "diff",
    "explain",
    "init",
    "keygen",
    "list_rules",
    "rerun",
    "reserve",
    "retention",
    "run",
    "triangles",
    "validate",
    "verify",
]

# Any other name is in the module of `usecases` that bears it.
_MODULES = {
    "Changes": "rules.changes",
    "Figure": "schemas.ledger",
    "Finding": "schemas.findings",
    "Identity": "validator.identity",
    "Market": "validator.usecases.batch",
    "Refusal": "schemas.findings",
    "Rerun": "validator.usecases.rerun",
    "Results": "schemas.results",
    "Verification": "reporting.signing.verify",
    "WrongCall": "schemas.findings",
    "list_rules": "validator.usecases.rules",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES.get(name, f"validator.usecases.{name}")), name)
