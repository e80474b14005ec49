"""Solving a program by HiGHS, through PuLP. No other file knows either."""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from optimizer.clock import Clock
from optimizer.planning.methods.integer_programs.program import Program, Terms

MARGINS = 1e-5, 3e-6  # by which the first solve and the check widen the rough rows


class SolverError(Exception):
    """HiGHS gave neither an answer nor ran out of time."""


class Solution(NamedTuple):
    bound: float  # on the minimum: infinite if there is no solution, −infinite if nothing is known
    points: list[list[float]]  # the solutions that were met, best first


class Solver:
    """One program, to be solved and then perhaps checked."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._rows = [row for row in program.rows if row[0]]
        is_absurd = any(
            limit < 0 or (sense == "equal" and limit)
            for terms, sense, limit in program.rows
            if not terms
        )
        self._highs = None if is_absurd else self._built()

    def solve(
        self,
        clock: Clock,
        gap: float,
        start: Terms,
        beaten: float = math.inf,
        presolve: bool = True,
    ) -> Solution:
        """Solve to a relative `gap`, from a `start` that may give only some of the variables.

        If the program underrates plans, its optimum lies far below the true value to be `beaten`.
        Then it is enough to solve it to a fraction of that distance, and to learn from its plan.
        """
        options = {"mip_rel_gap": gap, "presolve": "choose" if presolve else "off"}
        return self._run(
            clock,
            options,
            MARGINS[0],
            start,
            lambda low, high: high - low < (beaten - low) / 4 < math.inf,
        )

    def check(self, clock: Clock, least: float, start: Terms) -> Solution:
        """Ask in another way whether no solution lies below `least`.

        This solve has no presolve, another seed and other margins. It stops at the first
        solution that it finds.
        """
        options = {
            "mip_rel_gap": 0.0,
            "presolve": "off",
            "random_seed": 1,
            "objective_bound": least,
        }
        bound, points = self._run(
            clock, options, MARGINS[1], start, lambda low, high: high < least or low >= least
        )
        return Solution(min(bound, least), points)

    def _run(
        self,
        clock: Clock,
        options: dict[str, Any],
        margin: float,
        start: Terms,
        is_enough: Callable[[float, float], bool],
    ) -> Solution:
        """The status is read from HiGHS itself, as PuLP 3 says "Optimal" at a time limit."""
        import highspy
        import numpy as np

        if (highs := self._highs) is None:
            return Solution(math.inf, [])
        for i, (_, sense, limit) in enumerate(self._rows):
            if sense == "roughly at most":
                highs.changeRowBounds(i, -math.inf, limit + margin * abs(limit))

        def interrupt(event: Any) -> None:
            state = event.data_out
            event.interrupt(clock.over or is_enough(state.mip_dual_bound, state.mip_primal_bound))

        highs.cbMipInterrupt.clear()
        highs.cbMipInterrupt += interrupt
        status = highspy.HighsModelStatus
        finished = (status.kInfeasible, status.kObjectiveBound)
        answered = (*finished, status.kOptimal, status.kTimeLimit, status.kInterrupt)
        # After an error, try once more, with whatever threads HiGHS has already started.
        for fallback in ({}, {"presolve": "off", "threads": 0}):
            highs.clearSolver()
            for name, value in (options | fallback | {"time_limit": max(clock.left, 0.01)}).items():
                highs.setOptionValue(name, value)
            if start:
                highs.setSolution(
                    len(start), np.array(list(start), np.int32), np.array(list(start.values()))
                )
            _run_aside(highs, clock)
            if highs.getModelStatus() in answered:
                break
        else:
            raise SolverError(highs.modelStatusToString(highs.getModelStatus()))
        if highs.getModelStatus() in finished:
            return Solution(math.inf, [])
        info = highs.getInfo()
        points = [list(s.col_value) for s in reversed(highs.getSavedMipSolutions())]
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            points.insert(0, list(highs.getSolution().col_value))
        return Solution(info.mip_dual_bound, points)

    def _built(self) -> Any:
        import pulp

        program, clock = self._program, Clock.current()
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
            clock.check("the proof")
            build = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
            return build([(variables[i], k) for i, k in terms.items()])

        # Naming every variable in the objective keeps PuLP 3 from dropping those in no row.
        model.setObjective(
            expression({i: program.objective.get(i, 0.0) for i in range(len(variables))})
        )
        for terms, sense, limit in self._rows:
            row = expression(terms)
            model.addConstraint(row == limit if sense == "equal" else row <= limit)
        solver = pulp.HiGHS(msg=False, gapAbs=0.0, threads=1, **_options(program))
        if hasattr(solver, "createAndConfigureSolver"):  # PuLP 4 does it while building
            solver.createAndConfigureSolver(model)
        solver.buildSolverModel(model)
        return model.solverModel


def _run_aside(highs: Any, clock: Clock) -> None:
    """HiGHS keeps one scheduler a thread, and refuses settings that differ from its first ones.

    In a thread of its own it neither meets the caller's scheduler nor leaves one behind, and the
    caller stays free to hear Ctrl-C.
    """
    thread = threading.Thread(target=highs.run)
    thread.start()
    try:
        while thread.is_alive() and not clock.over:
            thread.join(0.05)
    finally:
        highs.setOptionValue("time_limit", 0.0)  # presolve and the first LP make no callbacks
        thread.join()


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
        "mip_pscost_minreliable": 1 if large else 0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_heuristic_run_rens": large,
        "mip_heuristic_run_rins": large,
    }
