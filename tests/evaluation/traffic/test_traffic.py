import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import integrate, optimize

from optimizer import InputError, analyse_traffic, evaluate, formulas, load, simulate, with_goal
from optimizer.kernels import MODE_VARIABLE
from tests.brute_force import BruteForce
from tests.networks import EXAMPLES, scenario, seeds
from tests.plain_traffic import delay_and_load, random_traffic, sojourn, worst_case

GIG = {"capacity": "1 Gbit/s", "mtbf": 10_000, "mttr": 4}


def ring(n, rate="20 Mbit/s", **goal):
    return scenario(
        nodes=[{"name": i} for i in range(n)],
        links=[{"between": [i, (i + 1) % n], "part": "gig"} for i in range(n)],
        demands=[{"from": a, "to": b, "rate": rate} for a, b in permutations(range(n), 2)],
        parts={"gig": GIG},
        traffic={"packet_size": "1000 B", "processing_time": "2 us"},
        goal=goal,
    )


def line(rate, count=1):
    return scenario(
        nodes=[{"name": "a"}, {"name": "b"}],
        links=[{"between": ["a", "b"], "part": "gig", "count": count}],
        demands=[{"from": "a", "to": "b", "rate": rate}],
        parts={"gig": GIG},
        traffic={"packet_size": "1000 B"},
    )


# A server that sends a third of its packets round by a disk: α = 1.5 and 0.5.
JACKSON = scenario(
    pools=[{"name": "cpu", "part": "gig", "count": 2}, {"name": "disk", "part": "gig"}],
    parts={"gig": GIG},
    traffic={
        "packet_size": "1000 B",
        "source_rate": "100 kpps",
        "entry": {"cpu": 1},
        "routing": {"cpu": {"disk": 1 / 3}, "disk": {"cpu": 1}},
    },
)


@pytest.mark.parametrize(("servers", "load"), [(1, 0.5), (3, 0.9), (200, 0.125), (2000, 63 / 64)])
def test_mmk_matches_the_textbook_sum(servers, load):
    queue = formulas.mmk(servers * load / 2, 2, servers)
    assert queue.sojourn == approx(sojourn(servers * load / 2, 2, servers), rel=1e-12)
    assert queue.population == approx(queue.length + servers * load)


@given(seeds)
def test_delays_match_those_worked_out_path_by_path(seed):
    network = random_traffic(seed)
    stocks = BruteForce(network).stocks()
    result = analyse_traffic(network, time_limit=0)
    delay, load = delay_and_load(network, stocks)
    assert (
        math.inf if result.mean_delay_seconds is None else result.mean_delay_seconds,
        result.max_utilisation,
    ) == approx((delay, load), rel=1e-10)
    if result.mean_delay_seconds:
        weights = [d.bits_per_second for d in result.demands]
        assert np.average([d.delay_seconds for d in result.demands], weights=weights) == approx(
            delay
        )
    worst = [math.inf if f.unrouted else f.max_utilisation for f in result.failures]
    assert max([load, *worst]) == approx(worst_case(network, stocks, True)[1])


def test_an_overloaded_queue_is_named():
    traffic = evaluate(line("1 Gbit/s")).traffic
    assert (traffic.mean_delay_seconds, traffic.overloaded) == (None, ("a--b",))
    assert analyse_traffic(line("3 Gbit/s")).queues[0].wait_seconds is None
    with pytest.raises(InputError, match="a--b would queue without end"):
        simulate(line("3 Gbit/s"))


def test_a_jackson_network():
    result = analyse_traffic(JACKSON)
    assert [q.load for q in result.queues] == approx([0.6, 0.4])
    expected = 1.5 * 8e-6 / (1 - 0.6**2) + 0.5 * 8e-6 / (1 - 0.4)
    assert result.totals.sojourn_seconds == approx(expected)
    assert result.totals.population == approx(1e5 * expected)
    assert (result.headroom, result.bottleneck) == (approx(1 / 0.6), "cpu")


def test_packets_must_be_able_to_leave():
    with pytest.raises(InputError, match="never leave"):
        scenario(
            pools=[{"name": "a"}],
            traffic={
                "packet_size": "1 B",
                "source_rate": 1,
                "entry": {"a": 1},
                "routing": {"a": {"a": 1}},
            },
        )


