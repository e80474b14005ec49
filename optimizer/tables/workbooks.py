"""The visible sheets of an XLSX file, read as they look."""

import datetime as dt
import html
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from optimizer import words
from optimizer.errors import InputError, Problem
from optimizer.tables.grids import (
    LARGEST_WORKBOOK,
    MOST_COLUMNS,
    MOST_ROWS,
    UNDECIDED,
    Cell,
    Grid,
    Shown,
    Unreadable,
    cell_of,
    too_large,
)

MOST_MERGED = 2_000_000  # cells
_NO_RESULT = Unreadable(
    "holds a formula with no stored result. Open the file in a spreadsheet program and save it."
)
# A workbook that is read row by row says nothing of these, so they are taken from its XML.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row(?=[^<>]*\shidden="(?:1|true)")[^<>]*\sr="(\d{1,7})"')
_UNSOLVED = re.compile(
    rb'<(?:\w+:)?c(?![^<>]*\st="str")[^<>]*\sr="([A-Z]{1,3}\d{1,7})"[^<>]*>\s*'
    rb"<(?:\w+:)?f(?:[^<>]*/>|[^<>]*>[^<]*</[^<>]*>)\s*(?!\s|<(?:\w+:)?v>[^<])"
)
# Some programs store 0 for a formula that they cannot calculate, and ask the next one to do it.
_STALE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_ZERO = re.compile(rb"(</(?:\w+:)?f>|<(?:\w+:)?f\s[^<>]*/>)\s*<(?:\w+:)?v>0(?:\.0)?</[^<>]*>")
_IN_FORMAT = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|E[+-]0+|(.)'
)


class Sheet(NamedTuple):
    name: str
    grid: Grid
    notes: tuple[str, ...]


def sheets_in(data: bytes, file: str, verbatim: bool = False) -> Iterator[Sheet]:
    """`verbatim` takes hidden sheets too, and keeps "TBD" and cells formatted as text whole."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                raise too_large(file)
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            is_stale = bool(_STALE.search(archive.read("xl/workbook.xml")))
            for sheet in (s for s in book.worksheets if verbatim or s.sheet_state == "visible"):
                xml = archive.read(sheet._worksheet_path)
                yield _read(sheet, _ZERO.sub(rb"\1", xml) if is_stale else xml, file, verbatim)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything in openpyxl
        message = f"is not a readable workbook ({type(error).__name__}). Save it again as .xlsx."
        raise InputError(Problem(message, file)) from None


def hidden_sheets(data: bytes) -> list[str]:
    """The names of the hidden sheets, of a workbook that has been read."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        tags = re.findall(r"<(?:\w+:)?sheet\s[^<>]*>", archive.read("xl/workbook.xml").decode())
    hidden = (tag for tag in tags if re.search(r'state="(veryH|h)idden"', tag))
    return [html.unescape(name) for tag in hidden for name in re.findall(r' name="([^"]*)"', tag)]


def _read(sheet: Any, xml: bytes, file: str, verbatim: bool) -> Sheet:
    from openpyxl.utils import coordinate_to_tuple

    sheet.reset_dimensions()  # those that the file states may be wrong, or huge
    rows: dict[int, dict[int, Cell | Unreadable]] = {}
    struck = set()
    for line, row in enumerate(sheet.iter_rows(), 1):
        if filled := [cell for cell in row[:MOST_COLUMNS] if cell.value is not None]:
            rows[line] = {cell.column: _looks(cell, verbatim) for cell in filled}
            struck |= {line} if all(cell.font and cell.font.strike for cell in filled) else set()
        if len(rows) > MOST_ROWS or line > 1 << 20:
            raise too_large(file)
    for place in _UNSOLVED.findall(xml):
        line, column = coordinate_to_tuple(place.decode())
        rows.setdefault(line, {})[min(column, MOST_COLUMNS)] = _NO_RESULT
    _fill_merged(rows, xml, file)
    left_out = {"Hidden": set(map(int, _HIDDEN.findall(xml))), "Struck-through": struck}
    notes = tuple(
        f"{kind} rows of {file} were left out: {words.some(list(map(str, sorted(lines))), 8)}"
        for kind, marked in left_out.items()
        if (lines := marked & rows.keys())
    )
    shown = sorted(rows.keys() - left_out["Hidden"] - struck)
    grid = [(n, [rows[n].get(c, "") for c in range(1, max(rows[n]) + 1)]) for n in shown]
    return Sheet(sheet.title, grid, notes)


def _fill_merged(rows: dict[int, dict[int, Cell | Unreadable]], xml: bytes, file: str) -> None:
    """A merged cell holds for all of its rows. Across columns it holds only over a row of headings,
    which the reader of those sees to."""
    from openpyxl.utils import range_boundaries

    filled = 0
    for area in _MERGED.findall(xml):
        column, first, _, last = range_boundaries(area.decode())
        lines = range(first + 1, min(last, max(rows, default=0)) + 1)
        if (filled := filled + len(lines)) > MOST_MERGED:
            raise too_large(file)
        for line, cell in zip(lines, repeat(rows.get(first, {}).get(column, ""))):
            if line in rows:
                rows[line][column] = cell


def _looks(cell: Any, verbatim: bool) -> Cell | Unreadable:
    value = cell.value
    if isinstance(value, str):
        value = re.sub("_x00[01][0-9A-Fa-f]_", " ", value)  # an escaped control character
    is_text = cell.number_format == "@" or str(value).strip().casefold() in UNDECIDED
    if verbatim and cell.data_type in ("s", "inlineStr") and is_text:
        return unicodedata.normalize("NFC", value) if value.strip() else ""
    if isinstance(value, dt.time):
        value = dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    elif isinstance(value, dt.datetime) and value.year == 1900:  # a time of 24 hours or more
        value -= dt.datetime(1899, 12, 31)
    if isinstance(value, dt.timedelta):
        return Shown(value.total_seconds() / 3600, after="h")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell_of(str(value))
    before, after, digits, scale = _format(cell.number_format or "")
    if before or after or digits > 1:
        return Shown(float(f"{value * scale:.15g}"), before, after, digits)
    return value


@lru_cache(200)
def _format(code: str) -> tuple[str, str, int, float]:
    """What a number format writes before and after the number, its fewest digits, and its scale."""
    before, number, after, is_percent = "", "", "", False
    for found in _IN_FORMAT.finditer(code[:200]):
        text = found[1] or found[2] or found[3] or ""
        if found[4] == ";":  # the rest is for negative numbers and zero
            break
        if found[0] == "General" or (found[4] and found[4] in "0#?.,@"):
            number += found[0]
        elif found[4] and found[4] not in "()+-/":
            text, is_percent = found[4], is_percent or found[4] == "%"
        before, after = (before, after + text) if number else (before + text, after)
    thousands = len(number) - len(number.rstrip(","))  # each such comma divides by 1000
    digits = len(number) if set(number) == {"0"} else 1
    return before.lstrip(), after.strip(), digits, 100**is_percent / 1000**thousands
