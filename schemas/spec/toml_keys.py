"""Which line of a TOML file holds a key. `tomllib` does not say."""

import re
from collections import Counter
from collections.abc import Sequence

_PART = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_DOTTED = rf"{_PART}(?:[ \t]*\.[ \t]*{_PART})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")


def _parts(dotted: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(_PART, dotted)]


def dotted(path: Sequence[str | int]) -> str:
    """A key as findings name it. Items of a list count from 1, as people do."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


class KeyLines:
    def __init__(self, text: str) -> None:
        self.lines: dict[str, int] = {}
        items: Counter[str] = Counter()
        table: list[str | int] = []
        for number, line in enumerate(text.splitlines(), 1):
            if header := _HEADER.match(line):
                table = [*_parts(header[2])]
                if header[1] == "[[":
                    table.append(items[header[2]])
                    items[header[2]] += 1
                self._note(table, number)
            elif assignment := _ASSIGNMENT.match(line):
                self._note([*table, *_parts(assignment[1])], number)

    def _note(self, path: Sequence[str | int], number: int) -> None:
        for length in range(1, len(path)):
            self.lines.setdefault(dotted(path[:length]), number)
        self.lines[dotted(path)] = number

    def row(self, key: str) -> int | None:
        """The key's line, or that of the nearest table around it."""
        key = key.replace('"', "")
        while key and key not in self.lines:
            key = key[: max(key.rfind("."), key.rfind("["), 0)]
        return self.lines.get(key)
