"""A table with one demand a row."""

from optimizer.importers.inventory import Inventory
from optimizer.importers.spreadsheets.link_list import rows_with_ends
from optimizer.scenario import units
from optimizer.scenario.spreadsheet_cells import Cells
from optimizer.tables.book import Table


def read_demand_list(inventory: Inventory, table: Table) -> None:
    key = "demand" if "demand" in table.headings else "speed"
    cells = Cells(table, [key])
    for row, (a, b) in rows_with_ends(inventory, table):
        unit = row.text("speed unit")
        if row.text(key)[-1:].isdigit() and not (table.units[key] or unit):
            inventory.note("Demands with no unit were taken as Mbit/s")
        if rate := cells.quantity(row, key, units.BITS_A_SECOND, unit or "Mbit/s"):
            inventory.demands.append((a, b, rate))
        else:
            inventory.note("Demands with no rate were left out", f"line {row.line}")
