"""What results say of depots, batteries and planned work."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.elements.conditions import Condition
from optimizer.evaluation.elements.unit import STEADY, NoDataError
from optimizer.evaluation.evaluators.evaluator import Evaluator
from optimizer.evaluation.evaluators.mixture import Mixture
from optimizer.evaluation.failovers.charges import loss_from
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.results import DowntimeSources, RideThrough, Shelf
from optimizer.scenario.units import HOURS_A_YEAR

MAINS_KINDS = "mains", "storm"


class FatalWork(NamedTuple):
    out: list[int]  # elements, of which no two bear on one requirement
    shares: np.ndarray  # of each requirement's time, for which that work alone takes it down


def fatal_work(evaluator: Evaluator) -> Iterator[FatalWork]:
    if not ((mixture := _mixture(evaluator)) and mixture.has_work):
        return
    works = np.isfinite(evaluator.losses_at(mixture.sure_chances({}))[0])
    for out, shares in mixture.work:
        is_down = np.isinf(evaluator.losses_at(mixture.sure_chances(out))[0])
        yield FatalWork([*out], shares * (is_down & works))


def downtime_sources(evaluator: Evaluator) -> DowntimeSources | None:
    """Planned work gets all that it adds, and the mains what they add to failures alone."""
    if not (mixture := _mixture(evaluator)):
        return None
    system = evaluator.system
    kinds = {name for name, part in system.scenario.parts.items() if part.kind in MAINS_KINDS}
    feeds = [
        system.number[r.name] for r in system.scenario.risks if r.units and {*r.stock} <= kinds
    ]
    mains, pauses = [*feeds, *mixture.conditions.guards], [*map(loss_from, evaluator.charges)]

    def with_sure_mains(chances: Chances) -> np.ndarray:
        up, down = (each.copy() for each in chances)
        up[mains], down[mains] = 1.0, 0.0
        return evaluator.losses_at(Chances(up, down))

    def hours(losses: np.ndarray) -> float:
        return HOURS_A_YEAR * float(evaluator.weights @ -np.expm1(-losses).mean(axis=0))

    failures, unplanned = (
        hours(mixture.losses(at, with_work=False) + pauses)
        for at in (with_sure_mains, evaluator.losses_at)
    )
    planned = hours(evaluator.losses(STEADY)) - unplanned if mixture.has_work else 0.0
    return DowntimeSources(failures, max(0.0, unplanned - failures), max(0.0, planned))


def sites_down_for_work(evaluator: Evaluator) -> dict[int, list[int]]:
    """For each element whose planned work is fatal, the requirements that it stops."""
    mixture, found = _mixture(evaluator), defaultdict[int, list[int]](list)
    for out, shares in fatal_work(evaluator) if mixture else ():
        for element in out:
            places = mixture.places[element] if mixture else np.zeros(0, int)
            found[element] += places[shares[places] > 0].tolist()
    return {element: sorted({*places}) for element, places in found.items() if places}


def shelves(evaluator: Evaluator) -> Iterator[Shelf]:
    if not (mixture := _mixture(evaluator)):
        return
    depots, outfits = mixture.conditions.depots, evaluator.outfits
    for i, depot in depots.specs.items():
        rate = math.fsum(depots.failures(i, e, outfits[e]) for e in depots.served[i])
        spares = sum(outfits[i].stock.values())
        yield Shelf(depot.name, depot.part, spares, rate * HOURS_A_YEAR, mixture.empty[i])


def ride_throughs(evaluator: Evaluator) -> Iterator[RideThrough]:
    if not (mixture := _mixture(evaluator)):
        return
    system, conditions = evaluator.system, mixture.conditions
    empty = Condition(dict.fromkeys(conditions.depots.specs, False))
    for exposure, guards in conditions.guards.items():
        members = getattr(system.elements[exposure], "members", ())
        for risk, batteries in guards:
            each = (conditions.runtimes(b, evaluator.outfits[b], empty) for b in batteries)
            hours, mean = max(map(max, each), default=0.0), conditions.mean_outage(risk)
            names = tuple(system.elements[b].name for b in batteries)
            share = -math.expm1(-hours / mean) if mean else 1.0
            yield RideThrough(members, system.elements[risk].name, names, hours, share)


def _mixture(evaluator: Evaluator) -> Mixture | None:
    try:
        return evaluator.mixture_in(STEADY)
    except NoDataError:
        return None
