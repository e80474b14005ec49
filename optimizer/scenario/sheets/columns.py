"""The sheets and their columns, made from the scenario's model, so that a new key needs no work."""

import inspect
import re
from collections.abc import Iterator
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from optimizer.scenario.field_types import Table, TableOrText
from optimizer.scenario.model import Draft
from optimizer.scenario.places import Place
from optimizer.scenario.typical import KINDS

Shape = Literal["text", "flag", "number", "list", "needs", "amounts", "table"]
Form = Literal["rows", "named rows", "keys"]

# The sheets that a new workbook has, in its order, with the columns that come first.
USUAL = {
    "nodes": "name part users count max twin transit failover",
    "links": "from to part count max length failover name",
    "parts": "name kind price monthly_cost yearly_cost mtbf mttr availability capacity",
    "services": "from to to_each users target downtime_cost open_hours rate_per_user survive",
    "risks": "name part members parts count max choices",
    "offers": "parallel spares twins lines to choices",
    "goal": "budget yearly_budget total_budget budgets target downtime_cost years minimise "
    "max_utilisation after_any_failure",
    "scenario": "name currency",
    "contracts": "name parts mttr yearly_cost",
    "depots": "name part serves swap restock count max",
    "batteries": "name part against covers count max choices",
    "demands": "from to rate",
    "traffic": "growth igp_cost_per_km packet_size",
}
_NAMED_IN = {"part": "parts", "port": "parts", "power": "parts", "contract": "contracts"}


class Column(NamedTuple):
    key: str  # with dots for the keys of an inner table, as in power.count
    path: Place  # from the row
    shape: Shape
    meaning: str
    choices: tuple[str, ...] = ()
    named_in: str = ""  # the sheet whose names it usually holds

    @property
    def heading(self) -> str:
        return self.key.upper() if self.key in ("mtbf", "mttr", "sku") else heading_of(self.key)


class Sheet(NamedTuple):
    name: str
    place: Place
    form: Form
    meaning: str
    columns: dict[str, Column]  # by key, the usual ones first

    @property
    def usual(self) -> list[str]:
        return USUAL.get(self.name, "").split() or [*self.columns][:3]


def heading_of(key: str) -> str:
    return key.replace("_", " ").capitalize()


def key_of(heading: str) -> str:
    return re.sub(r"[\s_]+", "_", heading.strip().casefold())


def column_for(sheet: Sheet, heading: object) -> tuple[Column, str] | None:
    """The column that a heading stands for, and the unit in its brackets."""
    found = re.fullmatch(r"([^(\[]{1,80})(?:[(\[](.{0,40})[)\]]\s*)?", str(heading))
    column = found and sheet.columns.get(key_of(found[1]))
    return (column, (found[2] or "").strip()) if found and column else None


def is_own(heading: object) -> bool:
    """Whether it heads a column of the user's own."""
    return key_of(str(heading)) in ("note", "notes", "comment", "comments")


@cache
def sheets() -> dict[str, Sheet]:
    found = {sheet.name: sheet for sheet in _sheets_of("scenario", (), "keys", Draft)}
    return {name: found[name] for name in USUAL} | found


def _sheets_of(name: str, place: Place, form: Form, table: type[Table]) -> Iterator[Sheet]:
    """Arrays of tables get sheets of their own, and so do the tables at the top."""
    columns = [Column("name", ("name",), "text", "Its own name.")] * (form == "named rows")
    for column in _columns(table, ()):
        kind = _type_at(table, column.path)
        inner = next(filter(_is_table, map(_bare, (kind, *get_args(kind)))), None)
        has_sheet = inner and len(column.path) == 1 and (inner is not kind or not place)
        if inner and has_sheet:
            forms: dict[Any, Form] = {tuple: "rows", dict: "named rows", None: "keys"}
            yield from _sheets_of(column.key, (*place, column.key), forms[get_origin(kind)], inner)
        if not (has_sheet or (not place and column.path[1:])) or (
            column.shape == "text" and has_sheet
        ):
            columns.append(column)
    by_key = {column.key: column for column in columns}
    usual = {key: by_key[key] for key in USUAL.get(name, "name").split() if key in by_key}
    about = _plain(inspect.getdoc(table) or "") if place else "The scenario's title and currency."
    yield Sheet(name, place, form, about, usual | by_key)


def _columns(table: type[Table], path: Place) -> Iterator[Column]:
    table.model_rebuild()
    for name, field in table.model_fields.items():
        key, kind, meaning = (
            field.alias or name,
            _bare(field.annotation),
            _plain(field.description or ""),
        )
        if key == "between":
            yield Column("from", (key, 0), "text", "The node at one end.", named_in="nodes")
            yield Column("to", (key, 1), "text", "The node at the other end.", named_in="nodes")
            continue
        choices = tuple(KINDS) if key == "kind" else ("yes", "no") * (kind is bool)
        choices += tuple(map(str, get_args(kind))) if get_origin(kind) is Literal else ()
        dotted = ".".join(map(str, (*path, key)))
        yield Column(dotted, (*path, key), _shape(kind), meaning, choices, _NAMED_IN.get(key, ""))
        if _is_table(kind):
            yield from _columns(kind, (*path, key))


def _type_at(table: type[Table], path: Place) -> Any:
    fields = {field.alias or name: field for name, field in table.model_fields.items()}
    return _bare(fields[str(path[0])].annotation)


def _shape(kind: Any) -> Shape:
    if _is_table(kind):
        return "text" if issubclass(kind, TableOrText) else "table"
    if get_origin(kind) is tuple:
        return "needs" if get_origin(_bare(get_args(kind)[0])) is tuple else "list"
    if get_origin(kind) is Literal:
        kind = type(get_args(kind)[0])
    shapes: dict[Any, Shape] = {str: "text", bool: "flag", dict: "amounts"}
    return shapes.get(get_origin(kind) or kind, "number")


def _bare(kind: Any) -> Any:
    """The type without its validators, and without None."""
    if get_origin(kind) in (Annotated, Union, UnionType):
        return _bare(next(arg for arg in get_args(kind) if arg is not NoneType))
    return kind


def _is_table(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Table)


def _plain(markdown: str) -> str:
    """A key's description, with its examples as they would be typed into a cell."""
    text = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", " ".join(markdown.split()))
    text = re.sub(r"`[\[{] ?(.*?) ?[\]}]`", lambda found: found[1].replace(",", ";"), text)
    return text.replace("`true`", "yes").replace("`false`", "no").replace("`", "").replace('"', "")
