"""Lets a command take a dataclass of options as one argument, so that each list stands once."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees each field of such an argument as an option of its own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def flat(**given: Any) -> None:
        made = {
            name: groups[name](**{key: given.pop(key) for key in keys})
            for name, keys in members.items()
        }
        command(**given, **made)

    each = [p for name in own for p in (members[name].values() if name in groups else [own[name]])]
    flat.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in each])  # type: ignore[attr-defined]
    flat.__annotations__ = {p.name: p.annotation for p in each}
    return flat
