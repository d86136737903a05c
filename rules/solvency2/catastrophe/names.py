"""The parts of the catastrophe modules: their ids, names and articles."""

from typing import NamedTuple

from schemas.text import Text

NONLIFE = "scr.nonlife.catastrophe"
HEALTH = "scr.health.catastrophe"


class Part(NamedTuple):
    id: str
    label: Text
    source: str
    scenario: str = ""  # the name by which a treaty covers it

    def within(self, key: str, label: Text | str) -> "Part":
        return self._replace(id=f"{self.id}.{key}", label=Text("{part}: {detail}", part=self.label, detail=label))


def _article(number: int) -> str:
    return f"Regulation 2015/35, Art {number}"


NONLIFE_MODULE = Part(NONLIFE, Text("Non-life catastrophe risk"), _article(119))
HEALTH_MODULE = Part(HEALTH, Text("Health catastrophe risk"), _article(160))

PARTS = {
    name: Part(f"{module}.{name}", label, _article(article), name)
    for module, name, label, article in (
        (NONLIFE, "natural", Text("Natural catastrophe"), 120),
        (NONLIFE, "windstorm", Text("Windstorm"), 121),
        (NONLIFE, "earthquake", Text("Earthquake"), 122),
        (NONLIFE, "flood", Text("Flood"), 123),
        (NONLIFE, "hail", Text("Hail"), 124),
        (NONLIFE, "subsidence", Text("Subsidence"), 125),
        (NONLIFE, "np_property", Text("Non-proportional property catastrophe"), 127),
        (NONLIFE, "man_made", Text("Man-made catastrophe"), 128),
        (NONLIFE, "motor", Text("Motor catastrophe"), 129),
        (NONLIFE, "marine", Text("Marine catastrophe"), 130),
        (NONLIFE, "aviation", Text("Aviation catastrophe"), 131),
        (NONLIFE, "fire", Text("Fire catastrophe"), 132),
        (NONLIFE, "liability", Text("Liability catastrophe"), 133),
        (NONLIFE, "credit", Text("Credit and suretyship catastrophe"), 134),
        (NONLIFE, "other", Text("Other non-life catastrophe"), 135),
        (HEALTH, "mass_accident", Text("Mass accident"), 161),
        (HEALTH, "concentration", Text("Accident concentration"), 162),
        (HEALTH, "pandemic", Text("Pandemic"), 163),
    )
}
MAN_MADE = ("motor", "marine", "aviation", "fire", "liability", "credit")
HEALTH_SCENARIOS = ("mass_accident", "concentration", "pandemic")

# The lines of business that call for each non-life scenario.
CALLED_FOR_BY = {
    "np_property": (28,),
    "motor": (4, 16),
    "marine": (6, 18, 27),
    "aviation": (6, 18, 27),
    "fire": (7, 19),
    "liability": (8, 20, 26),
    "credit": (9, 21),
    "other": (6, 12, 18, 24, 26, 27, 28),
}
