"""The required non-life margin: Directive 73/239/EEC, Article 16a."""

from collections.abc import Sequence
from dataclasses import dataclass

from rules.derive import derive, from_euro, keyed, parameter, stated, total
from rules.editions import solvency1_editions
from rules.law import Law, NotComputable
from schemas.filing import Line
from schemas.ledger import COUNT, FACTOR, RATIO, Figure, InputCell, Ledger
from schemas.spec.filing import Undertaking
from schemas.spec.solvency1 import LineSolvency1Spec, Solvency1Spec
from schemas.text import Text

SOURCE = "73/239/EEC Art 16a"
FIRST_EDITION = "1973"  # written premiums only, a one-year retention, no uplift and no floor from the year before
UPLIFTED_CLASSES = (11, 12, 13)


@dataclass(frozen=True)
class Account:
    """One line's amounts, as the margin counts them."""

    line: Line
    spec: LineSolvency1Spec
    written: Figure
    earned: Figure
    burden: Figure  # gross claims incurred over the reference period

    @property
    def path(self) -> str:
        return f"{self.line.id}.solvency1"


def nonlife_parameter(law: Law, name: str, unit: str = RATIO) -> Figure | None:
    return parameter(law, "solvency1_nonlife_parameters", unit=unit, parameter=name)


def threshold(law: Law, undertaking: Undertaking, edition: str, basis: str) -> Figure | None:
    """Where the lower rate of the premium or the claims basis begins."""
    column = f"{basis}_threshold"
    try:
        euro = law.record(f"solvency1_thresholds.{edition}.{column}", solvency1_editions()[edition], column, unit="EUR")
    except NotComputable as error:
        law.report_once(error.finding)
        return None
    label = Text("Premium threshold") if basis == "premium" else Text("Claims threshold")
    return from_euro(law, undertaking, f"solvency1.{column}", label, euro, source=SOURCE)


def banded(amount: float, limit: float, first_rate: float, second_rate: float) -> float:
    return first_rate * min(max(amount, 0), limit) + second_rate * max(amount - limit, 0)


def nonlife_margin(lines: Sequence[Line], spec: Solvency1Spec, edition: str, law: Law, id: str) -> Figure | None:
    ledger = law.ledger
    accounts = [_account(line, line.spec.solvency1, ledger) for line in lines if line.spec.solvency1]
    retention = _retention(accounts, edition, law)
    undertaking = lines[0].undertaking
    premiums = _basis("premium", _premiums(accounts, edition, law), retention, undertaking, edition, law)
    claims = _basis("claims", _claims(accounts, edition, law), retention, undertaking, edition, law)
    floors = [] if edition == FIRST_EDITION else _prior_floor(spec, ledger)
    return derive(ledger, id, Text("Required solvency margin"), max, premiums, claims, *floors, source=SOURCE)


def _account(line: Line, spec: LineSolvency1Spec, ledger: Ledger) -> Account:
    path = f"{line.id}.solvency1"
    cells = [InputCell(str(year), paid, column=f"{path}.claims_paid") for year, paid in enumerate(spec.claims_paid, 1)]
    paid = ledger.table(f"{path}.claims_paid", Text("Claims paid in the reference period"), "filing.toml", cells)
    burden = ledger.add(
        f"{path}.claims_burden",
        sum(spec.claims_paid) + spec.provision_end - spec.provision_start - spec.recoveries,
        Text("Gross claims burden"),
        [paid, *stated(ledger, path, spec, "provision_end", "provision_start", "recoveries")],
        source=SOURCE,
    )
    written = ledger.key(f"{path}.gross_written", spec.gross_written)
    return Account(line, spec, written, ledger.key(f"{path}.gross_earned", spec.gross_earned), burden)


def _retention(accounts: Sequence[Account], edition: str, law: Law) -> Figure | None:
    ledger = law.ledger
    ledger.assume(
        "solvency1",
        Text("Retention is net over gross claims incurred, after salvage and subrogation and before any uplift."),
    )
    one_year = edition == FIRST_EDITION and all(has_one_year_retention(account.spec) for account in accounts)
    suffix = "_last_year" if one_year else ""
    gross = [keyed(ledger, a.path, a.spec, f"gross_incurred{suffix}") or a.burden for a in accounts]
    net = [keyed(ledger, a.path, a.spec, f"net_incurred{suffix}") or g for a, g in zip(accounts, gross, strict=True)]
    return derive(
        ledger,
        "solvency1.retention",
        Text("Retention ratio"),
        lambda net, gross, floor: max(floor, net / gross) if gross > 0 else 1,
        total(ledger, "solvency1.net_incurred", Text("Net claims incurred"), net),
        total(ledger, "solvency1.gross_incurred", Text("Gross claims incurred"), gross),
        nonlife_parameter(law, "retention_ratio_floor"),
        unit=RATIO,
        source=SOURCE,
    )


