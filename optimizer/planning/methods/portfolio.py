"""What a method is, and the one loop that gives methods their turns.

Turns do not depend on the time limit. So a longer search goes through all that a shorter one did,
and then goes on.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import count
from typing import ClassVar, Protocol

from optimizer.clock import OutOfTimeError
from optimizer.planning.problem.menus import TooManyPeersError, menus_for
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Menus
from optimizer.planning.problem.ticks import Limit
from optimizer.planning.proof import Proof
from optimizer.planning.search import Search
from optimizer.words import Remark

SECONDS_AN_ELEMENT = 1e-3  # a larger network gets longer turns, as each step takes longer
Steps = Iterator[bool]  # between two, other methods may have a turn. False: nothing to do for now


class TooEntangledError(Exception):
    """The network does not fall into the parts that a method needs."""


class Method(ABC):
    """A way to find plans or bounds for a search. What it keeps must hold for any goal."""

    name: ClassVar[str]  # as the literature and the JSON have it
    turn: ClassVar[float] = 4.0  # seconds in the first round; each round has twice as many

    def __init__(self, portfolio: "Portfolio") -> None:
        self.portfolio, self.problem = portfolio, portfolio.problem

    @abstractmethod
    def applies(self, search: Search) -> bool:
        """Whether what it reports is valid for this problem and goal, and worth its time."""

    @abstractmethod
    def steps(self, search: Search) -> Steps: ...


class Portfolio:
    """Methods that keep what they learn, for any searches of one problem within `budget`."""

    def __init__(
        self,
        problem: Problem,
        budget: Limit,
        kinds: Sequence[type[Method]],
        only: Menus | None = None,
    ) -> None:
        self.problem, self._budget, self._kinds, self._only = problem, budget, kinds, only
        self.method = cache(lambda kind: kind(self))

    @cached_property
    def menus(self) -> Menus:
        ceilings = self.problem.ceilings
        traits = ceilings.traits if ceilings else None
        return self._only or menus_for(self.problem.catalogue, self._budget, traits)

    def solve(self, search: Search, kinds: Sequence[type[Method]] = ()) -> None:
        """Until the plan is proven, the time is over, or no method has anything left to try."""
        with search.clock.running(), suppress(OutOfTimeError):
            for _ in self.steps(search, kinds):
                pass

    def steps(self, search: Search, kinds: Sequence[type[Method]] = ()) -> Steps:
        methods = map(self.method, kinds or self._kinds)
        return in_turns(search, {method: _begun(method, search) for method in methods})


class Turn(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def turn(self) -> float: ...


def in_turns(search: Proof, running: Mapping[Turn, Steps]) -> Steps:
    scale = max(1.0, SECONDS_AN_ELEMENT * len(search.catalogue.system.elements))
    running = {method: _unless_too_many(search, steps) for method, steps in running.items()}
    for rounds in count():
        has_worked = False
        for method, steps in running.items():
            turn = search.clock.at_most(method.turn * scale * 2**rounds)
            while not (turn.over or search.proven):
                search.method = method.name
                if not next(steps, False):
                    break
                has_worked = True
                search.report_news()
                yield True
        if not has_worked:
            return


def _begun(method: Method, search: Search) -> Steps:
    """A method is asked if it applies only once its turn has come, as even that can take long."""
    if method.applies(search):
        yield from method.steps(search)
        yield True


def _unless_too_many(search: Proof, steps: Steps) -> Steps:
    try:
        yield from steps
    except TooManyPeersError as error:
        search.notes = (Remark(f"{error} So there is no proof.", "Offer them fewer choices."),)
