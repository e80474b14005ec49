"""Money and other limited things, counted exactly."""

import math
from collections.abc import Iterable
from fractions import Fraction

from optimizer.scenario.units import exact

Limit = Fraction | float  # a float is read as the decimal that was typed, and may be infinite


class Ticks:
    """Whole multiples of the largest step that divides all the given amounts.

    Prices of 12.50 and 20 are 5 and 8 ticks of 2.50. Sums of ticks never round, at any size.
    """

    def __init__(self, amounts: Iterable[Fraction]) -> None:
        amounts = set(amounts)
        denominator = math.lcm(*(amount.denominator for amount in amounts))
        numerator = math.gcd(*(int(amount * denominator) for amount in amounts))
        self.step = Fraction(numerator or 1, denominator)

    def of(self, amount: Fraction) -> int:
        return amount // self.step

    def within(self, limit: Limit) -> int | float:
        """The most ticks that keep to a limit; infinite if there is none."""
        if isinstance(limit, Fraction):
            return self.of(limit)
        return limit if limit == math.inf else self.of(Fraction(exact(limit)))

    def amount(self, ticks: int) -> float:
        return ticks * self.step.numerator / self.step.denominator
