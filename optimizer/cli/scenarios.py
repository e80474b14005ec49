"""Commands that make or check a scenario file."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from optimizer import files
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
