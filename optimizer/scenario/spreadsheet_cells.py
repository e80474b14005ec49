"""Quantities and money in the cells of a table."""

import re
from collections import Counter

from optimizer.errors import InputError, quoted
from optimizer.scenario import units
from optimizer.tables.book import Row, Table
from optimizer.tables.grids import Shown

_CURRENCIES = {
    "€": "EUR",
    "EURO": "EUR",
    "£": "GBP",
    "₽": "RUB",
    "РУБ": "RUB",
    "Р": "RUB",
    "FR": "CHF",
    "US$": "USD",
}
_CURRENCY = r"|[A-Z]{0,2}[^\w\s()%-]|(?i:euro|[^\W\d]{2,3}\.?|р\.?)"
_TAX = r"(?i)\b(net|netto|gross|brutto|each|list|(ex|in)c?l?\.? ?(vat|tax))\b"
_RECURRING = r"(?i)mrc|arc|mo\.?|mth|p\.?/?[ma]\.?|mtl\.?|yr"
_ABOUT = r"(?i)|[~≈]|approx\.?|ca\.?|about|typ\.?"
# A limit is taken for the figure only where that errs on the safe side.
_AT_LEAST = r"(?i)[>≥]|>=|over|more than|at least|min\.?"
_AT_MOST = r"(?i)[<≤]|<=|under|within|up to|max\.?"
_LIMITS = {
    "mtbf": _AT_LEAST,
    "availability": _AT_LEAST,
    "sla": _AT_LEAST,
    "mttr": _AT_MOST,
    "failure_rate": _AT_MOST,
}
_DOLLARS = {"$", "USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"}


class Cells:
    """Reads a table's numbers. `1,234` is settled by how the others are written, or refused."""

    def __init__(self, table: Table, numeric: list[str]) -> None:
        self._table = table
        self._marks = {key: self._marks_in(key) for key in numeric if key in table.headings}
        self.currencies: Counter[str] = Counter()

    def quantity(
        self, row: Row, key: str, dimension: units.Dimension, unit: str = ""
    ) -> float | None:
        """A bare number takes the heading's unit, or else `unit`."""
        if key not in row.cells:
            return None
        clock = re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))? ?h?", row.text(key))
        if clock and dimension is units.HOURS:
            return sum(int(part or 0) / 60**i for i, part in enumerate(clock.groups()))
        before, number, after = self._split(row, key)
        if re.fullmatch(_ABOUT, before) or re.fullmatch(_LIMITS.get(key, ""), before):
            before = ""
        unit = after or self._table.units[key] or unit
        number = _settled(number, key, unit)
        return self._parse(row, key, dimension, f"{before}{number} {unit}")

    def count(self, row: Row, key: str) -> float:
        """A number in whatever unit the user means, such as watts."""
        return self._parse(row, key, units.PLAIN, self._split(row, key)[1])

    def money(self, row: Row, key: str) -> float | None:
        if key not in row.cells:
            return None
        before, number, after = self._split(row, key)
        after = re.sub(r"^[.,][-–]+", "", after).strip()  # "120,-" is a round amount
        heading = re.sub(_TAX, "", self._table.units[key]).strip(" ,.")
        heading = re.sub(r"(?i)\s*(/|per |an )h(ou)?r?$", "", heading) if key == "loss" else heading
        if not re.fullmatch(_CURRENCY, heading):
            raise self._refusal(
                row,
                key,
                f"the heading's {quoted(heading)} is no currency. Give the price of one unit.",
            )
        if (before and after) or not re.fullmatch(_CURRENCY, before + after):
            raise self._refusal(
                row, key, f"{quoted(row.text(key))} is not an amount. Write it like 1234.50."
            )
        if re.fullmatch(_RECURRING, sign := before + after or heading):
            fix = 'Put it in a column "monthly cost" or "yearly cost", as a plain amount.'
            raise self._refusal(row, key, f"{quoted(sign)} seems to mark a running cost. {fix}")
        if sign:
            self.currencies[currency_code(sign)] += 1
        return self._parse(row, key, units.PLAIN, number)

    def _split(self, row: Row, key: str) -> tuple[str, str, str]:
        cell = row.cells[key]
        if isinstance(cell, Shown):
            return cell.before.strip(), f"{cell.number:.15e}", cell.after
        if not isinstance(cell, str):
            return "", f"{cell:.15e}", ""
        if (pieces := units.split_number(cell.lstrip("'"))) is None:
            raise self._refusal(
                row, key, f"{quoted(cell)} is not a number. Give one, or leave the cell blank."
            )
        before, number, after = pieces
        if number[-1] in ".,":
            number, after = number[:-1], number[-1] + after
        return before, number, after

    def _parse(self, row: Row, key: str, dimension: units.Dimension, text: str) -> float:
        marks = self._marks[key] or set().union(*self._marks.values())
        try:
            if len(marks) != 1:
                units.parse_number((units.split_number(text) or ("", "0"))[1], None)
            return dimension.parse(text, next(iter(marks)) if len(marks) == 1 else None)
        except ValueError as error:
            raise self._refusal(row, key, str(error)) from None

    def _marks_in(self, key: str) -> set[str]:
        texts = (cell for row in self._table.rows if isinstance(cell := row.cells.get(key), str))
        numbers = (pieces[1].rstrip(".,") for pieces in map(units.split_number, texts) if pieces)
        return set(filter(None, map(units.decimal_mark, numbers)))

    def _refusal(self, row: Row, key: str, message: str) -> InputError:
        return InputError(self._table.problem(row, key, message))


def _settled(number: str, key: str, unit: str) -> str:
    """Whether the mark in "99,995" or "305,870" is decimal can follow from what the number is."""
    if not (found := re.fullmatch(r"([1-9]\d{0,2})[.,](\d{3})", number)):
        return number
    if key in ("target", "availability", "sla"):
        return f"{found[1]}.{found[2]}0"
    is_whole = key in ("users", "metric") or (key == "mtbf" and unit.lower()[:1] in ("", "h"))
    return found[1] + found[2] if is_whole else number


def currency_code(sign: str) -> str:
    sign = sign.upper().strip(". ")
    return _CURRENCIES.get(sign, sign)


def same_currency(one: str, other: str) -> bool:
    pair = {currency_code(one), currency_code(other)}
    return len(pair) == 1 or ("$" in pair and pair <= _DOLLARS)
