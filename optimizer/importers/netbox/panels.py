"""Guess the ways through panels from the names of their ports, where the data does not give them.

A way is made only where the names leave no other reading.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from optimizer.importers.netbox.plant import Plant, Port

_SIDES = r"front|rear|back|vorne|hinten|avant|arrière|port|\b[fr]p?(?=[ _-]?\d)"


class Sizes(NamedTuple):
    """How many ports a panel has, where that is known."""

    front: int
    rear: int


def side_named(port: str) -> str:
    found = re.search(r"\b(?:(front|vorne|avant)|(rear|back|hinten|arrière))", port, re.IGNORECASE)
    return "" if not found else "front" if found[1] else "rear"


def guess_ways(plant: Plant, sizes: Mapping[Hashable, Sizes]) -> None:
    """Guess how ports are joined inside the panels of which no way is known."""
    panels, onward = defaultdict[Hashable, list[Port]](list), set[Port]()
    for wire in plant.wires:
        for near, far in (wire.ends, wire.ends[::-1]):
            for port in (port for port in near if port.kind in ("front", "rear", "panel")):
                panels[port.device].append(port)
                onward |= {port} if any(other.kind != "interface" for other in far) else set()
    for panel, ports in panels.items():
        size = sizes.get(panel)
        if any(port in plant.ways for port in ports) or (size and 1 < size.rear < size.front):
            continue  # of several cassettes, nothing says which has which front ports
        plant.guessed.update(ports)
        if trunk := _trunk(ports, size, onward):
            fronts = [port for port in ports if port != trunk]
            plant.multiplexed |= {trunk} if len(fronts) > 1 or (size and size.front > 1) else set()
            for port in fronts:
                plant.join(port, trunk, far_position=_number(port) or _spelt(port))
        elif not size or size.rear != 1 or len(ports) == 2:
            _join_alike(plant, ports)


def _trunk(ports: list[Port], size: Sizes | None, onward: set[Port]) -> Port | None:
    """The one rear port that carries all the front ones, if there is such."""
    if size and size.rear != 1:
        return None
    rears = [port for port in ports if port.kind == "rear"]
    if not size:  # a numbered rear port may be one of many, of which the others have no cable
        return rears[0] if len(rears) == 1 and not _number(rears[0]) else None
    if rears:
        return rears[0] if len(rears) == 1 else None
    # It is named unlike the others, or as one of them. Failing that, it leads to another panel.
    patterns = Counter(re.sub(r"\d+", "#", port.name) for port in ports)
    names = Counter(port.name for port in ports)
    unsure = [port for port in ports if port.kind == "panel"]
    odd = [p for p in unsure if patterns[re.sub(r"\d+", "#", p.name)] == 1 or names[p.name] > 1]
    found = odd if len(odd) == 1 else [port for port in odd or unsure if port in onward]
    return found[0] if len(found) == 1 else None


def _join_alike(plant: Plant, ports: list[Port]) -> None:
    """A front and a rear port of one name, or else of one number."""
    for read in (_spelt, _number):
        alike = defaultdict(list)
        for port in (port for port in ports if port not in plant.ways and read(port)):
            alike[read(port)].append(port)
        for one, other in (pair for pair in alike.values() if len(pair) == 2):
            is_unsure = "panel" in (one.kind, other.kind)
            if is_unsure and read is _number and _is_of_a_row(one, other):
                continue
            if is_unsure or one.kind != other.kind:
                plant.join(one, other)


def _is_of_a_row(one: Port, other: Port) -> bool:
    """A1 and B1 are two front ports."""
    return all(re.match(r"[a-z]\W?\d", _spelt(port)) for port in (one, other))


def _spelt(port: Port) -> str:
    name = re.sub(_SIDES, "", re.sub(r" \(.*\)$", "", port.name).casefold())
    return re.sub(r"(?<!\d)0+(?=\d)", "", name).strip(" _-/") or "only"


def _number(port: Port) -> str:
    """A port's name from its first digit on, as in 1A or 2/14."""
    return re.sub(r"^\D+", "", _spelt(port))
