"""Draw views on a terminal. Users' text is never read as markup or as control codes."""

import errno
import textwrap
from collections.abc import Sequence

from rich import box, table
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from optimizer.reports.views.layout import Line, Table, View
from optimizer.words import encodable, printable

_STYLES = {
    "title": "bold underline",
    "strong": "bold",
    "good": "green",
    "warning": "yellow",
    "quiet": "dim",
}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would end the program, which may still have a file to write."""
        raise BrokenPipeError(errno.EPIPE, "The output was closed")


def show(view: View, everything: bool = False) -> None:
    """Long tables are cut to keep to one screen, unless `everything` is asked for."""
    console = _Console(highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 100)
    after_table = False
    for piece in view:
        if isinstance(piece, Line):
            if after_table:
                console.print()
            text = f"{piece.text} {piece.option}".strip()
            console.print(_text(console, text, _STYLES.get(piece.tone, "")))
            after_table = False
        elif piece.rows:
            console.print()
            _show_table(console, piece, piece.rows if everything else piece.first_rows)
            after_table = True


def _show_table(console: Console, content: Table, rows: Sequence[Sequence[str]]) -> None:
    drawn = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    columns = [*zip(*rows, *filter(None, [content.footer]), strict=True)]
    widths = [max(map(cell_len, column)) for column in columns]
    needed = sum(
        max(len(name), width) + 2 for name, width in zip(content.columns, widths, strict=True)
    )
    for (heading, numeric), width in zip(content.headings, widths, strict=True):
        if numeric and needed > console.width:  # its heading gives way, as its figures cannot
            heading = textwrap.fill(heading, max(width, 9), break_long_words=False)
        justify: JustifyMethod = "right" if numeric else "left"
        name = Text("\n").join(_text(console, line) for line in heading.split("\n"))
        drawn.add_column(name, justify=justify, no_wrap=numeric, overflow="fold")
    for row in rows:
        drawn.add_row(*(_text(console, cell) for cell in row))
    if content.footer:
        drawn.add_row(*(_text(console, cell, "bold") for cell in content.footer))
    console.print(drawn)
    if hidden := len(content.rows) - len(rows):
        console.print(Text(f"... and {hidden:,} more rows; --all shows them.", "dim"))


def _text(console: Console, text: str, style: str = "") -> Text:
    return Text(encodable(printable(text), console.encoding), style)
