"""A bound that holds for any routing: what leaves a set of nodes must fit on the links round it."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.clock import Clock
from optimizer.planning.methods.integer_programs.highs import Solver
from optimizer.planning.methods.integer_programs.program import Program
from optimizer.planning.methods.link_sizing.sizing import Sizing

MOST_SETS = 1000


def cut_set_bound(sizing: Sizing, year: int, clock: Clock) -> float:
    """The least outlay of one year's plan, by the cut-set inequalities of network design."""
    program, demands, ends = Program(), sizing.model.demands, sizing.model.system.ends
    rates = demands.rates * sizing.growth[year]
    carried = np.minimum(sizing.whole / rates.sum(), 1.0)
    unit = np.abs(sizing.outlays[year][np.isfinite(sizing.outlays[year])]).max() or 1.0
    room = {}
    for element, row in enumerate(sizing.rows):
        xs = [program.variable(integer=True) for _ in row]
        program.equal(dict.fromkeys(xs, 1.0), 1)
        program.objective |= zip(xs, sizing.outlays[year, element] / unit, strict=False)
        if element in ends:
            room[element] = program.variable()
            terms = {x: -carried[element, i] * row[i].present for i, x in enumerate(xs)}
            program.at_most(terms | {room[element]: 1.0}, 0)
    starts, exits = demands.exits
    for inside in _sets(sizing):
        links = [k for k, (a, b) in ends.items() if inside[a] != inside[b]]
        crossing = max(
            rates[side[demands.sources] & lacks_exits[demands.destinations]].sum()
            for side in (inside, ~inside)
            for lacks_exits in [~np.logical_or.reduceat(side[exits], starts[:-1])]
        )
        for cut in [k for k in links if sizing.is_always_fragile[k]] or [-1]:
            left = {room[k]: -1.0 for k in links if k != cut}
            program.roughly_at_most(left, -crossing / rates.sum())
    bound = Solver(program).solve(clock, 0.01, {}).bound
    return bound * unit if math.isfinite(bound) else 0.0


def _sets(sizing: Sizing) -> Iterator[np.ndarray]:
    """Each node with its nearest few, and then with more and more."""
    model, nodes = sizing.model, len(sizing.model.topology.stubs)
    orders = [model.router.paths(sizing.can_be_there, [n]).distance.argsort() for n in range(nodes)]
    sizes = np.unique(np.geomspace(1, max(1, nodes // 2), max(1, MOST_SETS // nodes)).astype(int))
    for members in {frozenset(order[:size].tolist()) for order in orders for size in sizes}:
        yield np.isin(np.arange(nodes), [*members])
