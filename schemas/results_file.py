"""Reads `results.json` back. The file may come from anyone, so nothing in it is taken on trust."""

from collections import defaultdict
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from schemas.findings import Finding, Location, Refusal, Rule, Severity
from schemas.ledger import Assumption, Figure, InputCell, InputTable, Kind, Ledger, Series
from schemas.results import MAX_SIMULATIONS, RESULTS_FORMAT, Results, Settings, Subject
from schemas.text import Text

MAX_RESULTS_BYTES = 200_000_000

UNREADABLE = Rule("file.results", "error", Text("A results file is in a format that this release reads."))


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)


class _Place(_Stored):
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    cell: Annotated[str, Field(pattern=r"^[A-Z]{1,5}\d+$")] | None = None

    def location(self) -> Location:
        number = 0
        for letter in (self.cell or "").rstrip("0123456789"):
            number = number * 26 + ord(letter) - ord("A") + 1
        return Location(self.file, self.row, self.column, number or None, self.sheet)


class _Figure(_Stored):
    value: float
    unit: str
    label: str = ""
    kind: Kind = "computed"
    source: str = ""
    inputs: tuple[str, ...] = ()
    simulation_error: float | None = None
    confirmed: str | None = None
    at: _Place | None = None

    def figure(self, id: str) -> Figure:
        label, at = Text.verbatim(self.label), self.at.location() if self.at else None
        return Figure(
            id,
            self.value,
            self.unit,
            label,
            self.source,
            self.inputs,
            self.kind,
            self.simulation_error,
            self.confirmed,
            at,
        )


class _Finding(_Place):
    rule: str
    severity: Severity
    message: str
    expected: float | str | None = None
    found: float | str | None = None
    line: str | None = None
    figure: str | None = None
    waiver: str | None = None
    caused_by: int | None = None

    def finding(self, related: tuple[Finding, ...] = ()) -> Finding:
        message = Text.verbatim(self.message)
        return Finding(
            self.rule,
            self.severity,
            message,
            self.location(),
            self.expected,
            self.found,
            self.line,
            self.figure,
            related,
            self.waiver,
        )


class _Table(_Stored):
    label: str
    file: str
    cells: tuple[InputCell, ...]


class _Series(_Stored):
    columns: dict[str, tuple[float, ...]]
    simulated: bool = False


class _Assumption(_Stored):
    topic: str
    text: str


class _Settings(_Stored):
    edition: str | None = None
    seed: Annotated[int, Field(ge=0)] | None = None
    simulations: Annotated[int, Field(ge=100, le=MAX_SIMULATIONS)] | None = None


class AttestationRecord(_Stored):
    """What `attest` adds to the results, so that its pages can be drawn again."""

    roles: Annotated[tuple[str | None, ...], Field(min_length=1, max_length=3)] = (None,)  # the certifier's first


class ResultsFile(_Stored):
    format: Literal[1]
    figures: dict[str, _Figure]
    verdicts: dict[str, str]
    findings: tuple[_Finding, ...]
    language: Literal["en", "it"] = "en"
    money: str = "amount"
    undertaking: Subject | None = None
    facts: dict[str, str] = {}
    assumptions: tuple[_Assumption, ...] = ()
    inputs: dict[str, _Figure] = {}
    parameters: dict[str, _Figure] = {}
    tables: dict[str, _Table] = {}
    series: dict[str, _Series] = {}
    settings: _Settings = _Settings()
    choices: dict[str, str] = {}
    files: dict[str, str] = {}
    versions: dict[str, str] = {}
    attestation: AttestationRecord = AttestationRecord()

    def _grouped_findings(self) -> list[Finding]:
        related = defaultdict(list)
        for item in self.findings:
            related[item.caused_by].append(item.finding())
        return [
            item.finding(tuple(related[index])) for index, item in enumerate(self.findings) if item.caused_by is None
        ]

    def results(self) -> Results:
        ledger = Ledger(
            self.money,
            figures={id: item.figure(id) for id, item in (self.inputs | self.parameters | self.figures).items()},
            tables={
                id: InputTable(id, Text.verbatim(item.label), item.file, item.cells) for id, item in self.tables.items()
            },
            series={id: Series(id, item.columns, item.simulated) for id, item in self.series.items()},
            findings=self._grouped_findings(),
            verdicts=dict(self.verdicts),
            facts=dict(self.facts),
            assumptions=[Assumption(item.topic, Text.verbatim(item.text)) for item in self.assumptions],
        )
        return Results(
            ledger, self.undertaking, Settings(**dict(self.settings)), self.files, self.versions, self.choices
        )


def read_results(data: bytes, file: str) -> ResultsFile:
    try:
        if len(data) <= MAX_RESULTS_BYTES:
            # A Windows shell redirects output as UTF-16.
            return ResultsFile.model_validate_json(data.decode("utf-16" if data[:2] == b"\xff\xfe" else "utf-8-sig"))
        message = Text("The file is larger than {most} MB.", most=MAX_RESULTS_BYTES // 10**6)
    except UnicodeDecodeError:
        message = Text("These are not riserva's results: {cause}.", cause="UTF-8")
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",) and first["type"] == "literal_error":
            message = Text(
                "These results are not in format {ours}. A later release may read them.", ours=RESULTS_FORMAT
            )
        else:
            cause = " ".join([".".join(map(str, first["loc"])), first["msg"]]).strip()
            message = Text("These are not riserva's results: {cause}.", cause=cause)
    raise Refusal([UNREADABLE.finding(message, Location(file))])
