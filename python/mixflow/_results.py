"""What a run leaves."""

from __future__ import annotations

import csv
import html
import json
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ._native import InputError
from ._values import COUNTS, Fields

if TYPE_CHECKING:
    import pandas
    import xarray

DAMAGE = (OSError, ValueError, EOFError, zipfile.BadZipFile)
# Snapshots of up to this many bytes in all are read at once, and so outlast their folder.
AT_ONCE = 100e6


def _fields(path: Path) -> Fields:
    try:
        with np.load(path) as archive:
            return dict(archive)
    except DAMAGE as error:
        raise InputError(f"{path} cannot be read: {error}") from None


class _Snapshots(Sequence[Fields]):
    """Reads each when it is asked for, since a long run's may not fit in memory. Each file has its time of writing."""

    def __init__(self, files: list[tuple[Path, int]]) -> None:
        self._files = files

    def __len__(self) -> int:
        return len(self._files)

    @overload
    def __getitem__(self, index: int) -> Fields: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Fields]: ...
    def __getitem__(self, index: int | slice) -> Fields | Sequence[Fields]:
        if isinstance(index, slice):
            return _Snapshots(self._files[index])
        path, written = self._files[index]
        if not path.exists() or path.stat().st_mtime_ns != written:
            raise InputError(f"{path} has been replaced or removed since this result was made")
        return _fields(path)

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle may go where the folder is not.
        return list, (list(self),)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outputs of a run, under the names that they have in its folder."""

    history: Fields
    """Each column, with a value for each step. An empty cell is NaN."""
    final: Fields
    """The last state; of a run that has not ended, its last snapshot."""
    snapshots: Sequence[Fields]
    """The state at each output time."""
    summary: dict[str, Any]
    """The status, the counts of steps, and the warnings."""
    report: str | None
    """The report's page, if the run has ended."""
    folder: Path | None
    """Where the run is kept, if it is."""

    @property
    def components(self) -> list[str]:
        """The components' names, in the order of the first axis of `density`."""
        return [name.removeprefix("mass_") for name in self.history if name.startswith("mass_")]

    def to_pandas(self) -> pandas.DataFrame:
        """The history, as a table."""
        import pandas

        return pandas.DataFrame(self.history)

    def to_xarray(self) -> xarray.Dataset:
        """The snapshots, along `time`. Each velocity lies on the faces of its axis, such as `x_face`."""
        import xarray

        snapshots = list(self.snapshots)
        axes = [axis for axis in "xyz" if axis in self.final]
        coordinates: dict[str, Any] = {axis: self.final[axis] for axis in axes}
        coordinates |= {"time": [float(own["time"]) for own in snapshots], "component": self.components}
        variables: dict[str, Any] = {"solid": (axes, self.final["solid"])} if "solid" in self.final else {}
        for name in (name for name in self.final if name not in coordinates and name != "solid"):
            own = [f"{axis}_face" if name == f"velocity_{axis}" else axis for axis in axes]
            leading = ["time", "component"][: 1 + self.final[name].ndim - len(axes)]
            variables[name] = (leading + own, np.stack([snapshot[name] for snapshot in snapshots]))
        for axis in (axis for axis in axes if len(self.final[axis]) > 1):
            centres = self.final[axis]
            half = (centres[1] - centres[0]) / 2
            coordinates[f"{axis}_face"] = np.append(centres - half, centres[-1] + half)
        return xarray.Dataset(variables, coordinates, {"title": self.summary["title"]})

    def __repr__(self) -> str:
        summary = self.summary
        return f"<mixflow.Result {summary['status']} at t = {summary['time']:g}, after {summary['steps']} steps>"

    def _repr_html_(self) -> str | None:
        frame = '<iframe sandbox="allow-scripts" srcdoc="{}" style="width: 100%; height: 80vh; border: 0"></iframe>'
        return self.report and frame.format(html.escape(self.report))


def columns(folder: Path) -> list[str]:
    """The names of the history's columns."""
    with open(folder / "history.csv", encoding="utf-8", newline="") as file:
        return next(csv.reader(file), [])


def _history(folder: Path) -> Fields:
    names = columns(folder)
    with open(folder / "history.csv", encoding="utf-8", newline="") as file:
        rows = [[float(cell or "nan") for cell in row] for row in csv.reader(file) if row != names]
    table = np.array(rows).reshape(len(rows), len(names))
    return {name: own.astype(int if name in COUNTS else float) for name, own in zip(names, table.T)}


def load(folder: str | os.PathLike[str]) -> Result:
    """The run in a folder, as `run` or the command left it."""
    path = Path(folder).absolute()
    try:
        summary, history = json.loads((path / "summary.json").read_text("utf-8")), _history(path)
        has_ended = summary["status"] in ("done", "failed")
        page = path / "report.html"
        report = page.read_text("utf-8") if has_ended and page.exists() else None
    except (*DAMAGE, KeyError, TypeError) as error:
        raise InputError(f"{folder} holds no run that can be read: {error}") from None
    files = {file: file.stat() for file in sorted((path / "snapshots").glob("snapshot_*.npz"))}
    snapshots: Sequence[Fields] = _Snapshots([(file, own.st_mtime_ns) for file, own in files.items()])
    if sum(own.st_size for own in files.values()) <= AT_ONCE:
        snapshots = list(snapshots)
    last = path / "final.npz"
    final = _fields(last) if has_ended and last.exists() else snapshots[-1] if snapshots else {}
    return Result(history, final, snapshots, summary, report, path)


def in_memory(result: Result) -> Result:
    """The same, without need of its folder."""
    return replace(result, snapshots=list(result.snapshots), folder=None)
