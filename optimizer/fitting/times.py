"""Moments and durations as logs spell them. Moments are seconds since 1970."""

import datetime as dt
import math
import re
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from optimizer.errors import quoted
from optimizer.scenario.units import parse_number, split_number

DAY = 86_400
_EPOCH, _EXCEL_EPOCH = dt.date(1970, 1, 1), -25_569
_TIME = re.compile(
    r"(?:(?<=\d)T|(?<![\d:])(?<![\d ][+-]))(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r"(?: ?([AP])\.?M\b\.?)?"
    r"(?: ?((?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?(?![\d./-])|Z\b|[A-Z]{2,4}T\b|UTC\b|MSK\b))?",
    re.IGNORECASE,
)
# Only those that stand for one offset. CST and IST, for example, have several.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2}
_ZONES |= {"EEST": 3, "MSK": 3, "JST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "CDT": -5}
_ZONES |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_SPANS = {  # seconds
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "stunden"), 3600),
    **dict.fromkeys(("d", "day", "days", "tage"), DAY),
    **dict.fromkeys(("w", "week", "weeks"), 7 * DAY),
    **dict.fromkeys(("mo", "month", "months"), 30 * DAY),
    **dict.fromkeys(("y", "year", "years"), 365 * DAY),
}
_PIECE = re.compile(
    r"(?:(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?|(\d[\d.,]*) ?([^\W\d]*))(?:,? +|(?<=[^\W\d])|$)"
)


class Moment(NamedTuple):
    """Both readings of a date such as 03/04/2025. One that is impossible is NaN."""

    day_first: float
    month_first: float
    has_zone: bool  # then it is in UTC; otherwise, as on the log's own clock


def moment(text: str) -> Moment:
    # Days and times of day each repeat, so their readings are kept.
    day, (seconds, has_zone) = text[:10], _time_of_day(text[11:40])
    if math.isnan(seconds) or text[10:11] not in (" ", "T") or len(text) > 40:
        if text.replace(".", "", 1).isdigit():
            return _numbered(text)
        found = _TIME.search(text) if len(text) < 100 else None
        day = f"{text[: found.start()]} {text[found.end() :]}" if found else text[:100]
        seconds, has_zone = _time_of_day(found[0].lstrip("Tt")) if found else (0, False)
    day_first, month_first = _days(day)
    if math.isnan(seconds) or (math.isnan(day_first) and math.isnan(month_first)):
        fix = "Write it like 2025-03-31 14:05, and any zone like +02:00."
        raise ValueError(f"{quoted(text)} is no date and time that is known. {fix}")
    return Moment(day_first + seconds, month_first + seconds, has_zone)


def is_time_of_day(text: str) -> bool:
    return ":" in text[:3] and bool(_TIME.fullmatch(text))


def day_in(text: str) -> str:
    return _TIME.sub(" ", text[:100])


def _numbered(text: str) -> Moment:
    """Unix time in seconds or milliseconds, a spreadsheet's day, or digits as in 20250331."""
    number = float(text)
    if text.isdigit() and len(text) in (8, 12, 14):
        time = f" {text[8:10]}:{text[10:12]}:{text[12:] or '00'}" * (len(text) > 8)
        return moment(f"{text[:4]}-{text[4:6]}-{text[6:8]}{time}")
    if 30_000 < number < 80_000:
        seconds = float(round((number + _EXCEL_EPOCH) * DAY))
        return Moment(seconds, seconds, False)
    for seconds in (number, number / 1000):
        if 5e8 < seconds < 5e9:
            return Moment(seconds, seconds, True)
    raise ValueError(f"{quoted(text)} is no date. Write it like 2025-03-31 14:05.")


