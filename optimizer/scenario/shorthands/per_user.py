"""`downtime_cost_per_user` and `rate_per_user`, multiplied out for each site."""

from itertools import groupby

from optimizer.scenario.model import Draft, Service


def with_totals(scenario: Draft) -> Draft:
    """A service whose sites have unlike numbers of users becomes several."""
    nodes, services = {node.name: node for node in scenario.nodes}, list[Service]()
    for service in scenario.services:
        cost, rate = service.downtime_cost_per_user, service.rate_per_user
        if cost is None and rate is None:
            services.append(service)
            continue
        for users, run in groupby(map(nodes.__getitem__, service.sites), service.users_at):
            changes: dict[str, object] = {"downtime_cost_per_user": None, "rate_per_user": None}
            changes["sites"] = tuple(site.name for site in run)
            if cost is not None:
                changes["downtime_cost"] = float(f"{cost * users:.14g}")
            if rate is not None:
                changes["rate"] = float(f"{rate * users:.14g}") or None
            services.append(service.model_copy(update=changes))
    return scenario.model_copy(update={"services": tuple(services)})
