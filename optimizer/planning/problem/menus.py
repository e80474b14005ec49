"""Each element's undominated options: all that an exact method has to choose among."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from optimizer.clock import Clock, OutOfTimeError
from optimizer.errors import InputError, quoted
from optimizer.evaluation.elements.conditions import Conditions
from optimizer.evaluation.reliability.k_out_of_n import RAREST
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import (
    Fitting,
    Menus,
    Option,
    Resource,
)
from optimizer.planning.problem.ticks import Limit

MOST_OPTIONS = 50_000  # of one element
_CHUNK = 256
Traits = Callable[[Option], tuple[float, ...]]


Room = dict[Resource | None, int | float]  # ticks of each limited resource, and under None money


class TooManyPeersError(OutOfTimeError):
    """Peers have too many options for a proof in useful time. This ends only the proof."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The nodes under {quoted(cause)} can be fitted out in too many ways.")


def menus_for(catalogue: Catalogue, budget: Limit, traits: Traits | None) -> Menus:
    """Options of every element that a plan can change, cheapest first. Empty if none is affordable.

    `traits` are further respects in which an option must be matched before it is dropped.
    """
    if catalogue.system.failures.routes_matter:
        traits = partial(_with_routes, catalogue, {}, traits)
    if conditions := catalogue.system.conditions:
        traits = partial(_with_conditions, conditions, traits)
    least = {element: _least_use(catalogue, element) for element in catalogue.variable}
    limits: Room = {None: catalogue.money.within(budget)}
    limits |= catalogue.pricing.limits.items()
    taken = {r: sum(use.get(r, 0) for use in least.values()) for r in limits}
    menus = {}
    for element, own in least.items():
        Clock.current().check("listing the options")
        room = {r: top - taken[r] + own.get(r, 0) for r, top in limits.items()}
        menus[element] = _menu(catalogue, element, room, traits)
    return menus | _beside_peers(catalogue, menus, limits[None] - catalogue.least_price)


def every_option(catalogue: Catalogue, budget: Limit) -> Menus:
    """Menus that drop nothing, as a dominated option may be the only one to follow last year's."""
    return menus_for(catalogue, budget, lambda o: (*o.counts, *(-n for n in o.counts)))


def undominated(options: list[Option], traits: Traits | None = None) -> list[Option]:
    """Drop each option that another matches or beats in cost, every use and every chance."""
    resources = list({resource for option in options for resource in option.uses})
    rows = [
        (
            o.price,
            o.yearly_cost,
            *o.down,
            *(down for dip in o.dips for down in dip.down),
            o.failover_loss,
            -o.present,
            *(o.uses.get(r, 0) for r in resources),
        )
        for o in options
    ]
    if traits:
        rows = [(*row, *traits(option)) for row, option in zip(rows, options, strict=True)]
    order = sorted(range(len(options)), key=rows.__getitem__)
    table = np.column_stack([_ranks(column) for column in zip(*rows, strict=True)])[order]
    alive = np.ones(len(order), bool)
    for start in range(0, len(order), _CHUNK):
        Clock.current().check("comparing the options")
        # Whatever matches an option sorts before it, so each is compared with the survivors so far.
        chunk, end = table[start : start + _CHUNK], start + _CHUNK
        earlier = np.flatnonzero(alive[:end])
        beaten = earlier[:, None] < np.arange(start, start + len(chunk))
        for column in range(1, table.shape[1]):
            beaten &= table[earlier, column, None] <= chunk[:, column]
        alive[start:end] = ~beaten.any(axis=0)
    return [options[i] for i, kept in zip(order, alive.tolist(), strict=True) if kept]


def _with_routes(
    catalogue: Catalogue, kinds: dict[tuple, int], traits: Traits | None, option: Option
) -> tuple[float, ...]:
    """Anything that moves a route, or gives a failover something to take over, can do harm."""
    duties = kinds.setdefault(catalogue.duties(option), len(kinds))
    ways = option.present, option.is_standby, option.has_spare, duties
    return *ways, *(-way for way in ways), *(traits(option) if traits else ())


def _with_conditions(
    conditions: Conditions, traits: Traits | None, option: Option
) -> tuple[float, ...]:
    """An option's own chances say nothing of its runtime, its planned work or the spares that it
    draws. So where those count, none is dropped."""
    is_bound_up = any(
        option.element in each
        for each in (conditions.affected, conditions.batteries, conditions.depots.specs)
    )
    counts = option.counts if is_bound_up else ()
    return *counts, *(-count for count in counts), *(traits(option) if traits else ())


def _ranks(values: Sequence[float]) -> list[int]:
    """Ranks that compare as the values do, which may be too large for NumPy to hold exactly."""
    rank = {value: i for i, value in enumerate(sorted(set(values)))}
    return [rank[value] for value in values]


