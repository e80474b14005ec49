"""Nodes and edges with free attributes, as GML, GraphML and node-link JSON all hold them."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.inventory import PLANNED, Cable, Device, Inventory, clean, igp_cost_of
from optimizer.importers.port_names import is_logical, pieces_of, speed_in
from optimizer.scenario import units

Attributes = Mapping[str, Any]  # with keys in lower case
PORTS = "ports at both ends"  # the attribute of an edge that holds them
_LENGTHS = ("length_km", "length", "distance", "dist", "km")
_LENGTH_IN_LABEL = re.compile(r"(?<![\w./,])\d[\d.,]* ?(?:km|m|ft|miles?)\b(?!/)")
_METRICS = ("igp_cost", "igp_metric", "ospf_cost", "isis_metric", "metric")
_SPEEDS = ("capacity", "bandwidth", "speed", "bw")


@dataclass
class Graph:
    file: str
    title: str = ""
    directed: bool = False
    nodes: dict[str, Attributes] = field(default_factory=dict)
    # An edge's "directed" overrides the graph's.
    edges: list[tuple[str, str, Attributes]] = field(default_factory=list)

    def add_node(self, key: object, attributes: Attributes) -> None:
        if key is None or str(key) in self.nodes:
            problem = (
                "a node has no id" if key is None else f"the node id {quoted(key)} is used twice"
            )
            raise InputError(Problem(f"{problem}. Give each node its own.", self.file))
        self.nodes[str(key)] = attributes

    def without_lone_nodes(self, inventory: Inventory) -> "Graph":
        """The graph less its unlinked nodes: in a drawing, those are titles or legends."""
        linked = {end for edge in self.edges for end in edge[:2]}
        for key in (
            key for key in self.nodes if key not in linked and self.nodes[key].get("label")
        ):
            inventory.note(
                "Shapes with no line were left out", clean(self.nodes[key]["label"])[:40]
            )
        return replace(self, nodes={key: node for key, node in self.nodes.items() if key in linked})


def add_graph(inventory: Inventory, graph: Graph) -> dict[str, str]:
    """Add a graph to the inventory, and return the name that each node id was given."""
    labels = {key: _label(key, node) for key, node in graph.nodes.items()}
    names = inventory.unique_names(labels, {key: key for key in labels})
    inventory.title = inventory.title or clean(graph.title)
    positions = {key: _position(node) for key, node in graph.nodes.items()}
    if not _are_degrees([*filter(None, positions.values())], graph):
        inventory.note("Coordinates are not degrees, and were left out")
        positions = {}
    for key, node in graph.nodes.items():
        junction = str(node.get("hyperedge", 0)).lower() in ("1", "true")
        device = Device(
            clean(_first(node, "model") or ""), "", positions.get(key), _planned(node), junction
        )
        device.role = clean(_first(node, "role", "function", "tier") or "")
        inventory.devices.setdefault(names[key], device)
        if junction:
            inventory.note("Junctions are taken never to fail", names[key])

    unpaired: Counter[tuple[str, str]] = Counter()
    for source, target, edge in graph.edges:
        for end in (source, target):
            if end not in names:
                message = f"an edge names the node {quoted(end)}, which is not listed. Add it."
                raise InputError(Problem(message, graph.file))
        ends = names[source], names[target]
        is_directed = str(edge.get("directed", graph.directed)).lower() in ("1", "true")
        if is_directed and unpaired[target, source]:
            unpaired[target, source] -= 1
            inventory.note("Opposite one-way edges became one link", "--".join(ends))
            continue
        unpaired[source, target] += is_directed
        km, speed = _length(inventory, edge, ends), _speed(inventory, edge, ends)
        label, ports = str(_first(edge, "label") or "")[:200], edge.get(PORTS)
        cable = Cable(ends, km, speed, planned=_planned(edge))
        cable.igp_cost = igp_cost_of(number(metric := _first(edge, *_METRICS)))
        if metric is not None and not cable.igp_cost:
            inventory.note("Metrics that are no whole numbers were left out", "--".join(ends))
        cable.ports = ports if isinstance(ports, tuple) else cable.ports
        if re.search(r"(?i)\b(planned|future|proposed)\b", label):
            inventory.note("Lines whose labels say so became candidates", "--".join(ends))
            cable.planned = True
        if is_logical(label):
            inventory.note_no_path(
                cable, f"{'--'.join(ends)} ({label[:30]})", "Sessions and tunnels"
            )
        elif inventory.carries_data(cable, *pieces_of(label)):
            inventory.cables.append(cable)
    if +unpaired:
        inventory.note("One-way edges were taken to work both ways")
    return names


def number(value: object) -> float | None:
    with suppress(TypeError, ValueError, OverflowError):
        if abs(found := float(value)) < 1e18:  # type: ignore[arg-type]
            return found
    return None


def _first(attributes: Attributes, *keys: str) -> Any:
    found = (attributes.get(key) for key in keys)
    return next(
        (value for value in found if isinstance(value, str | int | float) and value != ""), None
    )


def _label(key: str, node: Attributes) -> str:
    label = str(_first(node, "label", "name") or key)
    return f"unnamed {key}" if label == "None" else label  # as the Topology Zoo writes no label


def _planned(attributes: Attributes) -> bool:
    return bool(PLANNED.search(str(_first(attributes, "status", "linkstatus") or "")))


def _position(node: Attributes) -> tuple[float, float] | None:
    north, east = _first(node, "latitude", "lat"), _first(node, "longitude", "lon", "lng", "long")
    if isinstance(pair := node.get("pos"), list) and len(pair) == 2 and north is None:
        east, north = pair
    north, east = number(north), number(east)
    return None if north is None or east is None else (north, east)


def _are_degrees(positions: list[tuple[float, float]], graph: Graph) -> bool:
    """A layout puts its nodes round the origin, where on a map there is only sea."""
    if any(abs(north) > 90 or abs(east) > 180 for north, east in positions):
        return False
    is_named = any(_first(node, "latitude", "lat") is not None for node in graph.nodes.values())
    sizes = [abs(x) for position in positions for x in position]
    return is_named or not sizes or (max(sizes) > 3 and not all(x.is_integer() for x in sizes))


def _length(inventory: Inventory, edge: Attributes, ends: tuple[str, str]) -> float | None:
    if (value := _first(edge, *_LENGTHS)) is None:
        if not (found := _LENGTH_IN_LABEL.search(str(_first(edge, "label") or "")[:200])):
            return None
        inventory.note("Lengths were read from labels", "--".join(ends))
        value = found[0]
    if number(value) is not None and _first(edge, "length_km", "km") is None:
        inventory.note("Lengths with no unit were taken as km")
    try:
        return units.KILOMETRES.parse(value)
    except ValueError:
        inventory.note(
            "Lengths that could not be read were left out", f"{quoted(value)} on {'--'.join(ends)}"
        )
        return None


def _speed(inventory: Inventory, edge: Attributes, ends: tuple[str, str]) -> float | None:
    if (raw := number(edge.get("linkspeedraw"))) and raw >= 1:
        return raw
    if (value := _first(edge, *_SPEEDS)) is not None and (bare := number(value)) is not None:
        inventory.note(f"Speeds with no unit were taken as {'bit/s' if bare >= 1e7 else 'Mbit/s'}")
        return (bare if bare >= 1e7 else bare * 1e6) if bare > 1e-6 else None
    if value is not None:
        with suppress(ValueError):
            return units.BITS_A_SECOND.parse(value) or None
    label = str(value or _first(edge, "linklabel", "label", "linktype") or "")[:200]
    speed = speed_in(_LENGTH_IN_LABEL.sub("", label))
    if speed:
        inventory.note("Speeds were read from labels", "--".join(ends))
    elif value is not None:
        inventory.note(
            "Speeds that could not be read were left out", f"{quoted(value)} on {'--'.join(ends)}"
        )
    return speed
