"""Branch and bound along the decision diagram, for meshes whose failures are frequent.

Options are fixed level by level, which leaves a distribution over the level's states. From there a
table bounds the rest: the least chance to fail for a buyer who may see each element's fate before
choosing the next one's option. No fixed plan does better. docs/proofs.md has the details.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.decision_diagram import NO_ELEMENT
from optimizer.evaluation.reliability.frontier import FIRST, WORKS
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.kernels import kernel
from optimizer.planning.methods.portfolio import Method, Steps
from optimizer.planning.problem.model import Problem, has_many_plans
from optimizer.planning.problem.options import Menus, Option, unpriced
from optimizer.planning.search import Search

FREQUENT = 0.02  # the chance of being down above which a bound from cuts is too loose
MOST_BRANCHES = 40  # elements to decide; branching over more would never end
TABLE_CELLS = 20_000_000
FINEST_GRID, COARSEST_GRID = 1024, 32
MOST_LEVELS, MOST_RESOURCES = 500, 200
LEAF, PAUSED, FINISHED = range(3)


class Tree(NamedTuple):
    """The levels and their options. Ends count as states of every level, and lead to themselves."""

    state_starts: np.ndarray
    children: np.ndarray
    option_starts: np.ndarray
    up: np.ndarray  # [option, regime]
    down: np.ndarray
    failover_loss: np.ndarray
    uses: np.ndarray  # [option, resource], above the level's least; money is resource 0
    mixes: np.ndarray  # [table, resource]: grid steps per unit of each resource
    tables: np.ndarray  # [regime, table, grid steps left, state]


class Stack(NamedTuple):
    """The partial plan at each depth, and its options in the order in which they are tried."""

    depth: np.ndarray
    mass: np.ndarray  # [depth, regime, state]
    slack: np.ndarray  # [depth, resource]
    spent: np.ndarray
    failover_loss: np.ndarray
    options: np.ndarray  # [depth, rank]
    bounds: np.ndarray  # [depth, rank], on the shortfall
    ranked: np.ndarray  # how many options are; −1 until that is done
    position: np.ndarray


class BranchAndBound(Method):
    name, turn = "branch and bound", 16.0

    def applies(self, search: Search) -> bool:
        problem = self.problem
        is_plain = search.objective.is_plain_price and not (problem.ceilings or problem.colouring)
        if not (is_plain and problem.is_all_at_once):
            return False
        menus, (requirement,) = self.portfolio.menus, problem.requirements
        is_frequent = (
            option.present and max(option.down) > FREQUENT
            for mesh in requirement.meshes
            if has_many_plans(mesh, menus)
            for element in mesh.elements
            for option in menus.get(element, [problem.catalogue.unchanged[element]])
        )
        decisions = sum(element in menus for element in problem.meshed)
        return all(menus.values()) and decisions <= MOST_BRANCHES and any(is_frequent)

    def steps(self, search: Search) -> Steps:
        return _branch(search, self.problem, self.portfolio.menus)


def _branch(search: Search, problem: Problem, menus: Menus) -> Steps:
    if (levels := _levels(problem, menus)) is None:
        return
    elements, diagram = levels
    unchanged = search.problem.catalogue.unchanged
    sure = [unpriced(NO_ELEMENT, (1.0,) * len(problem.regimes), (0.0,) * len(problem.regimes))]
    by_level = [sure if e == NO_ELEMENT else menus.get(e) or [unchanged[e]] for e in elements]
    options = [option for menu in by_level for option in menu]
    tree, stack = _tree(search, by_level, diagram)
    objective = search.objective
    prices = (1.0, objective.outage_cost or 0.0) if objective.in_money else (0.0, 1.0)
    most_down = (
        2.0 if objective.most_loss is None else shortfall_of(objective.most_loss) * (1 + 1e-9)
    )
    batch = 20
    outcome = PAUSED if stack.slack[0].min() >= 0 else FINISHED
    cutoff = math.inf
    while outcome != FINISHED:
        margin = max(search.wanted_gap / 100, 1e-10)
        cutoff = search.best.value * (1 - margin) if search.best else math.inf
        steps = batch * len(options) * len(tree.children) / len(elements) ** 2 * 10
        outcome = _descend(steps, tree, stack, *prices, most_down, cutoff, batch)
        if outcome == LEAF:
            picks = (stack.options[d, stack.position[d] - 1] for d in range(len(elements)))
            picked = (options[i] for i in picks if options[i].element != NO_ELEMENT)
            choice = search.problem.catalogue.changed({}, picked)
            search.offer(choice)
            if (loss := problem.outcome(choice).loss).low != loss.high:
                return  # the memory limit keeps the evaluator from confirming what is found
        elif steps < 2e8:
            batch *= 2
        if outcome == PAUSED:
            # It goes on beyond the wanted gap, so that the plan is nearly always the very best.
            bound = min(cutoff, _least_open(tree, stack, *prices))
            search.prove(min(bound, cutoff * (1 - 2 * search.wanted_gap)))
        yield True
    search.prove(cutoff)


def _levels(problem: Problem, menus: Menus) -> tuple[list[int], list[np.ndarray]] | None:
    """The diagram's levels, after one for each element that only costs or only fails over."""
    if len(problem.meshed) > MOST_LEVELS or len(problem.catalogue.limits) > MOST_RESOURCES:
        return None
    diagram = problem.system.structure(problem.never, Effort(0, 0, 0)).unreduced(
        TABLE_CELLS // (8 * COARSEST_GRID)
    )
    if diagram is None:
        return None
    failing_over = (o.element for o in problem.catalogue.unchanged if o.failover_loss)
    outside = sorted({*menus, *failing_over}.difference(diagram.elements))
    through = np.repeat(np.arange(FIRST + 1), 2).reshape(-1, 2)
    levels = map(diagram.closed_level, range(len(diagram.elements)))
    return [*outside, *diagram.elements], [*[through] * len(outside), *levels]


