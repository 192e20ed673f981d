"""Runs."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native
from ._cases import Case, Source, source_of
from ._native import InputError
from ._results import Result, columns, in_memory, load
from ._values import Packed, row, thread_count, toml, warn

Callback = Callable[[dict[str, float]], object]

# Progress shows after this many seconds, and is redrawn after as many.
PATIENCE, REFRESH = 2.0, 0.2


@dataclass(frozen=True)
class Settings:
    """How the compiled module is to run."""

    folder: Path
    force: bool
    threads: int
    changes: list[tuple[str, str]]
    every_step: bool


class ProgressLine:
    """A line on standard error that is written over. By default it shows on a terminal and in a notebook."""

    def __init__(self, progress: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.shows = is_watched if progress is None else progress
        self.due = time.monotonic() + (0 if progress else PATIENCE)
        self.line = ""

    def show_if_due(self, line: str) -> None:
        """Shows a line, unless it is too soon for one."""
        if self.shows and time.monotonic() >= self.due:
            self.due = time.monotonic() + REFRESH
            self.show(line)

    def show(self, line: str) -> None:
        """Writes over the line that is shown."""
        if line or self.line:
            print(f"\r{line:{len(self.line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self.line = line


class Watcher(ProgressLine):
    """Hears of a run's steps and warnings, on the caller's thread."""

    def __init__(self, folder: Path, callback: Callback | None, progress: bool | None) -> None:
        super().__init__(progress)
        self.folder = folder
        self.callback = callback
        self.names: list[str] = []

    def step(self, cells: list[float | None], end: float) -> bool:
        """Whether the run is to end here."""
        self.names = self.names or columns(self.folder)
        record = row(zip(self.names, cells))
        if end > 0:
            self.show_if_due(f"{record['time'] / end:4.0%}  t = {record['time']:.4g}  step {record['step']}")
        return self.callback is not None and bool(self.callback(record))

    def warn(self, message: str) -> None:
        """Passes on a warning."""
        self.show("")
        warn([message])


def as_toml(changes: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each key with its value as TOML. None may be a field."""
    arrays: list[tuple[str, Packed]] = []
    given = [(key, toml(key, value, arrays)) for key, value in changes.items()]
    if arrays:
        raise InputError("a resumed run cannot change its fields or solids, so start a new one; a case takes arrays")
    return given


def _execute(source: Source | None, settings: Settings, callback: Callback | None, progress: bool | None) -> Result:
    watcher = Watcher(settings.folder, callback, progress)
    try:
        _native.run(source, settings, watcher)
    finally:
        watcher.show("")
    return load(settings.folder)


def run(
    case: Case | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
    threads: int | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Runs a case, as `mixflow run` does.

    `out` is the output folder, and `force` replaces an earlier run there. Without it no file is kept. `callback` gets
    each row of the history as a dict, and ends the run there by returning true. `progress` shows by default on a
    terminal and in a notebook. After Ctrl-C, or an exception in the callback, `resume(out)` goes on.
    """
    if out is None:
        with tempfile.TemporaryDirectory(prefix="mixflow-") as scratch:
            return in_memory(run(case, scratch, threads=threads, callback=callback, progress=progress))
    settings = Settings(Path(out).absolute(), bool(force), thread_count(threads), [], callback is not None)
    return _execute(source_of(case), settings, callback, progress)


def resume(
    folder: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    *,
    threads: int | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Goes on from a folder's checkpoint, with `changes` such as {"time.end": 60}. The rest is as in `run`."""
    given = as_toml(changes or {})
    settings = Settings(Path(folder).absolute(), False, thread_count(threads), given, callback is not None)
    return _execute(None, settings, callback, progress)
