"""The figures of one requirement: that all `connect` nodes work at once."""

import math
from functools import cached_property

import numpy as np

from optimizer.evaluation.elements.unit import STEADY, Regime
from optimizer.evaluation.evaluators.evaluator import FLOORS, MOST_CUTS, Evaluator, WeakPoints
from optimizer.evaluation.evaluators.site_groups import MOST_LIKELY
from optimizer.evaluation.failovers.charges import (
    BetweenTerminals,
    Charges,
    Failovers,
    loss_from,
)
from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.losses import Chances, Loss, mean_loss, shortfall_of
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.topology.cut_off import cut_off


class ConnectEvaluator(Evaluator):
    @cached_property
    def structure(self) -> Structure:
        return self.system.structure(self.absent, self.effort)

    def _loss(self, *regimes: Regime) -> Loss:
        if len(regimes) > 1:
            return Loss.total(map(self.loss, regimes))
        failovers = Loss.exactly(loss_from(self.charges[0]) if regimes[0] == STEADY else 0.0)
        if mixture := self.mixture_in(regimes[0]):
            return Loss.total([mean_loss(self.weights, mixture.losses(self.losses_at)), failovers])
        return Loss.total([self.structure.loss(self.groups(regimes[0]).chances), failovers])

    def losses_at(self, chances: Chances) -> np.ndarray:
        return self.structure.bounds(chances)

    def _importances_at(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        if (loss := self.structure.loss(chances).value) == math.inf:
            return np.zeros(len(self.stocks))
        return self.structure.sensitivities(chances) * math.exp(-loss) * weights[0]

    def _plain_sensitivities(self, regime: Regime) -> np.ndarray:
        return self.structure.sensitivities(self.groups(regime).chances)

    def steady_losses(self) -> np.ndarray:
        return np.array([self.loss(STEADY).value])

    def likely_cuts(self, places: list[int]) -> list[list[Cut]]:
        loss, chances = self.loss(STEADY).value, self.chances_to_search(STEADY)
        cuts: list[Cut] = []
        shortfall = shortfall_of(loss)
        for share, explained in FLOORS[1:]:
            if sum(chance for chance, _ in cuts) <= explained * shortfall:
                floor = share * shortfall / (1 + len(self.structure.series))
                cuts = self.structure.minimal_cuts(chances, floor, 10 * MOST_LIKELY)
                cuts = self.with_joint_chances(cuts, STEADY)
        return [cuts]

    def _charges(self, failovers: Failovers) -> list[Charges]:
        """All that is not on standby is taken to carry something."""
        idle = {e: pause for e, pause in failovers.pauses.items() if e in failovers.standby}
        active = {e: pause for e, pause in failovers.pauses.items() if e not in idle}
        return [active | BetweenTerminals(self.system).charges(failovers._replace(pauses=idle))]

    def cut_off(self) -> tuple[str, ...]:
        never_works = self.loss(*self.system.regimes).low == math.inf
        return cut_off(self.system, self.stocks) if never_works else ()

    def losses(self, *regimes: Regime) -> np.ndarray:
        return np.array(self.loss(*regimes)[1:3])[:, None]

    def weak_points(self, regime: Regime) -> WeakPoints:
        structure, chances = self.structure, self.groups(regime).chances
        if self.loss(regime).low == math.inf:
            return WeakPoints([], [], None)
        # With every element equally likely to be down, the single points are the likeliest cuts.
        alike = np.where(self.can_fail(regime), 1e-6, 0.0)
        fatal = {min(c) for _, c in structure.minimal_cuts(Chances(1 - alike, alike), 9e-7, 10**6)}
        spared = {e for e in fatal if self.system.failures.toughness(e, self.outfits[e]) > 1}
        in_blocks = Loss.total(block.loss(chances) for block in structure.blocks)
        found = structure.minimal_cuts(chances, shortfall_of(in_blocks.low) * 1e-9, 100 * MOST_CUTS)
        found = sorted(self.with_joint_chances(found, regime), key=lambda cut: -cut[0])
        several = [(q, cut, None) for q, cut in found if len(cut) > 1 or cut <= spared]
        singles = sorted(fatal - spared, key=lambda element: (-chances.down[element], element))
        return WeakPoints(singles, several[:MOST_CUTS], None)
