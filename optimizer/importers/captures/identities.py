"""Which device a name stands for: one may have several spellings, and two may share one."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from itertools import takewhile

from optimizer.importers.captures.reading import Sighting
from optimizer.importers.inventory import Inventory
from optimizer.importers.port_names import same_port

_WIDTHS = (19, 20)  # at which tables cut names short
_FROM_THE_FACTORY = re.compile(
    r"(?i)switch|router|mikrotik|localhost|huawei|h3c|hpe?|sonic|cumulus"
)
_APART = "Devices of one name were told apart"


def identified(inventory: Inventory, sightings: list[Sighting]) -> list[Sighting]:
    """The sightings, with one name for each device."""
    written = (name for s in sightings for name in (s.device, s.neighbour) if name)
    names = _one_spelling(inventory, dict.fromkeys(s.device for s in sightings), written)
    by_chassis = {s.chassis: names[s.neighbour] for s in sightings if s.chassis and s.neighbour}
    spelt = [
        s._replace(
            device=names[s.device],
            neighbour=names.get(s.neighbour) or by_chassis.get(s.chassis, ""),
        )
        for s in sightings
    ]
    devices = _devices_told_apart(inventory, spelt)
    return _neighbours_told_apart(inventory, _as_captured(spelt), devices)


def _as_captured(sightings: list[Sighting]) -> list[Sighting]:
    """A name that is cut short, or has a domain, is settled by the device that sees that cable."""
    seen_by = {(s.neighbour, same_port(s.far_port)): s.device for s in sightings}
    captured = {s.device for s in sightings}

    def settled(s: Sighting) -> Sighting:
        other = seen_by.get((s.device, same_port(s.port)), "")
        short, long = sorted((other.casefold(), s.neighbour.casefold()), key=len)
        is_other = short and long.startswith(short) and s.neighbour not in captured
        return s._replace(neighbour=other) if is_other else s

    return [*map(settled, sightings)]


def _devices_told_apart(inventory: Inventory, sightings: list[Sighting]) -> list[str]:
    """Who made each sighting. Replies of one protocol that disagree come from two devices."""
    replies = defaultdict[tuple[str, bool, str], dict[str, set[str]]](lambda: defaultdict(set))
    for s in sightings:
        replies[s.device, s.is_cdp, s.place][s.port].add(s.neighbour)
    firsts, names = dict[tuple[str, bool], dict[str, set[str]]](), {}
    for (device, is_cdp, place), seen in replies.items():
        first = firsts.setdefault((device, is_cdp), seen)
        if any(seen[port].isdisjoint(first[port]) for port in seen.keys() & first.keys()) or (
            seen != first and _FROM_THE_FACTORY.fullmatch(device)
        ):
            names[place] = f"{device} ({place})"
            inventory.note(_APART, names[place])
    return [names.get(s.place, s.device) for s in sightings]


def _neighbours_told_apart(
    inventory: Inventory, sightings: list[Sighting], devices: list[str]
) -> list[Sighting]:
    captured = defaultdict[str, set[str]](set)  # the devices behind each prompt
    confirmed, sees, by_name = {}, set(), defaultdict(list)
    for s, device in zip(sightings, devices, strict=True):
        captured[s.device].add(device)
        confirmed[s.neighbour, same_port(s.far_port), s.device] = device
        sees.add((s.device, s.neighbour))
        by_name[s.neighbour].append(s)
    by_name.pop("", None)
    names = {}
    for name, seen in by_name.items():
        marks = _marks(seen, is_captured=name in captured)
        if len(captured.get(name, ())) < 2 and len(set(marks)) < 2:
            if _FROM_THE_FACTORY.fullmatch(name) and seen[1:]:
                inventory.note("Names from the factory were each taken for one device", name)
            elif len(name) in _WIDTHS and seen[1:] and name not in captured:
                inventory.note("Names that may be cut short were each taken for one device", name)
            continue
        known = {}  # those that are captured themselves, and see the cable too
        for s, mark in zip(seen, marks, strict=True):
            if twin := confirmed.get((s.device, same_port(s.port), name)):
                known[mark or s] = twin
            elif (
                captured.get(name) == {name}
                and (name, s.device) in sees
                and not _FROM_THE_FACTORY.fullmatch(name)
            ):
                known[mark or s] = name
        for s, mark in zip(seen, marks, strict=True):
            names[s] = known.get(mark or s) or f"{name} ({mark or f'{s.device} {s.port}'})"
            if names[s] != name:
                inventory.note(_APART, names[s])
    return [
        s._replace(device=device, neighbour=names.get(s, s.neighbour))
        for s, device in zip(sightings, devices, strict=True)
    ]


def _marks(seen: list[Sighting], is_captured: bool) -> list[str]:
    """For each sighting of one name, what tells its device from others of that name."""
    ends = [(s.device, same_port(s.port)) for s in seen]
    chassis = {end: s.chassis for end, s in zip(ends, seen, strict=True) if s.chassis}
    # NX-OS gives each port's own address as its chassis, so only the maker's part must agree.
    is_nexus = all(re.fullmatch(r"Eth(ernet)?\d+/[\d/]+|mgmt0", s.far_port) for s in seen)
    is_nexus &= len({s.far_port for s in seen}) >= len(set(chassis.values()))
    if len({each[: 6 if is_nexus else None] for each in chassis.values()}) > 1:
        return [chassis.get(end, "") for end in ends]
    far_ports = {end: same_port(s.far_port) for end, s in zip(ends, seen, strict=True)}
    numbered = [port for port in far_ports.values() if re.search(r"\d", port)]
    name = seen[0].neighbour
    is_vague = len(name) in _WIDTHS or name.endswith("...") or _FROM_THE_FACTORY.fullmatch(name)
    if is_vague and not (chassis or is_captured) and len(set(numbered)) < len(numbered):
        return [f"{s.device} {s.port}" for s in seen]  # one port cannot have two cables
    return [""] * len(seen)


def _one_spelling(
    inventory: Inventory, captured: Collection[str], written: Iterable[str]
) -> dict[str, str]:
    """The name for each spelling: without a serial number, a domain, or being cut short."""
    bare = {
        name: re.sub(r"\([A-Z\d]{9,}\)$|\.\.\.$", "", name).strip().rstrip(".") or name
        for name in written
    }
    whole = sorted({name.casefold() for name in bare.values()})
    full = {
        name: text.casefold() if name in captured else _completed(name, text.casefold(), whole)
        for name, text in bare.items()
    }
    domains = defaultdict[str, set[str]](set)
    for text in full.values():
        host, _, domain = text.partition(".")
        is_cut = len(text) in _WIDTHS  # only such a domain may be the start of another
        domains[host] |= {domain + "." * (not is_cut)} if domain else set()
    first, names = dict[str, str](), {}
    drawn = Counter(name.partition(".")[0].casefold() for name in inventory.devices)
    for name in (name for name in inventory.devices if "." in name):  # as other files spell it
        if drawn[host := name.partition(".")[0].casefold()] == 1:
            first[host] = name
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
