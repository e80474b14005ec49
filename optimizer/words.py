"""Figures as people say them. Every output uses these, so that all read alike."""

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

_SPANS = (
    ("years", 8760, 3),
    ("d", 24, 3),
    ("h", 1, 1),
    ("min", 1 / 60, 1),
    ("s", 1 / 3600, 1),
    ("ms", 1 / 3.6e6, 1),
)
_ROUND_SECONDS = (0.001, 0.01, 0.1, 1, 3, 10, 30, 60, 120, 300, 600, 1200, 1800)
ROUND_HOURS = (
    *(s / 3600 for s in _ROUND_SECONDS),
    1,
    2,
    3,
    5,
    8,
    12,
    24,
    48,
    120,
    240,
    720,
    2400,
    8760,
)
_PLAIN = {
    "−": "-",
    "–": "-",
    "→": "->",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "×": "x",
    "±": "+/-",
    "µ": "u",
    "ψ": "psi",
    "…": "...",
}


class Remark(str):
    """A note that ends in advice for the scenario's author. A report gives only its `fact`."""

    fact: str

    def __new__(cls, fact: str, fix: str = "") -> "Remark":
        remark = super().__new__(cls, f"{fact} {fix}".strip())
        remark.fact = fact
        return remark


def figure(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with thousands marked."""
    if abs(value) >= 10**digits - 0.5 and abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def money(amount: float, currency: str = "") -> str:
    return f"{amount:,.2f}".removesuffix(".00") + f" {currency}".rstrip()


def change(amount: float) -> str:
    """A change of money, with its sign. No change is left blank."""
    return f"{'+' if amount > 0 else '−'}{money(abs(amount))}" if round(amount, 2) else ""


def percent(shortfall: float) -> str:
    """1 − shortfall, with three digits past the nines. Cut, not rounded, so as never to flatter."""
    if shortfall <= 0 or shortfall >= 1:
        return "100 %" if shortfall <= 0 else "0 %"
    if shortfall < 1e-12:
        return f"1 − {shortfall:.2e}"
    places = max(1, -math.floor(math.log10(shortfall)))
    value = 100 - 100 * Decimal(f"{shortfall:.12g}")
    return f"{value.quantize(Decimal(10) ** -places, ROUND_FLOOR)} %"


def nines(shortfall: float) -> str:
    if shortfall <= 0:
        return "never fails"
    return f"{math.floor(-10 * math.log10(shortfall) + 1e-9) / 10:.1f} nines"


def span(low: float, high: float) -> str:
    """Bounds, rounded outwards so that they still hold."""
    ends = (
        Context(4, ROUND_FLOOR).create_decimal(low),
        Context(4, ROUND_CEILING).create_decimal(high),
    )
    return " to ".join(f"{end:.3e}" if end else "0" for end in ends)


def share(fraction: float) -> str:
    return f"{figure(100 * fraction, 2 if fraction < 0.995 else 4)} %"


def load(fraction: float) -> str:
    """Rounded up, so that a load just over a ceiling does not look within it."""
    return f"{math.ceil(round(100 * fraction, 9)):,} %"


def chance(probability: float) -> str:
    """An approximate chance in words. Its far digits and far tails mean nothing."""
    if 0.001 <= probability <= 0.99 or probability == 1:
        return "≈ " * (probability < 1) + share(probability)
    return "< 0.1 %" if probability < 0.001 else "> 99 %"


def about(value: float) -> str:
    """A figure to two digits, which is all that failure rates can bear."""
    return figure(float(f"{value:.2g}"))


def duration(hours: float, say: Callable[[float], str] = figure) -> str:
    for unit, size, least in _SPANS:
        if hours >= size * least:
            return f"{say(hours / size)} {unit}"
    return f"{say(hours * 3.6e9)} µs" if hours else "0 s"


def downtime(hours: float) -> str:
    """A rough downtime. Below a minute a year, causes that no model holds surely matter more."""
    return duration(hours, about) if hours >= 1 / 60 else "under 1 min"


def time_saved(hours: float) -> str:
    """A difference of downtimes. Unlike a downtime, it means something below a minute."""
    if abs(hours) < 1 / 3600:
        return "under 1 s" if hours else "none"
    return "−" * (hours < 0) + duration(abs(hours), about)


def bit_rate(bits_a_second: float) -> str:
    power = min(4, max(0, int(math.log10(max(bits_a_second, 1)) // 3)))
    return f"{figure(bits_a_second / 1000**power)} {' kMGT'[power].strip()}bit/s"


def some(names: Sequence[str], most: int = 3) -> str:
    """A list of names, cut short."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def sentences(findings: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Each finding that applies to anything, with the first few names."""
    return tuple(f"{what}: {some(names)}." for what, names in findings.items() if names)


def listed(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def titled(site: str, label: str) -> str:
    """A service's name. Its label alone would not tell its sites apart."""
    return site if label == site else f"{site} ({label})"


def encodable(text: str, encoding: str) -> str:
    """The text for a legacy code page: our signs are spelt out, and other letters escaped."""
    lacking = {sign: plain for sign, plain in _PLAIN.items() if not sign.encode(encoding, "ignore")}
    spelt = text.translate(str.maketrans(lacking))
    return spelt.encode(encoding, "backslashreplace").decode(encoding)


def folded(text: str) -> str:
    """The text in a form that compares equal whatever the case or the width of its letters."""
    return unicodedata.normalize("NFKC", text).casefold()


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal would obey."""
    return "".join(
        c if c.isprintable() or (c.isspace() and c >= "\xa0") else repr(c)[1:-1] for c in text
    )


def count(number: float, noun: str) -> str:
    return f"{number:,.12g} {noun}{'' if number == 1 else 's'}"


def outcome(metric: str, shortfall: float) -> str:
    return duration(shortfall * 8760) if metric == "availability" else percent(shortfall)


def rough_outcome(metric: str, shortfall: float) -> str:
    return downtime(shortfall * 8760) if metric == "availability" else percent(shortfall)


def rough_outcomes(metric: str, shortfalls: Sequence[float]) -> str:
    """The range of some outcomes, as in "12 to 34 h"."""
    low, high = (rough_outcome(metric, end(shortfalls)) for end in (min, max))
    if low.startswith("under") and low != high:
        return f"up to {high}"
    return low if low == high else f"{low.removesuffix(' ' + high.split()[-1])} to {high}"


def outcome_name(metric: str) -> str:
    return "Downtime a year" if metric == "availability" else metric.capitalize()
