"""What a task gives back, ready to send."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from optimizer.errors import Problem, problems_as_data


@dataclass(frozen=True)
class Errors:
    """The body of every refusal."""

    errors: list[Problem]


class Reply(NamedTuple):
    content: bytes
    media_type: str
    status: int = 200
    filename: str = ""

    @classmethod
    def json(cls, data: Any, status: int = 200) -> "Reply":
        return cls(json.dumps(data, allow_nan=False).encode(), "application/json", status)

    @classmethod
    def refusal(cls, status: int, problems: Iterable[Problem] | str) -> "Reply":
        return cls.json(
            problems_as_data([Problem(problems)] if isinstance(problems, str) else problems), status
        )
