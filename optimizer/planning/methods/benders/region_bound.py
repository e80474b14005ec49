"""One bound for all sites of a mesh, from the regions that its links' failures cut off.

docs/proofs.md shows why it is valid.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.master import Master
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.benders.regions import regions_of
from optimizer.planning.methods.integer_programs.program import Terms, add
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Choice, Menus, Option
from optimizer.planning.search import Search

LEAST_LINKS, MOST_LINKS = 60, 3000  # with fewer, the fault bound is as quick, and sharper
MOST_NEW = 8000  # regions from one plan
Atoms = frozenset[tuple[int, float]]  # links, each with the chance of being down that it must have


class Region(NamedTuple):
    harm: float  # its sites' weight, times the chance that all links round it are down
    atoms: Atoms  # of those links that have a choice
    joined: dict[frozenset[int], float]  # the chance that it holds together, given these links


class RegionPool(CutPool):
    def __init__(self, problem: Problem, menus: Menus) -> None:
        super().__init__(problem, menus, with_faults=False)
        system, (self._regime,) = problem.system, problem.scored
        hubs = system.services[0].hubs
        place = np.cumsum([n not in hubs for n in range(len(system.scenario.nodes))])
        place[list(hubs)] = 0
        self._links, self._ends = np.array([*system.ends]), place[np.array([*system.ends.values()])]
        sites = place[[service.node for service in system.services]]
        weights = [requirement.weight for requirement in problem.requirements]
        self._weights = np.bincount(sites, weights, place.max() + 1)
        each = [menus.get(link) or [problem.catalogue.unchanged[link]] for link in system.ends]
        self._has_choice = np.array([len(menu) > 1 for menu in each])
        self._is_optional = np.array([not all(o.present for o in menu) for menu in each])
        present = ([o.down[self._regime] for o in menu if o.present] for menu in each)
        self._worst = np.array([max(downs, default=1.0) for downs in present])
        self._order = np.lexsort((self._worst, self._is_optional))
        self.regions: dict[tuple[bytes, Atoms], Region] = {}
        self._floors: dict[frozenset[Option], float] = {}

    @property
    def is_exact(self) -> bool:
        return False

    def learn(
        self, plans: Iterable[Choice], scale: float | None, precision: float, clock: Clock
    ) -> bool:
        plans, news = list(plans), False
        tail = precision * shortfall_of(scale or 0.0) / 3
        for choice in [{}, *plans]:
            if (
                not clock.over
                and self._floors.get(key := frozenset(choice.values()), math.inf) > 2 * tail
            ):
                self._floors[key] = tail
                news |= self._learn_from(choice, tail)
        return super().learn(plans, scale, precision, clock) or news

    def _learn_from(self, choice: Choice, tail: float) -> bool:
        # A link with one option has no atom, and that option need not be to stay as it is.
        choice = choice | {link: menu[0] for link, menu in self.menus.items() if len(menu) == 1}
        down = self.problem.catalogue.chances(choice, self._regime).down[self._links]
        found = [*regions_of(self._ends, down, len(self._weights))]
        if not found:
            return False
        inside, crossing, inner, bridges = map(np.concatenate, zip(*found, strict=True))
        logs = np.log(down.clip(1e-300))
        harms = np.concatenate(
            [(r.inside @ self._weights) * np.exp(r.crossing @ logs) for r in found]
        )
        order, news = np.argsort(harms, kind="stable"), False
        for i in order[np.cumsum(harms[order]) > tail][-MOST_NEW:].tolist():
            chosen = np.flatnonzero(crossing[i] & self._has_choice)
            atoms = frozenset(zip(self._links[chosen].tolist(), down[chosen].tolist(), strict=True))
            key = np.packbits(inside[i]).tobytes(), atoms
            region = self.regions.setdefault(key, Region(float(harms[i]), atoms, {}))
            own = inner[i] & (down < 1)
            if (
                needed := frozenset(self._links[own & self._is_optional].tolist())
            ) not in region.joined:
                # It falls apart only with one of its bridges, or with two other links.
                risk = self._worst[bridges[i]].sum() + self._worst[own & ~bridges[i]].sum() ** 2 / 2
                for links, chance in ((needed, 1 - risk), *[self._spanning(own)] * bool(needed)):
                    region.joined[links] = max(0.0, chance, region.joined.get(links, 0.0))
                news = True
        return news

    def _spanning(self, links: np.ndarray) -> tuple[frozenset[int], float]:
        """The optional links of a tree that needs few, and a chance that the tree is up."""
        leaders, needed, risk = dict[int, int](), [], 0.0
        for link in self._order[links[self._order]].tolist():
            a, b = self._ends[link].tolist()
            while a in leaders:
                a = leaders[a]
            while b in leaders:
                b = leaders[b]
            if a != b:
                leaders[max(a, b)], risk = min(a, b), risk + self._worst[link]
                needed += [int(self._links[link])] * int(self._is_optional[link])
        return frozenset(needed), 1 - risk


class RegionMaster(Master):
    _cuts: RegionPool

    def shortfall(self, scale: float, tried: Iterable[Choice]) -> Terms:
        """Σ harm · y, where y is 1 if the plan has a term's atoms and links."""
        merged, terms = defaultdict[tuple[Atoms, frozenset[int]], float](float), Terms()
        for harm, atoms, joined in self._cuts.regions.values():
            Clock.current().check("the proof")
            (links, chance), *others = sorted(joined.items(), key=lambda pair: len(pair[0]))
            merged[atoms, links] += harm * chance
            # Further links may hold it together better, or do so in place of the first ones.
            gains = [(more, c - chance) for more, c in others if more >= links]
            gains += [(more, c) for more, c in others if not more >= links]
            if rows := [*self._beyond(atoms, links, harm, gains, scale)]:
                terms[y := self._program.variable()] = min(
                    harm * (top := max(r[1] for r in rows)), 2 * scale
                )
                for escapes, gain in rows:
                    self._program.at_least(add({y: top / gain}, escapes), 1)
        floor = scale * self._gap / (20 * len(merged) + 1)
        for (atoms, links), harm in (pair for pair in merged.items() if pair[1] > floor):
            terms[y := self._program.variable()] = min(harm, 2 * scale)
            self._program.at_least(add({y: 1.0}, self._escapes(atoms, links)), 1)
        return terms

    def _beyond(
        self,
        atoms: Atoms,
        first: frozenset[int],
        harm: float,
        gains: list[tuple[frozenset[int], float]],
        scale: float,
    ) -> Iterator[tuple[Terms, float]]:
        for links, gain in gains:
            if harm * gain > scale * self._gap / 300:
                escapes = self._escapes(atoms, links)
                if not links >= first:  # then it counts only while one of those is absent
                    add(escapes, self._where(min(first - links), lambda option: option.present))
                yield escapes, gain

    def _escapes(self, atoms: Atoms, links: frozenset[int]) -> Terms:
        escapes, (regime,) = Terms(), self._problem.scored
        for atom in atoms:
            add(escapes, self._differs(atom, regime))
        for link in links:
            add(escapes, self._where(link, lambda option: not option.present))
        return escapes


class RegionBenders(Benders):
    """For sites that all need the same hubs, in a mesh in which only links fail."""

    name, turn = "Benders decomposition by regions", 30.0
    master = RegionMaster

    def applies(self, search: Search) -> bool:
        problem, system = self.problem, self.problem.system
        services, nodes = system.services, range(len(system.scenario.nodes))
        if not (services[1:] and LEAST_LINKS <= len(system.ends) <= MOST_LINKS):
            return False
        is_plain = not (system.has_rules or system.rates or system.conditions or problem.ceilings)
        is_alike = (
            all(s.needs == services[0].needs[:1] for s in services) and len(problem.scored) == 1
        )
        has_only_links = system.network.perfect.issuperset(nodes) and not system.risks
        return is_plain and is_alike and has_only_links and system.stubs <= services[0].hubs

    @cached_property
    def _knowledge(self) -> CutPool:
        return RegionPool(self.problem, self.portfolio.menus)
