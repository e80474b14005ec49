"""What a cell means, and the cell that means a value. Each is the other's inverse."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from optimizer.errors import quoted
from optimizer.scenario import units
from optimizer.scenario.sheets.columns import Column, Sheet
from optimizer.tables.grids import Cell, Shown

NONE = "(none)"  # an empty list or table, which is not the same as a key left out
_FLAGS = {
    "yes": True,
    "true": True,
    "y": True,
    "1": True,
    "no": False,
    "false": False,
    "n": False,
    "0": False,
}
_CODES = (
    "EUR|USD|GBP|CHF|CAD|AUD|NZD|SGD|HKD|MXN|BRL|JPY|CNY|KRW|INR|IDR|MYR|PHP|THB|VND|AED|SAR|ILS|TRY"
    "|RUB|UAH|KZT|PLN|CZK|HUF|RON|SEK|NOK|DKK|ZAR|NGN|KES|EGP"
)
_CURRENCY = re.compile(rf"([A-Z]{{0,2}}[$€£¥₽₹]|{_CODES})(?: ?/ ?h| an hour| per hour)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")


def value_of(column: Column, cell: Cell, unit: str = "") -> Any:
    """The value as TOML would hold it. `unit` is the heading's. Raises `ValueError`."""
    text = str(cell) if isinstance(cell, str | Shown) else f"{cell:.15g}"
    if _DATE.fullmatch(text):
        raise ValueError(f"holds the date {text[:10]}. Format the cell as text, and type it again.")
    if column.shape == "text":
        return text
    if column.shape == "number":
        return _number(cell, unit)
    if column.shape == "flag":
        if (flag := _FLAGS.get(text.strip().casefold())) is None:
            raise ValueError(f"{quoted(text)} is neither yes nor no. Write one of those.")
        return flag
    if text.strip().casefold() == NONE:
        return [] if column.shape in ("list", "needs") else {}
    if column.shape == "table":
        raise ValueError(f"takes no value. Give its keys, as in {column.key}.part.")
    items = _items(text)
    if column.shape == "amounts":
        return _amounts(items)
    if column.shape == "needs":
        return [item if item[1:] else item[0] for item in items]
    return ["|".join(item) for item in items]


def currency_in(cell: Cell, unit: str) -> str:
    """The currency that a number's cell or heading names, if any."""
    before, _, after = _pieces(cell) or ("", "", "")
    found = _CURRENCY.fullmatch(before or after or unit)
    return found[1] if found else ""


def cell_for(column: Column, value: Any) -> str | float:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return "; ".join(_pairs(value, ())) or NONE
    if column.shape in ("list", "needs"):
        entries = (
            entry if isinstance(entry, list | tuple) else [entry] for entry in _listed(value)
        )
        text = "; ".join(" | ".join(map(_escaped, entry)) for entry in entries)
        return f"{text};" if text.casefold() == NONE else text or NONE
    if column.shape != "number":
        return str(value)
    # A spreadsheet keeps 15 digits of a number.
    is_kept = isinstance(value, int | float) and float(f"{value:.15g}") == value
    return value if is_kept else _unambiguous(str(value))


def cells_of(sheet: Sheet, row: Mapping[str, Any]) -> dict[str, str | float]:
    """A row of a scenario's data by column. Keys that the sheet does not know are left out."""
    found = {}
    for key, column in sheet.columns.items():
        value = value_at(row, column.path)
        is_inner = isinstance(value, Mapping) and column.shape != "amounts"
        if is_inner and column.shape == "text" and not value:
            found[f"{key}.need"] = cell_for(column._replace(shape="number"), 1)
        elif value not in (None, "") and not (is_inner and value):
            found[key] = cell_for(column, value)
    return found


def value_at(data: Any, path: tuple[str | int, ...]) -> Any:
    """The value at a path, or None. The letter case of keys means nothing."""
    for key in path:
        if isinstance(data, Mapping):
            data = data.get(_spelt(data, key))
        elif isinstance(data, list | tuple) and isinstance(key, int) and key < len(data):
            data = data[key]
        else:
            return None
    return data


