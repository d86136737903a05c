"""Sentences put together from other sentences and from lists."""

from collections.abc import Sequence

from reporting.description import Words
from schemas.text import Text

_LONGEST_NAME = 40
_MOST_LINES = 5


def joined(separator: str, parts: Sequence[Words]) -> Text:
    if len(parts) == 1:
        return Text("{words}", words=parts[0])
    middle = len(parts) // 2
    first, rest = joined(separator, parts[:middle]), joined(separator, parts[middle:])
    return Text("{first}{separator}{rest}", first=first, separator=separator, rest=rest)


def some(names: Sequence[Words], most: int = 4) -> Text:
    """A list short enough for a sentence. The tables give every name in full."""
    shown = [name if isinstance(name, Text) else _shortened(name) for name in names[: most + 1]]
    if len(names) > most + 1:
        return Text("{names} and {count} others", names=shown[:most], count=len(names) - most)
    if len(names) == 1:
        return Text("{words}", words=shown[0])
    return Text("{names} and {last}", names=shown[:-1], last=shown[-1])


def which_lines(names: Sequence[str]) -> Text:
    """Their names where those are few and short, and otherwise their number."""
    if len(names) > 1 and (len(names) > _MOST_LINES or sum(map(len, names)) > 2 * _LONGEST_NAME):
        return Text("{count} lines", count=len(names))
    return some([Text("“{name}”", name=_shortened(name)) for name in names], _MOST_LINES)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
