"""From a capture to what each device sees. Every reply is read, or named as left out."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from optimizer.errors import InputError, Problem
from optimizer.importers.captures.columns import Row, columns_of, table_in
from optimizer.importers.captures.details import has_known_layout, readings_of
from optimizer.importers.captures.sessions import Reply, prompt_in, replies_in
from optimizer.importers.inventory import Inventory, clean

MOST_LINES = 500_000
_ADDRESS = re.compile(r"(?i)(?:[\da-f]{2}[ .:-]?){5}[\da-f]{2}|\d{1,3}(\.\d{1,3}){3}")
_TOTAL = re.compile(r"Total (?:cdp )?(?:entries displayed|Neighbor Entries) *: *(\d+)")
# What follows a total, or lldpd's banner said again, is another device's.
_END = re.compile(r"entries displayed ?:.*\n|(?m:^LLDP neighbors:\n(?s:.*?)(?=^LLDP neighbors:\n))")
_REFUSED = re.compile(r"\s*(%|\^|Error|Invalid|syntax error|bad command|\S*sh: |\S+: command not)")
_EMPTY = re.compile(r"[\s-]*(LLDP neighbors:[\s-]*)?")

# Without the port, neighbours behind one unseen switch would look like cables of their own.
_NO_LOCAL_PORT = (
    "Entries that name no local port were left out. On an old IOS, the brief "
    "`show lldp neighbors` names it, so capture that too"
)


class Sighting(NamedTuple):
    """One device's word that another is at the far end of a cable."""

    device: str
    port: str
    neighbour: str  # blank if it gives no name
    far_port: str
    chassis: str  # the same on all of the neighbour's ports
    address: str  # its chassis, or else that of its port
    capabilities: str
    platform: str
    is_cdp: bool = False
    place: str = ""  # of the reply


def is_capture(text: str) -> bool:
    prompts = map(prompt_in, text.splitlines())
    asks = any(prompt and prompt.asks_for_neighbours for prompt in prompts)
    return asks or _lists_neighbours(text[:20_000])


def starts_with_prompt(text: str) -> bool:
    """Whether the text opens with a prompt, such as Huawei's <sw1>, which is no XML."""
    prompt = prompt_in(text[:200].partition("\n")[0])
    return bool(prompt and prompt.command) and "</" not in text


def starts_as_table(text: str) -> bool:
    """A table starts with its headings, even if a capture was pasted into one of its cells."""
    has_columns = re.match(r"\s*(?:[^\n]*\n){0,5}?(?:[^\n,;\t]{0,60}[,;\t]){2}", text)
    legend = r"(?i)capabilit(y|ies) (codes|legend)|Port ID|Chassis ?ID|lldp|cdp|neighbor.print"
    return bool(has_columns) and not re.search(legend, text[:300].partition('"')[0])


def sightings_in(inventory: Inventory, text: str, file: str) -> list[Sighting]:
    if text.count("\n") > MOST_LINES:
        raise InputError(Problem(f"is over the limit of {MOST_LINES:,} lines. Split it.", file))
    found, unknown = list[Sighting](), list[Reply]()
    for reply in _answers(inventory, replies_in(text), file):
        place = f"{PurePath(file).name}, line {reply.first_line}"
        if reply.is_cut_short:
            what = "Captures that stop at a paging prompt (--More--) are cut short, and lack links"
            inventory.note(what, reply.device)
        if (rows := _rows(inventory, reply, PurePath(file).name)) is None:
            unknown.append(reply)
            what = "Replies in a layout that is not known were left out, so links may be missing"
            inventory.note(what, f"{reply.device} ({place})")
        for sighting in map(_sighting, rows or ()):
            if sighting.port:
                found.append(
                    sighting._replace(
                        device=reply.device, is_cdp="cd" in reply.command.lower(), place=place
                    )
                )
            else:
                name = sighting.neighbour or sighting.address or "one with no name"
                inventory.note(_NO_LOCAL_PORT, f"{name} at {reply.device}")
    if unknown and not found:
        message = (
            "holds neighbours in a layout that is not known. Capture the command's detail "
            "form, with paging off, or type the links into a table."
        )
        raise InputError(Problem(message, file, unknown[0].first_line))
    return found


