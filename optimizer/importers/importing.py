"""`import_files`: recognise each file by its content, and make one scenario of them all."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from optimizer import files
from optimizer.errors import InputError, Problem
from optimizer.importers import link_list, netbox, sndlib
from optimizer.importers.containerlab import read_containerlab
from optimizer.importers.drafting import draft
from optimizer.importers.gml import read_gml
from optimizer.importers.inventory import Inventory, clean
from optimizer.importers.node_link import read_node_link
from optimizer.importers.xml_files import declared_encoding, parse_xml, read_graphml
from optimizer.results import Result
from optimizer.scenario.checks import MOST_ELEMENTS
from optimizer.scenario.loading import from_text
from optimizer.scenario.places import Source
from optimizer.tables import Book, Table

_UNKNOWN = (
    "is in no format that is known: GraphML, GML, node-link JSON, SNDlib, containerlab, NetBox, "
    'or a table of links. A table needs a header row that names both ends, such as "from,to".'
)
_TEXT_FORMATS = (
    (r"\A\s*[{\[]", read_node_link),
    (r"\A\s*\?SNDlib|^NODES[ \t]*\(", sndlib.read_native),
    (r"\bgraph\s{0,99}\[", read_gml),
    (r"^topology[ \t]*:", read_containerlab),
)


@dataclass(frozen=True)
class Imported(Result):
    scenario: str  # TOML
    nodes: int
    links: int
    notes: tuple[str, ...]  # all that was guessed or left out


def import_files(paths: Iterable[str | PathLike[str]], *, encoding: str | None = None) -> Imported:
    """Nodes of the same name in several files are one. `encoding` names a legacy code page."""
    paths = [paths] if isinstance(paths, str | PathLike) else paths
    return import_data({str(path): files.read_bytes(Path(path)) for path in paths}, encoding)


def import_data(contents: Mapping[str, bytes], encoding: str | None) -> Imported:
    inventory, everything = Inventory(), ", ".join(contents)
    devices: list[Table] = []
    cables: list[Table] = []
    for file, data in contents.items():
        if not _read_text(inventory, data, file, encoding):
            _read_tables(inventory, Book(data, file, encoding), devices, cables)
    if devices and not cables:
        raise InputError(
            Problem("lists devices but no cables. Give NetBox's cable export too.", devices[0].file)
        )
    netbox.read_netbox(inventory, devices, cables)
    if not inventory.devices:
        raise InputError(
            Problem("holds no nodes or data links. Check that it is the right export.", everything)
        )
    if len(inventory.devices) + len(inventory.cables) > MOST_ELEMENTS:
        raise InputError(
            Problem(
                f"holds over the limit of {MOST_ELEMENTS:,} elements. Export one site.", everything
            )
        )
    names = [Path(file).name for file in contents]
    inventory.title = inventory.title or clean(Path(names[0]).stem)
    text = draft(inventory, f"Imported from {', '.join(names)}.")
    scenario = from_text(Source(f"the scenario made from {everything}", text))
    return Imported(text, len(scenario.nodes), len(scenario.links), tuple(inventory.notes))


def _read_text(inventory: Inventory, data: bytes, file: str, encoding: str | None) -> bool:
    """Whether the file was in one of the formats that are no tables."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return False
    text = files.decode(data, file, encoding or declared_encoding(data))
    if text.lstrip().startswith("<"):
        root = parse_xml(text, file)
        if root.tag not in ("graphml", "network"):
            raise InputError(Problem(_UNKNOWN, file))
        (read_graphml if root.tag == "graphml" else sndlib.read_xml)(inventory, root, file)
        return True
    for pattern, read in _TEXT_FORMATS:
        if re.search(pattern, text, re.MULTILINE | re.IGNORECASE):
            read(inventory, text, file)
            return True
    return False


def _read_tables(
    inventory: Inventory, book: Book, devices: list[Table], cables: list[Table]
) -> None:
    found = book.tables(netbox.CABLE_COLUMNS, lambda keys: {"port a", "port b"} <= keys)
    cables += found.values()
    for sheet, table in book.tables(
        link_list.COLUMNS, lambda keys: {"a", "b"} <= keys, found
    ).items():
        link_list.read_link_list(inventory, table)
        found[sheet] = table
    listed = book.tables(
        netbox.DEVICE_COLUMNS, lambda keys: "name" in keys and len(keys) > 2, found
    )
    devices += listed.values()
    if not found and not listed:
        raise InputError(Problem(_UNKNOWN, book.file))
