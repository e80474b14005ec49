"""The work behind each route. It runs in a worker, parsing included, and never opens a path."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import optimizer
from optimizer import files
from optimizer.clock import Clock
from optimizer.defaults import GAP, MEMORY_MB, REPORT_SECONDS, TIME_LIMIT
from optimizer.errors import InputError, Problem
from optimizer.service.replies import Reply
from optimizer.workers import Channel

if TYPE_CHECKING:
    from optimizer import Curve, Plan, Scenario
    from optimizer.importers.importing import Imported
    from optimizer.planning.results import Against, BillRow, Method, Purchase
    from optimizer.scenario.model import Aim

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Order:
    """A posted scenario, and the settings that came with it."""

    body: bytes
    is_json: bool = False
    encoding: str | None = None
    goal: dict[str, Any] = field(default_factory=dict)  # in place of the scenario's
    method: "Method" = "ilp"
    against: "Against" = "purchase"
    time_limit: float = TIME_LIMIT
    gap: float = GAP
    memory_mb: float = MEMORY_MB
    seed: int = 0
    fail: tuple[str, ...] = ()
    format: str = "csv"
    year: int | None = None  # up to which purchases are saved
    rule_in: Sequence[str] = ()
    rule_out: Sequence[str] = ()
    attached: Mapping[str, bytes] = field(default_factory=dict)  # the price list, by its name
    # The rest is the page's.
    purchases: "tuple[Purchase, ...] | None" = None  # of the plan on show
    aim: "Aim | None" = None  # in place of the scenario's own
    amount: str = ""  # of that aim
    opened: frozenset[str] = frozenset()  # the nodes to draw singly
    offers: bool = False  # whether to draw them

    def scenario(self) -> "Scenario":
        from optimizer.scenario.loading import as_written, from_data, overridden
        from optimizer.scenario.places import Source

        source = Source("scenario", attached=self.attached)
        if self.is_json:
            data = _json_object(files.decode(self.body, "scenario", self.encoding))
        else:
            data, source = as_written(self.body, source, self.encoding)
        scenario = from_data(data, source, self.encoding)
        return _aiming(scenario, self) if self.aim else overridden(scenario, self.goal)


def _aiming(scenario: "Scenario", order: Order) -> "Scenario":
    """The scenario's own aim keeps the rest of its goal, such as a budget beside a target."""
    from optimizer.scenario.loading import overridden

    aim, changes = order.aim or "rules", dict(order.goal)
    if aim != scenario.aim:
        changes |= dict.fromkeys(("budget", "target", "downtime_cost"))
    if aim != scenario.aim and aim in ("budget", "rules"):
        unpriced = (each.model_copy(update={"downtime_cost": None}) for each in scenario.services)
        scenario = scenario.model_copy(update={"services": tuple(unpriced)})
    if aim != "rules":
        changes[aim.replace(" ", "_")] = order.amount or None
    if changes.get("budgets"):
        changes["budget"] = None
    if (scenario := overridden(scenario, changes)).aim != aim:
        raise InputError(f"Give the {aim} to plan for.")
    return scenario


class Upload(NamedTuple):
    """Files to import, and the options of that command."""

    contents: dict[str, bytes]
    encoding: str | None
    columns: list[str]
    serve: list[str]
    reach: list[str]

    def imported(self) -> "Imported":
        from optimizer.importers.importing import import_data
        from optimizer.tables.headings import columns_in

        columns = columns_in(self.columns)
        return import_data(self.contents, self.encoding, columns, self.serve, self.reach)


def evaluate(channel: Channel, order: Order) -> Reply:
    with Clock(math.inf, channel.stopped).running():
        result = optimizer.evaluate(
            order.scenario(),
            fail=order.fail,
            memory_mb=order.memory_mb,
            seed=order.seed,
            time_limit=order.time_limit,
        )
    return Reply.json(result.to_dict())


def plan(channel: Channel, order: Order) -> Reply:
    scenario = order.scenario()
    result = (planned if scenario.aim else _curve)(channel, order, scenario)
    return Reply.json(result.to_dict())


def curve(channel: Channel, order: Order) -> Reply:
    return Reply.json(_curve(channel, order, order.scenario()).to_dict())


def report(channel: Channel, order: Order) -> Reply:
    from optimizer.reports.documents.report import report_html
    from optimizer.studies.dossier import dossier

    scenario, seconds = order.scenario(), min(order.time_limit / 2, REPORT_SECONDS)
    facts = dossier(
        scenario, planned(channel, order, scenario), seconds, order.memory_mb, channel.stopped
    )
    return Reply(report_html(facts).encode(), "text/html", filename="plan.html")


def bom(channel: Channel, order: Order) -> Reply:
    return bill_reply(_feasible_plan(channel, order, order.scenario()).bill, order.format)


def save(channel: Channel, order: Order) -> Reply:
    scenario = order.scenario()
    return saved_reply(scenario, _feasible_plan(channel, order, scenario).purchases, order)


def bill_reply(bill: "Sequence[BillRow]", kind: str) -> Reply:
    from optimizer.reports.documents.spreadsheets import bill_bytes

    return Reply(
        bill_bytes(bill, kind), "text/csv" if kind == "csv" else XLSX, filename=f"bill.{kind}"
    )


def saved_reply(scenario: "Scenario", purchases: "Sequence[Purchase]", order: Order) -> Reply:
    installed = optimizer.install(scenario, purchases, year=order.year)
    return scenario_reply(optimizer.dumps(installed), "installed", order.format)


def scenario_reply(text: str, stem: str, kind: str) -> Reply:
    from optimizer.scenario.conversion import text_as

    name, media = (f"{stem}.xlsx", XLSX) if kind == "xlsx" else (f"{stem}.toml", "application/toml")
    return Reply(text_as(name, text), media, filename=name)


def import_(_: Channel, upload: Upload) -> Reply:
    return Reply.json(upload.imported().to_dict())


def search_settings(channel: Channel, order: Order) -> dict[str, Any]:
    return {
        "time_limit": order.time_limit,
        "gap": order.gap,
        "memory_mb": order.memory_mb,
        "rule_in": order.rule_in,
        "rule_out": order.rule_out,
        "progress": lambda progress: channel.report(progress.to_dict()),
        "stop": channel.stopped,
    }


def _curve(channel: Channel, order: Order, scenario: "Scenario") -> "Curve":
    up_to = scenario.goal.budget if order.goal.get("budget") else None
    return optimizer.curve(
        scenario, against=order.against, up_to=up_to, **search_settings(channel, order)
    )


def planned(channel: Channel, order: Order, scenario: "Scenario") -> "Plan":
    return optimizer.plan(
        scenario, method=order.method, start=order.purchases, **search_settings(channel, order)
    )


def _feasible_plan(channel: Channel, order: Order, scenario: "Scenario") -> "Plan":
    result = planned(channel, order, scenario)
    if result.obstacle:
        raise InputError("There is no plan that meets the goal.", *result.obstacle.reasons)
    return result


def _json_object(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except RecursionError:
        raise InputError(
            Problem("is nested too deeply. A scenario needs only four levels.", "scenario")
        ) from None
    except ValueError as error:
        raise InputError(
            Problem(f"is not valid JSON ({error}). Mend it, or send application/toml.", "scenario")
        ) from None
    if not isinstance(data, dict):
        raise InputError(
            Problem('is not a JSON object. Send one such as {"nodes": [...]}.', "scenario")
        )
    return data
