"""Walk a schedule level by level: exactly, or keeping only the likeliest states."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.errors import InputError
from optimizer.evaluation.reliability.diagram import Diagram
from optimizer.evaluation.reliability.frontier import (
    FAILS,
    FIRST,
    HEADER,
    KIND,
    LINK,
    OVERFLOW,
    RISKS,
    SLOT_A,
    SLOT_B,
    UNKNOWN,
    expand,
    stranding,
)
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.schedule import Schedule, decisions, schedule

BYTES_PER_STATE = 24  # two children and one probability, and a share of the widest level's rows
MOST_STUBS_ALONE = 64
WIDEST_WITH_STUBS = 62  # clauses are 64-bit masks
States = tuple[np.ndarray, np.ndarray]  # rows of labels, and rows of clauses


class Walk:
    """The ways to walk one block."""

    def __init__(self, network: Network, most_states: int) -> None:
        self._most_states = most_states
        sources: list[int | None] = [None]
        if network.stubs == network.terminals:
            network, sources = _from_every_stub(network)
        order, self._expected = decisions(network, most_states)
        self._schedules = [schedule(network, order, source) for source in sources]
        self.elements = self._schedules[0].elements
        self.slots = self._schedules[0].slots
        self.can_be_pruned = len(sources) == 1

    def exact(self) -> Diagram | None:
        """The whole diagram, or None as soon as it is clear that it would not fit."""
        if self._expected > 300 * self._most_states:
            return None
        whole = None
        for steps in self._schedules:
            diagram = _exact(steps, self._most_states)
            if diagram is None:
                return None
            whole = whole.both(diagram) if whole else diagram
            if len(whole.children) > self._most_states:
                return None
        return whole

    def pruned(self, up: np.ndarray, down: np.ndarray, width: int) -> Diagram:
        """The diagram of the `width` likeliest states of each level. The rest are UNKNOWN."""
        levels = [level for level, _ in self._thinned(up, down, width, None)]
        return Diagram.from_levels(self.elements, levels)

    def sample(self, up: np.ndarray, down: np.ndarray, width: int, seed: list[int]) -> float:
        """An unbiased estimate of the chance to fail, from about `width` states a level.

        Each state survives with some probability, and its mass is divided by that, which preserves
        every expectation. Half the room goes by mass, and half by a guess at the chance to fail.
        The guess alone would be too rough: it could starve a state that holds most of the answer.
        """
        walk = self._thinned(up, down, width, np.random.default_rng(seed))
        return sum(failing for _, failing in walk)

    def _thinned(
        self, up: np.ndarray, down: np.ndarray, width: int, random: np.random.Generator | None
    ) -> Iterator[tuple[np.ndarray, float]]:
        steps = self._schedules[0]
        states = _start(steps)
        mass: np.ndarray = np.ones(1)
        links_ahead, failed = _links_ahead(steps, down), 0.0
        for i, (step, p, q) in enumerate(zip(steps.steps, up, down, strict=True)):
            level, states = _advance(states, step)
            flows = np.bincount(level.ravel(), np.outer(mass, (q, p)).ravel(), minlength=FIRST)
            mass, failed = flows[FIRST:], failed + flows[FAILS]
            if len(mass) > width:
                if random:
                    danger = stranding(3 * states[0].size, states[0], links_ahead[i])
                    threat = mass * (danger + danger[mass.argmax()] + failed)
                    survival = np.maximum(
                        _survival(mass, width // 2), _survival(threat, width // 2)
                    )
                    kept = np.flatnonzero(random.random(len(mass)) < survival)
                    mass = mass / survival
                else:
                    kept = np.sort(np.argpartition(mass, -width)[-width:])
                numbers = np.full(len(flows), UNKNOWN, np.int32)
                numbers[:FIRST] = range(FIRST)
                numbers[kept + FIRST] = np.arange(FIRST, FIRST + len(kept))
                level, mass = numbers[level], mass.take(kept)
                states = states[0].take(kept, axis=0), states[1].take(kept, axis=0)
            yield level, float(flows[FAILS])


def _survival(priority: np.ndarray, width: int) -> np.ndarray:
    """1 for the `width` largest priorities, and in proportion for the rest."""
    threshold = max(np.partition(priority, -width)[-width], 1e-300)
    return (np.minimum(priority, threshold) / threshold).clip(1e-100)


def _links_ahead(steps: Schedule, down: np.ndarray) -> np.ndarray:
    """After each step and by slot, the chance that all of the node's remaining links are down."""
    ahead, chances = np.ones((len(down), steps.slots)), np.ones(steps.slots)
    for i, step in reversed(list(enumerate(steps.steps))):
        chances[list(step[HEADER + step[RISKS] :])] = 1.0
        ahead[i] = chances
        if step[KIND] == LINK:
            chances[[step[SLOT_A], step[SLOT_B]]] *= down[i]
    return ahead


