"""What a table says of a line that is rented: its kind, its carrier, its rent and its SLA."""

import re

from optimizer.errors import InputError, quoted
from optimizer.importers.inventory import Cable, Inventory, Rental, clean
from optimizer.scenario import units
from optimizer.scenario.spreadsheet_cells import Cells
from optimizer.tables.book import Row, Table

_KINDS = {
    "mobile-line": r"lte|(?<![.,])[345]g(?=$|/| (backup|failover|line|modem|router|sim))"
    r"|mobile|cellular",
    "broadband-line": r"broadband|[avs]?dsl|ftt[chp]|docsis|cable (modem|internet)|satellite|sogea",
    "leased-line": r"leased|rented|mpls|dia|e[vp]?pl|vpls|private line|(metro|carrier) ethernet"
    r"|microwave|radio|[uv]hf",
}


def kind_of_line(text: str) -> str:
    """The typical kind that a line's type names, if it is a rented one."""
    return next((k for k, words in _KINDS.items() if re.search(rf"(?i)\b({words})\b", text)), "")


def add_rental(inventory: Inventory, cable: Cable, table: Table, cells: Cells, row: Row) -> None:
    """A line is rented if its type says so, or if it has a rent."""
    monthly, yearly = (cells.money(row, key) or 0.0 for key in ("monthly cost", "yearly cost"))
    is_owned = re.search(r"(?i)\b(own(ed)?|dark)\b", cable.kind)
    is_rented = monthly or yearly or ("to" not in table.headings and "site" in table.headings)
    kind = kind_of_line(cable.kind) or ("leased-line" if is_rented and not is_owned else "")
    cable.is_leased = bool(kind)
    carrier = inventory.spelling(clean(row.text("carrier"))) if kind else ""
    cable.rental = Rental(
        kind, carrier, monthly, 0.0 if monthly else yearly, _sla(inventory, table, cells, row)
    )


def _sla(inventory: Inventory, table: Table, cells: Cells, row: Row) -> float | None:
    if not re.fullmatch(r"[>≥= ]*[\d.,]+ ?%?", text := row.text("sla")):
        if text:
            inventory.note("SLAs that are no availability were left out", text)
        return None
    share = cells.quantity(row, "sla", units.SHARE) or 0.0
    share = float(units.exact(share) / 100) if share > 1 else share
    if not 0.5 < share <= 1:
        message = f"{quoted(text)} is no availability. Write it like 99.9 %."
        raise InputError(table.problem(row, "sla", message))
    inventory.note("SLAs were taken as the lines' availability, though they are only promises")
    return share
