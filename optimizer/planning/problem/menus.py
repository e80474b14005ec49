"""Each element's undominated options: all that an exact method has to choose among."""

from collections.abc import Callable

import numpy as np

from optimizer.errors import InputError, quoted
from optimizer.evaluation.reliability.groups import RAREST
from optimizer.planning.problem.options import Catalogue, Menus, Option, Resource, within

MOST_OPTIONS = 50_000  # of one element
_CHUNK = 256
Traits = Callable[[Option], tuple[float, ...]]


def menus_for(catalogue: Catalogue, budget: float, traits: Traits | None) -> Menus:
    """Options of every element that can gain units, cheapest first. Empty if none is affordable.

    `traits` are further respects in which an option must be matched before it is dropped.
    """
    least = {element: _least_use(catalogue, element) for element in catalogue.open}
    ceilings: dict[Resource | None, float] = {None: budget}
    ceilings.update(catalogue.system.scenario.goal.limits.items())
    taken = {r: sum(use[r] for use in least.values()) for r in ceilings}
    menus = {}
    for element, own in least.items():
        room = {r: top * (1 + 1e-11) - taken[r] + own[r] for r, top in ceilings.items()}
        menus[element] = _menu(catalogue, element, room, traits)
    return menus


def undominated(options: list[Option], traits: Traits | None = None) -> list[Option]:
    """Drop each option that another matches or beats in cost, every use and every chance."""
    resources = list({resource for option in options for resource in option.uses})
    rows = [
        (
            o.cost,
            o.yearly_cost,
            *o.down,
            o.failover_loss,
            -o.present,
            *(o.uses.get(r, 0.0) for r in resources),
        )
        for o in options
    ]
    if traits:
        rows = [(*row, *traits(option)) for row, option in zip(rows, options, strict=True)]
    order = sorted(range(len(options)), key=rows.__getitem__)
    table = np.array([rows[i] for i in order])
    alive = np.ones(len(order), bool)
    for start in range(0, len(order), _CHUNK):
        # Whatever matches an option sorts before it, so each is compared with the survivors so far.
        chunk, end = table[start : start + _CHUNK], start + _CHUNK
        earlier = np.flatnonzero(alive[:end])
        beaten = earlier[:, None] < np.arange(start, start + len(chunk))
        for column in range(1, table.shape[1]):
            beaten &= table[earlier, column, None] <= chunk[:, column]
        alive[start:end] = ~beaten.any(axis=0)
    return [options[i] for i, kept in zip(order, alive.tolist(), strict=True) if kept]


def _least_use(catalogue: Catalogue, element: int) -> dict[Resource | None, float]:
    """The money (under None) and the limited resources that the element's `min` forces."""
    system = catalogue.system
    forced = max(0, system.elements[element].min - system.elements[element].units)
    units = [system.unit(element, part) for part in catalogue.offers[element]]
    least: dict[Resource | None, float] = {None: forced * min(unit.price for unit in units)}
    for name in system.scenario.goal.limits:
        least[name] = forced * min(unit.uses.get(name, 0.0) for unit in units)
    return least


def _menu(
    catalogue: Catalogue, number: int, room: dict[Resource | None, float], traits: Traits | None
) -> list[Option]:
    """Grow the element one unit at a time."""
    element = catalogue.system.elements[number]
    # Where chances simply multiply, what dominates an option also dominates all that grow from it.
    multiplies = (
        element.need == 1
        and element.mix
        and not (element.common_cause or element.failover or traits)
    )
    layer, menu, seen = [catalogue.unchanged[number]], [], 0
    offers = None
    while layer:
        if layer[0].units >= element.min:
            menu += layer
            if not (
                traits or number in catalogue.ceilings or number in catalogue.hosts
            ):  # else it may gain in other ways
                layer = [
                    option for option in layer if max(option.down) > RAREST or option.failover_loss
                ]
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
    return undominated(menu, traits) if len(menu) > 1 else menu


def _fits(option: Option, room: dict[Resource | None, float]) -> bool:
    return all(
        within(option.cost if r is None else option.uses.get(r, 0.0), left)
        for r, left in room.items()
    )
