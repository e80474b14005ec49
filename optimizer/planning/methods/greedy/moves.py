"""The steps that the greedy and weakest methods choose among."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Choice, Menus, Option


class Move(NamedTuple):
    """One more item for an element, or a bundle of candidates that are worth nothing apart."""

    elements: frozenset[int]
    item: int | None = None  # which one a single element gains; None for a bundle


class Survey(NamedTuple):
    moves: list[Move]
    stake: dict[int, float]  # by element: roughly, the loss that it has a hand in
    remedies: dict[int, list[Move]]  # by installed element: the bundles that make up for it


def survey(problem: Problem, choice: Choice, clock: Clock) -> Survey:
    """Every single item, and a bundle against each of the likeliest failures."""
    catalogue = problem.catalogue
    moves = {
        Move(frozenset([element]), item): None
        for element in catalogue.open
        for item in range(len(catalogue.offerings[element].items))
    }
    stake: dict[int, float] = defaultdict(float)
    remedies: dict[int, list[Move]] = defaultdict(list)
    stake.update(problem.own_harm(choice))
    if conditions := problem.system.conditions:  # they lie on no cut, yet may bear on everything
        stake.update(dict.fromkeys((*conditions.batteries, *conditions.depots.specs), 1.0))
    for harm, cut, rescues in () if clock.over else problem.weak_spots(choice):
        if clock.over:
            break
        found = rescues()
        for element in cut.union(*(barrier for rescue in found for barrier in rescue.barriers)):
            stake[problem.system.owner(element)] += harm
        for bundle in filter(None, (rescue.bundle for rescue in found)):
            for element in cut:
                remedies[problem.system.owner(element)].append(Move(bundle))
            if len(bundle) > 1:
                moves[Move(bundle)] = None
    return Survey(list(moves), stake, remedies)


def taken(problem: Problem, choice: Choice, move: Move) -> Choice | None:
    """The plan with a move, and with the ports that this takes. None if it adds nothing."""
    catalogue = problem.catalogue
    new: Choice = {}
    for element in sorted(move.elements):
        now = new.get(owner := problem.system.owner(element)) or catalogue.current(choice, owner)
        if move.item is None:
            option = catalogue.cheapest_present(now, element)
        else:
            need = problem.system.elements[element].need
            option = next(catalogue.larger(now, need, [move.item]), None)
        if option and option is not now:
            new[owner] = option
    return (
        with_ports(problem, catalogue.changed(choice, new.values()), new.values()) if new else None
    )


def with_ports(problem: Problem, choice: Choice, new: Iterable[Option]) -> Choice:
    """Buy the cheapest further ports on offer for the nodes that the `new` cables overfill."""
    catalogue = problem.catalogue
    if not any(isinstance(resource, int) for option in new for resource in option.uses):
        return choice
    while ways := [
        way for node in catalogue.exceeded(choice) if (way := _more_ports(problem, choice, node))
    ]:
        choice = catalogue.changed(choice, ways)
    return choice


def starts(problem: Problem, only: Menus | None = None) -> Iterator[Choice]:
    """Ways to buy what is forced: with the cheapest parts, or those that take least of limits."""
    if only and all(only.values()):
        yield problem.catalogue.changed({}, (menu[0] for menu in only.values()))
    catalogue, elements = problem.catalogue, problem.system.elements
    for key in (lambda o: (o.cost, o.down), lambda o: (_strain(problem, o), o.cost)):
        options = {
            e: min(catalogue.larger(catalogue.unchanged[e], elements[e].min), key=key)
            for e in catalogue.short
        }
        for e, musts in catalogue.musts.items():
            option, items = options.get(e, catalogue.unchanged[e]), catalogue.offerings[e].items
            for must in musts:
                wanted = [i for i, item in enumerate(items) if item in must]
                if not any(option.counts[i] for i in wanted):
                    ways = catalogue.larger(option, elements[e].need, wanted)
                    option = min(ways, key=key, default=option)
            options[e] = option
        forced = list(options.values())
        yield with_ports(problem, catalogue.changed({}, forced), forced)


def first_aid(problem: Problem, choice: Choice) -> Move:
    """The bundle that makes a system work at all. Until it does, no single unit gains anything."""
    needed = set(problem.series)
    for mesh in (mesh for requirement in problem.requirements for mesh in requirement.meshes):
        absent = mesh.absent(mesh.share(choice))
        needed |= mesh.rescuer.rescue((), absent, mesh.rescuer.states(absent)).bundle or set()
    return Move(frozenset(needed))


def _more_ports(problem: Problem, choice: Choice, node: str | int) -> Option | None:
    if isinstance(node, str):
        return None
    catalogue = problem.catalogue
    sources = [node, *(module for module, host in catalogue.hosts.items() if host == node)]
    ways = [
        (option.cost - now.cost, option)
        for now in (catalogue.current(choice, element) for element in sources)
        for option in catalogue.larger(now, items=range(len(now.counts)))
        if option.uses.get(node, 0) < now.uses.get(node, 0)
    ]
    return min(ways, key=lambda way: way[0])[1] if ways else None


def _strain(problem: Problem, option: Option) -> float:
    limits = problem.catalogue.pricing.limits
    return sum(
        option.uses[r] / top if top else math.inf for r, top in limits.items() if r in option.uses
    )
