"""Sentences that can be said in any language."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from string import Formatter
from typing import Any


class Text:
    """An English template and its values, kept apart so that a report can translate one and format the other.

    The template is a string literal, never an f-string: it is the key in the message catalogues. Values may be
    numbers (with a format such as `{share:.1%}`), users' strings, dates, other texts, or lists of those.
    """

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values: Mapping[str, object] = values

    @classmethod
    def verbatim(cls, words: str) -> "Text":
        """Words that no catalogue translates, such as a user's own."""
        return cls("{words}", words=words)

    def render(self, translate: Callable[[str], str], show: Callable[[Any, str], str]) -> str:
        def say(value: object, spec: str) -> str:
            if isinstance(value, Text):
                return value.render(translate, show)
            if isinstance(value, list | tuple):
                return ", ".join(say(item, spec) for item in value)
            return show(value, spec)

        parts = Formatter().parse(translate(self.template))
        return "".join(words + (say(self.values[name], spec or "") if name else "") for words, name, spec, _ in parts)

    def __str__(self) -> str:
        return self.render(str, in_english)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __contains__(self, words: str) -> bool:
        return words in str(self)


def in_english(value: Any, spec: str = "") -> str:
    """Floats are grouped and cut to a readable length; integers are left alone, since most are years or rows."""
    if spec:
        return format(value, spec)
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    number = float(value) + 0.0
    if number and abs(number) < 1:
        return f"{number:.4g}"
    return f"{number:,.{4 if abs(number) < 100 else 2}f}".rstrip("0").rstrip(".")
