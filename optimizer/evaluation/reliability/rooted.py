"""The frontier step where each node only has to reach one of the terminals, which are *hubs*.

Labels are those of `frontier`. All components that hold a hub count as one, the marked one. No
state fails just because a component is cut off. Instead each branch records the *heirs* of the
step's two slots: where in the next state to read whether their nodes ever reach a hub. That is a
slot of the same component, or one of two columns past the last slot, which say yes and no.
"""

import numpy as np

from optimizer.evaluation.reliability.frontier import (
    ALL_SEEN,
    CAN_FAIL,
    FAILS,
    FIRST,
    HEADER,
    RISKS,
    SLOT_A,
    SLOT_B,
    decide,
    number_state,
)
from optimizer.kernels import kernel

REACHED, LOST = 0, 1  # the two columns, counted from the number of slots
HEIRS = 2  # the column of `children` from which on the heirs stand, by branch
SHIFT = 15  # the second slot's heir lies in the high bits
MASK = (1 << SHIFT) - 1


def _heir(row: np.ndarray, slot: int, label: int) -> int:
    """The slot, or the end, that takes over a slot's fate.

    `label` is what the slot held, before the nodes that are done with left `row`.
    """
    if label < 2:
        return len(row) + LOST
    if label & 1:
        return len(row) + REACHED
    if row[slot] == label:
        return slot
    for other in range(len(row)):
        if row[other] == label:
            return other
    return len(row) + LOST


def _join_marked(row: np.ndarray) -> bool:
    """Give all marked components one label. False if there is none."""
    marked = 0
    for i in range(len(row)):
        if row[i] > 1 and row[i] & 1:
            marked = marked if marked else row[i]
            row[i] = marked
    return marked != 0


@kernel(decide, number_state, _heir, _join_marked, scalar=True)
def expand_rooted(
    rows: np.ndarray,
    clause_rows: np.ndarray,
    step: np.ndarray,
    children: np.ndarray,
    next_rows: np.ndarray,
    next_clauses: np.ndarray,
    table: np.ndarray,
) -> int:
    """Expand a level as `frontier.expand`, with no clauses. FAILS: no later node reaches a hub."""
    width, a, b = rows.shape[1], step[SLOT_A], step[SLOT_B]
    row, clauses = np.zeros(width, np.int64), np.zeros(clause_rows.shape[1], np.int64)
    renamed, count = np.zeros(2 * width + 7, np.int64), 0
    for state in range(len(rows)):
        for up in range(1 - step[CAN_FAIL], 2):
            for i in range(width):
                row[i] = rows[state, i]
            decide(row, clauses, step, up == 1)
            label_a, label_b = row[a], row[b]
            for i in range(HEADER + step[RISKS], len(step)):
                row[step[i]] = 0
            children[state, HEIRS + up] = _heir(row, a, label_a) | _heir(row, b, label_b) << SHIFT
            child = FAILS
            if _join_marked(row) or not step[ALL_SEEN]:
                child = number_state(row, clauses, renamed, count, next_rows, next_clauses, table)
                count += child == count + FIRST
            children[state, up] = child
        if not step[CAN_FAIL]:
            children[state, 0] = children[state, 1]
            children[state, HEIRS] = children[state, HEIRS + 1]
    return count
