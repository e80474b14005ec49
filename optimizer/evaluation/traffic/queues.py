"""M/M/K queues. Every function takes arrays, and gives an infinite wait at a load of 1 or more."""

from typing import NamedTuple

import numpy as np


class Servers(NamedTuple):
    """K like servers, each of which takes `service` seconds a packet; 0 where nothing queues."""

    units: np.ndarray
    service: np.ndarray

    def load(self, arrivals: np.ndarray) -> np.ndarray:
        return arrivals * self.service / self.units

    def wait(self, arrivals: np.ndarray) -> np.ndarray:
        """w = C b / (K (1 − ρ))."""
        load = self.load(arrivals)
        stable = load < 1
        busy = erlang_c(self.units, np.where(stable, load, 0.0))
        return np.where(
            stable, busy * self.service / self.units / np.where(stable, 1 - load, 1), np.inf
        )

    def sojourn(self, arrivals: np.ndarray) -> np.ndarray:
        return self.wait(arrivals) + self.service

    def marginal_population(self, arrivals: np.ndarray) -> np.ndarray:
        """The derivative of the number in the queue and in service, by the arrival rate."""
        load, k = self.load(arrivals), self.units
        busy = erlang_c(k, load)
        slope = busy * (k * (1 - load) + load * (1 - busy) / (1 - load))  # ρ dC/dρ
        return self.service * (1 + (slope / (1 - load) + busy / (1 - load) ** 2) / k)


def erlang_c(count: np.ndarray, load: np.ndarray) -> np.ndarray:
    """The chance that all servers are busy, by Erlang B's recurrence, which holds no factorial."""
    count, load = np.broadcast_arrays(count, load)
    busy = load.astype(float)  # right for one server
    several = (count > 1) & (load > 0)
    if several.any():
        k, rho = count[several], load[several]
        blocked = np.ones(len(k))
        for n in range(1, int(k.max()) + 1):
            offered = k * rho * blocked
            blocked = np.where(n <= k, offered / (n + offered), blocked)
        busy[several] = blocked / (1 - rho * (1 - blocked))
    return busy


def self_similar_buffer(load: float, hurst: float) -> float:
    """An estimate of the packets to make room for: ρ^(1/(2(1−H))) / (1−ρ)^(H/(1−H))."""
    if load <= 0 or load >= 1:
        return 0.0 if load <= 0 else np.inf
    exponent = (np.log(load) / 2 - hurst * np.log1p(-load)) / (1 - hurst)
    return float(np.exp(exponent)) if exponent < 700 else np.inf
