"""The kinds of outage that a network has, and from them the chance of missing a target.

Each likely minimal cut is one kind. It ends when the first of its elements is repaired, so its
length is exponential, with the sum of their repair rates. Failovers are short kinds of their own.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.elements.unit import STEADY, NoDataError
from optimizer.evaluation.elements.unit_group import Figures
from optimizer.evaluation.evaluators.evaluator import Evaluator
from optimizer.evaluation.failovers.charges import loss_from
from optimizer.evaluation.findings.operations import fatal_work
from optimizer.evaluation.findings.repair_times import CERTAIN, Modes, at_once, modes_of
from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.downtime import Downtime, Outage
from optimizer.evaluation.results import Chance
from optimizer.scenario.units import HOURS_A_YEAR, complement

HOURS_A_MONTH = 730
BAD_YEAR = 0.05  # one in twenty
_NEVER_UP = 30.0  # a loss
FEWEST_DRAWN = 8  # sites
ENOUGH_WORK = 1_000_000  # in nodes met; once the sites drawn have taken so much, no more are
WORK_OF_A_CUT = 1000
Kinds = dict[tuple[object, float, bool], float]  # chances, by cause, mean length and if it is fixed


class Outlook(NamedTuple):
    """The figures on bad years and long outages, named as the fields of the results."""

    chance_of_missing: Chance | None = None
    bad_year_hours: float | None = None
    long_outages_per_year: float | None = None


def outlooks(evaluator: Evaluator) -> tuple[Outlook, dict[int, Outlook]]:
    """The whole's, and by their places those of the services that have a target."""
    system, goal = evaluator.system, evaluator.system.scenario.goal
    if goal.metric != "availability":
        return Outlook(), {}
    survey, outlook, own = _Survey(evaluator), cache(_outlook), {}
    targets = {i: s.target for i, s in enumerate(system.services) if s.target is not None}
    survey.search(list(targets))
    for place, target in targets.items():
        with suppress(NoDataError):
            kinds = survey.repairs(place) | survey.failovers(place)
            alike = sorted(Outage(float(f"{q:.9g}"), *key[1:]) for key, q in kinds.items())
            own[place] = outlook(tuple(alike), float(survey.always[place]), target)
    with suppress(NoDataError):
        dark = float(evaluator.weights @ survey.always)
        return _outlook(survey.of_the_average_user(), dark, goal.target), own
    return Outlook(), own


def _outlook(outages: tuple[Outage, ...], dark: float, target: float | None) -> Outlook:
    downtime, chance = Downtime(outages, dark), None
    if target is not None:
        periods = HOURS_A_MONTH, HOURS_A_YEAR
        chance = Chance(*(downtime.chance_over(complement(target) * t, t) for t in periods))
    long_outages = None if dark > 1 - 1e-9 else downtime.long_outages(HOURS_A_YEAR)
    return Outlook(chance, float(downtime.exceeded_with(BAD_YEAR, HOURS_A_YEAR)), long_outages)


