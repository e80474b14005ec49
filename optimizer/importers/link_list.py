"""A plain table with one link a row."""

from optimizer import words
from optimizer.errors import InputError, quoted
from optimizer.importers.graphs import PLANNED, speed_in
from optimizer.importers.inventory import Cable, Device, Inventory, clean
from optimizer.scenario import units
from optimizer.scenario.cells import Cells
from optimizer.scenario.fields import MOST_UNITS
from optimizer.tables import Row, Table


def _ends(letters: str, *words: str) -> tuple[str, ...]:
    nouns = ("node", "device", "switch", "site", "host", "end", "side")
    return (
        *(f"{a} {b}" for n in nouns for x in letters for a, b in ((n, x), (x, n))),
        *words,
        *letters[:-1],
    )


COLUMNS = {
    "a": _ends(
        "a1",
        "from",
        "source",
        "src",
        "from device",
        "source device",
        "local device",
        "von",
        "откуда",
    ),
    "b": _ends(
        "bz2",
        "to",
        "target",
        "destination",
        "dst",
        "to device",
        "target device",
        "remote device",
        "nach",
        "куда",
    ),
    "length": ("length", "distance", "km", "länge", "длина"),
    "speed": ("speed", "capacity", "bandwidth", "скорость"),
    "status": ("status", "state", "статус"),
    "kind": ("part", "type", "cable type", "medium", "тип"),
    "count": ("count", "quantity", "qty", "cables"),
    "label": ("name", "label", "id"),
}


def read_link_list(inventory: Inventory, table: Table) -> None:
    cells = Cells(table, ["length", "speed", "count"])
    spelling = {name.casefold(): name for name in inventory.devices}
    if table.ignored:
        inventory.note(f"Columns that were left out: {words.some(table.ignored, 8)}")
    for row in table.rows:
        written = [clean(row.text(key)) for key in "ab"]
        if not all(written):
            inventory.note("Rows without two ends were left out", f"line {row.line}")
            continue
        a, b = ends = [spelling.setdefault(name.casefold(), name) for name in written]
        for name, as_written in zip(ends, written, strict=True):
            inventory.devices.setdefault(name, Device())
            if name != as_written:
                inventory.note(
                    "Names that differ only in letter case were taken as one", as_written
                )
        if "length" in row.cells and not table.units["length"] and row.text("length")[-1].isdigit():
            inventory.note("Lengths with no unit were taken as km")
        status = row.keyword("status")
        planned = bool(PLANNED.search(status)) or status.startswith(("план", "geplant"))
        if (
            status
            and not planned
            and status not in ("active", "installed", "connected", "up", "live")
        ):
            inventory.note(
                "Links with another status were taken as installed", f"{a}--{b} ({status})"
            )
        km = cells.quantity(row, "length", units.KILOMETRES)
        speed, count = _speed(inventory, table, cells, row), _count(table, cells, row)
        inventory.cables.append(
            Cable(
                (a, b),
                km,
                speed,
                clean(row.text("kind")),
                planned or not count,
                count or 1,
                row.text("label"),
            )
        )


def _speed(inventory: Inventory, table: Table, cells: Cells, row: Row) -> float | None:
    text = row.text("speed")
    if text[-1:].isdigit() and text[:1].isdigit() and not table.units["speed"]:
        inventory.note("Speeds with no unit were taken as Mbit/s")
    try:
        return cells.quantity(row, "speed", units.BITS_A_SECOND, "Mbit/s") or None
    except InputError:
        if speed := speed_in(text):
            return speed
        raise


def _count(table: Table, cells: Cells, row: Row) -> int:
    count = cells.quantity(row, "count", units.PLAIN)
    if count is not None and not (count.is_integer() and count <= MOST_UNITS):
        message = f"{quoted(row.text('count'))} is no number of cables. Write it like 2."
        raise InputError(table.problem(row, "count", message))
    return 1 if count is None else int(count)
