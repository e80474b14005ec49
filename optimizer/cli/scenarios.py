"""Commands that make or check a scenario file."""

import json
import sys
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

import optimizer
from optimizer import files, words
from optimizer.cli import options, output
from optimizer.errors import InputError, Problem


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.toml"),
) -> None:
    """Write a commented starter scenario."""
    if file.exists():
        raise InputError(
            Problem("exists already. Name a new file: optimize init other.toml", str(file))
        )
    files.check_output(file, ())
    files.write_atomically(file, resources.files("optimizer").joinpath("starter.toml").read_bytes())
    print(f"Wrote {file}. Plan it with: optimize {file}")


def import_(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Exports of one network.")],
    out: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="Default: standard output."),
    ] = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Make a scenario from exports.

    Reads GraphML, GML, node-link JSON, SNDlib, NetBox, containerlab, and lists of links.
    """
    if out:
        files.check_output(out, paths)
    result = optimizer.import_files(paths, encoding=encoding)
    print(
        f"Read {words.count(result.nodes, 'node')} and {words.count(result.links, 'link')}.",
        file=sys.stderr,
    )
    for note in (
        *result.notes,
        "All parts are placeholders, with made-up prices and failure rates.",
    ):
        output.tell(note)
    if out:
        output.write_scenario(out, result.scenario)
    if as_json:
        output.emit(result, (), as_json)
    elif not out:
        _print_file(result.scenario)


def check(
    file: options.ScenarioFile,
    expanded: Annotated[
        bool, typer.Option("--print", help="Print it with all shorthands written out.")
    ] = False,
    encoding: options.Encoding = None,
) -> None:
    """Check a scenario, and say what it holds."""
    from optimizer.reports.documents.terminal import show
    from optimizer.reports.views.scenario import scenario_view

    scenario = options.load(file, encoding)
    if expanded:
        _print_file(optimizer.dumps(scenario))
    else:
        show(scenario_view(scenario))


def schema() -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from optimizer.scenario.schema import json_schema

    print(json.dumps(json_schema(), indent=1))


def _print_file(text: str) -> None:
    """TOML is UTF-8, whatever the console's code page is."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
