"""From what each device sees on its ports to cables, each of which counts once."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import takewhile

from networkx.utils import UnionFind

from optimizer.importers.captures.parsing import Sighting
from optimizer.importers.inventory import Cable, Device, Inventory
from optimizer.importers.port_names import is_bundle, same_port, speed_of_ports

_WIDTHS = (19, 20)  # at which tables cut names short
_PHONE = re.compile(r"(?i:phone|polycom|yealink)|^SEP[\dA-F]{12}")
_ACCESS_POINT = re.compile(r"(?i:wlan|access.?point)|\bAIR-|\b(C91\d\d|CW91\d\d|MR\d\d)")


def add_neighbours(inventory: Inventory, sightings: list[Sighting]) -> None:
    written = (name for s in sightings for name in (s.device, s.neighbour) if name)
    names = _one_spelling(inventory, dict.fromkeys(s.device for s in sightings), written)
    captured = {names[s.device] for s in sightings}
    seen: dict[tuple[str, str], dict[str, Sighting]] = defaultdict(dict)  # by device and port
    for sighting in sightings:
        device, neighbour = names[sighting.device], names.get(sighting.neighbour, "")
        if neighbour not in captured and (what := _endpoint(sighting)):
            inventory.note(f"{what} were left out", neighbour or f"{sighting.chassis} at {device}")
        elif is_bundle(sighting.port):
            inventory.note(
                "Bundles were left out, as their members count", f"{device} {sighting.port}"
            )
        elif inventory.carries_data(Cable((device, neighbour)), sighting.port, sighting.far_port):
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
        if b not in captured and len(b) in _WIDTHS and len({s.far_port for s in ours}) < len(ours):
            inventory.note(
                "Names that were cut short may hide several devices, of which one counts", b
            )
            ours = [*{sighting.far_port: sighting for sighting in ours}.values()]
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


def _endpoint(sighting: Sighting) -> str:
    """What a neighbour is, if it is no part of the network."""
    about = f"{sighting.neighbour} {sighting.platform} {sighting.capabilities}"
    codes = sighting.capabilities.replace(",", "").replace(" ", "")
    codes = codes if re.fullmatch(r"[A-Zrs]{1,6}", codes) else ""
    # T is a telephone to LLDP, and to CDP an access point. Neither routes.
    is_endpoint = _PHONE.search(about) or _ACCESS_POINT.search(about) or re.search("[TW]", codes)
    if is_endpoint and (
        "R" not in codes or "W" in codes or _ACCESS_POINT.search(sighting.platform)
    ):
        return "Phones and access points"
    return "" if sighting.neighbour else "Neighbours that give no name"


def _one_spelling(
    inventory: Inventory, captured: Collection[str], written: Iterable[str]
) -> dict[str, str]:
    """The name for each spelling: without a serial number, a domain, or being cut short."""
    bare = {
        name: re.sub(r"\(\w+\)$|\.\.\.$", "", name).strip().rstrip(".") or name for name in written
    }
    whole = sorted({name.casefold() for name in bare.values()})
    full = {
        name: text.casefold() if name in captured else _completed(name, text.casefold(), whole)
        for name, text in bare.items()
    }
    domains = defaultdict[str, set[str]](set)
    for text in full.values():
        host, _, domain = text.partition(".")
        domains[host] |= {domain} - {""}
    first, names = dict[str, str](), {}
    for name in [*captured, *sorted(bare, key=len, reverse=True)]:
        host = full[name].partition(".")[0]
        longest = max(domains[host], key=len, default="")
        is_clear = not host.isdigit() and all(longest.startswith(d) for d in domains[host])
        key = host if is_clear else full[name]
        names[name] = first.setdefault(key, inventory.spelling(bare[name][: len(key)]))
    return names


def _completed(written: str, name: str, whole: list[str]) -> str:
    """A name is taken to be cut only at a table's width, as sw-1 is no short form of sw-10."""
    is_long = len(written) in _WIDTHS or (len(written) > max(_WIDTHS) and "." in name)
    if not (is_long or written.endswith("...")):
        return name
    later = (whole[i] for i in range(bisect_right(whole, name), len(whole)))
    longer = list(takewhile(lambda other: other.startswith(name), later))
    return longer[-1] if len({other.partition(".")[0] for other in longer}) == 1 else name
