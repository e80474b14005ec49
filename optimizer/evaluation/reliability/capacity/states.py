"""Split the states of a flow network into those that carry a rate and those that do not.

This is the state-space decomposition of Doulliez and Jamoulle. Find a greatest flow. While all that
it uses is up, the rate is carried. So branch on which of those elements is the first to be down,
and find a flow again. A branch is fatal once too little flows.

A flow with room to spare says more: to be fatal, further failures must take away all of that room.
The chance of that bounds each branch before it is searched, and the unlikely ones never are.
"""

from typing import NamedTuple

import numpy as np

from optimizer.flows import FLOW_HELPERS, Pipes, Workspace, fill
from optimizer.kernels import kernel

FREE, KEPT_UP, FAILED = range(3)
DEEPEST = 40  # failures at once
GRID = 60  # steps in which the spare flow is counted; many small numbers divide it
AMPLE = 4.0  # times the rate; no more flow than this is sought


class Limits(NamedTuple):
    """What each node and link of the pipes can carry, and the elements whose failures lower it."""

    capacities: np.ndarray  # by item, with everything up
    items: np.ndarray  # pairs of an item...
    elements: np.ndarray  # ...and an element that bears on it
    left: np.ndarray  # by element: what its items can still carry while it is down


class Scratch(NamedTuple):
    state: np.ndarray  # by element
    taken: np.ndarray  # by element: the most flow that its failure can take away
    amounts: np.ndarray  # by item: its capacity, and then its flow
    tail: np.ndarray  # the chance that more than so many steps of the grid are taken away


def _flow(pipes: Pipes, space: Workspace, limits: Limits, scratch: Scratch, rate: float) -> float:
    for item in range(len(limits.capacities)):
        scratch.amounts[item] = limits.capacities[item]
    for i in range(len(limits.items)):
        item, element = limits.items[i], limits.elements[i]
        if scratch.state[element] == FAILED:
            scratch.amounts[item] = min(scratch.amounts[item], limits.left[element])
    return fill(pipes, space, scratch.amounts, AMPLE * rate)


def _used(
    pipes: Pipes, space: Workspace, limits: Limits, scratch: Scratch, order: np.ndarray
) -> int:
    """List the free elements that the flow uses, those with most first. Returns their number."""
    for item in range(len(scratch.amounts)):
        scratch.amounts[item] = 0.0
    for element in range(len(scratch.taken)):
        scratch.taken[element] = 0.0
    for pair in range(len(pipes.items)):
        scratch.amounts[pipes.items[pair]] += space.room[2 * pair + 1]
    for i in range(len(limits.items)):
        element = limits.elements[i]
        scratch.taken[element] += max(0.0, scratch.amounts[limits.items[i]] - limits.left[element])
    count = 0
    for element in range(len(scratch.taken)):
        if scratch.state[element] == FREE and scratch.taken[element] > 0:
            place = count
            while place and scratch.taken[order[place - 1]] < scratch.taken[element]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = element
            count += 1
    return count


def _dangers(
    scratch: Scratch, down: np.ndarray, spare: float, order: np.ndarray, count: int, out: np.ndarray
) -> None:
    """Bound, for each element, the chance that it and later ones take more than is `spare`."""
    tail = scratch.tail
    for step in range(GRID + 1):
        tail[step] = 0.0
    for i in range(count - 1, -1, -1):
        share, q = scratch.taken[order[i]] / spare, down[order[i]]
        steps = GRID + 1 if share > 1 else int(share * GRID) + 1
        out[i] = 1.0 if steps > GRID else tail[GRID - steps]
        for step in range(GRID, -1, -1):
            tail[step] = (1 - q) * tail[step] + q * (1.0 if steps > step else tail[step - steps])


@kernel(*FLOW_HELPERS, _flow, _used, _dangers)
def search(
    pipes: Pipes,
    space: Workspace,
    limits: Limits,
    scratch: Scratch,
    up: np.ndarray,
    down: np.ndarray,
    rate: float,
    floor: float,
    most_flows: int,
    slopes: np.ndarray,
    cuts: np.ndarray,
) -> tuple[float, float, int, int]:
    """Search the branches whose chance to be fatal may reach `floor`.

    Returns the chance of what is fatal, a bound on that of what was left out, and the numbers of
    flows and of cuts found. `slopes` gains the first chance's derivatives by each chance to be
    down. The rows of `cuts` get the failures of the fatal branches, until they are full.
    """
    state = scratch.state
    for element in range(len(down)):
        state[element] = FAILED if down[element] >= 1 else FREE if down[element] > 0 else KEPT_UP
    # By depth: the elements to branch on, and how far that has gone.
    orders, dangers = (
        np.zeros((DEEPEST + 1, len(down)), np.int64),
        np.zeros((DEEPEST + 1, len(down))),
    )
    counts, nexts = np.zeros(DEEPEST + 1, np.int64), np.zeros(DEEPEST + 1, np.int64)
    masses = np.ones(DEEPEST + 1)
    fatal = unknown = 0.0
    depth, flows, found, is_new = 0, 0, 0, True
    while depth >= 0:
        if is_new:
            flows, counts[depth], nexts[depth] = flows + 1, 0, 0
            spare = _flow(pipes, space, limits, scratch, rate) - rate
            if spare > 0:
                counts[depth] = _used(pipes, space, limits, scratch, orders[depth])
                _dangers(scratch, down, spare, orders[depth], counts[depth], dangers[depth])
            else:
                fatal += masses[depth]
                for d in range(depth):
                    for i in range(nexts[d] - 1):
                        slopes[orders[d, i]] -= masses[depth] / up[orders[d, i]]
                    element = orders[d, nexts[d] - 1]
                    slopes[element] += masses[depth] / down[element]
                    if found < len(cuts):
                        cuts[found, d] = element
                found += 1
                if found == len(cuts):
                    most_flows = 0
        elif nexts[depth]:
            state[orders[depth, nexts[depth] - 1]] = KEPT_UP
            masses[depth] *= up[orders[depth, nexts[depth] - 1]]
        is_new = False
        if nexts[depth] == counts[depth]:
            for i in range(counts[depth]):
                state[orders[depth, i]] = FREE
            depth -= 1
            continue
        element = orders[depth, nexts[depth]]
        mass = masses[depth] * down[element]
        danger = mass * dangers[depth, nexts[depth]]
        nexts[depth] += 1
        if danger >= floor and flows < most_flows and depth < DEEPEST:
            state[element], masses[depth + 1], is_new = FAILED, mass, True
            depth += 1
        else:
            unknown += danger
    return fatal, unknown, flows, found
