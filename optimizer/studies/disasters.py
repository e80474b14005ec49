"""Each named risk as a disaster: who is cut off by it today, and who after the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.evaluators.site_losses import SiteLosses
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.topology.cut_off import cut_off
from optimizer.evaluation.topology.system import System
from optimizer.planning.results import Purchase
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.shorthands.power import shared_risks


class Victims(NamedTuple):
    names: tuple[str, ...]  # of the services that stop, or of the connect nodes that are cut off
    users: float | None = None
    has_spare: bool = False  # then one failure is no disaster, and these are for all units failing
    never_work: int = 0  # sites that are down anyway, and so are not among the names
    shares_sites: bool = False  # whether some are services of one site


@dataclass(frozen=True)
class Disaster:
    risk: str
    today: Victims
    after: Victims
    has_batteries: bool = False  # which these victims have outlasted


def disasters(scenario: Scenario, purchases: Sequence[Purchase]) -> Iterator[Disaster]:
    today, after = _Network(scenario), _Network(install(scenario, purchases))
    for risk in (risk for risk in shared_risks(scenario) if risk.units):
        Clock.current().check("the disasters")
        has_batteries = any(risk.name in battery.against for battery in scenario.batteries)
        yield Disaster(risk.name, today.victims(risk.name), after.victims(risk.name), has_batteries)


class _Network:
    def __init__(self, scenario: Scenario) -> None:
        self._system = System(scenario)
        self._absent = self._system.absent(self._system.installed)

    def victims(self, name: str) -> Victims:
        system, risk = self._system, self._system.number[name]
        has_spare = system.elements[risk].units > system.elements[risk].need
        if not system.services:
            stocks = [{} if e == risk else stock for e, stock in enumerate(system.installed)]
            anyway = set(cut_off(system, system.installed))
            names = tuple(name for name in cut_off(system, stocks) if name not in anyway)
            return Victims(names, None, has_spare, len(anyway))
        lost = self._served_intact & ~self._served([risk])
        stopped = [system.services[i] for i in np.flatnonzero(lost)]
        users = sum(service.users for service in stopped)
        never_work = int((~self._served_intact).sum())
        shares_sites = len({service.node for service in stopped}) < len(stopped)
        return Victims(
            tuple(map(system.title, stopped)), users, has_spare, never_work, shares_sites
        )

    def _served(self, failed: Sequence[int]) -> np.ndarray:
        is_down = np.zeros(len(self._system.elements), bool)
        is_down[[*failed, *self._absent]] = True
        return self._sites.served(is_down)

    @cached_property
    def _served_intact(self) -> np.ndarray:
        return self._served([])

    @cached_property
    def _sites(self) -> SiteLosses:
        return SiteLosses(self._system, self._absent, Effort(0, 0, 0))
