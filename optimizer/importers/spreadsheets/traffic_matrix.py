"""A grid of demands: a row for each node that sends, and a column for each that receives."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import PurePath
from typing import NamedTuple

from optimizer.errors import InputError, Problem
from optimizer.importers.spreadsheets.evidence import says
from optimizer.scenario.units import split_number
from optimizer.tables.book import HEADER_WITHIN, RAGGED, Book, Row, Table
from optimizer.tables.grids import MOST_COLUMNS, Cell, Grid, Unreadable

# A unit that follows a number is a part of some speed, as in "the 100 Gbit/s backbone".
_RATE = re.compile(
    r"(?<![a-z\d])(?<!\d )([kmgt]|kilo|mega|giga|tera|) ?"
    r"(bps|b/s(?:ec)?|bits?(?:/s(?:ec)?| per second)?)(?![a-z/])",
    re.IGNORECASE,
)
_FROM, _TO = "(?:from|source|src)", r"(?:to|dest\w*|dst)"
_CORNER = re.compile(rf"{_FROM}\W+{_TO}\b.*|({_TO}\W+{_FROM})\b.*", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?totals?|sum", re.IGNORECASE)
_DIAGONAL = re.compile(r"[x×]", re.IGNORECASE)


class Matrix(NamedTuple):
    table: Table  # with a row for each cell
    is_traffic: bool  # distances and delays come in such grids too


def matrices(book: Book) -> dict[str, Matrix]:
    found = {}
    for sheet, readings in book.sheets.items():
        grids = ((grid, top) for grid in readings if (top := _top_of(grid)) is not None)
        for grid, top in [*grids][:1]:
            found[sheet] = _matrix(book, sheet, grid, top)
    return found


def _top_of(grid: Grid) -> int | None:
    """The row of names over a body of figures. Either the rows have those names too, or the
    corner says what the grid is."""
    top = next((i for i, (_, row) in enumerate(grid[:HEADER_WITHIN]) if _filled(row[1:])[1:]), None)
    if top is None or not grid[top + 2 :]:
        return None
    corner, *across = map(_text, grid[top][1])
    if not (_RATE.search(corner) or _CORNER.fullmatch(corner)):
        names = {name.casefold() for name in across if name}
        down = {_text(cells[0]).casefold() for _, cells in grid[top + 1 :]}
        if 2 * len(names & down) <= max(len(names), len(down)) or corner.casefold() in down - {""}:
            return None
    body = [cell for _, cells in grid[top + 1 : top + 21] for cell in _filled(cells[1:])]
    body = [cell for cell in body if not _DIAGONAL.fullmatch(_text(cell))]
    figures = [cell for cell in body if not isinstance(cell, str) or cell[0].isdigit()]
    return top if 3 * len(figures) >= 2 * len(body) > 0 else None


def _matrix(book: Book, sheet: str, grid: Grid, top: int) -> Matrix:
    file, corner = book.name_of(sheet), _text(grid[top][1][0])
    above = (_text(cell) for _, cells in grid[:top] for cell in cells)
    titles = (corner, *above, sheet, PurePath(book.file).stem)
    is_turned = bool((found := _CORNER.fullmatch(corner)) and found[1])
    every = [*_cells(file, grid[top:], ("to", "from") if is_turned else ("from", "to"))]
    rows = tuple(
        r for r in every if not any(_TOTAL.fullmatch(r.text(end)) for end in ("from", "to"))
    )
    given = next(filter(None, map(_RATE.search, titles)), None)
    unit = (
        f"{given[1][:1].upper().replace('K', 'k')}{'B' if given[2][:2] == 'B/' else 'bit'}/s"
        if given
        else ""
    )
    own = (split_number(row.text("demand")) for row in rows[:20])
    has_unit = bool(unit) or any(pieces and _RATE.search(pieces[2]) for pieces in own)
    is_other = any(says(title, "capacit(y|ies)|speeds?|links?") for title in titles)
    is_named = any(says(title, "demands?|traffic") for title in titles)
    way = "each column sends to the rows" if is_turned else "each row sends to the columns"
    notes = [f"In {file}, {way}{f', in {unit}' * bool(unit)}", *book.notes_on(sheet)]
    notes += [f"The totals in {file} were left out"] * (len(rows) < len(every))
    headings = {"from": "(left edge)", "to": "(top edge)", "demand": corner or "traffic"}
    table = Table(file, headings, {"demand": unit}, (), rows, tuple(notes))
    return Matrix(table, has_unit and (is_named or not is_other))


def _cells(file: str, grid: Grid, keys: tuple[str, str]) -> Iterator[Row]:
    (_, (_, *across)), *body = grid
    if len(across) + 1 >= MOST_COLUMNS:
        message = f"is over the limit of {MOST_COLUMNS - 2} columns. List the demands in rows."
        raise InputError(Problem(message, file))
    for line, (source, *cells) in body:
        if _filled(cells[len(across) :]):
            raise InputError(Problem(RAGGED.why, file, line))
        for target, cell in zip_longest(across, cells, fillvalue=""):
            ends: dict[str, Cell] = {keys[0]: _text(source), keys[1]: _text(target)}
            if isinstance(cell, Unreadable):
                yield Row(line, ends, {"demand": cell})
            elif not (re.fullmatch(r"[0.,]*", _text(cell)) or _DIAGONAL.fullmatch(_text(cell))):
                yield Row(line, ends | {"demand": cell})


def _filled(cells: list[Cell | Unreadable]) -> list[Cell | Unreadable]:
    return [cell for cell in cells if cell != ""]


def _text(cell: Cell | Unreadable) -> str:
    return "" if isinstance(cell, Unreadable) else Row(0, {"": cell}).text("")
