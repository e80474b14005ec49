"""A site's chance to be without service in its neighbourhood, for all options at once."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.capacity.supply import Capacities, Work, supplies
from optimizer.evaluation.reliability.decision_diagram import NO_ELEMENT, Diagram
from optimizer.evaluation.reliability.frontier import FIRST
from optimizer.evaluation.reliability.network import ROOT, Network
from optimizer.evaluation.reliability.sites.needs import structure_for
from optimizer.planning.methods.and_or_search.axes import OddsOf
from optimizer.planning.methods.and_or_search.neighbourhoods import Shape
from optimizer.planning.methods.portfolio import TooEntangledError

Array = np.ndarray | float  # with one axis for each element that has a choice
Odds = Sequence[tuple[np.ndarray, np.ndarray]]  # by the shape's numbers: the chances up and down
_FOR_A_PLAN = Work(tolerance=1e-6, for_tolerance=3e6, for_exact=0)
MOST_STATES = 40_000  # of a diagram
_SAMPLE = 100  # plans, after which the time for all can be foreseen


def networks_of(shape: Shape) -> list[Network]:
    """A shape's network for each need, without its ties."""
    links = {link: (u, v) for link, u, v in shape.links}
    return [Network(links, n, shape.stubs, shape.perfect, dict(shape.risks)) for n in shape.needs]


def unreached(shape: Shape, chances: Odds) -> np.ndarray:
    """The chance to reach no hub, while the site's own node is up."""
    if (diagram := _diagram(shape)) is None:
        return np.ones(())
    return failing(diagram, chances.__getitem__)


def failing(diagram: Diagram, odds: OddsOf) -> np.ndarray:
    below: list[Array] = [1.0, 0.0, 0.0]
    for i, element in reversed(list(enumerate(diagram.elements))):
        Clock.current().check("the decomposition")
        up, down = (1.0, 0.0) if element == NO_ELEMENT else odds(element)
        level = [down * below[low] + up * below[high] for low, high in diagram.level(i).tolist()]
        below = [*below[:FIRST], *level]
    return np.minimum(below[FIRST], 1.0)


def short_of_rate(shape: Shape, capacities: Capacities, rate: float, chances: Odds) -> np.ndarray:
    """A lower bound on the chance that less than the rate can flow. It is very nearly exact."""
    ((supply, elements),) = supplies(_tied(shape), [0], capacities, rate)
    sizes = np.broadcast_shapes(*(down.shape for _, down in chances))
    ups, downs = np.zeros((2, int(np.prod(sizes)), len(elements)))
    for i, element in enumerate(elements.tolist()):
        ups[:, i], downs[:, i] = (np.broadcast_to(x, sizes).ravel() for x in chances[element])
    supply.forget_the_idle(downs)
    _, distinct, places = np.unique(downs, axis=0, return_index=True, return_inverse=True)
    found, clock, seconds = np.zeros(len(distinct)), Clock.current(), []
    for i in np.random.default_rng(0).permutation(len(distinct)).tolist():
        clock.check("the decomposition")
        start = time.monotonic()
        found[i] = supply.shortage(ups[distinct[i]], downs[distinct[i]], _FOR_A_PLAN).low
        seconds.append(time.monotonic() - start)
        if (
            len(seconds) == _SAMPLE
            and np.mean(seconds[_SAMPLE // 2 :]) * len(found) > clock.left * 0.75
        ):
            raise TooEntangledError
    return found[places.ravel()].reshape(sizes)


def _tied(shape: Shape) -> Network:
    """A shape's network with each tie as a junction and links, below ROOT, that never fail."""
    network, sure, junctions = networks_of(shape)[0], dict[int, tuple[int, int]](), list[int]()
    for tie in shape.ties:
        junctions.append(junction := ROOT - 1 - len(network.terminals) - len(sure) - len(junctions))
        sure |= {junction - 1 - i: (node, junction) for i, node in enumerate(tie)}
    perfect = shape.perfect.union(sure, junctions)
    return replace(network, links={**network.links, **sure}, perfect=perfect)


@cache
def _diagram(shape: Shape) -> Diagram | None:
    """The diagram of the site's meeting its needs, while its node is up; None if it never does."""
    structure = structure_for(_tied(shape), shape.needs, 0, Effort(0, 0, 0))
    diagram = structure.unreduced(MOST_STATES)
    if diagram is None and structure.can_work:
        raise TooEntangledError
    return diagram
