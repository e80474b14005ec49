"""The cheapest options that carry the loads of given routes, with no regard to anything else.

A *layout* says which of the elements that a plan may or may not have are there. It fixes the
routes, and so the loads. Each element then has its own small dynamic programme over the years.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.traffic.shortest_paths import UNREACHED
from optimizer.planning.problem.options import Menus, Option, Schedule
from optimizer.planning.search import Search

MOST_ENTRIES = 5_000_000  # of any one table
SLACK = 1 + 1e-10  # so that rounding bars no option that the evaluator would allow

Layout = int  # bit i is set if `Sizing.optional[i]` is there


class Branch(NamedTuple):
    """A decision on an element that spares can keep from ever being cut."""

    year: int
    element: int
    is_fragile: bool


class Loads(NamedTuple):
    """Packets a second in the first year, in each element's busier direction."""

    intact: np.ndarray
    after: np.ndarray  # by element of `Sizing.failing`, while that is down
    strands: np.ndarray  # by element: whether some demand has no route while it is down


class Sized(NamedTuple):
    value: float
    allowed: np.ndarray  # by year, element and place on its menu
    picks: np.ndarray  # the cheapest places, by year and element
    fragile: np.ndarray  # by year and element: those whose cuts were allowed for


def is_small_enough(years: Sequence[Search], menus: Menus) -> bool:
    count, longest = len(years[0].catalogue.offerings), max(map(len, menus.values()), default=1)
    return count * max(count, longest**2 if years[1:] else longest) <= MOST_ENTRIES


