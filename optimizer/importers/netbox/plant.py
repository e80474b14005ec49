"""The cable plant, as the API and the exports both describe it."""

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from optimizer.importers.inventory import Device

Kind = Literal[
    "interface", "front", "rear", "panel", "circuit"
]  # "panel" is a side that is not known


class Port(NamedTuple):
    kind: Kind
    device: Hashable  # or the circuit
    name: str
    key: Hashable = None  # tells apart those of one name


@dataclass(eq=False)
class Wire:
    """A cable, or a circuit between its two terminations."""

    name: str
    ends: tuple[list[Port], list[Port]]  # with a profile, in the order of its connectors
    km: float | None = None
    kind: str = ""
    planned: bool = False
    profile: str = ""  # such as "trunk-2c4p"
    bits_a_second: float | None = None
    is_leased: bool = False
    bundle: str = ""  # of cables that run together


@dataclass
class Box:
    """A device, or a provider's network."""

    label: str
    place: str  # tells apart those of one label
    device: Device
    stack: str = ""  # its virtual chassis
    position: int = 0  # in that
    is_wanted: bool = True
    is_provider: bool = False


class Way(NamedTuple):
    """Through a panel, from one position of a port to one of another."""

    position: Hashable
    port: Port
    far_position: Hashable


@dataclass
class Plant:
    boxes: dict[Hashable, Box] = field(default_factory=dict)
    wires: list[Wire] = field(default_factory=list)
    ways: dict[Port, list[Way]] = field(default_factory=lambda: defaultdict(list))
    multiplexed: set[Port] = field(default_factory=set)  # the ports that have several positions
    guessed: set[Port] = field(default_factory=set)  # those whose ways come from their names
    speeds: dict[Port, float] = field(default_factory=dict)
    for_management: set[Port] = field(default_factory=set)
    disabled: set[Port] = field(default_factory=set)
    disabled_pairs: set[frozenset[Port]] = field(default_factory=set)  # by a port's channels
    feeds: dict[Hashable, set[str]] = field(default_factory=dict)  # by device: its sources of power

    def join(
        self, one: Port, other: Port, position: Hashable = 1, far_position: Hashable = 1
    ) -> None:
        self.ways[one].append(Way(position, other, far_position))
        self.ways[other].append(Way(far_position, one, position))

    def add_circuit(self, circuit: Wire, terminations: list[Port]) -> None:
        """Add a circuit, and fill in its ends. A termination is cabled, or a provider's port."""
        for end, port in zip(circuit.ends, terminations, strict=True):
            end.append(port if port.kind == "interface" else port._replace(name="", key=port))
            if port.kind != "interface":
                self.join(port, end[0])
        circuit.is_leased = True
        self.wires.append(circuit)

    def provider(self, key: Hashable, name: str, owner: str, circuit: Hashable) -> Port:
        """A port on a provider's network, for one circuit."""
        device = Device("provider network", role="wan")
        self.boxes.setdefault(("provider", key), Box(name, owner, device, is_provider=True))
        return Port("interface", ("provider", key), "", circuit)


def in_order(ports: list[Port]) -> list[Port]:
    """The ports sorted by name, with 2 before 10."""

    def key(port: Port) -> list[tuple[int, str]]:
        return [(len(piece), piece) for piece in re.findall(r"\d+|\D+", port.name.casefold())]

    return sorted(ports, key=key)
