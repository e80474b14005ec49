"""Rows as a spreadsheet file, in which users' text is never a formula."""

import csv
import io
from collections.abc import Iterable, Sequence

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
