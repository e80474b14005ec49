"""A cable schedule: a table with one link a row."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from optimizer.errors import InputError, quoted
from optimizer.importers.inventory import PLANNED, Cable, Inventory, clean, igp_cost_of, is_planned
from optimizer.importers.port_names import speed_in, speed_of_ports
from optimizer.importers.spreadsheets.patch_panels import through_panels
from optimizer.importers.spreadsheets.rented_lines import add_rental, kind_of_line
from optimizer.scenario import units
from optimizer.scenario.field_types import MOST_UNITS
from optimizer.scenario.spreadsheet_cells import Cells
from optimizer.tables.book import Row, Table

_NO_NODE = re.compile(
    r"spare|unused|not (connected|used|patched)|none|empty|free|reserved|(grand |sub)?total|sum",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"not (recorded|known|set|available|specified|applicable)|unknown|unspecified|tbc|null|nan",
    re.IGNORECASE,
)
_DITTO = re.compile(r"""["″〃”]{1,2}|''|ditto|as above""", re.IGNORECASE)


def read_link_list(inventory: Inventory, table: Table) -> None:
    table = replace(table, rows=tuple(map(_without_fillers, table.rows)))
    numeric = ["length", "length again", "speed", "count", "monthly cost", "yearly cost", "sla"]
    cells, found, rows = (
        Cells(table, [*numeric, "metric"]),
        [],
        list(rows_with_ends(inventory, table)),
    )
    # A table that lists each link from both ends may give the two directions names of their own.
    is_two_way = Counter((a, b) for _, (a, b) in rows) == Counter((b, a) for _, (a, b) in rows)
    planned = next(filter(PLANNED.match, table.titles), "")
    if is_planned_sheet := bool(planned) and "status" not in table.headings:
        inventory.note("The cables on these sheets became candidates", planned)
    for row, (a, b) in rows:
        ports = _port(row, "from"), _port(row, "to")
        is_length = "length" not in table.headings and _is_length_unit(row.text("unit"))
        count, label = 1 if is_length else _count(table, cells, row), row.text("label")
        cable = Cable(
            (a, b),
            _length(inventory, table, cells, row, ["count"] * is_length),
            _speed(inventory, table, cells, row),
            clean(row.text("type") or row.text("type again")),
            is_planned(inventory, row.keyword("status"), f"{a}--{b}")
            or is_planned_sheet
            or not count,
            count or 1,
            label,
            ports=ports,
            label=label if _is_a_cables_own(table, "" if is_two_way else label) else "",
            is_row=True,
            igp_cost=_metric(table, cells, row),
        )
        add_rental(inventory, cable, table, cells, row)
        if inventory.carries_data(cable, cable.kind):
            if cable.bits_a_second is None and (speed := speed_of_ports(*ports)):
                inventory.note("Speeds were guessed from the names of interfaces")
                cable.bits_a_second = speed
            found.append(cable)
    for cable in through_panels(inventory, found):
        inventory.add(cable)
        if not table.headings.keys() & {"to", "to site"}:
            inventory.devices[cable.ends[1]].role = "provider"
    inventory.currencies.update(cells.currencies)


def _without_fillers(row: Row) -> Row:
    """An unknown status is no blank, as that would mean in service."""
    kept = {k: c for k, c in row.cells.items() if k == "status" or not _FILLER.fullmatch(str(c))}
    return replace(row, cells=kept)


def rows_with_ends(inventory: Inventory, table: Table) -> Iterator[tuple[Row, list[str]]]:
    """The rows that have two. A name that is at several sites is several nodes."""
    rows, above, sites = [], ["", ""], defaultdict[str, set[str]](set)
    for row in map(table.check, table.rows):
        written = [
            clean(row.text(next((k for k in keys if k in table.headings), "")))
            for keys in (("from", "from site", "near", "site"), ("to", "to site", "carrier"))
        ]
        above = [
            old if _DITTO.fullmatch(new) else new for old, new in zip(above, written, strict=True)
        ]
        if not all(above) or any(map(_NO_NODE.fullmatch, above)):
            inventory.note("Rows without two ends were left out", f"line {row.line}")
            continue
        places = [
            clean(row.text(f"{side} site")) * (side in table.headings) for side in ("from", "to")
        ]
        rows.append((row, ends := [*zip(above, places, strict=True)]))
        for name, site in ends:
            sites[name.casefold()] |= {site.casefold()} - {""}
    for row, ends in rows:
        names = [
            f"{n} ({site})" if site and len(sites[n.casefold()]) > 1 else n for n, site in ends
        ]
        for name in (new for new, (old, _) in zip(names, ends, strict=True) if new != old):
            inventory.note("Repeated names were told apart", name)
        yield row, [*map(inventory.spelling, names)]


def _port(row: Row, side: str) -> str:
    port = row.text(f"{side} port") or row.text("near port") * (side == "from")
    return (
        "/".join(filter(None, [row.text(f"{side} slot"), row.text(f"{side} slot again"), port]))
        if port
        else ""
    )


def _is_a_cables_own(table: Table, label: str) -> bool:
    """A bare number under "ID" may only count the rows, and a plain name may be shared."""
    return bool(re.search("(?i)cable|circuit", table.headings.get("label", ""))) or bool(
        re.search(r"\d", label) and not label.isdigit()
    )


def _is_length_unit(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)k?m|ft|feet|met(er|re)s?", text))


def _length(
    inventory: Inventory, table: Table, cells: Cells, row: Row, more: list[str]
) -> float | None:
    """A row's length in km: the longer, if there is a column for each direction."""
    keys = [key for key in ("length", "length again", *more) if key in row.cells]
    unit = row.text("unit") or "km" * (table.headings.get("length", "").casefold() == "km")
    if any(row.text(key)[-1].isdigit() and not (table.units[key] or unit) for key in keys):
        inventory.note("Lengths with no unit were taken as km")
    return max(
        (cells.quantity(row, key, units.KILOMETRES, unit) or 0 for key in keys), default=None
    )


def _speed(inventory: Inventory, table: Table, cells: Cells, row: Row) -> float | None:
    text, unit = row.text("speed"), row.text("speed unit")
    if text.casefold().startswith(("auto", "unknown", "var")):
        return None
    if re.fullmatch("[345]G", text) and (kind := row.text("type")):  # which may be no speed
        return None if kind_of_line(kind) == "mobile-line" else int(text[0]) * 1e9
    if text[-1:].isdigit() and text[:1].isdigit() and not (table.units["speed"] or unit):
        inventory.note("Speeds with no unit were taken as Mbit/s")
    try:
        return cells.quantity(row, "speed", units.BITS_A_SECOND, unit or "Mbit/s") or None
    except InputError:
        if speed := speed_in(f"{text} {unit}".strip()):
            return speed
        raise


def _count(table: Table, cells: Cells, row: Row) -> int:
    count = cells.quantity(row, "count", units.PLAIN)
    if count is not None and not (count.is_integer() and count <= MOST_UNITS):
        message = f"{quoted(row.text('count'))} is no number of cables. Write it like 2."
        raise InputError(table.problem(row, "count", message))
    return 1 if count is None else int(count)


def _metric(table: Table, cells: Cells, row: Row) -> int | None:
    metric = cells.quantity(row, "metric", units.PLAIN)
    if metric is not None and not igp_cost_of(metric):
        message = f"{quoted(row.text('metric'))} is no IGP metric. Give a whole number from 1 up."
        raise InputError(table.problem(row, "metric", message))
    return igp_cost_of(metric)
