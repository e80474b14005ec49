"""Assumptions that flatter a network, each with the scenario that would hold without it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from optimizer.clock import OutOfTimeError
from optimizer.evaluation.elements.batteries import HEAVY_TAIL
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import NoDataError, Unit
from optimizer.evaluation.findings.shared_capacity import Crowding, crowding
from optimizer.evaluation.topology.system import System
from optimizer.scenario.elements import Depot, Element, Link, Part, Risk
from optimizer.scenario.loading import Scenario
from optimizer.words import some

_DUCT = "If so, move their cuts to a risk."
_FAILURE_KEYS = ("mtbf", "failure_rate", "mttr", "availability", "unavailability", "reliability")


class Flattery(NamedTuple):
    text: str
    names: tuple[str, ...]
    condition: str  # opens the sentence that gives the figure without it
    otherwise: Scenario | System | Crowding | None
    fix: str

    @property
    def sentence(self) -> str:
        return f"{self.text}: {some(self.names, 2)}."


def assumptions_in(system: System, outfits: list[Outfit] | None = None) -> list[Flattery]:
    """The assumptions that bear on the installed units, or on the `outfits` that failures leave."""
    finders: tuple[Callable[[System], Iterator[Flattery]], ...] = (
        _parts_without_data,
        _parallel_cables,
        _links_side_by_side,
        _twins_clear_of_risks,
        _twins_cables,
        _cables_on_stacks,
        _risks_without_pause,
        _hitless_work,
        _no_long_outages,
        partial(_rates_one_at_a_time, outfits=outfits or system.ports.outfits(system.installed)),
    )
    return [found for finder in finders for found in finder(system) if found.names]


def _parts_without_data(system: System) -> Iterator[Flattery]:
    """A rate by length is no data for what has no length."""
    scenario, parts = system.scenario, system.scenario.parts
    lacking, units = dict[str, None](), dict[Unit, str]()
    for i, element in enumerate(system.elements):
        for name in filter(None, () if isinstance(element, Depot) else element.stock):
            units[system.unit(i, name)] = name
            named = [(name, isinstance(element, Link)), (getattr(element, "port", None), False)]
            lacking |= {n: None for n, is_long in named if n and not _has_data(parts[n], is_long)}
    otherwise, worst = None, ""
    with suppress(NoDataError):
        unit = max(units, key=lambda u: sum(map(u.loss, system.regimes)), default=None)
        if lacking and unit and any(map(unit.loss, system.regimes)):
            worst, (part, _) = units[unit], unit.pieces[0]
            figures = {key: getattr(part, key) for key in _FAILURE_KEYS}
            if part.has_rates and unit.has_rate:
                figures |= {"mtbf": None, "failure_rate": unit.rate}
            failing = {name: parts[name].model_copy(update=figures) for name in lacking}
            otherwise = scenario.model_copy(update={"parts": parts | failing})
    text, fix = "Parts with no failure data are taken never to fail", "Give them mtbf and mttr."
    yield Flattery(text, tuple(lacking), f"If they fail as {worst} does", otherwise, fix)


def _has_data(part: Part, is_long: bool) -> bool:
    is_rated = part.has_rates if is_long else (part.mtbf, part.failure_rate) != (None, None)
    return is_rated or part.has_probabilities


def _cables_on_stacks(system: System) -> Iterator[Flattery]:
    nodes, outfits = system.scenario.nodes, system.ports.outfits(system.installed)
    whole = {
        nodes[i].name: nodes[i].model_copy(update={"need": nodes[i].units})
        for i in system.ports.users
        if any(outfits[i].ports > system.unit(i, part).ports for part in outfits[i].stock)
        and system.failures.toughness(i, outfits[i]) > 1
        and not nodes[i].failover
    }
    yield Flattery(
        "When a unit of a stack fails, its cables are taken to move to a spare one",
        tuple(whole),
        "If they wait for the repair",
        system.scenario.model_copy(update={"nodes": tuple(whole.get(n.name, n) for n in nodes)}),
        "Give the time to move them as failover.",
    )


def _rates_one_at_a_time(system: System, outfits: list[Outfit]) -> Iterator[Flattery]:
    with suppress(OutOfTimeError):
        if found := crowding(system, outfits):
            yield Flattery(
                "Sites are taken not to send at once, which these cannot carry",
                tuple(system.elements[item].name for item in found.narrow),
                "If all send at once",
                found,
                "If one is a site's own backup, give that site transit = false. Otherwise add a "
                "service from the node that they share, at the sum of their rates, with users = 0.",
            )


def _risks_without_pause(system: System) -> Iterator[Flattery]:
    """A node's own power is charged its failover. Other risks, and modules, need their own."""
    scenario, stopped = system.scenario, dict[str, Element]()
    pausing = {e.name: e for e in scenario.elements if e.failover and e.units}
    struck: list[tuple[Element, Iterable[str]]] = [(risk, risk.members) for risk in scenario.risks]
    struck += [(module, [module.host]) for module in scenario.modules]
    for cause, names in struck if pausing else ():
        members, number = [pausing[n] for n in names if n in pausing], system.number[cause.name]
        units = [system.unit(number, part) for part in cause.stock]
        is_rated = cause.has_parts and units and all(unit.has_rate for unit in units)
        if members and is_rated and not system.failures.rules[number].pauses:
            stopped[cause.name] = max(members, key=lambda member: member.failover)
    yield Flattery(
        "The way round these is taken to need no failover",
        tuple(stopped),
        "If it takes as long as for what they stop",
        System(scenario, stopped=stopped) if stopped else None,
        "Give them a failover.",
    )


