"""What the shapes on a page look like: devices, their ports and captions, frames and clouds."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from optimizer.importers.drawings.drawio_file import Box, Cell, Point

TOUCHING = 8  # pixels
NEAR = 30  # within which a free text belongs to a shape
SMALL = 25  # a blank shape up to this size is a port or a joint
_PORT = (
    r"(?:(?:gi|te|fa|fo|hu|twe|se)[a-z]*|[xgf]e|et|eth|ether(?:net)?|swp|port|po|ae|sfp\+?|en[ops])"
    r"[ -]?\d[\d/:.]*|[a-z]{0,2}[ -]?\d+(?:/\d+)+(?:\.\d+)?|\d{1,2}|i(?:drac|lo|pmi)|mgmt\d|console"
)
# Such words are written beside devices and lines, and are never a device's name.
_REMARK = re.compile(
    rf"(?:(?:{_PORT}|[\d.]*\.\d+(?:/\d+)?|vlan ?\d+|trunk|[\d.,]+ ?[mg]b?(?:e|ps|it/s|/s)?)"
    r"(?:[ ,-]+|$))++",
    re.IGNORECASE,
)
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
    def __init__(self, shown: Sequence[Cell]) -> None:
        cells = [
            cell
            for cell in shown
            if cell.element.get("vertex") == "1" and not any(each.is_edge for each in cell.above)
        ]
        drawn = [cell for cell in cells if not (cell.is_text or is_note(cell) or _is_group(cell))]
        self._bodies = Index([cell for cell in drawn if not _could_be_port(cell)])
        self._texts = Index([cell for cell in cells if cell.is_text and not is_remark(cell)])
        self._drawn = Index(drawn)
        self._remarks = Index([cell for cell in cells if cell.is_text and is_remark(cell)])
        self.is_frame, self.caption_of = cache(self._is_frame), cache(self._caption_of)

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

    def at(self, point: Point) -> Cell | None:
        """The shape that a loose end lies on. Whatever lies in a frame only happens to be there."""
        spot = Box(*point, *point)
        touched = (
            c
            for c in self._drawn.around(spot, TOUCHING)
            if _CLOUD.search(c.style) or not self.is_frame(c)
        )
        return next(touched, None)

    def remark_at(self, point: Point) -> Cell | None:
        return next(iter(self._remarks.around(Box(*point, *point), TOUCHING)), None)

    def device_of(self, cell: Cell, lines: int) -> Cell | None:
        """The device that a shape stands for, if `lines` end on it. None if they just pass on."""
        if (whole := _whole(cell)) is not cell:
            return whole
        if cell.is_text and not is_remark(cell):
            near = self._bodies.around(cell.box, NEAR)
            return next((c for c in near if not c.lines and self.caption_of(c) is cell), cell)
        if not _could_be_port(cell):
            return cell
        near = self._bodies.around(cell.box, NEAR if cell.is_text and lines == 1 else TOUCHING / 2)
        owners = (c for c in near if not (self.is_frame(c) or _CLOUD.search(c.style)))
        if owner := next(owners, None):
            return _whole(owner)
        is_joint = cell.is_text or not (cell.lines or self.caption_of(cell))
        return None if is_joint else cell

    def _is_frame(self, cell: Cell) -> bool:
        """Whether it is drawn round devices, as a room or a zone is."""
        box = cell.box
        inside = (
            other
            for other in self._bodies.around(box, 0)
            if other.box.size < box.size
            and box.left <= other.box.left <= other.box.right <= box.right
            and box.top <= other.box.top <= other.box.bottom <= box.bottom
        )
        return any(_whole(other) is not cell for other in inside)

    def _caption_of(self, cell: Cell) -> Cell | None:
        """The free text that names a blank shape. It is no nearer to another blank one."""

        def offset(shape: Cell, text: Cell) -> float:
            return sum(abs(a - b) for a, b in zip(shape.box.centre, text.box.centre, strict=True))

        for text in sorted(self._texts.around(cell.box, NEAR), key=lambda t: offset(cell, t)):
            rivals = (c for c in self._bodies.around(text.box, NEAR) if not c.lines)
            if not any(
                offset(c, text) < offset(cell, text) and not self.is_frame(c) for c in rivals
            ):
                return text
        return None


def is_remark(cell: Cell) -> bool:
    return bool(_REMARK.fullmatch(" ".join(cell.lines)[:200]))


def is_note(cell: Cell) -> bool:
    return bool(re.search(r"shape=(note|callout)", cell.style))


def _is_group(cell: Cell) -> bool:
    return cell.style.startswith("group")


def _could_be_port(cell: Cell) -> bool:
    is_plain = not re.search(r"shape=(?!waypoint)|image", cell.style)
    is_small = is_plain and 0 < cell.box.size <= SMALL * (3 if cell.lines else 1)
    return (is_small or cell.is_text) and (is_remark(cell) or not cell.lines)


def _whole(cell: Cell) -> Cell:
    """The device of which the file itself says that the cell is a piece, or the caption."""
    for parent in (each for each in cell.above if each.element.get("vertex") == "1"):
        if not ("part=1" in cell.style or cell.geometry.get("relative") == "1"):
            if not _is_group(parent) or len(parent.children) > 100:
                break
            pieces = [c for c in parent.children if not (c.is_edge or _could_be_port(c))]
            if sum(bool(c.lines) for c in pieces) != 1 or sum(not c.is_text for c in pieces) > 1:
                break
        cell = parent
    return cell
