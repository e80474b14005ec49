"""Partial failures, restated as elements that are either up or down.

A link of three 10 Gbit/s cables carries 30, 20 or 10 Gbit/s, or nothing. The last is the link's own
failure. Each of the other steps is a *dip*: "down to 20" and "down to 10". The link carries the
least that any of its failed dips leaves. A dip's chance is that of its level, given that the link
is no lower. Dips are then independent, so all that holds for whole failures holds for them too.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import ClassVar

from optimizer import words
from optimizer.errors import InputError, quoted
from optimizer.evaluation.elements.unit_group import Figures, UnitGroup
from optimizer.scenario.elements import Element

MOST_LEVELS = 500
_ROUNDING = 1 - 1e-12  # a sum of capacities may fall short of its level by this


class Dip(Element):
    kind: ClassVar[str] = "dip"

    of: int  # the element that dips
    left: float  # what it still carries
    above: float  # the next level up

    @property
    def kept(self) -> float:
        """The least that the element carries while the dip is up."""
        return min(self.above, 1e300) * _ROUNDING

    def group(self, made: UnitGroup) -> Figures:
        here, above = (made.carrying(x).group() for x in (self.left * _ROUNDING, self.kept))
        if not above.up:
            return Figures(0.0, 1.0, 0.0)
        up, hazard = above.up / here.up, above.frequency / above.up - here.frequency / here.up
        down = (above.down - here.down) / here.up if up > 0.5 else 1 - up
        return Figures(min(up, 1.0), max(down, 0.0), max(up * hazard, 0.0))


def levels_of(element: Element, capacities: Mapping[str | None, float], rate: float) -> list[float]:
    """All that the element can carry under any plan. From `rate` on, one level is enough."""
    room, fewest = element.most - element.units, {0.0: 0}  # by level, the units that it takes
    for part, capacity in capacities.items():
        held = element.units if part in element.replacements else element.stock.get(part, 0)
        for level, units in list(fewest.items()):
            most = min(held + room * (part in element.offers), element.most - units)
            for n in range(1, 1 + most * (level < rate)):
                reached = float(f"{level + n * capacity:.14g}")
                fewest[reached] = min(units + n, fewest.get(reached, units + n))
                if len(fewest) > MOST_LEVELS:
                    raise InputError(
                        f"{quoted(element.name)} can carry over {MOST_LEVELS} different rates, "
                        "which is the limit. Lower its max, or offer fewer choices."
                    )
                if reached >= rate:
                    break
    levels = sorted(fewest)[1:]
    return levels[: 1 + sum(level < rate for level in levels)] or [math.inf]


def dips_of(element: Element, number: int, levels: list[float]) -> Iterator[Dip]:
    for left, above in pairwise(levels):
        name = f"{element.name} (down to {words.bit_rate(left)})"
        yield Dip.model_construct(name=name, of=number, left=left, above=above)
