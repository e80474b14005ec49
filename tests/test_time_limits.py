"""Work that is told to stop gives bounds, or says what is too large. No test here is timed."""

import signal
import time
from itertools import product

import networkx as nx
import pytest
from pytest import approx

from optimizer import InputError, clock, evaluate, plan, timeline, with_goal
from optimizer.clock import Clock
from optimizer.planning.search import Search
from tests.networks import EXAMPLES, graph, scenario


@pytest.fixture(autouse=True)
def no_grace(monkeypatch):
    monkeypatch.setattr(clock, "GRACE", 0.0)


def fabric(spines, racks):
    """Racks with no transit, each on two leaves."""
    leaves = [(f"leaf{rack}{side}", f"rack{rack}") for rack, side in product(range(racks), "ab")]
    switches = [*(f"spine{i}" for i in range(spines)), *(leaf for leaf, _ in leaves)]
    return scenario(
        nodes=[
            *({"name": name, "part": "p"} for name in switches),
            *({"name": f"rack{i}", "transit": False} for i in range(racks)),
        ],
        links=[
            *({"between": pair} for pair in leaves),
            *({"between": [leaf, f"spine{i}"]} for leaf, _ in leaves for i in range(spines)),
        ],
        parts={"p": {"unavailability": 0.01}},
        goal={"connect": "rack*"},
    )


def test_a_fabric_without_transit_matches_its_closed_form():
    result = evaluate(fabric(3, 80))
    assert (result.exact, result.value) == (True, approx((1 - 1e-6) * (1 - 1e-4) ** 80, rel=1e-12))


def test_an_evaluation_that_is_out_of_time_gives_bounds():
    network = graph(nx.random_regular_graph(4, 26, 1).edges, 0.01)
    hurried = evaluate(network, time_limit=1e-9)
    assert not hurried.exact
    assert hurried.shortfall_bounds[0] <= evaluate(network).shortfall <= hurried.shortfall_bounds[1]


def test_a_plan_that_is_stopped_at_once_cuts_its_evaluation_short():
    network = with_goal(graph(nx.random_regular_graph(4, 60, 1).edges, 0.01), budget=1)
    result = plan(network, stop=lambda: True)
    assert (result.exact, result.stopped) == (False, "interrupted")


def test_work_with_no_rough_answer_says_what_it_had_no_time_for():
    network = scenario(pools=[{"name": "a", "part": "p"}], parts={"p": {"mtbf": 9, "mttr": 1}})
    with Clock.lasting(0).running(), pytest.raises(InputError, match="mean time to failure"):
        timeline(network)


@pytest.mark.parametrize(
    "command", [["plan", "--report", "r.html"], ["curve"], ["phases", "--budgets", "1,1"]]
)
def test_ctrl_c_keeps_what_was_found_and_says_so_by_its_status(optimize, monkeypatch, command):
    monkeypatch.setattr(clock, "GRACE", 0.2)
    offer = Search.rate

    def interrupting(*arguments):
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.3)
        return offer(*arguments)

    monkeypatch.setattr(Search, "rate", interrupting)
    run = optimize(command[0], EXAMPLES / "university.toml", *command[1:], "--json")
    assert (run.status, "errors" in run.json) == (130, False)
