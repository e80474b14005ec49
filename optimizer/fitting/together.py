"""Elements that fail together far more often than chance or the network explains."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from optimizer.evaluation.topology.system import System
from optimizer.fitting.failures import Failures
from optimizer.fitting.history import SLACK, History
from optimizer.fitting.results import Group
from optimizer.fitting.spells import NEVER
from optimizer.fitting.times import DAY

LEAST_TIMES = 3
FALSE_ALARM = 0.01  # the chance that any pair of independent elements is named
MOST_AT_ONCE = 30  # failures with which each is compared; larger groups are joined up in chains
ALIKE = 0.6  # the share of their elements that two bursts of one cause have in common
Bursts = list[np.ndarray]  # each holds the places of failures that began together


class Together(NamedTuple):
    groups: list[Group]  # that no risk of the scenario explains
    known: list[str]  # the risks that explain others
    charged_to_risks: Failures  # all failures, as they are once the groups have their risks


def together_in(system: System, history: History, failures: Failures, since: float) -> Together:
    period, is_joint = history.until - since, np.zeros(len(failures.element), bool)
    groups, known, of_risks = [], [], []
    for risk, bursts in _of_known_risks(system, history, failures, is_joint):
        known.append(system.elements[risk].name)
        of_risks.append(Failures(np.full(len(bursts), risk), *_times_of(failures, bursts)))
    others = np.flatnonzero(~is_joint)
    for members, bursts in _recurring(system, history, failures, others, period):
        if any({*members} <= {*nodes} for nodes in system.causes.values()):
            continue  # a common cause, which is a share of its members' own failures
        is_joint[np.concatenate(bursts)] = True
        starts, ends = _times_of(failures, bursts)
        lasted = (ends - starts)[np.isfinite(ends)]
        repair = max(float(lasted.mean()) if len(lasted) else period, 60.0)
        names = tuple(system.elements[member].name for member in members)
        groups.append(Group(names, len(bursts), period / len(bursts) / 3600, repair / 3600))
    charged = Failures(*map(np.concatenate, zip(failures.only(~is_joint), *of_risks, strict=True)))
    return Together(sorted(groups, key=lambda group: -group.times), known, charged)


def _times_of(failures: Failures, bursts: Bursts) -> tuple[np.ndarray, np.ndarray]:
    starts = np.array([failures.start[burst[0]] for burst in bursts])
    return starts, np.array([np.median(failures.end[burst]) for burst in bursts])


def _bursts(failures: Failures, order: np.ndarray) -> Bursts:
    is_apart = np.diff(failures.start[order], prepend=-np.inf, append=np.inf) > SLACK
    edges = pairwise(np.flatnonzero(is_apart).tolist())
    return [order[first:end] for first, end in edges if end - first > 1]


def _of_known_risks(
    system: System, history: History, failures: Failures, is_joint: np.ndarray
) -> Iterator[tuple[int, Bursts]]:
    """The times when all of a risk's nodes, or all of its links, went down. It marks them joint."""
    struck, places = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for item, risks in system.risks.items():
        for risk in risks if system.elements[item].units else ():
            struck[risk] += [item] * system.elements[risk].has_parts
    for place, element in enumerate(failures.element.tolist() if struck else ()):
        places[element].append(place)
    for risk, items in sorted(struck.items(), key=lambda pair: -len(pair[1])):
        own = np.array([place for item in items for place in places[item]], int)
        own, found = own[~is_joint[own]], []
        for burst in _bursts(failures, own[np.argsort(failures.start[own])]):
            kinds = {system.elements[element].kind for element in failures.element[burst].tolist()}
            like, at = (
                (i for i in items if system.elements[i].kind in kinds),
                failures.start[burst[0]],
            )
            if all(history.was_down(item, at, at) for item in like):
                is_joint[burst] = True
                found.append(burst)
        if found:
            yield risk, found


def _recurring(
    system: System, history: History, failures: Failures, places: np.ndarray, period: float
) -> Iterator[tuple[list[int], Bursts]]:
    order = places[np.lexsort((failures.element[places], failures.start[places]))]
    # The network is asked only about the suspects, which are few.
    order = order[np.isin(failures.element[order], _odd_pairs(failures, order, period))]
    if not len(order):
        return
    events = [*zip(failures.element.tolist(), failures.start.tolist(), strict=True)]
    causes = set(events)
    order = order[[not _is_explained(system, history, causes, *events[i]) for i in order.tolist()]]
    a, b = _odd_pairs(failures, order, period)
    graph = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(len(system.elements),) * 2)
    labels = connected_components(graph, directed=False)[1]
    for label in np.unique(labels[a]).tolist():
        own = order[labels[failures.element[order]] == label]
        for alike in _by_cause(failures, _bursts(failures, own)):
            seen = Counter(failures.element[np.concatenate(alike)].tolist())
            members = sorted(element for element, n in seen.items() if 2 * n >= len(alike))
            if len(alike) >= LEAST_TIMES and len(members) > 1:
                yield members, [burst[np.isin(failures.element[burst], members)] for burst in alike]


def _by_cause(failures: Failures, bursts: Bursts) -> list[Bursts]:
    """Two ducts may share a link, and a storm take both, so bursts are told by their members."""
    by_members = defaultdict[frozenset[int], Bursts](list)
    for burst in bursts:
        by_members[frozenset(failures.element[burst].tolist())].append(burst)
    causes = defaultdict[frozenset[int], Bursts](list)
    for members, own in sorted(by_members.items(), key=lambda item: -len(item[1]))[:2000]:
        near = (seed for seed in causes if len(seed & members) >= ALIKE * len(seed | members))
        causes[next(near, members)] += own
    return [*causes.values()]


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
    return history.was_cut_off(element, start, start)


def _odd_pairs(failures: Failures, order: np.ndarray, period: float) -> np.ndarray:
    """The two elements of each pair that coincides too often, among the failures in `order`."""
    element, start = failures.element[order], failures.start[order]
    counts = np.bincount(failures.element, minlength=1)
    together = sparse.csr_array((len(counts), len(counts)))
    for k in range(1, MOST_AT_ONCE + 1):
        if not len(near := np.flatnonzero(start[k:] - start[:-k] <= SLACK)):
            break
        ends = np.sort([element[near], element[near + k]], axis=0)
        together += sparse.csr_array((np.ones(len(near)), tuple(ends)), shape=together.shape)
    found = together.tocoo()
    a, b, times = (each[found.data >= LEAST_TIMES] for each in (found.row, found.col, found.data))
    by_chance = counts[a] * counts[b] * _window(failures.start) / period
    tried = math.comb(np.count_nonzero(counts), 2)
    is_odd = (special.pdtrc(times - 1, by_chance) * tried < FALSE_ALARM) & (times >= 10 * by_chance)
    return np.array([a[is_odd], b[is_odd]])


def _window(starts: np.ndarray) -> float:
    """The seconds within which two failures coincide, widened by how much the times of day bunch,
    as in a log that is kept in office hours or gives only days."""
    slots = np.bincount((starts % DAY // (2 * SLACK)).astype(int))
    return max(
        2 * SLACK, DAY * float(slots @ (slots - 1)) / max(len(starts) * (len(starts) - 1), 1)
    )
