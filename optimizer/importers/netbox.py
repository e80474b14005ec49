"""NetBox's device and cable tables, as it exports them or in the layout that it imports."""

import re
from collections import Counter, defaultdict
from itertools import product

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.graphs import speed_in
from optimizer.importers.inventory import Cable, Device, Inventory, clean
from optimizer.importers.patching import Plug, Run, trace
from optimizer.scenario import units
from optimizer.scenario.cells import Cells
from optimizer.tables import Row, Table

DEVICE_COLUMNS = {
    "name": ("name", "device"),
    "status": ("status",),
    "site": ("site",),
    "role": ("role", "device role"),
    "vendor": ("manufacturer",),
    "model": ("device type", "type"),
    "latitude": ("latitude",),
    "longitude": ("longitude",),
}
CABLE_COLUMNS = {
    **{f"device {x}": (f"device {x}", f"side {x} device", f"side {x}") for x in "ab"},
    **{f"port {x}": (f"termination {x}", f"side {x} name") for x in "ab"},
    **{f"port type {x}": (f"side {x} type",) for x in "ab"},
    **{f"site {x}": (f"site {x}", f"side {x} site") for x in "ab"},
    "id": ("id",),
    "label": ("label",),
    "status": ("status",),
    "kind": ("type",),
    "length": ("length",),
    "length unit": ("length unit",),
}
Key = tuple[str, str]  # a device's name is unique only within its site
_CIRCUIT = "\0circuit"  # in place of a site
_PANEL = re.compile(r"patch|\bodf\b|splice|cassette", re.IGNORECASE)
_PORT_SPEEDS = {
    "fa": 0.1,
    "gi": 1,
    "ge": 1,
    "tw": 2.5,
    "fi": 5,
    "te": 10,
    "xe": 10,
    "twe": 25,
    "fo": 40,
    "hu": 100,
    "fou": 400,
}


def read_netbox(
    inventory: Inventory, device_tables: list[Table], cable_tables: list[Table]
) -> None:
    devices, passive = _devices(inventory, device_tables)
    known = _Known(devices)
    runs: list[Run] = []
    cables: list[Cable] = []
    for table in cable_tables:
        if not {"device a", "device b"} <= table.headings.keys():
            message = (
                'has no device columns. In NetBox, export "All Data" rather than the current view.'
            )
            raise InputError(Problem(message, table.file))
        cells = Cells(table, ["length"])
        for row in table.rows:
            if cable := _cable(inventory, cells, row):
                pairs = list(product(known.plugs(table, row, "a"), known.plugs(table, row, "b")))
                runs += pairs
                cables += [cable] * len(pairs)
                if not pairs:
                    inventory.note("Cables with an end on no device were left out", cable.remark)
    passive |= known.passive

    paths = list(trace(runs, passive))
    whole = [path for path in paths if path.end]
    linked = {plug.device for path in whole for plug in (path.start, path.end) if plug}
    active = {key: device for key, device in devices.items() if key in linked}
    names = inventory.unique_names({key: key[1] for key in active}, {key: key[0] for key in active})
    inventory.devices |= {names[key]: device for key, device in active.items()}
    for key in sorted(devices.keys() - linked - passive):
        inventory.note("Devices with no data cable were left out", key[1])
    sharing = Counter(id(cables[i]) for path in whole for i in path.runs)
    for path in paths:
        pieces = [cables[i] for i in path.runs]
        if path.end is None:
            inventory.note(
                "Cables that could not be followed past a panel or circuit were left out",
                pieces[0].remark,
            )
            continue
        ends = names[path.start.device], names[path.end.device]  # type: ignore[index]
        if len(pieces) > 1:
            inventory.note(
                "Links were followed through panels or circuits, by port number", "--".join(ends)
            )
        lengths = [piece.km for piece in pieces if piece.km is not None]
        if 0 < len(lengths) < len(pieces):
            inventory.note("Only some pieces of these links have a length", "--".join(ends))
        speeds = [speed for plug in (path.start, path.end) if (speed := _port_speed(plug.port))]
        if speeds:
            inventory.note("Speeds were guessed from the names of interfaces")
        inventory.cables.append(
            Cable(
                ends,
                sum(lengths) if lengths else None,
                min(speeds, default=None),
                max(pieces, key=lambda piece: piece.km or 0).kind,
                any(piece.planned for piece in pieces),
                remark=f"{path.start.port} to {path.end.port}",
                shares=tuple(piece.remark for piece in pieces if sharing[id(piece)] > 1),
            )
        )


