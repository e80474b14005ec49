"""How many of a node's ports its cables take, which decides how many of its units are spare."""

import math
from collections.abc import Callable
from functools import cached_property

from optimizer.evaluation.elements.numbering import Numbering, Outfit, Stocks
from optimizer.scenario.checks import ports_of
from optimizer.scenario.purchase_kinds import Stock


class Ports:
    def __init__(self, numbering: Numbering) -> None:
        self._all = numbering

    def outfits(self, stocks: Stocks) -> list[Outfit]:
        outfits = [Outfit(stock) for stock in stocks]
        for node in self.users:
            outfits[node] = Outfit(stocks[node], self.taken(node, stocks.__getitem__))
        return outfits

    def taken(self, node: int, stock_of: Callable[[int], Stock]) -> float:
        """The node's cables, less the ports of its modules."""
        cables = sum(sum(stock_of(e).values()) for e in self.users[node] if e in self._all.ends)
        modules = (stock_of(e) for e in self.users[node] if e not in self._all.ends)
        return max(0, cables - sum(ports_of(self._all.scenario, stock) for stock in modules))

    @cached_property
    def users(self) -> dict[int, list[int]]:
        """The links and modules of each node whose ports are limited."""
        users: dict[int, list[int]] = {
            i: []
            for i in range(len(self._all.scenario.nodes))
            if any(self._all.unit(i, part).ports < math.inf for part in self._all.parts(i))
        }
        for link, ends in self._all.ends.items() if users else ():
            for end in ends:
                if end in users and self._all.elements[link].has_parts:
                    users[end].append(link)
        for module in self._all.scenario.modules:
            users.get(self._all.number[module.host], []).append(self._all.number[module.name])
        return users
