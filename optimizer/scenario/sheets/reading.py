"""A workbook as a scenario's plain data, with the cell that each value came from."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.scenario.checks import MOST_FAULTS
from optimizer.scenario.places import Place, SheetPlaces, Source, cell_name
from optimizer.scenario.sheets.columns import Column, Sheet, column_for, is_own, key_of, sheets
from optimizer.scenario.sheets.values import currency_in, put, value_at, value_of
from optimizer.scenario.spreadsheet_cells import same_currency
from optimizer.tables.book import HEADER_WITHIN
from optimizer.tables.grids import Cell, Grid, Unreadable
from optimizer.tables.other_formats import refuse_other_formats
from optimizer.tables.workbooks import sheets_in

_NETWORK = {"nodes", "pools", "campus", "fabric"}
_NO_SCENARIO = (
    "is a workbook, but no scenario: that has sheets such as nodes, links and parts. To make one "
    "from it, run: optimize import {} -o scenario.xlsx"
)
Entry = tuple[Column, Cell | Unreadable, str, int, int]  # with its unit, line and column number


def is_scenario(data: bytes) -> bool:
    """Whether a file is meant for a scenario's workbook, by the names of its sheets alone."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # else it is damaged
        index = archive.open("xl/workbook.xml").read(1_000_000).decode()
        names = set(map(key_of, re.findall(r'<(?:\w+:)?sheet\s[^>]*?name="([^"]*)"', index)))
        return bool(names & _NETWORK and names & {"parts", "goal", "scenario", "services"})
    return False


def read_workbook(data: bytes, source: Source) -> tuple[dict[str, Any], Source]:
    refuse_other_formats(data, source.file)
    found = [s for s in sheets_in(data, source.file, verbatim=True) if s.name[:1] != "_" and s.grid]
    reader = _Reader(source.file)
    for title, grid, _ in found:
        reader.read(title, grid)
    reader.check_currencies()
    if not is_scenario(data) and (reader.problems or _NETWORK.isdisjoint(reader.data)):
        hint = Problem(_NO_SCENARIO.format(source.file), source.file)
        raise InputError(hint, *reader.problems[:3] * bool(_NETWORK & reader.data.keys()))
    if reader.problems:
        raise InputError(*reader.problems[:MOST_FAULTS])
    doubts = (f"{note} (sheet {sheet.name})." for sheet in found for note in sheet.notes)
    return reader.data, replace(source, sheets=reader.places, doubts=tuple(doubts))


