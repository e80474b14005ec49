"""One step of the frontier walk: from the states before an element to the states after it.

A state is a row with one label per frontier slot. A node's label is 0 while it is down, and
otherwise twice the number of its component, plus 1 if that component *must reach the terminals*.
A risk's label is 1 while it is down.

A stub terminal takes no slot. It leaves a *clause*: a bit mask of the slots that it is attached to,
one of which must reach the terminals. Clause 0 belongs to the stub whose links are being decided.
"""

import numpy as np

from optimizer.kernels import kernel

# Where a branch ends. From FIRST on, numbers are the states of the next level.
FAILS, WORKS, UNKNOWN, FIRST = range(4)
OVERFLOW = -1  # there are more clauses than columns for them
SATISFIED = -1  # clause 0, once its stub has touched a component that must reach the terminals

# A step is these fields, then the slots of its risks, then the slots that leave after it.
KIND, SLOT_A, SLOT_B, ENTER_A, ENTER_B, CAN_FAIL, ALL_SEEN, RISKS, HEADER = range(9)
NODE, LINK, RISK, TAP, LAST_TAP = range(5)  # a tap is a link of a stub
STAYS, ENTERS, TERMINAL_ENTERS = range(3)


def decide(row: np.ndarray, clauses: np.ndarray, step: np.ndarray, up: bool) -> int:
    """Apply the step's element, up or down, to a state."""
    width, kind, a, b = len(row), step[KIND], step[SLOT_A], step[SLOT_B]
    for i in range(HEADER, HEADER + step[RISKS]):
        up = up and row[step[i]] == 0
    if step[ENTER_A] != STAYS and (up or kind != NODE):
        row[a] = 2 * (width + 1) + step[ENTER_A] - ENTERS
    if step[ENTER_B] != STAYS:
        row[b] = 2 * (width + 2) + step[ENTER_B] - ENTERS
    if kind == RISK:
        row[a] = 0 if up else 1
    elif kind == LINK:
        one, other = row[a], row[b]
        if up and one != 0 and other != 0 and one != other:
            joined = one | (other & 1)
            for i in range(width):
                row[i] = joined if row[i] == one or row[i] == other else row[i]
    elif kind != NODE:
        if up and row[a] != 0:
            clauses[0] |= 1 << a
        if kind == LAST_TAP:
            if clauses[0] == 0:
                return FAILS
            if clauses[0] != SATISFIED:
                if clauses[-1] != 0:
                    return OVERFLOW
                clauses[-1] = clauses[0]
            clauses[0] = 0
    return FIRST


def whole_components(row: np.ndarray, mask: int) -> int:
    """The mask, with every slot that is joined to one of its own."""
    whole = 0
    for i in range(len(row)):
        if mask >> i & 1 and not whole >> i & 1:
            for j in range(len(row)):
                whole |= (1 << j) if row[j] == row[i] else 0
    return whole


def _settle(row: np.ndarray, clauses: np.ndarray) -> None:
    """Bring clauses to one form: whole components, none implied by anything else, largest first."""
    c = 0
    while c < len(clauses):
        mask, label, several, satisfied = 0, 0, False, clauses[c] == SATISFIED
        if clauses[c] > 0:
            mask = whole_components(row, clauses[c])
            for i in range(len(row)):
                if mask >> i & 1:
                    several = several or (label != 0 and label != row[i])
                    label = row[i]
                    satisfied = satisfied or label & 1 == 1
        clauses[c] = mask if not satisfied else SATISFIED if c == 0 else 0
        if c > 0 and clauses[c] != 0 and not several:
            for j in range(len(row)):
                row[j] |= mask >> j & 1
            c = -1  # the new mark may satisfy any clause
        c += 1
    for c in range(1, len(clauses)):
        for d in range(1, len(clauses)):
            if c != d and clauses[d] != 0 and clauses[c] & clauses[d] == clauses[d]:
                clauses[c] = 0
    for c in range(1, len(clauses)):
        for d in range(c + 1, len(clauses)):
            if clauses[d] > clauses[c]:
                clauses[c], clauses[d] = clauses[d], clauses[c]


