"""Elements that fail together far more often than chance or the network explains."""

import math

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from optimizer.evaluation.topology.system import System
from optimizer.fitting.failures import Failures
from optimizer.fitting.history import SLACK, History
from optimizer.fitting.results import Group
from optimizer.fitting.spells import NEVER

LEAST_TIMES = 3
FALSE_ALARM = 0.01  # the chance that any pair of independent elements is named
MOST_AT_ONCE = 30  # failures with which each is compared; larger groups are joined up in chains


def groups_in(
    system: System, history: History, failures: Failures, since: float
) -> tuple[list[Group], np.ndarray]:
    """The groups, and which failures were theirs."""
    period, is_joint = history.until - since, np.zeros(len(failures.element), bool)
    order = np.lexsort((failures.element, failures.start))
    # The network is asked only about the suspects, which are few.
    suspects = np.isin(failures.element[order], _pairs(failures.only(order), period)[:2])
    is_explained = np.zeros(len(order), bool)
    causes = (
        set(zip(failures.element.tolist(), failures.start.tolist(), strict=True))
        if suspects.any()
        else set()
    )
    for i in order[suspects].tolist():
        is_explained[i] = _is_explained(
            system, history, causes, int(failures.element[i]), failures.start[i]
        )
    order = order[suspects & ~is_explained[order]]
    a, b, by_chance = _pairs(failures.only(order), period, failures)
    size = len(system.elements)
    graph = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(size, size))
    labels, groups = connected_components(graph, directed=False)[1], []
    for label in np.unique(labels[a]).tolist():
        members = np.flatnonzero(labels == label).tolist()
        if frozenset.intersection(*(system.risks.get(m, frozenset()) for m in members)):
            continue  # the scenario has that risk
        own = order[labels[failures.element[order]] == label]
        bursts = np.split(own, np.flatnonzero(np.diff(failures.start[own]) > SLACK) + 1)
        bursts = [burst for burst in bursts if len(burst) > 1]
        is_joint[np.concatenate(bursts)] = True
        lasted = np.array([np.median(failures.end[i] - failures.start[i]) for i in bursts])
        ended = lasted[np.isfinite(lasted)]
        repair = max(float(ended.mean()) if len(ended) else period, 60.0)
        names = tuple(system.elements[member].name for member in members)
        chance = float(by_chance[labels[a] == label].sum())
        groups.append(Group(names, len(bursts), chance, period / len(bursts) / 3600, repair / 3600))
    return sorted(groups, key=lambda group: -group.times), is_joint


def _is_explained(
    system: System, history: History, causes: set[tuple[int, float]], element: int, start: float
) -> bool:
    """A node that was cut off at first, or a link whose own node failed or was worked on."""
    for node in system.ends.get(element, ()):
        starts, ends = history.outages.get(node, NEVER)
        i = int(np.searchsorted(starts, start + SLACK, "right")) - 1
        is_symptom = i >= 0 and ends[i] >= start - SLACK and (node, starts[i]) not in causes
        if history.was_down(node, start, start) and not is_symptom:
            return True
    return history.was_struck(element, start, start) or history.was_cut_off(element, start, start)


def _pairs(
    failures: Failures, period: float, of_all: Failures | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both elements of each suspect pair, and how often chance would make them coincide."""
    element, start = failures.element, failures.start
    whole = failures if of_all is None else of_all
    counts = np.bincount(whole.element, minlength=1)
    together = sparse.csr_array((len(counts), len(counts)))
    for k in range(1, MOST_AT_ONCE + 1):
        if not len(near := np.flatnonzero(start[k:] - start[:-k] <= SLACK)):
            break
        ends = np.sort([element[near], element[near + k]], axis=0)
        together += sparse.csr_array((np.ones(len(near)), tuple(ends)), shape=together.shape)
    found = together.tocoo()
    a, b, times = (each[found.data >= LEAST_TIMES] for each in (found.row, found.col, found.data))
    # In a log that gives only days or hours, all within one of those coincide.
    grain = (
        float(np.gcd.reduce(np.diff(whole.start.astype(np.int64)))) if len(whole.start) > 1 else 0.0
    )
    by_chance = counts[a] * counts[b] * max(2 * SLACK, min(grain, 86_400)) / period
    tried = math.comb(np.count_nonzero(counts), 2)
    is_odd = (special.pdtrc(times - 1, by_chance) * tried < FALSE_ALARM) & (times >= 10 * by_chance)
    return a[is_odd], b[is_odd], by_chance[is_odd]
