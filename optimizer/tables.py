"""The one place where tables are read: CSV and XLSX, as people really save them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Container, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property, lru_cache

from optimizer import files
from optimizer.errors import InputError, Problem, quoted

MOST_ROWS, MOST_COLUMNS = 200_000, 200
LARGEST_WORKBOOK = 60_000_000  # bytes, unpacked
HEADER_WITHIN = 50  # rows
Cell = str | float
Columns = Mapping[str, Sequence[str]]  # the headings that each key may have, the likeliest first
Grid = list[tuple[int, list[Cell]]]  # rows with their line numbers


@dataclass(frozen=True)
class Row:
    line: int
    cells: Mapping[str, Cell]  # by key; blank ones are left out

    def text(self, key: str) -> str:
        cell = self.cells.get(key, "")
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def keyword(self, key: str) -> str:
        """A cell that holds one of a few known words, however it was typed."""
        return unicodedata.normalize("NFKC", self.text(key)).casefold().strip(". ")


@dataclass(frozen=True)
class Table:
    file: str
    headings: Mapping[str, str]  # by key, as written
    units: Mapping[str, str]  # by key, where the heading gives one, as in "Length (m)"
    ignored: tuple[str, ...]
    rows: tuple[Row, ...]

    def problem(self, row: Row, key: str, message: str) -> Problem:
        return Problem(message, self.file, row.line, f"column {quoted(self.headings[key])}")


class Book:
    """A file's sheets. For text, the one sheet is tried with each delimiter."""

    def __init__(self, data: bytes, file: str, encoding: str | None) -> None:
        self.file, self._data, self._encoding = file, data, encoding
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            message = "is an old or password-protected Excel file. Save it as .xlsx or CSV."
            raise InputError(Problem(message, file))

    def tables(
        self, columns: Columns, enough: Callable[[Set[str]], bool], skip: Container[str] = ()
    ) -> dict[str, Table]:
        """By sheet, the table whose header has `enough` of the `columns`, if there is one."""
        found = {}
        for sheet, readings in self._sheets.items():
            if sheet in skip:
                continue
            file = f"{self.file} [{sheet}]" if sheet and len(self._sheets) > 1 else self.file
            headers = [
                (len(keys), -start, i)
                for i, grid in enumerate(readings)
                for start, (_, cells) in enumerate(grid[:HEADER_WITHIN])
                if enough(
                    keys := {
                        match[0] for c in cells[:MOST_COLUMNS] if (match := _heading(c, columns))
                    }
                )
            ]
            if headers:
                _, start, i = max(headers)
                found[sheet] = _table(file, readings[i][-start:], columns, ragged=bool(sheet))
        return found

    @cached_property
    def _sheets(self) -> dict[str, list[Grid]]:
        if self._data.startswith(b"PK\x03\x04"):
            return {name: [grid] for name, grid in _workbook(self._data, self.file)}
        text = files.decode(self._data, self.file, self._encoding)
        if text.count("\n") > MOST_ROWS:
            raise _too_large(self.file)
        return {"": [_delimited(text, d, self.file) for d in ",;\t|" if d in text[:100_000]]}


def _delimited(text: str, delimiter: str, file: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    grid: Grid = []
    try:
        line = 1
        for cells in reader:
            grid.append((line, [_clean(cell) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            Problem(f"is not a table ({error}). Check its quotes.", file, line)
        ) from None
    return [(line, cells) for line, cells in grid if any(cells)]


def _workbook(data: bytes, file: str) -> Iterator[tuple[str, Grid]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                raise _too_large(file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in (s for s in book.worksheets if s.sheet_state == "visible"):
                sheet.reset_dimensions()  # those that the file states may be wrong, or huge
                grid: Grid = []
                for line, row in enumerate(
                    sheet.iter_rows(max_col=MOST_COLUMNS, values_only=True), 1
                ):
                    if row.count(None) < len(row):
                        last = max(i for i, cell in enumerate(row) if cell is not None)
                        grid.append((line, [_clean(cell) for cell in row[: last + 1]]))
                    if len(grid) > MOST_ROWS or line > 1 << 20:
                        raise _too_large(file)
                yield sheet.title, grid
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything in openpyxl
        message = f"is not a readable workbook ({type(error).__name__}). Save it again as .xlsx."
        raise InputError(Problem(message, file)) from None


def _clean(cell: object) -> Cell:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    text = "" if cell is None else " ".join(str(cell).replace("\u200b", "").split())
    return (
        text[2:-1] if text.startswith('="') and text.endswith('"') else text
    )  # Excel's "keep as text"


def _too_large(file: str) -> InputError:
    limit = f"{MOST_ROWS:,} rows or {LARGEST_WORKBOOK // 10**6} MB unpacked"
    return InputError(Problem(f"is over the limit of {limit}. Keep only what is needed.", file))


@lru_cache(4096)
def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def _heading(cell: Cell, columns: Columns) -> tuple[str, int, str] | None:
    """The key that a heading stands for, how likely that is (0 is best), and its unit."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    cell = unicodedata.normalize("NFKC", cell)
    readings = [(cell, "")]
    if found := re.fullmatch(r"(.+?)(?:\s*[(\[](.*)[)\]]|,\s*(.+)|[ _](?:in )?(\S+))", cell):
        readings.append((found[1], (found[2] or found[3] or found[4] or "").strip()))
    for name, unit in readings:
        for key, headings in columns.items():
            plain = [_plain(heading) for heading in headings]
            if _plain(name) in plain and (not unit or _is_unit(unit, bracketed=cell[-1] in ")]")):
                return key, plain.index(_plain(name)), unit
    return None


def _is_unit(word: str, bracketed: bool) -> bool:
    units = r"[$€£₽¥%]|eur|usd|gbp|chf|rub|руб\.?"
    units += r"|k?m|ft|h|hours|d|days|y|years|min|fit|w|[kmgt]b(it/s|ps|/s)"
    return bracketed or bool(re.fullmatch(units, word, re.IGNORECASE))


def _table(file: str, grid: Grid, columns: Columns, ragged: bool) -> Table:
    (line, header), *body = grid
    matches = sorted(
        (m[1], i, m[0], m[2]) for i, c in enumerate(header) if (m := _heading(c, columns))
    )
    places: dict[str, int] = {}
    ranks, units = {}, {}
    for rank, i, key, unit in matches:
        if key not in places:
            places[key], ranks[key], units[key] = i, rank, unit
        elif rank == ranks[key] or key == "price":
            both = f"{quoted(header[places[key]])} and {quoted(header[i])}"
            raise InputError(Problem(f"both {both} could be the {key}. Rename one.", file, line))
    rows = []
    for line, cells in body:
        if not ragged and any(cell != "" for cell in cells[len(header) :]):
            fix = "Put quotes round any cell that holds the delimiter, such as a decimal comma."
            raise InputError(Problem(f"has more cells than the header. {fix}", file, line))
        if cells != header:  # a long print-out repeats it
            known = {
                key: cells[i] for key, i in places.items() if i < len(cells) and cells[i] != ""
            }
            rows += [Row(line, known)] * bool(known)
    ignored = tuple(
        str(cell) for i, cell in enumerate(header) if cell != "" and i not in places.values()
    )
    return Table(
        file, {key: str(header[i]) for key, i in places.items()}, units, ignored, tuple(rows)
    )