def test_the_bound_is_tight_on_a_symmetric_ring():
    throughput = analyse_traffic(ring(6, max_delay="100 us")).throughput
    channels, capacity, demand, hops = 12, 125_000, 30 * 2500, 1.8
    expected = channels / demand * (capacity / hops - 1 / (100e-6 - hops * 2e-6))
    assert throughput.quick_bound == approx(expected, rel=1e-12)
    assert throughput.best_routing == approx(expected, rel=1e-9)


@settings(max_examples=25)
@given(seeds)
def test_the_bound_is_never_below_the_true_throughput(seed):
    limit = ["30 us", "100 us", "5 ms", None][seed % 4]
    t = analyse_traffic(with_goal(random_traffic(seed), max_delay=limit)).throughput
    assert t.exact
    assert t.fewest_hops <= t.best_routing <= t.quick_bound * (1 + 1e-9)


def test_the_best_routing_matches_a_search_over_the_one_split_there_is():
    network = ring(3, max_delay="40 us")
    network = network.model_copy(update={"demands": network.demands[:1]})

    def delay(direct, scale):
        near, far = (
            sojourn(2500 * scale * share, 8e-6, 1) + 2e-6 for share in (direct, 1 - direct)
        )
        return min(1.0, direct * near + (1 - direct) * 2 * far)

    best = optimize.brentq(
        lambda s: min(delay(d, s) for d in np.linspace(0.5, 0.7, 401)) - 40e-6, 1, 99
    )
    assert analyse_traffic(network).throughput.best_routing == approx(best, rel=2e-4)


def test_the_bound_for_unequal_channels_holds_idle_ones_at_zero():
    capacities = np.array([1000.0, 900, 400, 3])
    scale = formulas.throughput_bound(capacities, 100, 2, max_delay=0.02)
    least = optimize.minimize(
        lambda load: (load / (1 - load)).sum(),
        np.full(4, 0.5),
        bounds=[(0, 0.999)] * 4,
        constraints={"type": "eq", "fun": lambda load: load @ capacities / (200 * scale) - 1},
        tol=1e-13,
    )
    assert (least.fun / (100 * scale), least.x[3]) == approx((0.02, 0), abs=1e-7)


@pytest.mark.parametrize(
    ("hurst", "buffers"),
    [(0.5, (0.111, 1, 9)), (0.75, (0.0137, 2, 810)), (0.9, (2.58e-5, 16, 5.9e8))],
)
def test_printed_buffers(hurst, buffers):
    assert [formulas.self_similar_buffer(load, hurst) for load in (0.1, 0.5, 0.9)] == approx(
        buffers, rel=2e-3
    )


def test_printed_frame_rate():
    assert formulas.ethernet_frame_rate(100e6) == approx(148_800, abs=100)


@pytest.mark.parametrize(
    "network", [load(EXAMPLES / "metro-delay.toml"), JACKSON, line("15 Gbit/s", 20), ring(6)]
)
def test_poisson_runs_agree_with_the_formulas(network):
    run = simulate(network, packets=4_000_000)
    assert run.mean_delay_seconds.value == approx(run.formula_delay_seconds, rel=0.03)
    assert run.queues[-1].sojourn_seconds.value == approx(
        run.queues[-1].formula_sojourn_seconds, rel=0.03
    )


@pytest.mark.parametrize(("shape", "rel"), [(2.5, 0.02), (1.5, 0.08)])
def test_pareto_runs_agree_with_the_root_of_g_m_1(shape, rel):
    least = 2 * (shape - 1) / shape  # gap, in service times, at a load of 0.5

    def transform(s):
        return integrate.quad(
            lambda x: math.exp(-s * x) * shape * least**shape / x ** (shape + 1), least, math.inf
        )[0]

    root = optimize.brentq(lambda z: transform(1 - z) - z, 0.01, 0.95)
    run = simulate(line("500 Mbit/s"), arrivals="pareto", shape=shape)
    assert run.mean_delay_seconds.value == approx(8e-6 / (1 - root), rel=rel)


def test_a_seed_gives_the_same_run_interpreted_or_compiled(monkeypatch):
    runs = []
    for mode, seed in (("compiled", 1), ("interpreted", 1), ("compiled", 2)):
        monkeypatch.setenv(MODE_VARIABLE, mode)
        runs.append(simulate(JACKSON, packets=2000, seed=seed).mean_delay_seconds.value)
    assert runs[0] == approx(runs[1], rel=1e-12)
    assert runs[0] != runs[2]