class _Reader:
    def __init__(self, file: str) -> None:
        self.data: dict[str, Any] = {}
        self.places: dict[Place, SheetPlaces] = {}
        self.problems: list[Problem] = []
        self._file, self._title = file, ""
        self._currencies: dict[str, Problem] = {}  # each with where it was first met

    def read(self, title: str, grid: Grid) -> None:
        self._title, sheet = title, sheets().get(key_of(title))
        if sheet is None:
            fix = f"{suggestion(title, sheets())} Start the name of a sheet of your own with _."
            self._refuse(f"is no sheet of a scenario. {fix}")
        elif sheet.place in self.places:
            self._refuse(f"says the same as the sheet {self.places[sheet.place].title}. Join them.")
        else:
            self.places[sheet.place] = SheetPlaces(title, {}, {})
            read = self._keys if sheet.form == "keys" else self._rows
            if content := read(sheet, grid):
                self._store(sheet.place, content)

    def check_currencies(self) -> None:
        usual = self.data.get("currency") or next(iter(self._currencies), "")
        for sign, where in self._currencies.items():
            if not same_currency(sign, usual):
                message = (
                    f"is in {sign}, and other amounts in {usual}. Convert them to one currency."
                )
                self.problems.append(replace(where, message=message))

    def _store(self, place: Place, content: Any) -> None:
        table = self.data
        for key in place if isinstance(content, dict) else place[:-1]:
            table = table.setdefault(str(key), {})
        content = content if isinstance(content, dict) else {place[-1]: content}
        if isinstance(table, dict) and table.keys().isdisjoint(content):
            table |= content
        else:
            self._refuse("gives what another sheet gives too. Keep one of them.")

    def _rows(self, sheet: Sheet, grid: Grid) -> list[dict] | dict[Any, dict]:
        known = [
            sum(column_for(sheet, cell) is not None for cell in row)
            for _, row in grid[:HEADER_WITHIN]
        ]
        if not any(known):
            self._refuse(f"has no row of headings, such as {', '.join(sheet.usual[:3])}. Add one.")
            return []
        (top, headings), *body = grid[
            next(i for i, n in enumerate(known) if n >= min(2, max(known))) :
        ]
        columns, places = self._columns(sheet, top, headings), self.places[sheet.place]
        rows: dict[Any, dict] = {}
        for line, cells in (row for row in body if row[1] != headings):
            entries = []
            for i, cell in (pair for pair in enumerate(cells) if pair[1] != ""):
                if i in columns:
                    entries.append((columns[i][0], cell, columns[i][1], line, i))
                elif not any(headings[i : i + 1]):
                    self._refuse(
                        "is under no heading. Head its column, as note if need be.", line, i
                    )
            if entries:
                row = self._row(entries)
                name = row.pop("name", "").strip() if sheet.form == "named rows" else len(rows)
                if name == "" or name in rows:
                    self._refuse(
                        f"the name {quoted(name)} is blank or taken. Give each its own.",
                        line,
                        entries[0][4],
                    )
                rows[name], places.lines[name] = row, line
        for i, (column, _) in reversed(columns.items()):
            places.cells[column.path] = places.cells[column.path[:1]] = 0, i
        places.cells.update({column.path: (0, i) for i, (column, _) in columns.items()})
        return list(rows.values()) if sheet.form == "rows" else rows

    def _columns(self, sheet: Sheet, line: int, headings: list) -> dict[int, tuple[Column, str]]:
        found = {}
        for i, heading in enumerate(headings):
            if column := column_for(sheet, heading):
                found[i] = column
            elif heading != "" and not is_own(heading):
                self._unknown(sheet, heading, "Head a column of your own note.", line, i)
        return found

    def _keys(self, sheet: Sheet, grid: Grid) -> dict[str, Any]:
        entries = list(self._pairs(sheet, grid))
        self.places[sheet.place].cells.update({c.path: (line, i) for c, _, _, line, i in entries})
        return self._row(entries)

    def _pairs(self, sheet: Sheet, grid: Grid) -> Iterator[Entry]:
        own = set[int]()  # the columns that are headed as the user's
        for line, cells in grid:
            filled = [i for i, cell in enumerate(cells) if cell != "" and i not in own]
            first, *others = filled or [0]
            if (
                others
                and key_of(str(cells[first + 1])) == "value"
                and not column_for(sheet, cells[first])
            ):
                own = {i for i in others if is_own(cells[i])}
            elif others and not (found := column_for(sheet, cells[first])):
                self._unknown(sheet, cells[first], "", line, first)
            elif others == [first + 1] and found:
                yield found[0], cells[first + 1], found[1], line, first + 1
            elif others or (
                filled and re.search(r"^[\W\d]+\w{0,3}$|^[\w ]+[:=] *\W?\d", str(cells[first]))
            ):
                fix = "Put each value in the cell right of its key, and head any further one note."
                self._refuse(f"is neither a key nor its value. {fix}", line, filled[-1])

    def _row(self, entries: list[Entry]) -> dict[str, Any]:
        """A list that is too long for one cell goes on under the same heading."""
        row, seen = dict[str, Any](), set[str]()
        for column, cell, unit, line, i in entries:
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.why)
                value = value_of(column, cell, unit)
                if column.key in seen and not isinstance(value, list):
                    raise ValueError(f"gives {column.key} a second time. Keep one of them.")
                put(
                    row, column, value_at(row, column.path) + value if column.key in seen else value
                )
                seen.add(column.key)
                if column.shape == "number" and (sign := currency_in(cell, unit)):
                    self._currencies.setdefault(sign, self._problem("", line, i))
            except ValueError as error:
                self._refuse(str(error), line, i)
        return row

    def _unknown(self, sheet: Sheet, heading: object, fix: str, line: int, i: int) -> None:
        hint = suggestion(key_of(str(heading)), sheet.columns)
        self._refuse(f"unknown key {quoted(str(heading))}. {hint} {fix}".strip(), line, i)

    def _refuse(self, message: str, line: int = 0, column: int = 0) -> None:
        if len(self.problems) < MOST_FAULTS:
            self.problems.append(self._problem(message, line, column))

    def _problem(self, message: str, line: int, column: int) -> Problem:
        place = cell_name(line, column) if line else ""
        return Problem(message, f"{self._file} [{self._title}]", place=place)
