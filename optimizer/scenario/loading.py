"""Read a scenario, and report all its faults together."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from optimizer import files
from optimizer.errors import InputError, Problem, quoted
from optimizer.scenario.checks import (
    MOST_ELEMENTS,
    MOST_FAULTS,
    TooLargeError,
    faults_of,
    goal_faults,
)
from optimizer.scenario.expansion import expand
from optimizer.scenario.messages import faults_in, slipped
from optimizer.scenario.model import ELEMENT_TABLES, Draft, Goal, source_of
from optimizer.scenario.places import Fault, Place, Source
from optimizer.scenario.shorthands.price_list import with_price_list
from optimizer.scenario.units import check_typed_money
from optimizer.tables.book import WORKBOOK_MARKS

_ARRAYS = (*ELEMENT_TABLES, "services", "demands", "offers")
_LONG_KEY = re.compile(r"""\.(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){40}""")


class Scenario(Draft):
    """A draft that has been checked, and whose shorthands are expanded.

    `Scenario(**tables)` takes the keys of a file, and raises `InputError` as `loads` does.
    """

    def __init__(self, /, **tables: Any) -> None:
        self.__setstate__(from_data(tables, Source("scenario")).__getstate__())


def load(path: str | PathLike[str], *, encoding: str | None = None) -> Scenario:
    """Read a scenario file: TOML or a workbook. `encoding` names a code page, if not Unicode.

    Raises `InputError` with every fault found.
    """
    return from_data(*read_file(Path(path), encoding), encoding)


def read_file(path: Path, encoding: str | None = None) -> tuple[dict[str, Any], Source]:
    data = files.read_bytes(path)
    return as_written(data, Source(str(path)).having_read(path, data), encoding)


def as_written(data: bytes, source: Source, encoding: str | None) -> tuple[dict[str, Any], Source]:
    """A file's keys and values, unchecked, and where in it they stand."""
    if data.startswith(WORKBOOK_MARKS):
        from optimizer.scenario.sheets.reading import read_workbook

        return read_workbook(data, source)
    source = replace(source, text=files.decode(data, source.file, encoding))
    return parsed(source), source


def loads(text: str) -> Scenario:
    """Read a scenario from TOML text. It cannot name other files."""
    return from_text(Source("scenario", files.decode(text.encode(errors="replace"), "scenario")))


def from_text(source: Source, encoding: str | None = None) -> Scenario:
    return from_data(parsed(source), source, encoding)


def parsed(source: Source) -> dict[str, Any]:
    try:
        if _LONG_KEY.search(source.text):
            raise RecursionError
        return tomllib.loads(source.text)
    except RecursionError:
        message = "is nested too deeply. A scenario needs only four levels."
        raise InputError(Problem(message, source.file)) from None
    except ValueError as error:
        raise InputError(_syntax_problem(str(error), source)) from None


def from_data(data: Mapping[str, Any], source: Source, encoding: str | None = None) -> Scenario:
    """Validate and expand a scenario given as plain data."""
    if sum(len(v) for v in data.values() if isinstance(v, list)) > MOST_ELEMENTS:
        raise _refusal(source, [TooLargeError(()).fault])
    if strays := list(_strays(data, ())):  # nothing else can be judged while these are astray
        raise _refusal(source, strays)
    try:
        written = Draft.model_validate(data)
    except ValidationError as error:
        faults = list(faults_in(error, Draft))
        if newer := [fault for fault in faults if fault[0] == ("format",)]:
            raise _refusal(source, newer) from None
        raise _refusal(source, faults + _further_faults(data, faults)) from None
    written._source = source
    try:
        scenario, faults = expand(with_price_list(written, encoding))
    except TooLargeError as error:
        raise _refusal(source, [error.fault]) from None
    if faults := faults + _about_written(faults_of(scenario), written, bool(faults)):
        raise _refusal(source, faults)
    return _approved(scenario)


def with_goal(scenario: Scenario, **changes: Any) -> Scenario:
    """The scenario with some keys of its goal replaced, written as in a file. None removes one.

    `budget` and `budgets` replace each other.
    """
    current = scenario.goal.model_dump(exclude_defaults=True)
    if changes.get("budgets") and current.get("years") == len(current.get("budgets", ())):
        del current["years"]  # it followed from the old budgets
    for one, other in (("budget", "budgets"), ("budgets", "budget")):
        if changes.get(one) is not None:
            current.pop(other, None)
    try:
        goal = Goal.model_validate({k: v for k, v in (current | changes).items() if v is not None})
    except ValidationError as error:
        raise _refusal(Source(), list(faults_in(error, Goal))) from None
    draft, faults = expand(scenario.model_copy(update={"goal": goal}))
    if faults := faults + list(goal_faults(draft)):
        raise _refusal(source_of(scenario), faults)
    return _approved(draft)


