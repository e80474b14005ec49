"""Find the table in each sheet, by its row of headings."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise, zip_longest
from operator import itemgetter

from optimizer import files, words
from optimizer.errors import InputError, Problem, quoted
from optimizer.tables.grids import (
    MOST_COLUMNS,
    MOST_ROWS,
    Cell,
    Grid,
    Shown,
    Unreadable,
    delimited,
    too_large,
)
from optimizer.tables.headings import Heading, Reader
from optimizer.tables.other_formats import refuse_other_formats
from optimizer.tables.sections import section_starts
from optimizer.tables.workbooks import hidden_sheets, sheets_in

HEADER_WITHIN = 50  # rows
DELIMITERS = ",;\t|"
RAGGED = Unreadable(
    "has more cells than the header. "
    "Put quotes round any cell that holds the delimiter, such as a decimal comma."
)
_WORD = re.compile(r"[^\W\d]{2}")
WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # of XLSX, and of older Excel files


@dataclass(slots=True)
class Row:
    line: int
    cells: Mapping[str, Cell]  # by key; blank ones are left out
    faults: Mapping[str, Unreadable] = field(default_factory=dict)

    def text(self, key: str) -> str:
        cell = self.cells.get(key, "")
        if isinstance(cell, str):
            return cell
        return str(cell) if isinstance(cell, Shown) else f"{cell:.15g}"

    def keyword(self, key: str) -> str:
        """A cell that holds one of a few known words, however it was typed."""
        return words.folded(self.text(key)).strip(". ")


@dataclass(frozen=True)
class Table:
    file: str
    headings: Mapping[str, str]  # by key, as written
    units: Mapping[str, str]  # by key, where the heading gives one, as in "Length (m)"
    ignored: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...]  # on rows that were left out
    titles: tuple[str, ...] = ()  # its sheet's name, and the lone cells above its headings

    def problem(self, row: Row, key: str, message: str) -> Problem:
        return Problem(message, self.file, row.line, f"column {quoted(self.headings[key])}")

    def check(self, row: Row) -> Row:
        """Refuse a row that is needed, if it has a cell that cannot be read."""
        if row.faults:
            raise InputError(*(self.problem(row, k, fault.why) for k, fault in row.faults.items()))
        return row


@dataclass(frozen=True)
class Layout:
    """A kind of table."""

    read: Reader
    is_enough: Callable[[Set[str]], bool]  # given the keys of a row of headings
    twice: Container[str] = ()  # keys that may have a second column, which becomes "KEY again"
    rivals: Container[str] = ()  # keys whose next best column is kept too, as "KEY rival"
    is_tentative: bool = False  # such a table may be left out, so only `Table.check` refuses a row


class Book:
    """A file's sheets. For text, the one sheet is tried with each delimiter.

    Given `is_heading`, each table that stands under another counts as a sheet of its own.
    """

    def __init__(
        self,
        data: bytes,
        file: str,
        encoding: str | None,
        is_heading: Callable[[str], bool] | None = None,
    ) -> None:
        self.file, self._data, self._encoding = file, data, encoding
        self._is_heading, self._is_text = is_heading, not data.startswith(WORKBOOK_MARKS)
        self._notes: dict[str, tuple[str, ...]] = {}
        refuse_other_formats(data, file)

    def tables(
        self, layout: Layout, skip: Container[str] = (), corner: str = ""
    ) -> dict[str, Table]:
        """The table of that layout in each sheet that has one.

        With a `corner`, the headings run down the first column, and the top row gets that one.
        """
        found = {}
        for sheet, readings in self.sheets.items():
            grids = [_turned(grid, corner) for grid in readings] if corner else readings
            if sheet not in skip and (best := best_header(grids, layout)):
                i, start, header = best
                table = self._table(sheet, header, grids[i][start:], layout)
                above = (cells[0] for _, cells in grids[i][:start] if not any(cells[1:]))
                found[sheet] = replace(table, titles=(sheet, *map(str, above)))
        return found

    def headings_seen(self) -> list[str]:
        """The first of the fullest rows, for a message."""
        rows = (
            [cell for cell in header if cell]
            for grids in self.sheets.values()
            for grid in grids
            for _, depth, header in _possible_headers(grid[:10])
            if depth == 1
        )
        return max(rows, key=len, default=[])

    def name_of(self, sheet: str) -> str:
        return f"{self.file} [{sheet}]" if sheet and len(self.sheets) > 1 else self.file

    def notes_on(self, sheet: str) -> tuple[str, ...]:
        return self._notes.get(sheet, ())

    def sheets_but(self, used: Container[str]) -> list[str]:
        return [name for name, grids in self.sheets.items() if name not in used and any(grids)]

    @property
    def hidden_sheets(self) -> list[str]:
        return [] if self._is_text else hidden_sheets(self._data)

    @cached_property
    def sheets(self) -> dict[str, list[Grid]]:
        """Each one's readings: one for each delimiter, in text."""
        found = {}
        for sheet, readings in self._whole_sheets().items():
            fullest = max(readings, key=lambda g: sum(len(row) > 1 for _, row in g), default=[])
            starts = section_starts(fullest, self._is_heading) if self._is_heading else []
            for first, end in pairwise([0, *starts, math.inf]):
                name = f"{sheet} from line {first}".strip() if first else sheet
                found[name] = [_between(grid, first, end) for grid in readings]
        return found

    def _whole_sheets(self) -> dict[str, list[Grid]]:
        if not self._is_text:
            sheets = list(sheets_in(self._data, self.file))
            self._notes = {sheet.name: sheet.notes for sheet in sheets}
            return {sheet.name: [sheet.grid] for sheet in sheets}
        text = files.decode(self._data, self.file, self._encoding)
        if text.count("\n") > MOST_ROWS:
            raise too_large(self.file)
        return {"": [delimited(text, d, self.file) for d in DELIMITERS if d in text[:100_000]]}

    def _table(self, sheet: str, header: list[str], grid: Grid, layout: Layout) -> Table:
        file = self.name_of(sheet)
        (line, first), *body = grid
        columns = columns_of(header, layout, Problem("", file, line))
        rows = []
        for line, cells in body:
            is_ragged = self._is_text and any(cell != "" for cell in cells[len(header) :])
            if is_ragged and not layout.is_tentative:
                raise InputError(Problem(RAGGED.why, file, line))
            known = {
                k: cells[i] for k, (i, _) in columns.items() if i < len(cells) and cells[i] != ""
            }
            if known and cells != first:  # a long print-out repeats its header
                good = {k: cell for k, cell in known.items() if not isinstance(cell, Unreadable)}
                bad = {k: cell for k, cell in known.items() if isinstance(cell, Unreadable)}
                rows.append(Row(line, good, {next(iter(known)): RAGGED} if is_ragged else bad))
        return replace(headed(file, header, columns), rows=tuple(rows), notes=self.notes_on(sheet))


