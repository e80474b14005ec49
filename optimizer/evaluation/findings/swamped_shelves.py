"""A shelf that is not empty is taken to mend all at once, however many units one cause strikes."""

from collections.abc import Iterator, Mapping, Sequence, Sized

from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.findings.flattery import Flattery, Shock, with_risks
from optimizer.evaluation.topology.system import System


def too_few_spares(system: System) -> Iterator[Flattery]:
    scenario, number = system.scenario, system.number
    causes = [(r.share, [number[name] for name in r.members]) for r in scenario.risks if r.share]
    causes += (
        (e.common_cause, [number[e.name]])
        for e in (*scenario.nodes, *scenario.links, *scenario.pools)
        if e.common_cause and e.units > 1
    )
    if not (causes and system.conditions):
        return
    depots, outfits = system.conditions.depots, system.ports.outfits(system.installed)
    names, shocks, most = dict[str, None](), list[Shock](), 0
    for i, depot in ((i, depot) for i, depot in depots.specs.items() if depot.units):
        served, stocked = set(depots.served[i]), 1 - depots.chance_empty(i, outfits)
        for share, members in causes:
            struck = {
                e: max((depots.pieces(i, e, p) for p in outfits[e].stock), key=len, default=[])
                for e in members
                if e in served
            }
            needs = _spares_needed(system, struck, outfits)
            if waiting := _beyond(needs, depot.units):
                rate, mttr = max(struck[element][0] for element in waiting)
                if rate and mttr > depot.swap:
                    names[depot.name], most = None, max(most, sum(needs.values()))
                    down = tuple(system.elements[element].name for element in waiting)
                    shocks.append(Shock(down, stocked * share * rate, mttr - depot.swap))
    yield Flattery(
        "These shelves are taken to mend all that a common cause takes, with too few spares for it",
        tuple(names),
        "If the other units wait for their repair",
        with_risks(scenario, shocks),
        f"Give the depot min = {most}, or write that cause as a risk with a part.",
    )


def _spares_needed(
    system: System, struck: Mapping[int, Sized], outfits: Sequence[Outfit]
) -> dict[int, int]:
    """To bring back each element, given the pieces of a unit. Of twins, one is enough."""
    needs, names = {}, {system.elements[e].name for e in struck if outfits[e].stock}
    for e, pieces in struck.items():
        if pieces and getattr(system.elements[e], "twin_of", None) not in names:
            # Its ports, and the highest rate that it can carry, may take more units than its need.
            each = (system.failures.toughness(e, outfits[e], rate) for rate in (0, *system.rates))
            spare = min(filter(None, each), default=1) - 1
            needs[e] = len(pieces) * int(max(1, system.elements[e].units - spare))
    return needs


def _beyond(needs: dict[int, int], spares: int) -> list[int]:
    """The elements that are left, once the spares have gone to the first ones."""
    waiting = []
    for element, count in needs.items():
        if count > spares:
            waiting.append(element)
        else:
            spares -= count
    return waiting
