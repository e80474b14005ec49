"""Tables that are too long to hold: found as in any book, and then read row by row."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from optimizer import files
from optimizer.errors import InputError, Problem
from optimizer.tables.book import (
    DELIMITERS,
    HEADER_WITHIN,
    RAGGED,
    WORKBOOK_MARKS,
    Book,
    Layout,
    Row,
    Table,
    best_header,
    columns_of,
    headed,
)
from optimizer.tables.grids import Unreadable, cell_of, delimited, records_in
from optimizer.tables.other_formats import refuse_other_formats


def long_tables(
    data: bytes, file: str, encoding: str | None, layout: Layout
) -> tuple[list[tuple[Table, Iterator[Row]]], Book]:
    """The tables of that layout, each with its rows; and a book that has at least their tops."""
    if data.startswith(WORKBOOK_MARKS):
        book = Book(data, file, encoding)
        return [(replace(t, rows=()), iter(t.rows)) for t in book.tables(layout).values()], book
    refuse_other_formats(data, file)
    top = "".join(islice(files.lines_in(data, file, encoding), 4 * HEADER_WITHIN))[:1_000_000]
    grids, book = (
        [delimited(top, each, file) for each in DELIMITERS],
        Book(top.encode(), file, None),
    )
    if not (best := best_header(grids, layout)):
        return [], book
    i, start, header = best
    columns = columns_of(header, layout, Problem("", file, grids[i][start][0]))
    records = records_in(files.lines_in(data, file, encoding), DELIMITERS[i], file)
    first = next(cells for line, cells in records if line == grids[i][start][0])
    places = {key: place for key, (place, _) in columns.items()}
    return [(headed(file, header, columns), _rows(records, first, places, file))], book


def _rows(
    records: Iterator[tuple[int, list[str]]], first: list[str], places: Mapping[str, int], file: str
) -> Iterator[Row]:
    read = lru_cache(20_000)(cell_of)  # most cells repeat
    for line, cells in records:
        if len(cells) > len(first) and any(map(str.strip, cells[len(first) :])):
            raise InputError(Problem(RAGGED.why, file, line))
        good, bad = {}, {}
        for key, place in places.items():
            if place < len(cells) and (cell := read(cells[place])):
                if isinstance(cell, Unreadable):
                    bad[key] = cell
                else:
                    good[key] = cell
        if (good or bad) and cells != first:  # a long print-out repeats its header
            yield Row(line, good, bad)
