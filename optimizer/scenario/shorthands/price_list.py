"""`price_list`: parts from the table that a purchasing department keeps."""

from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from typing import Any

from pydantic import ValidationError

from optimizer import files, words
from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.scenario import units
from optimizer.scenario.cells import Cells, same_currency
from optimizer.scenario.checks import parts_of
from optimizer.scenario.elements import Part, Units
from optimizer.scenario.messages import faults_in
from optimizer.scenario.model import Scenario, source_of
from optimizer.scenario.shorthands.model import PriceList
from optimizer.tables import Book, Row, Table

COLUMNS = {
    "part": (
        "part",
        "part name",
        "name",
        "model",
        "product",
        "item",
        "наименование",
        "bezeichnung",
    ),
    "sku": (
        "sku",
        "part number",
        "part no",
        "mpn",
        "article",
        "order code",
        "артикул",
        "artikelnummer",
    ),
    "vendor": ("vendor", "manufacturer", "supplier", "brand", "производитель", "hersteller"),
    "description": ("description", "описание", "beschreibung"),
    "price": (
        "price",
        "unit price",
        "cost",
        "unit cost",
        "net price",
        "list price",
        "цена",
        "preis",
        "prix",
    ),
    "price_per_km": ("price per km", "price/km", "cost per km"),
    "yearly_cost": ("yearly cost", "annual cost", "support per year", "yearly support"),
    "yearly_cost_per_km": ("yearly cost per km", "annual cost per km"),
    "mtbf": ("mtbf",),
    "mttr": ("mttr", "repair time"),
    "failure_rate": ("failure rate",),
    "yearly_cuts_per_1000_km": ("yearly cuts per 1000 km",),
    "availability": ("availability",),
    "reliability": ("reliability",),
    "ports": ("ports", "port count"),
    "capacity": ("capacity", "speed"),
    "currency": ("currency", "валюта", "währung"),
}
_TEXT = ("sku", "vendor", "description")
_MONEY = ("price", "price_per_km", "yearly_cost", "yearly_cost_per_km")
_QUANTITIES = {
    "mtbf": units.HOURS,
    "mttr": units.HOURS,
    "failure_rate": units.PER_HOUR,
    "yearly_cuts_per_1000_km": units.PLAIN,
    "availability": units.SHARE,
    "reliability": units.SHARE,
    "ports": units.PLAIN,
    "capacity": units.BITS_A_SECOND,
}


def with_price_list(scenario: Scenario, encoding: str | None) -> Scenario:
    """Only the rows of parts that the scenario names are read, so the rest may say anything."""
    if scenario.price_list is None:
        return scenario
    source = source_of(scenario)
    if not source.paths:
        message = "a scenario that is not a file cannot name one. Put its parts in [parts]."
        raise InputError(source.problem(("price_list",), message))
    path = source.paths[0].parent / scenario.price_list.file.replace("\\", "/")
    data = files.read_bytes(path)
    book = Book(data, str(path), scenario.price_list.encoding or encoding)
    resources = {f"uses {name}": (name,) for name in scenario.goal.limits}
    table = _table(book, scenario.price_list, COLUMNS | resources)
    cells = Cells(table, [*_MONEY, *_QUANTITIES, *resources])
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        for name in {row.text("part").casefold(), row.text("sku").casefold()}:
            rows[name].append(row)

    parts, problems = dict(scenario.parts), list[Problem]()
    for name in _named_parts(scenario):
        try:
            if listed := rows.get(name.casefold()):
                parts[name] = _part(name, parts.get(name), listed, table, cells)
            elif name not in parts:
                known = [
                    *parts,
                    *(row.text("part") or row.text("sku") for row in table.rows[:2000]),
                ]
                problems.append(
                    Problem(
                        f"lists no part {quoted(name)}. {suggestion(name, filter(None, known))}",
                        table.file,
                    )
                )
        except InputError as error:
            problems += error.problems
    for one, other in combinations(filter(None, [scenario.currency, *cells.currencies]), 2):
        if not same_currency(one, other):
            problems.append(
                Problem(f"prices are in both {one} and {other}. Convert them to one.", table.file)
            )
    if problems:
        raise InputError(*problems)
    currency = scenario.currency or next(iter(cells.currencies), "")
    scenario = scenario.model_copy(
        update={"parts": parts, "price_list": None, "currency": currency}
    )
    ignored = [f"Columns of {table.file} that are not used: {words.some(table.ignored, 8)}."]
    scenario._source = replace(
        source.having_read(path, data), notes=tuple(ignored * bool(table.ignored))
    )
    return scenario


