"""Each element's undominated options: all that an exact method has to choose among."""

import numpy as np

from optimizer.errors import InputError, quoted
from optimizer.planning.options import Catalogue, Option, Resource, within

MOST_OPTIONS = 50_000  # of one element
Menus = dict[int, list[Option]]


def menus_for(catalogue: Catalogue, budget: float) -> Menus:
    """Options of every element that can gain units, cheapest first. Empty if none is affordable."""
    least = {element: _least_use(catalogue, element) for element in catalogue.open}
    ceilings = dict([(None, budget), *catalogue.system.scenario.goal.limits.items()])
    taken = {r: sum(use[r] for use in least.values()) for r in ceilings}
    return {
        element: _menu(
            catalogue,
            element,
            {
                r: ceiling * (1 + 1e-11) - taken[r] + least[element][r]
                for r, ceiling in ceilings.items()
            },
        )
        for element in catalogue.open
    }


def undominated(options: list[Option]) -> list[Option]:
    """Drop each option that another matches or beats in cost, every use and every chance."""
    resources = list({resource for option in options for resource in option.uses})
    rows = [
        (o.cost, *o.down, o.failover_loss, -o.present, *(o.uses.get(r, 0.0) for r in resources))
        for o in options
    ]
    order = sorted(range(len(options)), key=rows.__getitem__)
    table, kept = np.array([rows[i] for i in order]), []
    alive = np.ones(len(order), bool)
    for i, position in enumerate(order):
        if alive[i]:
            kept.append(options[position])
            alive[i:] &= (table[i:] < table[i]).any(axis=1)
    return kept


def _least_use(catalogue: Catalogue, element: int) -> dict[Resource | None, float]:
    """The money (under None) and the limited resources that the element's `min` forces."""
    system = catalogue.system
    forced = max(0, system.elements[element].min - system.elements[element].units)
    units = [system.unit(element, part) for part in catalogue.offers[element]]
    least: dict[Resource | None, float] = {None: forced * min(unit.price for unit in units)}
    for name in system.scenario.goal.limits:
        least[name] = forced * min(unit.uses.get(name, 0.0) for unit in units)
    return least


def _menu(catalogue: Catalogue, number: int, room: dict[Resource | None, float]) -> list[Option]:
    """Grow the element one unit at a time."""
    element = catalogue.system.elements[number]
    # Where chances simply multiply, what dominates an option also dominates all that grow from it.
    multiplies = (
        element.need == 1 and element.mix and not (element.common_cause or element.failover)
    )
    layer, menu, seen = [catalogue.unchanged[number]], [], 0
    offers = None
    while layer:
        if layer[0].units >= element.min:
            menu += layer
            if number not in catalogue.ceilings:  # only ports could still be gained
                layer = [option for option in layer if any(option.down) or option.failover_loss]
        grown = dict.fromkeys(o for old in layer for o in catalogue.larger(old, offers=offers))
        layer = [option for option in grown if _fits(option, room)]
        if multiplies and len(layer) > 1:
            layer = undominated(layer)
            if number not in catalogue.ceilings:
                offers = offers or sorted({i for o in layer for i, n in enumerate(o.added) if n})
        if (seen := seen + len(layer)) > MOST_OPTIONS:
            raise InputError(
                f"{quoted(element.name)} could be filled in more than {MOST_OPTIONS:,} ways, which "
                "is the limit. Lower its max, offer fewer choices, or set mix = false."
            )
    return undominated(menu) if len(menu) > 1 else menu


def _fits(option: Option, room: dict[Resource | None, float]) -> bool:
    uses = dict([(None, option.cost), *option.uses.items()])
    return all(within(uses.get(resource, 0.0), left) for resource, left in room.items())
