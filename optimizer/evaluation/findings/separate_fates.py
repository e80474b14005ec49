"""Things that are taken to fail apart, though they may share a route, a room or a cause."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import prod

from optimizer.evaluation.findings.flattery import Flattery, Shock, with_changed, with_risks
from optimizer.evaluation.topology.system import System
from optimizer.scenario.elements import Element, Link
from optimizer.scenario.loading import Scenario

_DUCT = "If so, move their cuts to a risk."


def parallel_cables(system: System) -> Iterator[Flattery]:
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
        with_changed(system.scenario, "links", apart),
        "Set same_route to true or false.",
    )


def twins_clear_of_risks(system: System) -> Iterator[Flattery]:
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


def twins_cables(system: System) -> Iterator[Flattery]:
    doubles = _doubles(system)
    bundles = (
        [link, *(copy for copy in doubles.get(link.name, ()) if isinstance(copy, Link))]
        for link in system.scenario.links
    )
    names, otherwise = _in_one_duct(system, bundles)
    text = "Twins' cables are taken to lie on routes of their own"
    yield Flattery(text, names, "If they lie with their originals", otherwise, _DUCT)


def twins_cables_causes(system: System) -> Iterator[Flattery]:
    """A link's common cause takes its own units, and none of its copies'."""
    links = [link for link in system.scenario.links if link.common_cause and link.units]
    doubles, names, shocks = _doubles(system) if links else {}, list[str](), list[Shock]()
    for link in links:
        if copies := [copy.name for copy in doubles.get(link.name, ())]:
            names += copies
            units = (system.unit(system.number[link.name], part) for part in link.stock)
            shocks += (
                Shock((link.name, *copies), link.common_cause * rate, mttr)
                for rate, mttr in max(units, key=lambda unit: sum(map(prod, unit.repairs))).repairs
                if rate
            )
    yield Flattery(
        "Twins' cables are taken to share no common cause with their originals",
        tuple(names),
        "If they do",
        with_risks(system.scenario, shocks) if shocks else None,
        "Write that cause as a risk with a part of its own, on them all, in place of common_cause.",
    )


def links_side_by_side(system: System) -> Iterator[Flattery]:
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
    names, ducts, uncut = list[str](), list[Shock](), dict[str, Link]()
    for bundle in bundles:
        cut = [link for link in bundle if _can_be_cut(system, link)] if len(bundle) > 1 else []
        if len(cut := [link for link in cut if link.same_route is not False]) < 2:
            continue
        units = [system.unit(system.number[k.name], part) for k in cut for part in k.stock]
        worst = max(units, key=lambda unit: unit.cut_rate * (unit.pieces[0][0].mttr or 1))
        members = tuple(link.name for link in cut)
        ducts.append(Shock(members, worst.cut_rate, worst.pieces[0][0].mttr))
        uncut |= {each.name: each.model_copy(update={"length": 0.0}) for each in cut}
        names += members[1:]
    return tuple(names), with_risks(with_changed(system.scenario, "links", uncut), ducts)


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