def _least_use(catalogue: Catalogue, number: int) -> Room:
    """What the element's `min` forces, less what a swap or other terms can save."""
    element, pricing = catalogue.system.elements[number], catalogue.pricing
    if element.min <= element.units and catalogue.offerings[number].only_adds:
        return {}
    least: Room = {None: pricing.least(number, lambda tag: tag.price)}
    for name in pricing.limits:
        least[name] = pricing.least(number, lambda tag: tag.uses.get(name, 0))  # noqa: B023
    return least


def _menu(catalogue: Catalogue, number: int, room: Room, traits: Traits | None) -> list[Option]:
    offering, name = catalogue.offerings[number], catalogue.system.elements[number].name
    menu = [
        option
        for base in offering.bases()
        for option in _grown(catalogue, catalogue.buying(number, base), room, traits)
    ]
    if offering.terms:
        _check_size(name, len(menu) * len(offering.terms))
        signed = (counts for o in menu for counts in offering.larger(o.counts, 0, offering.terms))
        menu += [catalogue.buying(number, counts) for counts in signed]
    menu = [
        option for option in dict.fromkeys(menu) if _fits(option, room) and catalogue.obeys(option)
    ]
    if menu and menu[0].fitting.ports is not None:
        fittings = [
            Fitting(o.counts, n) for o in menu for n in catalogue.port_levels(number, o.counts)
        ]
        _check_size(name, len(fittings))
        menu = [catalogue.option(number, fitting) for fitting in fittings]
    if len(menu) < 2 or number in catalogue.system.failures.peers:
        return menu
    return undominated(menu, traits)


def _grown(catalogue: Catalogue, first: Option, room: Room, traits: Traits | None) -> list[Option]:
    """Add one unit at a time."""
    number, is_stack = first.element, first.fitting.ports is not None
    element, rules = catalogue.system.elements[number], catalogue.system.failures.rules[number]
    offering = catalogue.offerings[number]
    if offering.may_leave_terms:  # what is too dear under those may not be under others
        room = {}
    # Where chances simply multiply, what dominates an option also dominates all that grow from it.
    multiplies = (
        element.need == 1
        and element.mix
        and not (rules.common_cause or rules.pauses or rules.same_route)
        and not (traits or is_stack or first.dips or offering.terms)
        and number not in catalogue.musts
    )
    gains_otherwise = (
        traits or first.dips or number in catalogue.limits or number in catalogue.hosts
    )
    layer, menu, seen = [first], [], 0
    offers = None
    while layer:
        Clock.current().check("listing the options")
        if layer[0].units >= element.min:
            menu += layer
            if not (gains_otherwise or rules.common_cause):
                is_forced = number in catalogue.musts and layer[0] is first
                layer = [option for option in layer if max(option.down) > RAREST or is_forced]
        grown = dict.fromkeys(o for old in layer for o in catalogue.larger(old, items=offers))
        layer = [option for option in grown if _fits(option, room)]
        if multiplies and len(layer) > 1:
            layer = undominated(layer)
            if number not in catalogue.limits:
                offers = offers or sorted(
                    {i for o in layer for i, n in enumerate(o.counts[: len(element.offers)]) if n}
                )
        _check_size(element.name, seen := seen + len(layer))
    return menu


def _beside_peers(catalogue: Catalogue, menus: Menus, most_price: int | float) -> Menus:
    """Peers, and their shocks, have an option for each way to fit out all of the peers."""
    found = Menus()
    for nodes, elements in catalogue.kin.items():
        ways: list[tuple[int, tuple[Fitting, ...]]] = [(0, ())]
        for node in nodes if nodes[0] in menus else ():
            ways = [
                (price + option.price, (*fittings, option.fitting))
                for price, fittings in ways
                for option in menus[node]
                if price + option.price <= most_price
            ]
            if len(ways) * len(elements) > MOST_OPTIONS:
                raise TooManyPeersError(catalogue.system.elements[elements[0]].name)
        for element in elements if nodes[0] in menus else ():
            found[element] = []
            for _, peers in ways:
                Clock.current().check("listing the options")
                own = dict(zip(nodes, peers, strict=True)).get(element) or Fitting(
                    catalogue.offerings[element].nothing
                )
                found[element].append(catalogue.option(element, own, peers))
            found[element].sort(key=lambda option: option.price)
    return found


def _check_size(name: str, ways: int) -> None:
    if ways > MOST_OPTIONS:
        raise InputError(
            f"{quoted(name)} could be filled in more than {MOST_OPTIONS:,} ways, which "
            "is the limit. Lower its max, offer fewer choices, or set mix = false."
        )


def _fits(option: Option, room: Room) -> bool:
    return all(
        (option.price if r is None else option.uses.get(r, 0)) <= left for r, left in room.items()
    )
