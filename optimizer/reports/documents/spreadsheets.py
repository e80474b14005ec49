"""Rows as a spreadsheet file, in which users' text is never a formula."""

import csv
import io
from collections.abc import Iterable, Sequence, Set
from dataclasses import astuple, fields
from decimal import Decimal
from itertools import product
from typing import Any

from optimizer.planning.results import BillRow
from optimizer.words import printable

LONGEST_CELL = 32_000  # characters
_SUMMED = ("total", "yearly_cost")

Rows = Iterable[Sequence[object]]


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8; with a byte-order mark where Excel needs one to see that."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, str) and (
        cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r")
    ):
        return f"'{cell}"
    return cell


def xlsx_bytes(title: str, rows: Rows, money_columns: Set[int], footer: Sequence[object]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = title, "A2"
    table = [*rows, footer]
    for r, row in enumerate(table, 1):
        for c, value in enumerate(row):
            cell = sheet.cell(
                r, c + 1, printable(value)[:LONGEST_CELL] if isinstance(value, str) else value
            )
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", _as_text(value) != value
            elif c in money_columns:
                cell.number_format = "#,##0.00"
            cell.font = Font(bold=r in (1, len(table)))
            column = sheet.column_dimensions[cell.column_letter]
            column.width = min(70, max(column.width, len(str(value)) + 2))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def bill_bytes(bill: Sequence[BillRow], kind: str) -> bytes:
    """The bill of materials as "csv" or "xlsx". Only the workbook has a row for the total."""
    header = [field.name for field in fields(BillRow)]
    rows: list[list[Any]] = [header]
    for line in bill:
        rows.append(["; ".join(c) if isinstance(c, tuple) else c for c in astuple(line)])
    money = {header.index(key) for key in ("unit_price", *_SUMMED)}
    if kind == "csv":
        # Money has its cents, and a unit price any further digits that it needs.
        for row, i in product(rows[1:], money):
            row[i] = Decimal(f"{row[i]:.2f}") if round(row[i], 2) == row[i] else row[i]
        return csv_bytes(rows)
    totals = {key: round(sum(getattr(row, key) for row in bill), 2) for key in _SUMMED}
    return xlsx_bytes("Bill of materials", rows, money, ["Total", *map(totals.get, header[1:])])
