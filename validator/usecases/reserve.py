"""Reserve one paid triangle, outside any filing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from rules.checks.origins import check_origins
from rules.checks.triangle_identities import check_identities
from rules.checks.triangles import check_triangle
from rules.reserving.choices import faults_in_choices
from rules.reserving.line.book import Book
from rules.reserving.line.reserving import reserve_book
from rules.reserving.line.selected import selected_methods
from rules.reserving.line.sheet import Sheet
from schemas.bundle import lone_bundle
from schemas.findings import Location, Refusal, Rule, WrongCall, fails
from schemas.ledger import Ledger
from schemas.origins import load_inflation, load_origins
from schemas.reading import Reading
from schemas.results import DEFAULT_SEED, DEFAULT_SIMULATIONS, Results, Settings
from schemas.spec.base import Section
from schemas.spec.faults import describe_faults, nearest
from schemas.spec.reserving import METHODS, Method, PortfolioReservingSpec, ReservingSpec
from schemas.spec.triangles import TriangleRef
from schemas.tables.triangle.reader import read_triangle
from schemas.text import Text
from schemas.triangle import Triangle, TriangleKind

NO_RESERVE = Rule("reserving.no-reserve", "error", Text("A lone triangle gets a reserve from a method asked for."))

ONLY_IN_A_FILING = ("changing_settlement", "calibrated")
OWN_KEYS: dict[str, Any] = {"form": None, "sheet": None, "headings": {}}  # the other tables do not share them

File = str | PathLike[str]
Model = TypeVar("Model", bound=Section)


def reserve(
    triangle: File,
    *,
    form: str | None = None,
    methods: Sequence[str] = ("chain_ladder", "mack"),
    origins: File | None = None,
    incurred: File | None = None,
    case_reserves: File | None = None,
    inflation: File | None = None,
    valuation_date: date | None = None,
    table: Mapping[str, Any] | None = None,
    simulations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    **choices: Any,
) -> Results:
    """The first of the `methods` is the selected one; "all" tries every method.

    `table` takes the keys of a filing's triangle, and `choices` those of a line's `reserving`, such as `tail=1.05`.
    Raises `Refusal` when a table cannot be read, and `WrongCall` for a wrong choice.
    """
    asked = _methods([methods] if isinstance(methods, str) else methods)
    spec = _checked(ReservingSpec, {"selected": asked[0] if asked else "chain_ladder"} | choices)
    ref = _checked(TriangleRef, {"file": "table", "form": form, **(table or {})})
    _checked(PortfolioReservingSpec, {"seed": seed, "simulations": simulations})
    if inflation and not valuation_date:
        raise WrongCall(Text("An inflation table goes by calendar year, so give the valuation date too."))
    files = {"paid": triangle, "incurred": incurred, "case_reserves": case_reserves}
    files |= {"origins": origins, "inflation": inflation}
    book = _read({kind: Path(file) for kind, file in files.items() if file}, ref, valuation_date, spec)
    for _, message in faults_in_choices(book.paid, spec):
        raise WrongCall(message)

    settings = Settings(None, DEFAULT_SEED if seed is None else seed, simulations or DEFAULT_SIMULATIONS, threads)
    to_run = list(dict.fromkeys([*(asked or METHODS), *sorted(selected_methods(book))]))
    if not reserve_book(book, settings, to_run, asked).estimates:
        book.sheet.report(
            NO_RESERVE, Text("No method gave a reserve. The other findings say why."), Location(book.paid.file)
        )
    ledger = book.sheet.ledger
    ledger.findings = list(dict.fromkeys(ledger.findings))
    return Results(ledger, settings=settings)


def _methods(names: Sequence[str]) -> list[Method]:
    """Empty for all of them."""
    known: dict[str, Method] = {method: method for method in METHODS}
    ids = [part.strip().lower().replace("-", "_") for name in names for part in name.split(",")]
    for id in ids:
        if id in ONLY_IN_A_FILING:
            message = Text(
                "The method {method} runs only in a filing, on a line with payments, premiums and case reserves. "
                "Start from riserva init DIR, put in your own tables, and use riserva run DIR.",
                method=id,
            )
            raise WrongCall(message)
        if id not in known and id != "all":
            if suggestion := nearest(id, known):
                raise WrongCall(Text("There is no method {method}. Did you mean {other}?", method=id, other=suggestion))
            raise WrongCall(Text("There is no method {method}. The methods are: {known}.", method=id, known=METHODS))
    return [] if "all" in ids else [known[id] for id in dict.fromkeys(ids)]


def _checked(model: type[Model], keys: dict[str, Any]) -> Model:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        detail = error.errors()[0]
        if detail["type"] == "extra_forbidden":
            raise WrongCall(Text("There is no option {option}.", option=detail["loc"][-1])) from None
        reason = next(describe_faults(error, keys)).message
        option = str(detail["loc"][0]).replace("_", "-") if detail["loc"] else None
        raise WrongCall(Text("Option {option}: {reason}", option=option, reason=reason) if option else reason) from None


def _read(paths: Mapping[str, Path], ref: TriangleRef, valuation_date: date | None, spec: ReservingSpec) -> Book:
    bundles = {kind: lone_bundle(path) for kind, path in paths.items()}
    ledger = Ledger()
    shared = Reading(bundles["paid"], valuation_date, ref.unit or 1, lone=True, findings=ledger.findings)

    def source(kind: str) -> tuple[Reading, TriangleRef]:
        keys: dict[str, Any] = {"file": str(paths[kind])} | ({} if kind == "paid" else OWN_KEYS)
        if kind == "incurred":
            keys["form"] = "cumulative"
        return replace(shared, bundle=bundles[kind]), ref.model_copy(update=keys)

    triangles: dict[TriangleKind, Triangle] = {}
    kinds: tuple[TriangleKind, ...] = ("paid", "incurred", "case_reserves")
    for kind in kinds:
        if kind in paths and (triangle := read_triangle(*source(kind), kind)):
            triangles[kind] = triangle
    origins = load_origins(*source("origins")) if "origins" in paths else None
    inflation = load_inflation(*source("inflation")) if "inflation" in paths else None
    if fails(ledger.findings):
        raise Refusal(ledger.findings)
    for kind, triangle in triangles.items():
        ledger.report(*check_triangle(triangle, kind))
    ledger.report(*check_identities(triangles, list(triangles)))
    if origins:
        ledger.report(*check_origins(origins, triangles))
    return Book(Sheet(ledger), spec, triangles["paid"], triangles, origins, inflation, valuation_date)
