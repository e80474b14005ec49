"""The solver is a witness that can err. No error may become a proof, or pass without a word."""

import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from optimizer import curve, load, phases, plan
from optimizer.clock import Clock
from optimizer.planning.methods.benders.master import SCALE
from optimizer.planning.methods.integer_programs import highs as milp
from optimizer.planning.methods.integer_programs.program import Program
from tests.networks import EXAMPLES, scenario, seeds
from tests.planning.test_mixed import check_seed
from tests.planning.test_planner import priced


@pytest.fixture(params=[SCALE, math.inf], ids=["the start is best", "there is no plan"])
def lying_presolve(request, monkeypatch):
    solve = milp.Solver.solve

    def lie(solver, clock, gap, start, beaten=math.inf, presolve=True):
        if presolve:
            return milp.Solution(request.param if start else math.inf, [])
        return solve(solver, clock, gap, start, beaten, presolve)

    monkeypatch.setattr(milp.Solver, "solve", lie)


@settings(max_examples=settings().max_examples // 5)
@given(seeds)
def test_a_false_bound_is_found_out(lying_presolve, seed):
    check_seed(seed)


def test_a_false_bound_is_found_out_where_greedy_is_far_from_the_best(lying_presolve):
    result = plan(priced((0.01, 1, 2), (0.05, 10, 2), budget=10))
    assert result.status == "optimal"
    assert result.minimised < 0.9 * result.greedy.minimised


def test_an_error_of_the_solver_is_reported(monkeypatch, optimize):
    monkeypatch.setattr(milp, "_run_aside", lambda *_: None)  # which leaves no status
    network = load(EXAMPLES / "backbone.toml")
    result = plan(network)
    assert (result.status, result.stopped) == ("feasible", "solver error")
    others = curve(network, time_limit=2), phases(network, [20000, 20000])
    assert not others[0].complete
    assert others[1].status == "feasible"
    assert all("HiGHS failed" in found.notes[0] for found in (result, *others))
    assert "The solver failed" in optimize(EXAMPLES / "backbone.toml").text


def test_another_use_of_highs_neither_harms_nor_is_harmed():
    import highspy

    def solve_with_two_threads():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addIntegral(1, 5))
        return highs.getModelStatus()

    highspy.Highs.resetGlobalScheduler(True)
    try:
        for _ in range(2):
            assert solve_with_two_threads() == highspy.HighsModelStatus.kOptimal
            assert plan(load(EXAMPLES / "backbone.toml")).status == "optimal"
    finally:
        highspy.Highs.resetGlobalScheduler(True)


@settings(max_examples=40)
@given(st.lists(st.integers(-(10**9), 10**18), min_size=3, max_size=6), st.integers(-1, 0), seeds)
def test_a_limit_on_whole_numbers_is_exact_at_any_size(weights, short, seed):
    subsets = list(itertools.product((0, 1), repeat=len(weights)))

    def total(subset):
        return sum(k * x for k, x in zip(weights, subset, strict=True))

    limit, program = total(subsets[seed % len(subsets)]) + short, Program()
    xs = [program.variable(integer=True) for _ in weights]
    program.objective = {x: -(2.0**x) for x in xs}
    program.at_most_exactly(dict(zip(xs, weights, strict=True)), limit)
    values = (-sum(x << i for i, x in enumerate(s)) for s in subsets if total(s) <= limit)
    found = milp.Solver(program).solve(Clock.lasting(60), 0, {})
    assert found.bound == approx(min(values, default=math.inf))


def test_a_cent_counts_beside_billions():
    assert plan(priced((0.01, 70_000_000_000.01, 2), budget=7e10)).purchases == ()
    pools = (0.003, 900_000_000.35, 2), (0.004, 1_100_000_000.4, 2), (0.001, 0.07, 2)
    result = plan(priced(*pools, budget=2_000_000_000.74))
    assert ({line.element for line in result.purchases}, result.status) == ({"1", "2"}, "optimal")
    assert len(curve(priced(*pools)).points) == 7  # a spare for 1 alone loses to 0 and 2


def test_a_proof_that_starts_without_a_plan_keeps_its_digits():
    """No single purchase gets nearer to the ceiling, so greedy gives up."""
    network = scenario(
        nodes=[{"name": "a", "part": "box", "count": 2, "max": 4}, {"name": "b"}],
        links=[{"between": ["a", "b"], "count": 0, "max": 3, "choices": ["thin", "thick"]}],
        demands=[{"from": "a", "to": "b", "rate": "3 Gbit/s"}],
        traffic={"packet_size": "1000 B"},
        parts={
            "thin": {"unavailability": 1e-5, "price": 10, "capacity": "1 Gbit/s"},
            "thick": {"unavailability": 1e-5, "price": 900, "capacity": "10 Gbit/s"},
            "box": {"unavailability": 1e-4, "price": 300},
        },
        goal={"budget": 1520, "max_utilisation": 0.5},
    )
    result = plan(network)
    assert (result.status, result.after.shortfall) == ("optimal", approx(1.1e-15, rel=1e-6, abs=0))
