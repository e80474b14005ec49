"""Changed rows, written into a scenario's text.

The text stays the one record. tomlkit changes a value in place, and so keeps comments and layout.
"""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable

from optimizer.errors import InputError
from optimizer.scenario.places import Source
from optimizer.scenario.sheets.columns import Sheet
from optimizer.scenario.writing import toml_pair

Rows = Mapping[int | str, dict[str, Any]]
_NOT_PLAIN = "The tables cannot change a scenario that is laid out like this. Edit its text."


def with_rows(text: str, sheet: Sheet, old: Rows, new: Rows) -> str:
    """The new text must read as just the new rows."""
    wanted = tomllib.loads(text)
    name = next((key for key in wanted if key.lower() == sheet.name), sheet.name)
    wanted[name] = {"rows": [*new.values()], "keys": new.get(sheet.name)}.get(sheet.form, new)
    for rewrite in (_of_keys,) if sheet.form == "keys" else (_by_lines, _in_place):
        with suppress(TOMLKitError, LookupError, TypeError, ValueError, AttributeError):
            result = rewrite(text, name, old, new)
            if {name: type(wanted[name])()} | tomllib.loads(result) == wanted:
                return result
    raise InputError(_NOT_PLAIN)


def _in_place(text: str, name: str, old: Rows, new: Rows) -> str:
    document = tomlkit.parse(text)
    rows: Any = document.get(name)
    is_inline = isinstance(rows, Array) or (
        isinstance(rows, dict) and all(isinstance(row, InlineTable) for row in rows.values())
    )
    for place, row in new.items():
        if place in old:
            _update(rows[place], old[place], row)
        elif isinstance(place, str):
            document.setdefault(name, {})[place] = _inline(row) if is_inline else row
        elif name in document:
            document[name].append(_inline(row) if is_inline else row)
        else:
            document[name] = [row]
    for place in old.keys() - new.keys():  # last, as that renumbers the others
        del rows[place]
    if isinstance(rows, Array) and len(new) > len(old):
        rows.multiline("#" not in rows.as_string())
    if not new:
        document.pop(name, None)
    return tomlkit.dumps(document)


def _of_keys(text: str, name: str, old: Rows, new: Rows) -> str:
    document = tomlkit.parse(text)
    _update(document.setdefault(name, {}), *old.values(), *new.values())
    return tomlkit.dumps(document)


def _update(written: MutableMapping[str, Any], old: dict[str, Any], new: dict[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del written[key]
    for key, value in new.items():
        if key not in old or old[key] != value:
            written[key] = _inline(value) if isinstance(value, dict) else value


def _inline(keys: dict[str, Any]) -> Any:
    return tomlkit.value(toml_pair("x", keys).removeprefix("x = "))


def _by_lines(text: str, name: str, old: Rows, new: Rows) -> str:
    """To tomlkit, the comment over a [header] is the end of the table before, and goes with that.

    So one such table is removed, or given new keys, line by line. Other edits raise `ValueError`.
    """
    (place,) = (place for place in old if old[place] != new.get(place))
    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
    header = Source("", text).problem((name, place), "").line
    if not header or not re.match(rf"(?i)\s*\[(\[|\s*{name}\s*\.)", lines[header - 1]):
        raise ValueError
    end = next((i for i in range(header, len(lines)) if re.match(r"\s*\[", lines[i])), len(lines))
    while lines[end - 1].strip()[:1] in ("", "#"):
        end -= 1
    if place in new:
        added = (key for key in new[place] if key not in old[place])
        lines[end:end] = (f"{toml_pair(key, new[place][key])}\n" for key in added)
    else:
        del lines[header - 1 : end]
    return "".join(lines)
