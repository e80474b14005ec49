"""`[[offers]]`: what may be bought, by rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer import words
from optimizer.scenario.checks import MOST_ELEMENTS, check_size, unknown, unmatched
from optimizer.scenario.elements import Element, Link, Module, Node, Units
from optimizer.scenario.geography import great_circle_km
from optimizer.scenario.model import IN_SERVICE, Draft, source_of
from optimizer.scenario.names import matching
from optimizer.scenario.places import Fault, Place
from optimizer.scenario.shorthands.model import Offer

MOST_OFFERS, MOST_SITES = 200, 5000
_TABLES = {
    "parallel": ("links",),
    "spares": ("nodes", "pools", "risks", "batteries"),
    "twins": ("nodes",),
    "routes": ("nodes",),
    "lines": ("nodes",),
    "modules": ("nodes",),
    "replace": IN_SERVICE,
    "contracts": IN_SERVICE,
}
_KEYS = {
    "twins": set(),
    "replace": {"choices"},
    "contracts": {"choices"},
    "lines": {"more", "choices", "port", "to", "failover"},
    "parallel": {"more", "choices", "same_route"},
    "routes": {"more", "choices", "port", "same_route", "nearest", "detour"},
}


def with_offers(scenario: Draft, faults: list[Fault]) -> Draft:
    offers, scenario = scenario.offers, scenario.model_copy(update={"offers": ()})
    if len(offers) > MOST_OFFERS:
        faults.append(
            (("offers",), f"has over the limit of {MOST_OFFERS} rules. Join some with patterns.")
        )
        return scenario
    # Contracts come last, so that they reach the routes and modules that other rules make.
    named = {name for offer in offers if offer.contracts for name in offer.choices or ()}
    for i, offer in sorted(enumerate(offers), key=lambda pair: bool(pair[1].contracts)):
        if found := list(_faults(scenario, offer, ("offers", i))):
            faults += found
        else:
            check_size(("offers", i), len(scenario.elements) + _fewest_made(scenario, offer))
            scenario = _applied(_withdrawn(scenario, named) if offer.contracts else scenario, offer)
    if relays := _relays(scenario, offers):
        said = f"Other sites are taken to be able to use a line bought for {words.some(relays, 2)}."
        doubt = words.Remark(said, "Give those nodes transit = false, or true to confirm it.")
        source = source_of(scenario)
        scenario._source = replace(source, doubts=(*source.doubts, doubt))
    return scenario


def _relays(scenario: Draft, offers: tuple[Offer, ...]) -> list[str]:
    """The sites that pass traffic on only by default, so that one backup could serve them all."""
    unsaid = {node.name for node in scenario.nodes if "transit" not in node.model_fields_set}
    each = (
        [n for n in _picked(scenario, "lines", o.lines) if n != o.to] for o in offers if o.lines
    )
    return [*dict.fromkeys(n for sites in each if sites[1:] for n in sites if n in unsaid)]


def _fewest_made(scenario: Draft, offer: Offer) -> int:
    """Two sites may offer each other the same route."""
    sites = len(_picked(scenario, "routes", offer.routes)) if offer.routes else 0
    routes = min(sites * offer.nearest, sites * (sites - 1) - 2 * len(scenario.links)) // 2
    return max(routes, len(_picked(scenario, "lines", offer.lines or offer.modules or ())))


def _withdrawn(scenario: Draft, names: set[str]) -> Draft:
    """The scenario with these contracts no longer on offer by default."""
    usual = tuple(n for n, contract in scenario.contracts.items() if contract.parts)
    if names.isdisjoint(usual):
        return scenario
    left = {"contracts": tuple(name for name in usual if name not in names)}

    def limited(group: Units) -> Units:
        if power := getattr(group, "power", None):
            group = group.model_copy(update={"power": limited(power)})
        is_default = group.contracts is None and group.has_parts
        return group.model_copy(update=left) if is_default else group

    tables = {table: tuple(map(limited, getattr(scenario, table))) for table in IN_SERVICE}
    return scenario.model_copy(update=tables)


def _rules(offer: Offer) -> list[str]:
    return [rule for rule in _TABLES if getattr(offer, rule) is not None]


def _subjects(scenario: Draft, rule: str) -> dict[str, Element]:
    return {e.name: e for table in _TABLES[rule] for e in getattr(scenario, table)}


def _faults(scenario: Draft, offer: Offer, place: Place) -> Iterator[Fault]:
    if len(rules := _rules(offer)) != 1:
        yield place, f"has {len(rules)} rules. Give it one of: {', '.join(_TABLES)}."
        return
    (rule,) = rules
    subjects, patterns = _subjects(scenario, rule), getattr(offer, rule)
    what = {("links",): "link", IN_SERVICE: "element"}.get(_TABLES[rule], "node")
    yield from unmatched((*place, rule), what, patterns, subjects)
    for key in offer.model_fields_set - {rule} - _KEYS.get(rule, {"more", "choices"}):
        yield (*place, key), f"has no meaning for {rule}. Remove it."
    what, known = (
        ("contract", scenario.contracts) if rule == "contracts" else ("part", scenario.parts)
    )
    for key, names in (("choices", offer.choices or ()), ("port", filter(None, [offer.port]))):
        for name in names:
            yield from unknown((*place, key), what, name, known)
    if rule in ("routes", "lines", "modules", "replace", "contracts") and not offer.choices:
        yield place, f'does not say what is on offer. Add choices = ["<{what}>"].'
    if rule == "lines" and offer.to:
        yield from unknown((*place, "to"), "node", offer.to, subjects)
    elif rule == "lines":
        yield place, 'does not say where the lines go. Add to = "<node>".'
    if rule == "routes":
        sites = [subjects[name] for name in matching(patterns, subjects)]
        if lost := [site.name for site in sites if isinstance(site, Node) and not site.position]:
            yield (
                (*place, rule),
                f"routes need latitude and longitude. Add them to {words.some(lost)}.",
            )
        if len(sites) > MOST_SITES or len(sites) * min(offer.nearest, len(sites)) > MOST_ELEMENTS:
            yield (
                (*place, rule),
                "would offer more routes than the limit. Match fewer sites, or lower nearest.",
            )


def _picked(scenario: Draft, rule: str, patterns: tuple[str, ...]) -> list[str]:
    """Links are named after their nodes, so "pop-*" matches both. It means the nodes alone."""
    subjects, nodes = _subjects(scenario, rule), {node.name for node in scenario.nodes}
    found: list[str] = []
    for pattern in patterns:
        names = matching([pattern], subjects)
        of_nodes = not nodes.isdisjoint(names)
        found += (name for name in names if not (of_nodes and isinstance(subjects[name], Link)))
    return list(dict.fromkeys(found))


def _applied(scenario: Draft, offer: Offer) -> Draft:
    (rule,) = _rules(offer)
    names = _picked(scenario, rule, getattr(offer, rule))
    picked = set(names)
    if rule == "routes":
        sites = [node for node in scenario.nodes if node.name in picked]
        return scenario.model_copy(
            update={"links": (*scenario.links, *_routes(scenario, offer, sites))}
        )
    if offer.lines and offer.to:
        keys = {key: getattr(offer, key) for key in ("choices", "port", "failover")}
        line = Link(between=(offer.to, offer.to), count=0, max=offer.more).model_copy(update=keys)
        lines = (line.model_copy(update={"between": (n, offer.to)}) for n in names if n != offer.to)
        return scenario.model_copy(update={"links": (*scenario.links, *lines)})
    if rule == "modules":
        modules = (
            Module(name=f"{n}-modules", host=n, count=0, max=offer.more, choices=offer.choices)
            for n in names
        )
        return scenario.model_copy(update={"modules": (*scenario.modules, *modules)})

    def offered(element: Element) -> Element:
        if element.name not in picked or not element.has_parts:
            return element
        if rule == "twins":
            return element.model_copy(update={"twin": True})
        if rule in ("replace", "contracts"):
            usual = [n for n, c in scenario.contracts.items() if c.parts and rule == "contracts"]
            own = usual if getattr(element, rule) is None else getattr(element, rule)
            return element.model_copy(update={rule: (*own, *(offer.choices or ()))})
        most = max(element.most, max(element.units, 1) + offer.more)
        changes: dict[str, object] = {"max": most, "choices": offer.choices or element.choices}
        if isinstance(element, Link) and element.same_route is None:
            changes["same_route"] = offer.same_route
        return element.model_copy(update=changes)

    return scenario.model_copy(
        update={t: tuple(map(offered, getattr(scenario, t))) for t in _TABLES[rule]}
    )


def _routes(scenario: Draft, offer: Offer, sites: list[Node]) -> Iterator[Link]:
    linked = {frozenset(link.between) for link in scenario.links}
    positions, offered = np.array([site.position for site in sites]), set()
    for site, position in zip(sites, positions, strict=True):
        distances, left = great_circle_km(position, positions), offer.nearest
        for i in np.argsort(distances, kind="stable"):
            pair = frozenset((site.name, sites[i].name))
            if len(pair) == 1 or pair in linked:
                continue
            if pair not in offered:
                offered.add(pair)
                length = round(float(distances[i]) * offer.detour, 3)
                ends = site.name, sites[i].name
                yield Link(
                    between=ends,
                    count=0,
                    max=offer.more,
                    choices=offer.choices,
                    port=offer.port,
                    same_route=offer.same_route,
                    length=length,
                )
            if not (left := left - 1):
                break
