"""Link sizing over the years."""

from collections.abc import Generator

from optimizer.planning.methods.link_sizing.layouts import Host
from optimizer.planning.methods.link_sizing.method import LinkSizing, is_about_loads, size_links
from optimizer.planning.methods.portfolio import Steps
from optimizer.planning.problem.options import Menus
from optimizer.planning.years.joint_master import JointMaster
from optimizer.planning.years.search import ScheduleSearch


class YearlyLinkSizing:
    name, turn = LinkSizing.name, LinkSizing.turn

    def steps(self, search: ScheduleSearch) -> Steps:
        def solve(menus: list[Menus]) -> Generator[bool, None, float]:
            stages = [s._replace(only=only) for s, only in zip(search.stages, menus, strict=True)]
            clock, gap = search.clock.quiet(), search.asked_gap
            among = ScheduleSearch(stages, search.weights, search.caps, clock, gap)
            for _ in JointMaster().steps(among):
                search.offer(among.schedule)
                yield True
            return among.checked or 0.0

        if search.in_money and is_about_loads(search.years[0]):
            yield from size_links(search.years, search.menus, Host(search, search.offer, solve))
            yield True
