"""Several tables that stand one under another in a sheet."""

import re
from collections.abc import Callable
from itertools import zip_longest

from optimizer.tables.grids import Grid

_FIGURE = re.compile(r"[\W\d]*\d[\W\d]*")


def section_starts(grid: Grid, is_heading: Callable[[str], bool]) -> list[int]:
    """The lines at which further tables begin, each with its title if it has one.

    Blank rows and titles also part the groups of one table, so headings must follow.
    """
    starts, rows, start, has_title = list[int](), list[list](), 0, False
    for i, (line, cells) in enumerate(grid):
        filled = [cell for cell in cells if cell != ""]
        has_title |= len(filled) == 1
        start = start or line * (has_title or line > grid[i - 1][0] + 1)
        if len(filled) < 2:
            continue
        if start and rows[1:] and all(map(_is_word, filled)):
            below = grid[min(i + 1, len(grid) - 1)][1]
            is_over_all = all(head or not cell for head, cell in zip_longest(cells, below))
            is_set_off = has_title or (is_over_all and cells != rows[0])
            if is_set_off and _are_headings(cells, rows, is_heading, has_title):
                starts.append(start)
                rows = []
        rows.append(cells)
        start, has_title = 0, False
    return starts


def _are_headings(
    cells: list, rows: list[list], is_heading: Callable[[str], bool], has_title: bool
) -> bool:
    """Whether most are known as headings; or under a title, some stand below figures."""
    words = {i: cell for i, cell in enumerate(cells) if len(cell) > 1}
    known, above = [word for word in words.values() if is_heading(word)], rows[-1000:][1:]
    if any(word in row for word in known for row in above):
        return False
    if len(known) > 1 and 2 * len(known) >= len(words):
        return True
    columns = ([row[i] for row in above[-20:] if any(row[i : i + 1])] for i in words)
    is_below_figures = any(column and not any(map(_is_word, column)) for column in columns)
    has_digits = any(character.isdigit() for word in words.values() for character in word)
    return has_title and bool(known) and is_below_figures and not has_digits


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not _FIGURE.fullmatch(cell)
