"""A table of sites or devices, which says more about the nodes that the links name."""

import re

from optimizer.errors import InputError, quoted
from optimizer.importers.inventory import Device, Inventory, clean, is_planned
from optimizer.scenario import units
from optimizer.scenario.spreadsheet_cells import Cells
from optimizer.tables.book import Layout, Row, Table
from optimizer.tables.headings import by_name

_COLUMNS = {
    "name": (
        *("name", "device", "device name", "hostname", "host", "node", "node name", "switch"),
        *("site", "site name", "location", "store", "branch", "building", "pop"),
        *("switch name", "school", "office", "shop", "city", "town"),
    ),
    "model": ("model", "part", "device type", "device model", "hardware", "platform"),
    "type": ("type",),
    "vendor": ("vendor", "manufacturer"),
    "role": ("role", "device role", "function", "tier", "layer"),
    "status": ("status",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "users": (
        *("users", "number of users", "total users", "user count", "subscribers", "customers"),
        *("headcount", "staff", "employees", "people", "students", "pupils", "enrollment"),
        *("enrolment", "workers", "occupants", "residents", "seats", "beds"),
    ),
    "target": (
        *("target", "availability target", "target availability", "sla", "sla target"),
        *("uptime target", "availability"),
    ),
    "loss": (
        *("downtime cost", "downtime cost per hour", "loss per hour", "loss an hour", "loss/h"),
        *("hourly loss", "cost per hour", "cost of downtime", "loss"),
    ),
}
LAYOUT = Layout(by_name(_COLUMNS), lambda keys: "name" in keys and len(keys) > 1)


def read_site_list(inventory: Inventory, table: Table) -> None:
    cells, seen = Cells(table, ["users", "target", "loss"]), dict[str, Row]()
    if "user" not in (heading := table.headings.get("users", "user")).casefold():
        inventory.note(
            f'The column "{heading}" was taken for the users. Head another one "users" to take that'
        )
    for row in (row for row in map(table.check, table.rows) if "name" in row.cells):
        name = inventory.spelling(clean(row.text("name")))
        if name not in inventory.devices:
            inventory.note(f"Rows of {table.file} that no link names were left out", name)
        elif seen.setdefault(name, row).cells != row.cells:
            message = f"{quoted(name)} is also on line {seen[name].line}. Keep one row."
            raise InputError(table.problem(row, "name", message))
        else:
            _describe(inventory, name, table, cells, row)
    for name in sorted(inventory.devices.keys() - seen.keys()) if "users" in table.headings else ():
        inventory.note(f"Nodes that {table.file} does not list", name)


def position_in(row: Row) -> tuple[float, float] | None:
    try:
        north, east = (float(row.text(key).replace(",", ".")) for key in ("latitude", "longitude"))
    except ValueError:
        return None
    return (north, east) if abs(north) <= 90 and abs(east) <= 180 else None


def _describe(inventory: Inventory, name: str, table: Table, cells: Cells, row: Row) -> None:
    device: Device = inventory.devices[name]
    for key in ("model", "vendor", "role"):
        setattr(device, key, clean(row.text(key)) or getattr(device, key))
    if re.search("(?i)device|host|switch", table.headings["name"]) or "vendor" in table.headings:
        device.model = device.model or clean(row.text("type"))
    else:  # a school's type is no part
        device.role = device.role or clean(row.text("type"))
    device.planned |= is_planned(inventory, row.keyword("status"), name)
    device.position = position_in(row) or device.position
    if "latitude" in row.cells and not position_in(row):
        inventory.note("Coordinates that are not decimal degrees were left out", name)
    device.users = cells.quantity(row, "users", units.PLAIN)
    device.downtime_cost = cells.money(row, "loss")
    device.target = cells.quantity(row, "target", units.SHARE)
    if device.target and device.target > 1:  # no share is that large, so it is in percent
        device.target = float(units.exact(device.target) / 100)
    if device.target and device.target > 1:
        message = f"{quoted(row.text('target'))} is over 100 %. Write it like 99.9 %."
        raise InputError(table.problem(row, "target", message))
