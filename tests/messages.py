"""Finds the sentences in the source. `python -m tests.messages [PATH...]` prints those that lack their Italian."""

import ast
import json
import sys
from functools import cache
from pathlib import Path

from reporting.language import catalogue

ROOT = Path(__file__).parent.parent
PACKAGES = [ROOT / name for name in ("schemas", "rules", "reporting", "validator")]


def text_calls(paths=PACKAGES):
    for path in paths:
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            yield from ((file, node) for node in _calls_in(file))


@cache
def _calls_in(file):
    calls = (node for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))) if isinstance(node, ast.Call))
    return [call for call in calls if isinstance(call.func, ast.Name) and call.func.id == "Text"]


def templates(paths=PACKAGES):
    literals = (node.args[0] for _, node in text_calls(paths))
    return list(dict.fromkeys(literal.value for literal in literals if isinstance(literal, ast.Constant)))


if __name__ == "__main__":
    for template in templates([Path(argument) for argument in sys.argv[1:]] or PACKAGES):
        if template not in catalogue("it"):
            print(json.dumps(template, ensure_ascii=False), '= ""')
