"""Commands that look at a network as it stands."""

import optimizer
from optimizer.cli import options, output
from optimizer.defaults import MEMORY_MB


def evaluate(
    file: options.ScenarioFile,
    memory: options.Memory = MEMORY_MB,
    seed: options.Seed = 0,
    encoding: options.Encoding = None,
    everything: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Give the availability, reliability and downtime of the network as it stands."""
    from optimizer.reports.evaluation_view import evaluation_view

    scenario = options.load(file, encoding)
    with output.Watch().ticking():
        result = optimizer.evaluate(scenario, memory_mb=memory, seed=seed)
    output.emit(result, evaluation_view(scenario, result), as_json, everything)
