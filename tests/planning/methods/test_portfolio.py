"""More time never gives less. Time here is a count of the work done, so no test is timed."""

import math
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings

from optimizer import clock, load, plan, with_goal
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.topology.system import System
from optimizer.planning import solving
from optimizer.planning.methods.integer_programs.highs import Solver
from optimizer.planning.methods.portfolio import Method
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.objective import Objective
from optimizer.planning.search import Search
from tests.networks import EXAMPLES, scenario, seeds


@pytest.fixture(autouse=True)
def counted_time(monkeypatch):
    """Rating a plan takes 20 ms, and a solve 300."""
    now = [0.0]

    def taking(seconds, function):
        def timed(*arguments):
            found = function(*arguments)
            now[0] += seconds
            return found

        return timed

    monkeypatch.setattr(clock, "monotonic", lambda: now[0])
    monkeypatch.setattr(Search, "rate", taking(0.02, Search.rate))
    monkeypatch.setattr(Solver, "_run", taking(0.3, Solver._run))


def ring(rng, size=7, **goal):
    """With chords on offer, so that it falls into no parts."""
    names = [f"n{i}" for i in range(size)]
    links = [{"between": pair, "part": "line", "max": 2} for pair in pairwise([*names, "n0"])]
    links += [{"between": rng.sample(names, 2), "part": "line", "count": 0} for _ in range(6)]
    service = {"from": names[1:], "to": "n0", "survive": rng.choice([0, 0, 2])}
    return scenario(
        nodes=[{"name": name} for name in names],
        links=[link | {"length": rng.randint(5, 90)} for link in links],
        parts={"line": {"yearly_cuts_per_1000_km": 40, "mttr": 12, "price_per_km": 10}},
        services=[service] * (rng.random() < 0.6),
        goal=goal or rng.choice([{"budget": 2500}, {"downtime_cost": 9000}, {"target": 0.999999}]),
    )


@settings(max_examples=settings().max_examples // 12)
@given(seeds)
def test_the_plan_never_gets_worse_and_the_bound_never_weaker(seed):
    network, values, bounds = ring(random.Random(seed)), [], []
    for limit in (0.05, 0.4, 1.5, 3, 5, 7, 10, 14, 60):
        result = plan(network, time_limit=limit)
        values.append(math.inf if result.obstacle else result.minimised)
        bounds.append(0 if result.gap is None else result.minimised * (1 - result.gap))
    assert all(later <= earlier * (1 + 1e-9) for earlier, later in pairwise(values))
    assert all(later >= earlier * (1 - 1e-6) for earlier, later in pairwise(bounds))
    assert result.stopped is None


class Idle(Method):
    """It uses up its time, unless the budget is lifted."""

    name = "idle"

    def applies(self, search):
        return True

    def steps(self, search):
        if search.objective == Objective(most_loss=math.inf):
            yield from solving.Greedy(self.portfolio).steps(search)
        while search.rate({}):
            yield True


def test_a_plan_that_turns_up_while_explaining_its_lack_is_returned(monkeypatch):
    monkeypatch.setattr(solving, "METHODS", [Idle])
    network = with_goal(load(EXAMPLES / "hospital.toml"), budget=1e6)
    monkeypatch.setattr(clock, "GRACE", 40)
    result = plan(network, time_limit=1)
    assert (result.status, result.obstacle, result.stopped) == ("feasible", None, "time limit")


def test_a_search_that_runs_out_of_time_says_so_and_what_to_try(optimize, monkeypatch):
    monkeypatch.setattr(solving, "METHODS", [Idle])
    monkeypatch.setattr(clock, "GRACE", 0)
    text = optimize(EXAMPLES / "hospital.toml", "--time-limit", "0.1").text
    assert "Time ran out before a plan was found" in text
    assert "One may exist. Allow more time with --time-limit" in text


def test_a_plan_refutes_only_the_bounds_above_it():
    network = ring(random.Random(1), budget=0)
    problem = problem_for(System(network), effort_for())
    search = Search(problem, Objective(), clock.Clock(math.inf), 1e-4)
    search.claim(1e-12)
    search.claim(0.9)
    assert (search.offer({}), search.bound) == (True, 1e-12)


def test_the_result_names_the_methods():
    stores, backbone = (plan(load(EXAMPLES / f"{name}.toml")) for name in ("stores", "backbone"))
    assert (stores.found_by, stores.bound_by) == ("AND/OR search",) * 2
    assert backbone.bound_by == "logic-based Benders decomposition"
    assert plan(load(EXAMPLES / "stores.toml"), method="greedy").found_by == "greedy"


class Quick(Method):
    """It finds a plan at once, and then nothing more for a long time."""

    name = "quick"

    def applies(self, search):
        return True

    def steps(self, search):
        search.offer({element: menu[-1] for element, menu in self.portfolio.menus.items()})
        while search.rate({}):
            yield True


def test_a_plan_that_follows_another_at_once_is_reported_soon(monkeypatch):
    monkeypatch.setattr(solving, "METHODS", (Quick,))
    monkeypatch.setattr(solving, "tidy", lambda search: None)
    told = []
    plan(ring(random.Random(0), budget=1e6), time_limit=9, progress=told.append, advise=False)
    assert next(news.seconds for news in told if news.cost) < 1
