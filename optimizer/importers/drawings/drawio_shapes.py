"""What the shapes on a page look like: devices, their ports and captions, frames and clouds."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from optimizer.importers.drawings.drawio_courses import NEAR, TOUCHING, Course, Strokes
from optimizer.importers.drawings.drawio_file import Box, Cell, Point

SMALL = 25  # a blank shape up to this size is a port or a joint
_PORT = (
    r"(?:(?:gi|te|fa|fo|hu|twe|se)[a-z]*|[xgf]e|et|eth|ether(?:net)?|swp|port|po|ae|sfp\+?|en[ops]|net)"
    r"[ -]?\d[\d/:.]*|[a-z]{0,2}[ -]?\d+(?:/\d+)+(?:\.\d+)?|\d{1,2}|i(?:drac|lo|pmi)|mgmt\d|console"
)
# Such words are written beside devices and lines, and are never a device's name.
_REMARK = re.compile(
    rf"(?:(?:{_PORT}|[\d.]*\.\d+(?:/\d+)?|vlan ?\d+|trunk|poe\+?|[\d.,]+ ?[mg]b?(?:e|ps|it/s|/s)?)"
    r"(?:[ ,-]+|$))++",
    re.IGNORECASE,
)
_ADDRESS = re.compile(r"\d{1,3}(\.\d{1,3}){3}(/\d+)?")
_BAR = re.compile(r"^line;|shape=(line|mxgraph\.networks\.bus)(;|$)")
_CLOUD = re.compile(r"(?:shape=|\.)cloud(?:_\d)?(?:;|$)")


class Index:
    """Finds shapes by where they are."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = [cell for cell in cells if cell.box.size > 0]
        self._boxes = np.array([cell.box for cell in self.cells]).reshape(-1, 4).T.copy()

    def around(self, box: Box, reach: float) -> list[Cell]:
        """Those within reach: the nearest first, and of those that overlap it, the smallest."""
        left, top, right, bottom = self._boxes
        across = np.maximum(left - box.right, box.left - right)
        gaps = np.maximum(across, np.maximum(top - box.bottom, box.top - bottom))
        found = np.flatnonzero(gaps <= reach)
        order = np.lexsort(((right - left)[found], gaps[found].clip(0)))
        return [self.cells[i] for i in found[order][:200]]


