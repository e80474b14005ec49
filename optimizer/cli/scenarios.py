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
from optimizer.cli.options import option
from optimizer.errors import InputError, Problem

Filter = Annotated[list[str] | None, option("NAME", "With --netbox, only such devices.")]


def init(
    file: Annotated[
        Path, typer.Argument(help="Where to write it: .toml, or .xlsx for a workbook.")
    ] = Path("scenario.toml"),
) -> None:
    """Write a commented starter scenario."""
    from optimizer.scenario.conversion import text_as

    if file.exists():
        raise InputError(
            Problem("exists already. Name a new file: optimize init other.toml", str(file))
        )
    files.check_output(file, ())
    starter = resources.files("optimizer").joinpath("starter.toml").read_text(encoding="utf-8")
    files.write_atomically(
        file, text_as(file.name, starter.replace("scenario.toml", words.printable(file.name)))
    )
    print(f"Wrote {file}. Plan it with: optimize {file}")


def import_(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Exports of one network.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A .toml or .xlsx file. Default: standard output.",
        ),
    ] = None,
    serve: Annotated[
        list[str] | None,
        typer.Option("--from", metavar="NODES", help="A name or pattern of sites to serve."),
    ] = None,
    reach: Annotated[
        list[str] | None,
        typer.Option("--to", metavar="NODES", help="One of the nodes that they must reach."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="KEY=HEADING", help="A link list's heading, as in from=Here."
        ),
    ] = None,
    netbox: Annotated[
        str | None,
        option("URL", "Read NetBox itself, with the token in NETBOX_TOKEN."),
    ] = None,
    site: Filter = None,
    tenant: Filter = None,
    role: Filter = None,
    tag: Filter = None,
    timeout: Annotated[float, option("SECONDS", "For each reply of NetBox.")] = 60.0,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Make a scenario from exports, or from NetBox.

    Reads cable schedules, NetBox, LLDP and CDP neighbours, draw.io, DOT, GraphML, GML, node-link
    JSON, SNDlib and containerlab.
    """
    from optimizer.tables.headings import columns_in

    if bool(paths) == bool(netbox):
        raise InputError("Give files to import, or --netbox URL, but not both.")
    if paths and (site or tenant or role or tag):
        raise InputError("--site, --tenant, --role and --tag go with --netbox URL. Remove them.")
    if out:
        files.check_output(out, paths or ())
    question = {"serve": serve or (), "reach": reach or ()}
    if netbox:
        filters = {"site": site or (), "tenant": tenant or (), "role": role or (), "tag": tag or ()}
        result = optimizer.import_netbox(netbox, **filters, **question, timeout=timeout)
    else:
        named = columns_in(columns or ())
        result = optimizer.import_files(paths or (), encoding=encoding, columns=named, **question)
    print(
        f"Read {words.count(result.nodes, 'node')} and {words.count(result.links, 'link')}.",
        file=sys.stderr,
    )
    for note in (
        *result.notes,
        "All parts are placeholders, with made-up prices and typical failure figures.",
    ):
        output.tell(note)
    if out:
        output.write_scenario(out, result.scenario)
    if as_json:
        output.emit(result, (), options.Output(as_json=True))
    elif not out:
        _print_file(result.scenario)


def check(
    source: options.Input,
    *,
    expanded: Annotated[
        bool, typer.Option("--print", help="Print it with all shorthands written out.")
    ] = False,
) -> None:
    """Check a scenario, and say what it holds."""
    from optimizer.reports.documents.terminal import show
    from optimizer.reports.views.scenario import scenario_view

    scenario = source.load()
    if expanded:
        _print_file(optimizer.dumps(scenario))
    else:
        show(scenario_view(scenario))


def convert(
    old: Annotated[Path, typer.Argument(metavar="FROM", help="A scenario.")],
    new: Annotated[Path, typer.Argument(metavar="TO", help="A name ending in .xlsx or .toml.")],
    encoding: options.Encoding = None,
) -> None:
    """Turn TOML into a workbook, or a workbook into TOML. Only comments and notes are lost."""
    from optimizer.scenario.conversion import content_for
    from optimizer.scenario.loading import from_data, read_file

    data, source = read_file(old, encoding)
    scenario = from_data(data, source, encoding)
    output.check_outputs(scenario, (new, (".xlsx", ".toml")))
    output.write_scenario(new, content_for(new.name, data))
    for doubt in source.doubts:
        output.tell(doubt)
    output.tell_of_price_list(scenario, old, new)


def schema() -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from optimizer.scenario.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))


def _print_file(text: str) -> None:
    """TOML is UTF-8, whatever the console's code page is."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
