"""Results to standard output and to files; progress to standard error."""

import itertools
import json
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from optimizer import files, words
from optimizer.cli.options import INTERRUPTED, Output
from optimizer.clock import Clock, OutOfTimeError
from optimizer.errors import InputError, Problem

if TYPE_CHECKING:
    from optimizer import Progress, Scenario
    from optimizer.reports.views.layout import View
    from optimizer.results import Result

_ERASE = "\r\x1b[K"  # the line of progress
MOST_INDENTED = 1_000_000  # characters of JSON; indenting takes ten times as long
PICTURES = (".png", ".svg")


def emit(result: "Result", view: "View", shown: Output) -> None:
    if sys.stderr.isatty():
        print(_ERASE, end="", file=sys.stderr, flush=True)
    try:
        _print_result(result, view, shown)
    except BrokenPipeError:  # as under `| head`; the report is still to be written
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _print_result(result: "Result", view: "View", shown: Output) -> None:
    if shown.as_json:
        text = json.dumps(data := result.to_dict(), allow_nan=False, check_circular=False)
        print(json.dumps(data, indent=1) if len(text) < MOST_INDENTED else text)
    else:
        from optimizer.reports.documents.terminal import show

        show(view, shown.everything)
    sys.stdout.flush()


def tell(text: str) -> None:
    """A line on standard error."""
    line = words.encodable(words.printable(text), sys.stderr.encoding or "utf-8")
    print(_ERASE * sys.stderr.isatty() + line, file=sys.stderr)


def check_outputs(scenario: "Scenario", *outputs: tuple[Path | None, tuple[str, ...]]) -> None:
    """Check each path, with the endings that it may have, before the work starts."""
    from optimizer.scenario.model import source_of

    seen = set()
    for path, endings in outputs:
        if path is None:
            continue
        files.check_output(path, source_of(scenario).paths)
        if endings and path.suffix.lower() not in endings:
            raise InputError(
                Problem(f"has no known format. End it in {' or '.join(endings)}.", str(path))
            )
        if path.resolve() in seen:
            raise InputError(Problem("is named for two outputs. Give each its own.", str(path)))
        seen.add(path.resolve())


def write(path: Path, content: str | bytes) -> None:
    files.write_atomically(path, content)
    tell(f"Wrote {path}")


def write_scenario(path: Path, text: str | bytes) -> None:
    """TOML text becomes a workbook if the name says so.

    A scenario that is there may hold hours of editing, so it is kept under another name.
    """
    from optimizer.scenario.conversion import text_as

    text = text_as(path.name, text) if isinstance(text, str) else text
    if path.is_file() and (old := files.read_bytes(path)) not in (b"", text):
        names = (path.with_name(f"{path.name}.bak{i or ''}") for i in itertools.count())
        write(next(name for name in names if not name.exists()), old)
    write(path, text)


def tell_of_price_list(scenario: "Scenario", old: Path, new: Path) -> None:
    from optimizer.scenario.model import source_of

    if source_of(scenario).paths[1:] and old.resolve().parent != new.resolve().parent:
        tell("Its price list is sought from its own folder. Copy that there too.")


def kind_of(path: Path) -> str:
    return path.suffix.lower().lstrip(".")


class Watch:
    """Shows that long work goes on, and turns the first Ctrl-C into a request to stop."""

    def __init__(self) -> None:
        self.news, self._hint = "working", ""
        self._stop, self._done = threading.Event(), threading.Event()
        self.stopped: Callable[[], bool] = self._stop.is_set

    def progress(self, progress: "Progress") -> None:
        gap = "" if progress.gap is None else f", gap {words.share(progress.gap)}"
        self.news = f"{words.percent(progress.shortfall)} for {words.money(progress.cost)}{gap}"

    @contextmanager
    def ticking(self) -> Iterator["Watch"]:
        self._done.clear()
        ticker = threading.Thread(target=self._tick, daemon=True)
        ticker.start()
        try:
            yield self
        finally:
            self._done.set()
            ticker.join()

    @contextmanager
    def running(self) -> Iterator["Watch"]:
        """`ticking`, for work that can stop early."""

        def interrupt(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one ends it all
            self._hint = " (stopping)"
            self._stop.set()

        self._hint = self._hint or " (Ctrl-C stops with the best so far)"
        before = signal.signal(
            signal.SIGINT, signal.default_int_handler if self.stopped() else interrupt
        )
        try:
            with self.ticking(), Clock(math.inf, self.stopped).running():
                yield self
        except OutOfTimeError:
            if not self.stopped():
                raise
            tell("Interrupted before there was a result.")
            sys.exit(INTERRUPTED)
        finally:
            signal.signal(signal.SIGINT, before)

    def leave(self, status: int = 0) -> None:
        """End the command. Whatever was shown after Ctrl-C is only the best so far."""
        if status := INTERRUPTED if self.stopped() else status:
            sys.exit(status)

    def _tick(self) -> None:
        live, start = sys.stderr.isatty(), time.monotonic()
        erase = _ERASE if live else ""
        while not self._done.wait(1 if live else 5):
            line = f"{time.monotonic() - start:.0f} s: {self.news}{self._hint}"
            print(erase + line, end="" if live else "\n", file=sys.stderr, flush=True)
        print(erase, end="", file=sys.stderr, flush=True)
