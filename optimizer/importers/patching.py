"""Follow cables through patch panels and circuits, from one active device to another."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Set
from typing import NamedTuple


class Plug(NamedTuple):
    device: Hashable
    port: str
    rear: bool


Run = tuple[Plug, Plug]


class Path(NamedTuple):
    start: Plug
    end: Plug | None  # None where the data does not say how it goes on
    runs: tuple[int, ...]


def trace(runs: list[Run], passive: Set[Hashable]) -> Iterator[Path]:
    """Each path once. An export does not say which front port leads to which rear one, so:

    ports with the same number are joined, and a panel's only rear port carries all its front ones.
    """
    plugs: dict[tuple[Hashable, str], list[tuple[int, int]]] = defaultdict(list)
    rears: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    fronts: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    for i, run in enumerate(runs):
        for side, plug in enumerate(run):
            if plug.device in passive:
                plugs[plug.device, _position(plug)].append((i, side))
                (rears if plug.rear else fronts)[plug.device].append((i, side))

    def onward(here: tuple[int, int], strands: list[str]) -> tuple[int, int] | None:
        plug = runs[here[0]][here[1]]
        trunk = rears[plug.device] if len(rears[plug.device]) == 1 else []
        position = _position(plug)
        if trunk and not plug.rear:
            strands.append(position)
            return trunk[0]
        if trunk and len(fronts[plug.device]) == 1 and not strands:
            return fronts[plug.device][0]
        others = [
            p
            for p in plugs[plug.device, strands.pop() if trunk and strands else position]
            if p != here
        ]
        return others[0] if len(others) == 1 else None

    seen: set[tuple[int, int]] = set()
    for i, run in enumerate(runs):
        for side, start in enumerate(run):
            if start.device in passive or (i, side) in seen:
                continue
            used, strands = [i], list[str]()
            here: tuple[int, int] | None = (i, 1 - side)
            while here and runs[here[0]][here[1]].device in passive:
                step = onward(here, strands) if len(used) < 100 else None
                here = step and (step[0], 1 - step[1])
                used += [step[0]] if step else []
            if here:
                seen.add(here)
            yield Path(start, runs[here[0]][here[1]] if here else None, tuple(used))


def _position(plug: Plug) -> str:
    return "/".join(number.lstrip("0") for number in re.findall(r"\d+", plug.port))
