"""Recognise each file by how it starts or by its headings, and read it into one inventory."""

import re
from collections.abc import Callable, Container, Mapping
from typing import Any, NamedTuple

from optimizer import files, words
from optimizer.errors import InputError, Problem
from optimizer.importers.captures import reading as captures
from optimizer.importers.captures.neighbours import add_neighbours
from optimizer.importers.drawings.dot import read_dot
from optimizer.importers.drawings.drawio import read_drawio
from optimizer.importers.drawings.drawio_file import PNG, drawing_in_png
from optimizer.importers.graphs import sndlib
from optimizer.importers.graphs.containerlab import read_containerlab
from optimizer.importers.graphs.gml import read_gml
from optimizer.importers.graphs.graphml import declared_encoding, parse_xml, read_graphml
from optimizer.importers.graphs.node_link import parse_json, read_node_link
from optimizer.importers.graphs.pyntm import read_pyntm
from optimizer.importers.inventory import Inventory
from optimizer.importers.netbox import columns, records
from optimizer.importers.netbox.exports import read_exports
from optimizer.importers.repeated_cables import count_once
from optimizer.importers.spreadsheets import link_columns, site_list
from optimizer.importers.spreadsheets.demand_list import read_demand_list
from optimizer.importers.spreadsheets.evidence import verdict_on
from optimizer.importers.spreadsheets.link_list import read_link_list
from optimizer.importers.spreadsheets.traffic_matrix import matrices
from optimizer.tables.book import WORKBOOK_MARKS, Book, Table
from optimizer.tables.other_formats import refuse_other_formats

_UNKNOWN = (
    "is in no format that is known: a table of links, NetBox, LLDP or CDP neighbours, draw.io, "
    "DOT, GraphML, GML, node-link JSON, SNDlib, pyNTM or containerlab."
)
_IF_CABLES = "If it lists cables, name the ends with --column from=HEADING --column to=HEADING."
_COMMENTS = re.compile(r"(?:\s+|(?:#|//)[^\n]*|/\*.*?\*/)*+", re.DOTALL)
# How each format starts, once comments are passed.
_STARTS: dict[str, Callable[[Inventory, str, str], None]] = {
    r'(?s:.{0,500}?)^"?INTERFACES_TABLE[\s,;"]*$': read_pyntm,
    r"\?SNDlib|(?:META|NODES)[ \t]*\(": sndlib.read_native,
    r'(?:\w+[ \t]+(?:"[^"]*"|[\d.]+)\s+){0,9}graph\s*\[': read_gml,
    r'(?:strict\s+)?(?:di)?graph\s*(?:"[^"]*"|[\w.-]+)?\s*(?:(?://|#)[^\n]*\s*)?\{': read_dot,
    r"(?=---|\{\{|[\w-]+[ \t]*:\s)(?s:.*?)^topology[ \t]*:": read_containerlab,
}
_XML = {"graphml": read_graphml, "network": sndlib.read_xml}
_XML |= dict.fromkeys(("mxfile", "mxgraphmodel", "svg"), read_drawio)


def read_files(
    contents: Mapping[str, bytes], encoding: str | None, named: Mapping[str, str]
) -> Inventory:
    """The inventory of all the files. `named` are the user's headings for a link list."""
    reader = _Reader(named)
    for file, data in contents.items():
        if data.startswith(PNG) and (drawing := drawing_in_png(data, file)) is not None:
            read_drawio(reader.inventory, drawing, file)
        elif data.startswith(WORKBOOK_MARKS):
            reader.read_tables(Book(data, file, encoding, reader.is_heading), "")
        else:
            refuse_other_formats(data, file)
            text = files.decode(data, file, encoding or declared_encoding(data))
            if not reader.read_text(text, file):
                reader.read_tables(Book(data, file, encoding, reader.is_heading), text)
        reader.inventory.credit(file)
    return reader.finished()


class _Nodes(NamedTuple):
    """A sheet that lists nodes. Only the other files tell which reading of it is meant."""

    as_netbox: Table | None
    as_sites: Table | None
    book: Book


