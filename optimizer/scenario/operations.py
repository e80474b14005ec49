"""Depots and batteries: what their patterns mean, and what they cannot be combined with."""

from collections.abc import Iterator

from optimizer.errors import quoted
from optimizer.scenario.checks import parts_of, unmatched
from optimizer.scenario.elements import Battery, Depot, Element, Risk
from optimizer.scenario.model import Draft, contracts_for
from optimizer.scenario.names import Index, matching
from optimizer.scenario.places import Fault, Place
from optimizer.scenario.shorthands.power import powered_by

MOST_SPARES, MOST_BATTERY_UNITS = 1000, 100
_OF_A_DEPOT = {"name", "part", "serves", "swap", "restock", "count", "min", "max"}


def with_operations(scenario: Draft, faults: list[Fault]) -> Draft:
    """The scenario with names in place of those patterns."""
    if faults or not (scenario.depots or scenario.batteries):
        return scenario
    elements = {e.name: e for e in scenario.elements if not isinstance(e, Depot)}
    names, supplies = Index(elements), {n.name: risk for risk, n in powered_by(scenario).items()}
    depots, served = [], dict[tuple[str, str], str]()
    for i, depot in enumerate(scenario.depots):
        place: Place = ("depots", i)
        strays = list(unmatched((*place, "serves"), "element", depot.serves or (), names))
        named = [*elements] if depot.serves is None else matching(depot.serves, names)
        named += (supplies[name] for name in [*named] if name in supplies)
        own = tuple(n for n in dict.fromkeys(named) if holds(elements[n], depot.part))
        faults += strays or _depot_faults(scenario, place, depot, own, served)
        depots.append(depot if depot.serves is None else depot.model_copy(update={"serves": own}))
    risks, batteries = {risk.name: risk for risk in scenario.risks}, []
    members = {name: Index(risk.members) for name, risk in risks.items() if scenario.batteries}
    for i, battery in enumerate(scenario.batteries):
        place = ("batteries", i)
        faults += unmatched((*place, "against"), "risk", battery.against, risks)
        against, covers = tuple(matching(battery.against, risks)), battery.covers
        if covers is not None and against:
            faults += _stray_covers((*place, "covers"), covers, [members[r] for r in against])
            covers = tuple(dict.fromkeys(n for r in against for n in matching(covers, members[r])))
        faults += _battery_faults(scenario, place, battery)
        for risk in map(risks.__getitem__, against):
            if why := _unfit(scenario, risk, served):
                faults.append(((*place, "against"), f"{quoted(risk.name)} {why}"))
        batteries.append(battery.model_copy(update={"against": against, "covers": covers}))
    return scenario.model_copy(update={"depots": tuple(depots), "batteries": tuple(batteries)})


def served_by(scenario: Draft, depot: Depot) -> tuple[str, ...]:
    """The elements that hold the depot's part, or could come to."""
    if depot.serves is not None:
        return depot.serves
    others = (e for e in scenario.elements if not isinstance(e, Depot))
    return tuple(e.name for e in others if holds(e, depot.part))


def holds(element: Element, part: str) -> bool:
    return any(name == part for _, name in parts_of(element))


def _depot_faults(
    scenario: Draft, place: Place, depot: Depot, own: tuple[str, ...], served: dict
) -> Iterator[Fault]:
    for key in depot.model_dump(exclude_defaults=True).keys() - _OF_A_DEPOT:
        yield (*place, key), "has no meaning for a depot. Remove it."
    if depot.most > MOST_SPARES:
        yield (*place, "max"), f"is over the limit of {MOST_SPARES:,} spares. Lower it."
    if not (part := scenario.parts.get(depot.part)):
        return
    if not part.has_rates or part.mttr is None:
        message = f"needs to know how often {quoted(depot.part)} fails. Give it mtbf and mttr."
        yield (*place, "part"), message
    for name in own:
        if (first := served.setdefault((name, depot.part), depot.name)) != depot.name:
            message = f"{quoted(name)} is served by {quoted(first)} too. Narrow their serves."
            yield (*place, "serves"), message
            return


def _stray_covers(place: Place, covers: tuple[str, ...], each: list[Index]) -> Iterator[Fault]:
    for pattern in covers:
        if not any(matching([pattern], members) for members in each):
            yield place, f"{quoted(pattern)} is no member of those risks. Add it to their members."


def _battery_faults(scenario: Draft, place: Place, battery: Battery) -> Iterator[Fault]:
    if not battery.has_parts:
        yield place, 'does not say what it is. Add part = "<part>", of a part with a runtime.'
    if not battery.against:
        yield (*place, "against"), "is empty. Name the risk that it rides through."
    if battery.failover:
        yield (*place, "failover"), "has no meaning for a battery. Give it to the risk."
    if battery.most > MOST_BATTERY_UNITS:
        yield (*place, "max"), f"is over the limit of {MOST_BATTERY_UNITS} units. Lower it."
    for key, name in parts_of(battery):
        if name in scenario.parts and scenario.parts[name].runtime is None:
            fix = 'Give that part one: perhaps "30 min" for a battery, "48 h" for a generator.'
            yield (*place, key), f"{quoted(name)} has no runtime. {fix}"


def _unfit(scenario: Draft, risk: Risk, served: dict[tuple[str, str], str]) -> str:
    """Why no battery can stand against a risk: its outages must be of one kind, in every plan."""
    name = next(iter(risk.stock), None)
    if (risk.units, risk.most, risk.need) != (1, 1, 1) or name is None:
        return "must be one unit of a part. Give a second feed or a generator as a battery."
    if (part := scenario.parts.get(name)) and not (part.has_rates and part.mttr):
        return f"must say how long its outages last. Give {quoted(name)} mtbf and mttr."
    if risk.replacements or contracts_for(scenario, risk) or (risk.name, name) in served:
        return "cannot have a battery beside a replacement, a contract or a depot. Remove those."
    if part and part.planned_downtime:
        return "cannot have a battery beside planned_downtime. Count that work in its mtbf."
    return ""
