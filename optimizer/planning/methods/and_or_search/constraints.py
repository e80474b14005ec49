"""All factors of a problem: the sites' tables, and what bars options."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from optimizer.planning.methods.and_or_search.axes import LARGEST_TABLE
from optimizer.planning.methods.and_or_search.tables import Factor, Tables
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Menus, Option, Resource

SMALL_ROW = 256  # plans; a limit that bears on more is left out, or priced


def all_factors(problem: Problem, tables: Tables) -> list[Factor]:
    """Every element with a menu is in the scope of at least one."""
    domains, factors = tables.domains, [*tables.factors, *_constraints(problem, tables.domains)]
    read = {element for factor in factors for element in factor.scope}
    return factors + [Factor((e,), np.zeros(len(domains[e]))) for e in domains.keys() - read]


def _constraints(problem: Problem, domains: Menus) -> Iterator[Factor]:
    """What bars options of a few elements together. Leaving any out keeps the bound valid."""
    system, catalogue = problem.system, problem.catalogue

    def barring(a: int, b: int, is_barred: Callable[[Option, Option], bool]) -> Factor:
        table = [[math.inf if is_barred(x, y) else 0.0 for y in domains[b]] for x in domains[a]]
        return Factor((a, b), np.array(table))

    for link, ends in system.ends.items():  # a cable to nowhere could be given back
        if catalogue.unchanged[link] in domains.get(link, ()):
            for end in (e for e in ends if e in domains and not catalogue.unchanged[e].present):
                yield barring(
                    link,
                    end,
                    lambda cable, node: not (cable.is_unchanged or cable.saves or node.present),
                )
    for first, *others in catalogue.kin.values():
        if 1 < len(domains.get(first, ())) ** 2 <= LARGEST_TABLE:
            yield from (barring(first, other, lambda a, b: a.peers != b.peers) for other in others)
    users: dict[Resource, dict[int, list[int]]] = defaultdict(dict)
    for element, domain in domains.items() if catalogue.limits else ():
        for resource in {resource for option in domain for resource in option.uses}:
            users[resource][element] = [option.uses.get(resource, 0) for option in domain]
    for resource, uses in users.items():
        is_small = len(uses) < 20 and math.prod(map(len, uses.values())) <= SMALL_ROW
        if is_small and sum(map(max, uses.values())) > catalogue.limits[resource]:
            totals = reduce(np.add.outer, (np.array(use, object) for use in uses.values()))
            table = np.where(totals > catalogue.limits[resource], math.inf, 0.0)
            yield Factor(tuple(uses), table)
