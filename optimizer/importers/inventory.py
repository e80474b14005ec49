"""What every reader produces, whatever the format."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple, TypeVar

from optimizer import words
from optimizer.errors import InputError, Problem
from optimizer.importers.port_names import other_use
from optimizer.scenario.field_types import MOST_IGP_COST

MOST_NESTING = 40
PLANNED = re.compile(r"plan|future|propos|stag|candidate|construction|to be|план", re.IGNORECASE)
_IN_SERVICE = re.compile(
    r"active?|actif|activo|aktiv|installed|existing|connect(ed|é)|conectado|verbunden|up|live|ok|yes"
    r"|in[ -](service|use|production|betrieb)|production|operational|online|done|completed?|patched"
    r"|open|tested|current|enabled|used|активн\w*|подключено?|работает|в работе"
)
K = TypeVar("K", bound=Hashable)


@dataclass
class Device:
    model: str = ""
    vendor: str = ""
    position: tuple[float, float] | None = None  # latitude, longitude
    planned: bool = False
    junction: bool = False  # a bus or a splice, which never fails
    role: str = ""
    transit: bool = True
    users: float | None = None
    target: float | None = None  # of its service
    downtime_cost: float | None = None


class Rental(NamedTuple):
    kind: str = ""  # of the typical figures
    carrier: str = ""
    monthly_cost: float = 0.0
    yearly_cost: float = 0.0
    sla: float | None = None


@dataclass
class Cable:
    ends: tuple[str, str]
    km: float | None = None
    bits_a_second: float | None = None
    kind: str = ""
    planned: bool = False
    count: int = 1
    remark: str = ""
    shares: tuple[str, ...] = ()  # trunks that other cables run through too
    is_leased: bool = False  # a provider's circuit
    is_short: bool = False  # so that no length is guessed for it
    ports: tuple[str, str] = ("", "")
    label: str = ""  # that no other cable has
    source: str = ""  # the file, sheet or page that lists it
    is_row: bool = False  # of a table, which may list it again from its other end
    rental: Rental = field(default_factory=Rental)
    igp_cost: int | None = None


@dataclass
class Inventory:
    title: str = ""
    devices: dict[str, Device] = field(default_factory=dict)
    cables: list[Cable] = field(default_factory=list)
    demands: list[tuple[str, str, float]] = field(default_factory=list)  # bits a second
    trunks: dict[str, Cable] = field(default_factory=dict)  # by the names in `shares`
    feeds: dict[tuple[str, ...], list[str]] = field(default_factory=dict)  # the devices on each set
    currencies: set[str] = field(default_factory=set)  # of the rents
    _spelt: dict[str, str] = field(default_factory=dict)
    _devices_spelt: int = 0
    _bystanders: set[str] = field(default_factory=set)
    _findings: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))

    def note(self, what: str, subject: str = "") -> None:
        """Record something that was guessed or left out, and what it concerns."""
        self._findings[what] |= {subject: None} if subject else {}

    def take_notes(self, other: "Inventory") -> None:
        for what, subjects in other._findings.items():
            self._findings[what] |= subjects

    @property
    def notes(self) -> list[str]:
        return [
            f"{what} ({len(subjects):,}): {words.some([*subjects], 5)}." if subjects else f"{what}."
            for what, subjects in self._findings.items()
        ]

    def spelling(self, name: str) -> str:
        """A name as it was first written, in whatever letter case."""
        if len(self.devices) != self._devices_spelt:
            self._spelt |= {known.casefold(): known for known in self.devices}
            self._devices_spelt = len(self.devices)
        first = name if name in self.devices else self._spelt.setdefault(name.casefold(), name)
        if first != name:
            self.note("Names that differ only in letter case were taken as one", name)
        return first

    def add(self, cable: Cable) -> None:
        """Add a cable, and its ends if they are new."""
        for end in cable.ends:
            self.devices.setdefault(end, Device())
        self.cables.append(cable)

    def credit(self, source: str) -> None:
        """Name the source of the cables that were added since the last time."""
        for cable in takewhile(lambda cable: not cable.source, reversed(self.cables)):
            cable.source = source

    def carries_data(self, cable: Cable, *words: str) -> bool:
        """A management, power or console cable is no path, though it may look like one."""
        roles = [f"{end} {self.devices.get(end, Device()).role}" for end in cable.ends]
        if what := other_use([*cable.ports, *words], roles):
            self.note_no_path(cable, "--".join(cable.ends), f"Cables for {what}")
        return not what

    def note_no_path(self, cable: Cable, name: str, what: str) -> None:
        self.note(f"{what} were left out, as they are no path", name)
        self._bystanders.update(cable.ends)

    def drop_bystanders(self) -> None:
        """Drop the devices that have only management, power or console cables."""
        linked = {end for cable in self.cables for end in cable.ends}
        for name in sorted((self._bystanders - linked) & self.devices.keys()):
            self.note("Devices with no data link were left out", name)
            del self.devices[name]

    def unique_names(self, labels: Mapping[K, str], hints: Mapping[K, str]) -> dict[K, str]:
        """A name for each key. Labels that repeat are told apart by the key's hint."""
        labels = {key: clean(label) or clean(hints[key]) or "node" for key, label in labels.items()}
        repeats = Counter(labels.values())
        taken, names = set(labels.values()), {}
        for key, label in labels.items():
            names[key] = label
            if repeats[label] > 1:
                stem = names[key] = f"{label} ({clean(hints[key])})"
                while names[key] in taken:
                    repeats[stem] += 1
                    names[key] = f"{stem} {repeats[stem] + 1}"
                taken.add(names[key])
                self.note("Repeated names were told apart", names[key])
        return names


def is_planned(inventory: Inventory, status: str, subject: str) -> bool:
    """Whatever is not known to be in service is a candidate, and so counts for nothing yet."""
    if not status or _IN_SERVICE.fullmatch(status):
        return False
    if not PLANNED.search(status):
        inventory.note("Whatever is not in service became a candidate", f"{subject} ({status})")
    return True


def igp_cost_of(number: float | None) -> int | None:
    """The number as a metric, if it can be one."""
    return int(number) if number and number.is_integer() and 1 <= number <= MOST_IGP_COST else None


def clean(text: object) -> str:
    """Text that can be a name."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())[:200].strip()


def too_deep(file: str) -> InputError:
    return InputError(
        Problem(
            f"is nested more than {MOST_NESTING} deep, which no network needs. Export it again.",
            file,
        )
    )
