"""Reading logs: which element each row is about, what it means, and when it was."""

import datetime as dt
import math
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePath
from typing import Literal, get_args
from zoneinfo import ZoneInfo

import numpy as np

from optimizer import words
from optimizer.errors import InputError, Problem, quoted
from optimizer.fitting.log_columns import WORDS, Meaning, layout, meaning_of
from optimizer.fitting.times import DAY, Moment, day_in, duration, is_time_of_day, moment
from optimizer.scenario.elements import Link
from optimizer.scenario.loading import Scenario
from optimizer.tables.book import Row, Table
from optimizer.tables.grids import Shown
from optimizer.tables.long_tables import long_tables

MOST_ROWS, LARGEST_LOG = 2_000_000, 400_000_000  # in all; bytes of each
MOST_NAMED = 10_000  # wordings and unknown names that are kept, to show the commonest
MEANINGS: tuple[Meaning, ...] = get_args(Meaning)
UNKNOWN = -1
Order = Literal["dmy", "mdy"]
_NO_END = Moment(math.inf, math.inf, False)
_STILL_OPEN = {"open", "ongoing", "active", "now", "null", "none", "never", "0", "still down"}


@dataclass
class Log:
    """One entry for each row, but for those that a later update of their ticket replaces."""

    element: np.ndarray  # its place among the scenario's, or UNKNOWN
    meaning: np.ndarray  # its place in MEANINGS
    start: np.ndarray  # NaN where a row that does not count has none
    end: np.ndarray  # infinite where there is none
    updates: int
    wordings: Counter[tuple[str, Meaning]]
    strangers: Counter[str]
    notes: list[str]


def read_logs(
    scenario: Scenario,
    contents: Mapping[str, bytes],
    encoding: str | None,
    columns: Mapping[str, str],
    order: Order | None,
    zone: ZoneInfo | None,
) -> Log:
    reader = _Reader(scenario, order, zone)
    for file, data in contents.items():
        tables, book = long_tables(data, file, encoding, layout(columns))
        if not tables:
            seen = words.some([f'"{heading}"' for heading in book.headings_seen()], 15)
            message = (
                "has no headings for an element, a start, and an end or a duration. "
                f"Its headings seem to be {seen or 'missing'}. "
                "Name them, as in --column element=HEADING --column start=HEADING."
            )
            raise InputError(Problem(message, file))
        for table, rows in tables:
            reader.read(table, rows)
        unread = len(book.sheets_but(())) - len(tables) + len(book.hidden_sheets)
        reader.notes += [f"{file} has {words.count(unread, 'further sheet')}, left out."] * (
            unread > 0
        )
    return reader.finished()