class Shapes:
    def __init__(
        self, shown: Sequence[Cell], ends: Sequence[Cell | Point], strokes: Strokes
    ) -> None:
        """`ends` are the shapes that lines are attached to, and the points where others stop."""
        cells = [
            cell
            for cell in shown
            if cell.element.get("vertex") == "1" and not any(each.is_edge for each in cell.above)
        ]
        drawn = [cell for cell in cells if not (cell.is_text or is_note(cell) or _is_group(cell))]
        self._bodies = Index([cell for cell in drawn if not _could_be_port(cell)])
        self._texts = Index([cell for cell in cells if cell.is_text])
        self._drawn, self._strokes = Index(drawn), strokes
        self._linked = {end for end in ends if isinstance(end, Cell)}
        for spot in (Box(*end, *end) for end in ends if not isinstance(end, Cell)):
            near = self._drawn.around(spot, TOUCHING)
            self._linked.update(c for c in near if c.box.gap(spot) >= -TOUCHING)
        self.is_frame, self.host_of = cache(self._is_frame), cache(self._host)
        self.captions = self._captions()  # of blank shapes, the likeliest first
        self._named = {texts[0]: shape for shape, texts in self.captions.items()}

    @property
    def bodies(self) -> list[Cell]:
        return self._bodies.cells

    @property
    def free_texts(self) -> list[Cell]:
        return [text for text in self._texts.cells if text not in self._named]

    @property
    def bars(self) -> dict[Cell, Course]:
        """The shapes that look like a thick line, each with its axis."""
        axes = {}
        for cell in (c for c in self.bodies if is_bar(c) or c.box.thickness <= 2 * TOUCHING):
            (left, top, right, bottom), (x, y) = cell.box, cell.box.centre
            is_level = right - left > bottom - top
            axes[cell] = [(left, y), (right, y)] if is_level else [(x, top), (x, bottom)]
        # Any other thin shape may be a duct, unless something is plugged into it.
        return {cell: axis for cell, axis in axes.items() if is_bar(cell) or cell in self._linked}

    @property
    def clouds(self) -> list[Cell]:
        return [cell for cell in self._bodies.cells if _CLOUD.search(cell.style)]

    def on(self, cloud: Cell) -> list[Cell]:
        near = self._bodies.around(cloud.box, -1)
        return [
            c
            for c in near
            if c.box.size < cloud.box.size and not (self.is_frame(c) or _CLOUD.search(c.style))
        ]

    def at(self, point: Point, reach: float) -> Cell | None:
        """The shape that a loose end lies on. Whatever lies in a frame only happens to be there."""
        near = self._drawn.around(Box(*point, *point), reach)
        return next((c for c in near if _CLOUD.search(c.style) or not self.is_frame(c)), None)

    def frame_at(self, point: Point) -> Cell | None:
        """The frame on whose border the point lies."""
        spot = Box(*point, *point)
        near = self._bodies.around(spot, TOUCHING)
        return next((c for c in near if c.box.gap(spot) >= -TOUCHING and self.is_frame(c)), None)

    def text_at(self, point: Point) -> Cell | None:
        """The port's label or the caption that a loose end lies on."""
        near = self._texts.around(Box(*point, *point), TOUCHING)
        return next((text for text in near if is_remark(text) or self.named_by(text)), None)

    def named_by(self, text: Cell) -> Cell | None:
        return self._named.get(text)

    def is_nearer(self, text: Cell, line: Cell) -> bool:
        """Whether the text stands nearer to some device than to the line."""
        reach = self._strokes.near(text.box, NEAR)[line]
        near = self._bodies.around(text.box, reach)
        return any(not (self.is_frame(c) or _CLOUD.search(c.style)) for c in near)

    def device_of(self, cell: Cell, lines: int) -> Cell | None:
        """The device that a shape stands for, if `lines` end on it. None if they just pass on."""
        if (whole := _whole(cell)) is not cell:
            return whole
        if shape := self.named_by(cell):
            return _whole(shape)
        if not _could_be_port(cell):
            return cell if cell in self.captions else _whole(self.host_of(cell) or cell)
        near = self._bodies.around(cell.box, NEAR if cell.is_text and lines == 1 else TOUCHING / 2)
        owners = (c for c in near if not (self.is_frame(c) or _CLOUD.search(c.style)))
        if owner := next(owners, None):
            return self.device_of(owner, lines)
        is_joint = cell.is_text or not (cell.lines or cell in self.captions)
        return None if is_joint else cell

    def address_of(self, cell: Cell) -> str:
        """The only text at a shape, if it is an address that no line could claim."""
        texts = self._texts.around(cell.box, TOUCHING)
        if len(texts) != 1 or self._strokes.near(texts[0].box, TOUCHING):
            return ""
        return texts[0].lines[0] if _ADDRESS.fullmatch(texts[0].lines[0]) else ""

    def _inside(self, cell: Cell) -> list[Cell]:
        near = self._bodies.around(cell.box, 0)
        held = (c for c in near if c.box.size < cell.box.size and cell.box.holds(c.box))
        return [other for other in held if _whole(other) is not cell]

    def _is_frame(self, cell: Cell) -> bool:
        """Whether it is drawn round devices, as a room or a zone is. One blank icon is a logo."""
        inside = self._inside(cell)
        return len(inside) > 1 or any(other.lines or other in self._linked for other in inside)

    def _host(self, cell: Cell) -> Cell | None:
        """The device that a blank shape lies on, as a badge or a logo does."""
        if cell.lines or _could_be_port(cell) or is_bar(cell) or self.is_frame(cell):
            return None
        for other in self._bodies.around(cell.box, -TOUCHING):
            is_whole = other.lines or other.box.size > cell.box.size
            if not is_whole or _CLOUD.search(other.style) or is_bar(other):
                continue
            if not self.is_frame(other) or (other.lines and self._inside(other) == [cell]):
                return other
        return None

    def _captions(self) -> dict[Cell, list[Cell]]:
        """Each text goes to the one shape that it fits best, so no two shapes share a name."""
        boxes = (c for c in self.bodies if c.lines and c.is_plain and c not in self._linked)
        fits = defaultdict[Cell, list[tuple[tuple[float, float], Cell]]](list)
        for text in (*self._texts.cells, *(c for c in boxes if not self._inside(c))):
            if is_remark(text) or _ADDRESS.fullmatch(text.lines[0]):
                continue
            near = (c for c in self._drawn.around(text.box, NEAR) if c is not text)
            rated = [(misfit, c) for c in near if (misfit := self._misfit(text, c))]
            if rated:
                misfit, shape = min(rated, key=lambda pair: pair[0])
                fits[shape].append((misfit, text))
        return {
            shape: [text for _, text in sorted(texts, key=lambda pair: pair[0])]
            for shape, texts in fits.items()
            if not shape.lines
        }

    def _misfit(self, text: Cell, shape: Cell) -> tuple[float, float] | None:
        """How unlike a caption of the shape the text is placed. None if it cannot be one."""
        box, (x, y), gap = shape.box, text.box.centre, max(shape.box.gap(text.box), 0)
        offset = math.dist(box.centre, (x, y))
        if self.is_frame(shape):  # its title runs along its top or bottom, and is no device's
            edge = min(abs(text.box.top - box.top), abs(text.box.bottom - box.bottom))
            is_title = text.is_text and edge <= NEAR and box.left <= x <= box.right
            return (3 * NEAR + edge, offset) if is_title else None
        if _could_be_port(shape):  # unless it stands alone, and has a line
            is_port = any(not self.is_frame(c) for c in self._bodies.around(box, TOUCHING / 2))
            if is_port or shape not in self._linked:
                return None
        elif shape not in self._linked and not shape.lines:
            is_backdrop = shape.is_plain and not box.holds(Box(x, y, x, y))
            if is_backdrop or self.host_of(shape):
                return None
        is_in_column = (
            box.left <= x <= box.right or text.box.left <= box.centre[0] <= text.box.right
        )
        if not text.is_text and (gap > TOUCHING or shape.is_plain):
            return None  # a box is a device of its own, unless it clings to an icon
        if is_in_column:
            place = 0 if y >= box.top else 1  # on or under it, or over it
        elif self._strokes.near(text.box, min(gap, TOUCHING)) and text not in self._linked:
            return None  # it labels a line
        else:
            place = 2 if box.top <= y <= box.bottom else 3  # beside it, or off a corner
        return gap + TOUCHING * (place + (not text.is_text)), offset


