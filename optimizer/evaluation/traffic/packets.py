"""The event loop of the packet simulation.

A packet moves through *stages*: each is a queue (or none) followed by a fixed time in transit.
Queues serve in order of arrival, so one event a stage is enough: on arrival, the packet takes the
server that is free first, and its time of leaving is known.
"""

from typing import NamedTuple

import numpy as np

from optimizer.kernels import kernel

LEAVES = -1


class Stages(NamedTuple):
    channel: np.ndarray
    next_starts: (
        np.ndarray
    )  # stage s goes on to one of next_stage[next_starts[s]:next_starts[s + 1]]
    next_stage: np.ndarray
    next_below: np.ndarray  # cumulative chances
    source_stage: np.ndarray  # by source
    source_gap: np.ndarray  # mean seconds between its packets


class Channels(NamedTuple):
    server_starts: np.ndarray
    service: np.ndarray
    transit: np.ndarray


class Tally(NamedTuple):
    """Counts and times of the packets that were sent after the warm-up."""

    visits: np.ndarray  # by channel
    waited: np.ndarray
    served: np.ndarray
    totals: np.ndarray  # packets, their summed delay, the time over which they were sent, all hops


def run(stages: Stages, channels: Channels, packets: int, shape: float, seed: list[int]) -> Tally:
    """Send `packets`, with Pareto gaps of that `shape`, or Poisson if it is 0."""
    size = len(channels.service)
    tally = Tally(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(4))
    random = np.random.default_rng(seed)
    _run(500 * packets, stages, channels, packets, packets // 10, shape, random, tally)
    return tally


def _sink(
    times: np.ndarray, items: np.ndarray, first: int, size: int, time: float, item: int
) -> None:
    """Replace the top of the heap in `times[first:first + size]`."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and times[first + child + 1] < times[first + child]:
            child += 1
        if time <= times[first + child]:
            break
        times[first + at], items[first + at] = times[first + child], items[first + child]
        at = child
    times[first + at], items[first + at] = time, item


def _rise(times: np.ndarray, items: np.ndarray, size: int, time: float, item: int) -> None:
    """Add to the heap in `times[:size]`."""
    at = size
    while at > 0 and times[(at - 1) // 2] > time:
        times[at], items[at] = times[(at - 1) // 2], items[(at - 1) // 2]
        at = (at - 1) // 2
    times[at], items[at] = time, item


def _gap(mean: float, shape: float, exponential: float) -> float:
    return (
        mean * exponential
        if shape == 0
        else mean * (shape - 1) / shape * np.exp(exponential / shape)
    )


@kernel(_sink, _rise, _gap)
def _run(
    stages: Stages,
    channels: Channels,
    packets: int,
    warm_up: int,
    shape: float,
    random: np.random.Generator,
    tally: Tally,
) -> None:
    # Events are packets by number, and sources as −1 − their number.
    sources = len(stages.source_gap)
    times, items = np.empty(packets + sources), np.empty(packets + sources, np.int64)
    stage_of, born = np.empty(packets, np.int64), np.empty(packets)
    free_at, unused = (
        np.zeros(channels.server_starts[-1]),
        np.zeros(channels.server_starts[-1], np.int64),
    )
    for source in range(sources):
        gap = _gap(stages.source_gap[source], shape, random.standard_exponential())
        _rise(times, items, source, gap * random.random(), -1 - source)
    size, sent = sources, 0
    while size:
        now, item = times[0], items[0]
        if item < 0 and sent < packets:
            source = -1 - item
            gap = _gap(stages.source_gap[source], shape, random.standard_exponential())
            _sink(times, items, 0, size, now + gap, item)
            stage_of[sent], born[sent] = stages.source_stage[source], now
            _rise(times, items, size, now, sent)
            size, sent = size + 1, sent + 1
            continue
        stage = LEAVES if item < 0 else stage_of[item]
        if stage != LEAVES:
            channel = stages.channel[stage]
            if channels.service[channel] > 0:
                first = channels.server_starts[channel]
                wait = max(0.0, free_at[first] - now)
                service = channels.service[channel] * random.standard_exponential()
                now += wait + service
                _sink(free_at, unused, first, channels.server_starts[channel + 1] - first, now, 0)
                tally.totals[3] += 1
                if item >= warm_up:
                    tally.visits[channel] += 1
                    tally.waited[channel] += wait
                    tally.served[channel] += service
            now += channels.transit[channel]
            way, last = stages.next_starts[stage], stages.next_starts[stage + 1] - 1
            draw = random.random() if way < last else 0.0
            while way < last and draw >= stages.next_below[way]:
                way += 1
            stage = stage_of[item] = stages.next_stage[way]
            if stage == LEAVES and item >= warm_up:
                tally.totals[0] += 1
                tally.totals[1] += now - born[item]
        if stage == LEAVES:
            size -= 1
            _sink(times, items, 0, size, times[size], items[size])
        else:
            _sink(times, items, 0, size, now, item)
    tally.totals[2] = born[packets - 1] - born[warm_up]
