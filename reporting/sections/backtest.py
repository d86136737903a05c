"""What the attestation says of each method's record on real outcomes."""

from reporting.description import Badge, Block, Bullets, Paragraph
from rules.calibration.evidence import FULL_SIZE, evidence
from schemas.results import Results
from schemas.text import Text

_TOO_NARROW = ("mack", "bootstrap")
# The attestation puts Mack's lognormal on the reserve, so that is the record to quote.
_SCORED_AS = {
    "mack": "mack_reserve",
    "bootstrap": "bootstrap",
    "changing_settlement": "changing_settlement",
    "calibrated": "calibrated",
}
_LABELS = {"tested": Badge(Text("back-tested"), "good"), "untested": Badge(Text("untested here"), "watch")}


def evidence_label(results: Results, line_name: str, method: str) -> Badge | None:
    """That the method failed the back-test, or else whether the test reaches a line like this one."""
    if method in _TOO_NARROW:
        return Badge(Text("too narrow"), "bad")
    return _LABELS.get(results.ledger.facts.get(f"lines.{line_name}.{method}.evidence", ""))


def track_record(results: Results, line_name: str) -> list[Block]:
    """One sentence for each of the line's distributions that was back-tested."""
    records, ledger, prefix = evidence().by_size[FULL_SIZE], results.ledger, f"lines.{line_name}"
    sentences = []
    for method, scored in _SCORED_AS.items():
        if f"{prefix}.{method}.p75" in ledger:
            sentences.append(_sentence(method, records[scored].inside_90, records[scored].above_99_5))
    if not sentences:
        return []
    title = Text(
        "How these methods fared on {cases} US triangles of 1988-1997 whose outcomes are known",
        cases=records["calibrated"].cases,
    )
    blocks: list[Block] = [Bullets(sentences, title)]
    if any(ledger.facts.get(f"{prefix}.{method}.evidence") == "untested" for method in records):
        words = Text("“Untested here” means that this line differs from the triangles tested. The findings say how.")
        blocks.append(Paragraph(words, "muted"))
    return blocks


def _sentence(method: str, inside: float, above: float) -> Text:
    record = Text(
        "the 90% interval held {inside:.0%} of the outcomes, and {above:.1%} exceeded the 99.5th percentile",
        inside=inside,
        above=above,
    )
    return {
        "mack": Text("Mack's range was too narrow: {record}.", record=record),
        "bootstrap": Text("The bootstrap's range was too narrow: {record}.", record=record),
        "changing_settlement": Text(
            "The changing settlement rate passed ({record}), but a prototype of it failed on the next decade.",
            record=record,
        ),
        "calibrated": Text(
            "The calibrated distribution, whose constants were fitted on those triangles, passed: {record}.",
            record=record,
        ),
    }[method]