def has_one_year_retention(spec: LineSolvency1Spec) -> bool:
    return spec.net_incurred_last_year is not None and spec.gross_incurred_last_year is not None


@dataclass(frozen=True)
class Volume:
    amount: Figure | None
    health: Sequence[Figure]  # the amounts of health run like life, before any division by the years
    whole: Figure | None  # what they are a share of


def _uplifted(accounts: Sequence[Account], key: str, id: str, label: Text, edition: str, law: Law) -> Figure | None:
    amounts: list[Figure] = [getattr(account, key) for account in accounts]
    raised = [
        a for a, account in zip(amounts, accounts, strict=True) if account.line.spec.insurance_class in UPLIFTED_CLASSES
    ]
    if edition == FIRST_EDITION or not raised:
        return total(law.ledger, id, label, amounts, SOURCE)
    return derive(
        law.ledger,
        id,
        label,
        lambda uplift, *values: sum(values) + (uplift - 1) * sum(amount.value for amount in raised),
        nonlife_parameter(law, "liability_uplift_classes_11_12_13", FACTOR),
        *amounts,
        source=SOURCE,
    )


def _premiums(accounts: Sequence[Account], edition: str, law: Law) -> Volume:
    labels = {"written": Text("Gross written premiums, with the liability uplift")}
    if edition != FIRST_EDITION:
        labels["earned"] = Text("Gross earned premiums, with the liability uplift")
    sums = {key: _uplifted(accounts, key, f"solvency1.{key}", label, edition, law) for key, label in labels.items()}
    amount = derive(law.ledger, "solvency1.premiums", Text("Premiums counted"), lambda *v: max(v), *sums.values())
    higher = next(
        (key for key, figure in sums.items() if figure and amount and figure.value == amount.value), "written"
    )
    return Volume(amount, [getattr(a, higher) for a in accounts if a.spec.health_like_life], amount)


def _claims(accounts: Sequence[Account], edition: str, law: Law) -> Volume:
    label = Text("Claims burden, with the liability uplift")
    burden = _uplifted(accounts, "burden", "solvency1.claims_burden", label, edition, law)
    years = law.ledger.add(
        "solvency1.reference_years",
        len(accounts[0].spec.claims_paid),
        Text("Years in the reference period"),
        [law.ledger.tables[f"input.{accounts[0].path}.claims_paid"]],
        unit=COUNT,
    )
    label = Text("Average yearly claims")
    average = derive(law.ledger, "solvency1.average_claims", label, lambda b, n: b / max(n, 1), burden, years)
    return Volume(average, [account.burden for account in accounts if account.spec.health_like_life], burden)


def _basis(
    basis: str, volume: Volume, retention: Figure | None, undertaking: Undertaking, edition: str, law: Law
) -> Figure | None:
    relief = []
    if volume.health:
        # The Directive does not say how a mixed book shares the threshold. Pro rata is exact for a pure one.
        law.ledger.assume(
            "solvency1", Text("Health run like life takes its share of each band, at a third of the rates.")
        )
        relief.append(
            derive(
                law.ledger,
                f"solvency1.{basis}_health_factor",
                Text("Factor for health run like life"),
                _health_factor,
                nonlife_parameter(law, "health_similar_to_life_divisor", FACTOR),
                volume.whole,
                *volume.health,
                unit=FACTOR,
            )
        )
    return derive(
        law.ledger,
        f"solvency1.{basis}_basis",
        Text("Margin on premiums") if basis == "premium" else Text("Margin on claims"),
        lambda amount, limit, low, high, kept, factor=1: banded(amount, limit, low, high) * kept * factor,
        volume.amount,
        threshold(law, undertaking, edition, basis),
        nonlife_parameter(law, f"{basis}_rate_low"),
        nonlife_parameter(law, f"{basis}_rate_high"),
        retention,
        *relief,
        source=SOURCE,
    )


def _health_factor(divisor: float, whole: float, *health: float) -> float:
    share = min(max(sum(health) / whole, 0), 1) if whole > 0 else 0
    return 1 - share + share / divisor


def _prior_floor(spec: Solvency1Spec, ledger: Ledger) -> list[Figure]:
    """The margin may fall no faster than the net claims provision does."""
    if spec.prior_required is None:
        return []
    opening, closing = spec.net_provision_opening, spec.net_provision_closing
    fall = min(1, closing / opening) if opening and closing is not None else 1
    keys = ("prior_required", "net_provision_opening", "net_provision_closing")
    inputs = [keyed(ledger, "solvency1", spec, key) for key in keys]
    label = Text("Floor from last year's margin")
    return [ledger.add("solvency1.prior_floor", spec.prior_required * fall, label, inputs, source=SOURCE)]