class _Reader:
    """Some formats come in several files, which are put together at the end."""

    def __init__(self, named: Mapping[str, str]) -> None:
        self.inventory, self._links, self._named = Inventory(), link_columns.layout(named), named
        self._has_links = False
        self._links_are_named = {"from", "to"} <= {key.strip().lower() for key in named}
        self._sightings: list[captures.Sighting] = []
        self._replies: dict[str, Any] = {}
        self._cables: list[Table] = []
        self._demands: list[Table] = []
        self._unread: list[Problem] = []
        self._nodes: list[_Nodes] = []

    def is_heading(self, text: str) -> bool:
        return bool(self._links.read(text) or site_list.LAYOUT.read(text))

    def read_text(self, text: str, file: str) -> bool:
        """Whether it was in one of the formats that are known by their start."""
        start = _COMMENTS.sub("", text, count=1)
        if start.startswith("<") and not captures.starts_with_prompt(start):
            root = parse_xml(text, file)
            if root.tag not in _XML or (root.tag == "svg" and not root.get("content")):
                raise InputError(Problem(_UNKNOWN, file))
            _XML[root.tag](self.inventory, root, file)
            return True
        if re.match(r'\{\s*(["}]|$)|\[\s*([][{"]|$)', start):
            if records.listed_in(data := parse_json(text, file)) or _is_empty_page(data):
                self._replies[file] = data
            else:
                read_node_link(self.inventory, data, file)
            return True
        for pattern, read in _STARTS.items():
            if re.match(pattern, start, re.IGNORECASE | re.MULTILINE):
                read(self.inventory, text, file)
                return True
        return False

    def read_tables(self, book: Book, text: str) -> None:
        """A capture is known only by what is in it, so real tables come first."""
        is_capture = captures.is_capture(text)
        if not is_capture or captures.starts_as_table(text):
            used = {} if self._named else book.tables(columns.CABLES)
            self._cables += used.values()
            if not used and not self._named:
                columns.refuse_other_languages(book)
            used |= self._read_matrices(book)
            used |= self._read_two_ended(book, used)
            devices = book.tables(columns.DEVICES, used)
            sites = {} if is_capture else book.tables(site_list.LAYOUT, used)
            self._nodes += (_Nodes(devices.get(s), sites.get(s), book) for s in devices | sites)
            if used := used | devices | sites:
                for sheet in (
                    *book.sheets_but(used),
                    *(f"{s} (hidden)" for s in book.hidden_sheets),
                ):
                    what = f"Sheets of {book.file} with no known table were left out"
                    self.inventory.note(what, sheet or "its first table")
                return
        if not is_capture:
            raise self._refusal(book)
        self._sightings += captures.sightings_in(self.inventory, text, book.file)

    def _read_matrices(self, book: Book) -> dict[str, Table]:
        found = matrices(book)
        for table, is_traffic in found.values():
            if is_traffic:
                self._demands.append(table)
            else:
                why = (
                    "is a matrix, and nothing gives its bit rate, so it was left out. "
                    'If it holds traffic, write "traffic (Gbit/s)" or the like in its corner'
                )
                self._unread.append(Problem(f"{why}.", table.file))
                self.inventory.note(f"{table.file} {why}")
        return {sheet: matrix.table for sheet, matrix in found.items()}

    def _read_two_ended(self, book: Book, skip: Container[str]) -> dict[str, Table]:
        """Each such table is read as cables or demands, or left out with the reason."""
        tables, settled = book.tables(self._links, skip), {}
        is_alone = len({tuple(table.headings.values()) for table in tables.values()}) == 1
        is_named, file = self._links_are_named, book.file * (len(book.sheets_but(())) == 1)
        for sheet, table in tables.items():
            kind, why = ("cables", "") if is_named else verdict_on(table, file, is_alone)
            if kind == "cables":
                self._account_for(
                    table, "cables", ["demand", "site"] if "to" in table.headings else []
                )
                read_link_list(self.inventory, table)
                self.inventory.credit(table.file)
                self._has_links = True
            elif kind == "demands":
                self._demands.append(table)
            elif table.headings.keys() & {"from", "from site"}:
                self._unread.append(Problem(f"was left out, as {why}. {_IF_CABLES}", table.file))
                self.inventory.note(f"{table.file} was left out, as {why}")
            else:
                continue  # it may list sites
            settled[sheet] = table
        return settled

    def _account_for(self, table: Table, kind: str, unused: Container[str] = ()) -> None:
        taken = [heading for key, heading in table.headings.items() if key not in unused]
        rest = [*table.ignored, *(h for key, h in table.headings.items() if key in unused)]
        said = f"{table.file} was read as {kind}: {words.count(len(table.rows), 'row')}"
        for note in (f"{said}, with the columns {', '.join(taken)}", *table.notes):
            self.inventory.note(note)
        if rest:
            self.inventory.note(
                f"Columns of {table.file} that were left out: {words.some(rest, 30)}"
            )

    def finished(self) -> Inventory:
        inventory = self.inventory
        if self._replies:
            records.read_records(inventory, records.saved_records(self._replies))
        if self._cables:
            read_exports(inventory, [table for table, _, _ in self._nodes if table], self._cables)
        inventory.credit("NetBox")
        add_neighbours(inventory, self._sightings)
        inventory.credit("the captures")
        count_once(inventory)
        inventory.drop_bystanders()
        if not (inventory.cables or self._has_links or self._cables):
            lone = (
                Problem(f"lists demands. Give it with the cables. {_IF_CABLES}", t.file)
                for t in self._demands
            )
            if problems := [*self._unread, *lone]:
                raise InputError(*problems)
        for table in self._demands:
            self._account_for(table, "demands", {"label", "type", "status", "count"})
            read_demand_list(inventory, table)
        for devices, sites, book in self._nodes:
            if not (inventory.cables or self._cables or self._has_links):
                if devices and {"status", "role"} <= devices.headings.keys():
                    message = "lists devices but no cables. Give NetBox's cable export too."
                    raise InputError(Problem(message, devices.file))
                raise self._refusal(book)
            if sites and not (devices and self._cables):
                self._account_for(sites, "sites")
                site_list.read_site_list(inventory, sites)
        return inventory

    def _refusal(self, book: Book) -> InputError:
        if hidden := book.hidden_sheets:
            message = f"has no table of links, but these sheets are hidden: {words.some(hidden)}."
            return InputError(Problem(f"{message} Show the one that lists them.", book.file))
        if not (headings := book.headings_seen())[1:]:
            return InputError(Problem(_UNKNOWN, book.file))
        seen = words.some([f'"{heading}"' for heading in headings], 15)
        named = ", ".join(f'"{heading}"' for heading in self._named.values())
        what = f"the columns {named} beside both ends" if named else "both ends of a link"
        message = (
            f"is in no format that is known. As a table, it has no heading for {what}. "
            f"Its headings seem to be {seen}. "
            f"{_IF_CABLES} "
            'If it describes nodes, it needs a column "site", and one such as users, model, '
            "latitude or loss per hour. "
            "A price list goes into the scenario's price_list."
        )
        return InputError(Problem(message, book.file))


def _is_empty_page(data: Any) -> bool:
    return isinstance(data, dict) and data.get("results") == []
