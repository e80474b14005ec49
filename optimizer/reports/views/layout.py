"""What a view is made of. The terminal and the web pages draw the same pieces."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["plain", "title", "strong", "good", "warning", "quiet"]


@dataclass(frozen=True)
class Line:
    text: str
    tone: Tone = "plain"
    option: str = ""  # a further sentence about the command line, which only the terminal shows


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]  # those that start with ">" hold numbers, and are set to the right
    rows: Sequence[Sequence[str]]
    most: int | None = None  # rows to show where room is short
    footer: Sequence[str] = ()

    @property
    def first_rows(self) -> list[Sequence[str]]:
        """The rows to show where room is short. One more takes no more room than saying so."""
        fits = self.most is None or len(self.rows) <= self.most + 1
        return list(self.rows if fits else self.rows[: self.most])

    @property
    def headings(self) -> list[tuple[str, bool]]:
        return [(column.removeprefix(">"), column.startswith(">")) for column in self.columns]

    def without_empty_columns(self) -> "Table":
        shown = [i for i in range(len(self.columns)) if any(row[i] for row in self.rows)]
        columns, footer, *rows = (
            [row[i] for i in shown if row] for row in (self.columns, self.footer, *self.rows)
        )
        return Table(columns, rows, self.most, footer)


View = Iterable[Line | Table]
