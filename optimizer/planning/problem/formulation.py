"""From a system to its problem."""

from fractions import Fraction

from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.connect import ConnectProblem
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.rulings import Musts
from optimizer.planning.problem.services import ServiceProblem


def problem_for(
    system: System,
    effort: Effort,
    for_money: bool = False,
    upkeep: Fraction = Fraction(),
    musts: Musts | None = None,
) -> Problem:
    kind = ServiceProblem if system.services else ConnectProblem
    problem = kind(system, effort, for_money, upkeep)
    problem.catalogue.musts = {system.number[name]: sets for name, sets in (musts or {}).items()}
    return problem
