"""What every reader produces, whatever the format."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from optimizer import words
from optimizer.errors import InputError, Problem

MOST_NESTING = 40
K = TypeVar("K", bound=Hashable)


@dataclass
class Device:
    model: str = ""
    vendor: str = ""
    position: tuple[float, float] | None = None  # latitude, longitude
    planned: bool = False
    junction: bool = False  # a bus or a splice, which never fails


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


@dataclass
class Inventory:
    title: str = ""
    devices: dict[str, Device] = field(default_factory=dict)
    cables: list[Cable] = field(default_factory=list)
    demands: list[tuple[str, str, float]] = field(default_factory=list)  # bits a second
    _findings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, what: str, subject: str = "") -> None:
        """Record something that was guessed or left out, and what it concerns."""
        self._findings[what] += [subject] * bool(subject)

    @property
    def notes(self) -> list[str]:
        return [
            f"{what} ({len(subjects):,}): {words.some(subjects, 5)}." if subjects else f"{what}."
            for what, subjects in self._findings.items()
        ]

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
