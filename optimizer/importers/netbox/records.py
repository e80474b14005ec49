"""The records of NetBox's REST API, whether they were just fetched or saved earlier."""

import re
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from optimizer.errors import InputError, Problem
from optimizer.importers.graphs.attributes import number
from optimizer.importers.inventory import Device, Inventory, clean, is_planned
from optimizer.importers.netbox.circuits import add_circuits
from optimizer.importers.netbox.fields import (
    Record,
    Records,
    as_list,
    as_table,
    choice_of,
    id_of,
    km_of,
    name_of,
    terminations,
)
from optimizer.importers.netbox.links import add_plant
from optimizer.importers.netbox.panels import guess_ways
from optimizer.importers.netbox.plant import Box, Kind, Plant, Port, Wire
from optimizer.importers.netbox.power import Power
from optimizer.importers.port_names import speed_in

_PORTS: dict[str, Kind] = {
    "dcim.interface": "interface",
    "dcim.frontport": "front",
    "dcim.rearport": "rear",
    "circuits.circuittermination": "circuit",
}


def listed_in(data: Any) -> list[Record]:
    """The records of a saved reply: one page, a list of pages, or a list of records. Else none."""
    found = []
    for item in data if isinstance(data, list) else [data]:
        results = item.get("results") if isinstance(item, dict) else None
        found += results if isinstance(results, list) else [item]
    return [record for record in found if isinstance(record, dict) and _kind_of(record)]


def saved_records(replies: dict[str, Any]) -> Records:
    """The records in saved `replies`, which are by file.

    A list with pages missing would hide paths, so it is refused.
    """
    records: Records = defaultdict(dict)
    for data in replies.values():
        for record in listed_in(data):
            known = records[_kind_of(record)]
            known[id_of(record) or -len(known)] = record
    for file, data in replies.items():
        for page in data if isinstance(data, list) else [data]:
            kinds = [_kind_of(record) for record in listed_in(page)[:1]]
            count = number(page.get("count")) if kinds and isinstance(page, dict) else None
            if count and count > len(records[kinds[0]]):
                message = (
                    f"holds {len(records[kinds[0]]):,} of {count:,.0f} {kinds[0]}. Give the other "
                    "pages too, or read NetBox itself with --netbox URL."
                )
                raise InputError(Problem(message, file))
    return records


def read_records(
    inventory: Inventory, records: Records, wanted: set[Hashable] | None = None
) -> None:
    """Add the records to the inventory. Only `wanted` devices become nodes; by default, all."""
    records, plant = defaultdict(dict, records), Plant()
    for record in records["devices"].values():
        plant.boxes[id_of(record)] = _box(inventory, record, records)
    power = Power(inventory, records)
    for record in records["cables"].values():
        ends = [terminations(record, side) for side in "ab"]
        name = f"cable {clean(record.get('label') or record.get('id') or '')}".strip()
        planned = is_planned(inventory, choice_of(record, "status"), name)
        if all(kind in _PORTS for end in ends for kind, _ in end):
            a, b = ([_port(inventory, plant, *each) for each in end] for end in ends)
            about = record.get("type")
            kind = clean(about if isinstance(about, str) else choice_of(record, "type"))
            km, profile = km_of(record, "length"), choice_of(record, "profile")
            plant.wires.append(
                Wire(name, (a, b), km, kind, planned, profile, bundle=name_of(record.get("bundle")))
            )
        for near, far in (ends, ends[::-1]):
            power.plug(near, far, planned)
    _add_radios(inventory, plant, records)
    _note_hidden_cables(inventory, records)
    ports = {(p.kind, p.key): p for wire in plant.wires for end in wire.ends for p in end}
    if any(kind == "interface" and key not in records["interfaces"] for kind, key in ports):
        inventory.note("Interfaces that were not given count, even if disabled or for management")
    _add_interfaces(plant, records, ports)
    _add_panels(plant, records, ports)
    add_circuits(inventory, plant, records, ports)
    for key, box in plant.boxes.items():
        box.is_wanted = wanted is None or key in wanted or box.is_provider
        plant.feeds[key] = power.sources(key) if box.is_wanted else set()
    if not (is_whole := wanted is not None or bool(records["front-ports"])):
        guess_ways(plant, {})
    add_plant(inventory, plant, is_whole)


def _kind_of(record: Record) -> str:
    if found := re.search(
        r"/api/(?:dcim|circuits|wireless)/([a-z-]+)/\d+/?$", str(record.get("url"))[-200:]
    ):
        return found[1]
    marks = {"a_terminations": "cables", "termination_a": "cables", "device_type": "devices"}
    return next((kind for key, kind in marks.items() if key in record), "")


