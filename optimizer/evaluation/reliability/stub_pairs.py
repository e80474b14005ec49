"""The frontier step where all terminals are stubs, so that each pair may meet in its own place.

Labels are those of `frontier`, with no component marked. A stub whose links are decided is known by
the mask of the slots that it is attached to. After clause 0, the clauses come in pairs of masks
that must yet be joined, and the last one is room for a stub that has just been finished. A mask
paired with LATER must meet every stub that is still to come.
"""

import numpy as np

from optimizer.evaluation.reliability.frontier import (
    ALL_SEEN,
    CAN_FAIL,
    FAILS,
    FIRST,
    HEADER,
    OVERFLOW,
    RISKS,
    WORKS,
    decide,
    number_state,
    whole_components,
)
from optimizer.kernels import kernel

LATER = 1 << 62  # no slot has this bit


def _add_pair(clauses: np.ndarray, a: int, b: int) -> bool:
    for c in range(1, len(clauses) - 1, 2):
        if clauses[c] == 0:
            clauses[c], clauses[c + 1] = a, b
            return True
    return False


def _join(row: np.ndarray, clauses: np.ndarray, all_seen: bool) -> int:
    """Pair a finished stub with the earlier ones, and drop the pairs that have met."""
    for c in range(len(clauses)):
        if clauses[c] != 0 and clauses[c] != LATER:
            clauses[c] = whole_components(row, clauses[c])
    new, clauses[-1] = clauses[-1], 0
    if new != 0:
        for c in range(1, len(clauses) - 1, 2):
            is_apart = clauses[c + 1] == LATER and clauses[c] & new == 0
            if is_apart and not _add_pair(clauses, clauses[c], new):
                return OVERFLOW
        if not _add_pair(clauses, new, LATER):
            return OVERFLOW
    waiting = 0
    for c in range(1, len(clauses) - 1, 2):
        if clauses[c] & clauses[c + 1] != 0 or (all_seen and clauses[c + 1] == LATER):
            clauses[c] = clauses[c + 1] = 0
        waiting += clauses[c] != 0
    return WORKS if all_seen and waiting == 0 else FIRST


def _leave(row: np.ndarray, clauses: np.ndarray, step: np.ndarray) -> int:
    for i in range(HEADER + step[RISKS], len(step)):
        row[step[i]] = 0
        for c in range(1, len(clauses)):
            if clauses[c] == 1 << step[i]:
                return FAILS
            clauses[c] &= ~(1 << step[i])
    return FIRST


def _settle(clauses: np.ndarray) -> None:
    """Bring the pairs to one form: none implied by another, and in order."""
    last = len(clauses) - 1
    for c in range(1, last, 2):
        a, b = min(clauses[c], clauses[c + 1]), max(clauses[c], clauses[c + 1])
        for d in range(1, last if a != 0 else 0, 2):
            x, y = clauses[d], clauses[d + 1]
            if c != d and x != 0 and (x & ~a | y & ~b == 0 or x & ~b | y & ~a == 0):
                a = b = 0
        clauses[c], clauses[c + 1] = a, b
    for c in range(1, last, 2):
        for d in range(c + 2, last, 2):
            if clauses[d] > clauses[c] or (
                clauses[d] == clauses[c] and clauses[d + 1] > clauses[c + 1]
            ):
                clauses[c], clauses[d] = clauses[d], clauses[c]
                clauses[c + 1], clauses[d + 1] = clauses[d + 1], clauses[c + 1]


@kernel(decide, whole_components, number_state, _add_pair, _join, _leave, _settle, scalar=True)
def expand_pairs(
    rows: np.ndarray,
    clause_rows: np.ndarray,
    step: np.ndarray,
    children: np.ndarray,
    next_rows: np.ndarray,
    next_clauses: np.ndarray,
    table: np.ndarray,
) -> int:
    """Expand a level as `frontier.expand` does, for stubs that must meet in pairs."""
    width, columns = rows.shape[1], clause_rows.shape[1]
    row, clauses = np.zeros(width, np.int64), np.zeros(columns, np.int64)
    renamed, count = np.zeros(2 * width + 7, np.int64), 0
    for state in range(len(rows)):
        for up in range(1 - step[CAN_FAIL], 2):
            for i in range(width):
                row[i] = rows[state, i]
            for i in range(columns):
                clauses[i] = clause_rows[state, i]
            end = decide(row, clauses, step, up == 1)
            if end == FIRST:
                end = _join(row, clauses, step[ALL_SEEN] == 1)
            if end == OVERFLOW:
                return OVERFLOW
            if end == FIRST:
                end = _leave(row, clauses, step)
            if end == FIRST:
                _settle(clauses)
                end = number_state(row, clauses, renamed, count, next_rows, next_clauses, table)
                count += end == count + FIRST
            children[state, up] = end
    return count
