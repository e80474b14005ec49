"""The one exception that bad input raises, and the wording that its messages share."""

import difflib
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import islice


@dataclass(frozen=True)
class Problem:
    """One fault in the input: what is wrong and how to fix it, and where."""

    message: str
    file: str = ""
    line: int | None = None
    place: str = ""

    def __str__(self) -> str:
        where = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(piece for piece in (where, self.place, self.message) if piece)


class InputError(ValueError):
    """Input that cannot be used. `problems` holds every fault that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def problems_as_data(problems: Iterable[Problem]) -> dict[str, list[dict[str, object]]]:
    """The JSON of a refusal, from the command line or the service."""
    return {"errors": [asdict(problem) for problem in problems]}


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and much as it was typed."""
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def suggestion(word: str, known: Iterable[str]) -> str:
    """ "Did you mean ...?" for a misspelt word, or else some of the words that would do."""
    by_lower = {name.lower(): name for name in islice(known, 5000)}
    if close := difflib.get_close_matches(word.lower()[:100], by_lower, n=1):
        return f"Did you mean {quoted(by_lower[close[0]])}?"
    names = list(by_lower.values())
    if not names:
        return "None is defined yet."
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"
