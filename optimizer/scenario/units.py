"""Numbers and quantities as people type them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from optimizer.errors import quoted, suggestion

HOURS_A_YEAR = 8760
_SPACES = " \u00a0\u202f\u2009'’"
_NUMBER = re.compile(
    rf"[-+−]?(?:\d|[.,]\d)(?:[\d.,]|[{_SPACES}](?=\d))*(?:[eE][-+]?\d{{1,3}}(?!\d))?"
)


class AmbiguousNumberError(ValueError):
    """A separator that could mark decimals or thousands."""


def split_number(text: str) -> tuple[str, str, str] | None:
    """What precedes the first number in `text`, that number, and what follows it."""
    found = _NUMBER.search(text) if len(text) < 200 else None
    return found and (text[: found.start()].strip(), found[0], text[found.end() :].strip())


def decimal_mark(number: str) -> str | None:
    """The decimal mark that a number shows to be in use, if it shows one."""
    digits = re.split("[eE]", number)[0].lstrip("+-−")
    marks = re.findall("[.,]", digits)
    if not marks or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def parse_number(number: str, usual_mark: str | None) -> Fraction:
    """Read `1 234,5` or `1,234.5`. `usual_mark` settles `1,234`; without it that is refused."""
    mark = decimal_mark(number) or usual_mark
    if mark is None and (found := re.search("[.,]", number)):
        whole, fraction = (
            number.replace(found[0], ""),
            number.replace(",", ".").rstrip("0").rstrip("."),
        )
        # Three decimals would be just as ambiguous again.
        plain = (
            f"Write {whole} or {fraction}0."
            if len(fraction) == len(number)
            else "Write one of those."
        )
        raise AmbiguousNumberError(f"{quoted(number)} could mean {whole} or {fraction}. {plain}")
    digits, _, exponent = number.replace("−", "-").lower().partition("e")
    whole, _, decimals = digits.partition(mark or ".")
    first, *groups = re.split(f"[.,{_SPACES}]", whole)
    if any(len(group) != 3 for group in groups) or not re.fullmatch(r"\d*", decimals):
        raise ValueError(f"{quoted(number)} is not a number. Write it like 1234.5.")
    return Fraction(Decimal(f"{first}{''.join(groups)}.{decimals}e{exponent or 0}"))


def check_typed_money(text: str) -> None:
    """No program writes 20.000 for twenty, but many people do for twenty thousand."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text.strip()):
        parse_number(text.strip(), None)
    if re.fullmatch(r"0\d\d", text.strip()):  # what is left of 20,000 in a list
        raise ValueError(f"{quoted(text)} seems to follow a thousands mark. Write it like 20000.")


def exact(value: float) -> Decimal:
    """The decimal that was typed, so that sums come out as on paper."""
    return Decimal(repr(value))


