"""A scenario's traffic on given units: where it flows, and how long it waits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.elements.numbering import Outfit, Stocks
from optimizer.evaluation.topology.fewest_hops import FAR, Topology, presence
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.queues import Servers
from optimizer.evaluation.traffic.routing import Demands, route
from optimizer.scenario.elements import Link
from optimizer.scenario.model import source_of
from optimizer.scenario.purchase_kinds import Stock

SECONDS_PER_KM = 5e-6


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
            message = "there is no traffic. Add [[demands]], and packet_size in [traffic]."
            raise InputError(source_of(scenario).problem((), message))
        self.system, self.topology = system, Topology.of(system)
        self.packet_size = scenario.traffic.packet_size or 0.0
        number = system.number
        self.listed = sorted(
            (d for d in scenario.demands if d.rate), key=lambda d: number[d.target]
        )
        self.demands = Demands(
            np.array([number[demand.source] for demand in self.listed], np.int64),
            np.array([number[demand.target] for demand in self.listed], np.int64),
            np.array([demand.rate / self.packet_size for demand in self.listed]),
        )
        per_hop = scenario.traffic.processing_time
        transit = [
            per_hop + SECONDS_PER_KM * (e.length or 0) if isinstance(e, Link) else 0.0
            for e in system.elements
        ]
        self.transit = np.repeat(transit, 2)
        self._routes: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    def state(self, stocks: Stocks) -> State:
        return self._state(*self._equipment(stocks))

    def failures(self, stocks: Stocks) -> Iterator[tuple[int, State]]:
        """The state after each single failure that changes anything: one unit, or one cut route."""
        present, servers = self._equipment(stocks)
        arrivals = self._state(present, servers).arrivals.reshape(-1, 2).sum(axis=1)
        risks, outfits = self.topology.risks, self.system.ports.outfits(stocks)
        arrivals += np.bincount(risks[:, 0], arrivals[risks[:, 1]], len(stocks))
        for element in np.flatnonzero(arrivals).tolist():
            if self.system.elements[element].has_parts and stocks[element]:
                Clock.current().check("routing the traffic after every failure")
                if (left := self.less_one(element, outfits[element])) is not None:
                    fewer = Servers(servers.units.copy(), servers.service.copy())
                    channels = slice(2 * element, 2 * element + 2)
                    fewer.units[channels], fewer.service[channels] = self.servers(element, left)
                    yield element, self._state(present, fewer)
                if self.system.failures.toughness(element, outfits[element]) == 1:
                    up = present.copy()
                    up[element] = False
                    yield element, self._state(up, servers, present & ~self.topology.usable(up))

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

    def _state(self, up: np.ndarray, servers: Servers, excused: np.ndarray | None = None) -> State:
        """A demand of an `excused` node is gone with it, and is not counted as unrouted."""
        usable = self.topology.usable(up)
        if not self.listed:
            rate = self.system.scenario.traffic.source_rate or 0.0
            arrivals = np.column_stack([rate * self.visits * usable, np.zeros(len(up))]).ravel()
            down = np.flatnonzero((self.visits > 0) & ~usable)
            names = tuple(self.system.elements[i].name for i in down)
            return State(usable, servers, arrivals, self.transit, rate, names)
        if (key := usable.tobytes()) not in self._routes:
            if len(self._routes) * len(key) > 5_000_000:
                self._routes.clear()
            routes = route(self.topology, usable, self.demands)
            self._routes[key] = routes.arrivals, routes.hops == FAR
        arrivals, lost = self._routes[key]
        carried = math.fsum(self.demands.rates[~lost])
        if excused is not None:
            lost = lost & ~excused[self.demands.sources] & ~excused[self.demands.targets]
        names = tuple(
            f"{self.listed[i].source} → {self.listed[i].target}" for i in np.flatnonzero(lost)
        )
        return State(usable, servers, arrivals, self.transit, carried, names)


def visit_ratios(entry: np.ndarray, routing: np.ndarray) -> np.ndarray:
    visits = np.linalg.solve(np.eye(len(entry)) - routing.T, entry)
    return np.where(visits > 1e-14, visits, 0.0)
