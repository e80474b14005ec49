"""A linear lower bound on a mesh's loss, from the minimal cuts met in the plans tried so far.

docs/proofs.md shows why it is valid.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from optimizer.clock import Clock
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.model import Mesh
from optimizer.planning.problem.options import Choice

THOROUGH = 200  # of the likeliest cuts
Atom = tuple[int, float]  # an element, and the chance of being down that its option gives it


@dataclass
class Fault:
    """Elements that are down together. That is fatal while some barrier is wholly unbought."""

    atoms: frozenset[Atom]
    chance: float
    barriers: list[frozenset[int]] = field(default_factory=list)


class FaultPool:
    """What is known of one mesh under one regime."""

    def __init__(self, mesh: Mesh, regime: int, catalogue: Catalogue, is_alone: bool) -> None:
        self.mesh, self.regime = mesh, regime
        self.faults: dict[frozenset[Atom], Fault] = {}
        self.cuts_of: dict[frozenset, set[frozenset[Atom]]] = {}  # by plan, the latest last
        self.losses: dict[frozenset, float] = {}  # by plan
        self._depths: dict[frozenset, float] = {}  # by plan, the tail that was left out
        self._catalogue = catalogue
        self._depth = 300 if is_alone else 30  # how far below that to look

    def loss(self, choice: Choice) -> float:
        return self.mesh.losses(self.mesh.share(choice))[self.regime].low

    def learn(self, choice: Choice, negligible: float, clock: Clock) -> bool:
        """Add the plan's cuts, but for a tail whose chances add up to what is `negligible`."""
        mesh, share = self.mesh, self.mesh.share(choice)
        key = frozenset(share.values())
        news = key not in self.cuts_of
        if self._depths.get(key, math.inf) <= negligible:  # there is nothing more to learn from it
            self.cuts_of[key] = self.cuts_of.pop(key)
            return False
        cuts = mesh.minimal_cuts(
            share, self.regime, negligible / self._depth, 20_000 + 20 * len(mesh.elements)
        )
        tails = np.cumsum([chance for chance, _ in reversed(cuts)])
        cuts = cuts[: min(int((tails > negligible).sum()), 2000 + 2 * len(mesh.elements))]

        self.losses[key] = self.loss(choice)
        absent = mesh.absent(share)
        states = mesh.rescuer.states(absent)
        self.cuts_of[key] = seen = self.cuts_of.pop(key, set())
        for rank, (chance, cut) in enumerate(cuts):
            if clock.over:
                break
            atoms = frozenset((e, self._catalogue.current(share, e).down[self.regime]) for e in cut)
            fault = self.faults.setdefault(atoms, Fault(atoms, chance))
            seen.add(atoms)
            if not any(barrier <= absent for barrier in fault.barriers):
                # The long tail gets only its nearest barriers, which keeps the master small.
                rescuer = mesh.rescuer
                if rank < THOROUGH:
                    found = rescuer.rescue(cut, absent, states).barriers
                else:
                    found = rescuer.nearest_barriers(cut, states)
                fault.barriers = _minimal_sets([*fault.barriers, *found])
                news = True
        else:
            self._depths[key] = negligible
        return news


class Overlaps:
    """How faults bear on each other. They must be given with the smaller sets first."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self._faults = faults
        holders: dict[Atom, list[int]] = defaultdict(list)
        for i, fault in enumerate(faults):
            for atom in fault.atoms:
                holders[atom].append(i)
        self._holders = {atom: np.array(found) for atom, found in holders.items()}
        self._sizes = np.array([len(fault.atoms) for fault in faults])
        self._logs = np.log([fault.chance for fault in faults])
        self.subsets: list[list[int]] = []
        self._spared: list[tuple[np.ndarray, np.ndarray]] = []
        for i in range(len(faults)):
            Clock.current().check("the proof")
            others, shared, log_shared = self._sharing(i)
            inside, around = shared == self._sizes[others], shared == self._sizes[i]
            self.subsets.append([j for j in others[inside].tolist() if j != i])
            apart = ~(inside | around)
            rest = np.exp(self._logs[others[apart]] - log_shared[apart]).clip(max=1 - 1e-15)
            self._spared.append((others[apart], np.log1p(-rest)))

    def weights(self, first: set[frozenset[Atom]]) -> Iterator[float]:
        """The loss that each fault surely adds, with those in `first` counted before the rest.

        That is −log(1 − P(F) Π (1 − P(G − F))), over the earlier faults G that overlap F.
        """
        order = np.lexsort((-self._logs, np.array([f.atoms not in first for f in self._faults])))
        rank = np.argsort(order)
        for i, (others, log_spared) in enumerate(self._spared):
            alone = math.exp(self._logs[i] + log_spared[rank[others] < rank[i]].sum())
            yield -math.log1p(-alone) if alone < 1 else math.inf

    def _sharing(self, i: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The faults that share atoms with fault i, how many, and the log of their chance."""
        atoms = self._faults[i].atoms
        lists = [self._holders[atom] for atom in atoms] or [np.zeros(0, int)]
        logs = np.repeat([math.log(down) for _, down in atoms] or [0.0], [len(x) for x in lists])
        others, index, shared = np.unique(
            np.concatenate(lists), return_inverse=True, return_counts=True
        )
        return others, shared, np.bincount(index, logs, len(others))


def _minimal_sets(sets: list[frozenset[int]]) -> list[frozenset[int]]:
    kept: list[frozenset[int]] = []
    for candidate in sorted(sets, key=len):
        if not any(other <= candidate for other in kept):
            kept.append(candidate)
    return kept
