"""The forms' columns, in the order of the forms, with the Italian heading of each."""

from typing import TYPE_CHECKING

from schemas.moduli.series import FormKind

if TYPE_CHECKING:
    from schemas.triangle import Form, TriangleKind

KEY_HEADINGS = {
    "year": ("financial year", "esercizio", "anno di esercizio", "anno di bilancio", "bilancio"),
    "origin": ("origin year", "accident year", "anno di accadimento", "anno di avvenimento", "generazione"),
}

MOVEMENTS = {
    "opening_count": "riserva iniziale numero",
    "opening_amount": "riserva iniziale importo",
    "opening_final_count": "riserva iniziale pagati a titolo definitivo numero",
    "opening_final_amount": "riserva iniziale pagati a titolo definitivo importo",
    "opening_partial_count": "riserva iniziale pagati parzialmente numero",
    "opening_partial_amount": "riserva iniziale pagati parzialmente importo",
    "opening_nil_count": "riserva iniziale senza seguito numero",
    "reported_count": "denunciati numero",
    "reported_final_count": "denunciati pagati a titolo definitivo numero",
    "reported_final_amount": "denunciati pagati a titolo definitivo importo",
    "reported_partial_count": "denunciati pagati parzialmente numero",
    "reported_partial_amount": "denunciati pagati parzialmente importo",
    "reported_nil_count": "denunciati senza seguito numero",
    "reopened_count": "riaperti numero",
    "reopened_final_count": "riaperti pagati a titolo definitivo numero",
    "reopened_final_amount": "riaperti pagati a titolo definitivo importo",
    "reopened_partial_count": "riaperti pagati parzialmente numero",
    "reopened_partial_amount": "riaperti pagati parzialmente importo",
    "paid_count": "totale pagati numero",
    "paid_amount": "totale pagati importo",
    "closing_opening_count": "riserva finale da riserva iniziale numero",
    "closing_reported_count": "riserva finale denunciati numero",
    "closing_reopened_count": "riserva finale riaperti numero",
    "closing_count": "riserva finale numero",
    "closing_amount": "riserva finale importo",
}
LITIGATION = {
    "litigation_paid_count": "in causa pagati numero",
    "litigation_paid_amount": "in causa pagati importo",
    "litigation_closing_count": "in causa riserva finale numero",
    "litigation_closing_amount": "in causa riserva finale importo",
}
RUN_OFF = {  # modulo 29 only
    "released_final": "riserva caduta pagati a titolo definitivo",
    "released_partial": "riserva caduta pagati parzialmente",
    "released_nil": "riserva caduta senza seguito",
    "closing_partial_amount": "riserva residua pagati parzialmente",
    "closing_unmoved_amount": "riserva residua non movimentati",
    "closing_reported_amount": "riserva residua denunciati",
    "closing_reopened_amount": "riserva residua riaperti",
    "revaluation": "rivalutazione o riduzione",
}
ALLEGATO = {
    "opening_estimate_count": "stima iniziale numero",
    "opening_estimate_average": "stima iniziale costo medio",
    "opening_estimate_amount": "stima iniziale importo",
    "late_count": "tardivi denunciati numero",
    "late_paid_count": "tardivi pagati numero",
    "late_paid_amount": "tardivi pagati importo",
    "late_nil_count": "tardivi senza seguito numero",
    "late_open_count": "tardivi riservati numero",
    "late_open_amount": "tardivi riservati importo",
    "closing_estimate_count": "stima finale numero",
    "closing_estimate_average": "stima finale costo medio",
    "closing_estimate_amount": "stima finale importo",
    "earlier_count": "tardivi pregressi riserva iniziale numero",
    "earlier_amount": "tardivi pregressi riserva iniziale importo",
    "earlier_paid_count": "tardivi pregressi pagati numero",
    "earlier_paid_amount": "tardivi pregressi pagati importo",
    "earlier_nil_count": "tardivi pregressi senza seguito numero",
    "earlier_open_count": "tardivi pregressi riservati numero",
    "earlier_open_amount": "tardivi pregressi riservati importo",
    "reopened_count": "riaperti numero",
    "reopened_paid_count": "riaperti pagati numero",
    "reopened_paid_amount": "riaperti pagati importo",
    "reopened_open_count": "riaperti riservati numero",
    "reopened_open_amount": "riaperti riservati importo",
    "closing_count": "riserva finale numero",
    "closing_amount": "riserva finale importo",
    **LITIGATION,
}

COLUMNS: dict[FormKind, dict[str, str]] = {
    "28": MOVEMENTS | LITIGATION,
    "29": MOVEMENTS | LITIGATION | RUN_OFF,
    "allegato": ALLEGATO,
}
REQUIRED: dict[FormKind, tuple[str, ...]] = {
    "28": tuple(MOVEMENTS),
    "29": (*MOVEMENTS, *RUN_OFF),
    "allegato": ("closing_estimate_amount",),
}
MOTOR_CLASSES = (10, 12)  # motor and watercraft liability, which file modulo 29

# The columns that add up to each triangle's cell. The incurred triangle is built from the first two.
SOURCES: "dict[TriangleKind, tuple[Form, tuple[str, ...]]]" = {
    "paid": ("incremental", ("paid_amount",)),
    "case_reserves": ("balance", ("closing_amount",)),
    "reported_counts": ("incremental", ("reported_count",)),
    "paid_counts": ("incremental", ("paid_count",)),
    "nil_counts": ("incremental", ("opening_nil_count", "reported_nil_count")),
    "reopened_counts": ("incremental", ("reopened_count",)),
    "open_counts": ("balance", ("closing_count",)),
}

# Other wordings of a part of a heading.
_SYNONYMS = {
    "riserva iniziale": ("a riserva all'inizio dell'esercizio",),
    "riserva finale": ("riserva alla fine dell'esercizio",),
    "pagati a titolo definitivo": ("a titolo definitivo", "definitivi"),
    "pagati parzialmente": ("a titolo parziale", "parziali"),
    "totale pagati": ("pagati",),
    "rivalutazione o riduzione": ("rivalutazione",),
}


def is_count(column: str) -> bool:
    return column.endswith("_count")


def italian_headings(heading: str) -> tuple[str, ...]:
    """The heading and its usual rewordings, with "numero" or "importo" last or first."""
    wordings = [heading]
    for words, others in _SYNONYMS.items():
        wordings += [wording.replace(words, other) for wording in wordings if words in wording for other in others]
    measure = heading.rpartition(" ")[2]
    if measure in ("numero", "importo"):
        wordings += [f"{measure} {wording.removesuffix(measure).strip()}" for wording in wordings]
    return tuple(wordings)
