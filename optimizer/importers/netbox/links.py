"""From a traced plant to devices and links, and to the risks that they share."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import pairwise

from optimizer.importers.inventory import Cable, Inventory
from optimizer.importers.netbox.plant import Plant, Wire
from optimizer.importers.netbox.tracing import Path, trace
from optimizer.importers.port_names import other_use, speed_of_ports

TO_THE_API = "import --netbox URL follows NetBox's own port mappings"


def add_plant(inventory: Inventory, plant: Plant, is_whole: bool) -> None:
    """`is_whole` says that it came with NetBox's own mappings, so the API could add nothing."""
    traced, unpaired, lost = trace(plant)
    hint = "" if is_whole else f"; {TO_THE_API}"
    for wire in unpaired:
        what = "Cables whose ports have no known pairing or profile were left out"
        inventory.note(what + hint, wire.name)
    for wire in lost:
        what = "Cables that could not be followed past a panel or circuit were left out"
        inventory.note(what + hint, wire.name)
    paths = [path for path in traced if _counts(inventory, plant, path)]
    linked = {port.device for path in paths for port in path.ends}
    stacks = {plant.boxes[key].stack for key in linked} - {""}
    boxes = {
        k: b for k, b in plant.boxes.items() if k in linked or (b.stack in stacks and b.is_wanted)
    }
    labels, places = (
        {key: getattr(box, f) for key, box in boxes.items()} for f in ("label", "place")
    )
    names = inventory.unique_names(labels, places)
    inventory.devices |= {names[key]: box.device for key, box in boxes.items()}
    panels = {
        port.device
        for wire in plant.wires
        for end in wire.ends
        for port in end
        if port.kind != "interface"
    }
    for key, box in plant.boxes.items():
        if box.is_wanted and key not in boxes and key not in panels:
            inventory.note("Devices with no data link were left out", box.label)
    trunks = _trunks(inventory, paths)
    cables = [_cable(inventory, plant, path, names, trunks) for path in paths]
    _add_bundles(inventory, paths, cables)
    inventory.cables += cables
    _add_stacks(inventory, plant, names)
    for key in (key for key in names if plant.feeds.get(key)):
        inventory.feeds.setdefault(tuple(sorted(plant.feeds[key])), []).append(names[key])
    if len(sites := {box.place for box in boxes.values() if not box.is_provider}) == 1:
        inventory.title = inventory.title or sites.pop()


def _counts(inventory: Inventory, plant: Plant, path: Path) -> bool:
    boxes = [plant.boxes[port.device] for port in path.ends]
    name = "--".join(box.label for box in boxes)
    ports = [port.name.partition(" (")[0] for port in path.ends]
    use = other_use(ports, [f"{box.label} {box.device.role}" for box in boxes])
    if not any(box.is_wanted and not box.is_provider for box in boxes):
        return False
    if use := use or "management" * (not plant.for_management.isdisjoint(path.ends)):
        inventory.note(f"Cables for {use} were left out, as they are no path", name)
    elif not all(box.is_wanted for box in boxes):
        inventory.note("Links to devices outside the filters were left out", name)
    return not use and all(box.is_wanted for box in boxes)


def _trunks(inventory: Inventory, paths: list[Path]) -> dict[Wire, str]:
    """The risk of each wire that several paths use. Those of the same paths are one risk."""
    users, alike = defaultdict[Wire, list[int]](list), defaultdict[tuple, list[Wire]](list)
    for i, path in enumerate(paths):
        for wire in path.wires:
            users[wire].append(i)
    for wire in (wire for wire in users if len(users[wire]) > 1):
        alike[tuple(users[wire])].append(wire)
    mains = {
        key: max(wires, key=lambda w: (w.is_leased, w.km or 0)) for key, wires in alike.items()
    }
    labels = {key: wire.name for key, wire in mains.items()}
    names = inventory.unique_names(labels, {key: str(i + 1) for i, key in enumerate(labels)})
    for key, wires in alike.items():
        km = sum(wire.km or 0 for wire in wires)
        inventory.trunks[names[key]] = Cable(("", ""), km, is_leased=mains[key].is_leased)
    return {wire: names[key] for key, wires in alike.items() for wire in wires}


def _add_bundles(inventory: Inventory, paths: list[Path], cables: list[Cable]) -> None:
    """The cables of a bundle run together for the length of the shortest, at most."""
    users, lengths = defaultdict[str, dict[int, Cable]](dict), defaultdict[str, list[float]](list)
    for path, cable in zip(paths, cables, strict=True):
        for wire in (wire for wire in path.wires if wire.bundle):
            users[f"bundle {wire.bundle}"][id(cable)] = cable
            lengths[f"bundle {wire.bundle}"] += filter(None, [wire.km])
    for name, members in ((name, members) for name, members in users.items() if len(members) > 1):
        inventory.note("Bundles of cables became shared risks", name)
        inventory.trunks[name] = Cable(("", ""), min(lengths[name], default=0))
        for cable in members.values():
            cable.shares += (name,)


def _cable(
    inventory: Inventory,
    plant: Plant,
    path: Path,
    names: Mapping[Hashable, str],
    trunks: Mapping[Wire, str],
) -> Cable:
    (start, end), wires = path.ends, path.wires
    ends = names[start.device], names[end.device]
    if path.is_guessed:
        inventory.note(
            f"Links were followed through panels by the names of ports; {TO_THE_API}",
            "--".join(ends),
        )
    main = max(wires, key=lambda wire: (wire.is_leased, wire.km or 0))
    lengths = [
        wire.km
        for wire in wires
        if wire.km is not None and not (main.is_leased and main.km is None)
    ]
    if 0 < len(lengths) < len(wires):
        inventory.note("Only some pieces of these links have a length", "--".join(ends))
    speeds = [plant.speeds.get(port) for port in path.ends]
    if guess := None if any(speeds) else speed_of_ports(start.name, end.name):
        inventory.note("Speeds were guessed from the names of interfaces")
    if is_off := frozenset(path.ends) in plant.disabled_pairs or not plant.disabled.isdisjoint(
        path.ends
    ):
        inventory.note(
            "Whatever is not in service became a candidate", f"{'--'.join(ends)} (disabled)"
        )
    panels = (plant.boxes.get(port.device) for wire in wires for side in wire.ends for port in side)
    return Cable(
        ends,
        sum(lengths) if lengths else None,
        min(filter(None, [guess, *speeds, *(wire.bits_a_second for wire in wires)]), default=None),
        main.kind,
        is_off or any(w.planned for w in wires) or any(b and b.device.planned for b in panels),
        remark=" to ".join(filter(None, (start.name, end.name))),
        shares=tuple(dict.fromkeys(trunks[wire] for wire in wires if wire in trunks)),
        is_leased=main.is_leased,
        ports=(start.name.partition(" (")[0], end.name.partition(" (")[0]),
    )


def _add_stacks(inventory: Inventory, plant: Plant, names: Mapping[Hashable, str]) -> None:
    """Stacking cables are seldom recorded. A chain is the least that the members must have."""
    stacks = defaultdict(list)
    for key in sorted(names, key=lambda key: plant.boxes[key].position):
        stacks[plant.boxes[key].stack].append(names[key])
    cabled = {frozenset(cable.ends) for cable in inventory.cables}
    for members in (members for stack, members in stacks.items() if stack):
        for pair in (pair for pair in pairwise(members) if frozenset(pair) not in cabled):
            inventory.note("Members of a virtual chassis were joined in a chain", "--".join(pair))
            inventory.cables.append(Cable(pair, None, kind="stacking cable", is_short=True))
