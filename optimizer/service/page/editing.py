"""A scenario's text as tables, with the workbook's columns, and edits to them written back."""

import copy
import csv
import io
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel

from optimizer.errors import InputError, quoted, suggestion
from optimizer.service.replies import Reply
from optimizer.workers import Channel

if TYPE_CHECKING:
    from optimizer.scenario.sheets.columns import Sheet

MOST_ROWS, MOST_PASTED = 500, 2000
_FAILURE_KEYS = ("mtbf", "failure_rate", "yearly_cuts_per_1000_km", "mttr")
Rows = dict[int | str, dict[str, Any]]  # by place, or by name


class Edit(BaseModel):
    scenario: str
    action: Literal["show", "set", "add", "remove", "paste"] = "show"
    table: str = "parts"
    row: int | str | None = None  # a place, or a name. With none, what is pasted is added
    key: str = ""
    value: str = ""  # as typed; a blank removes the key. What is pasted has tabs and line ends
    columns: list[str] = []  # those that pasted cells fill, unless they bring headings


def tables(_: Channel, edit: Edit) -> Reply:
    from optimizer.scenario.loading import parsed
    from optimizer.scenario.places import Source
    from optimizer.scenario.sheets.columns import sheets
    from optimizer.service.page.rewriting import with_rows

    editable = {n: s for n, s in sheets().items() if len(s.place) == 1}
    if (sheet := editable.get(edit.table)) is None:
        raise InputError(f"There is no such table. {suggestion(edit.table, editable)}")
    text = edit.scenario
    rows = _rows(data := parsed(Source("scenario", text)), sheet)
    if edit.action != "show":
        text = with_rows(text, sheet, rows, _edited(copy.deepcopy(rows), sheet, edit))
        rows = _rows(data := parsed(Source("scenario", text)), sheet)
    return Reply.json({"scenario": text, **_table(data, sheet, rows)})


def _rows(data: dict[str, Any], sheet: "Sheet") -> Rows:
    from optimizer.scenario.sheets.values import value_at

    written = value_at(data, sheet.place)
    if sheet.form == "keys":  # as one row
        return {sheet.name: written if isinstance(written, dict) else {}}
    if not isinstance(written, dict | list):
        return {}
    pairs = written.items() if isinstance(written, dict) else enumerate(written)
    return {place: row for place, row in pairs if isinstance(row, dict)}


def _table(data: dict[str, Any], sheet: "Sheet", rows: Rows) -> dict[str, Any]:
    from optimizer.scenario.sheets.columns import sheets
    from optimizer.scenario.sheets.values import cells_of

    def names_in(table: str) -> list[str]:
        found = _rows(data, sheets()[table]).items() if table else ()
        return [str(row.get("name", place)) for place, row in found][:MOST_ROWS]

    cells = {place: cells_of(sheet, rows[place]) for place in list(rows)[:MOST_ROWS]}
    used = {*sheet.usual}.union(*cells.values())
    columns = [
        {
            "key": column.key,
            "heading": column.heading,
            "meaning": column.meaning,
            "choices": column.choices or names_in(column.named_in),
            "is_usual": column.key in used,
        }
        for column in sheet.columns.values()
        if column.key != "name" or sheet.form == "rows"
    ]
    return {
        "meaning": sheet.meaning,
        "is_named": sheet.form != "rows",
        "is_one_row": sheet.form == "keys",
        "columns": columns,
        "rows": [[place, {k: str(c) for k, c in row.items()}] for place, row in cells.items()],
        "more": len(rows) - len(cells),
    }


def _edited(rows: Rows, sheet: "Sheet", edit: Edit) -> Rows:
    if sheet.form == "keys" and edit.action != "set":
        raise InputError(f"The {sheet.name} has just this row. Type into its cells.")
    if edit.action == "add":
        _add(rows, sheet, str(edit.row or ""))
    elif edit.action == "paste":
        _paste(rows, sheet, edit)
    elif edit.row not in rows:
        raise InputError("That row is no longer there. Look at the table again.")
    elif edit.action == "remove":
        del rows[edit.row]
    else:
        _set(rows[edit.row], sheet, edit.key, edit.value)
    return rows


def _add(rows: Rows, sheet: "Sheet", name: str) -> int | str:
    if sheet.form != "rows" and (not name or name in rows):
        raise InputError(f"{quoted(name)} is blank or taken. Give a new name.")
    rows[place := len(rows) if sheet.form == "rows" else name] = {}
    return place


def _paste(rows: Rows, sheet: "Sheet", edit: Edit) -> None:
    """Cells from a spreadsheet overwrite those from `edit.row` on, and further rows are added."""
    from optimizer.scenario.sheets.columns import column_for, is_own

    lines = [line for line in csv.reader(io.StringIO(edit.value), delimiter="\t") if any(line)]
    if len(lines) > MOST_PASTED:
        raise InputError(f"At most {MOST_PASTED:,} rows can be pasted. Open a workbook instead.")
    keys, found = (
        [(key, "") for key in edit.columns],
        [column_for(sheet, h) for h in (lines or [[]])[0]],
    )
    if lines[1:] and 2 * sum(map(bool, found)) > len(found):
        headings = lines.pop(0)
        if strays := [h for h, c in zip(headings, found, strict=True) if not (c or is_own(h))]:
            hint = suggestion(strays[0], sheet.columns)
            raise InputError(f"{quoted(strays[0])} is no column of {sheet.name}. {hint}")
        keys = [(each[0].key, each[1]) if each else ("", "") for each in found]
    if any(any(line[len(keys) :]) for line in lines):
        raise InputError("More columns were pasted than there are. Copy the headings too.")
    places = list(rows)[list(rows).index(edit.row) :] if edit.row in rows else []
    for i, line in enumerate(lines):
        cells = {key: (cell, unit) for (key, unit), cell in zip(keys, line, strict=False) if key}
        name = cells.pop("name", [""])[0].strip() if sheet.form != "rows" else ""
        is_there = name in rows or (i < len(places) and not name)
        row = rows[(name or places[i]) if is_there else _add(rows, sheet, name)]
        for key, (cell, unit) in cells.items():
            _set(row, sheet, key, cell, unit)


def _set(row: dict[str, Any], sheet: "Sheet", key: str, text: str, unit: str = "") -> None:
    from optimizer.scenario.sheets.values import put, remove, value_of

    if (column := sheet.columns.get(key)) is None:
        raise InputError(f"{quoted(key)} is no column. {suggestion(key, sheet.columns)}")
    if not text.strip():
        remove(row, column)
        return
    try:
        value = value_of(column, text.strip(), unit)
    except ValueError as error:
        raise InputError(f"{column.heading}: {error}") from None
    if key == "kind" and row.get("placeholder") and value != row.get("kind"):
        for figure in _FAILURE_KEYS:  # they were made up for the other kind
            row.pop(figure, None)
    put(row, column, value)
