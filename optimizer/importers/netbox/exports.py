"""NetBox's CSV exports. They do not say what a cable ends on, so that is told from names."""

import html
import re
from collections import Counter, defaultdict
from collections.abc import Hashable

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.inventory import Device, Inventory, clean, is_planned
from optimizer.importers.netbox.links import TO_THE_API, add_plant
from optimizer.importers.netbox.panels import Sizes, guess_ways, side_named
from optimizer.importers.netbox.plant import Box, Kind, Plant, Port, Wire
from optimizer.importers.port_names import PANEL, other_use
from optimizer.importers.spreadsheets.site_list import position_in
from optimizer.scenario import units
from optimizer.scenario.spreadsheet_cells import Cells
from optimizer.tables.book import Row, Table

_TERMINATION = re.compile(r"(.+?): Termination ([AZ])(?:,|$)", re.IGNORECASE)
_TYPES: dict[str, Kind] = {"interface": "interface", "frontport": "front", "rearport": "rear"}
_NO_DEVICE = "Cables with an end on no device, such as a power feed, were left out"
_NO_DATA = "Power and console cables were left out"


class _UnsettledError(Exception):
    """Why a cable is left out, in words that name all such cables."""


def read_exports(inventory: Inventory, devices: list[Table], cables: list[Table]) -> None:
    reader = _Reader(inventory)
    for table in (*devices, *cables):
        for note in table.notes:
            inventory.note(note)
    for table in devices:
        for row in map(table.check, table.rows):
            reader.add_device(row)
    for table in cables:
        _check_columns(table)
        cells = Cells(table, ["length"])
        for row in map(table.check, table.rows):
            reader.add_cable(table, cells, row)
    if not devices and not all("type a" in table.headings for table in cables):
        inventory.note("With no export of the devices, panels are known only by their names")
    inventory.note(
        "An export does not say which interfaces are disabled or only for management, so all "
        "count unless their names tell; import --netbox URL knows"
    )
    reader.join_circuits()
    guess_ways(reader.plant, reader.sizes)
    add_plant(inventory, reader.plant, is_whole=False)


def _check_columns(table: Table) -> None:
    if "port a" not in table.headings:
        message = "gives NetBox's ids for the ends of cables, and no names. Use --netbox URL."
    elif not {"device a", "device b"} <= table.headings.keys():
        message = (
            'has no device columns. In NetBox, export "All Data" rather than the current view.'
        )
    else:
        return
    raise InputError(Problem(message, table.file))


