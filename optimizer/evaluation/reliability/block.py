"""One independent block: reduced and walked once, then evaluated for any probabilities."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.decision_diagram import Diagram
from optimizer.evaluation.reliability.frontier import FAILS, UNKNOWN, WORKS
from optimizer.evaluation.reliability.losses import Chances, Loss, loss_of
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.reductions import Rule, gate_chances, gate_slopes, reduce
from optimizer.evaluation.reliability.sampling import estimate
from optimizer.evaluation.reliability.walk import NARROWEST, Walk

Cut = tuple[float, frozenset[int]]  # the chance that all its elements are down, and those


@dataclass(frozen=True)
class Effort:
    """How far to go for a figure."""

    most_states: int  # of an exact diagram
    pruned_labels: int  # states times slots, of the diagram that stands in for a larger one
    tolerance: float  # relative distance between bounds that is close enough
    seed: int | None = None  # with one, bounds that stay far apart are refined by sampling

    def for_searching(self) -> "Effort":
        """A search makes many evaluations, so each gets a fraction of the final one's effort."""
        return Effort(min(self.most_states, 5_000_000), self.pruned_labels // 8, 1e-6)

    def for_all_plans(self, elements: int) -> "Effort":
        """The effort within which one diagram for all plans beats building each plan's own."""
        return replace(self, most_states=min(self.most_states, max(200_000, 2000 * elements)))

    def widths(self, walk: Walk) -> list[int]:
        """The widths of the pruned diagrams to try, in states a level."""
        widest = min(self.pruned_labels // walk.slots, self.most_states) // len(walk.elements)
        return sorted({max(NARROWEST, widest >> shift) for shift in (6, 3, 0)})


class Block:
    def __init__(self, network: Network, effort: Effort) -> None:
        self.network = network
        self.elements = np.array(network.elements, int)
        self._effort = effort
        self._pruned: tuple[bytes, Diagram] | None = None

    @cached_property
    def _circuit(self) -> "_Circuit":
        return _Circuit(self.network, self.elements, self._effort.most_states)

    @cached_property
    def exact(self) -> Diagram | None:
        """The diagram of what the reductions leave, unless it is too large."""
        return self._circuit.walk.exact()

    def loss(self, chances: Chances) -> Loss:
        up, down = self._circuit.run(chances)
        factors = math.fsum(loss_of(up[i], down[i]) for i in self._circuit.factors)
        levels = self._circuit.by_level(up, down)
        ends = self._diagram(*levels).ends(*levels)
        fails, works, unknown = ends[FAILS], ends[WORKS], ends[UNKNOWN]
        low, high = loss_of(works + unknown, fails), loss_of(works, fails + unknown)
        if not unknown:
            return Loss.exactly(factors + low)
        guess, margin = fails + unknown / 2, 0.0
        if self._effort.seed is not None and unknown > 0.02 * (fails + factors):
            seed = [self._effort.seed, int(self.elements[0])]
            width = self._effort.widths(self._circuit.walk)[-1] // 6
            if sampled := estimate(self._circuit.walk, *levels, width, seed):
                guess = min(max(sampled.mean, fails), fails + unknown)
                margin = sampled.margin / max(1 - guess, 1e-9)
        return Loss(factors + loss_of(1 - guess, guess), factors + low, factors + high, margin)

    def sensitivities(self, chances: Chances) -> np.ndarray:
        """∂ log R / ∂p for each of `elements`, from one backward pass. R must not be zero."""
        up, down = self._circuit.run(chances)
        levels = self._circuit.by_level(up, down)
        by_level = self._diagram(*levels).sensitivities(*levels)
        slopes = np.bincount(self._circuit.levels, by_level, len(up)).tolist()
        for i in self._circuit.factors:
            slopes[i] += 1 / up[i]
        for output, rule, a, b in reversed(self._circuit.gates):
            by_a, by_b = gate_slopes(rule, up[a], down[a], up[b], down[b])
            slopes[a] += slopes[output] * by_a
            slopes[b] += slopes[output] * by_b
        return np.array(slopes[: len(self.elements)])

    def cuts(self, chances: Chances, floor: float, most: int) -> list[Cut] | None:
        """The cuts at least as likely as `floor`, not all minimal; None if more than `most`."""
        circuit = self._circuit
        up, down = circuit.run(chances)
        ways: list[list[Cut]] = [
            [(q, frozenset([e]))] if q >= floor else []
            for e, q in zip(self.elements.tolist(), down, strict=False)
        ]
        ways.append([])
        for _, rule, a, b in circuit.gates:
            both = rule is Rule.PARALLEL
            merged = _together([ways[a], ways[b]], floor, most) if both else ways[a] + ways[b]
            if len(merged) > most:
                return None
            ways.append(sorted(merged, key=lambda cut: -cut[0]))
        likeliest = np.array([ways[i][0][0] if ways[i] else 0.0 for i in circuit.levels])
        paths = self._diagram(*circuit.by_level(up, down)).cuts(likeliest, floor, most)
        if paths is None:
            return None
        found = [cut for i in circuit.factors for cut in ways[i]]
        for path in paths:
            found += _together((ways[circuit.place[e]] for e in path), floor, most)
            if len(found) > most:
                return None
        return found

    def _diagram(self, up: np.ndarray, down: np.ndarray) -> Diagram:
        """The exact diagram, or else one pruned to suit these probabilities."""
        if self.exact:
            return self.exact
        walk = self._circuit.walk
        if self._pruned is None or self._pruned[0] != down.tobytes():
            unknown = math.inf
            for width in self._effort.widths(walk):
                diagram = walk.pruned(up, down, width)
                ends = diagram.ends(up, down)
                if ends[UNKNOWN] <= unknown:  # a wider walk is worse if time cuts it short
                    self._pruned, unknown = (down.tobytes(), diagram), ends[UNKNOWN]
                if unknown <= self._effort.tolerance * ends[FAILS] or Clock.current().over:
                    break
        assert self._pruned
        return self._pruned[1]


class _Circuit:
    """A block's reductions, over one list of values: its elements, "never fails", its gates."""

    def __init__(self, network: Network, elements: np.ndarray, most_states: int) -> None:
        reduction = reduce(network)
        self.walk = Walk(reduction.core, most_states)
        self._elements = elements
        perfect = len(elements)
        self.place = {element: i for i, element in enumerate(elements.tolist())}
        self.place |= {gate.output: perfect + 1 + i for i, gate in enumerate(reduction.gates)}
        self.gates = [
            (self.place[output], rule, self.place.get(a, perfect), self.place.get(b, perfect))
            for output, rule, a, b in reduction.gates
        ]
        self.factors = [self.place[gate] for gate in reduction.factors]
        self.levels = np.array([self.place.get(e, perfect) for e in self.walk.elements])

    def run(self, chances: Chances) -> tuple[list[float], list[float]]:
        up = [*chances.up[self._elements].tolist(), 1.0]
        down = [*chances.down[self._elements].tolist(), 0.0]
        for _, rule, a, b in self.gates:
            p, q = gate_chances(rule, up[a], down[a], up[b], down[b])
            up.append(p)
            down.append(q)
        return up, down

    def by_level(self, up: list[float], down: list[float]) -> tuple[np.ndarray, np.ndarray]:
        return np.array(up)[self.levels], np.array(down)[self.levels]


def _together(groups: Iterable[list[Cut]], floor: float, most: int) -> list[Cut]:
    """The likely ways to take one cut from each group. Groups are sorted, likeliest first."""
    found: list[Cut] = [(1.0, frozenset())]
    for group in groups:
        longer: list[Cut] = []
        for chance, cut in found:
            for more, elements in group:
                if chance * more < floor or len(longer) > most:
                    break
                longer.append((chance * more, cut | elements))
        found = longer
        if len(found) > most:
            break
    return found
