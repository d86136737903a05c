"""EIOPA's interval arithmetic: a printed figure stands for every value that rounds to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

_FLOAT_NOISE = 1e-12  # relative; keeps intervals that just touch from being parted by binary rounding


@dataclass(frozen=True, slots=True)
class Interval:
    value: float  # the result on the figures as printed
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Interval":
        return cls(value, value, value)

    @classmethod
    def rounded(cls, value: float, step: float) -> "Interval":
        half = step / 2 + abs(value) * _FLOAT_NOISE
        return cls(value, value - half, value + half)

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.value + other.value, self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Interval") -> "Interval":
        return Interval(self.value - other.value, self.low - other.high, self.high - other.low)

    def __mul__(self, other: "Interval") -> "Interval":
        ends = [mine * theirs for mine in (self.low, self.high) for theirs in (other.low, other.high)]
        return Interval(self.value * other.value, min(ends), max(ends))

    def __truediv__(self, other: "Interval") -> "Interval":
        if other.low <= 0 <= other.high:
            raise ZeroDivisionError
        return self * Interval(1 / other.value, 1 / other.high, 1 / other.low)

    def can_be_at_most(self, other: "Interval") -> bool:
        return self.low <= other.high

    def overlaps(self, other: "Interval") -> bool:
        return self.can_be_at_most(other) and other.can_be_at_most(self)


def through_rising(function: Callable[[Sequence[float]], float], arguments: Sequence[Interval]) -> Interval:
    """The image under a function that never falls when an argument rises."""
    return Interval(
        function([argument.value for argument in arguments]),
        function([argument.low for argument in arguments]),
        function([argument.high for argument in arguments]),
    )
