"""From what each device sees on its ports to cables, each of which counts once."""

import re
from collections import defaultdict

from networkx.utils import UnionFind

from optimizer.importers.captures.identities import identified
from optimizer.importers.captures.reading import Sighting
from optimizer.importers.inventory import Cable, Device, Inventory
from optimizer.importers.port_names import is_bundle, same_port, speed_of_ports

_PHONE_OR_ACCESS_POINT = re.compile(
    r"(?i:phone|polycom|yealink|access.?point)"
    r"|^SEP[\dA-F]{12}|\bAIR-(?!CT)|\b(C91\d\d|CW91\d\d|MR\d\d)"
)
_CAPABILITIES = {"R": "router", "B": "bridge|switch", "T": "tel|phone", "W": "wlan|access.?point"}


def add_neighbours(inventory: Inventory, sightings: list[Sighting]) -> None:
    sightings = identified(inventory, sightings)
    captured = {s.device for s in sightings}
    seen: dict[tuple[str, str], dict[str, Sighting]] = defaultdict(dict)  # by device and port
    for sighting in sightings:
        device, neighbour = sighting.device, sighting.neighbour
        if not neighbour and sighting.address and _is_switch(sighting):
            neighbour = sighting.address
            inventory.note("Switches that give no name were named by their addresses", neighbour)
        if neighbour not in captured and (what := _endpoint(sighting, neighbour)):
            inventory.note(f"{what} were left out", neighbour or f"{sighting.address} at {device}")
        elif is_bundle(sighting.port):
            inventory.note(
                "Bundles were left out, as their members count", f"{device} {sighting.port}"
            )
        elif inventory.carries_data(Cable((device, neighbour)), *_port_names(sighting)):
            seen[device, same_port(sighting.port)].setdefault(neighbour, sighting)
            known = inventory.devices.setdefault(neighbour, Device())
            known.model = known.model or re.sub(r"(?i)^cisco ", "", sighting.platform)
    on_segments = _add_segments(inventory, seen)
    # Far ports are often numbers or descriptions, so each end's own ports are what is counted.
    by_pair: dict[tuple[str, str], list[Sighting]] = defaultdict(list)
    for (device, port), others in seen.items():
        for neighbour in others if (device, port) not in on_segments else ():
            by_pair[device, neighbour].append(others[neighbour])
    for (a, b), ours in by_pair.items():
        theirs = by_pair.get((b, a), [])
        if b in captured and len(theirs) < len(ours):
            inventory.note("Links that only one end sees were counted", f"{a}--{b}")
        for sighting in ours if (len(ours), b) >= (len(theirs), a) else ():
            speed = speed_of_ports(sighting.port, sighting.far_port)
            ports = sighting.port, sighting.far_port
            inventory.add(Cable((a, b), None, speed, remark=" to ".join(ports), ports=ports))
            if speed:
                inventory.note("Speeds were guessed from the names of interfaces")
    for name in sorted({b for _, b in by_pair} - captured):
        inventory.note("Neighbours with no capture of their own may have further links", name)


def _add_segments(
    inventory: Inventory, seen: dict[tuple[str, str], dict[str, Sighting]]
) -> set[tuple[str, str]]:
    """A port that sees several devices leads to a switch that does not announce itself.

    Links among them all would be redundancy that is not there. Returns the ports on such switches.
    """
    segments = UnionFind()
    for end, others in seen.items():
        if len(others) > 1:
            segments.union(end, *((name, same_port(s.far_port)) for name, s in others.items()))
    for ends in sorted(map(sorted, segments.to_sets())):
        devices = list(dict.fromkeys(device for device, _ in ends))
        name = f"unseen switch {len(inventory.devices) + 1} at {devices[0]}"[:200]
        inventory.note("Ports with several neighbours were taken to lead to a switch", name)
        for device in devices:
            inventory.add(Cable((device, name)))
    return set(segments)


def _endpoint(sighting: Sighting, name: str) -> str:
    """What a neighbour is, if it is no part of the network."""
    able = _capabilities(sighting)
    # T is a telephone to LLDP, and to CDP an access point. Linux servers and routers announce W.
    is_named_so = _PHONE_OR_ACCESS_POINT.search(name) or (
        "W" in able and re.search(r"(?i)(?<![a-z])[uw]?ap(?![a-z])", name)
    )
    if _PHONE_OR_ACCESS_POINT.search(sighting.platform) or (
        (is_named_so or able & {"T", "W"}) and ("R" not in able or (is_named_so and "W" in able))
    ):
        return "Phones and access points"
    return "" if name else "Neighbours that give no name"


def _port_names(sighting: Sighting) -> list[str]:
    """A far port may be given by its description, whose words say nothing of its use."""
    is_description = re.search(r" \D", sighting.far_port)
    return [sighting.port] if is_description else [sighting.port, sighting.far_port]


def _is_switch(sighting: Sighting) -> bool:
    able = _capabilities(sighting)
    return bool(able & {"B", "R"}) and not able & {"T", "W"}


def _capabilities(sighting: Sighting) -> set[str]:
    """LLDP's letters, whether the reply has those or words."""
    text = sighting.capabilities
    if re.fullmatch(r"[A-Zrs]{1,8}", codes := re.sub("[, ]", "", text)):
        return set(codes.replace("S", "B") if sighting.is_cdp else codes)
    return {code for code, words in _CAPABILITIES.items() if re.search(words, text, re.IGNORECASE)}
