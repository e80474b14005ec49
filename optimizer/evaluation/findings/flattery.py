"""An assumption that flatters a network, with the scenario that would hold without it."""

from typing import NamedTuple

from optimizer.evaluation.findings.shared_capacity import Crowding
from optimizer.evaluation.topology.system import System
from optimizer.scenario.loading import Scenario
from optimizer.words import some


class Flattery(NamedTuple):
    text: str
    names: tuple[str, ...]
    condition: str  # opens the sentence that gives the figure without it
    otherwise: Scenario | System | Crowding | None
    fix: str

    @property
    def sentence(self) -> str:
        return f"{self.text}: {some(self.names, 2)}."
