"""Walk a schedule level by level: exactly, or keeping only the likeliest states."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.reliability.decision_diagram import Diagram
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
from optimizer.evaluation.reliability.rooted import HEIRS, expand_rooted
from optimizer.evaluation.reliability.schedule import Schedule, decisions, schedule
from optimizer.evaluation.reliability.stub_pairs import expand_pairs

BYTES_PER_STATE = 24  # two children and one probability, and a share of the widest level's rows
NARROWEST = 16  # states a level, once time has run out
LARGEST_LEVEL = 60_000_000  # bytes; one level cannot be stopped, and this takes about a second
WIDEST_WITH_STUBS = 62  # clauses are 64-bit masks
States = tuple[np.ndarray, np.ndarray]  # rows of labels, and rows of clauses


class Walk:
    """The ways to walk one block, whose terminals must reach each other.

    In a `rooted` one they are hubs, which may fail, and which each other node would reach.
    """

    def __init__(self, network: Network, most_states: int, rooted: bool = False) -> None:
        self._most_states = most_states
        self._expand, self._clauses, self._columns = expand, 3 * bool(network.stubs), 2
        failing = network
        if rooted:
            self._expand, self._columns = expand_rooted, HEIRS + 2
            failing = replace(network, terminals=frozenset())
        elif network.stubs == network.terminals:
            failing = network = _with_ties(network)
            self._expand, self._clauses = expand_pairs, 6
        self.decisions, self._expected = decisions(failing, most_states)
        self._schedule = schedule(network, self.decisions)
        self.elements, self.steps = self._schedule.elements, self._schedule.steps
        self.slots = self._schedule.slots

    def exact(self) -> Diagram | None:
        """The whole diagram, or None as soon as it is clear that memory or time would run out."""
        steps, most_states = self._schedule, self._most_states
        if self._expected > 300 * most_states:
            return None
        states, levels, total, clock = self._start(), [], 0, Clock.current().share(0.7)
        # States at least double with each further slot, which foretells what is to come.
        weights = 2.0 ** np.minimum(steps.widths, 200)
        ahead = np.cumsum(weights[::-1])[::-1] / weights
        # Like buildings of a campus repeat the same few narrow levels.
        known: dict[tuple[tuple[int, ...], bytes, bytes], tuple[np.ndarray, States]] = {}
        for i, step in enumerate(steps.steps):
            if len(states[0]) <= 300:
                key = (step, states[0].tobytes(), states[1].tobytes())
                level, states = known[key] = known.get(key) or self._advance(states, step)
            elif clock.over or states[0].nbytes + states[1].nbytes > LARGEST_LEVEL:
                return None
            else:
                level, states = self._advance(states, step)
            levels.append(level)
            total += len(level)
            foreseen = len(states[0]) * ahead[i] / 2 if total > most_states / 50 else 0
            if total + foreseen > most_states:
                return None
        return Diagram.from_levels(steps.elements, levels)

    def pruned(self, up: np.ndarray, down: np.ndarray, width: int) -> Diagram:
        """The diagram of the `width` likeliest states of each level. The rest are UNKNOWN."""
        levels = [level for level, _, _ in self._thinned(up, down, width, None)]
        return Diagram.from_levels(self.elements, levels)

    def sample(
        self, up: np.ndarray, down: np.ndarray, width: int, seed: list[int]
    ) -> tuple[float, float]:
        """An unbiased estimate of the chance to fail, from about `width` states a level.

        Also gives the largest mass that any state got by surviving a draw.

        Each state survives with some probability, and its mass is divided by that, which preserves
        every expectation. Half the room goes by mass, and half by a guess at the chance to fail.
        The guess alone would be too rough: it could starve a state that holds most of the answer.
        """
        walk = self._thinned(up, down, width, np.random.default_rng(seed))
        failing, raised = zip(*(each[1:] for each in walk), strict=True)
        return sum(failing), max(raised)

    def _thinned(
        self, up: np.ndarray, down: np.ndarray, width: int, random: np.random.Generator | None
    ) -> Iterator[tuple[np.ndarray, float, float]]:
        steps, states, clock = self._schedule, self._start(), Clock.current()
        mass: np.ndarray = np.ones(1)
        links_ahead, failed = _links_ahead(steps, down), 0.0
        for i, (step, p, q) in enumerate(zip(steps.steps, up, down, strict=True)):
            if width > NARROWEST and clock.over:
                if random:
                    clock.check("sampling")
                width = NARROWEST
            level, states = self._advance(states, step)
            flows = np.bincount(
                level[:, :2].ravel(), np.outer(mass, (q, p)).ravel(), minlength=FIRST
            )
            mass, failed = flows[FIRST:], failed + flows[FAILS]
            raised = 0.0
            if len(mass) > width:
                if random:
                    danger = stranding(3 * states[0].size, states[0], links_ahead[i])
                    threat = mass * (danger + danger[mass.argmax()] + failed)
                    survival = np.maximum(
                        _survival(mass, width // 2), _survival(threat, width // 2)
                    )
                    kept = np.flatnonzero(random.random(len(mass)) < survival)
                    mass = mass / survival
                    raised = float(mass.max(where=survival < 1, initial=0.0))
                else:
                    kept = np.sort(np.argpartition(mass, -width)[-width:])
                numbers = np.full(len(flows), UNKNOWN, np.int32)
                numbers[:FIRST] = range(FIRST)
                numbers[kept + FIRST] = np.arange(FIRST, FIRST + len(kept))
                level[:, :2], mass = numbers[level[:, :2]], mass.take(kept)
                states = states[0].take(kept, axis=0), states[1].take(kept, axis=0)
            yield level, float(flows[FAILS]), raised

    def _start(self) -> States:
        if self._clauses and self.slots > WIDEST_WITH_STUBS:
            raise InputError(
                f"With transit = false, the network may be at most {WIDEST_WITH_STUBS} nodes "
                f"across, and this one is {self.slots}. Evaluate its regions separately."
            )
        labels = np.uint8 if self.slots < 127 else np.uint16
        return np.zeros((1, self.slots), labels), np.zeros((1, self._clauses), np.int64)

    def _advance(self, states: States, step: tuple[int, ...]) -> tuple[np.ndarray, States]:
        rows, clauses = states
        room = 2 * len(rows) + 1
        children = np.zeros((len(rows), self._columns), np.int32)
        next_rows = np.empty((room, rows.shape[1]), rows.dtype)
        next_clauses = np.empty((room, clauses.shape[1]), np.int64)
        table = np.zeros(1 << (3 * len(rows)).bit_length(), np.int32)
        work = 20 * (rows.size + clauses.size)
        fields = np.array(step, np.int64)
        count = self._expand(work, rows, clauses, fields, children, next_rows, next_clauses, table)
        if count == OVERFLOW:
            return self._advance((rows, np.pad(clauses, ((0, 0), (0, 2)))), step)
        return children, (next_rows[:count], next_clauses[:count])


def _survival(priority: np.ndarray, width: int) -> np.ndarray:
    """1 for the `width` largest priorities, and in proportion for the rest."""
    threshold = max(np.partition(priority, -width)[-width], 1e-300)
    return (np.minimum(priority, threshold) / threshold).clip(1e-100)


def _links_ahead(steps: Schedule, down: np.ndarray) -> np.ndarray:
    """The chance that all of a node's remaining links are down, after each step and by slot."""
    ahead, chances = np.ones((len(down), steps.slots)), np.ones(steps.slots)
    for i, step in reversed(list(enumerate(steps.steps))):
        chances[list(step[HEADER + step[RISKS] :])] = 1.0
        ahead[i] = chances
        if step[KIND] == LINK:
            chances[[step[SLOT_A], step[SLOT_B]]] *= down[i]
    return ahead


def _with_ties(network: Network) -> Network:
    """A link between two stubs becomes a node between them, for both to be attached to."""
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
    return replace(network, links=links, perfect=network.perfect.union(ties))
