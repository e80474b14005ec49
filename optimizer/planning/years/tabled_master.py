"""A master that reads each site's shortfall from its table, and so has nothing to learn of it."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from optimizer.clock import Clock
from optimizer.planning.methods.and_or_search.tables import Factor, tables_of
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.master import Master
from optimizer.planning.methods.integer_programs.program import Terms
from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Choice, Menus

MOST_ENTRIES = 40_000  # in all tables of one year


class Tables(CutPool):
    def __init__(self, problem: Problem, menus: Menus, factors: list[Factor]) -> None:
        super().__init__(problem, menus, with_faults=False)
        self.factors = factors


def knowledge_of(problem: Problem, menus: Menus) -> CutPool:
    """The sites' tables, where those are exact and small; otherwise a pool that is yet to learn."""
    with suppress(TooEntangledError):
        if problem.colouring or not problem.is_all_at_once:
            _, factors, is_relaxed = tables_of(problem, menus, True)
            is_useful = problem.colouring or not is_relaxed  # the fault bound knows no conditions
            if is_useful and sum(factor.table.size for factor in factors) <= MOST_ENTRIES:
                return Tables(problem, menus, factors)
    return CutPool(problem, menus)


class TabledMaster(Master):
    _cuts: Tables

    def shortfall(self, scale: float, tried: Iterable[Choice]) -> Terms:
        """Cutting a site's part off above what matters keeps the numbers tame."""
        most = -2 * math.expm1(-self._most_loss)
        return {y: min(harm, most) for y, harm in self._harms.items()}

    def _keep_to_rules(self) -> None:
        """One variable for each entry that the rules allow. They make up each option's x."""
        self._harms = Terms()
        for scope, table, weight, _ in self._cuts.factors:
            Clock.current().check("the proof")
            menus = [self._cuts.menus[element] for element in scope]
            rows = {o: {x: -1.0} for e in scope for o, x in self._x[e].items()}
            entries = Terms()
            for places in map(tuple, np.argwhere(np.isfinite(table)).tolist()):
                options = [menu[i] for menu, i in zip(menus, places, strict=True)]
                if all(option in rows for option in options):
                    entries[y := self._program.variable()] = 1.0
                    self._harms[y] = weight * float(table[places])
                    for option in options:
                        rows[option][y] = 1.0
            self._program.equal(entries, 1)
            for terms in rows.values():
                self._program.equal(terms, 0)
