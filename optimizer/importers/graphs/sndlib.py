"""SNDlib networks, native and XML, with their demands. Their units are taken as Mbit/s."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.graphs.attributes import Graph, add_graph, number
from optimizer.importers.inventory import Inventory, clean

_NUMBER = r"([-+.\deE]+)"
_ENDS = r"[^\s()]+ \( ([^\s()]+) ([^\s()]+) \)"
_LINES = {
    "NODES": (
        re.compile(rf"([^\s()]+)(?: \( {_NUMBER} {_NUMBER} \))?"),
        "name ( longitude latitude )",
    ),
    "LINKS": (
        re.compile(rf"{_ENDS} {_NUMBER} \S+ \S+ \S+ \((?: {_NUMBER}[^()]*)? \)"),
        "name ( a b ) 0 0 0 0 ( capacity cost )",
    ),
    "DEMANDS": (re.compile(rf"{_ENDS} \S+ {_NUMBER} \S+"), "name ( a b ) 1 value UNLIMITED"),
}
_UNITS = {"BITPERSEC": 1.0, "KBITPERSEC": 1e3, "MBITPERSEC": 1e6, "GBITPERSEC": 1e9}
Record = tuple[str | None, ...]


def read_native(inventory: Inventory, text: str, file: str) -> None:
    records: dict[str, list[Record]] = {section: [] for section in _LINES}
    for section, line, content in _sections(text, file):
        pattern, shape = _LINES[section]
        if not (found := pattern.fullmatch(content)):
            raise InputError(
                Problem(f"{quoted(content)} does not fit {section}. Write: {shape}", file, line)
            )
        records[section].append(found.groups())
    unit = re.search(r"^[ \t]*unit[ \t]*=[ \t]*(\w+)", text, re.MULTILINE)
    _add(inventory, file, unit[1] if unit else "", *records.values())


def read_xml(inventory: Inventory, root: Element, file: str) -> None:
    def fields(path: str, *tags: str) -> list[Record]:
        return [tuple(e.findtext(tag) for tag in tags) for e in root.findall(path)]

    nodes = root.findall("networkstructure/nodes/node")
    on_screen = root.find("networkstructure/nodes[@coordinatesType='pixel']") is not None
    places = [
        (n.get("id"), *(None if on_screen else n.findtext(f"coordinates/{axis}") for axis in "xy"))
        for n in nodes
    ]
    capacities = "preinstalledmodule/capacity", "additionalmodules/addmodule/capacity"
    links = fields("networkstructure/links/link", "source", "target", *capacities)
    demands = fields("demands/demand", "source", "target", "demandvalue")
    _add(inventory, file, root.findtext("meta/unit") or "", places, links, demands)


def _sections(text: str, file: str) -> Iterator[tuple[str, int, str]]:
    section, depth = "", 0
    for line, raw in enumerate(text.split("\n"), 1):
        content = " ".join(re.sub("([()])", r" \1 ", raw.partition("#")[0]).split())
        if depth == 0 and content.endswith("("):
            section = content.split()[0].upper()
        elif depth and section in _LINES and content not in ("", ")"):
            yield section, line, content
        depth += content.count("(") - content.count(")")
    if depth:
        message = f"ends inside {section or 'a bracket'}. It may be cut short: fetch it again."
        raise InputError(Problem(message, file))


def _add(
    inventory: Inventory,
    file: str,
    unit: str,
    nodes: list[Record],
    links: list[Record],
    demands: list[Record],
) -> None:
    def rate(text: str | None) -> float:
        if text is not None and number(text) is None:
            raise InputError(Problem(f"{quoted(text)} is not a number. Write it like 155.0.", file))
        return (number(text) or 0.0) * _UNITS.get(unit.strip().upper(), 1e6)

    if unit.strip().upper() not in _UNITS:
        inventory.note("Capacities and demands were taken as Mbit/s")
    graph = Graph(file)
    for name, east, north in nodes:
        graph.add_node(name, {"longitude": east, "latitude": north})
    for a, b, installed, module in links:
        ends = (a or "").strip(), (b or "").strip()
        if not rate(installed) and rate(module):
            inventory.note(
                "Links with no installed capacity were given their first module", "--".join(ends)
            )
        graph.edges.append((*ends, {"linkspeedraw": rate(installed) or rate(module)}))
    add_graph(inventory, graph)
    inventory.demands += [(clean(a), clean(b), rate(value)) for a, b, value in demands]
    inventory.note("SNDlib's costs and path limits were left out, and each demand goes one way")
