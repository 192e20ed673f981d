"""Capillary pressure and relative permeability curves."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _native
from ._analyses import Image, Solid, answer, sample_of
from ._cases import Source
from ._runs import ProgressLine, Settings, as_toml
from ._values import thread_count


def _execute(sample: Source | Image | None, settings: Settings, keeps: bool, progress: bool | None) -> dict[str, Any]:
    line = ProgressLine(progress)
    try:
        found = _native.curves(sample, settings, keeps, line.show_if_due)
    finally:
        line.show("")
    return answer(found)


def curves(
    solid: Solid,
    voxel: float | str | None = None,
    *,
    axis: str | int | None = None,
    tension: float | str | None = None,
    contact_angle: float | None = None,
    advancing_angle: float | None = None,
    aged_angle: float | None = None,
    max_pressure: float | str | None = None,
    points: int | None = None,
    labels: float | Sequence[float] | None = None,
    threshold: float | None = None,
    cells: Sequence[int] | None = None,
    crop: Sequence[Sequence[int]] | None = None,
    type: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> dict[str, Any]:
    """Drains and imbibes an array, an image's file or a case's solids, and returns the JSON of `mixflow curves`.

    The sample is given as to `permeability`. The settings from `axis` to `points` are the keys of `[curves]`, and the
    rest is as in `run`. Without `out` no file is written.
    """
    keys = {
        "axis": {0: "x", 1: "y", 2: "z"}.get(axis, axis) if isinstance(axis, int) else axis,
        "tension": tension,
        "contact_angle": contact_angle,
        "advancing_angle": advancing_angle,
        "aged_angle": aged_angle,
        "max_pressure": max_pressure,
        "points": points,
    }
    changes = as_toml({f"curves.{key}": value for key, value in keys.items() if value is not None})
    sample = sample_of(solid, voxel, labels=labels, threshold=threshold, cells=cells, crop=crop, type=type)
    settings = Settings(Path(out or "").absolute(), bool(force), thread_count(threads), changes, False)
    return _execute(sample, settings, out is not None, progress)


def resume_curves(
    folder: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> dict[str, Any]:
    """Goes on with the curves in a folder, with `changes` such as {"curves.points": 16}."""
    settings = Settings(Path(folder).absolute(), False, thread_count(threads), as_toml(changes or {}), False)
    return _execute(None, settings, True, progress)
