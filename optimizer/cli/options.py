"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import optimizer

if TYPE_CHECKING:
    from optimizer import Scenario

BAD_INPUT, GOAL_NOT_MET, INTERRUPTED = 2, 3, 130

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="The scenario, a TOML file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
All = Annotated[bool, typer.Option("--all", help="Show every row, not just one screen.")]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="CODE_PAGE", help="Of a file that is not Unicode, such as cp1252."),
]
Budget = Annotated[str | None, typer.Option(metavar="MONEY", help="The most that may be spent.")]
YearlyBudget = Annotated[
    str | None, typer.Option(metavar="MONEY", help="The most by which yearly costs may rise.")
]
Target = Annotated[
    str | None, typer.Option(metavar="VALUE", help="The value to reach, such as 0.9999 or 99.99%.")
]
Limits = Annotated[
    list[str] | None, typer.Option("--limit", metavar="NAME=VALUE", help="A ceiling on a resource.")
]
RuleIn = Annotated[
    list[str] | None,
    typer.Option(metavar="ELEMENT[=WHAT]", help="A purchase that the plan must make."),
]
RuleOut = Annotated[
    list[str] | None,
    typer.Option(metavar="ELEMENT[=WHAT]", help="A purchase that the plan must do without."),
]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="When to settle for the best so far.")
]
Gap = Annotated[
    float, typer.Option(metavar="FRACTION", help="The proven gap that counts as optimal.")
]
Memory = Annotated[
    float,
    typer.Option(
        "--memory", metavar="MB", help="For an exact figure; beyond it, bounds are given."
    ),
]
Seed = Annotated[int, typer.Option(help="Makes sampling repeatable.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a chart, as .png or .svg.")]


def load(
    path: Path,
    encoding: str | None,
    budget: str | None = None,
    target: str | None = None,
    limits: list[str] | None = None,
    yearly_budget: str | None = None,
) -> "Scenario":
    """The scenario, with the command line's goal in place of the file's."""
    from optimizer.scenario.loading import overridden

    given = {"budget": budget, "target": target, "limit": limits, "yearly_budget": yearly_budget}
    changes = {key: value for key, value in given.items() if value not in (None, [])}
    return overridden(optimizer.load(path, encoding=encoding), changes, prefix="--")
