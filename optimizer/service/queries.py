"""The query parameters of the API. They are the command line's options."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from optimizer.defaults import GAP, TIME_LIMIT


class ScenarioQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    encoding: str = Field("", max_length=30)
    """The code page of a body that is not Unicode, such as `cp1252`."""

    def settings(self) -> dict[str, Any]:
        """The query as fields of an `Order`."""
        given = self.model_dump(exclude_unset=True)
        goal = {
            key: value
            for key in ("budget", "budgets", "total_budget", "yearly_budget", "target", "limit")
            if (value := given.pop(key, None))
        }
        return given | {"goal": goal, "encoding": self.encoding or None}


class ImportQuery(ScenarioQuery):
    serve: list[str] = Field([], alias="from", max_length=1000)
    """Names or patterns of the sites to serve."""
    reach: list[str] = Field([], alias="to", max_length=1000)
    """Names or patterns of the nodes of which they must reach one."""
    column: list[str] = Field([], max_length=20)
    """A heading of a link list, as `KEY=HEADING`."""


class EvaluateQuery(ScenarioQuery):
    fail: list[str] = Field([], max_length=1000)
    """Names or patterns of elements to take as down."""
    seed: int = Field(0, ge=0)
    """Makes an estimate repeatable."""


class SearchQuery(ScenarioQuery):
    budget: str = ""
    """The most that may be spent."""
    yearly_budget: str = ""
    """The most by which yearly costs may rise."""
    limit: list[str] = Field([], max_length=100)
    """A ceiling on a resource, as `NAME=VALUE`."""
    rule_in: list[str] = Field([], max_length=1000)
    """A purchase that must be made, as `ELEMENT` or `ELEMENT=WHAT`."""
    rule_out: list[str] = Field([], max_length=1000)
    """A purchase to do without, in the same way."""
    time_limit: float = Field(TIME_LIMIT, gt=0)
    """Seconds. At most half of the server's own limit."""
    gap: float = Field(GAP, ge=0, lt=1)
    """The proven gap that counts as optimal."""


class CurveQuery(SearchQuery):
    against: Literal["purchase", "ownership"] = "purchase"
    """`ownership` adds the yearly costs over the goal's years to each plan's cost."""


class PlanQuery(SearchQuery):
    budgets: str = ""
    """What may be spent in each year, such as `20000,15000`."""
    total_budget: str = ""
    """The most that a plan may cost over the goal's years."""
    target: str = ""
    """The value to reach, such as `0.9999`."""
    method: Literal["ilp", "greedy", "weakest"] = "ilp"


class SaveQuery(PlanQuery):
    format: Literal["toml", "xlsx"] = "toml"
    year: int | None = Field(None, ge=1)
    """Install only what is bought up to this year."""


class BomQuery(PlanQuery):
    format: Literal["csv", "xlsx"] = "csv"
