"""How long an element stays down, by the way in which it went down.

Two cables with optics are both down for 36 h if both were cut, but for half an hour if an optic was
one of the two faults. An outage ends with its first repair, so the repair rates of its faults add.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Unit
from optimizer.evaluation.elements.unit_group import Figures, UnitGroup
from optimizer.evaluation.reliability.k_out_of_n import Need
from optimizer.evaluation.topology.system import System

Modes = tuple[tuple[float, float], ...]  # each a repair rate an hour, and a chance to be down so
Working = tuple[int, float, float]  # units, ports and capacity, as in a `Need`
MOST_FAULTS = 8  # of one part, in one outage; more are too rare to matter
CERTAIN: Modes = ((0.0, 1.0),)


def at_once(first: Modes, second: Modes) -> Modes:
    return _merged((a + b, p * q) for a, p in first for b, q in second)


def modes_of(system: System, element: int, outfit: Outfit, group: Figures) -> Modes:
    """The chances are shares of its downtime. `outfit` is that of the element, or a dip's owner."""
    owner = system.owner(element)
    units = {
        system.unit(owner, part, None, outfit.swaps): count for part, count in outfit.stock.items()
    }
    if not (all(unit.has_rate for unit in units) and group.frequency > 0):
        raise NoDataError
    modes = _merged(
        _fatal(system, element, units, system.failures.unit_group(owner, outfit, STEADY))
    ) or ((1.0, 1.0),)
    # These leave out rare overlaps, so they are scaled to the exact downtime and frequency.
    down, frequency = sum(q for _, q in modes), sum(rate * q for rate, q in modes)
    speed = float(group.frequency / group.down) / (frequency / down)
    return tuple((rate * speed, q / down) for rate, q in modes)


def _fatal(
    system: System, element: int, units: dict[Unit, int], made: UnitGroup
) -> Iterator[tuple[float, float]]:
    """The faults that take the element down, found one part at a time."""
    dip, rules = system.dips.get(element), system.failures.rules[system.owner(element)]
    need = made.need._replace(capacity=dip.kept) if dip else made.need
    lower = made.need._replace(capacity=dip.left * (1 - 1e-9)) if dip else Need(0)
    beta = rules.common_cause
    states: dict[Working, Modes] = {(0, 0.0, 0.0): CERTAIN}  # of the parts so far, while it is up
    for i, (unit, count) in enumerate(units.items()):
        cuts = unit.cut_rate * rules.same_route
        pieces = [(rate - cuts * (k == 0), hours) for k, (rate, hours) in enumerate(unit.repairs)]
        faults = [(1 / hours, rate * hours) for rate, hours in pieces if rate > 0 and hours]
        own = _scaled(_merged(faults), 1 - beta)
        if not (i or dip):  # a cut, and the common cause of the ports, take every part
            yield from ((1 / h, beta * rate * h) for rate, h in pieces[1:] if h)
        if not dip and cuts and (hours := pieces[0][1]):
            yield 1 / hours, cuts * hours / len(units)
        common = _merged((1 / h, beta * rate * h) for rate, h in pieces[:1] if h)
        ways, faulty = [(0, CERTAIN)], CERTAIN
        for lost in range(1, 1 + min(count, MOST_FAULTS)):
            faulty = at_once(faulty, own)
            ways.append((lost, _scaled(faulty, math.comb(count, lost))))
        if element not in system.cause_of:  # else its common cause is an element of its own
            ways.append((count, common))
        before, states = states, defaultdict(tuple)
        for so_far, earlier in before.items():
            is_down = False
            for k, (lost, modes) in enumerate(ways):
                if is_down and k <= min(count, MOST_FAULTS):
                    continue  # fewer were fatal already
                working = _plus(so_far, unit, count - lost)
                at_best = working
                for later, n in list(units.items())[i + 1 :]:
                    at_best = _plus(at_best, later, n)
                if not (is_down := not _meets(at_best, need)):
                    states[working] = _merged([*states[working], *at_once(earlier, modes)])
                elif _meets(at_best, lower):
                    yield from at_once(earlier, modes)
        # A group of very many parts has too many states, and only the likely ones matter.
        states = dict(sorted(states.items(), key=lambda s: -sum(q for _, q in s[1]))[:200])


def _plus(working: Working, unit: Unit, count: int) -> Working:
    if not count:
        return working
    units, ports, capacity = working
    return units + count, ports + count * unit.ports, capacity + count * unit.capacity


def _meets(working: Working, need: Need) -> bool:
    return all(have >= wanted for have, wanted in zip(working, need, strict=True))


def _scaled(modes: Modes, factor: float) -> Modes:
    return tuple((rate, chance * factor) for rate, chance in modes)


def _merged(modes: Iterable[tuple[float, float]]) -> Modes:
    """Rates within 2 % of each other become their mean."""
    sums = defaultdict[float, list[float]](lambda: [0.0, 0.0])
    for rate, chance in modes:
        if chance > 0:
            entry = sums[round(50 * math.log(rate)) if rate else -math.inf]
            entry[0], entry[1] = entry[0] + rate * chance, entry[1] + chance
    return tuple((flow / chance, chance) for flow, chance in sums.values())
