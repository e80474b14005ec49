"""Which outages were failures, and what became of each row."""

from typing import NamedTuple

import numpy as np

from optimizer.evaluation.topology.system import System
from optimizer.fitting.history import History
from optimizer.fitting.log import MEANINGS, UNKNOWN, Log
from optimizer.fitting.results import Rows


class Failures(NamedTuple):
    element: np.ndarray
    start: np.ndarray
    end: np.ndarray  # infinite if it had none within the period

    def only(self, kept: np.ndarray) -> "Failures":
        return Failures(*(column[kept] for column in self))


def failures_in(system: System, log: Log, history: History, since: float) -> tuple[Failures, Rows]:
    is_known, is_outage = log.element != UNKNOWN, log.meaning == MEANINGS.index("outage")
    rows = np.flatnonzero(is_known & is_outage & (log.start <= history.until))
    rows = rows[np.argsort(log.element[rows], kind="stable")]
    sorted_elements, found, symptoms, failing, idle = log.element[rows], [np.zeros((3, 0))], 0, 0, 0
    for element, (starts, ends) in history.outages.items():
        own = rows[slice(*np.searchsorted(sorted_elements, [element, element + 1]))]
        sizes = np.bincount(np.searchsorted(starts, log.start[own], "right") - 1)  # rows of each
        counts = starts >= since
        if not system.elements[element].units:
            idle += int(sizes[counts].sum())
            continue
        spells = zip(starts.tolist(), ends.tolist(), strict=True)
        is_symptom = np.array([history.was_cut_off(element, *spell) for spell in spells])
        symptoms += int(sizes[counts & is_symptom].sum())
        failing += int(sizes[counts := counts & ~is_symptom].sum())
        ends = np.where(ends > history.until, np.inf, ends)
        found.append(np.array([np.full(len(starts), element), starts, ends])[:, counts])
    elements, starts, ends = np.concatenate(found, axis=1)
    planned, harmless = (
        int((is_known & (log.meaning == MEANINGS.index(m))).sum())
        for m in ("planned", "not an outage")
    )
    account = Rows(
        total=len(log.element) + log.updates,
        failure=failing,
        symptom=symptoms,
        planned=planned,
        not_an_outage=harmless,
        unknown_element=int((~is_known).sum()),
        not_installed=idle,
        outside_period=int((is_known & is_outage).sum()) - failing - symptoms - idle,
        earlier_update=log.updates,
    )
    return Failures(elements.astype(int), starts, ends), account
