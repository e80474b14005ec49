"""A scenario's plain data as a workbook that is pleasant to fill in."""

import io
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from optimizer.errors import InputError
from optimizer.scenario.sheets.columns import USUAL, Column, Sheet, sheets
from optimizer.scenario.sheets.values import cell_for, cells_of, value_at, value_of
from optimizer.scenario.typical import KINDS
from optimizer.tables.grids import MOST_COLUMNS

LONGEST_CELL = 32_000  # characters
SPARE_ROWS = 1000  # that have drop-down lists, below those that are filled
_FONT, _LEFT = "Calibri", Alignment(horizontal="left")  # numbers too, to stand under their headings
_HOW_TO_BEGIN = """\
1. In nodes, list your sites and devices, with their users. One with no part never fails.
2. In links, join them. A count of 0 is a link that could be bought, and max allows more cables.
3. In parts, give each thing its price. Choose a kind, or give your own mtbf and mttr.
4. In services, say who must reach what. In risks, say what takes several things down at once.
5. In goal, give a budget, a target or what an hour of downtime costs.
6. Save, and run: optimize THIS-FILE.xlsx --report report.html

Point at a heading to see what it means. An empty cell takes the default. Times and rates take a \
unit, as in 8 h or 100 Mbit/s. A list has ; between its items, and shop-* stands for all such names.
Columns headed Note, and sheets whose name starts with _, are your own."""


def workbook_bytes(data: Mapping[str, Any], notes: Iterable[str] = ()) -> bytes:
    """`notes` go on the first sheet."""
    book = Workbook()
    _start(book.active, notes)
    for sheet in sheets().values():
        content = value_at(data, sheet.place)
        if sheet.name in USUAL or (content and not isinstance(content, str)):
            fill = _keys if sheet.form == "keys" else _rows
            fill(page := book.create_sheet(sheet.name), sheet, content or {})
            page.freeze_panes = "B2"
    kinds = book.create_sheet("_kinds")
    for line, kind in enumerate(["Kinds with typical figures", *KINDS], 1):
        kinds.cell(line, 1, kind).font = Font(_FONT, 11, bold=line == 1)
    kinds.column_dimensions["A"].width = 30
    book.save(file := io.BytesIO())
    return file.getvalue()


def _start(page: Any, notes: Iterable[str]) -> None:
    page.title, page.sheet_view.showGridLines = "_start", False
    page.column_dimensions["A"].width = 110
    sections = {
        "How to begin": _HOW_TO_BEGIN.splitlines(),
        "About this scenario": list(notes),
        "The sheets. Add any that is missing": [
            f"{s.name}: {s.meaning}" for s in sheets().values()
        ],
    }
    for title, lines in (section for section in sections.items() if section[1]):
        first = page.max_row + 2 if page["A1"].value else 1
        wrapped = (piece for text in lines for piece in textwrap.wrap(text, 110) or [""])
        for line, text in enumerate([title, *wrapped], first):
            _write(page, line, 1, text)
        page.cell(first, 1).font = Font(_FONT, bold=True, size=13)


def _rows(page: Any, sheet: Sheet, content: Any) -> None:
    if sheet.form == "named rows":
        content = [{**row, "name": name} for name, row in content.items()]
    rows = [
        {k: _pieces(sheet.columns[k], c) for k, c in cells_of(sheet, row).items()}
        for row in content
    ]
    used = dict.fromkeys(key for row in rows for key in row)
    plain = (key for key in sheet.columns if "." not in key)
    layout = [
        (key, i)
        for key in dict.fromkeys([*sheet.usual, *used, *plain])
        for i in range(max([len(row[key]) for row in rows if key in row], default=1))
    ]
    if len(layout) >= MOST_COLUMNS:
        raise InputError(f"The lists in {sheet.name} are too long for a workbook. Save it as TOML.")
    for number, (key, i) in enumerate(layout, 1):
        column, letter = sheet.columns[key], get_column_letter(number)
        _heading(page, number, column.heading, column.meaning)
        cells = {n: row[key][i] for n, row in enumerate(rows, 2) if i < len(row.get(key, ()))}
        for line, value in cells.items():
            _write(page, line, number, value)
        longest = max(len(str(value)) for value in (column.heading, *cells.values()))
        page.column_dimensions[letter].width = min(40, max(10, longest + 3))
        page.column_dimensions[letter].alignment = _LEFT
        if column.shape not in ("number", "flag"):  # or 007 and 1-2 would not stay as typed
            page.column_dimensions[letter].number_format = "@"
        _drop_down(page, column, f"{letter}2:{letter}{len(rows) + SPARE_ROWS}")
    _heading(page, len(layout) + 1, "Note", "Your own. It is not read.")


def _keys(page: Any, sheet: Sheet, content: Mapping[str, Any]) -> None:
    cells, line = cells_of(sheet, content), 1
    for number, (heading, width) in enumerate({"Key": 24, "Value": 24, "Note": 160}.items(), 1):
        _heading(page, number, heading)
        page.column_dimensions[get_column_letter(number)].width = width
    for key, column in sheet.columns.items():
        for value in _pieces(column, cells.get(key, "")) if key in cells or "." not in key else ():
            line += 1
            for number, cell in enumerate((column.heading, value, column.meaning), 1):
                _write(page, line, number, cell)
            page.cell(line, 2).number_format = "General" if column.shape == "number" else "@"
            _drop_down(page, column, f"B{line}")


def _heading(page: Any, number: int, text: str, meaning: str = "") -> None:
    cell = page.cell(1, number, text)
    cell.font, cell.fill = (
        Font(_FONT, 11, bold=True, color="FFFFFF"),
        PatternFill("solid", fgColor="1F3552"),
    )
    if meaning:
        cell.comment = Comment(meaning, "", width=320, height=40 + len(meaning) // 2)


def _write(page: Any, line: int, number: int, value: str | float) -> Any:
    """Text stays text, whatever it looks like."""
    cell = page.cell(line, number)
    cell.alignment = _LEFT
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
        cell.data_type, cell.number_format = "s", "@"
    return cell


def _drop_down(page: Any, column: Column, cells: str) -> None:
    """Add a list that lets anything else be typed too, such as a part from a price list."""
    source = f'"{",".join(column.choices)}"' if column.choices else ""
    if column.key == "kind":
        source = f"_kinds!$A$2:$A${len(KINDS) + 1}"
    elif column.named_in:
        source = f"{column.named_in}!$A$2:$A$20000"
    if source:
        page.add_data_validation(DataValidation("list", formula1=source, sqref=cells))


def _pieces(column: Column, cell: str | float) -> list[str | float]:
    """A list that is too long for one cell, in several."""
    if not isinstance(cell, str) or len(cell) <= LONGEST_CELL:
        return [cell]
    if column.shape not in ("list", "needs"):
        raise InputError(f"{column.key} is too long for a cell. Save the scenario as TOML.")
    pieces = [list[Any]()]
    room = LONGEST_CELL
    for item in value_of(column, cell):
        if (room := room - (size := len(str(cell_for(column, [item]))) + 2)) < 0:
            pieces, room = [*pieces, []], LONGEST_CELL - size
        pieces[-1].append(item)
    return [cell_for(column, piece) for piece in pieces]
