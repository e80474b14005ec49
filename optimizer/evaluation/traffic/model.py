"""A scenario's traffic on given units: where it flows, and how long it waits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.elements.numbering import Outfit, Stocks
from optimizer.evaluation.topology.fewest_hops import Topology, presence
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.queues import Servers
from optimizer.evaluation.traffic.routing import Demands, Detours, Lists, Router, Routes
from optimizer.evaluation.traffic.shortest_paths import UNREACHED, Graph
from optimizer.scenario.elements import Link
from optimizer.scenario.model import Demand, source_of
from optimizer.scenario.purchase_kinds import Stock

SECONDS_PER_KM = 5e-6
MOST_AT_ONCE = 2_000_000  # failures times elements, in one call of the router


@dataclass(frozen=True)
class State:
    """The queues of one situation, by channel. Element e has channel 2e, and a link also 2e + 1."""

    usable: np.ndarray  # by element
    servers: Servers
    arrivals: np.ndarray  # packets a second
    transit: np.ndarray  # seconds of propagation and processing
    carried: float  # packets a second that enter and get through
    unrouted: tuple[str, ...]

    @cached_property
    def loads(self) -> np.ndarray:
        return self.servers.load(self.arrivals)

    @cached_property
    def waits(self) -> np.ndarray:
        return self.servers.wait(self.arrivals)

    @property
    def delays(self) -> np.ndarray:
        return self.waits + self.servers.service + self.transit

    @cached_property
    def mean_delay(self) -> float:
        """The mean delay of the packets that get through; infinite if a queue is overloaded."""
        return float(self.arrivals @ self.delays / self.carried) if self.carried else 0.0


class TrafficModel:
    def __init__(self, system: System) -> None:
        scenario = system.scenario
        if not scenario.has_traffic:
            message = "there is no traffic. Add [[demands]]."
            raise InputError(source_of(scenario).problem((), message))
        self.system, self.topology = system, Topology.of(system)
        self.graph = Graph.of(system, self.topology)
        self.router = Router(self.graph)
        self.packet_size = scenario.traffic.packet_size or 1.0  # loads do not depend on it
        number = system.number

        def exits(demand: Demand) -> tuple[int, ...]:
            return tuple(sorted(map(number.__getitem__, demand.exits)))

        self.listed = sorted((demand for demand in scenario.demands if demand.rate), key=exits)
        destinations = {key: i for i, key in enumerate(dict.fromkeys(map(exits, self.listed)))}
        self.demands = Demands(
            np.array([number[demand.source] for demand in self.listed], np.int64),
            np.array([destinations[exits(demand)] for demand in self.listed], np.int64),
            np.array([demand.rate / self.packet_size for demand in self.listed]),
            Lists.of([*destinations]),
        )
        per_hop = scenario.traffic.processing_time
        transit = [
            per_hop + SECONDS_PER_KM * (e.length or 0) if isinstance(e, Link) else 0.0
            for e in system.elements
        ]
        self.transit = np.repeat(transit, 2)
        self._routes = lru_cache(1 + MOST_AT_ONCE // len(transit) // 4)(self._routes_over)
        self._detours = lru_cache(1 + MOST_AT_ONCE // len(transit) ** 2)(self._detours_round)

    def of_packets(self, figure: float) -> float | None:
        """A delay or a count of packets, as results give it. It needs a packet size."""
        is_known = self.system.scenario.traffic.packet_size and math.isfinite(figure)
        return float(figure) if is_known else None

    def state(self, stocks: Stocks) -> State:
        return self._state(*self._equipment(stocks))

    def without(self, stocks: Stocks, failed: Sequence[int]) -> State:
        """The state while these elements are wholly down."""
        return self._state(*self._equipment(stocks), failed)

    def failures(self, stocks: Stocks) -> Iterator[tuple[int, State]]:
        """The state after each single failure that changes anything: one unit, or one cut route."""
        present, servers = self._equipment(stocks)
        intact, outfits, cut = self._state(present, servers), self.system.ports.outfits(stocks), []
        for element in self.carriers(intact.arrivals):
            if self.system.elements[element].has_parts and stocks[element]:
                if (left := self.less_one(element, outfits[element])) is not None:
                    fewer = Servers(servers.units.copy(), servers.service.copy())
                    channels = slice(2 * element, 2 * element + 2)
                    fewer.units[channels], fewer.service[channels] = self.servers(element, left)
                    yield element, replace(intact, servers=fewer)
                if self.system.failures.toughness(element, outfits[element]) == 1:
                    cut.append(element)
        at_once = max(1, MOST_AT_ONCE // len(present))
        for some in (cut[i : i + at_once] for i in range(0, len(cut), at_once)):
            Clock.current().check("routing the traffic after every failure")
            found = self._detours(intact.usable.tobytes(), *some) if self.listed else None
            for i, element in enumerate(some):
                if not found or found.strands[i] or intact.unrouted:  # which takes names
                    yield element, self._state(present, servers, [element])
                    continue
                usable, carried = intact.usable.copy(), intact.carried - found.lost[i]
                usable[self._struck[element]] = False
                carried *= found.arrivals[i].any()
                yield element, State(usable, servers, found.arrivals[i], self.transit, carried, ())

    def carriers(self, arrivals: np.ndarray) -> list[int]:
        """The elements that carry traffic, and the risks on them."""
        flows, risks = arrivals.reshape(-1, 2).sum(axis=1), self.topology.risks
        flows += np.bincount(risks[:, 0], flows[risks[:, 1]], len(flows))
        return np.flatnonzero(flows).tolist()

    def detours(self, usable: np.ndarray, failing: Sequence[int]) -> tuple[Routes, Detours]:
        """The demands' routes, and their flows while each of these elements is down."""
        routed = (usable & self._is_in_graph).tolist()
        struck = Lists.of([[e for e in self._struck[one] if routed[e]] for one in failing])
        return self.router.detours(usable, self.demands, struck)

    def servers(self, element: int, stock: Stock) -> tuple[int, float]:
        """Unlike units count as like ones of their mean speed, which keeps the total capacity."""
        count = sum(stock.values())
        capacity = sum(self.system.unit(element, p).capacity * n for p, n in stock.items() if n)
        return (count, self.packet_size * count / capacity) if count else (1, 0.0)

    def less_one(self, element: int, outfit: Outfit) -> Stock | None:
        """The stock less the fastest unit that it can lose and still work; None with no spare."""
        system, stock = self.system, outfit.stock
        for lost in sorted(stock, key=lambda part: -system.unit(element, part).capacity):
            left = {part: n for part, count in stock.items() if (n := count - (part == lost))}
            if system.failures.rules[element].need and system.failures.toughness(
                element, Outfit(left, outfit.ports)
            ):
                return left
        return None

    def channel_name(self, channel: int) -> tuple[str, str]:
        """The element, and for a link the direction."""
        element = self.system.elements[channel // 2]
        if not isinstance(element, Link) or not self.listed:
            return element.name, ""
        return element.name, " → ".join(element.between[:: -1 if channel % 2 else 1])

    @cached_property
    def visits(self) -> np.ndarray:
        """The Jackson network's visit ratios, or how often a packet comes by: α = entry + α P."""
        traffic, number = self.system.scenario.traffic, self.system.number
        names = sorted({*traffic.entry, *traffic.routing}.union(*traffic.routing.values()))
        matrix = [[traffic.routing.get(a, {}).get(b, 0.0) for b in names] for a in names]
        visits = np.zeros(len(number))
        entry = np.array([traffic.entry.get(name, 0.0) for name in names])
        visits[[number[name] for name in names]] = visit_ratios(entry, np.array(matrix))
        return visits

    def _equipment(self, stocks: Stocks) -> tuple[np.ndarray, Servers]:
        table = np.repeat([self.servers(i, stock) for i, stock in enumerate(stocks)], 2, axis=0)
        present = presence(self.system, self.system.absent(stocks))
        return present, Servers(table[:, 0].astype(int), table[:, 1].copy())

    @cached_property
    def _struck(self) -> list[list[int]]:
        """All that goes down with each element."""
        struck = [[element] for element in range(len(self.system.elements))]
        for risk, member in self.topology.risks.tolist():
            struck[risk].append(member)
        return struck

    @cached_property
    def _is_in_graph(self) -> np.ndarray:
        count = len(self.topology.stubs) + len(self.system.ends)
        return np.arange(len(self.system.elements)) < count

    def _routes_over(self, usable: bytes) -> Routes:
        return self.router.route(np.frombuffer(usable, bool), self.demands)

    def _detours_round(self, usable: bytes, *failing: int) -> Detours:
        return self.detours(np.frombuffer(usable, bool), failing)[1]

    def _state(self, present: np.ndarray, servers: Servers, failed: Sequence[int] = ()) -> State:
        """A demand whose source or exits have `failed` is gone with them, and is not unrouted."""
        up = present.copy()
        up[list(failed)] = False
        usable, demands = self.topology.usable(up), self.demands
        if not self.listed:
            rate = self.system.scenario.traffic.source_rate or 0.0
            arrivals = np.column_stack([rate * self.visits * usable, np.zeros(len(up))]).ravel()
            down = np.flatnonzero((self.visits > 0) & ~usable)
            names = tuple(self.system.elements[i].name for i in down)
            return State(usable, servers, arrivals, self.transit, rate, names)
        routes = self._routes(usable.tobytes())
        lost = routes.costs == UNREACHED
        carried = math.fsum(demands.rates[~lost])
        if failed:
            gone, (starts, exits) = present & ~usable, demands.exits
            has_lost, has_left = (
                np.logical_or.reduceat(marks[exits], starts[:-1]) for marks in (gone, usable)
            )
            lost &= ~gone[demands.sources] & ~(has_lost & ~has_left)[demands.destinations]
        names = tuple(" → ".join(ends_of(self.listed[i])) for i in np.flatnonzero(lost))
        return State(usable, servers, routes.arrivals, self.transit, carried, names)


def ends_of(demand: Demand) -> tuple[str, str]:
    return demand.source, " or ".join(demand.exits)


def visit_ratios(entry: np.ndarray, routing: np.ndarray) -> np.ndarray:
    visits = np.linalg.solve(np.eye(len(entry)) - routing.T, entry)
    return np.where(visits > 1e-14, visits, 0.0)
