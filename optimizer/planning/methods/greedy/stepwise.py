"""The greedy and weakest methods: one move at a time, with no proof."""

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from optimizer.clock import Clock, OutOfTimeError
from optimizer.planning.methods.greedy.moves import Move, first_aid, starts, survey, taken
from optimizer.planning.problem.options import Choice
from optimizer.planning.proof import SAME
from optimizer.planning.search import Candidate, Search

SMALL = 60  # moves; with more, gains are re-evaluated only when they come up
LARGE = 1000  # moves; with more, the survey costs more than many steps do
Path = Iterator[Candidate | None]  # None marks work that has given no plan yet, and may be paused
Rule = Callable[[Search, Candidate], Path]


def path_of(
    search: Search, rule: Rule, clock: Clock, watch: Callable[[Candidate], None] = lambda _: None
) -> list[Candidate]:
    """The plans that `climb` reaches in time. The first plan is always among them."""
    path: list[Candidate] = []
    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        for candidate in climb(search, rule):
            if candidate:
                path.append(candidate)
                watch(candidate)
            if clock.over:
                break
    return path


def climb(search: Search, rule: Rule) -> Path:
    """The plans that a rule passes through, each of which is offered to the search.

    Before the rule takes over, the network is made to work, and to keep to the traffic ceilings
    and the services' own rules.
    """
    for candidate in _climb(search, rule):
        if candidate:
            search.offer(candidate.choice)
        yield candidate


def _climb(search: Search, rule: Rule) -> Path:
    problem = search.problem
    start = next(filter(search.fits, starts(problem, search.only)), None)
    if start is None:
        return
    yield (now := search.rate(start))
    if now.loss == math.inf and problem.can_work and not _arrived(search, now):
        working = taken(problem, start, first_aid(problem, start))
        if working and search.fits(working):
            yield (now := search.rate(working))
    before = None
    while now is not before and not _arrived(search, now):
        before = now
        if not (is_astray := _distance(search, now)) and now.loss == math.inf:
            return
        for candidate in (_reliefs if is_astray else rule)(search, before):
            yield candidate
            if candidate and _arrived(search, now := candidate):
                return


def greedy(search: Search, now: Candidate) -> Path:
    """Take the move with the largest ΔR/ΔC.

    On a small problem every move is evaluated at every step. On a large one a move keeps its
    last ratio (at first, an optimistic one) until that is the largest, and is evaluated again then.
    """
    moves, stake, _ = survey(search.problem, now.choice, search.clock)
    small = len(moves) <= SMALL
    heap = []
    for i, move in enumerate(moves):
        hope = math.inf
        if not small:
            hope = sum(stake.get(search.problem.system.owner(e), 0.0) for e in move.elements)
            hope /= max(_least_cost(search, now.choice, move), 1e-100)
        heap.append((-hope, i))
    heapq.heapify(heap)
    fresh: dict[int, Candidate] = {}
    steps_left = 1 if small else 1 + len(moves) // (20 if len(moves) < LARGE else 5)
    while heap and steps_left:
        yield None
        ratio, i = heapq.heappop(heap)
        if i in fresh:
            now, fresh, steps_left = fresh[i], {}, steps_left - 1
            yield now
            heapq.heappush(heap, (ratio, i))
        elif candidate := _tried(search, now, moves[i]):
            fresh[i] = candidate
            # The head start spares evaluating all of many like moves at every step.
            heapq.heappush(heap, (-_ratio(now, candidate) * (1 if small else 1.01), i))


def weakest(search: Search, now: Candidate) -> Path:
    """Give the least reliable element another unit, or else the bundle that makes up for it."""
    catalogue = search.problem.catalogue
    moves, _, remedies = survey(search.problem, now.choice, search.clock)
    units: dict[int, list[Move]] = {}
    for move in moves:
        if move.item is not None:
            units.setdefault(min(move.elements), []).append(move)

    def rank(element: int) -> tuple[float, int]:
        return -sum(catalogue.current(now.choice, element).down), element

    heap = [rank(e) for e in {*units, *remedies} if catalogue.current(now.choice, e).present]
    heapq.heapify(heap)
    while heap:
        yield None
        element = heapq.heappop(heap)[1]
        for ways in (units.get(element, []), remedies.get(element, [])[:3]):
            if tried := [c for way in ways if (c := _tried(search, now, way))]:
                now = max(tried, key=lambda candidate: _ratio(now, candidate))
                yield now
                if len(moves) <= SMALL:
                    return
                heapq.heappush(heap, rank(element))
                break


def _distance(search: Search, candidate: Candidate) -> float:
    """How far a plan is from meeting the traffic ceilings and the services' own rules."""
    return candidate.breach + search.problem.excess(candidate.choice)


def _reliefs(search: Search, now: Candidate) -> Path:
    """The move that shortens that distance most for its money.

    On a large problem the next best follow, as long as each still does nearly as well as it did.
    """

    def tried(move: Move) -> tuple[float, Candidate]:
        choice = taken(search.problem, now.choice, move)
        if not choice or not search.fits(choice):
            return 0.0, now
        after = search.rate(choice)
        gain = _distance(search, now) * (1 - 1e-12) - _distance(search, after)
        return gain / max(after.outlay - now.outlay, 1e-100), after

    moves, ratios = survey(search.problem, now.choice, search.clock).moves, {}
    for move in moves:
        yield None
        if (ratio := tried(move)[0]) > 0:
            ratios[move] = ratio
    best_first = sorted(ratios, key=lambda move: -ratios[move])
    for move in best_first[: 1 if len(moves) <= SMALL else None]:
        ratio, after = tried(move)
        yield (now := after) if ratio > 0.9 * ratios[move] else None


def _arrived(search: Search, candidate: Candidate) -> bool:
    return search.objective.most_loss is not None and search.meets_goal(candidate)


def _tried(search: Search, now: Candidate, move: Move) -> Candidate | None:
    """The plan with the move, if that is allowed, gains something and pays for itself."""
    choice = taken(search.problem, now.choice, move)
    if choice is None or not search.fits(choice):
        return None
    if search.problem.catalogue.musts and not search.problem.catalogue.meets_minimums(choice):
        return None
    candidate = search.rate(choice)
    pays = search.objective.outage_cost is None or candidate.value < now.value
    gains = candidate.loss < now.loss * (1 - SAME)
    return candidate if pays and gains and not _distance(search, candidate) else None


def _ratio(now: Candidate, after: Candidate) -> float:
    """ΔR/ΔC, but for the factor R, which all moves share."""
    return math.expm1(min(now.loss - after.loss, 400)) / max(after.outlay - now.outlay, 1e-100)


def _least_cost(search: Search, choice: Choice, move: Move) -> float:
    catalogue = search.problem.catalogue
    options = [catalogue.current(choice, element) for element in move.elements]
    if move.item is None:
        options = [option for option in options if not option.present]
    items = None if move.item is None else [move.item]
    return sum(
        min((o.cost - now.cost for o in catalogue.larger(now, items=items)), default=0.0)
        for now in options
    )
