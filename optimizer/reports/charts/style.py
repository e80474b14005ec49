"""What all charts share: one look, and turning a figure into PNG or SVG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter, LogLocator, NullFormatter

from optimizer import words
from optimizer.reports.charts.fonts import fonts_for
from optimizer.scenario.units import HOURS_A_YEAR
from optimizer.words import ROUND_HOURS

INK, BLUE, ORANGE, GREY = "#1d2733", "#1f5fa8", "#d9730d", "#9aa4b0"
PURPLE, GREEN, RED = "#8e44ad", "#1e8449", "#c81e14"
_STYLE = {
    "text.parse_math": False,  # a name with dollar signs stays a name
    "svg.fonttype": "none",
    "svg.hashsalt": "optimizer",
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
}


@contextmanager
def canvas(width: float = 8, height: float = 4.2, text: str = "") -> Iterator[Figure]:
    """A figure in the house style. Draw on it, and call `picture`, inside this context.

    Further fonts are taken for whatever letters of the `text` its own lacks.
    """
    fonts = {"font.family": ["sans-serif", *fonts_for(text)[0]]}
    with mpl.rc_context(_STYLE | fonts), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values")
        yield Figure((width, height), layout="constrained")


def picture(figure: Figure, kind: str) -> bytes:
    """A figure as "png" or "svg". The same figure always gives the same bytes."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatter):  # it writes TeX, which is off
            axis.set_major_formatter(FuncFormatter(lambda value, _: words.figure(value)))
            axis.set_minor_formatter(NullFormatter())
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    # XML cannot hold control characters, which a title may have.
    return (
        re.sub(rb"[\x00-\x08\x0b-\x1f]", b"", file.getvalue()) if kind == "svg" else file.getvalue()
    )


def legend_below(figure: Figure, columns: int = 2) -> None:
    """Outside the axes, where it can cover no curve."""
    if any(axes.get_legend_handles_labels()[0] for axes in figure.axes):
        figure.legend(loc="outside lower center", ncols=columns)


def shortfall_axis(axes: Axes, metric: str) -> float:
    """Make the y axis logarithmic and label it. Returns the factor to plot shortfalls with."""
    axes.set_yscale("log", nonpositive="mask")
    axes.yaxis.set_minor_formatter(NullFormatter())
    if metric == "availability":
        axes.set_ylabel("Downtime a year (log scale)")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda hours, _: words.duration(hours)))
        return HOURS_A_YEAR
    axes.set_ylabel(f"1 − {metric} (log scale)")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    return 1.0


def round_ticks(axes: Axes, metric: str) -> None:
    """Once the data are drawn, put ticks at round times, or at 1, 2 and 5 on a short range."""
    low, high = axes.get_ylim()
    ticks = [hours for hours in ROUND_HOURS if low <= hours <= high]
    if metric == "availability" and len(ticks) >= 3 and low > ROUND_HOURS[0] / 10:
        axes.set_yticks(ticks[:: 1 + len(ticks) // 10])
        axes.set_yticks([], minor=True)
        return
    if high < 1000 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 10 * low else "all"))
