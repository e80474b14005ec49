"""Follow each interface through cables, panels and circuits, as NetBox's own trace does.

A port with several positions, such as the rear of a cassette, bundles strands. On the way in a
strand's position is put on a stack, and on the way out it is taken off to find the strand again.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from optimizer.importers.netbox.plant import Plant, Port, Wire, in_order

MOST_STEPS = 2000  # from one interface, over all its strands
Stack = tuple[Hashable, ...]


class Path(NamedTuple):
    ends: tuple[Port, Port]
    wires: tuple[Wire, ...]
    is_guessed: bool


class _Strand(NamedTuple):
    port: Port  # by which it enters its next wire
    stack: Stack = ()
    wires: tuple[Wire, ...] = ()
    is_guessed: bool = False
    has_forked: bool = False


def trace(plant: Plant) -> tuple[list[Path], list[Wire], list[Wire]]:
    """The paths; the cables whose pairing is not known; and other cables that lead nowhere."""
    plugged = {p: (w, side) for w in plant.wires for side, end in enumerate(w.ends) for p in end}
    found: dict[frozenset[Port], Path] = {}
    forked, unpaired = set[frozenset[Port]](), dict[Wire, None]()
    starts = [port for port in plugged if port.kind == "interface"]
    for start in starts:
        for strand in _strands(plant, plugged, start, unpaired):
            pair = frozenset((start, strand.port))
            known = found.get(pair) or Path((start, strand.port), (), False)
            wires = tuple(dict.fromkeys((*known.wires, *strand.wires)))
            found[pair] = Path(known.ends, wires, known.is_guessed or strand.is_guessed)
            forked |= {pair} if strand.has_forked else set()
    # Strands that are merged and then forked again would join each interface to all the others.
    degrees = Counter(port for pair in found for port in pair)
    for pair in list(found):
        if pair in forked and all(degrees[port] > 1 for port in pair):
            unpaired[found.pop(pair).wires[0]] = None
    reached = {port for pair in found for port in pair}
    lost = dict.fromkeys(plugged[start][0] for start in starts if start not in reached)
    return list(found.values()), list(unpaired), [wire for wire in lost if wire not in unpaired]


def _strands(
    plant: Plant, plugged: dict[Port, tuple[Wire, int]], start: Port, unpaired: dict[Wire, None]
) -> Iterator[_Strand]:
    """The strands from `start` that arrive at another interface."""
    waiting, steps = [_Strand(start)], 0
    while waiting and (steps := steps + 1) < MOST_STEPS:
        strand = waiting.pop()
        if strand.port not in plugged or (wire := plugged[strand.port][0]) in strand.wires[-1:]:
            continue
        side = plugged[strand.port][1]
        arrivals = (_by_profile if wire.profile else _plainly)(
            wire, side, strand.port, strand.stack
        )
        if arrivals is None:
            unpaired[wire] = None
        for port, stack in arrivals or ():
            has_forked = strand.has_forked or (not wire.profile and len(arrivals or ()) > 1)
            is_guessed = strand.is_guessed or port in plant.guessed
            here = _Strand(port, stack, (*strand.wires, wire), is_guessed, has_forked)
            if port.kind != "interface":
                waiting += _through(plant, here)
            elif port != start:
                yield here


def _through(plant: Plant, strand: _Strand) -> Iterator[_Strand]:
    ways, stack = plant.ways.get(strand.port, []), strand.stack
    if strand.port in plant.multiplexed:
        ways, stack = [way for way in ways if (way.position,) == stack[-1:]], stack[:-1]
    for _, port, position in ways:
        yield strand._replace(
            port=port, stack=(*stack, position) if port in plant.multiplexed else stack
        )


def _plainly(wire: Wire, side: int, port: Port, stack: Stack) -> list[tuple[Port, Stack]] | None:
    """The far ports that a port leads to; None if the ends could be paired in ways that differ."""
    near, far = wire.ends[side], wire.ends[1 - side]
    if len(near) == 1 or len(far) == 1:
        return [(other, stack) for other in far]
    is_one_device = [len({each.device for each in end}) == 1 for end in (near, far)]
    is_active = [all(each.kind == "interface" for each in end) for end in (near, far)]
    if len(near) == len(far) and (all(is_one_device) or (any(is_one_device) and all(is_active))):
        return [(in_order(far)[in_order(near).index(port)], stack)]
    return None


def _by_profile(wire: Wire, side: int, port: Port, stack: Stack) -> list[tuple[Port, Stack]] | None:
    """A profile such as "breakout-1c4p-4c1p" gives each end's connectors and their positions."""
    shapes = [(int(c), int(p)) for c, p in re.findall(r"(\d{1,2})c([1-9]\d?)p", wire.profile)]
    if not shapes:
        return None
    (connectors, near), (_, far) = shapes[-side], shapes[side - 1]
    positions = stack[-1:] if stack else range(1, near + 1)
    found = []
    for position in (p for p in positions if isinstance(p, int) and p <= near):
        lane = wire.ends[side].index(port) * near + position - 1
        if "shuffle" in wire.profile:
            if connectors * near not in (8, 16) or lane >= connectors * near:
                return None
            swapped = (0, 1, 4, 5, 2, 3, 6, 7)[lane % 8]
            lane = swapped if connectors * near == 8 else lane % 4 * 4 + lane // 4
        for other in wire.ends[1 - side][lane // far :][:1]:
            found.append((other, (*stack[:-1], lane % far + 1)))
    return found