def _devices(inventory: Inventory, tables: list[Table]) -> tuple[dict[Key, Device], set[Key]]:
    devices: dict[Key, Device] = {}
    passive = set()
    for table in tables:
        for row in (row for row in table.rows if "name" in row.cells):
            key, status = (row.text("site"), row.text("name")), row.keyword("status")
            planned = status not in ("", "active")
            if planned and status != "planned":
                inventory.note(
                    "Devices that are not active became candidates", f"{key[1]} ({status})"
                )
            devices[key] = Device(
                clean(row.text("model")), clean(row.text("vendor")), _position(row), planned
            )
            if _PANEL.search(f"{row.text('role')} {row.text('model')}"):
                passive.add(key)
    return devices, passive


def _position(row: Row) -> tuple[float, float] | None:
    try:
        north, east = (float(row.text(key).replace(",", ".")) for key in ("latitude", "longitude"))
    except ValueError:
        return None
    return (north, east) if abs(north) <= 90 and abs(east) <= 180 else None


def _cable(inventory: Inventory, cells: Cells, row: Row) -> Cable | None:
    """The row's own figures, or None if it carries no data."""
    name = f"cable {row.text('label') or row.text('id') or f'on line {row.line}'}"
    about = " ".join(row.text(key) for key in ("kind", "port type a", "port type b")).lower()
    ports = [row.text(f"port {side}").lower() for side in "ab"]
    status = row.keyword("status")
    if re.search("power|console|usb", about) or any(
        re.match(r"con(sole)?\b|con\d|psu|outlet", p) for p in ports
    ):
        inventory.note("Power and console cables were left out", name)
    elif status.startswith("decom"):
        inventory.note("Cables that are being decommissioned were left out", name)
    else:
        if status not in ("", "connected", "planned"):
            inventory.note("Cables with an unknown status became candidates", f"{name} ({status})")
        km = cells.quantity(row, "length", units.KILOMETRES, row.text("length unit") or "m")
        return Cable(
            ("", ""),
            km,
            None,
            clean(row.text("kind")),
            status not in ("", "connected"),
            remark=name,
        )
    return None


class _Known:
    """Finds the devices that a cable names, and adds those that the device table lacks."""

    def __init__(self, devices: dict[Key, Device]) -> None:
        self._devices = devices
        self.passive: set[Key] = set()
        self._by_name: dict[str, list[Key]] = defaultdict(list)
        for key in devices:
            self._by_name[key[1].casefold()].append(key)

    def plugs(self, table: Table, row: Row, side: str) -> list[Plug]:
        cell, ports, kind = (row.text(f"{key} {side}") for key in ("device", "port", "port type"))
        if not cell:
            circuit = re.fullmatch(r"(.+): Termination [AZ]", ports, re.IGNORECASE)
            self.passive |= {(_CIRCUIT, circuit[1])} if circuit else set()
            return [Plug((_CIRCUIT, circuit[1]), "", False)] if circuit else []
        names = (
            [cell]
            if cell.casefold() in self._by_name
            else [n.strip() for n in cell.split(",")[:50]]
        )
        port = ports.split(",")[0].strip()
        panel_side = re.search(r"(front|rear)", kind, re.IGNORECASE) or re.match(
            r"(front|rear)\b", port, re.IGNORECASE
        )
        keys = list(dict.fromkeys(self._key(table, row, side, name) for name in names if name))
        self.passive.update(keys if panel_side else ())
        return [
            Plug(key, port, bool(panel_side and panel_side[1].lower() == "rear")) for key in keys
        ]

    def _key(self, table: Table, row: Row, side: str, name: str) -> Key:
        site = row.text(f"site {side}")
        found = [
            k
            for k in self._by_name[name.casefold()]
            if not site or k[0].casefold() in ("", site.casefold())
        ]
        if len(found) > 1:
            message = (
                f"{quoted(name)} is at {len(found)} sites. "
                "Export the cables with their site columns."
            )
            raise InputError(table.problem(row, f"device {side}", message))
        if not found:
            self._devices[site, name] = Device()
            self._by_name[name.casefold()].append((site, name))
        return found[0] if found else (site, name)


def _port_speed(port: str) -> float | None:
    letters = re.match(r"(twe|fou|fa|gi|ge|tw|fi|te|xe|fo|hu)[a-z]*[- ]?\d", port.lower())
    return _PORT_SPEEDS[letters[1]] * 1e9 if letters else speed_in(port)