def _answers(inventory: Inventory, replies: list[Reply], file: str) -> Iterator[Reply]:
    """The replies that should list neighbours."""
    for reply, after in pairwise([*replies, Reply("", "", 0)]):
        text = "\n".join(reply.lines)
        if reply.asks_for_neighbours and _REFUSED.match(text):
            inventory.note("Commands that a device refused", f"{reply.device}: {reply.command}")
        elif reply.asks_for_neighbours and _EMPTY.fullmatch(text):
            inventory.note("Replies that list no neighbour", reply.device)
        elif reply.asks_for_neighbours:
            yield reply
        elif not _lists_neighbours(text):
            if reply.command and text.strip():
                inventory.note("Replies to other commands were left out", reply.command[:40])
        elif reply.command and not re.search(r"(?i)lldp|cdp|nei", reply.command):
            what = "Neighbours were left out, as no prompt shows whose they are"
            inventory.note(what, f"{PurePath(file).name}, after line {reply.first_line}")
        else:  # a capture may start after its command, and end at a prompt
            if not (reply.device or after.device):
                inventory.note(
                    "Captures with no prompt were named after their files", _device_of(file)
                )
            reply.device = reply.device or after.device or _device_of(file)
            yield reply


def _lists_neighbours(text: str) -> bool:
    return has_known_layout(text) or any(map(columns_of, text.split("\n")))


def _device_of(file: str) -> str:
    stem = PurePath(file).name.removesuffix(PurePath(file).suffix)
    words = r"(?i)(^|[ _.-]+)(show|sh|display|lldp|cdp|neighbou?rs?|nei|details?)(?=[ _.-]|$)"
    return clean(re.sub(words, "", stem).strip(" _.-") or PurePath(file).parent.name or stem)


def _rows(inventory: Inventory, reply: Reply, file: str) -> list[Row] | None:
    """A reply's rows, by the reading that makes most sense; None if there is none."""
    text = "\n".join(reply.lines) + "\n"
    last = text.count("\n", 0, end.end()) if (end := _END.search(text)) else len(reply.lines)
    lines = reply.lines[:last]
    rows, unread = table_in(lines) or (None, [])
    if rows is None or (unread and not any(columns_of(lines[i]) for i in unread)):
        other = max(readings_of("\n".join(lines).strip("\n") + "\n"), key=_worth, default=None)
        if other is not None and (rows is None or len(other) > len(rows)):
            rows, unread = other, []
    for i in (*unread, *(i for i in range(last, len(reply.lines)) if reply.lines[i])):
        what = f"Lines of {file} that could not be read as a prompt's neighbours were left out"
        inventory.note(what, f"line {reply.first_line + i}")
    stated = int(total[1]) if (total := _TOTAL.search(text)) else None
    if rows is not None and stated and stated > len(rows):
        inventory.note("Captures with more entries than could be read", reply.device)
    if stated == 0 and rows is None:
        return []
    has_missed_all = not rows and (unread or "Chassis" in text)
    return None if has_missed_all else rows


def _worth(rows: list[Row]) -> tuple[int, int, int]:
    """A template for another system may read the same lines, but into the wrong columns."""
    found = [sighting for sighting in map(_sighting, rows) if sighting.port]
    ports = sum(bool(re.fullmatch(r"(?=.*\d)\S+( \S+)?", s.port)) for s in found)
    names = sum(" " not in s.neighbour for s in found)
    return ports, names, sum(bool(field) for sighting in found for field in sighting)


def _sighting(row: Row) -> Sighting:
    def given(*keys: str) -> list[str]:
        texts = (clean(row[key]).strip('"') for key in keys if row.get(key))
        return [text for text in texts if text.strip("()[]-") not in ("", "null", "not advertised")]

    def first(*keys: str) -> str:
        return "".join(given(*keys)[:1])

    names = given("neighbor_name", "neighbor", "device_id", "chassis_id")
    chassis = next(filter(_ADDRESS.fullmatch, reversed(names)), "")
    return Sighting(
        "",
        first("local_interface").partition(",")[0],  # MikroTik adds the port's bridge
        next((name for name in names if not _ADDRESS.fullmatch(name)), ""),
        first("neighbor_port_id", "neighbor_interface"),
        re.sub(r"\W", "", chassis).lower() * (chassis.count(".") != 3),
        chassis or first("address"),
        first("capabilities_enabled", "capabilities"),
        first("platform"),
    )
