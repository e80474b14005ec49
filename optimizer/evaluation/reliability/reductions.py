"""Series, parallel and degree-two reductions, kept as gates so that they hold for any plan."""

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from optimizer.evaluation.reliability.network import Network


class Rule(Enum):
    SERIES = auto()
    PARALLEL = auto()
    BOTH_GIVEN_EITHER = auto()  # the two links of a terminal, given that it keeps one of them


class Gate(NamedTuple):
    output: int
    rule: Rule
    a: int
    b: int


@dataclass(frozen=True)
class Reduction:
    """The network's reliability is the core's times every factor's. Inputs precede their gate."""

    core: Network
    gates: list[Gate]
    factors: list[int]


def reduce(network: Network) -> Reduction:
    """Reduce a block until no rule applies, in linear time."""
    return _Reducer(network).run()


def gate_chances(rule: Rule, pa: float, qa: float, pb: float, qb: float) -> tuple[float, float]:
    """The chances that a gate is up and down, with no subtraction."""
    if rule is Rule.SERIES:
        return pa * pb, qa + pa * qb
    either = pa + qa * pb
    if rule is Rule.PARALLEL:
        return either, qa * qb
    return (pa * pb / either, (pa * qb + qa * pb) / either) if either else (0.0, 1.0)


def gate_slopes(rule: Rule, pa: float, qa: float, pb: float, qb: float) -> tuple[float, float]:
    """The derivatives of a gate's chance to be up, by `pa` and by `pb`."""
    if rule is Rule.SERIES:
        return pb, pa
    if rule is Rule.PARALLEL:
        return qb, qa
    either = pa + qa * pb
    return ((pb / either) ** 2, (pa / either) ** 2) if either else (0.0, 0.0)


class _Reducer:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.next_number = max([*network.links, *network.nodes, *network.elements]) + 1
        self.links: dict[int, tuple[int, int]] = {}
        self.at: dict[int, dict[int, int]] = defaultdict(dict)  # node -> link -> far node
        self.by_route: dict[tuple[int, int, frozenset[int]], int] = {}
        self.risks = dict(network.risks)
        self.perfect = set(network.perfect)
        self.terminals = set(network.terminals)
        self.gates: list[Gate] = []
        self.factors: list[int] = []

    def run(self) -> Reduction:
        for link, (u, v) in self.network.links.items():
            self._add(link, u, v)
        waiting = list(self.at)
        while waiting:
            waiting += self._bypass(waiting.pop())
        core = replace(
            self.network,
            links=self.links,
            terminals=frozenset(self.terminals),
            perfect=frozenset(self.perfect),
            risks=self.risks,
        )
        return Reduction(core, self.gates, self.factors)

    def _bypass(self, node: int) -> list[int]:
        """Replace a node of degree two by a link. Returns the nodes to look at again."""
        if len(self.at[node]) != 2:
            return []
        (a, u), (b, v) = self.at[node].items()
        if u == v or not self.network.stubs.isdisjoint((node, u, v)):
            return []
        if node not in self.terminals:
            link = self._gate(Rule.SERIES, self._gate(Rule.SERIES, a, node), b)
        elif {u, v} <= self.terminals and not (self.risks.get(a) or self.risks.get(b)):
            self.terminals.remove(node)
            self.factors.append(self._gate(Rule.PARALLEL, a, b))
            link = self._gate(Rule.BOTH_GIVEN_EITHER, a, b)
        else:
            return []
        self._remove(a)
        self._remove(b)
        self._add(link, u, v)
        return [u, v]

    def _gate(self, rule: Rule, a: int, b: int) -> int:
        output = self.next_number
        self.next_number += 1
        self.gates.append(Gate(output, rule, a, b))
        if risks := self.risks.get(a, frozenset()) | self.risks.get(b, frozenset()):
            self.risks[output] = risks
        if (any if rule is Rule.PARALLEL else all)(x in self.perfect for x in (a, b)):
            self.perfect.add(output)
        return output

    def _route(self, link: int, u: int, v: int) -> tuple[int, int, frozenset[int]]:
        """Links merge only if they share their ends and their risks."""
        return min(u, v), max(u, v), self.risks.get(link, frozenset())

    def _add(self, link: int, u: int, v: int) -> None:
        route = self._route(link, u, v)
        if (other := self.by_route.get(route)) is not None:
            self._remove(other)
            link = self._gate(Rule.PARALLEL, other, link)
        self.by_route[route] = link
        self.links[link] = (u, v)
        self.at[u][link], self.at[v][link] = v, u

    def _remove(self, link: int) -> None:
        u, v = self.links.pop(link)
        del self.by_route[self._route(link, u, v)], self.at[u][link], self.at[v][link]