@lru_cache(2 * DAY)
def _time_of_day(text: str) -> tuple[float, bool]:
    """The seconds, or NaN; and whether it gives a zone."""
    if not (found := _TIME.fullmatch(text)):
        return math.nan, False
    hour, minute, second, half, zone = found.groups("")
    hours, minutes, seconds = int(hour), int(minute), int(second or 0)
    if hours > (12 if half else 24) or minutes > 59 or seconds > 60:
        return math.nan, False
    if half:
        hours = hours % 12 + 12 * (half in "Pp")
    return 3600 * hours + 60 * minutes + seconds - (_offset(zone) if zone else 0), bool(zone)


def _offset(zone: str) -> float:
    if not (found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)):
        return 3600 * _ZONES.get(zone.upper(), math.nan)
    return int(f"{found[1]}1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))


@lru_cache(20_000)
def _days(text: str) -> tuple[float, float]:
    text = re.sub(r"^[^\W\d]+\.?,? +(?=[\d./-]{6})|\b(at|Uhr|UTC)\b|@", "", text).strip(
        " ,"
    )  # a weekday
    if found := re.fullmatch(r"(\d{4})[./-](\d\d?)[./-](\d\d?)\.?", text):
        return (_day(*found.groups()),) * 2
    if found := re.fullmatch(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        one, mark, other, year = found.groups()
        year = f"20{year}"[-4:]
        day_first, month_first = _day(year, other, one), _day(year, one, other)
        is_settled = mark == "." and not math.isnan(day_first)  # nobody puts points after months
        return day_first, math.nan if is_settled else month_first
    return (_named_day(text),) * 2


def _named_day(text: str) -> float:
    """The parser takes from a default whatever is missing, so two defaults must agree."""
    from dateutil import parser

    with suppress(ValueError, OverflowError):
        defaults = dt.datetime(2001, 1, 1), dt.datetime(2002, 3, 2)
        one, other = (parser.parse(text, default=d, dayfirst=True, ignoretz=True) for d in defaults)
        if one == other and one.time() == dt.time() and re.search("[A-Za-z]{3}", text):
            return _day(one.year, one.month, one.day)
    return math.nan


def _day(year: str | int, month: str | int, day: str | int) -> float:
    with suppress(ValueError):
        if 1971 <= int(year) < 2200:
            return float((dt.date(int(year), int(month), int(day)) - _EPOCH).days * DAY)
    return math.nan


@lru_cache(20_000)
def duration(text: str, unit: str = "") -> float:
    """The seconds in "2h 33m", "1d 02:30:00" or "1,5 hours". A bare number is in `unit`."""
    if (pieces := split_number(text)) and pieces[1] == text and text[0] not in "-−":
        # Only hours and days are written with three decimals.
        mark = (
            "."
            if "," not in text and (_seconds_in(unit, text) > 60 or "e" in text.lower())
            else None
        )
        return _seconds_in(unit, text) * float(min(parse_number(text, mark), Fraction(10**12)))
    text = f"0:{text}" if unit.lower() == "mm:ss" and text.count(":") == 1 else text
    total, at = 0.0, 0
    while at < len(text) < 100 and (found := _PIECE.match(text, at)):
        at = found.end()
        if found[1]:
            total += 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3] or 0)
            continue
        is_month = found[5] == "M" and re.search(r"\d[dhym]\b", text)  # as Zabbix writes it
        number = found[4]
        amount = (
            int(number)
            if number.isdigit()
            else parse_number(number, None if "," in number else ".")
        )
        total += _seconds_in("mo" if is_month else found[5], text) * float(amount)
    if at < len(text):
        raise ValueError(f'{quoted(text)} is no duration. Write it like "2h 30m" or 02:30:00.')
    return total


def _seconds_in(unit: str, text: str) -> int:
    if unit.lower() not in _SPANS:
        fix = 'Add one, or head the column like "Duration (min)".'
        raise ValueError(f"{quoted(text)} has no unit of time that is known. {fix}")
    return _SPANS[unit.lower()]


def shown(seconds: float, zone: dt.tzinfo | None) -> str:
    when = dt.datetime.fromtimestamp(seconds, zone or dt.UTC).replace(tzinfo=None)
    return when.isoformat(" ", "minutes").removesuffix(" 00:00")
