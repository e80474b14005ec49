"""Name as many nodes of a picture as fit."""

import textwrap
from collections.abc import Mapping
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.figure import Figure

from optimizer.reports.charts.placement import Placement

MOST_TRIED = 400
LONGEST_LINE = 28  # characters


def label(figure: Figure, placement: Placement, captions: Mapping[str, str], size: float) -> None:
    """The last tier's go beside them. Of the others, the first `captions` get first pick."""
    axes = figure.axes[0]

    def write(name: str, offset: tuple[float, float], **more: Any) -> None:
        spot, text = placement.positions[name], captions[name]
        axes.annotate(
            text, spot, offset, textcoords="offset points", size=size, va="center", **more
        )

    for name in sorted(placement.leaves):
        write(name, (13, 0))
    axes.autoscale_view()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the layout is made, and making it again takes as long
    points = 72 / figure.dpi
    centres = axes.transData.transform(list(placement.positions.values())) * points
    boxes = np.hstack([centres - 2, centres + 2])  # a label may cover no node, nor another label
    for name in [name for name in captions if name not in placement.leaves][:MOST_TRIED]:
        x, y = axes.transData.transform(placement.positions[name]) * points
        lines = captions[name].splitlines()
        half, height = size * max(map(_width, lines)) / 2, size * len(lines)
        shift = max(0.0, half - x + 2) + min(0.0, figure.get_figwidth() * 72 - x - half - 2)
        for rise in (size * 1.1 + height / 2, -size * 1.1 - height / 2):
            box = np.array(
                [x + shift - half, y + rise - height / 2, x + shift + half, y + rise + height / 2]
            )
            if not ((boxes[:, :2] < box[2:]) & (boxes[:, 2:] > box[:2])).all(axis=1).any():
                boxes = np.vstack([boxes, box])
                backing = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.6}
                write(name, (shift, rise), ha="center", bbox=backing, zorder=4)
                break


def wrapped(name: str) -> str:
    return "\n".join(textwrap.wrap(name, LONGEST_LINE, max_lines=4, placeholder="…")) or name


def _width(text: str) -> float:
    """In units of the font's size. It errs on the wide side, as a browser may use another font."""
    return sum(1.0 if east_asian_width(c) in "WF" else 0.72 if c.isupper() else 0.6 for c in text)
