"""`price_list`: parts from the table that a purchasing department keeps."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from optimizer import files, words
from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.scenario.checks import contracts_of, parts_of
from optimizer.scenario.elements import FAILURE_KEYS, Contract, Part, Product, Units
from optimizer.scenario.messages import faults_in
from optimizer.scenario.model import IN_SERVICE, Draft, shorthands_in, source_of
from optimizer.scenario.places import Source
from optimizer.scenario.shorthands.model import PriceList
from optimizer.scenario.shorthands.price_columns import MONEY, is_about_money, layout
from optimizer.scenario.shorthands.price_rows import (
    QUANTITIES,
    TEXT,
    doubts_about,
    keys_in,
    with_runtimes_of,
    without_stock,
)
from optimizer.scenario.spreadsheet_cells import Cells, same_currency
from optimizer.tables.book import Book, Layout, Row, Table
from optimizer.tables.headings import plain

_FROM_A_LOG = (*FAILURE_KEYS, "logged_failures", "mtbf_spread", "mttr_spread")
_SPEED = re.compile(r" [\d.]+ [kMGT]?bit/s$")


def with_price_list(scenario: Draft, encoding: str | None) -> Draft:
    """Only the rows of parts that the scenario names are read, so the rest may say anything."""
    source, wanted = source_of(scenario), scenario.price_list
    if wanted is None and source.attached:
        wanted = PriceList(file=next(iter(source.attached)))
    if wanted is None:
        return scenario
    source, book = _opened(source, wanted, encoding)
    resources = [f"uses {name}" for name in scenario.goal.limits]
    table = without_stock(
        _table(book, wanted, layout(scenario.goal.limits, bool(scenario.batteries)))
    )
    scenario = _with_listed_contracts(_with_successors(scenario, table), table)
    table = with_runtimes_of({p for b in scenario.batteries for _, p in parts_of(b)}, table)
    cells = Cells(table, [*MONEY, "price rival", *QUANTITIES, *resources])
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        for name in {row.text("part").casefold(), row.text("sku").casefold()}:
            rows[name].append(row)

    parts, problems = dict(scenario.parts), list[Problem]()
    contracts, doubts, unlisted = dict(scenario.contracts), list[str](), list[str]()
    taken: list[str] = []
    kinds: list[tuple[type[Product], dict[str, Any], list[str]]] = [
        (Part, parts, _named_parts(scenario)),
        (Contract, contracts, _named_contracts(scenario)),
    ]
    for kind, products, names in kinds:
        for name in names:
            try:
                is_placeholder = getattr(products.get(name), "placeholder", False)
                # An import adds the speed to the name of a link's part.
                others = [products[name].sku, _SPEED.sub("", name)] if is_placeholder else []
                found = (rows.get(each.casefold()) for each in (name, *others) if each)
                if listed := next(filter(None, found), None):
                    taken.append(name)
                    doubts += doubts_about(name, listed[0], table, cells)
                    products[name] = _product(kind, name, products.get(name), listed, table, cells)
                elif is_placeholder:
                    unlisted.append(name)
                elif name not in products:
                    known = filter(None, [*products, *map(_name_in, table.rows[:2000])])
                    lacking = f"lists no {kind.__name__.lower()} {quoted(name)}."
                    hint = ". ".join([*table.notes, suggestion(name, known)])
                    problems.append(Problem(f"{lacking} {hint}", table.file))
            except InputError as error:
                problems += error.problems
    for one, other in combinations(filter(None, [scenario.currency, *cells.currencies]), 2):
        if not same_currency(one, other):
            problems.append(
                Problem(f"mixes the currencies {one} and {other}. Convert them to one.", table.file)
            )
    if problems:
        raise InputError(*problems)
    currency = scenario.currency or next(iter(cells.currencies), "")
    scenario = scenario.model_copy(
        update={"parts": parts, "contracts": contracts, "price_list": None, "currency": currency}
    )
    ignored = [f"Columns of {table.file} that are not used: {words.some(table.ignored, 8)}."]
    scenario._source = replace(
        source,
        listed=tuple(taken),
        notes=tuple(ignored * bool(table.ignored)),
        doubts=(*source.doubts, *_doubts(table, scenario, unlisted), *doubts[:5]),
    )
    return scenario


def is_price_list(book: Book) -> bool:
    return bool(_tables(book, layout(())))


def _opened(source: Source, wanted: PriceList, encoding: str | None) -> tuple[Source, Book]:
    """A scenario that is no file has only the files that came with it."""
    named, encoding = Path(wanted.file.replace("\\", "/")), wanted.encoding or encoding
    if source.paths:
        data = files.read_bytes(path := source.paths[0].parent / named)
        return source.having_read(path, data), Book(data, str(path), encoding)
    for name, data in source.attached.items():
        if Path(name).name.casefold() == named.name.casefold():
            return source, Book(data, name, encoding)
    fix = "Send or drop in that file with it, or put its parts in [parts]."
    message = f"a scenario that is not a file cannot open {quoted(named.name)}. {fix}"
    raise InputError(source.problem(("price_list",), message))


def _tables(book: Book, columns: Layout) -> dict[str, Table]:
    return book.tables(columns) or book.tables(columns, corner="part")  # as in a datasheet


def _doubts(table: Table, scenario: Draft, unlisted: list[str]) -> Iterator[str]:
    """What could make a plan wrong without making it fail."""
    yield from (f"{note}." for note in table.notes)
    file = Path(table.file).name
    if unlisted:
        hint = suggestion(unlisted[0], filter(None, map(_name_in, table.rows[:2000])))
        yield f"{file} has no row for {words.some(unlisted)}. Name a row after each. {hint}"
    if others := [quoted(heading) for heading in table.ignored if is_about_money(heading)]:
        taken = " and ".join(quoted(table.headings[key]) for key in MONEY if key in table.headings)
        yield f"Costs in {file} were taken from {taken or 'no column'}, not {words.some(others)}."
    known = {plain(row.text(key)) for row in table.rows for key in ("part", "sku")}
    known.update(map(plain, scenario.parts))
    for column in ("replaces", "covers"):
        named = (name for row in table.rows for name in _names_in(row.text(column), known))
        if strays := [name for name in dict.fromkeys(named) if plain(name) not in known]:
            yield f'"{column}" in {file} names parts that are not known: {words.some(strays)}.'


def _names_in(cell: str, known: Container[str]) -> list[str]:
    names = [cell] if plain(cell) in known else re.split("[;,]", cell)
    return [name.strip() for name in names if name.strip()]


def _table(book: Book, wanted: PriceList, columns: Layout) -> Table:
    if not (tables := _tables(book, columns)):
        message = (
            "has no header row with a part or SKU column and a price column, such as: part,price. "
            f"Its headings seem to be: {words.some(book.headings_seen(), 12) or 'none'}."
        )
        raise InputError(Problem(message, book.file))
    if wanted.sheet is None and len(tables) == 1:
        return next(iter(tables.values()))
    if wanted.sheet not in tables:
        fix = f'Name one of {", ".join(tables)}: price_list = {{ file = "...", sheet = "..." }}.'
        raise InputError(Problem(f"it is not clear which sheet is meant. {fix}", book.file))
    return tables[wanted.sheet]


def _name_in(row: Row) -> str:
    return row.text("part") or row.text("sku")


def _listed_under(column: str, table: Table, parts: list[str]) -> Iterator[tuple[str, tuple]]:
    """The name in each row whose cell in that column names some of these parts, and those."""
    spelt, names = {plain(part): part for part in parts}, dict[str, str]()
    for row in table.rows:  # a part may go by its name in one place, and by its SKU in another
        both = [plain(row.text("part")), plain(row.text("sku"))]
        names |= {one: spelt[other] for one, other in (both, both[::-1]) if one and other in spelt}
    names |= spelt
    for row in (row for row in table.rows if _name_in(row)):
        named = map(plain, _names_in(row.text(column), names))
        if found := tuple(dict.fromkeys(names[each] for each in named if each in names)):
            yield names.get(plain(_name_in(row)), _name_in(row)), found


def _with_successors(scenario: Draft, table: Table) -> Draft:
    """A row that `replaces` a part is on offer wherever that is installed."""
    successors = defaultdict[str | None, list[str]](list)
    for name, parts in _listed_under("replaces", table, _named_parts(scenario)):
        for part in parts:
            successors[part].append(name)

    def offered(group: Any) -> Any:
        if power := getattr(group, "power", None):
            group = group.model_copy(update={"power": offered(power)})
        new = [n for part in getattr(group, "stock", ()) for n in successors.get(part, ())]
        return (
            group.model_copy(update={"replace": tuple(new)})
            if new and group.replace is None
            else group
        )

    if not successors:
        return scenario
    changes: dict[str, Any] = {t: tuple(map(offered, getattr(scenario, t))) for t in IN_SERVICE}
    for key, shorthand in shorthands_in(scenario).items():
        changes[key] = shorthand.model_copy(update={k: offered(value) for k, value in shorthand})
    return scenario.model_copy(update=changes)


def _with_listed_contracts(scenario: Draft, table: Table) -> Draft:
    """A row that `covers` a part of the scenario is a contract for it."""
    contracts = dict(scenario.contracts)
    spelt = {name.casefold(): name for name in _named_contracts(scenario)}
    for name, parts in _listed_under("covers", table, _named_parts(scenario)):
        written = contracts.get(name := spelt.get(name.casefold(), name), Contract())
        own = scenario.contracts[name].parts if name in scenario.contracts else None
        listed = tuple(dict.fromkeys((*(written.parts or ()), *parts)))  # it may have several rows
        contracts[name] = written.model_copy(update={"parts": own or listed})
    return scenario.model_copy(update={"contracts": contracts})


def _groups(scenario: Draft) -> list[Units]:
    values = (value for shorthand in shorthands_in(scenario).values() for _, value in shorthand)
    return [*scenario.elements, *(value for value in values if isinstance(value, Units))]


def _named_parts(scenario: Draft) -> list[str]:
    names = [name for group in _groups(scenario) for _, name in parts_of(group)]
    for offer in (offer for offer in scenario.offers if not offer.contracts):
        names += filter(None, (*(offer.choices or ()), offer.port))
    names += (name for contract in scenario.contracts.values() for name in contract.parts or ())
    return list(dict.fromkeys(names))


def _named_contracts(scenario: Draft) -> list[str]:
    names = [name for group in _groups(scenario) for _, name in contracts_of(group)]
    names += (name for offer in scenario.offers if offer.contracts for name in offer.choices or ())
    return list(dict.fromkeys([*scenario.contracts, *names]))


def _product(
    kind: type[Product],
    name: str,
    written: Product | None,
    rows: list[Row],
    table: Table,
    cells: Cells,
) -> Product:
    """The list completes what the scenario says. It replaces only a placeholder's figures."""
    listed, *repeats = (keys_in(table.check(row), table, cells) for row in rows)
    for row, keys in zip(rows[1:], repeats, strict=True):
        if keys != listed:
            message = (
                f"{quoted(name)} is also on line {rows[0].line}, with other figures. Keep one row."
            )
            raise InputError(Problem(message, table.file, row.line))
    given = written.model_dump(exclude_unset=True) if written else {}
    if (
        "price" in table.headings
        and given.keys().isdisjoint(MONEY)
        and listed.keys().isdisjoint(MONEY)
    ):
        raise InputError(
            table.problem(rows[0], "price", f"{quoted(name)} has no price. Give one, or 0.")
        )
    uses = given.pop("uses", {}) | listed.pop("uses")
    if kind is Part:
        given["uses"] = uses
    listed = {key: value for key, value in listed.items() if key in kind.model_fields}
    is_logged = bool(given.get("logged_failures"))  # which says more than a data sheet
    listed = {k: v for k, v in listed.items() if not (is_logged and k in FAILURE_KEYS)}
    if is_placeholder := given.get("placeholder"):
        given = {k: v for k, v in given.items() if k != "mtbf" or "failure_rate" not in listed}
        real = {"placeholder", "capacity", "kind", "uses", *TEXT, *(_FROM_A_LOG * is_logged)}
        given["placeholder"] = not given.keys() - real <= listed.keys()
        if "mttr" in listed and listed.keys() & {"mtbf", "failure_rate", "yearly_cuts_per_1000_km"}:
            given.pop("kind", None)  # whose figures are no longer wanted
    try:
        product = kind.model_validate(given | listed)
    except ValidationError as error:
        raise InputError(
            *(table.problem(rows[0], str(place[0]), m) for place, m in faults_in(error, kind))
        ) from None
    for key in listed.keys() & given.keys() - set(TEXT) if not is_placeholder else ():
        if getattr(product, key) != getattr(written, key):
            message = (
                f"{quoted(name)} has {quoted(rows[0].text(key))} here, but {quoted(given[key])} "
                "in the scenario. Keep one."
            )
            raise InputError(table.problem(rows[0], key, message))
    return product