class Sizing:
    """Tables have a row for each element, and a column for each place on its menu."""

    def __init__(self, years: Sequence[Search], menus: Menus) -> None:
        self.years, self.catalogue = years, years[0].catalogue
        ceilings = years[0].problem.ceilings
        assert ceilings
        self.model, self._menus = ceilings.model, menus
        self.rows = [menus.get(o.element, [o]) for o in self.catalogue.unchanged]
        width = max(map(len, self.rows))

        def table(figure: Callable[[Option], float], blank: float = 0.0) -> np.ndarray:
            Clock.current().check("sizing the links")
            rows = [[*map(figure, row)] + [blank] * (width - len(row)) for row in self.rows]
            return np.array(rows)

        self.outlays = np.array([table(year.objective.outlay, math.inf) for year in years])
        self._costs = table(lambda option: option.cost)
        self.whole = table(lambda o: ceilings.room(o).whole) * ceilings.most_load * SLACK
        self._least = table(lambda o: ceilings.room(o).least) * ceilings.most_load * SLACK
        self._is_fragile = table(lambda o: ceilings.room(o).is_fragile, False)
        self._is_present = table(lambda option: option.present, False)
        self._is_absent = table(lambda option: not option.present, False)
        self.can_be_there = np.asarray(self._is_present.any(axis=1))
        self.optional = np.flatnonzero(self.can_be_there & self._is_absent.any(axis=1))
        self.failing = np.flatnonzero(self._is_fragile.any(axis=1))
        self.is_always_fragile = self.can_be_there & (self._is_fragile == self._is_present).all(1)
        each = [y.problem.ceilings.model.demands.rates.sum() for y in years if y.problem.ceilings]
        self.growth = np.array(each) / each[0]
        self._may_follow = self._successions(width) if years[1:] else np.zeros(0)
        self._loads = lru_cache(4 * len(years))(self._loads_in)
        self._needs = cache(self._needs_in)

    def alone(self, layout: Layout) -> np.ndarray:
        """Each year's least outlay with this layout, if it need not keep what others bought."""
        allowed = [self._allowed(year, layout, ())[0] for year in range(len(self.years))]
        return np.where(allowed, self.outlays, math.inf).min(axis=2).sum(axis=1)

    def overload(self, layout: Layout) -> float:
        """How far it is from carrying the last year's traffic, whatever else is bought."""
        intact, worst, strands = self._needs(layout)
        need, most = np.maximum(intact, worst) * self.growth[-1], self.whole.max(axis=1)
        over = np.nan_to_num(1 - most[need > most] / need[need > most])
        return float(over.sum() + (strands & self.is_always_fragile).sum())

    def size(self, layouts: Sequence[Layout], branches: Sequence[Branch] = ()) -> Sized:
        """No schedule with these layouts and branches has a lower outlay."""
        each = [self._allowed(year, layout, branches) for year, layout in enumerate(layouts)]
        allowed, fragile = map(np.array, zip(*each, strict=True))
        totals = np.where(allowed, self.outlays, math.inf)
        for year in range(1, len(layouts)):
            totals[year] += (totals[year - 1][:, :, None] + self._may_follow).min(axis=1)
        picks, rows = totals.argmin(axis=2), np.arange(len(self.rows))
        for year in reversed(range(len(layouts) - 1)):
            picks[year] = (totals[year] + self._may_follow[rows, :, picks[year + 1]]).argmin(axis=1)
        cheapest = np.where(allowed, self._costs, math.inf).min(axis=2).sum(axis=1)
        budgets = [float(year.objective.budget) * SLACK for year in self.years]
        value = math.inf if (cheapest > budgets).any() else float(totals[-1].min(axis=1).sum())
        return Sized(value, allowed, picks, fragile)

    def overlooked(self, layouts: Sequence[Layout], sized: Sized) -> tuple[int, int] | None:
        """A year, and an element whose cut was not allowed for and overloads what was picked."""
        rows = np.arange(len(self.rows))
        for year in reversed(range(len(layouts))):
            picks, after = sized.picks[year], self._loads(layouts[year]).after * self.growth[year]
            is_left_out = (self._is_fragile[rows, picks] & ~sized.fragile[year])[self.failing]
            overloads = (after > self.whole[rows, picks]).sum(axis=1) * is_left_out
            if overloads.any():
                return year, int(self.failing[overloads.argmax()])
        return None

    def schedule(self, sized: Sized) -> Schedule:
        return [
            self.catalogue.changed({}, (self.rows[e][picks[e]] for e in self._menus))
            for picks in sized.picks.tolist()
        ]

    def menus(self, sized: Sized) -> list[Menus]:
        """The options that each year may take."""
        return [
            {e: [*compress(menu, allowed[e])] for e, menu in self._menus.items()}
            for allowed in sized.allowed
        ]

    def _present(self, layout: Layout) -> np.ndarray:
        present = self.can_be_there.copy()
        present[self.optional] = [bool(layout >> i & 1) for i in range(len(self.optional))]
        return present

    def _allowed(
        self, year: int, layout: Layout, branches: Sequence[Branch]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The options that carry a year's loads, and the elements whose cuts those allow for."""
        (intact, worst, strands), fragile = self._needs(layout), self.is_always_fragile.copy()
        allowed = np.where(self._present(layout)[:, None], self._is_present, self._is_absent)
        allowed[strands] &= ~self._is_fragile[strands]
        for _, element, is_fragile in (branch for branch in branches if branch.year == year):
            allowed[element] &= self._is_fragile[element] == is_fragile
            if is_fragile:
                after = self._loads(layout).after[self.failing.searchsorted(element)]
                worst, fragile[element] = np.maximum(worst, after), True
        allowed &= self._least >= intact[:, None] * self.growth[year]
        allowed &= self.whole >= worst[:, None] * self.growth[year]
        return allowed & np.isfinite(intact).all(), fragile

    def _needs_in(self, layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        intact, after, strands = self._loads(layout)
        return intact, after[self.is_always_fragile[self.failing]].max(axis=0, initial=0), strands

    def _loads_in(self, layout: Layout) -> Loads:
        Clock.current().check("routing the traffic")
        usable = self.model.topology.usable(self._present(layout))
        routes, detours = self.model.detours(usable, self.failing.tolist())
        intact, after = (
            np.maximum(flows[..., ::2], flows[..., 1::2])
            for flows in (routes.arrivals, detours.arrivals)
        )
        intact[self.model.demands.sources[routes.costs == UNREACHED]] = math.inf
        strands = np.zeros(len(usable), bool)
        strands[self.failing] = detours.strands
        return Loads(intact, after, strands)

    def _successions(self, width: int) -> np.ndarray:
        """By element, option and next year's option: 0 if the one may follow the other."""
        table = np.full((len(self.rows), width, width), math.inf)
        for element, row in enumerate(self.rows):
            Clock.current().check("sizing the links")
            follows = self.catalogue.offerings[element].may_follow
            pairs = [[follows(old.counts, new.counts) for new in row] for old in row]
            table[element, : len(row), : len(row)] = np.where(pairs, 0.0, math.inf)
        return table