def _box(inventory: Inventory, record: Record, records: Records) -> Box:
    site, model = as_table(record.get("site")), as_table(record.get("device_type"))
    label = clean(record.get("name") or record.get("display") or f"device {record.get('id')}")
    places = (record, records["sites"].get(id_of(site), {}))
    device = Device(
        clean(model.get("model") or ""),
        name_of(model.get("manufacturer")),
        next(filter(None, map(_position, places)), None),
        is_planned(inventory, choice_of(record, "status"), label),
        role=name_of(record.get("role") or record.get("device_role")),
    )
    place = ", ".join(filter(None, [name_of(site), name_of(record.get("tenant"))]))
    stack = str(id_of(record.get("virtual_chassis")) or "")
    return Box(label, place, device, stack, int(number(record.get("vc_position")) or 0))


def _position(record: Record) -> tuple[float, float] | None:
    north, east = number(record.get("latitude")), number(record.get("longitude"))
    if north is None or east is None or abs(north) > 90 or abs(east) > 180:
        return None
    return north, east


def _port(inventory: Inventory, plant: Plant, kind: str, record: Record) -> Port:
    if _PORTS[kind] == "circuit":
        about = as_table(record.get("circuit"))
        circuit = "circuit", id_of(record.get("circuit")), clean(about.get("cid") or "")
        return Port("circuit", circuit, str(record.get("term_side")), id_of(record))
    device, name = as_table(record.get("device")), name_of(record)
    if id_of(device) not in plant.boxes:
        plant.boxes[id_of(device)] = _box(inventory, device, defaultdict(dict))
    key = record["id"] if isinstance(record.get("id"), int) else (id_of(device), name)
    return Port(_PORTS[kind], id_of(device), name, key)


def _add_interfaces(plant: Plant, records: Records, ports: dict[tuple, Port]) -> None:
    for key, record in records["interfaces"].items():
        if port := ports.get(("interface", key)):
            by_type = speed_in(re.sub(r"^(\d+)base", r"\1Mbase", choice_of(record, "type")))
            if speed := 1000 * max(0, number(record.get("speed")) or 0) or by_type:
                plant.speeds[port] = speed
            plant.for_management |= {port} if record.get("mgmt_only") else set()
            plant.disabled |= {port} if _is_disabled(record, records) else set()
    # A channel is a lane of its parent's cable, and only NetBox's own trace says where it ends.
    lanes = defaultdict[frozenset[Port], list[bool]](list)
    for record in (each for each in records["interfaces"].values() if each.get("channel_id")):
        for end in as_list(record.get("connected_endpoints")):
            both = record, records["interfaces"].get(id_of(end), as_table(end))
            keys = (id_of(each.get("parent") if each.get("channel_id") else each) for each in both)
            pair = frozenset(filter(None, (ports.get(("interface", key)) for key in keys)))
            lanes[pair].append(any(_is_disabled(each, records) for each in both))
    plant.disabled_pairs |= {pair for pair, are_off in lanes.items() if all(are_off)}


def _is_disabled(interface: Record, records: Records) -> bool:
    lag = records["interfaces"].get(id_of(interface.get("lag")), {})
    return interface.get("enabled") is False or lag.get("enabled") is False


def _add_radios(inventory: Inventory, plant: Plant, records: Records) -> None:
    for key, record in records["wireless-links"].items():
        ends = [as_table(record.get(f"interface_{side}")) for side in "ab"]
        if any(id_of(end.get("device")) in records["devices"] for end in ends):
            a, b = ([_port(inventory, plant, "dcim.interface", end)] for end in ends)
            name = f"wireless link {clean(record.get('ssid') or key)}"
            planned = is_planned(inventory, choice_of(record, "status"), name)
            km = km_of(record, "distance")
            plant.wires.append(Wire(name, (a, b), km, "wireless link", planned, is_leased=True))
            inventory.note("Wireless links were given the figures of a leased line", name)


def _note_hidden_cables(inventory: Inventory, records: Records) -> None:
    """NetBox leaves out without a word what a token may not view. The ports still name it."""
    for kind in ("interfaces", "front-ports", "rear-ports", "circuit-terminations"):
        for port in records[kind].values():
            if (cable := id_of(port.get("cable"))) and cable not in records["cables"]:
                what = "Cables are MISSING that ports name, so check what the token may view"
                inventory.note(what, f"{name_of(port.get('device'))} {name_of(port)}".strip())


def _add_panels(plant: Plant, records: Records, ports: dict[tuple, Port]) -> None:
    for kind in ("front", "rear"):
        for key, record in records[f"{kind}-ports"].items():
            if (kind, key) in ports and (number(record.get("positions")) or 1) > 1:
                plant.multiplexed.add(ports[kind, key])
    for key, record in records["front-ports"].items():
        for way in map(
            as_table, as_list(record.get("rear_ports", [record]))
        ):  # before 4.5, just one
            front = ports.get(("front", key))
            rear = ports.get(("rear", id_of(way.get("rear_port"))))
            near, far = (int(number(way.get(k)) or 1) for k in ("position", "rear_port_position"))
            if front and rear:
                plant.join(front, rear, near, far)
                plant.multiplexed |= {rear} if far > 1 else set()
