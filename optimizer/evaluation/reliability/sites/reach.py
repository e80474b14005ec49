"""Each site's chance to miss the hubs: the network is folded and walked once, for any chances."""

from functools import cached_property

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.decision_diagram import Diagram
from optimizer.evaluation.reliability.frontier import NODE, SLOT_A, SLOT_B, UNKNOWN
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.sites import passes, tape
from optimizer.evaluation.reliability.sites.folding import Edge, Folding, Outside
from optimizer.evaluation.reliability.sites.passes import Passes
from optimizer.evaluation.reliability.sites.tape import NEVER, ONE, SURE, ZERO, Odds
from optimizer.evaluation.reliability.walk import Walk


class Reach:
    """The network's terminals are the hubs. A site's own node is taken to be up for that site."""

    def __init__(self, network: Network, sites: list[int], effort: Effort) -> None:
        self._effort, self._pruned = effort, dict[bytes, Diagram]()
        self._folding = folding = Folding(network, sites)
        core, odds = _core(folding)
        self._walk = walk = Walk(core, effort.most_states, rooted=True)
        self._levels = np.array([odds[element] for element in walk.elements]).T.copy()
        self._slots = np.array([(step[SLOT_A], step[SLOT_B]) for step in walk.steps])
        self._inwards = folding.tape.cut()
        self._readings: dict[int, int] = {}  # the variable of each that is used, by its flat index
        self._read_core(odds)
        risks, given_up = folding.own_risks, folding.given_up
        results = [folding.tape.mix(risks.get(s, SURE), ONE, given_up.get(s, ONE)) for s in sites]
        self._results = np.array(results, int)
        self._outwards = folding.tape.cut()
        self._read = np.array(list(self._readings.items()), int).reshape(-1, 2).T.copy()
        self._elements = np.array(list(folding.inputs), int)
        self._inputs = np.array(list(folding.inputs.values()), int).reshape(-1, 2).T.copy()

    @cached_property
    def exact(self) -> Diagram | None:
        return self._walk.exact()

    def missing(self, chances: Chances) -> tuple[np.ndarray, np.ndarray]:
        """Guaranteed bounds, by site. They are one array where the diagram is exact."""
        values = self._values(chances)
        over = self._passes(values)
        low = self._outcome(over, values, 0.0)
        return low, self._outcome(over, values, 1.0) if over.ended[-1, UNKNOWN] else low

    def importances(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        """The slope of the weighted sum over the sites in each element's chance to be down."""
        values = self._values(chances)
        over = self._passes(values)
        self._outcome(over, values, 0.0)
        slopes = np.bincount(self._results, weights, len(values))
        tape.run_back(self._outwards, values, slopes)
        on_readings = np.zeros((len(over.up), passes.READINGS))
        on_readings.ravel()[self._read[0]] = slopes[self._read[1]]
        np.add.at(slopes, self._levels[1], over.slopes(on_readings))
        tape.run_back(self._inwards, values, slopes)
        found = np.zeros(len(chances.up))
        found[self._elements] = slopes[self._inputs[1]] - slopes[self._inputs[0]]
        return found

    def _read_core(self, odds: dict[int, Odds]) -> None:
        folding, outsides = self._folding, list[tuple[Edge, Outside]]()

        def reading(level: int, which: int) -> int:
            index = level * passes.READINGS + which
            if index not in self._readings:
                self._readings[index] = folding.tape.variable()
            return self._readings[index]

        for level, decision in enumerate(self._walk.decisions):
            for node, if_down in zip(decision.slots, (passes.A_IF_DOWN, passes.B_IF_DOWN)):  # noqa: B905
                if folding.is_wanted(node) and node not in folding.given_up:
                    own = SURE if decision.kind == NODE else odds[decision.element]
                    readings = reading(level, if_down), reading(level, if_down + 1)
                    folding.given_up[node] = folding.tape.mix(own, *readings)
            edge = folding.edges.get(decision.element)
            if edge and edge.parts:
                a, b = decision.slots
                misses, joined = (
                    {
                        a: reading(level, passes.A_IF_DOWN + up),
                        b: reading(level, passes.B_IF_DOWN + up),
                    }
                    for up in (0, 1)
                )
                outsides.append((edge, Outside(misses, joined, reading(level, passes.BOTH_IF_UP))))
        folding.unfold(outsides)

    def _values(self, chances: Chances) -> np.ndarray:
        values = np.zeros(self._folding.tape.size)
        values[ONE] = 1.0
        values[self._inputs[0]] = chances.up[self._elements]
        values[self._inputs[1]] = chances.down[self._elements]
        tape.run(self._inwards, values)
        return values

    def _outcome(self, over: Passes, values: np.ndarray, unknown: float) -> np.ndarray:
        values[self._read[1]] = over.readings(unknown).ravel()[self._read[0]]
        tape.run(self._outwards, values)
        missing = values[self._results]
        return np.where(missing > 1 - 1e-14, 1.0, missing)  # masses add up to 1 only roughly

    def _passes(self, values: np.ndarray) -> Passes:
        up, down = values[self._levels]

        def over(diagram: Diagram) -> Passes:
            return Passes.over(diagram, self._slots, self._walk.slots, up, down)

        if diagram := self.exact or self._pruned.get(down.tobytes()):
            return over(diagram)
        # A stub's branch has no mass, yet its figure is read there, so it must not be pruned first.
        p, q = np.where(up > 0, (up, down), 0.5)
        best = None
        for width in self._effort.widths(self._walk):
            found = over(diagram := self._walk.pruned(p, q, width))
            if best is None or found.ended[-1, UNKNOWN] <= best.ended[-1, UNKNOWN]:
                best, self._pruned = found, {down.tobytes(): diagram}
            low, high = (self._outcome(best, values, unknown) for unknown in (0.0, 1.0))
            if (high - low).sum() <= self._effort.tolerance * low.sum() or Clock.current().over:
                break
        assert best
        return best


def _core(folding: Folding) -> tuple[Network, dict[int, Odds]]:
    """What is left to walk, and the odds of its elements.

    A stub is walked as a node that is always down, so that nothing passes through it. Its own
    figure is read on the other branch.
    """
    links = {link: edge.ends for link, edge in folding.edges.items()}
    odds = {link: edge.odds for link, edge in folding.edges.items()}
    for node, around in folding.at.items():
        odds[node] = NEVER if node in folding.stubs else folding.node_odds[node]
        if not around and node in folding.hubs:  # the walk meets nodes only by their links
            link, far = -2 * node - 2, -2 * node - 3
            links[link], odds[link], odds[far] = (node, far), SURE, SURE
    risks = {item: on for item, on in folding.shared_risks.items() if item in odds}
    odds |= {risk: folding.odds_of(risk) for on in risks.values() for risk in on}
    perfect = frozenset(item for item, pair in odds.items() if pair.down == ZERO)
    return Network(links, folding.hubs, frozenset(), perfect, risks), odds