def in_utc(local: np.ndarray, zone: ZoneInfo | None) -> np.ndarray:
    """An hour that the clocks repeat is taken for its first time."""
    known = np.isfinite(local)
    if zone is None or not known.any():
        return local
    quarters, places = np.unique(local[known] // 900, return_inverse=True)
    times = (dt.datetime(1970, 1, 1) + dt.timedelta(seconds=900 * q) for q in quarters.tolist())
    offsets = np.array([(zone.utcoffset(time) or dt.timedelta()).total_seconds() for time in times])
    shifted = local.copy()
    shifted[known] -= offsets[places]
    return shifted


class _Names:
    """An element may be named in any letter case, with or without a domain, a link either way."""

    def __init__(self, scenario: Scenario) -> None:
        exact, folded, loose = dict[str, int](), dict[str, int](), dict[str, int]()
        for i, element in enumerate(scenario.elements):
            name = words.folded(element.name)
            exact[element.name], folded[name] = i, UNKNOWN if name in folded else i
            others = {name.partition(".")[0]} - {name}
            if isinstance(element, Link):
                others = {words.folded("--".join(element.between[::way])) for way in (1, -1)}
            loose |= {other: UNKNOWN if other in loose else i for other in others}
        self._known, self.find = loose | folded | exact, lru_cache(200_000)(self._find)

    def _find(self, text: str) -> int:
        name = text if text in self._known else words.folded(text)
        if name not in self._known and "--" in name:
            name = "--".join(self._without_domain(end.strip()) for end in name.split("--"))
        return self._known.get(name if "--" in name else self._without_domain(name), UNKNOWN)

    def _without_domain(self, name: str) -> str:
        while name not in self._known and "." in name and not name.rpartition(".")[2].isdigit():
            name = name.rpartition(".")[0]
        return name


class _Reader:
    def __init__(self, scenario: Scenario, order: Order | None, zone: ZoneInfo | None) -> None:
        self._names, self._order, self._zone = _Names(scenario), order, zone
        self._links = range(len(scenario.nodes), len(scenario.nodes) + len(scenario.links))
        self._found, self._rows = list[np.ndarray](), 0
        self._wordings, self._strangers = Counter[tuple[str, Meaning]](), Counter[str]()
        self._clocks: dict[bool, Problem] = {}  # the first time with a zone, and the first without
        self.notes: list[str] = []

    def read(self, table: Table, rows: Iterator[Row]) -> None:
        self._doubtful: dict[str, Problem] = {}  # the first date that tells for each order, or not
        self._table, figures = table, array("d")
        keys = [key for key in WORDS if key in table.headings]
        for row in rows:
            self._rows += 1
            if self._rows > MOST_ROWS:
                message = (
                    f"takes the logs over the limit of {MOST_ROWS:,} rows. Export only outages."
                )
                raise InputError(Problem(message, table.file))
            figures.extend(self._figures(row, keys))
        self._found.append(self._settled(np.frombuffer(figures).reshape(-1, 13).T))
        name, used = PurePath(table.file).name, ", ".join(table.headings.values())
        unread = f" It also has {words.some(table.ignored, 8)}." * bool(table.ignored)
        self.notes += [f"{name} was read by its columns {used}.{unread}", *table.notes]

    def _figures(self, row: Row, keys: list[str]) -> tuple[float, ...]:
        cells = self._table.check(row).cells
        element = self._names.find(name := row.text("element"))
        said = tuple([(key, row.text(key)) for key in keys if key in cells])
        meaning, wording = meaning_of(said, element in self._links)
        if element == UNKNOWN:
            _tally(self._strangers, name)
        elif wording:
            _tally(self._wordings, (wording[:80], meaning))
        try:
            start, end, lasted = self._times(row)
        except InputError:
            if element != UNKNOWN and meaning != "not an outage":
                raise
            start, end, lasted = Moment(math.nan, math.nan, False), _NO_END, math.nan
        ticket = cells.get("ticket"), cells.get("start"), cells.get("start date")
        key = hash(ticket) % 2**52 if ticket[0] else -self._rows
        updated = _update_of(row.text("updated"))[:2] if "updated" in cells else (0.0, 0.0)
        return row.line, element, MEANINGS.index(meaning), *start, *end, lasted, key, *updated

    def _times(self, row: Row) -> tuple[Moment, Moment, float]:
        """The start; and the end, or else the duration."""
        table = self._table
        start = self._moment(row, "start", "start date")
        if start is None:
            key = "start" if "start" in table.headings else "start date"
            raise InputError(table.problem(row, key, "has no start. Give one, or remove the row."))
        if "end" not in table.headings and "end date" not in table.headings:
            try:
                text = row.text("duration")
                return start, _NO_END, duration(text, table.units["duration"]) if text else math.nan
            except ValueError as error:
                raise InputError(table.problem(row, "duration", str(error))) from None
        key = "end" if "end" in row.cells or "end rival" not in row.cells else "end rival"
        if "end date" in row.cells or not is_time_of_day(_clock_text(row, key)):
            return start, self._moment(row, key, "end date") or _NO_END, math.nan
        day = day_in(row.text("start date") or row.text("start"))  # a time alone is the next such
        end = (
            self._moment(replace(row, cells={**row.cells, "end date": day}), key, "end date")
            or _NO_END
        )
        later = DAY * (end.day_first < start.day_first or end.month_first < start.month_first)
        return start, Moment(end.day_first + later, end.month_first + later, end.has_zone), math.nan

    def _moment(self, row: Row, key: str, day_key: str) -> Moment | None:
        table, text = self._table, _clock_text(row, key)
        if day_key in row.cells and (not text or is_time_of_day(text)):
            key = day_key if day_key in table.headings else key
            text = f"{row.text(day_key).removesuffix(' 00:00:00')} {text}".strip()
        if not text or (len(text) < 11 and text.casefold() in _STILL_OPEN):
            return None
        try:
            found = moment(text)
        except ValueError as error:
            raise InputError(table.problem(row, key, str(error))) from None
        if table.units[key].upper() in ("UTC", "GMT"):
            found = found._replace(has_zone=True)
        if found.has_zone not in self._clocks:
            self._clocks[found.has_zone] = table.problem(row, key, quoted(text))
        if found.day_first != found.month_first:
            tells = "dmy" if math.isnan(found[1]) else "mdy" if math.isnan(found[0]) else "either"
            if tells not in self._doubtful:
                self._doubtful[tells] = table.problem(row, key, quoted(text))
        return found

    def _date_order(self) -> Order:
        doubtful = self._doubtful
        shown: list[Order] = [order for order in get_args(Order) if order in doubtful]
        if self._order and (other := next((o for o in shown if o != self._order), None)):
            raise _saying(
                doubtful[other], f"does not fit --dates {self._order}. Check that option."
            )
        if shown[1:]:
            clash = f"has the month first, but line {doubtful['dmy'].line} has the day first."
            raise _saying(doubtful["mdy"], f"{clash} Export all dates in one form.")
        if not (self._order or shown) and "either" in doubtful:
            fix = "Give --dates dmy if the day comes first, or else --dates mdy."
            raise _saying(doubtful["either"], f"is ambiguous: no date tells day from month. {fix}")
        return self._order or (shown[0] if shown else "dmy")

    def _settled(self, figures: np.ndarray) -> np.ndarray:
        """Element, meaning, start, end, ticket and update, once the order of dates is known."""
        line, element, meaning, *times, lasted, ticket = figures[:-2]
        reading = int(self._date_order() == "mdy")
        start, end = (
            np.where(both[2] > 0, both[reading], in_utc(both[reading], self._zone))
            for both in (times[:3], times[3:])
        )
        end = np.where(np.isnan(lasted), end, start + lasted)
        counts = (element != UNKNOWN) & (meaning != MEANINGS.index("not an outage"))
        # Where the clocks were put back, an outage may seem to end up to an hour before it began.
        for i in np.flatnonzero(counts & (end < start - 3600))[:1]:
            message = "ends before it starts. Mend its times, or remove the row."
            raise InputError(Problem(message, self._table.file, int(line[i])))
        if early := [str(int(n)) for n in line[counts & (end < start)]]:
            self.notes.append(
                f"Rows that end just before they start last no time: lines {words.some(early)}."
            )
        return np.array(
            [element, meaning, start, np.maximum(start, end), ticket, figures[reading - 2]]
        )

    def finished(self) -> Log:
        if len(self._clocks) > 1 and not self._zone:
            zoned = self._clocks[True]
            clash = (
                f"has no time zone, but line {zoned.line} of {PurePath(zoned.file).name} has one."
            )
            raise _saying(self._clocks[False], f"{clash} Name it, as in --zone Europe/Berlin.")
        if True in self._clocks and not self._zone:
            self.notes.append("Times are in UTC. Give --zone for another.")
        element, meaning, start, end = _last_updates(np.concatenate(self._found, axis=1))
        counted = self._rows - len(element), self._wordings, self._strangers, self.notes
        return Log(element.astype(int), meaning.astype(int), start, end, *counted)


def _last_updates(figures: np.ndarray) -> np.ndarray:
    """Of each ticket's last update, one row for each element: one with an end, if there is any."""
    element, _, _, end, ticket, updated = figures
    tickets, places = np.unique(ticket, return_inverse=True)
    latest = np.full(len(tickets), -np.inf)
    np.maximum.at(latest, places, updated := np.nan_to_num(updated))
    order = np.lexsort((np.where(np.isinf(end), 0, end), element, ticket))
    order = order[(updated == latest[places])[order]]
    is_last = np.diff([ticket[order], element[order]], append=math.inf).any(axis=0)
    return figures[:4, order[is_last]]


def _clock_text(row: Row, key: str) -> str:
    """A workbook gives a time of day as hours."""
    if isinstance(cell := row.cells.get(key, ""), str):
        return cell
    if isinstance(cell, Shown) and cell.after == "h":
        seconds = round(cell.number * 3600)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return row.text(key)


def _update_of(text: str) -> Moment:
    """A count or a time that orders a ticket's rows. Where it cannot, their ends do."""
    if text.isdigit() and len(text) < 8:
        return Moment(float(text), float(text), False)
    try:
        return moment(text)
    except ValueError:
        return Moment(0.0, 0.0, False)


def _tally(counter: Counter, key: object) -> None:
    if len(counter) < MOST_NAMED or key in counter:
        counter[key] += 1


def _saying(where: Problem, fault: str) -> InputError:
    return InputError(Problem(f"{where.message} {fault}", where.file, where.line, where.place))
