"""A mixed-integer program, and its solution by HiGHS through PuLP. No other file knows either."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optimizer.clock import Clock

Terms = dict[int, float]  # coefficients by variable


class Solution(NamedTuple):
    bound: float  # on the minimum: infinite if there is no solution, −infinite if nothing is known
    points: list[list[float]]  # the solutions that were met, best first


@dataclass
class Program:
    """Minimise over variables that are at least 0."""

    objective: Terms = field(default_factory=dict)
    uppers: list[float] = field(default_factory=list)
    integers: set[int] = field(default_factory=set)
    rows: list[tuple[Terms, bool, float]] = field(default_factory=list)

    def variable(self, upper: float = 1.0, integer: bool = False) -> int:
        if integer:
            self.integers.add(len(self.uppers))
        self.uppers.append(upper)
        return len(self.uppers) - 1

    def at_most(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, False, limit))

    def at_least(self, terms: Terms, limit: float) -> None:
        self.at_most({variable: -k for variable, k in terms.items()}, -limit)

    def equal(self, terms: Terms, value: float) -> None:
        self.rows.append((terms, True, value))


def add(total: Terms, terms: Mapping[int, float], factor: float = 1.0) -> Terms:
    for variable, k in terms.items():
        total[variable] = total.get(variable, 0.0) + factor * k
    return total


def solve(
    program: Program, clock: Clock, gap: float, start: Terms, beaten: float = math.inf
) -> Solution:
    """Solve to a relative `gap`, from a `start` that may give only some of the variables.

    If the program underrates plans, its optimum lies far below the true value to be `beaten`. Then
    it is enough to solve it to a fraction of that distance, and to learn from its plan.

    The bound and the status are read from HiGHS itself: PuLP 3 says "Optimal" after a time limit.
    """
    import highspy
    import numpy as np
    import pulp

    model = pulp.LpProblem("plan", pulp.LpMinimize)
    variables = [
        model.add_variable(
            f"v{i:08}",  # PuLP 3 sorts columns by name; no user's text gets here
            0,
            upper if upper < math.inf else None,
            pulp.LpInteger if i in program.integers else pulp.LpContinuous,
        )
        for i, upper in enumerate(program.uppers)
    ]

    def expression(terms: Terms) -> Any:
        return _expression(pulp, [(variables[i], k) for i, k in terms.items()])

    # Naming every variable in the objective keeps PuLP 3 from dropping those in no row.
    model.setObjective(
        expression({i: program.objective.get(i, 0.0) for i in range(len(variables))})
    )
    for terms, is_equation, limit in program.rows:
        if terms:
            model.addConstraint(
                expression(terms) == limit if is_equation else expression(terms) <= limit
            )
        elif limit < 0 or (is_equation and limit):
            return Solution(math.inf, [])

    def is_enough(state: Any) -> bool:
        low, high = state.mip_dual_bound, state.mip_primal_bound
        return clock.interrupted or high - low < (beaten - low) / 4 < math.inf

    class Solver(pulp.HiGHS):  # type: ignore[misc]
        def callSolver(self, lp: Any, **_: Any) -> None:
            highs = lp.solverModel
            if start:
                highs.setSolution(
                    len(start), np.array(list(start), np.int32), np.array(list(start.values()))
                )
            highs.setOptionValue("time_limit", max(clock.left, 0.01))
            highs.cbMipInterrupt += lambda event: event.interrupt(is_enough(event.data_out))
            highs.run()

    model.solve(Solver(msg=False, gapRel=gap, gapAbs=0.0, threads=1, **_options(program)))
    highs, status = model.solverModel, highspy.HighsModelStatus
    if highs.getModelStatus() == status.kInfeasible:
        return Solution(math.inf, [])
    info = highs.getInfo()
    points = [list(s.col_value) for s in reversed(highs.getSavedMipSolutions())]
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        points.insert(0, list(highs.getSolution().col_value))
    sound = highs.getModelStatus() in (status.kOptimal, status.kTimeLimit, status.kInterrupt)
    return Solution(info.mip_dual_bound if sound else -math.inf, points)


def _options(program: Program) -> dict[str, object]:
    """Masters are many and come with a good start, so HiGHS's costlier efforts only delay them."""
    large = len(program.integers) > 1000 and len(program.rows) > 1000
    return {
        "mip_improving_solution_save": True,
        "mip_feasibility_tolerance": 1e-7,
        "presolve_rule_off": 1 << 15,  # probing
        "mip_allow_restart": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_detect_symmetry": False,
        "mip_pscost_minreliable": 1,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_heuristic_run_rens": large,
        "mip_heuristic_run_rins": large,
    }


def _expression(pulp: Any, pairs: list[tuple[Any, float]]) -> Any:
    build = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    return build(pairs)
