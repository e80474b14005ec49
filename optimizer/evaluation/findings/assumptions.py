"""The assumptions that flatter a network."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from optimizer.clock import OutOfTimeError
from optimizer.evaluation.elements.batteries import HEAVY_TAIL
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import NoDataError, Unit
from optimizer.evaluation.findings import instant_failovers, separate_fates, swamped_shelves
from optimizer.evaluation.findings.flattery import Flattery
from optimizer.evaluation.findings.shared_capacity import crowding
from optimizer.evaluation.topology.system import System
from optimizer.scenario.elements import Depot, Link, Part

_FAILURE_KEYS = ("mtbf", "failure_rate", "mttr", "availability", "unavailability", "reliability")


def assumptions_in(system: System, outfits: list[Outfit] | None = None) -> list[Flattery]:
    """The assumptions that bear on the installed units, or on the `outfits` that failures leave."""
    finders: tuple[Callable[[System], Iterator[Flattery]], ...] = (
        _parts_without_data,
        separate_fates.parallel_cables,
        separate_fates.links_side_by_side,
        separate_fates.twins_clear_of_risks,
        separate_fates.twins_cables,
        separate_fates.twins_cables_causes,
        instant_failovers.cables_on_stacks,
        instant_failovers.risks_without_pause,
        instant_failovers.links_without_pause,
        swamped_shelves.too_few_spares,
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


def _rates_one_at_a_time(system: System, outfits: list[Outfit]) -> Iterator[Flattery]:
    with suppress(OutOfTimeError):
        if found := crowding(system, outfits):
            yield Flattery(
                "Sites are taken not to send at once, which these cannot carry",
                tuple(system.elements[item].name for item in found.narrow),
                "If all send at once",
                found,
                "If one is a site's own backup, give that site transit = false. Otherwise add a "
                "service from the node that they share, at the sum of their rates, with users = 0 "
                "and a target.",
            )


def _hitless_work(system: System) -> Iterator[Flattery]:
    units = (system.unit(e, part) for e, stock in enumerate(system.installed) for part in stock)
    parts = (
        dict.fromkeys(unit.part or "" for unit in units if unit.work) if system.conditions else {}
    )
    text = (
        "Planned work is taken to be spread evenly over the months, one unit at a time, "
        "and to be hitless and faultless where a spare takes over"
    )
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
