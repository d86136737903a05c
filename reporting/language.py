"""Words and numbers in the reader's language."""

import tomllib
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from numbers import Real
from typing import Any

from schemas.findings import Location
from schemas.text import Text, in_english

LANGUAGES = ("en", "it")
_ITALIAN_SEPARATORS = str.maketrans(",.", ".,")
_MONTHS = {
    "en": "January February March April May June July August September October November December",
    "it": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
}


@cache
def catalogue(code: str) -> dict[str, str]:
    """English template to translation, from every file of `messages/<code>/`."""
    messages: dict[str, str] = {}
    if code != "en":
        for file in sorted(files("reporting").joinpath("messages", code).iterdir(), key=lambda file: file.name):
            messages |= tomllib.loads(file.read_text(encoding="utf-8"))
    return messages


@dataclass(frozen=True)
class Language:
    code: str = "en"

    def say(self, text: Text | str) -> str:
        """A plain string is a user's words or an identifier, and stays as it is."""
        if isinstance(text, str):
            return text
        return text.render(lambda template: catalogue(self.code).get(template, template), self.show)

    def show(self, value: Any, spec: str = "") -> str:
        """A number or a date; `spec` is a Python format, such as `,.0f`."""
        if isinstance(value, date) and not spec:
            day = f"{value.day} {_MONTHS[self.code].split()[value.month - 1]} {value.year}"
            return f"{day}, {value:%H:%M %Z}".rstrip() if isinstance(value, datetime) else day
        shown = in_english(value, spec)
        return shown.translate(_ITALIAN_SEPARATORS) if self.code == "it" and isinstance(value, Real) else shown

    def place(self, at: Location) -> str:
        return self.say(place_text(at) or "")


def place_text(at: Location) -> Text | None:
    parts: list[Text | str] = [at.file] if at.file else []
    if at.sheet:
        parts.append(Text("sheet {sheet}", sheet=at.sheet))
    if at.row is not None:
        parts.append(Text("row {row}", row=at.row))
    if at.column is not None:
        is_key = at.column_number is None and (at.file or "").endswith(".toml")
        parts.append(at.column if is_key else Text("column {column}", column=at.column))
    if at.cell:
        return Text("{words} ({values})", words=parts, values=at.cell)
    return Text("{words}", words=parts) if parts else None
