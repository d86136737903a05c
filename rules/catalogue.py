"""Every check, collected from the modules that define them."""

import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache

from schemas.findings import Rule


def rules_in(*packages: str) -> dict[str, Rule]:
    """The `Rule` constants of the packages' modules, alone or in a tuple or a mapping, by id."""
    found: dict[str, Rule] = {}
    for package in packages:
        for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
            for rule in _constants(module.name):
                if found.setdefault(rule.id, rule) != rule:
                    raise ValueError(f"two rules have the id {rule.id}")
    return dict(sorted(found.items()))


@cache
def all_rules() -> Mapping[str, Rule]:
    """The checks on a filing and its figures."""
    return rules_in("schemas", "rules")


def _constants(module: str) -> Iterator[Rule]:
    for value in list(vars(importlib.import_module(module)).values()):
        items = value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else (value,)
        yield from (item for item in items if isinstance(item, Rule))