def _table(book: Book, wanted: PriceList, columns: dict) -> Table:
    tables = book.tables(
        columns, lambda keys: bool(keys & {"part", "sku"} and keys & {*_MONEY, "mtbf"})
    )
    if not tables:
        message = (
            "has no header row with a part or SKU column and a price column. Add one, such as: "
            "part,price"
        )
        raise InputError(Problem(message, book.file))
    if wanted.sheet is None and len(tables) == 1:
        return next(iter(tables.values()))
    if wanted.sheet not in tables:
        fix = f'Name one of {", ".join(tables)}: price_list = {{ file = "...", sheet = "..." }}.'
        raise InputError(Problem(f"it is not clear which sheet is meant. {fix}", book.file))
    return tables[wanted.sheet]


def _named_parts(scenario: Scenario) -> list[str]:
    templates = [value for _, value in scenario.campus or () if isinstance(value, Units)]
    names = [name for group in (*scenario.elements, *templates) for _, name in parts_of(group)]
    names += [
        name for offer in scenario.offers for name in (*(offer.choices or ()), offer.port) if name
    ]
    return list(dict.fromkeys(names))


def _part(name: str, written: Part | None, rows: list[Row], table: Table, cells: Cells) -> Part:
    """The list completes what the scenario says. It replaces only a placeholder's figures."""
    listed, *repeats = (_keys(row, table, cells) for row in rows)
    for row, keys in zip(rows[1:], repeats, strict=True):
        if keys != listed:
            message = (
                f"{quoted(name)} is also on line {rows[0].line}, with other figures. Keep one row."
            )
            raise InputError(Problem(message, table.file, row.line))
    given = written.model_dump(exclude_unset=True) if written else {}
    if (
        "price" in table.headings
        and given.keys().isdisjoint(_MONEY)
        and listed.keys().isdisjoint(_MONEY)
    ):
        raise InputError(
            table.problem(rows[0], "price", f"{quoted(name)} has no price. Give one, or 0.")
        )
    uses = given.pop("uses", {}) | listed.pop("uses")
    if given.get("placeholder"):
        given = {k: v for k, v in given.items() if k != "mtbf" or "failure_rate" not in listed}
        given["placeholder"] = (
            not given.keys() - {"placeholder", "capacity", *_TEXT} <= listed.keys()
        )
    try:
        part = Part.model_validate(given | listed | {"uses": uses})
    except ValidationError as error:
        raise InputError(
            *(table.problem(rows[0], str(place[0]), m) for place, m in faults_in(error, Part))
        ) from None
    for key in (
        listed.keys() & given.keys() - set(_TEXT) if written and not written.placeholder else ()
    ):
        if getattr(part, key) != getattr(written, key):
            message = (
                f"{quoted(name)} has {quoted(rows[0].text(key))} here, but {quoted(given[key])} "
                "in the scenario. Keep one."
            )
            raise InputError(table.problem(rows[0], key, message))
    return part


def _keys(row: Row, table: Table, cells: Cells) -> dict[str, Any]:
    if currency := row.text("currency"):
        cells.currencies[currency] += 1
    keys: dict[str, Any] = {key: row.text(key) for key in _TEXT if key in row.cells}
    keys |= {key: cells.money(row, key) for key in _MONEY if key in row.cells}
    for key, dimension in _QUANTITIES.items():
        if (value := cells.quantity(row, key, dimension)) is not None:
            keys[key] = dimension.format(value)
    resources = (key for key in row.cells if key.startswith("uses "))
    return keys | {"uses": {key.removeprefix("uses "): cells.count(row, key) for key in resources}}
