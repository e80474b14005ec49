"""The fields of NetBox's records. A saved reply may hold anything, so none is taken on trust."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from optimizer.importers.graphs.attributes import number
from optimizer.importers.inventory import clean
from optimizer.scenario import units

Record = dict[str, Any]
Records = dict[str, dict[Hashable, Record]]  # by the last word of their address, then by id


def terminations(cable: Record, side: str) -> list[tuple[str, Record]]:
    """The terminations at a cable's end, with their types. Before 3.3, there was just one."""
    old = {
        "object_type": cable.get(f"termination_{side}_type"),
        "object": cable.get(f"termination_{side}"),
    }
    found = (as_table(each) for each in as_list(cable.get(f"{side}_terminations", [old])))
    return [
        (str(each.get("object_type")), {"id": each.get("object_id")} | as_table(each.get("object")))
        for each in found
    ]


def km_of(record: Record, key: str) -> float | None:
    with suppress(ValueError):
        return units.KILOMETRES.parse(
            f"{number(record.get(key))} {choice_of(record, f'{key}_unit')}"
        )
    return None


def as_table(value: Any) -> Record:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def id_of(value: Any) -> Hashable:
    """The id of a record, or of a reference to one. Cut-down replies may have only names."""
    key = (value.get("id") or value.get("name")) if isinstance(value, dict) else value
    return key if isinstance(key, int | str) else None


def name_of(value: Any) -> str:
    return clean(as_table(value).get("name") or as_table(value).get("display") or "")


def choice_of(record: Record, key: str) -> str:
    """The value of a field that is one of several choices."""
    choice = record.get(key)
    return clean(as_table(choice).get("value") or choice or "").lower() if choice else ""