class _Reader:
    def __init__(self, inventory: Inventory) -> None:
        self.plant, self.sizes, self._inventory = Plant(), dict[Hashable, Sizes](), inventory
        self._spelt = defaultdict[str, list[Hashable]](list)  # the devices that a cell may mean
        self._sites, self._interfaces = dict[Hashable, str](), dict[Hashable, int]()
        self._seen = set[tuple]()

    def add_device(self, row: Row) -> None:
        """Cables write a device as "name (asset tag)", and one with no name by its type."""
        if not self._is_new(row):
            return
        name, model, vendor, tag, site, stack = (
            clean(html.unescape(row.text(key)))
            for key in ("name", "model", "vendor", "tag", "site", "stack")
        )
        if re.fullmatch(r"(?i)(<[^>]*>)?unnamed device(<[^>]*>)?", name):
            name = ""
        label = name or f"{vendor} {model} ({tag or row.text('id')})"
        key, status = len(self.plant.boxes), row.keyword("status")
        planned = is_planned(self._inventory, status, label)
        device = Device(model, vendor, position_in(row), planned, role=clean(row.text("role")))
        counts = {
            k: int(n)
            for k in ("interfaces", "front", "rear", "position")
            if re.fullmatch("[0-9]{1,9}", n := row.text(k))
        }
        place = ", ".join(filter(None, [site, clean(row.text("tenant"))]))
        self.plant.boxes[key] = Box(label, place, device, stack, counts.get("position", 0))
        self._sites[key] = site.casefold()
        for spelling in {f"{name} ({tag})" if name and tag else label, label}:
            self._spelt[spelling.casefold()].append(key)
        if counts.get("rear") and counts.get("front"):
            self.sizes[key] = Sizes(counts["front"], counts["rear"])
        if {"interfaces", "front"} <= counts.keys():
            self._interfaces[key] = counts["interfaces"]

    def add_cable(self, table: Table, cells: Cells, row: Row) -> None:
        if not self._is_new(row):
            return
        name = f"cable {row.text('label') or row.text('id') or f'on line {row.line}'}"
        about = [
            row.text("kind"),
            *(row.text(f"type {side}").replace("dcim.", "") for side in "ab"),
        ]
        try:
            if any(re.match("(?i)power|console|usb", text) for text in about):
                raise _UnsettledError(_NO_DATA)
            ends = self._ports(table, row, "a"), self._ports(table, row, "b")
            is_bundle = any(len(end) > 1 for end in ends)
            if is_bundle and re.search("(?i)shuffle", row.text("profile")):
                raise _UnsettledError(f"Cables with a shuffle profile were left out; {TO_THE_API}")
        except _UnsettledError as why:
            self._inventory.note(str(why), name)
            return
        km = cells.quantity(row, "length", units.KILOMETRES, row.text("length unit") or "m")
        planned = is_planned(self._inventory, row.keyword("status"), name)
        self.plant.wires.append(Wire(name, ends, km, clean(row.text("kind")), planned))

    def join_circuits(self) -> None:
        plant, note, circuits = self.plant, self._inventory.note, defaultdict(list)
        for port in (p for w in plant.wires for end in w.ends for p in end if p.kind == "circuit"):
            circuits[port.device].append(port)
        for circuit, ports in circuits.items():
            name = str(circuit)
            if max(Counter(port.name for port in ports).values()) > 1:
                note("Circuits of several providers that have the same id were left out", name)
                continue
            note("An export has no circuit's status or length, so all count as active", name)
            if len(ports) == 1:
                note("Circuits with one cabled end were all taken to lead to one provider", name)
                ports = [*ports, plant.provider(None, "provider", "provider", circuit)]
            plant.add_circuit(Wire(name, ([], []), kind="circuit"), ports)

    def _is_new(self, row: Row) -> bool:
        """Exports may overlap."""
        key = tuple(row.cells.items())
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def _ports(self, table: Table, row: Row, side: str) -> list[Port]:
        cell, ports = row.text(f"device {side}"), row.text(f"port {side}")
        where = table.file, row.line, side
        if not cell:
            if found := _TERMINATION.findall(ports):
                return [Port("circuit", f"circuit {cid}", end.upper(), where) for cid, end in found]
            raise _UnsettledError(_NO_DEVICE)
        site = row.text(f"site {side} again") or row.text(f"site {side}")
        spelt = [cell] if cell.casefold() in self._spelt else cell.split(",")[:100]
        devices = [
            self._device(table, row, side, clean(name), site) for name in spelt if name.strip()
        ]
        names = [name.strip() for name in ports.split(",")[:200]]
        if len(set(devices)) == 1:
            devices = devices[:1] * len(names)
        elif any(self._kind(device, "", "") != "interface" for device in devices):
            what = "Cables that end on several panels have no known pairing, and were left out"
            raise _UnsettledError(f"{what}; {TO_THE_API}")
        typed = row.keyword(f"type {side}").removeprefix("dcim.").replace(" ", "")
        pairs = zip(devices, [*names, *[""] * len(devices)], strict=False)
        found = [
            Port(self._kind(d, name, typed), d, name, (*where, i))
            for i, (d, name) in enumerate(pairs)
        ]
        if not found:
            raise _UnsettledError(_NO_DEVICE)
        return found

    def _kind(self, key: Hashable, port: str, typed: str) -> Kind:
        box, side, interfaces = self.plant.boxes[key], side_named(port), self._interfaces.get(key)
        if typed in _TYPES:
            return _TYPES[typed]
        if other_use([port.partition(" (")[0]]) == "power or a console":
            raise _UnsettledError(_NO_DATA)
        about = f"{box.device.role} {box.device.model}".strip() or box.label
        is_panel = key in self.sizes and not interfaces
        is_panel |= not interfaces and bool(PANEL.search(about))
        if interfaces == 0 and not is_panel:
            raise _UnsettledError(_NO_DATA)
        if side and (is_panel or not interfaces or key in self.sizes):
            return "front" if side == "front" else "rear"
        if key in self.sizes and interfaces:
            what = "Devices with both interfaces and panel ports were taken to end each cable"
            self._inventory.note(f"{what}; {TO_THE_API}", box.label)
        return "panel" if is_panel else "interface"

    def _device(self, table: Table, row: Row, side: str, name: str, site: str) -> Hashable:
        """A name is unique only within a site and a tenant."""
        sites = {site.casefold(), *(each.strip() for each in site.casefold().split(",")), ""}
        found = [
            key for key in self._spelt[name.casefold()] if not site or self._sites[key] in sites
        ]
        if len({self._sites[key] for key in found}) > 1 and not site:
            fix = "Export the cables with their site columns."
            message = f"{quoted(name)} is at {len(found)} sites. {fix}"
            raise InputError(table.problem(row, f"device {side}", message))
        if len(found) > 1:
            what = "Cables to a name that several tenants or sites use were left out"
            raise _UnsettledError(f"{what}; {TO_THE_API}")
        if not found:
            key, site = len(self.plant.boxes), site.partition(",")[0] if site.count(",") else site
            self.plant.boxes[key], self._sites[key] = Box(name, site, Device()), site.casefold()
            self._spelt[name.casefold()].append(key)
            if self._interfaces:
                self._inventory.note("Devices that the export of devices lacks", name)
        return found[0] if found else key