def best_header(grids: list[Grid], layout: Layout) -> tuple[int, int, list[str]] | None:
    """Which of a sheet's readings has the most known headings, in which row, and those."""
    headers = [
        (len(keys), -depth, -start, i, header)
        for i, grid in enumerate(grids)
        for start, depth, header in _possible_headers(grid)
        if layout.is_enough(keys := {h.key for h in map(layout.read, header) if h})
    ]
    if not headers:
        return None
    _, _, start, i, header = max(headers)
    return i, -start, header


def headed(file: str, header: list[str], columns: Mapping[str, tuple[int, Heading]]) -> Table:
    """A table with no rows yet."""
    used = {i for key, (i, _) in columns.items() if not key.endswith(" rival")}
    return Table(
        file,
        {key: header[i] for key, (i, _) in columns.items()},
        {key: heading.unit for key, (_, heading) in columns.items()},
        tuple(text for i, text in enumerate(header) if text and i not in used),
        (),
        (),
    )


def _between(grid: Grid, first: float, end: float) -> Grid:
    return grid[slice(*(bisect_left(grid, line, key=itemgetter(0)) for line in (first, end)))]


def _possible_headers(grid: Grid) -> Iterator[tuple[int, int, list[str]]]:
    """Each top row, and each under the one above, as "Device" stands under "From".

    They come with their place, and the number of rows that they take.
    """
    rows = [
        [
            cell if isinstance(cell, str) and len(cell) <= 100 else ""
            for cell in cells[:MOST_COLUMNS]
        ]
        for _, cells in grid[:HEADER_WITHIN]
    ]
    first_full = next((i for i, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)
    for start, row in enumerate(rows):
        if start <= first_full or any(map(_WORD.search, row)):  # else A and B are nodes
            yield start, 1, row
    for start, (above, below) in enumerate(pairwise(rows), 1):
        if any(below) and all(re.fullmatch(r"|[(\[].*[)\]]", cell) for cell in below):
            pairs = zip_longest(above, below, fillvalue="")  # a row of units, which comes first
            yield start, 0, [f"{heading} {unit}".strip() for heading, unit in pairs]
        elif sum(map(bool, above)) > 1 and ("" in above or len(above) < len(below)):
            spans = accumulate([*above, *[""] * len(below)], _unless_blank)
            both = zip(spans, below, strict=False)
            yield start, 2, [a if b in ("", a) else f"{a} {b}".strip() for a, b in both]


def _unless_blank(last: str, text: str) -> str:
    return text or last


def columns_of(header: list[str], layout: Layout, where: Problem) -> dict[str, tuple[int, Heading]]:
    found = defaultdict(list)
    for i, text in enumerate(header):
        if heading := layout.read(text):
            found[heading.key].append((i, heading))
    columns = {}
    for key, candidates in found.items():
        columns[key], *others = sorted(candidates, key=lambda pair: pair[1].rank)
        if others and others[0][1].rank == columns[key][1].rank:
            if key not in layout.twice:
                both = f"{quoted(header[columns[key][0]])} and {quoted(header[others[0][0]])}"
                message = f"both {both} could be the {key}. Rename one."
                raise InputError(Problem(message, where.file, where.line))
            columns[f"{key} again"] = others[0]
        elif others and key in layout.rivals:
            columns[f"{key} rival"] = others[0]
    return columns


def _turned(grid: Grid, corner: str) -> Grid:
    """The grid with columns for rows, from the first row that has more than a title."""
    rows = [(line, cells) for line, cells in grid[:MOST_COLUMNS] if any(cells[1:])]
    columns = zip_longest(*(cells for _, cells in rows), fillvalue="")
    turned: Grid = [(rows[0][0], list(column)) for column in columns]
    for _, cells in turned[:1]:
        cells[0] = corner
    return turned