def overridden(scenario: Scenario, options: Mapping[str, Any], prefix: str = "") -> Scenario:
    """`with_goal` for the options of a command or a request. `limit` lists texts `NAME=VALUE`."""
    changes = dict(options)

    def option(key: str) -> str:
        return prefix + key.replace("limits", "limit").replace("_", "-" if prefix else "_")

    for text in changes.pop("limit", ()):
        name, equals, value = text.rpartition("=")
        if not equals:
            message = f"{quoted(text)} has no value. Write it like power=2000."
            raise InputError(Problem(message, place=f"{prefix}limit"))
        changes.setdefault("limits", dict(scenario.goal.limits))[name.strip()] = value
    if isinstance(changes.get("budgets"), str):
        changes["budgets"] = changes["budgets"].split(";" if ";" in changes["budgets"] else ",")
    amounts = "budget", "yearly_budget", "total_budget"
    for key in (key for key in amounts if isinstance(changes.get(key), str)):
        try:
            check_typed_money(changes[key])
        except ValueError as error:
            raise InputError(Problem(str(error), place=option(key))) from None
    try:
        return with_goal(scenario, **changes) if changes else scenario
    except InputError as error:
        keys = [re.split(r"[.[]", p.place.removeprefix("goal."))[0] for p in error.problems]
        pairs = zip(error.problems, keys, strict=True)
        placed = (Problem(p.message, place=option(k)) if k in changes else p for p, k in pairs)
        raise InputError(*placed) from None


def _approved(draft: Draft) -> Scenario:
    scenario = Scenario.__new__(Scenario)
    scenario.__setstate__(draft.__getstate__())
    return scenario


def _strays(value: Any, place: Place) -> Iterator[Fault]:
    """Top-level arrays that stand under `[goal]`, `[parts.x]`, `[[nodes]]` or the like."""
    if isinstance(value, list) and len(place) > 1 and place[-1] in _ARRAYS:
        if all(isinstance(item, dict) for item in value):
            yield place, slipped(str(place[-1]))
    elif isinstance(value, dict | list) and len(place) < 3:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(item, dict | list):
                yield from _strays(item, (*place, key))


def _further_faults(data: Mapping[str, Any], faults: list[Fault]) -> list[Fault]:
    """What else is wrong once the faulty values are left out, but not because they are."""
    rest = copy.deepcopy(dict(data))
    try:
        for place, _ in faults:
            table = rest[str(place[0])]
            if place[0] in ("parts", "contracts", *_ARRAYS):
                table[place[1]].pop(place[2], None)
            else:
                table.pop(place[1], None)
        written = Draft.model_validate(rest)
    except (LookupError, TypeError, AttributeError, ValidationError):
        return []  # something that others refer to is lost
    if written.price_list:
        return []  # its parts are not known yet
    try:
        scenario, more = expand(written)
    except TooLargeError as error:
        return [error.fault]
    touched = {place[:2] for place, _ in faults}
    return [
        (place, message)
        for place, message in more + _about_written(faults_of(scenario), written, True)
        if message.startswith(("there is no", "no node"))
        or (place[:2] not in touched and place[-1:] in (("name",), ("need",), ("min",), ("max",)))
    ]


def _about_written(faults: list[Fault], written: Draft, others: bool) -> list[Fault]:
    """A generated element repeats its original's faults, and has no place in the file.

    So its faults are given only if there are no `others`.
    """

    def is_written(place: Place) -> bool:
        in_array = len(place) > 1 and isinstance(place[1], int)
        return not in_array or int(place[1]) < len(getattr(written, str(place[0])))

    placed = [fault for fault in faults if is_written(fault[0])]
    return placed if placed or others else [((), message) for _, message in faults]


def _refusal(source: Source, faults: list[Fault]) -> InputError:
    problems = [source.problem(*fault) for fault in list(dict.fromkeys(faults))[:MOST_FAULTS]]
    problems.sort(key=lambda problem: problem.line or 0)
    if len(faults) >= MOST_FAULTS:
        problems.append(Problem(f"only the first {MOST_FAULTS} faults are shown.", source.file))
    return InputError(*problems)


def _syntax_problem(error: str, source: Source) -> Problem:
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", error, re.DOTALL)
    if not found:
        return Problem(f"is not valid TOML: {error}. Close every bracket and quote.", source.file)
    line = int(found[2])
    text = source.text.split("\n")[line - 1].strip()
    if not set("“”„‘’«»").isdisjoint(text):  # noqa: RUF001
        fix = 'Use straight quotes (") in place of typographic ones.'
    elif "\xa0" in text:
        fix = "Replace its no-break space with an ordinary one."
    elif re.search(r"=\s*\d+,\d", text):
        fix = "Write numbers with a decimal point, and without thousands separators."
    elif "overwrite" in error or "twice" in error or "uplicate" in error:
        fix = "Give each key and table once."
    else:
        fix = 'Write key = value, with text and quantities in quotes, as in mttr = "4 h".'
    message = f"{quoted(text)} is not valid TOML ({found[1]}, column {found[3]}). {fix}"
    return Problem(message, source.file, line)
