"""Shelves of spares: what draws on each, and how often it is empty."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from optimizer.evaluation.elements.numbering import Numbering, Outfit, Outfits, Swaps
from optimizer.scenario.operations import served_by

Load = TypeVar("Load", float, np.ndarray)


class Depots:
    """A depot's *load* is the mean number of spares that would be away, if there were enough."""

    def __init__(self, numbering: Numbering) -> None:
        self._all, scenario, number = numbering, numbering.scenario, numbering.number
        self.specs = {number[depot.name]: depot for depot in scenario.depots}
        self.served = {
            i: [number[name] for name in served_by(scenario, depot)]
            for i, depot in self.specs.items()
        }
        serving = defaultdict(list)
        for depot, elements in self.served.items():
            for element in elements:
                serving[element].append(depot)
        # A common cause lasts as long as its nodes' repairs do.
        for cause, (node, *_) in numbering.causes.items():
            serving[cause] = serving[node]
        self.serving = {element: depots for element, depots in serving.items() if depots}

    def swaps(self, element: int, is_stocked: Mapping[int, object]) -> Swaps:
        stocked = (self.specs[d] for d in self.serving.get(element, ()) if is_stocked[d])
        return tuple((depot.part, depot.swap) for depot in stocked)

    def pieces(self, depot: int, element: int, part: str | None) -> list[tuple[float, float]]:
        """The rate and repair time of each piece of one unit that the depot has spares for."""
        port = getattr(self._all.elements[element], "port", None)
        each = zip((part, port, port), self._all.unit(element, part).repairs, strict=False)
        return [repair for name, repair in each if name == self.specs[depot].part]

    def failures(self, depot: int, element: int, outfit: Outfit) -> float:
        """The spares that an element draws in an hour."""
        return sum(
            count * rate
            for part, count in outfit.stock.items()
            for rate, _ in self.pieces(depot, element, part)
        )

    def load(self, depot: int, element: int, outfit: Outfit) -> float:
        spec = self.specs[depot]
        restock = spec.restock or self._all.scenario.parts[spec.part].mttr or 0.0
        return self.failures(depot, element, outfit) * restock

    def chance_empty(self, depot: int, outfits: Outfits) -> float:
        load = sum(self.load(depot, element, outfits[element]) for element in self.served[depot])
        return erlang_b(sum(outfits[depot].stock.values()), float(load))


def erlang_b(spares: int, load: Load) -> Load:
    """Erlang's loss probability."""
    empty = load * 0 + 1.0
    for count in range(1, spares + 1):
        empty = load * empty / (count + load * empty)
    return empty