def complement(probability: float) -> float:
    """1 − p in decimals, so that 0.99999 leaves exactly 1e-5."""
    return float(1 - exact(probability))


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity. Values are held in the unit whose factor is 1."""

    example: str
    shown: Mapping[str, Fraction | int]  # the units that we write, smallest first
    also: Mapping[str, Fraction | int]
    bare: bool = False  # whether a number without a unit is accepted

    def parse(self, value: object, usual_mark: str | None = None) -> float:
        """Read a number, or text such as "4 h". In 1.234 the point is decimal, by default."""
        if isinstance(value, str) and (pieces := split_number(value)) and not pieces[0]:
            _, number, unit = pieces
            exact = parse_number(number, usual_mark or ("." if "," not in number else None))
        elif isinstance(value, int | float) and not isinstance(value, bool):
            if isinstance(value, float) and not math.isfinite(value):
                raise ValueError(f"{value} is not a finite number. Write it like {self.example}.")
            exact, unit = Fraction(value), ""
        else:
            raise ValueError(f"{quoted(value)} is not understood. Write it like {self.example}.")
        exact *= self._factor(value, unit)
        if exact < 0:
            raise ValueError(f"{quoted(value)} is negative. Write it like {self.example}.")
        if exact and not 1e-100 < exact < 1e18:
            raise ValueError(f"{quoted(value)} is out of range. Write it like {self.example}.")
        return float(exact)

    def format(self, value: float) -> str | float:
        """The shortest form that `parse` reads back as exactly `value`."""
        if not self.shown:
            return int(value) if value.is_integer() else value
        forms = [f"{float(Fraction(value) / k):.12g} {unit}" for unit, k in self.shown.items()]
        forms += [f"{value!r} {unit}" for unit, k in self.shown.items() if k == 1]
        exact = [form for form in forms if self.parse(form) == value]
        return min(exact, key=lambda form: len(form.split()[0]), default=value)

    def _factor(self, value: object, unit: str) -> Fraction | int:
        if not unit:
            if self.bare:
                return 1
            raise ValueError(f"{quoted(value)} needs a unit. Write it like {self.example}.")
        units = {**self.shown, **self.also}
        if unit in units:
            return units[unit]
        alike = [name for name in units if name.casefold() == unit.casefold()]
        if "b" in unit:  # a small b is bits, whatever the case of the rest
            alike = [name for name in alike if "b" in name] or alike
        if len({units[name] for name in alike}) == 1:
            return units[alike[0]]
        if near := alike or [name for name in units if name.startswith(unit)][:2]:
            hint = f"Write {' or '.join(near)}."
        else:
            hint = suggestion(unit, units) if units else f"Write it like {self.example}."
        raise ValueError(f"{quoted(value)} has an unknown or ambiguous unit. {hint}")


def _spelt(factor: Fraction | int, names: str) -> dict[str, Fraction | int]:
    return dict.fromkeys(names.split(), factor)


def _times(second: Fraction) -> dict[str, Fraction | int]:
    return {
        **_spelt(second / 10**9, "ns"),
        **_spelt(second / 10**6, "us µs μs"),
        **_spelt(second / 1000, "ms"),
        **_spelt(second, "s sec second seconds"),
        **_spelt(second * 60, "min minute minutes"),
        **_spelt(second * 3600, "h hr hrs hour hours"),
        **_spelt(second * 86400, "d day days"),
        **_spelt(second * 604800, "week weeks"),
        **_spelt(second * 3600 * HOURS_A_YEAR, "y yr year years"),
    }


_PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}

HOURS = Dimension('"4 h"', {"h": 1}, _times(Fraction(1, 3600)), bare=True)
SECONDS = Dimension(
    '"20 ms"', {"us": Fraction(1, 10**6), "ms": Fraction(1, 1000), "s": 1}, _times(Fraction(1))
)
KILOMETRES = Dimension(
    '"400 m"',
    {"m": Fraction(1, 1000), "km": 1},
    _spelt(Fraction(1, 1000), "meter meters metre metres")
    | _spelt(1, "kilometer kilometers kilometre kilometres")
    | _spelt(Fraction(1, 10**5), "cm centimeters")
    | _spelt(Fraction(254, 10**7), "in inches")
    | _spelt(Fraction(3048, 10**7), "ft feet")
    | _spelt(Fraction(1609344, 10**6), "mi mile miles"),
    bare=True,
)
BITS_A_SECOND = Dimension(
    '"10 Gbit/s"',
    {f"{prefix}bit/s": k for prefix, k in _PREFIXES.items()},
    {f"{p}{unit}": k for p, k in _PREFIXES.items() for unit in ("b/s", "bps", "bit")}
    | {f"{p}{unit}": 8 * k for p, k in _PREFIXES.items() for unit in ("B/s", "Bps")},
)
BITS = Dimension(
    '"1500 B"',
    {"bit": 1, "B": 8},
    _spelt(1, "b bits") | _spelt(8, "byte bytes") | {"kB": 8000, "KiB": 8192},
)
PER_HOUR = Dimension(
    '1e-5 (an hour) or "500 FIT"',
    {},
    {"FIT": Fraction(1, 10**9), "/h": 1, "/d": Fraction(1, 24), "/y": Fraction(1, HOURS_A_YEAR)},
    bare=True,
)
PER_SECOND = Dimension('"2000 /s"', {"/s": 1}, {"pps": 1, "kpps": 10**3, "Mpps": 10**6}, bare=True)
SHARE = Dimension('0.9999 or "99.99 %"', {}, {"%": Fraction(1, 100)}, bare=True)
PLAIN = Dimension("1234.5", {}, {}, bare=True)