def _connected(row: np.ndarray, clauses: np.ndarray) -> bool:
    marked = 0
    for label in row:
        if label > 1 and label & 1:
            if marked != 0 and marked != label:
                return False
            marked = label
    return len(clauses) == 0 or clauses[1] == 0


def _leave(row: np.ndarray, clauses: np.ndarray, step: np.ndarray) -> int:
    """Free the slots that are done with. Fails if that strands something that had to connect."""
    for i in range(HEADER + step[RISKS], len(step)):
        slot = step[i]
        label = row[slot]
        row[slot] = 0
        if label > 1 and label & 1:
            others = 0
            for j in range(len(row)):
                others += row[j] == label
            if others == 0:
                return FAILS
        for c in range(1, len(clauses)):
            if clauses[c] == 1 << slot:
                return FAILS
            clauses[c] &= ~(1 << slot)
    return FIRST


def number_state(
    row: np.ndarray,
    clauses: np.ndarray,
    renamed: np.ndarray,
    count: int,
    next_rows: np.ndarray,
    next_clauses: np.ndarray,
    table: np.ndarray,
) -> int:
    """The state's number in the next level, which has `count` so far. A new one is appended.

    Components are renamed by first appearance, so that equal states get equal rows. The last entry
    of `renamed` is a stamp, and entries below it are left over from earlier states.
    """
    width, columns = len(row), len(clauses)
    renamed[-1] = stamp = renamed[-1] + 2 * width + 2
    renamed[0], renamed[1], fresh, key = stamp, stamp + 1, stamp + 2, 0
    for i in range(width):
        label = row[i]
        unseen = renamed[label] < stamp
        renamed[label] = fresh + (label & 1) if unseen else renamed[label]
        fresh += 2 * unseen
        next_rows[count, i] = label = renamed[label] - stamp
        key = (key * 8191 + label) & 0xFFFFFFFFFFF
    for i in range(columns):
        next_clauses[count, i] = clauses[i]
        key = (key * 8191 + clauses[i] % 1000003) & 0xFFFFFFFFFFF

    place = ((key ^ key >> 22) & 0xFFFFFFFF) * 1640531527 >> 20 & (len(table) - 1)
    while table[place] != 0:
        other, differences = table[place] - FIRST, 0
        for i in range(width):
            differences += next_rows[other, i] != next_rows[count, i]
        for i in range(columns):
            differences += next_clauses[other, i] != clauses[i]
        if differences == 0:
            return table[place]
        place = (place + 1) & (len(table) - 1)
    table[place] = count + FIRST
    return count + FIRST


@kernel(decide, whole_components, _settle, _connected, _leave, number_state, scalar=True)
def expand(
    rows: np.ndarray,
    clause_rows: np.ndarray,
    step: np.ndarray,
    children: np.ndarray,
    next_rows: np.ndarray,
    next_clauses: np.ndarray,
    table: np.ndarray,
) -> int:
    """Fill `children[state, up]` and the next level's states. Returns their number, or OVERFLOW.

    `table` is an empty hash table whose size is a power of two, above twice the number of rows.
    """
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
            if end == OVERFLOW:
                return OVERFLOW
            if end == FIRST and columns:
                _settle(row, clauses)
            if end == FIRST and step[ALL_SEEN] and _connected(row, clauses):
                end = WORKS
            if end == FIRST:
                end = _leave(row, clauses, step)
            if end == FIRST:
                if columns:
                    _settle(row, clauses)
                end = number_state(row, clauses, renamed, count, next_rows, next_clauses, table)
                count += end == count + FIRST
            children[state, up] = end
    return count


@kernel()
def stranding(rows: np.ndarray, links_ahead: np.ndarray) -> np.ndarray:
    """Each state's rough chance that a component which must connect loses all its links."""
    danger, chances = np.zeros(len(rows)), np.ones(2 * rows.shape[1] + 2)
    for state in range(len(rows)):
        last = 0
        for slot in range(rows.shape[1]):
            label = int(rows[state, slot])
            if label >> 1 > last:  # components are numbered by first appearance
                last, chances[label], chances[label ^ 1] = label >> 1, 1.0, 0.0
            chances[label] *= links_ahead[slot]
        for component in range(1, last + 1):
            danger[state] += chances[2 * component + 1]
    return danger
