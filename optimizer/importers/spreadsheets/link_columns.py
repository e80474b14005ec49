"""The headings of cable schedules, recognised by their meaning."""

import re
from collections.abc import Mapping, Set

from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.tables.book import Layout
from optimizer.tables.headings import Heading, by_name, plain, split_unit

_SIDES = {
    "from": "from source src start local a 1 near queried origin von quelle откуда",
    "to": "to destination dest dst target remote neighbor neighbour peer z b 2 far end "
    "nach ziel куда",
}
# What a column may hold at one end. Of those that name the node, the earliest is taken.
_NODES = (
    "device switch router host hostname node equipment system sysname asset gerät устройство узел",
    "",
    "site location pop building city standort площадка",
)
_PORTS = "port interface intf intrfce int if iface порт"
_FILLERS = {"name", "id", "side", "end", "point", "endpoint", "no", "number", "object"}
_SLOTS = {"slot", "module", "card", "line", "linecard", "chassis", "shelf", "member", "fpc", "pic"}
_FIGURES = {
    "length": ("length", "cable length", "distance", "route length", "km", "länge", "длина"),
    "unit": ("length unit", "unit", "units", "uom", "einheit"),
    "speed": ("speed", "link speed", "port speed", "capacity", "bandwidth", "скорость"),
    "speed unit": ("speed unit", "bandwidth unit", "capacity unit"),
    "status": ("status", "cable status", "link status", "state", "статус"),
    "type": (
        *("part", "type", "cable type", "medium", "media", "media type", "typ", "тип"),
        *("circuit type", "line type", "link type", "service type", "product", "technology"),
    ),
    "carrier": ("carrier", "provider", "isp", "service provider", "operator", "anbieter"),
    "monthly cost": (
        *("monthly cost", "monthly rent", "monthly fee", "monthly charge", "monthly price", "mrc"),
        *("cost per month", "rent per month", "monthly recurring cost", "monthly", "per month"),
    ),
    "yearly cost": ("yearly cost", "annual cost", "annual rent", "annual fee", "cost per year"),
    "sla": ("sla", "availability", "availability sla", "sla availability", "uptime", "uptime sla"),
    "site": ("site", "site name", "location", "store", "branch", "school", "office", "shop"),
    "demand": ("demand", "traffic", "traffic demand", "peak traffic", "load", "flow", "rate"),
    "metric": (
        *("igp cost", "igp metric", "is-is metric", "is-is cost", "ospf cost", "ospf metric"),
        *("routing metric", "routing cost", "link metric", "igp weight", "igp", "metric", "metrik"),
    ),
    "count": ("count", "quantity", "qty", "cables"),
    "label": (
        *("cable id", "cable label", "cable no", "cable number", "circuit id"),
        *("name", "label", "id"),
    ),
}
KEYS = ("from", "to", "from port", "to port", *_FIGURES)
_named = by_name(_FIGURES)


def layout(columns: Mapping[str, str]) -> Layout:
    """The layout of a link list. `columns`, the user's headings by key, come before any others."""
    given = {}
    for written, heading in columns.items():
        key = " ".join(re.split(r"[\s_-]+", written.strip().lower()))
        if key not in KEYS:
            message = f"{quoted(written)} is no column of a link. {suggestion(key, KEYS)}"
            raise InputError(Problem(message, place="--column"))
        given[plain(heading)] = by_name({key: [heading]}), key

    def read(text: str) -> Heading | None:
        for reader, _ in given.values():
            if found := reader(text):
                return found._replace(rank=-1, unit=found.unit or split_unit(text)[1])
        found = _named(text) or _of_an_end(text)
        return None if found and found.key in wanted else found

    wanted = {key for _, key in given.values()}

    def is_enough(keys: Set[str]) -> bool:
        has_ends = keys & {"from", "from site", "near"} and keys & {"to", "to site"}
        return bool(has_ends or {"site", "carrier"} <= keys) and wanted <= keys

    twice = {*_FIGURES, "near", "near port", "from site", "to site", "from slot", "to slot"}
    twice -= {"speed", "count", "status", "monthly cost", "demand", "metric"}
    return Layout(read, is_enough, twice, is_tentative=True)


def _of_an_end(text: str) -> Heading | None:
    """The key of a heading such as "Source Device", "A-End Port" or "StartDevice"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", text).casefold()
    said = set(re.findall(r"[^\W_]+", spaced.replace("#", " ")))
    sides = [side for side, marks in _SIDES.items() if (said - {"end"}) & set(marks.split())]
    if len(sides := sides or ["to"] * ("end" in said)) != 1:
        return (_run_together(text) if len(said) == 1 else None) or _unmarked(said - _FILLERS)
    (side,) = sides
    rest = said - set(_SIDES[side].split()) - _FILLERS
    if rest & set(_PORTS.split()) and rest <= {*_PORTS.split(), *_NODES[0].split()}:
        return Heading(f"{side} port")
    if rest and rest - {"line"} and rest <= _SLOTS:
        return Heading(f"{side} slot")
    if said.isdisjoint(("1", "2")) or len(said) > 1:  # a bare number is data, not a heading
        for rank, nouns in enumerate(_NODES):
            if rest <= set(nouns.split()) and bool(rest) == bool(nouns):
                key = f"{side} site" if nouns is _NODES[-1] else side
                return Heading(key, 2 * rank + ("id" in said))
    return None


def _unmarked(said: Set[str]) -> Heading | None:
    """Beside "Remote Device" and "Remote Port", the near end often has no word of its own."""
    nodes = _NODES[0].split()
    if not said or not said <= {*nodes, *_PORTS.split()}:
        return None
    return (
        Heading("near", min(map(nodes.index, said))) if said <= {*nodes} else Heading("near port")
    )


def _run_together(text: str) -> Heading | None:
    """The key of a heading such as "SOURCEDEVICE" or "nodeb"."""
    word, nouns = plain(text), [*" ".join(_NODES).split(), *_PORTS.split()]
    for noun in nouns:
        for mark in {word.removeprefix(noun), word.removesuffix(noun)} - {word, ""}:
            if any(mark in marks.split() for marks in _SIDES.values()):
                return _of_an_end(f"{mark} {noun}")
    return None
