"""Names that the risk model's figures and its report share."""

from schemas.text import Text

CONFIDENCE = {"99": 0.99, "99_5": 0.995, "99_97": 0.9997}
DEPENDENCES = {
    "independent": Text("independent"),
    "correlated": Text("correlated"),
    "dependent": Text("fully dependent"),
}
