"""Several tables that stand one under another in a sheet."""

import re
from collections.abc import Callable
from itertools import pairwise

from optimizer.tables.grids import Grid

_FIGURE = re.compile(r"[\W\d]*\d[\W\d]*")


def section_starts(grid: Grid, is_heading: Callable[[str], bool]) -> list[int]:
    """The lines at which further tables begin, each with its title if it has one.

    Blank rows and titles also part the groups of one table, so new headings must follow.
    """
    last_line = {(i, cell): line for line, cells in grid for i, cell in enumerate(cells)}
    starts, start, rows = list[int](), 0, list[list]()
    for (above, _), (line, cells) in pairwise([(0, []), *grid]):
        filled = [cell for cell in cells if cell != ""]
        start = start or line * (line > above + 1 or len(filled) == 1)
        if len(filled) < 2:
            continue
        is_new = start and rows[1:] and all(map(_is_word, filled)) and cells not in rows[:5]
        if is_new and _are_headings(cells, rows, is_heading, lambda i, c: last_line[i, c] > line):  # noqa: B023
            starts.append(start)
            rows = []
        rows.append(cells)
        start = 0
    return starts


def _are_headings(
    cells: list,
    rows: list[list],
    is_heading: Callable[[str], bool],
    recurs: Callable[[int, str], bool],
) -> bool:
    """They are known as such, or stand where the rows above have figures."""
    words = {i: cell for i, cell in enumerate(cells) if len(cell) > 1}
    known = [i for i, word in words.items() if is_heading(word)]
    if len(known) > 1 and 2 * len(known) >= len(words):
        return not any(cells[i] in row for i in known for row in rows[1:][-1000:])
    columns = ([row[i] for row in rows[1:][-20:] if row[i:] and row[i] != ""] for i in words)
    is_over_figures = any(column and not any(map(_is_word, column)) for column in columns)
    has_digits = any(character.isdigit() for word in words.values() for character in word)
    return (
        bool(known)
        and is_over_figures
        and not (has_digits or any(recurs(i, words[i]) for i in words))
    )


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not _FIGURE.fullmatch(cell)
