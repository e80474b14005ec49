"""Patch panels in a cable schedule."""

import re
from collections import defaultdict
from dataclasses import replace

from optimizer.importers.inventory import Cable, Inventory
from optimizer.importers.port_names import PANEL, same_port


def through_panels(inventory: Inventory, cables: list[Cable]) -> list[Cable]:
    """A patch panel switches nothing. Each of its ports joins the two cables that end on it."""

    def panel_ports(cable: Cable) -> list[tuple[str, str] | None]:
        return [
            (end, same_port(re.sub(r"(?i)front|rear|back", "", port)))
            if port and PANEL.search(end)
            else None
            for end, port in zip(cable.ends, cable.ports, strict=True)
        ]

    on_port, joined = defaultdict[tuple[str, str], list[Cable]](list), list[Cable]()
    for cable in cables:
        for end in filter(None, panel_ports(cable)):
            on_port[end].append(cable)
    used = set[int]()
    for first in (c for c in cables if id(c) not in used and not all(panel_ports(c))):
        path = _turned(first) if panel_ports(first)[0] else first
        used.add(id(first))
        while port := panel_ports(path)[1]:
            onward = [cable for cable in on_port[port] if id(cable) not in used]
            if len(on_port[port]) != 2 or not onward:
                what = "Cables that could not be followed past a panel were left out"
                inventory.note(what, "--".join(path.ends))
                break
            used.add(id(onward[0]))
            path = _extended(
                path, onward[0] if panel_ports(onward[0])[0] == port else _turned(onward[0])
            )
            inventory.note(
                "Links were followed through these panels, whose trunks may be shared", port[0]
            )
        else:
            joined.append(path)
    return joined


def _turned(cable: Cable) -> Cable:
    return replace(cable, ends=cable.ends[::-1], ports=cable.ports[::-1])


def _extended(path: Cable, piece: Cable) -> Cable:
    return replace(
        path,
        ends=(path.ends[0], piece.ends[1]),
        ports=(path.ports[0], piece.ports[1]),
        km=(path.km or 0) + (piece.km or 0) or None,
        planned=path.planned or piece.planned,
    )