def _tree(
    search: Search, menus: list[list[Option]], levels: list[np.ndarray]
) -> tuple[Tree, Stack]:
    limits = search.problem.catalogue.limits
    uses = [
        np.array([[o.cost, *(o.uses.get(r, 0) for r in limits)] for o in menu], float)
        for menu in menus
    ]
    least = np.sum([use.min(axis=0) for use in uses], axis=0)
    uses = [use - use.min(axis=0) for use in uses]
    most = np.sum([use.max(axis=0) for use in uses], axis=0)
    tops = np.array([search.objective.budget, *limits.values()], float)
    # Rounding must admit every plan that fits. The search itself refuses those that do not.
    slack = np.minimum(tops + 1e-11 * (abs(tops) + abs(least)) - least, most * (1 + 1e-11))

    # Tables for money, for the scarcest other resource, and for the two together.
    scarce = [0, *(1 + np.argsort(slack[1:] / most[1:].clip(1e-300))[:1])]
    shares = np.eye(len(slack))[scarce] / np.where(slack > 0, slack, np.inf)
    shares = np.vstack([shares, shares.mean(axis=0)]) if len(scarce) > 1 else shares
    regimes, states = len(search.problem.regimes), sum(map(len, levels)) + FIRST
    plans = math.prod(map(len, menus))
    finest_that_fits = TABLE_CELLS // (regimes * len(shares) * states)
    grid = min(FINEST_GRID, finest_that_fits, max(COARSEST_GRID, plans // 100))

    options = [option for menu in menus for option in menu]
    tree = Tree(
        np.cumsum([0, *map(len, levels), FIRST]),
        np.concatenate(levels).astype(np.int64),
        np.cumsum([0, *map(len, menus)]),
        np.array([option.up for option in options]),
        np.array([option.down for option in options]),
        np.array([option.failover_loss * (not option.is_standby) for option in options]),
        np.concatenate(uses),
        shares * grid,
        np.ones((regimes, len(shares), grid + 1, states)),
    )
    _fill_tables(tree)
    n, widest, longest = len(menus), max(map(len, levels)), max(map(len, menus))
    stack = Stack(
        np.zeros(1, np.int64),
        np.zeros((n + 1, regimes, widest)),
        np.tile(slack, (n + 1, 1)),
        np.full(n + 1, least[0]),
        np.zeros(n + 1),
        np.zeros((n, longest), np.int64),
        np.zeros((n, longest)),
        np.full(n + 1, -1),
        np.zeros(n + 1, np.int64),
    )
    stack.mass[0, :, FIRST] = 1.0
    return tree, stack


def _fill_tables(tree: Tree) -> None:
    """T[state, k] = min over options of p T[up child, k − w] + q T[down child, k − w]."""
    starts = tree.state_starts
    tree.tables[..., starts[-2] + WORKS] = 0.0
    weights = np.floor(tree.uses @ tree.mixes.T * (1 - 1e-9)).clip(max=1e9).astype(int)
    for regime, mix in np.ndindex(tree.tables.shape[:2]):
        table = tree.tables[regime, mix]
        for level in reversed(range(len(starts) - 2)):
            here = table[:, starts[level] : starts[level + 1]]
            below = starts[level + 1] + tree.children[starts[level] : starts[level + 1]]
            if_down, if_up = table[:, below[:, 0]], table[:, below[:, 1]]
            options = range(tree.option_starts[level], tree.option_starts[level + 1])
            best = math.inf
            for weight, down, i in sorted(
                (weights[i, mix], tree.down[i, regime], i) for i in options
            ):
                if down < best and weight < len(table):
                    best, rest = down, len(table) - weight
                    fails = down * if_down[:rest] + tree.up[i, regime] * if_up[:rest]
                    np.minimum(here[weight:], fails, out=here[weight:])


def _least_open(tree: Tree, stack: Stack, per_money: float, per_down: float) -> float:
    """The least value that a branch not yet searched could hold."""
    values = [math.inf]
    for depth in range(stack.depth[0] + 1):
        # The branch in progress counts too, unless the next depth already lists all its parts.
        begun = depth < stack.depth[0] and stack.ranked[depth + 1] < 0
        for rank in range(stack.position[depth] - begun, stack.ranked[depth]):
            cost = stack.spent[depth] + tree.uses[stack.options[depth, rank], 0]
            values.append(per_money * cost + per_down * stack.bounds[depth, rank])
    return float(min(values))


def _bound(tree: Tree, stack: Stack, depth: int, option: int, money: float) -> float:
    """A lower bound on the shortfall of any plan that goes on from this one with `option`."""
    first, below = tree.state_starts[depth], tree.state_starts[depth + 1]
    shortfall = stack.failover_loss[depth] + tree.failover_loss[option]
    shortfall = -math.expm1(-shortfall) if shortfall > 0 else 0.0
    for regime in range(tree.tables.shape[0]):
        fails = 0.0
        for mix in range(len(tree.mixes)):
            left = tree.mixes[mix, 0] * (money - tree.uses[option, 0])
            for r in range(1, tree.uses.shape[1]):
                left += tree.mixes[mix, r] * (stack.slack[depth, r] - tree.uses[option, r])
            table = tree.tables[regime, mix, int(left + 1e-6)]
            if_down = if_up = 0.0
            for state in range(below - first):
                mass = stack.mass[depth, regime, state]
                if_down += mass * table[below + tree.children[first + state, 0]]
                if_up += mass * table[below + tree.children[first + state, 1]]
            fails = max(
                fails, tree.down[option, regime] * if_down + tree.up[option, regime] * if_up
            )
        shortfall += (1 - shortfall) * fails
    return shortfall


def _push(tree: Tree, stack: Stack, depth: int, option: int) -> None:
    first, below = tree.state_starts[depth], tree.state_starts[depth + 1]
    for regime in range(tree.tables.shape[0]):
        for state in range(tree.state_starts[depth + 2] - below):
            stack.mass[depth + 1, regime, state] = 0.0
        for state in range(below - first):
            mass = stack.mass[depth, regime, state]
            stack.mass[depth + 1, regime, tree.children[first + state, 0]] += (
                mass * tree.down[option, regime]
            )
            stack.mass[depth + 1, regime, tree.children[first + state, 1]] += (
                mass * tree.up[option, regime]
            )
    for r in range(tree.uses.shape[1]):
        stack.slack[depth + 1, r] = stack.slack[depth, r] - tree.uses[option, r]
    stack.spent[depth + 1] = stack.spent[depth] + tree.uses[option, 0]
    stack.failover_loss[depth + 1] = stack.failover_loss[depth] + tree.failover_loss[option]
    stack.ranked[depth + 1], stack.position[depth + 1] = -1, 0


@kernel(_bound, _push)
def _descend(
    tree: Tree,
    stack: Stack,
    per_money: float,
    per_down: float,
    most_down: float,
    cutoff: float,
    batch: int,
) -> int:
    """Go on to the next whole plan whose value is below `cutoff`, or pause after `batch` nodes."""
    depth = stack.depth[0]
    while depth >= 0:
        stack.depth[0] = depth
        if stack.ranked[depth] < 0:
            if batch == 0:
                return PAUSED
            batch -= 1
            money, count = stack.slack[depth, 0], 0
            if per_money:
                money = min(money, cutoff - stack.spent[depth])
            for option in range(tree.option_starts[depth], tree.option_starts[depth + 1]):
                if tree.uses[option, 0] > money:
                    break  # menus are sorted by cost
                fits = True
                for r in range(1, tree.uses.shape[1]):
                    fits = fits and tree.uses[option, r] <= stack.slack[depth, r]
                bound = _bound(tree, stack, depth, option, money) if fits else math.inf
                if bound <= most_down and per_down * bound < cutoff:
                    rank = count
                    while rank > 0 and stack.bounds[depth, rank - 1] > bound:
                        stack.bounds[depth, rank] = stack.bounds[depth, rank - 1]
                        stack.options[depth, rank] = stack.options[depth, rank - 1]
                        rank -= 1
                    stack.bounds[depth, rank], stack.options[depth, rank] = bound, option
                    count += 1
            stack.ranked[depth] = count
        rank = stack.position[depth]
        if rank == stack.ranked[depth]:
            depth -= 1
            continue
        stack.position[depth] += 1
        option = stack.options[depth, rank]
        cost = stack.spent[depth] + tree.uses[option, 0]
        if per_money * cost + per_down * stack.bounds[depth, rank] < cutoff:
            if depth == len(stack.options) - 1:
                return LEAF
            _push(tree, stack, depth, option)
            depth += 1
    return FINISHED
