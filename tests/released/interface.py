"""The public interface as sorted lines. `python -m tests.released.interface` prints them."""

import dataclasses
import inspect
import typing

import typer

import optimizer
from optimizer.cli import app
from optimizer.service.app import create_app
from optimizer.service.settings import Settings


def interface():
    lines, seen = set(optimizer.__all__), set()
    functions = {name: getattr(optimizer, name) for name in optimizer.__all__}
    functions |= {
        f"formulas.{n}": getattr(optimizer.formulas, n) for n in optimizer.formulas.__all__
    }

    def add_fields(kind):
        if dataclasses.is_dataclass(kind) and kind not in seen:
            seen.add(kind)
            hints = typing.get_type_hints(kind)
            lines.add(f"{kind.__name__}: {' '.join(hints)}")
            for hint in hints.values():
                add_fields(hint)
        for argument in typing.get_args(kind):
            add_fields(argument)

    for name, function in functions.items():
        if inspect.isfunction(function):
            lines.discard(name)
            lines.add(f"{name}(): {' '.join(inspect.signature(function).parameters)}")
            add_fields(typing.get_type_hints(function)["return"])
        add_fields(function)
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        lines.add(f"optimize {name}: {' '.join(flags)}")
    for path, methods in create_app(Settings()).openapi()["paths"].items():
        for method, route in methods.items():
            lines.add(
                f"{method} {path}: {' '.join(p['name'] for p in route.get('parameters', ()))}"
            )
    return sorted(line.strip() for line in lines)


if __name__ == "__main__":
    print(*interface(), sep="\n")
