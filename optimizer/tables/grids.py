"""A file's cells, row by row, before any heading is known."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from optimizer.errors import InputError, Problem

MOST_ROWS, MOST_COLUMNS = 200_000, 500
LARGEST_WORKBOOK = 60_000_000  # bytes, unpacked
UNDECIDED = {"tbd", "tba", "?"}
_BLANKS = {"n/a", "n.a.", "n. a.", "-", "--", "–", "—", *UNDECIDED}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#SPILL!", "#CALC!"}
_ERRORS |= {"#NV", "#BEZUG!", "#WERT!", "#Н/Д", "#ССЫЛКА!", "#ЗНАЧ!"}  # noqa: RUF001


@dataclass(frozen=True)
class Shown:
    """A number, with the words or signs that its format puts round it."""

    number: float
    before: str = ""
    after: str = ""
    digits: int = 1  # the fewest that are shown

    def __str__(self) -> str:
        return f"{self.before}{self.number:0{self.digits}.15g} {self.after}".strip()


@dataclass(frozen=True)
class Unreadable:
    why: str  # and how to mend it


Cell = str | float | Shown
Grid = list[tuple[int, list[Cell | Unreadable]]]  # the rows that hold anything, with their lines


def cell_of(text: str) -> str | Unreadable:
    text = " ".join(text.replace("\u200b", "").split())
    if text.startswith('="') and text.endswith('"'):  # Excel's "keep as text"
        text = text[2:-1]
    if text[:1] == "#" and text.upper() in _ERRORS:
        return Unreadable(f"holds the error {text}. Mend its formula, or type in the value.")
    return "" if len(text) < 6 and text.casefold() in _BLANKS else text


def records_in(lines: Iterable[str], delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line on which it starts."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"is not a table ({error}). Check its quotes."
        raise InputError(Problem(message, file, line)) from None


def delimited(text: str, delimiter: str, file: str) -> Grid:
    records = records_in(io.StringIO(text), delimiter, file)
    grid: Grid = [(line, [cell_of(cell) for cell in cells]) for line, cells in records]
    return [(line, cells) for line, cells in grid if any(cells)]


def too_large(file: str) -> InputError:
    limit = f"{MOST_ROWS:,} rows or {LARGEST_WORKBOOK // 10**6} MB unpacked"
    return InputError(Problem(f"is over the limit of {limit}. Keep only what is needed.", file))
