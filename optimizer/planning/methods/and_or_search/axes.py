"""Elements' options, laid along the axes of a table."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import Menus, Option

LARGEST_TABLE = 70_000
Pair = tuple[np.ndarray, np.ndarray]  # the chances to be up and down
OddsOf = Callable[[int], Pair]  # by element or dip


class Axis(NamedTuple):
    options: Sequence[Option]
    shape: tuple[int, ...]

    def along(self, values: Sequence[float]) -> np.ndarray:
        return np.array(values, float).reshape(self.shape)

    def chances(self, regime: int, element: int | None = None) -> Pair:
        """Its own, or those of one of its dips."""
        options = self.options if element is None else [o.seen_as(element) for o in self.options]
        ups, downs = zip(*((o.up[regime], o.down[regime]) for o in options), strict=True)
        return self.along(ups), self.along(downs)


Axes = dict[int, Axis]  # by element, in the order of the table's axes


def sizes_of(axes: Sequence[Axis]) -> tuple[int, ...]:
    """The shape of a table over these, with 1 for any other axis."""
    each = zip(*([len(a.options) if n < 0 else 1 for n in a.shape] for a in axes), strict=True)
    return tuple(map(max, each))


class Layout:
    def __init__(self, catalogue: Catalogue, domains: Menus) -> None:
        self._catalogue, self._domains = catalogue, domains
        self._kinds: dict[tuple, int] = {}
        self.kind = cache(self._kind)

    def scope(self, elements: Sequence[int]) -> tuple[int, ...]:
        return tuple(e for e in elements if len(self._domains.get(e, ())) > 1)

    def axes(self, elements: Sequence[int]) -> Axes:
        scope = self.scope(elements)
        if self.plans(scope) > LARGEST_TABLE:
            raise TooEntangledError
        return {e: Axis(self.menu(e), tuple(-1 if e == s else 1 for s in scope)) for e in elements}

    def plans(self, elements: Sequence[int]) -> int:
        return math.prod(len(self._domains[e]) for e in self.scope(elements)[:64])

    def menu(self, element: int) -> list[Option]:
        return self._domains.get(element) or [self._catalogue.unchanged[element]]

    def _kind(self, element: int) -> int:
        """Elements of one kind fail alike, whatever they cost."""
        traits = tuple(
            (
                o.up,
                o.down,
                o.present,
                o.failover_loss,
                o.has_spare,
                o.is_standby,
                *(d.down for d in o.dips),
                *self._catalogue.duties(o),
            )
            for o in self.menu(element)
        )
        return self._kinds.setdefault(traits, len(self._kinds))
