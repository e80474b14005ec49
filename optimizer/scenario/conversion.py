"""From TOML to a workbook and back, with the shorthands as they were written."""

import tomllib
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

from optimizer.scenario.writing import toml_of


def is_workbook_name(name: str) -> bool:
    return name.lower().endswith(".xlsx")


def content_for(name: str, data: Mapping[str, Any]) -> bytes:
    """What a file of that name holds for a scenario's plain data."""
    if not is_workbook_name(name):
        return toml_of(data).encode()
    from optimizer.scenario.sheets.writing import workbook_bytes

    return workbook_bytes(data)


def text_as(name: str, toml: str) -> bytes:
    """The same for TOML text. A workbook keeps the comments that open it, on its first sheet."""
    if not is_workbook_name(name):
        return toml.encode(errors="replace")
    from optimizer.scenario.sheets.writing import workbook_bytes

    opening = takewhile(lambda line: line.startswith("#"), toml.splitlines())
    return workbook_bytes(tomllib.loads(toml), [line.lstrip("# ") for line in opening])
