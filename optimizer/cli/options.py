"""Arguments and options that several commands share."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import optimizer
from optimizer.defaults import GAP, TIME_LIMIT

if TYPE_CHECKING:
    from optimizer import Scenario

BAD_INPUT, GOAL_NOT_MET, INTERRUPTED = 2, 3, 130


def option(metavar: str, meaning: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Encoding = Annotated[
    str | None, option("CODE_PAGE", "Of a file that is not Unicode, such as cp1252.")
]
TimeLimit = Annotated[float, option("SECONDS", "When to settle for the best so far.")]
Memory = Annotated[
    float, option("MB", "For an exact figure; beyond it, bounds are given.", "--memory")
]
Seed = Annotated[int, typer.Option(help="Makes sampling repeatable.")]
Plot = Annotated[Path | None, option("FILE", "Draw a chart, as .png or .svg.")]
_Ruling = list[str] | None


@dataclass
class Caps:
    """The keys of the goal that hold for any kind of plan."""

    yearly_budget: Annotated[
        str | None, option("MONEY", "The most by which yearly costs may rise.")
    ] = None
    limit: Annotated[list[str] | None, option("NAME=VALUE", "A ceiling on a resource.")] = None

    @property
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value not in (None, [])}


@dataclass
class Goal(Caps):
    budget: Annotated[str | None, option("MONEY", "The most that may be spent.")] = None
    budgets: Annotated[str | None, option("A,B,...", "The same, for each year in turn.")] = None
    total_budget: Annotated[
        str | None, option("MONEY", "The most that a plan may cost over the goal's years.")
    ] = None
    target: Annotated[
        str | None, option("VALUE", "The value to reach, such as 0.9999 or 99.99%.")
    ] = None


@dataclass
class Input:
    file: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="The scenario: a workbook, or TOML.")
    ]
    encoding: Encoding = None

    def load(self, goal: Caps | None = None) -> "Scenario":
        """The scenario, with the command line's goal in place of the file's."""
        from optimizer.scenario.loading import overridden

        scenario = optimizer.load(self.file, encoding=self.encoding)
        return overridden(scenario, goal.given if goal else {}, prefix="--")


@dataclass
class Rulings:
    rule_in: Annotated[_Ruling, option("ELEMENT[=WHAT]", "A purchase that the plan must make.")] = (
        None
    )
    rule_out: Annotated[
        _Ruling, option("ELEMENT[=WHAT]", "A purchase that the plan must do without.")
    ] = None

    @property
    def given(self) -> dict[str, Any]:
        return {key: names or () for key, names in asdict(self).items()}


@dataclass
class Effort:
    time_limit: TimeLimit = TIME_LIMIT
    gap: Annotated[float, option("FRACTION", "The proven gap that counts as optimal.")] = GAP


@dataclass
class Output:
    everything: Annotated[
        bool, typer.Option("--all", help="Show every row, not just one screen.")
    ] = False
    as_json: Json = False
