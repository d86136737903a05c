"""Turns pydantic's errors on `filing.toml` into findings: one for each fault, in a person's words."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.bundle import MANIFEST
from schemas.findings import Finding, Location, Rule
from schemas.spec.base import Invalid
from schemas.spec.filing import FilingSpec
from schemas.spec.toml_keys import dotted
from schemas.text import Text

UNKNOWN_KEY = Rule("filing.unknown-key", "error", Text("Every key of filing.toml is one that riserva knows."))
MISSING_KEY = Rule("filing.missing-key", "error", Text("Every required key of filing.toml is there."))
BAD_VALUE = Rule("filing.value", "error", Text("Every value of filing.toml has the right type and range."))

Key = tuple[str | int, ...]


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def describe_faults(error: ValidationError, table: dict[str, Any]) -> Iterator[Finding]:
    by_key: dict[Key, list[ErrorDetails]] = {}
    for detail in error.errors(include_url=False):
        by_key.setdefault(_key(detail, table), []).append(detail)
    # Of a value that may take several shapes, only the faults inside the shape that it has are worth telling.
    outer = {key[:length] for key in by_key for length in range(len(key))}
    meant = set()
    for key, details in by_key.items():
        if details[0]["type"] == "extra_forbidden":
            known = _known_keys(key[:-1])
            suggestion = nearest(str(key[-1]), known)
            meant.add((*key[:-1], suggestion))
            yield UNKNOWN_KEY.finding(_unknown(key, suggestion, known), _at(key), expected=suggestion, found=key[-1])
    for key, details in by_key.items():
        if key in outer or key in meant or details[0]["type"] == "extra_forbidden":
            continue
        if details[0]["type"] == "missing":
            yield MISSING_KEY.finding(Text("The key {key} is required.", key=dotted(key)), _at(key))
        else:
            found = details[0]["input"]
            shown = None if isinstance(found, dict | list) else str(found)[:200]
            yield BAD_VALUE.finding(_wrong_value(details), _at(key), found=shown)


def _at(key: Key) -> Location:
    return Location(MANIFEST, column=dotted(key) or None)


def _key(detail: ErrorDetails, table: Any) -> Key:
    """The error's place in the file, without the names that pydantic gives to the branches of a union."""
    key: list[str | int] = []
    for position, part in enumerate(detail["loc"], 1):
        if (isinstance(table, dict) and part in table) or (isinstance(table, list) and part in range(len(table))):
            table = table[part]  # type: ignore[index]
            key.append(part)
        elif detail["type"] == "missing" and position == len(detail["loc"]):
            key.append(part)
    return tuple(key)


def _sections(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for inner in get_args(annotation) for section in _sections(inner)]


def _known_keys(section: Key) -> list[str]:
    fields = dict(FilingSpec.model_fields)
    # A line's name and a list's index leave the model as it is.
    for part in section[:1] + section[2:] if section[:1] == ("lines",) else section:
        if part in fields:
            models = _sections(fields[str(part)].annotation)
            fields = {field.alias or name: field for model in models for name, field in model.model_fields.items()}
    return list(fields)


def _unknown(key: Key, suggestion: str | None, known: Sequence[str]) -> Text:
    if suggestion:
        return Text("Unknown key {key}. Did you mean {suggestion}?", key=key[-1], suggestion=suggestion)
    return Text("Unknown key {key}. The keys here are: {known}.", key=key[-1], known=known)


def _wrong_value(details: Sequence[ErrorDetails]) -> Text:
    reasons = [detail.get("ctx", {}).get("error") for detail in details]
    own = [reason.message for reason in reasons if isinstance(reason, Invalid)]
    if own and len(own) == len(details):
        return own[0]
    # In a union of a number and words, the number's complaint about a word would mislead.
    wanted = [
        Text("a number") if isinstance(reason, Invalid) else _wanted(detail)
        for detail, reason in zip(details, reasons, strict=True)
    ]
    options = wanted[0]
    for other in list(dict.fromkeys(wanted))[1:]:
        options = Text("{one}, or {other}", one=options, other=other)
    return Text("The value must be {wanted}.", wanted=options)


def _wanted(detail: ErrorDetails) -> Text:
    kind, context = detail["type"], detail.get("ctx", {})
    limit = next(iter(context.values()), None)
    match kind:
        case "greater_than":
            return Text("above {limit}", limit=limit)
        case "greater_than_equal":
            return Text("at least {limit}", limit=limit)
        case "less_than":
            return Text("below {limit}", limit=limit)
        case "less_than_equal" if limit == 1:
            return Text("at most 1 (a share is a fraction: write 0.05 for 5%)")
        case "less_than_equal":
            return Text("at most {limit}", limit=limit)
        case "literal_error":
            return Text("one of {options}", options=str(limit).replace(" or ", ", "))
        case "union_tag_invalid" | "union_tag_not_found":
            options = context.get("expected_tags", "…")
            return Text("a table whose {key} is one of {options}", key=context["discriminator"], options=options)
        case "string_too_long":
            return Text("a text of at most {limit} characters", limit=limit)
        case "string_too_short":
            return Text("a text that is not empty")
        case "string_pattern_mismatch":
            return Text("a code of the form {pattern}, such as IT or EUR", pattern=limit)
        case "too_long":
            return Text("a list or table of at most {limit} items", limit=context["max_length"])
        case "too_short":
            return Text("a list or table of at least {limit} items", limit=context["min_length"])
    families = {
        ("int",): Text("a whole number"),
        ("float", "finite"): Text("a number"),
        ("string",): Text('a text in "quotes"'),
        ("bool",): Text("true or false"),
        ("date",): Text("a date, such as 2024-12-31"),
        ("list", "tuple"): Text("a list, such as [1, 2]"),
        ("dict", "model"): Text("a table of keys"),
    }
    return next((words for starts, words in families.items() if kind.startswith(starts)), Text.verbatim(detail["msg"]))