def put(row: dict[str, Any], column: Column, value: Any) -> None:
    """A text that is short for a table, as `power` is, becomes one once it gets further keys."""
    table, key = _holder(row, column)
    if isinstance(table, dict) and isinstance(table.get(key), dict) and column.shape != "amounts":
        table[key] |= {"part": value} if value else {}
    else:
        table[key] = value


def remove(row: dict[str, Any], column: Column) -> None:
    if value_at(row, column.path) is not None:
        table, key = _holder(row, column)
        if isinstance(key, int):
            table[key] = ""
        else:
            del table[key]
        if not table and column.path[1:]:
            remove(row, column._replace(path=column.path[:-1]))


def _holder(row: dict[str, Any], column: Column) -> tuple[Any, Any]:
    """The table or pair that holds the column's value, and its key there, as it is spelt."""
    table: Any = row
    for key, inner in pairwise(column.path):
        key = _spelt(table, key)
        if not isinstance(table.get(key), list if isinstance(inner, int) else dict):
            short = {"part": table[key]} if key in table else {}
            table[key] = ["", ""] if isinstance(inner, int) else short
        table = table[key]
    if isinstance(table, list):
        table += [""] * (2 - len(table))
    return table, _spelt(table, column.path[-1])


def _spelt(table: Any, key: str | int) -> str | int:
    if isinstance(key, int) or key in table:
        return key
    return next((written for written in table if written.lower() == key), key)


def _pieces(cell: Cell) -> tuple[str, str, str] | None:
    if isinstance(cell, Shown):
        return cell.before.strip(), f"{cell.number:.15g}", cell.after
    return units.split_number(cell) if isinstance(cell, str) else ("", repr(cell), "")


def _number(cell: Cell, unit: str) -> Any:
    """What is not plainly a number stays text, for the scenario's own checks to read or refuse."""
    if not (pieces := _pieces(cell)):
        return cell
    before, number, after = pieces
    before, after, unit = ("" if _CURRENCY.fullmatch(x) else x for x in (before, after, unit))
    unit = after or unit
    if before:
        return str(cell)
    if isinstance(cell, str) and unit != "%":
        units.check_typed_money(number)
    if unit:
        is_typed = isinstance(cell, str)
        return f"{number if is_typed else _unambiguous(number.removesuffix('.0'))} {unit}"
    exact = units.parse_number(number, None if isinstance(cell, str) else ".")
    if abs(exact) > 10**18:
        return number
    return int(exact) if exact.denominator == 1 else float(exact)


def _unambiguous(text: str) -> str:
    """The text with a fourth decimal where three could be taken for thousands."""
    return re.sub(r"^([1-9]\d{0,2}\.(?:\d{3}$|\d\d0(?!\d)))", r"\g<1>0", text.strip())


def _items(text: str) -> list[list[str]]:
    """Split at `;` and then at `|`."""
    items = [[""]]
    for piece in re.findall(r"\\[;|\\]|[^;|\\\n]+|.", text, re.DOTALL):
        if piece in ";\n":
            items.append([""])
        elif piece == "|":
            items[-1].append("")
        else:
            items[-1][-1] += piece[1:] if re.fullmatch(r"\\.", piece) else piece
    return [names for item in items if (names := [name.strip() for name in item if name.strip()])]


def _amounts(items: list[list[str]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for *outer, last in items:
        name, _, amount = (piece.strip() for piece in last.rpartition("="))
        table = found.setdefault(outer[0], {}) if outer else found
        if not name or outer[1:] or not isinstance(table, dict) or name in table:
            raise ValueError(f"{quoted(last)} is not understood. Write it like a = 1; b = 2.")
        table[name] = _number(amount, "")
    return found


def _pairs(amounts: Mapping[str, Any], outer: tuple[str, ...]) -> Iterator[str]:
    for name, amount in amounts.items():
        if isinstance(amount, Mapping):
            yield from _pairs(amount, (*outer, name))
        else:
            yield f"{' | '.join(map(_escaped, (*outer, name)))} = {_unambiguous(str(amount))}"


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _escaped(name: object) -> str:
    return re.sub(r"[;|\\]", r"\\\g<0>", str(name))
