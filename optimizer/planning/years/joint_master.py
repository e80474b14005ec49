"""Logic-based Benders decomposition over the years: one master for each, in one program."""

import math
from functools import cache
from itertools import pairwise

from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.master import SCALE, Master
from optimizer.planning.methods.benders.method import FIRST_TURN, ROUGH, Benders, trusted
from optimizer.planning.methods.integer_programs.highs import Solution, Solver, SolverError
from optimizer.planning.methods.integer_programs.program import Program, Terms, add
from optimizer.planning.methods.portfolio import Steps
from optimizer.planning.problem.options import Schedule
from optimizer.planning.years.search import ScheduleSearch, Weights
from optimizer.planning.years.tabled_master import TabledMaster, Tables, knowledge_of


class JointMaster:
    name, turn = Benders.name, 8.0

    def __init__(self) -> None:
        self._tried: list[Schedule] = []
        self._trusts_presolve, self._bars_known = True, False

    def steps(self, search: ScheduleSearch) -> Steps:
        if not all(all((year.only or search.menus).values()) for year in search.years):
            search.prove(math.inf)
            return
        pool_of = cache(lambda problem: knowledge_of(problem, search.menus))
        pools = [
            knowledge_of(y.problem, y.only) if y.only else pool_of(y.problem) for y in search.years
        ]
        try:
            yield from self._learn_and_propose(search, pools)
        except SolverError as error:
            search.trouble = str(error)

    def _learn_and_propose(self, search: ScheduleSearch, pools: list[CutPool]) -> Steps:
        finest = search.wanted_gap / 10
        precision = max(search.wanted_gap / 2, ROUGH * any(pool.pools for pool in pools))
        lessons, turn = list[Schedule](), FIRST_TURN
        while not (search.proven or search.clock.over):
            lessons += [search.schedule] * bool(search.best)
            self._tried += [schedule for schedule in lessons if schedule not in self._tried]
            for year, pool in enumerate(pools):
                scale = _loss_that_matters(search, year)
                pool.learn([each[year] for each in lessons], scale, precision, search.clock)
            trust, clock = self._trusts_presolve, search.clock.at_most(turn)
            lessons = self._propose(search, pools, precision, turn)
            if clock.over:
                turn *= 2
            elif trust == self._trusts_presolve and all(each in self._tried for each in lessons):
                if self._bars_known and precision <= finest:
                    return  # the rest of the gap is the evaluator's own, on a mesh beyond exact
                precision, self._bars_known = max(finest, precision / 10), precision <= finest
            yield True

    def _propose(
        self, search: ScheduleSearch, pools: list[CutPool], gap: float, seconds: float
    ) -> list[Schedule]:
        """Solve the program. A bound that settles the search needs a second solve's word too."""
        program, masters, unit = _program(search, pools, self._tried, gap)
        is_barring = self._exclude(search, program, masters)
        solver, found = Solver(program), list[Schedule]()

        def offer(solution: Solution) -> None:
            for point in solution.points[:2]:
                found.append([master.choice_at(point) for master in masters])
                search.offer(found[-1])

        def start() -> Terms:
            pairs = zip(masters, search.schedule, strict=False)
            return {x: k for master, choice in pairs for x, k in master.point_of(choice).items()}

        def worth(bound: float) -> float:
            """What was barred is no better than the best schedule."""
            best = search.value if is_barring and search.value is not None else math.inf
            return min(trusted(bound) * unit, best)

        clock = search.clock.at_most(seconds)
        offer(first := solver.solve(clock, gap, start(), presolve=self._trusts_presolve))
        bound, value = worth(first.bound), math.inf if search.value is None else search.value
        if bound > value * (1 + 1e-6):
            self._distrust()
        elif not search.is_settled_by(bound):
            search.claim(bound)
        else:
            least = min(first.bound * (1 - 1e-6), value * (1 - search.wanted_gap) / unit)
            second = solver.check(search.clock, least, start()) if bound else first
            if second.bound >= least:
                search.prove(bound)
            elif second.points:
                offer(second)
                self._trusts_presolve = False
            elif not search.clock.over:
                self._distrust()
        return found

    def _exclude(self, search: ScheduleSearch, program: Program, masters: list[Master]) -> bool:
        """Bar what is known to fail. Returns whether allowed schedules were barred as well."""
        is_barring = False
        for schedule in self._tried:
            plans, changes = search.rate(schedule), Terms()
            for year, master, choice in zip(search.years, masters, schedule, strict=True):
                add(changes, master.changes_from(choice))
                if year.surely_fails(choice):
                    master.exclude(choice)
            is_known = self._bars_known or not search.keeps_to_caps(plans)
            if is_known and all(plan.is_exact for plan in plans):
                program.at_least(changes, 1)
                is_barring |= self._bars_known
        return is_barring

    def _distrust(self) -> None:
        if not self._trusts_presolve:
            raise SolverError("its answers contradict each other")
        self._trusts_presolve = False


def _loss_that_matters(search: ScheduleSearch, year: int) -> float | None:
    """A year's largest loss with which a schedule can still be the best; None if none counts."""
    value = math.inf if search.value is None else search.value
    sums = [(search.weights, value), *search.caps]
    downs = [min(1.0, most / each[year].shortfall) for each, most in sums if each[year].shortfall]
    losses = [loss_of(1 - down, down) for down in downs]
    if (target := search.stages[year].limits.most_loss) is not None:
        losses.append(target)
    return min(losses, default=None)


def _program(
    search: ScheduleSearch, pools: list[CutPool], tried: list[Schedule], gap: float
) -> tuple[Program, list[Master], float]:
    """The program whose optimum no schedule can beat, and the worth of a unit of its objective."""
    program, masters, shortfalls = Program(), list[Master](), list[Terms]()
    for i, (year, pool) in enumerate(zip(search.years, pools, strict=True)):
        most = _loss_that_matters(search, i)
        kind = TabledMaster if isinstance(pool, Tables) else Master
        part = gap / len(pools)
        masters.append(
            kind(program, pool, year.most_price, math.inf if most is None else most, part)
        )
        scale = shortfall_of(most or 0.0) / len(pools)
        known = [schedule[i] for schedule in tried]
        shortfalls.append({} if most is None else masters[i].shortfall(scale, known))
        if (target := search.stages[i].limits.most_loss) is not None:
            _at_most(program, shortfalls[i], shortfall_of(target))
    for earlier, later in pairwise(masters):
        later.follow(earlier)

    def weighted(weights: list[Weights]) -> Terms:
        terms = Terms()
        for each, master, shortfall in zip(weights, masters, shortfalls, strict=True):
            add(terms, master.total(lambda option: option.cost), each.price)
            add(terms, master.total(lambda option: option.yearly_cost), each.upkeep)
            add(terms, shortfall, each.shortfall)
        return {x: k for x, k in terms.items() if k}

    for cap in search.caps:
        _at_most(program, weighted(cap.weights), cap.most)
    terms = add(weighted([*search.weights]), {masters[0].one: search.offset})
    unit = (search.value or max(map(abs, terms.values())) or 1.0) / SCALE
    # No term is worth far more than the best schedule, unless savings make up for it.
    most = 2 * SCALE - sum(k for k in terms.values() if k < 0) / unit
    program.objective = {
        x: min(k / unit, most if x in program.integers else math.inf) for x, k in terms.items()
    }
    return program, masters, unit


def _at_most(program: Program, terms: Terms, most: float) -> None:
    unit = (most or max(map(abs, terms.values()), default=1.0) or 1.0) / SCALE
    program.roughly_at_most(add({}, terms, 1 / unit), most / unit)