def _exact(steps: Schedule, most_states: int) -> Diagram | None:
    states, levels, total = _start(steps), [], 0
    # States at least double with each further slot, which foretells the size of what is to come.
    weights = 2.0 ** np.minimum(steps.widths, 200)
    ahead = np.cumsum(weights[::-1])[::-1] / weights
    # Like buildings of a campus repeat the same few narrow levels.
    known: dict[tuple[tuple[int, ...], bytes, bytes], tuple[np.ndarray, States]] = {}
    for i, step in enumerate(steps.steps):
        if len(states[0]) > 300:
            level, states = _advance(states, step)
        else:
            key = (step, states[0].tobytes(), states[1].tobytes())
            level, states = known[key] = known.get(key) or _advance(states, step)
        levels.append(level)
        total += len(level)
        foreseen = len(states[0]) * ahead[i] / 2 if total > most_states / 50 else 0
        if total + foreseen > most_states:
            return None
    return Diagram.from_levels(steps.elements, levels)


def _start(steps: Schedule) -> States:
    if steps.has_stubs and steps.slots > WIDEST_WITH_STUBS:
        raise InputError(
            f"With transit = false, the network may be at most {WIDEST_WITH_STUBS} nodes across, "
            f"and this one is {steps.slots}. Evaluate its regions separately."
        )
    labels = np.uint8 if steps.slots < 127 else np.uint16
    return np.zeros((1, steps.slots), labels), np.zeros((1, 3 * steps.has_stubs), np.int64)


def _advance(states: States, step: tuple[int, ...]) -> tuple[np.ndarray, States]:
    rows, clauses = states
    room = 2 * len(rows) + 1
    children = np.zeros((len(rows), 2), np.int32)
    next_rows = np.empty((room, rows.shape[1]), rows.dtype)
    next_clauses = np.empty((room, clauses.shape[1]), np.int64)
    table = np.zeros(1 << (3 * len(rows)).bit_length(), np.int32)
    arguments = rows, clauses, np.array(step, np.int64), children, next_rows, next_clauses, table
    count = expand(20 * rows.size, *arguments)
    if count == OVERFLOW:
        return _advance((rows, np.pad(clauses, ((0, 0), (0, 2)))), step)
    return children, (next_rows[:count], next_clauses[:count])


def _from_every_stub(network: Network) -> tuple[Network, list[int | None]]:
    """Where all terminals are stubs, each must reach the rest: one walk for each, in one order.

    A link between two stubs becomes a node between them, so that it has one place in that order.
    """
    if len(network.stubs) > MOST_STUBS_ALONE:
        raise InputError(
            f"All {len(network.stubs)} connect nodes have transit = false, and the limit for that "
            f"is {MOST_STUBS_ALONE}. Add to goal.connect a node that they must all reach."
        )
    links: dict[int, tuple[int, int]] = {}
    ties: list[int] = []
    number = max([*network.links, *network.nodes, *network.elements]) + 1
    for link, ends in network.links.items():
        if network.stubs.issuperset(ends):
            for end in ends:
                ties.append(number + len(ties))
                links[ties[-1]] = (end, link)
        else:
            links[link] = ends
    network = replace(network, links=links, perfect=network.perfect.union(ties))
    return network, [*sorted(network.stubs)[1:]]
