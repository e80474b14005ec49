"""`rate = "75 %"`: a share of the installed flow, fixed as a bit rate so that no plan moves it."""

import math
from itertools import groupby

import numpy as np

from optimizer import words
from optimizer.flows import Neighbours, greatest_flow, neighbours, pipes_from
from optimizer.scenario.elements import Element
from optimizer.scenario.field_types import OfIntact
from optimizer.scenario.model import Draft, Service
from optimizer.scenario.places import Fault


def with_bit_rates(scenario: Draft, faults: list[Fault]) -> Draft:
    """A service whose sites have unlike flows becomes several."""
    if faults or not any(isinstance(service.rate, OfIntact) for service in scenario.services):
        return scenario
    network, services = _Installed(scenario), list[Service]()
    for i, service in enumerate(scenario.services):
        if not isinstance(service.rate, OfIntact):
            services.append(service)
            continue
        flows = network.flows(service)
        for amount, fault in (
            (0.0, "nothing can flow from {} as installed. Give a bit rate."),
            (math.inf, "nothing limits the flow from {}. Give the parts on its way a capacity."),
        ):
            if sites := [site for site, flow in flows.items() if flow == amount]:
                said = f"is a share of the intact flow, but {fault.format(words.some(sites))}"
                faults.append((("services", i, "rate"), said))
        for flow, run in groupby(flows, flows.__getitem__):
            rate = float(f"{flow * service.rate.share:.12g}")
            services.append(service.model_copy(update={"sites": tuple(run), "rate": rate}))
    return scenario if faults else scenario.model_copy(update={"services": tuple(services)})


class _Installed:
    def __init__(self, scenario: Draft) -> None:
        self._parts, items = scenario.parts, (*scenario.nodes, *scenario.links)
        self._number = number = {node.name: i for i, node in enumerate(scenario.nodes)}
        dark = {name for risk in scenario.risks if risk.units < risk.need for name in risk.members}
        self._capacities = np.array([0.0 if e.name in dark else self._carried(e) for e in items])
        self._stubs = {i for i, node in enumerate(scenario.nodes) if not node.transit}
        self._links = {
            i: (number[link.between[0]], number[link.between[1]])
            for i, link in enumerate(scenario.links, len(scenario.nodes))
            if self._capacities[i] and all(end in number for end in link.between)
        }

    def flows(self, service: Service) -> dict[str, float]:
        hubs = {self._number[name] for name in service.hubs}
        around = neighbours(self._links, self._stubs - hubs)
        return {site: self._flow(self._number[site], around, hubs) for site in service.sites}

    def _flow(self, site: int, around: Neighbours, hubs: set[int]) -> float:
        items, pipes = pipes_from(site, around, hubs)
        capacities = self._capacities[items]
        beyond_all = 2 * capacities[capacities < math.inf].sum() + 1
        flow = greatest_flow(pipes, pipes.workspace(), capacities, beyond_all)
        return flow if flow < beyond_all else math.inf

    def _carried(self, element: Element) -> float:
        def capacity(name: str | None) -> float:
            part = self._parts.get(name or "")
            return (part and part.capacity) or math.inf

        port = capacity(getattr(element, "port", None))
        total = sum(count * min(capacity(part), port) for part, count in element.stock.items())
        return total if element.units >= element.need else 0.0
