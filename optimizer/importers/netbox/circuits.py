"""Providers' circuits in NetBox's records: where each leads, and how fast it is."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from optimizer.importers.graphs.attributes import number
from optimizer.importers.inventory import Inventory, is_planned
from optimizer.importers.netbox.fields import (
    Record,
    Records,
    as_table,
    choice_of,
    id_of,
    km_of,
    name_of,
)
from optimizer.importers.netbox.plant import Plant, Port, Wire


def add_circuits(
    inventory: Inventory, plant: Plant, records: Records, ports: dict[tuple, Port]
) -> None:
    cabled, terminations = (
        defaultdict[Any, list[Port]](list),
        defaultdict[Hashable, list[Record]](list),
    )
    for port in (port for port in ports.values() if port.kind == "circuit"):
        cabled[port.device].append(port)
    for end in records["circuit-terminations"].values():
        terminations[id_of(end.get("circuit"))].append(end)
    for (_, key, cid), ends in cabled.items():
        record, name = records["circuits"].get(key, {}), f"circuit {cid}"
        if not record:
            inventory.note("Circuits whose status was not given count as active", name)
        if len(ends) == 1 and (far := _far_end(inventory, plant, record, terminations[key], key)):
            ends = [*ends, far]
        if len(ends) == 2:
            rates = [record.get("commit_rate")]
            rates += (
                end.get(k) for end in terminations[key] for k in ("port_speed", "upstream_speed")
            )
            kilobits = [rate for rate in map(number, rates) if rate and rate > 0]
            planned = is_planned(inventory, choice_of(record, "status"), name)
            circuit = Wire(name, ([], []), km_of(record, "distance"), "circuit", planned)
            circuit.bits_a_second = 1000 * min(kilobits) if kilobits else None
            plant.add_circuit(circuit, ends)
    for end in records["virtual-circuit-terminations"].values():
        if id_of(as_table(end.get("interface")).get("device")) in records["devices"]:
            what = "Virtual circuits were left out, as they run over the circuits that count"
            inventory.note(what, name_of(end.get("virtual_circuit")))


def _far_end(
    inventory: Inventory, plant: Plant, circuit: Record, ends: list[Record], key: Hashable
) -> Port | None:
    """Where a circuit with one cabled end leads, if that is not to a site."""
    owner = name_of(circuit.get("provider")) or "provider"
    for end in ends:
        is_network = end.get("termination_type") == "circuits.providernetwork"
        if network := end.get("termination") if is_network else end.get("provider_network"):
            return plant.provider(id_of(network), name_of(network), owner, key)
    if bool(circuit.get("termination_a")) == bool(circuit.get("termination_z")):
        return None
    name = f"{owner} {name_of(circuit.get('type'))}".strip()
    port = plant.provider((id_of(circuit.get("provider")), name), name, owner, key)
    plant.boxes[
        port.device
    ].device.transit = False  # nothing says that it joins its customers' sites
    inventory.note("Circuits with one termination lead to their provider, and no further", name)
    return port
