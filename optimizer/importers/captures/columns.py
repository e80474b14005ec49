"""The brief tables of all makers, read as they look: by where their headings stand."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

Row = dict[str, str]
_HEADINGS = {  # with the names that ntc-templates gives these fields
    "local_interface": r"local[ -]?(?:intf|intrfce|interface|port)|l-interface",
    "neighbor_port_id": r"(?:neighbor |remote ?)?port[ -]?(?:id|info)|neighbor int(?:f|erface)"
    r"|rem port id|interface-name",
    "other": r"parent interface|(?:remote ?)?port[ -]?desc\w*|remid|address[46]?|version|uptime"
    r"|age|#",
    "neighbor_name": r"sys(?:tem)?[ -]?name|neighbor dev(?:ice(?: id)?)?|remote ?device|identity"
    r"|rem host name",
    "device_id": r"device[ -]id",
    "chassis_id": r"(?:rem )?chassis[ -]?id",
    "address": r"mac-address",
    "ttl": r"hold-?time|ho?ldtme|ttl|exptime(?:\(s(?:ec)?\))?",
    "capabilities": r"capabilit(?:y|ies)",
    "platform": r"platform|board",
    "first": r"port|interface|loc portid",
}
_HEADING = re.compile(
    "|".join(rf"(?<!\S)(?P<{key}>{words})(?!\S)" for key, words in _HEADINGS.items()), re.IGNORECASE
)
_PORT = re.compile(r"(?:[A-Za-z-]+ (?=\d))?\S+")
_FRAME = re.compile(r"[\s+=|-]*|\s*(?:Total|Number of)\b.*", re.IGNORECASE)


class Column(NamedTuple):
    key: str
    start: int


def columns_of(line: str, below: str = "") -> list[Column]:
    """The columns, if the line heads a table of neighbours."""
    if "  " not in line.strip() or _HEADING.sub("", line).strip(" |"):
        return []
    found = [*_HEADING.finditer(line)]
    keys = ["local_interface" if each.lastgroup == "first" else each.lastgroup for each in found]
    if "local_interface" not in keys or {"neighbor_name", "device_id"}.isdisjoint(keys):
        return []
    rules = [*re.finditer("-+", below)] if _FRAME.fullmatch(below) else []
    marks = rules if len(rules) == len(found) else found  # headings may be centred over rules
    starts = [0, *(mark.start() for mark in marks[1:])]
    return [Column(key or "", start) for key, start in zip(keys, starts, strict=True)]


def table_in(lines: Sequence[str]) -> tuple[list[Row], list[int]] | None:
    """The rows, and the indices of the lines below the headings that are none."""
    headed = ((i, columns_of(*lines[i : i + 2])) for i in range(len(lines)))
    top, columns = next(((i, columns) for i, columns in headed if columns), (0, []))
    if not columns:
        return None
    rows: list[Row] = []
    unread, name = list[int](), ""
    body = [i for i in range(top + 1, len(lines)) if not _FRAME.fullmatch(lines[i])]
    for at, i in enumerate(body):
        line, after = lines[i].replace("|", " "), "".join(lines[j] for j in body[at + 1 : at + 2])
        if lines[i] == lines[top]:
            if unread[-1:] == body[at - 1 : at] != []:  # perhaps another device's, under a title
                return rows, unread + body[at:]
        elif _is_long_name(line, after, columns):
            name = line
        elif row := _row(line, columns):
            rows.append(row | ({columns[0].key: name} if name else {}))
            name = ""
        elif not (rows and _continues(rows[-1], line, columns)):
            unread.append(i)
    return [row for row in rows if sum(map(bool, row.values())) > 1], unread


def _is_long_name(line: str, after: str, columns: list[Column]) -> bool:
    """A name that is too long for the first column has a line of its own."""
    is_alone = "  " not in line and not line.startswith(" ") and not _row(line, columns)
    return is_alone and not after[: columns[1].start].strip() and bool(_row(after, columns))


def _row(line: str, columns: list[Column]) -> Row | None:
    for cuts in _ways_to_cut(line, columns):
        cells = [line[start:end].strip() for start, end in pairwise([*cuts, len(line)])]
        # A description that fills its column runs on, and the name follows it.
        is_full = line[cuts[-1] - 2 : cuts[-1] + 1].count(" ") < 2 and " " in cells[-2]
        if is_full and [key for key, _ in columns[-2:]] == ["neighbor_port_id", "neighbor_name"]:
            cells[-1] = cells[-1].rpartition(" ")[2]
        row = {column.key: cell for column, cell in zip(columns, cells, strict=True)}
        if _PORT.fullmatch(row["local_interface"]) and row.get("ttl", "0").isdigit():
            return row
    return None


def _ways_to_cut(line: str, columns: list[Column]) -> list[list[int]]:
    """A cell that is too long is cut off, and touches the next; or it pushes the rest along."""

    def splits_a_word(at: int) -> bool:
        return 0 < at < len(line) and " " not in line[at - 1 : at + 1]

    plain = [column.start for column in columns]
    splits = {column.key for column in columns if splits_a_word(column.start)}
    pushed, push = [], 0
    for start in plain:
        while splits_a_word(start + push):
            push += 1
        pushed.append(start + push)
    if splits <= {"local_interface"}:
        return [plain, pushed]
    # Last, each word goes to the column that holds most of it, as where cells are set right.
    words = [*re.finditer(r"\S+", line)]
    nearest = [
        next((w.start() for w in words if w.start() + w.end() > 2 * start), len(line))
        for start in plain[1:]
    ]
    is_slight = all(line[start - 3 : start].count(" ") for start in plain if splits_a_word(start))
    return [[0, *nearest], pushed] if is_slight else [pushed]


def _continues(row: Row, line: str, columns: list[Column]) -> bool:
    """Add the line to the row, if each of its pieces stands under a cell that was full."""
    ends = [*(column.start for column in columns[1:]), len(line)]
    pieces = {
        key: (piece, end - start)
        for (key, start), end in zip(columns, ends, strict=True)
        if (piece := line[start:end].strip())
    }
    is_free = {"capabilities", "other", "platform"}
    if any(key not in is_free and len(row[key]) < width - 2 for key, (_, width) in pieces.items()):
        return False
    if {"ttl", "local_interface"} & pieces.keys():
        return False
    row |= {key: row[key] + piece for key, (piece, _) in pieces.items()}
    return True
