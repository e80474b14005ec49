"""A mixed-integer program, with rows that a floating-point solver cannot misread.

HiGHS accepts violations of about 1e-6 of a row's size, and its presolve can then cut off the best
plan. So no plan may break a row by that little.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Terms = dict[int, float]  # coefficients by variable
Sense = Literal["at most", "roughly at most", "equal"]
LARGEST_WHOLE = 100_000  # in a row of whole numbers, so that 1 is well above the tolerance


@dataclass
class Program:
    """Minimise over variables that are at least 0."""

    objective: Terms = field(default_factory=dict)
    uppers: list[float] = field(default_factory=list)
    integers: set[int] = field(default_factory=set)
    rows: list[tuple[Terms, Sense, float]] = field(default_factory=list)

    def variable(self, upper: float = 1.0, integer: bool = False) -> int:
        if integer:
            self.integers.add(len(self.uppers))
        self.uppers.append(upper)
        return len(self.uppers) - 1

    def at_most(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, "at most", limit))

    def at_least(self, terms: Terms, limit: float) -> None:
        self.at_most({variable: -k for variable, k in terms.items()}, -limit)

    def equal(self, terms: Terms, value: float) -> None:
        self.rows.append((terms, "equal", value))

    def roughly_at_most(self, terms: Terms, limit: float) -> None:
        """A limit on real numbers, such as a target. Each solve widens it by a different margin.

        The caller must check the solutions, and exclude those that use the margin.
        """
        self.rows.append((terms, "roughly at most", limit))

    def at_most_exactly(self, terms: Mapping[int, int], limit: int) -> None:
        """A limit on whole numbers of any size, over binary variables.

        Large ones are added as on paper: the low digits in a row of their own, with a carry into
        the row of the high digits.
        """
        terms = {variable: k for variable, k in terms.items() if k}
        if sum(k for k in terms.values() if k > 0) <= limit:
            return
        divisor = math.gcd(*terms.values()) or 1
        terms, limit = {variable: k // divisor for variable, k in terms.items()}, limit // divisor
        carried: Terms = {}
        most_carried = 0
        while (size := max([abs(limit), *map(abs, terms.values())])) > LARGEST_WHOLE:
            base = min(LARGEST_WHOLE // 10, size // LARGEST_WHOLE + 1)
            low = {variable: k % base for variable, k in terms.items() if k % base}
            most_carried = (sum(low.values()) + most_carried) // base + 1
            carry = self.variable(most_carried, integer=True)
            self.at_most({**low, **carried, carry: -base}, limit % base)
            terms = {variable: k // base for variable, k in terms.items() if k // base}
            carried, limit = {carry: 1}, limit // base
        self.at_most({**terms, **carried}, limit)


def add(total: Terms, terms: Mapping[int, float], factor: float = 1.0) -> Terms:
    for variable, k in terms.items():
        total[variable] = total.get(variable, 0.0) + factor * k
    return total
