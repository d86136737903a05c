"""The periods that a feed is cut into. They are declared, and never guessed from its dates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from schemas.findings import Finding, Location, Rule
from schemas.periods import LENGTH_MONTHS, last_day, month_index, period_label
from schemas.spec.base import Invalid
from schemas.spec.claims import FeedRef
from schemas.text import Text

FISCAL_YEAR = Rule("feed.fiscal-year", "notice", Text("Says when a feed's periods are not the calendar's."))
PART_ORIGIN = Rule("feed.part-origin", "warning", Text("The newest origin is complete at the valuation date."))


@dataclass(frozen=True)
class Calendar:
    """Periods are numbered so that the year that ends in 2024 is origin 2024."""

    valuation_date: date
    origin_months: int = 12
    development_months: int = 12
    year_end: int = 12  # a month

    @property
    def shift(self) -> int:
        """What to add to a month's index so that the year starts at a multiple of 12."""
        return 12 - self.year_end

    @property
    def steps(self) -> int:
        """Development periods in one origin."""
        return self.origin_months // self.development_months

    @property
    def last_period(self) -> int:
        return (month_index(self.valuation_date) + self.shift) // self.development_months

    @property
    def last_origin(self) -> int:
        return self.last_period // self.steps

    @property
    def yearly(self) -> "Calendar | None":
        """The calendar of the moduli, which exist only at a year's end."""
        at_year_end = self.valuation_date.month == self.year_end
        return replace(self, origin_months=12, development_months=12) if at_year_end else None

    def origins(self, count: int) -> range:
        """The latest ones, oldest first."""
        return range(self.last_origin - count + 1, self.last_origin + 1)

    def age(self, origin: int) -> int:
        return self.last_period - origin * self.steps

    def start(self, origin: int) -> int:
        return origin * self.origin_months - self.shift

    def first_day(self, origin: int) -> date:
        year, month = divmod(self.start(origin), 12)
        return date(year, month + 1, 1)

    def label(self, origin: int) -> str:
        return period_label(self.start(origin), self.origin_months)


def calendar_for(ref: FeedRef, valuation_date: date) -> Calendar:
    """Raises `Invalid` where the latest diagonal would cover less than a period, and so understate every factor."""
    origin = LENGTH_MONTHS[ref.origin_period]
    development = LENGTH_MONTHS[ref.development_period or ref.origin_period]
    month = valuation_date.month
    year_end = ref.year_end or (12 if month % development == 0 else month)
    if development > origin:
        raise Invalid(Text("The development period is longer than the origin period. Make it the same, or shorter."))
    if valuation_date != last_day(month_index(valuation_date) + 1):
        raise Invalid(Text("A feed is valued on the last day of a month, and {date} is not one.", date=valuation_date))
    if (month - year_end) % development:
        message = Text(
            "{date} ends no period of {months} months in a year that ends in month {year_end}. "
            "Choose a shorter development period, or another year end.",
            date=valuation_date,
            months=development,
            year_end=year_end,
        )
        raise Invalid(message)
    return Calendar(valuation_date, origin, development, year_end)


def calendar_findings(calendar: Calendar, file: str) -> Iterator[Finding]:
    if calendar.year_end % calendar.origin_months:
        message = Text(
            "The periods follow a year that ends in month {month}, and each origin is named after its first month.",
            month=calendar.year_end,
        )
        yield FISCAL_YEAR.finding(message, Location(file))
    if calendar.age(calendar.last_origin) + 1 < calendar.steps:
        message = Text(
            "Origin {origin} has not ended at the valuation date. Its projection includes accidents still to happen.",
            origin=calendar.label(calendar.last_origin),
        )
        yield PART_ORIGIN.finding(message, Location(file))
