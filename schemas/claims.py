"""A line's claims data other than triangles: its moduli, its allegato 1, and its feed's totals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from schemas.feed.histories import ClaimHistories
from schemas.feed.totals import FeedTotals
from schemas.moduli.series import FormSeries
from schemas.moduli.triangles import triangles_of_series
from schemas.reading import Reading
from schemas.spec.filing import FilingSpec
from schemas.triangle import Triangle, TriangleKind


@dataclass(frozen=True)
class Claims:
    triangles: Mapping[TriangleKind, Triangle] = field(default_factory=dict)  # from the moduli, else from the feed
    modulo: FormSeries | None = None
    allegato: FormSeries | None = None
    feed: FeedTotals | None = None
    histories: ClaimHistories | None = None  # only where the feed itself was read, and treaties or a model need them

    @property
    def forms(self) -> FormSeries | None:
        """The moduli as filed, else as the feed gives them."""
        return self.modulo or (self.feed.forms if self.feed else None)

    @property
    def source(self) -> str:
        return "moduli" if self.modulo else "feed_totals" if self.feed else "triangles"

    @property
    def ibnr(self) -> Mapping[str, float]:
        """Allegato 1's closing estimate by origin, labelled as in the triangles. Empty without an allegato."""
        ibnr: dict[str, float] = {}
        pool = self.modulo.latest[0] if self.modulo and self.modulo.latest[0].pooled else None
        for row in self.allegato.latest if self.allegato else ():
            label = pool.label if pool and row.origin <= pool.origin else row.label
            ibnr[label] = ibnr.get(label, 0.0) + row["closing_estimate_amount"]
        return ibnr


def load_claims(reading: Reading, line_name: str, filing: FilingSpec) -> Claims | None:
    spec = filing.lines[line_name]
    modulo = allegato = feed = histories = None
    if spec.modulo or spec.allegato:
        from schemas.moduli.reader import read_allegato, read_modulo

        modulo = read_modulo(reading, spec.modulo) if spec.modulo else None
        allegato = read_allegato(reading, spec.allegato) if spec.allegato else None
    if spec.feed:
        from schemas.feed.loading import claim_histories, load_feed

        feed = load_feed(reading, line_name, filing)
        if feed and (filing.reinsurance or spec.risk_model):
            histories = claim_histories(reading, line_name, spec.feed)
    if not (modulo or allegato or feed):
        return None
    triangles = triangles_of_series(modulo) if modulo else feed.triangles if feed else {}
    return Claims(triangles, modulo, allegato, feed, histories)