class _Survey:
    """The kinds of outage of each requirement. Its cuts are searched for only on demand."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._groups = evaluator, evaluator.groups(STEADY)
        losses = evaluator.steady_losses()
        self.is_dark = losses >= _NEVER_UP
        # Planned work is no matter of chance, where it takes a site down by itself.
        planned = sum((work.shares for work in fatal_work(evaluator)), np.zeros(len(losses)))
        self.always = np.where(self.is_dark, 1.0, planned)
        losses = np.where(self.is_dark, 0.0, losses + np.log1p(-planned.clip(max=1 - 1e-12)))
        losses *= losses > 1e-9 * planned
        repairs = losses - [loss_from(charges) for charges in evaluator.charges]
        self._odds = np.divide(np.expm1(losses), losses, out=1.0 * ~self.is_dark, where=losses > 0)
        self._repairs = self._odds * np.where(repairs > 1e-6 * losses, repairs, 0.0)
        self._cuts: dict[int, list[Cut]] = {}
        self._modes, self._together = cache(self._modes_of), cache(_together)
        self._mixed = cache(self._mixed_modes)

    def search(self, places: list[int]) -> None:
        new = [place for place in places if place not in self._cuts and self._repairs[place]]
        if new and self._groups.frequencies.any():  # fixed probabilities say nothing of lengths
            self._cuts |= zip(new, self._evaluator.likely_cuts(new), strict=True)

    def repairs(self, place: int) -> Kinds:
        """The outages that wait for a repair, scaled to the exact figure for the cuts left out."""
        cuts = self._cuts.get(place, ())
        if self._repairs[place] and not (cuts or self.always[place]):
            raise NoDataError
        scale = float(self._repairs[place]) / (sum(chance for chance, _ in cuts) or 1.0)
        return {
            (cut, 1 / rate, False): chance * share * scale
            for chance, cut in cuts
            for rate, share in self._modes_of_cut(cut)
        }

    def failovers(self, place: int) -> Kinds:
        charges, odds = self._evaluator.charges[place], float(self._odds[place])
        return {(e, loss / rate, True): loss * odds for e, (loss, rate) in charges.items() if odds}

    def of_the_average_user(self) -> tuple[Outage, ...]:
        weights, stand_ins = self._evaluator.weights, self._stand_ins()
        chances, users = defaultdict[tuple, float](float), defaultdict[tuple, float](float)
        for place, weight in enumerate(weights.tolist()):
            for key, chance in self.failovers(place).items():
                chances[key] += weight * chance
                users[key] += weight
            for key, chance in self.repairs(place).items() if place in stand_ins else ():
                chances[key] += stand_ins[place] * chance
                users[key] += weight
        others = weights * (self._repairs > 0)
        others[list(stand_ins)] = 0.0
        cuts = list({cut: None for place in stand_ins for _, cut in self._cuts[place]})
        behind = dict(zip(cuts, self._evaluator.weight_behind(cuts, others), strict=True))
        shares = {key: share + behind.get(key[0], 0.0) for key, share in users.items()}
        return tuple(
            Outage(chances[key] / share, key[1], key[2], share)
            for key, share in shares.items()
            if share
        )

    def _stand_ins(self) -> dict[int, float]:
        """The requirements whose cuts stand for all, each with the weight that it stands for.

        In a large mesh every site has hundreds of cuts. So sites are drawn at even steps through
        the users' downtime, ever more of them while that takes little work.
        """
        weights, services = self._evaluator.weights, self._evaluator.system.services
        self.search(
            [i for i, s in enumerate(services) if self._evaluator.system.rate_that_matters(s)]
        )
        stakes, known = weights * self._repairs, list(self._cuts)
        stakes[known] = 0.0
        count, places = FEWEST_DRAWN, np.flatnonzero(stakes).tolist()
        before = self._evaluator.work()
        while count < len(places):
            step = stakes.sum() / count
            # With a third of a step, each round's draws are among the next one's.
            draws = Counter(
                np.searchsorted(stakes.cumsum(), (np.arange(count) + 1 / 3) * step).tolist()
            )
            self.search(list(draws))
            cuts = sum(len(self._cuts.get(place, ())) for place in draws)
            if not cuts or WORK_OF_A_CUT * cuts + self._evaluator.work() - before > ENOUGH_WORK:
                drawn = {place: n * step / self._repairs[place] for place, n in draws.items()}
                return {place: weights[place] for place in known} | drawn
            count *= 4
        self.search(places)
        return {place: weights[place] for place in (*known, *places)}

    def _modes_of_cut(self, cut: frozenset[int]) -> Modes:
        if self._evaluator.system.conditions:
            return self._mixed(cut)
        return self._together(*sorted(map(self._modes, cut)))

    def _mixed_modes(self, cut: frozenset[int]) -> Modes:
        system, outfits = self._evaluator.system, self._evaluator.outfits
        mixture, found = self._evaluator.mixture_in(STEADY), defaultdict[float, float](float)
        assert mixture
        conditions = mixture.conditions
        repaired = [*(cut - conditions.guards.keys()), *[*(cut & conditions.guards.keys())][:1]]
        for weight, condition in mixture.states_of(cut):
            if chance := weight * mixture.all_down(cut, condition):
                each = []
                for element in repaired:  # the mains come back for all exposures at once
                    outfit = conditions.outfit(
                        own := system.owner(element), outfits[own], condition
                    )
                    figures = conditions.figures(element, outfits, condition)
                    each.append(modes_of(system, element, outfit, figures))
                for rate, share in self._together(*sorted(each)):
                    found[rate] += chance * share
        return tuple((rate, chance / sum(found.values())) for rate, chance in found.items())

    def _modes_of(self, element: int) -> Modes:
        evaluator, (chances, frequencies, *_) = self._evaluator, self._groups
        group = Figures(chances.up[element], chances.down[element], frequencies[element])
        return modes_of(
            evaluator.system, element, evaluator.outfits[evaluator.system.owner(element)], group
        )


def _together(*modes: Modes) -> Modes:
    return reduce(at_once, modes, CERTAIN)
