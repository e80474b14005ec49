"""From a system to its problem."""

from fractions import Fraction
from itertools import chain

from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.connect import ConnectProblem
from optimizer.planning.problem.model import Problem, regimes_of
from optimizer.planning.problem.rulings import Musts
from optimizer.planning.problem.services import ServiceProblem


def problem_for(
    system: System,
    effort: Effort,
    for_money: bool = False,
    upkeep: Fraction = Fraction(),
    musts: Musts | None = None,
) -> Problem:
    """With `upkeep`, prices are costs of ownership: it is what 1 a year adds to them."""
    catalogue = Catalogue(
        system, tuple(dict.fromkeys(chain(*regimes_of(system, for_money)))), upkeep
    )
    catalogue.musts = {system.number[name]: sets for name, sets in (musts or {}).items()}
    return problem_with(system, catalogue, effort, for_money)


def problem_with(system: System, catalogue: Catalogue, effort: Effort, for_money: bool) -> Problem:
    kind = ServiceProblem if system.services else ConnectProblem
    return kind(system, catalogue, effort, for_money)
