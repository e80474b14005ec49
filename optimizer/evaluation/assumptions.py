"""Assumptions that flatter a network, each with the scenario that would hold without it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from optimizer.evaluation.system import System
from optimizer.evaluation.unit import NoDataError
from optimizer.scenario.elements import Element, Link, Part, Risk
from optimizer.scenario.model import Scenario
from optimizer.words import some

_DUCT = "If they share a duct, add it as a risk."
_FAILURE_KEYS = ("mtbf", "failure_rate", "mttr", "availability", "unavailability", "reliability")


class Flattery(NamedTuple):
    text: str
    names: tuple[str, ...]
    condition: str  # opens the sentence that gives the figure without it
    otherwise: Scenario | None
    fix: str

    @property
    def sentence(self) -> str:
        return f"{self.text}: {some(self.names, 2)}."


def assumptions_in(system: System) -> list[Flattery]:
    """Those that bear on the installed units."""
    finders = (
        _parts_without_data,
        _parallel_cables,
        _links_side_by_side,
        _twins_clear_of_risks,
        _twins_cables,
    )
    return [found for finder in finders for found in finder(system) if found.names]


def _parts_without_data(system: System) -> Iterator[Flattery]:
    scenario = system.scenario
    used = dict.fromkeys(
        name
        for element in system.elements
        if element.units
        for name in (*element.stock, getattr(element, "port", None))
        if name
    )
    parts = scenario.parts
    lacking = [
        name for name in used if not (parts[name].has_rates or parts[name].has_probabilities)
    ]
    losses: dict[str, float] = {}
    for name in used if lacking else ():
        with suppress(NoDataError):
            losses[name] = sum(map(system.lone_unit(name).loss, system.regimes))
    otherwise, worst = None, max(losses, key=losses.__getitem__, default="")
    if losses.get(worst):
        figures = {key: getattr(parts[worst], key) for key in _FAILURE_KEYS}
        failing = {name: parts[name].model_copy(update=figures) for name in lacking}
        otherwise = scenario.model_copy(update={"parts": parts | failing})
    text, fix = "Parts with no failure data are taken never to fail", "Give them mtbf and mttr."
    yield Flattery(text, tuple(lacking), f"If they fail as {worst} does", otherwise, fix)


def _parallel_cables(system: System) -> Iterator[Flattery]:
    links = system.scenario.links
    apart = {
        link.name: link.model_copy(update={"same_route": True})
        for link in links
        if link.same_route is None and link.units > link.need and _can_be_cut(system, link)
    }
    yield Flattery(
        "Parallel cables are taken to lie on different routes",
        tuple(apart),
        "If one cut takes them all",
        system.scenario.model_copy(update={"links": tuple(apart.get(k.name, k) for k in links)}),
        "Set same_route to true or false.",
    )


def _twins_clear_of_risks(system: System) -> Iterator[Flattery]:
    """A twin that is under a risk of the same part, such as its own power feed, was thought of."""
    risks, doubles = system.scenario.risks, _doubles(system)
    covered = {(name, risk.part) for risk in risks for name in risk.members} if doubles else set()
    widened, outside = [], dict[str, None]()
    for risk in risks:
        twins = (twin for name in risk.members for twin in doubles.get(name, ()))
        more = [twin.name for twin in twins if (twin.name, risk.part) not in covered]
        outside |= dict.fromkeys(more * risk.has_parts)
        widened.append(
            risk.model_copy(update={"members": (*risk.members, *more)}) if more else risk
        )
    yield Flattery(
        "Twins and their cables are taken to be clear of the risks on their originals",
        tuple(outside),
        "If they are not",
        system.scenario.model_copy(update={"risks": tuple(widened)}),
        "Add them to those risks' members, or give them risks of their own.",
    )


def _twins_cables(system: System) -> Iterator[Flattery]:
    doubles = _doubles(system)
    bundles = (
        [link, *(copy for copy in doubles.get(link.name, ()) if isinstance(copy, Link))]
        for link in system.scenario.links
    )
    names, otherwise = _in_one_duct(system, bundles)
    text = "Twins' cables are taken to lie on routes of their own"
    yield Flattery(text, names, "If they lie with their originals", otherwise, _DUCT)


def _links_side_by_side(system: System) -> Iterator[Flattery]:
    bundles = defaultdict(list)
    for link in system.scenario.links:
        if link.units and link.length:
            bundles[frozenset(link.between), link.length].append(link)
    names, otherwise = _in_one_duct(system, bundles.values())
    text = "Links of the same ends and length are taken to lie on different routes"
    yield Flattery(text, names, "If one cut takes them all", otherwise, _DUCT)


def _in_one_duct(system: System, bundles: Iterable[list[Link]]) -> tuple[tuple[str, ...], Scenario]:
    """The later links of each bundle, and the scenario in which the first one's cuts take all."""
    scenario = system.scenario
    parts, risks, uncut = dict(scenario.parts), list(scenario.risks), dict[str, Link]()
    names: list[str] = []
    for link, *others in bundles:
        others = [other for other in others if _can_be_cut(system, other)]
        is_thought_of = link.same_route is False or system.number[link.name] in system.risks
        if not others or is_thought_of or not _can_be_cut(system, link):
            continue
        part = max(filter(None, link.stock), key=lambda p: parts[p].yearly_cuts_per_1000_km or 0)
        duct = f"duct of {link.name}\n"  # no user's name can hold a line end
        rate = system.unit(system.number[link.name], part).cut_rate
        parts[duct] = Part().model_copy(update={"failure_rate": rate, "mttr": parts[part].mttr})
        members = tuple(each.name for each in (link, *others))
        risks.append(Risk.model_construct(name=duct, part=duct, members=members))
        uncut |= {each.name: each.model_copy(update={"length": 0.0}) for each in (link, *others)}
        names += members[1:]
    links = tuple(uncut.get(link.name, link) for link in scenario.links)
    changes = {"parts": parts, "links": links, "risks": tuple(risks)}
    return tuple(names), scenario.model_copy(update=changes)


def _can_be_cut(system: System, link: Link) -> bool:
    return any(system.unit(system.number[link.name], part).cut_rate for part in link.stock)


def _doubles(system: System) -> Mapping[str, list[Element]]:
    """By the name of a node or link, the installed twins or twins' cables that double it."""
    scenario, found = system.scenario, defaultdict[str, list[Element]](list)
    originals = {node.name: node.twin_of for node in scenario.nodes if node.twin_of}
    installed = {node.name for node in scenario.nodes if node.units}
    for node in scenario.nodes:
        if node.twin_of and node.units:
            found[node.twin_of].append(node)
    copies = defaultdict(list)
    for link in scenario.links if found else ():
        if link.units and installed.issuperset(link.between) and originals.keys() & link.between:
            copies[frozenset(originals.get(end, end) for end in link.between)].append(link)
    for link in scenario.links if copies else ():
        found[link.name] += copies.get(frozenset(link.between), ())
    return found
