"""The headings of a log, and what its words say of a row."""

import re
from collections.abc import Mapping, Set
from functools import lru_cache
from typing import Literal

from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.tables.book import Layout
from optimizer.tables.headings import Heading, by_name, plain, split_unit

Meaning = Literal["outage", "planned", "not an outage"]
# The likeliest heading comes first. A ticket is resolved before it is closed.
_HEADINGS = {
    "element": "element; configuration item; cmdb ci; ci; affected ci; device hostname; hostname; "
    "host; host name; device; device name; node; link; circuit; sysname; equipment; asset; site; "
    "name; gerät; location; standort",
    "start": "start; start time; outage start; begin; began; started; started at; going down; "
    "event start time; time down; "
    "down since; down at; from; opened; opened at; open time; time; event time; timestamp; "
    "created; created at; sys created on; sys created at; beginn",
    "end": "end; end time; outage end; ended; ended at; up again; "
    "event end time; time up; up at; recovery time; recovered; "
    "restored; restored at; resolved; resolved at; cleared; until; to; finish; stop; ende; closed; "
    "closed at; close time",
    "start date": "start date; date; open date; datum",
    "end date": "end date; close date",
    "duration": "duration; downtime; outage duration; dauer; length",
    "type": "type; outage type; kind; event type; typ",
    "category": "category; classification; kategorie",
    "alarm": "problem; alarm; alert; trigger; event; sensor; service description",
    "description": "short description; summary; title; subject; description; symptom; u symptom",
    "cause": "cause; root cause; reason; subcategory; close code; closed code; resolution code",
    "status": "status; state; incident state; event state type",
    "planned": "planned; scheduled; is planned; maintenance; geplant",
    "ticket": "number; ticket; ticket id; ticket number; incident; incident number; incident id; "
    "issue key; id",
    "updated": "sys mod count; updates; sys updated at; sys updated on; updated; updated at",
}
_BY_NAME = by_name({key: names.split("; ") for key, names in _HEADINGS.items()})
WORDS = ("planned", "type", "category", "alarm", "description", "cause", "status")  # by weight
_UNPLANNED = re.compile(r"\b(un-?|not |non[ -]?|nicht )(planned|scheduled|geplant)")
_PLANNED = re.compile(
    r"\b(planned|scheduled|geplant|maintenance window)|^(\w+ )?(maint(enance)?\b|wartung)|^change$"
)
_HARMLESS = re.compile(
    r"degrad|(packet|ping|icmp|frame) ?loss|latency|response time|jitter|\bslow|utili[sz]ation|cpu"
    r"|memory|\b(over)?load\b|bandwidth|congest|temperature|\bfans?\b|\bdisk\b|error rate|\bcrc\b"
    r"|threshold|performance|\bwarning\b|\binfo(rmation(al)?)?\b|request|inquiry|question"
    r"|^(host )?up\b|^ok$|^paused|^unusual$"
    r"|cancel|duplicate|false (alarm|positive)|no (outage|impact)|not down|certificate"
)
_DOWN = re.compile(
    r"\bdown\b|outage|unavailable|unreachable|not (reachable|responding)|no (response|ping)|offline"
    r"|\bdead\b|\bcut\b|loss of (signal|light|power|connect)|\blos\b|ausfall|"
    r"100 ?% (packet )?loss|loss = 100 ?%|ping time.?out|not available|crash|power loss"
)
_FAILED = re.compile(r"fail|fault|broken")
# An alarm on a host may be about a piece of it, or about a way to watch it.
_A_PIECE = re.compile(
    r"interface|\bport\b|\bagent\b|snmp|service(?! outage)"
    r"|process|\bbgp\b|ospf|tunnel|\bpeer|supply|\bpsu"
    r"|\bfans?\b|\bdisk\b|sensor|\blink down|\b[a-z]{2,}-?\d+/\d"
    r"|\b(ntp|dns|log ?in|backup|config)\b"
)
_THE_WHOLE = re.compile(r"\b(device|host|node) (is )?down")


def layout(named: Mapping[str, str]) -> Layout:
    """`named` are the user's own headings, by key."""
    named = {re.sub(r"[\s_-]+", " ", key.strip().lower()): text for key, text in named.items()}
    for key in (key for key in named if key not in _HEADINGS):
        message = f"there is no key {quoted(key)}. {suggestion(key, _HEADINGS)}"
        raise InputError(Problem(message, place="--column"))
    own = {plain(heading): key for key, heading in named.items()}

    def read(text: str) -> Heading | None:
        name, unit = split_unit(
            re.sub(r"(?i)[ _](minutes|mins|seconds|secs?|s|utc|gmt)$", r" (\1)", text)
        )
        if key := own.get(plain(text)) or own.get(plain(name)):
            return Heading(key, -1, unit)
        found = _BY_NAME(text) or (_BY_NAME(f"{name} ({unit})") if unit else None)
        return None if found and found.key in named else found

    def is_enough(keys: Set[str]) -> bool:
        has_times = keys & {"start", "start date"} and keys & {"end", "end date", "duration"}
        return bool(has_times) and keys >= {"element", *named}

    return Layout(read, is_enough, rivals={"end"})


@lru_cache(20_000)
def meaning_of(said: tuple[tuple[str, str], ...], is_link: bool) -> tuple[Meaning, str]:
    """What a row is, by the texts in its columns of WORDS; and the text that decided."""
    texts = {key: text.casefold()[:300] for key, text in said}
    given = dict(said)
    if texts.get("planned") in ("yes", "y", "true", "1", "x", "ja"):
        return "planned", given["planned"]
    is_denied = texts.pop("planned", "") in ("no", "n", "false", "0", "nein")
    for key, text in () if is_denied else texts.items():
        if _UNPLANNED.search(text):
            if key == "type" and not _HARMLESS.search(text):
                return "outage", given[key]
            break
        if _PLANNED.search(text):
            return "planned", given[key]
        if key == "type" and _DOWN.search(text):  # the column that overrules the others
            break
    if re.search("cancel|duplicate|^unknown$", texts.get("status", "")):
        return "not an outage", given["status"]
    for key, text in texts.items():
        if text in ("ping", "icmp"):  # the check, whose state another column gives
            continue
        is_piece = (
            key == "alarm" and not is_link and _A_PIECE.search(text) and not _THE_WHOLE.search(text)
        )
        if _DOWN.search(text) and not is_piece and not re.search("no outage|not down", text):
            return "outage", given[key]
        # Monitoring has alarms for everything, whereas a list of faults names their causes.
        if _HARMLESS.search(text) and not (key != "alarm" and _FAILED.search(text)):
            return "not an outage", given[key]
        if key == "alarm" and (is_piece or not _FAILED.search(text)):
            return "not an outage", given[key]
    return "outage", next((given[key] for key in texts), "")
