"""The chances of every element, whatever it holds. Like elements share the work."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.elements.capacity_dips import Dip
from optimizer.evaluation.elements.numbering import Numbering, Outfit, Outfits, Swaps
from optimizer.evaluation.elements.unit import SURVIVAL, Regime, Unit, survival_chance
from optimizer.evaluation.elements.unit_group import (
    Duty,
    Figures,
    Rules,
    UnitGroup,
    duty,
    is_standby,
    toughness,
    unit_group,
)
from optimizer.evaluation.reliability.common_cause import Places, independent_shares
from optimizer.evaluation.reliability.losses import Chances
from optimizer.scenario.elements import Element, Link, Pool
from optimizer.scenario.purchase_kinds import Stock


class AllFigures(NamedTuple):
    """The fields of `Figures`, by element."""

    chances: Chances
    frequencies: np.ndarray
    failover_losses: np.ndarray
    failover_rates: np.ndarray
    has_spares: np.ndarray


class FailureModel:
    def __init__(self, numbering: Numbering, stopped: Mapping[str, Element]) -> None:
        """`stopped` has, by risk, the element whose failover an outage of that risk is charged."""
        self._all, self._stopped = numbering, stopped
        self._groups: dict[tuple, Figures] = {}
        self._families: dict[tuple, dict[Places, Figures]] = {}
        self._duties: dict[tuple, Duty] = {}

    def unit_group(self, element: int, outfit: Outfit, regime: Regime) -> UnitGroup:
        return unit_group(self._held(element, outfit), self.rules[element], outfit.ports, regime)

    def toughness(self, element: int, outfit: Outfit, capacity: float = 0) -> float:
        return toughness(self._held(element, outfit), self.rules[element], outfit.ports, capacity)

    def duty(self, element: int, outfit: Outfit, rate: float) -> Duty:
        if (key := (*self.alike(element, outfit), rate)) not in self._duties:
            held = self._held(element, outfit)
            self._duties[key] = duty(held, self.rules[element], outfit.ports, rate)
        return self._duties[key]

    def is_standby(self, element: int, stock: Stock) -> bool:
        return is_standby(self._held(element, Outfit(stock)), self.rules[element])

    def group(self, element: int, outfits: Outfits, regime: Regime) -> Figures:
        """An element's figures, which depend on its own outfit and on those of its `peers`."""
        if dip := self._all.dips.get(element):
            return self._dipping(dip, outfits[dip.of], regime)
        outfit = outfits[element]
        if element in self._all.causes and not outfit.stock:
            return Figures(0.0, 1.0, 0.0)
        if regime == SURVIVAL:
            return self._surviving(element, outfit)
        if peers := self.peers.get(element):
            struck = self._all.causes.get(element, (element,))
            if element in self._all.causes and len(struck) == 1:  # the node has it all to itself
                return Figures(1.0, 0.0, 0.0)
            return self._family(peers, outfits, regime)[tuple(map(peers.index, struck))]
        if element in self._all.causes:
            return self._shared_by_all(self._all.causes[element][0], outfit.swaps, regime)
        key = (*self.alike(element, outfit), element in self._all.cause_of, regime)
        if key not in self._groups:
            made = self.unit_group(element, outfit, regime)
            if element in self._all.cause_of:  # its common cause is an element of its own
                own = {
                    part: batch._replace(common_loss=0.0, common_rate=0.0)
                    for part, batch in made.batches.items()
                }
                made = made._replace(batches=own)
            self._groups[key] = made.group()
        return self._groups[key]

    def groups(self, outfits: Sequence[Outfit], regime: Regime) -> AllFigures:
        table = np.array([self.group(i, outfits, regime) for i in range(len(outfits))])
        up, down, *others = table.T.copy()
        return AllFigures(Chances(up, down), *others)

    @cached_property
    def rules(self) -> list[Rules]:
        shares = {
            name: risk.share
            for risk in self._all.scenario.risks
            if risk.share
            for name in risk.members
        }
        terminals = set(self._all.scenario.goal.connect or ())

        def rules_of(e: Element) -> Rules:
            node = self._stopped.get(e.name)
            return Rules(
                e.need,
                shares.get(e.name, e.common_cause),
                isinstance(e, Link) and bool(e.same_route),
                failover_hours=e.failover / 3600,
                stop_hours=node.failover / 3600 if node else 0.0,
                standby=e.standby or bool(node and node.standby),
                may_idle=not (isinstance(e, Pool) or e.name in terminals),
                pauses_everyone=not self._all.scenario.services,
            )

        return list(map(rules_of, self._all.elements))

    @cached_property
    def pausing(self) -> list[int]:
        """The elements that have failovers."""
        return [e for e, rules in enumerate(self.rules) if rules.pauses]

    @cached_property
    def routes_matter(self) -> bool:
        """Whether the routes of a plan decide which failovers are charged."""
        return any(
            self._all.scenario.services or self.is_standby(e, {part: 1})
            for e in self.pausing
            for part in self._all.parts(e)
        )

    @cached_property
    def peers(self) -> dict[int, tuple[int, ...]]:
        """The nodes under a common cause, for each of them and for each of the cause's shocks.

        Only causes over nodes that may hold unlike parts count: there it matters what each holds.
        """
        return {
            self._all.number[name]: self._all.causes[self._all.number[family.name]]
            for family in self._all.families
            if family.may_differ
            for name in (family.name, *family.nodes, *(risk.name for risk in family.shocks))
        }

    def _held(self, element: int, outfit: Outfit) -> dict[Unit, int]:
        return {
            self._all.unit(element, part, outfit.contract, outfit.swaps): n
            for part, n in outfit.stock.items()
        }

    def alike(self, element: int, outfit: Outfit) -> tuple:
        """Equal for elements that fail alike."""
        contract = outfit.contract or self._all.elements[element].contract
        rules = self.rules[element]
        return (
            *outfit.stock.items(),
            outfit.ports,
            contract,
            outfit.swaps,
            self._all.kinds[element],
            rules,
        )

    def _surviving(self, element: int, outfit: Outfit) -> Figures:
        key = self.alike(element, outfit)
        if key not in self._groups:
            down = survival_chance(self.toughness(element, outfit))
            self._groups[key] = Figures(1 - down, down, 0.0)
        return self._groups[key]

    def _dipping(self, dip: Dip, outfit: Outfit, regime: Regime) -> Figures:
        if regime == SURVIVAL:
            down = survival_chance(self.toughness(dip.of, outfit, dip.kept))
            return Figures(1 - down, down, 0.0)
        key = (*self.alike(dip.of, outfit), dip.left, dip.above, regime)
        if key not in self._groups:
            self._groups[key] = dip.group(self.unit_group(dip.of, outfit, regime))
        return self._groups[key]

    def _shared_by_all(self, node: int, swaps: Swaps, regime: Regime) -> Figures:
        """The common cause of nodes that hold one kind of part, such as `node` does."""
        sample = Outfit(dict.fromkeys(self._all.parts(node), 1), swaps=swaps)
        rules = self.rules[node]._replace(need=1)
        (batch,) = unit_group(self._held(node, sample), rules, 0, regime).batches.values()
        up = math.exp(-batch.common_loss)
        return Figures(up, -math.expm1(-batch.common_loss), up * batch.common_rate)

    def _family(
        self, nodes: tuple[int, ...], outfits: Outfits, regime: Regime
    ) -> dict[Places, Figures]:
        key = (*(self.alike(node, outfits[node]) for node in nodes), regime)
        if key not in self._families:
            made = [self.unit_group(node, outfits[node], regime) for node in nodes]
            shares = independent_shares([(m.batches, m.need) for m in made])
            groups = {places: Figures(*share) for places, share in shares.items()}
            own = {(i,): Figures(*shares[i,], *m.pause, m.has_spare) for i, m in enumerate(made)}
            self._families[key] = groups | own
        return self._families[key]
