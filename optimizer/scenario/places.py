"""Where in a scenario file a value stands, for messages."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from optimizer.errors import Problem

Place = tuple[str | int, ...]  # keys and array positions, from the top of the file
Fault = tuple[Place, str]
_TOKEN = re.compile(
    r'''#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|'''
    r"""[^\s#"'\[\]{}=,.]+|[\[\]{}=,.\n]""",
    re.DOTALL,
)


class SheetPlaces(NamedTuple):
    """Where the values of one sheet of a workbook stand."""

    title: str
    lines: dict[str | int, int]  # by entry, in a sheet of rows
    cells: dict[Place, tuple[int, int]]  # by key: its line, unless it has a column, and that column

    def where(self, place: Place) -> str:
        row = self.lines.get(place[0], 0) if place else 0
        keys = place[bool(row) :]
        key = ".".join(str(key) for key in keys if isinstance(key, str) and key != "between")
        starts = (keys[:n] for n in range(len(keys), 0, -1))
        if found := next((self.cells[start] for start in starts if start in self.cells), None):
            key = f" ({key})" * bool(key)
            return cell_name(found[0] or row, found[1]) + key
        return ", ".join(filter(None, [f"row {row}" * bool(row), key]))


def cell_name(line: int, column: int) -> str:
    """The first column is 0."""
    return f"cell {chr(64 + column // 26) * (column > 25)}{chr(65 + column % 26)}{line}"


@dataclass(frozen=True)
class Source:
    """Where a scenario came from."""

    file: str = ""
    text: str = ""  # valid TOML, or nothing
    paths: tuple[Path, ...] = ()  # every file that was read; with none, no other may be
    digests: tuple[str, ...] = ()  # SHA-256 of each
    attached: Mapping[str, bytes] = field(default_factory=dict)  # the files that came with it
    listed: tuple[str, ...] = ()  # the parts that the price list has a row for
    notes: tuple[str, ...] = ()  # on how they were read
    doubts: tuple[str, ...] = ()  # such notes as every plan must repeat
    sheets: Mapping[Place, SheetPlaces] = field(default_factory=dict)  # of a workbook

    def having_read(self, path: Path, data: bytes) -> "Source":
        digest = hashlib.sha256(data).hexdigest()
        return replace(self, paths=(*self.paths, path), digests=(*self.digests, digest))

    def problem(self, place: Place, message: str) -> Problem:
        if self.sheets and place:
            start = next(place[:n] for n in (2, 1, 0) if place[:n] in self.sheets or not n)
            if sheet := self.sheets.get(start):
                file = f"{self.file} [{sheet.title}]"
                return Problem(message, file, place=sheet.where(place[len(start) :]))
        lowered = tuple(key.lower() if isinstance(key, str) else key for key in place)
        known = (lowered[:n] for n in range(len(place), 0, -1))
        line = next((self._lines[start] for start in known if start in self._lines), None)
        words = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in place)
        return Problem(message, self.file, line, words.lstrip("."))

    @cached_property
    def _lines(self) -> dict[Place, int]:
        lines: dict[Place, int] = {}
        for place, line in _places(self.text):
            for n in range(1, len(place) + 1):
                lines.setdefault(place[:n], line)
        return lines


def _places(text: str) -> Iterator[tuple[Place, int]]:
    """The line of every table, key and array item. `tomllib` does not keep them."""
    table: Place = ()
    value: Place | None = None  # the place of the value being read; None while reading a key
    open_values: list[tuple[str, Place]] = []
    words: list[str] = []
    repeats: Counter[Place] = Counter()
    brackets, line = 0, 1
    for token in _TOKEN.findall(text):
        if token == "\n":
            if brackets:
                table = _header(words, brackets == 2, repeats)
                yield table, line
            if not open_values:
                value, words, brackets = None, [], 0
        elif token in "]}" and open_values:
            value = open_values.pop()[1]
        elif token[0] in "#.]":
            pass
        elif value is None:
            if token == "=":
                value, words = (*(open_values[-1][1] if open_values else table), *words), []
                yield value, line
            elif token == "[":
                brackets += 1
            else:
                words.append(token.strip("\"'").lower())
        elif token == ",":
            in_array = open_values[-1][0] == "["
            value = (*value[:-1], int(value[-1]) + 1) if in_array else None
        else:
            yield value, line
            if token in "[{":
                open_values.append((token, value))
                value = (*value, 0) if token == "[" else None
        line += token.count("\n")


def _header(words: list[str], is_array: bool, repeats: Counter[Place]) -> Place:
    place: Place = ()
    for i, word in enumerate(words):
        place = (*place, word)
        if is_array and i == len(words) - 1:
            repeats[place] += 1
        if place in repeats:
            place = (*place, repeats[place] - 1)
    return place
