"""What a run leaves."""

from __future__ import annotations

import csv
import html
import json
import os
import tempfile
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import InputError
from ._values import COUNTS, Fields, quantity, seconds

if TYPE_CHECKING:
    import pandas
    import xarray

DAMAGE = (OSError, ValueError, EOFError, zipfile.BadZipFile)
# Snapshots of up to this many bytes in all are read at once, and so outlast their folder.
AT_ONCE = 100e6
# What a plot does not need of a folder, or gets from a result's arrays.
BULKY = ("snapshots", "plots", "final.npz", "checkpoint.npz", "report.html")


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
    drops: Fields = field(default_factory=dict)
    """Each column of the table of drops, if the case measures them."""
    structure_factor: Fields = field(default_factory=dict)
    """Each column of the table of the structure factor, if the case measures the domain length."""
    tension: Fields = field(default_factory=dict)
    """The times at which a mixture's tension was measured, and its values."""
    _files: dict[str, bytes] = field(default_factory=dict)
    """Without a folder: those of its files that a plot needs."""

    @property
    def components(self) -> list[str]:
        """The components' names, in the order of the first axis of `density`."""
        # The columns of probes follow this one, and may have any name.
        usual = takewhile(lambda name: name != "iterations", self.history)
        return [name.removeprefix("mass_") for name in usual if name.startswith("mass_")]

    def plot(
        self,
        name: str,
        out: str | os.PathLike[str],
        *,
        time: float | str | None = None,
        size: Sequence[int] | None = None,
    ) -> Path:
        """As `mixflow.plot`, of this run."""
        return plot(self, name, out, time=time, size=size)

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


def _table(path: Path) -> Fields:
    """The columns of a table beside the history, or none if the run has no such table."""
    if not path.exists():
        return {}
    with open(path, encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    table = np.array(rows, dtype=str).reshape(len(rows), len(names))
    return {name: _names(own) if name == "phase" else own.astype(float) for name, own in zip(names, table.T)}


def _names(cells: Iterable[str]) -> NDArray[np.str_]:
    """Takes off the apostrophe that keeps a spreadsheet from reading a name as a formula."""
    return np.array([cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell for cell in cells], dtype=str)


def load(folder: str | os.PathLike[str]) -> Result:
    """The run in a folder, as `run` or the command left it."""
    path = Path(folder).absolute()
    try:
        summary, history = json.loads((path / "summary.json").read_text("utf-8")), _history(path)
        drops = _table(path / "drops.csv")
        structure_factor = _table(path / "structure_factor.csv")
        tension = _table(path / "tension.csv")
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
    return Result(history, final, snapshots, summary, report, path, drops, structure_factor, tension)


def in_memory(result: Result) -> Result:
    """The same, without need of its folder."""
    if result.folder is None:
        return result
    paths = (path.relative_to(result.folder) for path in result.folder.rglob("*") if path.is_file())
    files = {str(path): (result.folder / path).read_bytes() for path in paths if path.parts[0] not in BULKY}
    return replace(result, snapshots=list(result.snapshots), folder=None, _files=files)


def _restore(result: Result, folder: Path) -> None:
    """Writes what a plot needs of a result that is kept in memory."""
    (folder / "snapshots").mkdir()
    for name, content in result._files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    archives: dict[str, dict[str, Any]] = {"final.npz": result.final}
    archives |= {f"snapshots/snapshot_{index:06}.npz": own for index, own in enumerate(result.snapshots)}
    for name, arrays in archives.items():
        np.savez(folder / name, **arrays)


def plot(
    run: Result | str | os.PathLike[str],
    name: str,
    out: str | os.PathLike[str],
    *,
    time: float | str | None = None,
    size: Sequence[int] | None = None,
) -> Path:
    """Draws a field, a column of the history or a chart of the report, of a result or a run's folder. Returns `out`.

    `out` ends in .png or .svg. A field is that of the snapshot nearest to `time`, or else of the last state. `size` is a
    width and a height in pixels.
    """
    if size is not None and (np.shape(size) != (2,) or not all(0 < side < 2**32 for side in size)):
        raise InputError(f"size must be a width and a height in pixels, not {size!r}")
    pixels = None if size is None else (int(size[0]), int(size[1]))
    moment = None if time is None else quantity(seconds("time", time))
    with tempfile.TemporaryDirectory(prefix="mixflow-") as scratch:
        if not isinstance(run, Result):
            folder = Path(run)
        elif run.folder is not None:
            folder = run.folder
        else:
            folder = Path(scratch)
            _restore(run, folder)
        _native.plot(folder, name, Path(out), moment, pixels)
    return Path(out)
