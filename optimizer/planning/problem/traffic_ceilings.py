"""The goal's ceilings on delay and load.

A new link can reroute traffic and make things worse, so nothing here assumes that buying helps.
What is known is narrower: while the routing stays as it is, each queue's delay depends on that
element's option alone.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from optimizer import words
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.topology.fewest_hops import presence
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.model import State, TrafficModel
from optimizer.evaluation.traffic.queues import Servers
from optimizer.evaluation.traffic.shortest_paths import UNREACHED
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import Choice, Menus, Option

_TOLERANCE = 1 + 1e-12


class TrafficCut(NamedTuple):
    """Unless a plan has one of the `escapes`, the `amounts` of its options add up to at most 1.

    With no amounts, it must have an escape.
    """

    amounts: dict[Option, float]
    escapes: list[Option]


class Room(NamedTuple):
    """The packets a second that an option carries at a load of 1."""

    whole: float
    least: float  # once it has lost any unit that it can spare, where the ceilings hold then
    is_fragile: bool  # whether the ceilings must hold while it is down


class TrafficCeilings:
    def __init__(self, system: System, catalogue: Catalogue) -> None:
        self._catalogue, self._system = catalogue, system
        self.model = TrafficModel(self._system)
        goal = self._system.scenario.goal
        self._delay = (goal.max_delay or math.inf) * _TOLERANCE
        self.most_load = min((goal.max_utilisation or 1.0) * _TOLERANCE, 1 - 1e-15)
        self._after_failures = goal.after_any_failure
        self._known: dict[frozenset[Option], float] = {}
        self._distances = cache(self._least_costs)
        self.room = cache(self._room)

    def excess(self, choice: Choice) -> float:
        """0 if the plan keeps to the ceilings; otherwise it shrinks as the plan gets nearer."""
        key = frozenset(choice.values())
        if key not in self._known:
            if len(self._known) * len(key) > 2_000_000:
                self._known.clear()
            self._known[key] = math.fsum(self._excess(state) for _, state in self._cases(choice))
        return self._known[key]

    def complaint(self, choice: Choice) -> str | None:
        """The plan's worst breach, in words."""
        failed, state = max(self._cases(choice), key=lambda case: self._excess(case[1]))
        when = "" if failed is None else f" when {self._system.elements[failed].name} fails"
        if state.unrouted:
            return f"there is no route for {words.some(state.unrouted)}{when}"
        if state.loads.max() > self.most_load:
            name = self.model.channel_name(int(state.loads.argmax()))[0]
            return f"{name} is loaded to {words.share(state.loads.max())}{when}"
        if state.mean_delay > self._delay:
            return f"the mean delay is {words.duration(state.mean_delay / 3600)}{when}"
        return None

    def traits(self, option: Option) -> tuple[float, ...]:
        """An option serves traffic as well as another if none of these is larger."""
        count, service = self.model.servers(option.element, self._outfit(option).stock)
        slowed = self._after_failure(option)
        ways = slowed is None, self._catalogue.toughness(option) == 1  # in which a failure can show
        return count, -count, *ways, *(-way for way in ways), service, slowed[1] if slowed else 0

    def cuts(self, choice: Choice, menus: Menus) -> Iterator[TrafficCut]:
        """Inequalities that all plans within the ceilings keep, and this plan does not."""
        broken = [case for case in self._cases(choice) if self._excess(case[1])]
        for failed, state in sorted(broken, key=lambda case: -self._excess(case[1]))[:5]:
            escapes = self._escapes(choice, failed, state, menus)
            if state.unrouted:
                yield TrafficCut({}, escapes)
                continue
            delays = state.arrivals * state.delays / state.carried
            room = self._delay
            amounts: dict[Option, float] = {}
            for element in np.flatnonzero(state.arrivals.reshape(-1, 2).any(axis=1)).tolist():
                channels = slice(2 * element, 2 * element + 2)
                if element not in menus:
                    is_over = state.loads[channels].max() > self.most_load
                    room = -math.inf if is_over else room - float(delays[channels].sum())
                    continue
                shares = {o: self._share(o, failed, state, channels) for o in menus[element]}
                if barred := {o: 2.0 for o, share in shares.items() if share == math.inf}:
                    yield TrafficCut(barred, escapes)
                amounts |= {o: share for o, share in shares.items() if share < math.inf}
            if not room > 0:
                yield TrafficCut({}, escapes)
            elif room < math.inf and amounts:
                yield TrafficCut(
                    {o: min(share / room, 2.0) for o, share in amounts.items()}, escapes
                )

    def _cases(self, choice: Choice) -> Iterator[tuple[int | None, State]]:
        stocks = self._catalogue.stocks(choice)
        yield None, self.model.state(stocks)
        if self._after_failures:
            yield from self.model.failures(stocks)

    def _excess(self, state: State) -> float:
        overload = float((state.loads - self.most_load).clip(0).sum())
        slow = 1 - self._delay / state.mean_delay if state.mean_delay > self._delay else 0.0
        return overload + slow + 10 * len(state.unrouted)

    def _room(self, option: Option) -> Room:
        if option.element in self._system.dips:
            return Room(math.inf, math.inf, False)
        stock, spec = self._outfit(option).stock, self._system.elements[option.element]
        can_fail = bool(self._after_failures and spec.has_parts and stock and option.present)
        whole = self.model.servers(option.element, stock)
        slowed = self._after_failure(option) if can_fail else None
        rates = [n / service if service else math.inf for n, service in (whole, slowed or whole)]
        return Room(rates[0], min(rates), can_fail and self._catalogue.toughness(option) == 1)

    def _outfit(self, option: Option) -> Outfit:
        return self._catalogue.outfit(option.element, option.fitting)

    def _after_failure(self, option: Option) -> tuple[int, float] | None:
        """An option's servers once it has lost a unit, if it has one to spare."""
        left = self.model.less_one(option.element, self._outfit(option))
        return None if left is None else self.model.servers(option.element, left)

    def _share(self, option: Option, failed: int | None, state: State, channels: slice) -> float:
        """The option's part of the mean delay under this routing; infinite if it is overloaded."""
        whole = self.model.servers(option.element, self._outfit(option).stock)
        slowed = self._after_failure(option) if option.element == failed else None
        servers = Servers(*map(np.array, slowed or whole))
        arrivals = state.arrivals[channels]
        if servers.load(arrivals).max() > self.most_load:
            return math.inf
        return float(
            arrivals @ (servers.sojourn(arrivals) + state.transit[channels]) / state.carried
        )

    def _escapes(
        self, choice: Choice, failed: int | None, state: State, menus: Menus
    ) -> list[Option]:
        """The options that could change the routing of this case."""
        matters = self._bearing_on_routes(state)
        escapes = []
        for element, menu in menus.items():
            now = self._catalogue.current(choice, element)
            if element == failed and state.usable[element]:
                escapes += [o for o in menu if self._after_failure(o) is None]
            elif element == failed:
                escapes += [o for o in menu if self._catalogue.toughness(o) != 1]
            elif matters[now.present][element]:
                escapes += [o for o in menu if o.present != now.present]
        return escapes

    def _bearing_on_routes(self, state: State) -> dict[bool, np.ndarray]:
        """The present elements that carry traffic, and the absent ones that could attract some.

        Taking away others of the first kind, or adding others of the second, leaves every demand's
        shortest paths as they are.
        """
        model, topology = self.model, self.model.topology
        # Giving something back cannot restore a route.
        used = (state.arrivals[::2] + state.arrivals[1::2] > 0) & (not state.unrouted)
        could: np.ndarray = np.ones(len(used), bool)
        if model.listed:
            demands, links = model.demands, list(self._system.ends)
            ends = np.array([*self._system.ends.values()], int).reshape(-1, 2)
            own = model.graph.costs[model.graph.arc_of[2 * np.array(links, int)]]
            costs = model.router.route(state.usable, demands).costs
            could[:] = False
            for source, to, now in zip(demands.sources, demands.destinations, costs, strict=True):
                a, b = (self._distances(*some)[ends] for some in ([source], demands.exits.at(to)))
                could[links] |= (a + b[:, ::-1]).min(axis=1) + own <= min(now, UNREACHED - 1)
            could[demands.sources] = could[demands.exits.items] = True
            could[ends[could[links]].ravel()] = True
        for marks in (used, could):
            np.logical_or.at(marks, topology.risks[:, 0], marks[topology.risks[:, 1]])
        return {True: used, False: could}

    def _least_costs(self, *exits: int) -> np.ndarray:
        """Each node's distance from these, with everything on offer bought."""
        return self.model.router.paths(presence(self._system, set()), exits).distance
