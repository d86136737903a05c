"""Reads every table that a filing names. Each reader is imported only when its table is there."""

from schemas.filing import Filing, Line
from schemas.reading import Reading
from schemas.spec.filing import FilingSpec
from schemas.triangle import Triangle, TriangleKind


def load_filing(reading: Reading, spec: FilingSpec) -> Filing:
    lines = {name: _load_line(reading, name, spec) for name in spec.lines}
    curves = exposures = templates = None
    if spec.solvency2:
        from schemas.curves import load_curves

        curves = load_curves(reading, spec.solvency2)
    if spec.solvency2 and spec.solvency2.catastrophe:
        from schemas.exposures import load_exposures

        exposures = load_exposures(reading, spec.solvency2.catastrophe)
    if spec.qrt:
        from schemas.qrt.reader import load_templates

        templates = load_templates(reading, spec.qrt)
    return Filing(spec, lines, curves, exposures, templates)


def _load_line(reading: Reading, name: str, filing: FilingSpec) -> Line:
    from schemas.origins import load_inflation, load_origins
    from schemas.tables.triangle.reader import load_triangles, read_triangle

    spec = filing.lines[name]
    triangles: dict[TriangleKind, Triangle] = {}
    claims = risk_data = None
    if spec.modulo or spec.allegato or spec.feed:
        from schemas.claims import load_claims

        if claims := load_claims(reading, name, filing):
            triangles |= claims.triangles
    if spec.triangles:
        triangles |= load_triangles(reading, spec.triangles)
    if spec.risk_model or (spec.feed and filing.reinsurance):
        from schemas.risk_data import load_risk_data

        risk_data = load_risk_data(reading, name, filing, claims)
    origins = load_origins(reading, spec.origins) if spec.origins else None
    inflation = load_inflation(reading, spec.inflation) if spec.inflation else None
    net = spec.provisions.net_paid if spec.provisions else None
    net_paid = read_triangle(reading, net, "paid") if net else None
    return Line(name, spec, filing.undertaking, triangles, origins, inflation, claims, risk_data, net_paid)