def _hitless_work(system: System) -> Iterator[Flattery]:
    units = (system.unit(e, part) for e, stock in enumerate(system.installed) for part in stock)
    parts = (
        dict.fromkeys(unit.part or "" for unit in units if unit.work) if system.conditions else {}
    )
    text = "Planned work is taken to be hitless and faultless, with one unit out at a time"
    yield Flattery(text, tuple(parts), "", None, "Count mistakes in the parts' mtbf.")


def _no_long_outages(system: System) -> Iterator[Flattery]:
    scenario, conditions, lasting = system.scenario, system.conditions, []
    for battery in scenario.batteries if conditions else ():
        runtime = sum((scenario.parts[p or ""].runtime or 0) * n for p, n in battery.stock.items())
        means = (conditions.mean_outage(system.number[r]) for r in battery.against if conditions)
        lasting += [battery.name] * (runtime > max(means))
    yield Flattery(
        "Outages are taken to have no heavy tail, so few outlast these",
        tuple(lasting),
        f"If their lengths are lognormal, with a σ of {HEAVY_TAIL}",
        System(scenario, is_heavy_tailed=True) if lasting else None,
        'Add a second risk for storms, with a part of kind = "storm", and set them against it too.',
    )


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
            bundles[frozenset(link.between)].append(link)
    alike: list[list[Link]] = []
    for links in bundles.values():
        for link in sorted(links, key=lambda link: link.length or 0) if len(links) > 1 else ():
            if alike and alike[-1][0] in links and _is_near(link, alike[-1][0]):
                alike[-1].append(link)
            else:
                alike.append([link])
    names, otherwise = _in_one_duct(system, alike)
    text = "Links with the same ends and about the same length are taken to lie apart"
    yield Flattery(text, names, "If one cut takes them all", otherwise, _DUCT)


def _is_near(longer: Link, shorter: Link) -> bool:
    return (longer.length or 0) <= 1.1 * (shorter.length or 0)


def _in_one_duct(system: System, bundles: Iterable[list[Link]]) -> tuple[tuple[str, ...], Scenario]:
    """The later links of each bundle, and the scenario in which one cut takes them all."""
    scenario = system.scenario
    parts, risks, uncut = dict(scenario.parts), list(scenario.risks), dict[str, Link]()
    names: list[str] = []
    for bundle in bundles:
        cut = [link for link in bundle if _can_be_cut(system, link)] if len(bundle) > 1 else []
        if len(cut := [link for link in cut if link.same_route is not False]) < 2:
            continue
        units = [system.unit(system.number[k.name], part) for k in cut for part in k.stock]
        worst = max(units, key=lambda unit: unit.cut_rate * (unit.pieces[0][0].mttr or 1))
        figures = {"failure_rate": worst.cut_rate, "mttr": worst.pieces[0][0].mttr}
        duct = f"duct of {cut[0].name}\n"  # no user's name can hold a line end
        parts[duct], members = Part().model_copy(update=figures), tuple(k.name for k in cut)
        risks.append(Risk.model_construct(name=duct, part=duct, members=members))
        uncut |= {each.name: each.model_copy(update={"length": 0.0}) for each in cut}
        names += members[1:]
    links = tuple(uncut.get(link.name, link) for link in scenario.links)
    changes = {"parts": parts, "links": links, "risks": tuple(risks)}
    return tuple(names), scenario.model_copy(update=changes)


def _can_be_cut(system: System, link: Link) -> bool:
    return any(system.unit(system.number[link.name], part).cut_rate for part in link.stock)


def _doubles(system: System) -> Mapping[str, list[Element]]:
    """The installed twins or twins' cables that double each node or link, by its name."""
    scenario, found = system.scenario, defaultdict[str, list[Element]](list)
    originals = {node.name: node.twin_of for node in scenario.nodes if node.twin_of}
    originals = {name: originals.get(first, first) for name, first in originals.items()}
    installed = {node.name for node in scenario.nodes if node.units}
    for node in scenario.nodes:
        if node.twin_of and node.units:
            found[originals[node.name]].append(node)
    copies = defaultdict(list)
    for link in scenario.links if found else ():
        if link.units and installed.issuperset(link.between) and originals.keys() & link.between:
            copies[frozenset(originals.get(end, end) for end in link.between)].append(link)
    for link in scenario.links if copies else ():
        found[link.name] += copies.get(frozenset(link.between), ())
    return found
