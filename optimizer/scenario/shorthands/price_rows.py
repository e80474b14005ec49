"""One row of a price list, a quote or a datasheet, as the keys of a part."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from optimizer.errors import InputError, quoted
from optimizer.scenario import units
from optimizer.scenario.elements import Part
from optimizer.scenario.service_levels import refuse_service_level
from optimizer.scenario.shorthands.price_columns import MONEY
from optimizer.scenario.spreadsheet_cells import Cells
from optimizer.tables.book import Row, Table

TEXT = ("sku", "vendor", "description")
QUANTITIES = {
    "mtbf": units.HOURS,
    "mttr": units.HOURS,
    "runtime": units.HOURS,
    "failure_rate": units.PER_HOUR,
    "yearly_cuts_per_1000_km": units.PLAIN,
    "availability": units.SHARE,
    "reliability": units.SHARE,
    "ports": units.PLAIN,
    "capacity": units.BITS_A_SECOND,
}
LEAST_LIKELY_MTBF = 200  # hours; a smaller bare number is more likely years


def without_stock(table: Table) -> Table:
    """A reseller's "Availability" is what is in stock."""
    texts = [row.text("availability") for row in table.rows if "availability" in row.cells]
    if (
        not texts
        or all(text == "1" for text in texts)
        or any(re.search(r"\d[.,]\d|%", t) for t in texts)
    ):
        return table
    rows = (
        replace(r, cells={k: v for k, v in r.cells.items() if k != "availability"})
        for r in table.rows
    )
    return replace(
        table, rows=tuple(rows), ignored=(*table.ignored, table.headings["availability"])
    )


def with_runtimes_of(parts: set[str], table: Table) -> Table:
    """In other rows, a runtime may mean anything."""
    wanted = {part.casefold() for part in parts}

    def kept(row: Row) -> Row:
        is_wanted = wanted & {row.text("part").casefold(), row.text("sku").casefold()}
        return (
            row
            if is_wanted
            else replace(row, cells={k: v for k, v in row.cells.items() if k != "runtime"})
        )

    return (
        replace(table, rows=tuple(map(kept, table.rows))) if "runtime" in table.headings else table
    )


def keys_in(row: Row, table: Table, cells: Cells) -> dict[str, Any]:
    if currency := row.text("currency"):
        cells.currencies[currency] += 1
    keys: dict[str, Any] = {key: row.text(key) for key in TEXT if key in row.cells}
    keys |= {key: cells.money(row, key) for key in MONEY if key in row.cells}
    if _is_line_total(row, cells):
        keys["price"] = float(round(units.exact(keys["price"]) / _ordered(row), 6))
    with suppress(ValueError):  # the column may be the list's own sorting, which is no fault
        keys["kind"] = Part.model_validate({"kind": row.text("kind") or None}).kind
        keys = {key: value for key, value in keys.items() if value is not None}
    try:
        refuse_service_level(row.text("mttr"))
    except ValueError as error:
        raise InputError(table.problem(row, "mttr", str(error))) from None
    if re.fullmatch(r"[\d.,]+", row.text("runtime")) and not table.units["runtime"]:
        message = f"{quoted(row.text('runtime'))} could be minutes or hours. Add its unit."
        raise InputError(table.problem(row, "runtime", message))
    for key, dimension in QUANTITIES.items():
        if (value := cells.quantity(row, key, dimension, row.text(f"{key} unit"))) is not None:
            keys[key] = dimension.format(value)
    resources = (key for key in row.cells if key.startswith("uses "))
    return keys | {"uses": {key.removeprefix("uses "): cells.count(row, key) for key in resources}}


def doubts_about(name: str, row: Row, table: Table, cells: Cells) -> Iterator[str]:
    where, heading = (
        f"On line {row.line} of {PurePath(table.file).name},",
        table.headings.get("price", ""),
    )
    if _is_line_total(row, cells):
        yield f"{where} {quoted(heading)} is for {_ordered(row)} units, and was divided by that."
    elif (
        _ordered(row) > 1
        and "price rival" not in row.cells
        and not re.search("(?i)unit|each|list|einzel|^$", heading)
    ):
        yield f"{where} {quoted(heading)} was taken as the price of one {name}, not of all."
    is_bare = row.text("mtbf")[-1:].isdigit() and not (table.units["mtbf"] or row.text("mtbf unit"))
    if is_bare and (cells.quantity(row, "mtbf", units.HOURS) or 0) < LEAST_LIKELY_MTBF:
        fix = 'For years, head its column "MTBF (years)".'
        yield f"{where} the MTBF {row.text('mtbf')} was taken as hours. {fix}"
    if row.text("availability") == "1":
        yield f"{where} an availability of 1 was taken to mean that {name} never fails."


def _ordered(row: Row) -> int:
    return int(text) if re.fullmatch("[1-9][0-9]{0,5}", text := row.text("quantity")) else 1


def _is_line_total(row: Row, cells: Cells) -> bool:
    """What is paid for one unit is never above its other price, less any discount."""
    if _ordered(row) > 1 and {"price", "price rival"} <= row.cells.keys():
        with suppress(ValueError):
            paid, listed = (cells.money(row, key) for key in ("price", "price rival"))
            found = units.split_number(row.text("discount rival").replace(",", "."))
            off = float(found[1]) if found else 0.0
            left = 1 - off / 100 if 1 <= off < 100 else 1 - off if 0 < off < 1 else 1
            for_all = (listed or 0) * left * _ordered(row)
            is_for_all = left < 1 and math.isclose(paid or 0, for_all, rel_tol=1e-3)
            return is_for_all or (paid or 0) > (listed or math.inf) * 1.0001
    return False
