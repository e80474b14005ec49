"""What a table with two ends is a list of. Orders, rules and outages have two ends too.

Taken for cables, they would invent redundancy. So a table is read only where more speaks for that
than against it.
"""

import re
from pathlib import PurePath
from typing import Literal, NamedTuple

from optimizer.errors import quoted
from optimizer.importers.inventory import PLANNED
from optimizer.tables.book import Table

TITLE_WEIGHT = 4  # as many headings as one word in the name of a file or a sheet outweighs
# The words, in headings that no reader takes, that speak of another kind of table.
_OTHER_KINDS = {
    "demands or paths": "demands?|traffic|lsps?|rsvp|tunnels?|routing|route id|path|flows?",
    "orders": "orders?|requests?|shipments?|invoices?",
    "console or management cables": "consoles?|baud|serial(?! n)|bmc|mgmt|oob",
    "power cables": "pdus?|outlets?|feed|psu",
    "firewall rules": "rules?|^service$|action|protocol|proto|policy|acl|nat",
    "events": "outages?|incidents?|duration|severity|alarms?|timestamp|root cause|subject",
    "distances": "distances|mileage|matrix",
    "cables that are gone": "decommissioned|removed|retired|dismantled",
    "amplifiers": "amps?|amplifiers?|gain|eqpt",
}
_OF_CABLES = "cables?|cabling|links?|circuits?|lines?|spans?|patch(ing)?|fib(re|er)s?|interfaces?"
_PEER = "peer|remote|neighbou?r|far"
_NO_NODES = {
    "times": r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}([ T].*)?|\d\d?:\d\d(:\d\d)?( ?[ap]m)?|[\d.]+ h",
    "addresses": r"[\d.]+/\d+|\S+@\S+\.\w+|any",
}


class Verdict(NamedTuple):
    kind: Literal["cables", "demands", ""]
    why: str = ""  # it is neither


def verdict_on(table: Table, file: str, is_alone: bool) -> Verdict:
    """`is_alone`: no other table in the file has two ends, unless under the same headings.

    The `file`'s name speaks only for its sole table, so it is blank where there are several.
    """
    keys, titles = table.headings.keys(), [PurePath(file).stem, *table.titles]
    if why := _lacks_ends(table):
        return Verdict("", why)
    is_titled = any(says(title, "demands?|traffic") for title in titles)
    signs = _signs_of_cables(table)
    if ("demand" in keys and not signs) or (is_titled and signs <= {"speed", "label"}):
        has_rate = bool(keys & {"demand", "speed"})
        return Verdict("demands") if has_rate else Verdict("", "it lists demands with no rate")
    against = [
        (weight, f"{quoted(text)} speaks of {kind}")
        for weight, texts in ((TITLE_WEIGHT, titles), (1, table.ignored))
        for text in texts
        for kind, pattern in _OTHER_KINDS.items()
        if says(text, pattern)
    ]
    is_titled = any(says(title, _OF_CABLES) or PLANNED.match(title) for title in titles)
    weight_for = len(signs) + ("length" in signs) + is_titled  # little else has a length
    if weight_for > sum(weight for weight, _ in against) or (is_alone and not against):
        return Verdict("cables")
    return Verdict("", against[0][1] if against else "nothing in it speaks of cables")


def _lacks_ends(table: Table) -> str:
    keys = table.headings.keys()
    if {"site", "carrier"} <= keys and not keys & {"to", "to site"}:
        return "" if _signs_of_cables(table) - {"carrier"} else "it names carriers, but no circuit"
    if not keys & {"from", "from site"}:
        far = table.headings.get("to") or table.headings.get("to site", "")
        if not (says(far, _PEER) or {"near port", "to port"} <= keys):
            return "it has only one end"
    ends = [row.text(key) for row in table.rows[:200] for key in ("from", "to") if key in row.cells]
    for what, pattern in _NO_NODES.items():
        if 2 * sum(bool(re.fullmatch(pattern, end, re.IGNORECASE)) for end in ends) > len(ends):
            return f"its ends are {what}, such as {quoted(ends[0])}"
    return ""


def _signs_of_cables(table: Table) -> set[str]:
    keys = table.headings.keys()
    signs = set(keys & {"length", "speed", "to port", "carrier", "monthly cost", "yearly cost"})
    signs |= keys & {"metric"}
    for key in keys & {"label", "type", "count"}:
        texts = (table.headings[key], *(row.text(key) for row in table.rows[:20] if key == "type"))
        if any(says(text, f"{_OF_CABLES}|medi(um|a)|copper|cat ?\\d|[sm]mf") for text in texts):
            signs.add(key)
    return signs


def says(text: str, pattern: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", text).casefold()
    return bool(re.search(rf"(?<![a-z])({pattern})(?![a-z])", spaced))
