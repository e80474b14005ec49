"""A scenario as TOML that people can read and edit: one element a line."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from optimizer.scenario.model import FORMAT, Draft
from optimizer.words import printable

_FIRST = ("name", "from", "to", "between", "host", "part", "installed", "count")


def dumps(scenario: Draft) -> str:
    """TOML that loads as the same scenario, with shorthands and the price list written out."""
    return commented(scenario, (), {})


def commented(scenario: Draft, heading: Iterable[str], comments: Mapping[str, str]) -> str:
    """`comments` go above a top-level key, or beside the element given as "element NAME"."""
    data = {"format": FORMAT, **scenario.model_dump(exclude_defaults=True, by_alias=True)}
    data = {"goal": {}} | data
    if not scenario.nodes:
        data["goal"].pop("connect", None)
    for risk in (risk for risk in data.get("risks", ()) if "parts" not in risk):
        risk.setdefault("members", ())  # which must be given, even if there are none
    return toml_of(data, heading, comments, is_expanded=True)


def toml_of(
    data: Mapping[str, Any],
    heading: Iterable[str] = (),
    comments: Mapping[str, str] = {},
    is_expanded: bool = False,
) -> str:
    """A scenario's plain data. If it `is_expanded`, links leave out their default names."""
    lines = [*map(comment, heading)]
    for key, value in sorted(
        data.items(),
        key=lambda item: isinstance(item[1], dict) + (not isinstance(item[1], str | int)),
    ):
        above = ["", *map(comment, comments.get(key, "").splitlines())]
        if isinstance(value, tuple | list):
            items = (_item(item, comments, is_expanded) for item in value)
            lines += [*above, f"{key} = [", *items, "]"]
        elif isinstance(value, dict):
            lines += [*above, f"[{key}]", *(_entry(k, v) for k, v in value.items())]
        else:
            lines.append(_entry(key, value))
    return "\n".join(lines) + "\n"


def comment(text: str) -> str:
    return f"# {printable(text)}".rstrip()


def _item(item: dict[str, Any], comments: Mapping[str, str], is_expanded: bool) -> str:
    name = item.get("name")
    ordered = {key: item[key] for key in _FIRST if key in item} | item
    if is_expanded and name == "--".join(item.get("between", ())):
        del ordered["name"]
    remark = comments.get(f"element {name}")
    return f"  {_value(ordered)},{'  ' + comment(remark) if remark else ''}"


def _entry(key: str, value: Any) -> str:
    line = toml_pair(key, value)
    if isinstance(value, tuple | list) and len(line) > 100:
        return "\n".join([f"{key} = [", *(f"  {_value(item)}," for item in value), "]"])
    return line


def toml_pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_pair(k, v) for k, v in value.items())} }}" if value else "{}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    text = json.dumps(value, ensure_ascii=False)  # JSON's scalars are TOML's too
    return re.sub("[\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04x}", text)