def is_remark(cell: Cell) -> bool:
    text = " ".join(cell.lines)[:200]
    bare = re.sub(r"[][()]", " ", text).strip()
    return bool(_REMARK.fullmatch(bare) or re.fullmatch(r"\[\d+\]", text))


def is_bar(cell: Cell) -> bool:
    return bool(_BAR.search(cell.style))


def is_note(cell: Cell) -> bool:
    return bool(re.search(r"shape=(note|callout)", cell.style))


def _is_group(cell: Cell) -> bool:
    return cell.style.startswith("group")


def _could_be_port(cell: Cell) -> bool:
    is_small = cell.is_plain and 0 < cell.box.size <= SMALL * (3 if cell.lines else 1)
    return (is_small or cell.is_text) and (is_remark(cell) or not cell.lines)


def _whole(cell: Cell) -> Cell:
    """The device of which the file itself says that the cell is a piece, or the caption."""
    for parent in (each for each in cell.above if each.element.get("vertex") == "1"):
        if not ("part=1" in cell.style or cell.geometry.get("relative") == "1"):
            if not _is_group(parent) or len(parent.children) > 100:
                break
            pieces = [c for c in parent.children if not (c.is_edge or _could_be_port(c))]
            icons = [c for c in pieces if not (c.is_text or (c.lines and c.is_plain))]
            if sum(bool(c.lines) for c in pieces) != 1 or len(icons) > 1:
                break
        cell = parent
    return cell
