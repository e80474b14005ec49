"""The `optimize` command. Commands import the library inside their bodies, to start fast."""

import difflib
import gc
import io
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import optimizer
from optimizer.cli import examine, fitting, output, planning, scenarios, serving, studies
from optimizer.cli.option_dataclasses import with_groups
from optimizer.cli.options import BAD_INPUT
from optimizer.errors import InputError, problems_as_data, quoted

COMMANDS: dict[str, Callable[..., None]] = {
    "plan": planning.plan,
    "curve": planning.curve,
    "phases": studies.phases,
    "compare": studies.compare,
    "sweep": studies.sweep,
    "evaluate": examine.evaluate,
    "explain": examine.explain,
    "traffic": examine.traffic,
    "simulate": examine.simulate,
    "init": scenarios.init,
    "import": scenarios.import_,
    "fit": fitting.fit,
    "convert": scenarios.convert,
    "check": scenarios.check,
    "serve": serving.serve,
    "schema": scenarios.schema,
}

app = typer.Typer(
    context_settings={"max_content_width": 100},
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name, command in COMMANDS.items():
    app.command(name)(with_groups(command))


@app.callback(invoke_without_command=True)
def overview(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Says which switches, ports and links to add to a network, and proves it.

    \b
    Start with:  optimize init
    and then:    optimize scenario.toml   (short for: optimize plan scenario.toml)
    """
    if version:
        print(f"optimize {optimizer.__version__}")
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start
    gc.set_threshold(100_000)  # collecting often costs a fifth of a short run, and frees nothing
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(_with_command(arguments), prog_name="optimize")
    except InputError as error:
        for problem in error.problems:
            output.tell(str(problem))
        if "--json" in arguments:
            print(json.dumps(problems_as_data(error.problems)))
        sys.exit(BAD_INPUT)


def _with_command(arguments: list[str]) -> list[str]:
    """`optimize SCENARIO` is `optimize plan SCENARIO`."""
    if not arguments or arguments[0] in (*COMMANDS, "--help", "--version"):
        return arguments
    first = arguments[0]
    if first == "-h":
        return ["--help"]
    if first.isalpha() and not Path(first[:200]).exists():
        for close in difflib.get_close_matches(first.lower(), COMMANDS, n=1):
            raise InputError(f"There is no command {quoted(first)}. Did you mean {quoted(close)}?")
    return ["plan", *arguments]
