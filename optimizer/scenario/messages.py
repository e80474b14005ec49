"""Pydantic's findings, put in the user's terms."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from optimizer.errors import quoted, suggestion
from optimizer.scenario.field_types import Table
from optimizer.scenario.model import FORMAT, Draft
from optimizer.scenario.places import Fault, Place

_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text in quotes",
    "tuple": "a list in square brackets",
    "dict": "a table, such as { key = 1 }",
    "model": "a table, such as { key = 1 }",
}


def faults_in(error: ValidationError, top: type[Table]) -> Iterator[Fault]:
    for finding in error.errors():
        place = tuple(key for key in finding["loc"] if key != "[key]")
        yield place, _message(finding, place, top)


def _message(finding: ErrorDetails, place: Place, top: type[Table]) -> str:
    kind, value, context = finding["type"], quoted(finding["input"]), finding.get("ctx", {})
    if place == ("format",):
        if isinstance(finding["input"], int) and finding["input"] > FORMAT:
            return f"{value} is newer than this version reads ({FORMAT}). Upgrade the optimizer."
        return f"{value} is no format version. Write format = {FORMAT}."
    if kind == "value_error":
        return str(context["error"])
    if kind == "extra_forbidden":
        return _unknown_key(place, top)
    if kind == "missing":
        return "is missing. Add it."
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{value} is not known. {suggestion(str(finding['input']), choices)}"
    if kind == "too_long":
        return f"{value} has too many items. Give {context['max_length']}."
    if kind == "greater_than_equal":
        return f"{value} is too small. Give at least {context['ge']}."
    if kind == "less_than_equal":
        return f"{value} is too large. Give at most {context['le']}."
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"{value} is not {expected}. Write it so."
    return f"{value} is not possible. {finding['msg']}."


def _unknown_key(place: Place, top: type[Table]) -> str:
    key = str(place[-1])
    if len(place) > 1 and key in Draft.known_keys():
        return slipped(key)
    table = top
    for name in place[:-1]:
        if isinstance(name, str) and name in table.model_fields:
            table = _table_in(table.model_fields[name].annotation) or table
    return f"unknown key {quoted(key)}. {suggestion(key, table.known_keys())}"


def slipped(key: str) -> str:
    return (
        f"{quoted(key)} belongs at the top level, but TOML puts whatever follows a [header] inside "
        "that table. Move it above the first [header]."
    )


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
