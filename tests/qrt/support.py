"""Builds templates and their files for the tests."""

import csv
from datetime import date

from rules.law import Law
from rules.qrt.checks import check_templates
from schemas.bundle import lone_bundle
from schemas.ledger import Ledger
from schemas.qrt.reader import load_templates
from schemas.qrt.templates import PUBLIC_VARIANTS, Address, Printed, Templates
from schemas.reading import Reading
from schemas.spec.base import TableRef
from tests.support import SAMPLES

SAMPLE = SAMPLES / "qrt" / "templates.csv"
YEAR_END = date(2024, 12, 31)


def law(on=YEAR_END):
    return Law(Ledger(), on, euro=1 / 1000)


def cells_of(path=SAMPLE):
    """The long table, read without the product's reader."""
    with path.open(encoding="utf-8") as file:
        return {
            f"{row['template'][:7]}:{row['row']}:{row['column']}": float(row["value"]) for row in csv.DictReader(file)
        }


def templates_of(cells, **variants):
    addressed = {Address.parse(name): value for name, value in cells.items() if value is not None}
    printed = {address: Printed(value, 0.01 if address.is_ratio else 1) for address, value in addressed.items()}
    present = {address.template: PUBLIC_VARIANTS[address.template] for address in addressed}
    return Templates("qrt.csv", present | variants, printed)


def errors(cells):
    return [finding for finding in check_templates(templates_of(cells), law()) if finding.severity == "error"]


def flat(findings):
    return [item for finding in findings for item in (finding, *finding.related)]


def write_long(path, cells):
    rows = [(*name.split(":"), value) for name, value in cells.items() if value is not None]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("template", "row", "column", "value"), *rows])
    return path


def read(path, unit=1000, **options):
    reading = Reading(lone_bundle(path), YEAR_END, unit, "EUR")
    return load_templates(reading, TableRef(file=str(path), **options)), reading.findings


def values(templates):
    return {str(address): printed.value for address, printed in templates.cells.items()}
