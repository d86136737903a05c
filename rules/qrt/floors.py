"""The MCR's absolute floor is the one printed amount that the law fixes, so it also tells the table's unit."""

import math
from collections.abc import Iterator

from rules.law import Law
from schemas.findings import Finding, Rule
from schemas.qrt.templates import Address, Templates
from schemas.text import Text

_SOURCE = "Directive 2009/138/EC, Article 129(1)(d)"
FLOOR = Rule("qrt.absolute-floor", "notice", Text("The MCR's absolute floor is one that the law sets."), _SOURCE)
UNIT = Rule("qrt.unit", "warning", Text("The MCR's absolute floor is of the size that the stated unit implies."))

_FLOORS = (Address.of("S.28.01", 350, 70), Address.of("S.28.02", 550, 140), Address.of("S.28.02", 550, 150))
_ANOTHER_UNIT = 100  # times too large or too small
_EXCHANGE_SLACK = 0.05  # the law converts at the rate of 31 October, and the filing gives that of its own date


def check_absolute_floors(templates: Templates, law: Law) -> Iterator[Finding]:
    if law.euro is None:
        return
    floors = sorted({law.from_euro(float(row["amount_eur"])) for row in law.rows("mcr_absolute_floors")})
    for address in _FLOORS:
        printed = templates.value(address) or 0.0
        if printed <= 0 or not floors:
            continue
        if any(math.isclose(printed, floor, rel_tol=_EXCHANGE_SLACK) for floor in floors):
            continue
        stated = Text(
            "{cell}, the MCR's absolute floor, is {value}; on {on} the law's floors are: {floors}.",
            cell=str(address),
            value=printed,
            on=law.on,
            floors=floors,
        )
        if floors[0] / _ANOTHER_UNIT < printed < floors[-1] * _ANOTHER_UNIT:
            yield FLOOR.finding(stated, templates.at(address), found=printed)
        else:
            message = Text("{stated} Check the unit and the currency that you gave.", stated=stated)
            yield UNIT.finding(message, templates.at(address), found=printed)
