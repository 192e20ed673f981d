"""What needs no output folder. Each result is a dict, as the JSON of the command of the same name."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._cases import Case, Source, source_of
from ._native import InputError
from ._values import quantity, thread_count, warn

Solid: TypeAlias = ArrayLike | Case | Mapping[str, Any] | os.PathLike[str]


@dataclass(frozen=True)
class Image:
    """A file or a folder of slices, and how it is read."""

    path: str
    voxel: str | None
    labels: list[float]
    threshold: float | None
    cells: list[int]
    crop: list[tuple[int, ...]]
    value_type: str | None


def answer(found: tuple[str, list[str]]) -> dict[str, Any]:
    """The result of some JSON, after its warnings."""
    warn(found[1])
    return dict(json.loads(found[0]))


def _count(value: int) -> int:
    if value != int(value) or value < 0:
        raise ValueError(f"{value!r} is no count of voxels")
    return int(value)


def equilibrium(
    case: Case | Mapping[str, Any], pressure: float | str | None = None, *, interface: bool = True
) -> dict[str, Any]:
    """The phases that the mean densities split into, or those at a `pressure` such as 5e6 or "5 MPa".

    With `interface` it also has their tension.
    """
    given = None if pressure is None else quantity(pressure)
    return answer(_native.equilibrium(source_of(case), given, bool(interface)))


def envelope(case: Case | Mapping[str, Any]) -> dict[str, Any]:
    """A binary's two phases and their tension, across the pressures at which they coexist."""
    return answer(_native.envelope(source_of(case)))


def saturation(case: Case | Mapping[str, Any]) -> dict[str, Any]:
    """The bubble or dew pressure of the case's composition."""
    return answer(_native.saturation(source_of(case)))


def saturation_envelope(case: Case | Mapping[str, Any]) -> dict[str, Any]:
    """The same across temperatures: the phase envelope of any mixture."""
    return answer(_native.saturation_envelope(source_of(case)))


def swelling(case: Case | Mapping[str, Any], inject: str) -> dict[str, Any]:
    """A swelling test with the component of this name, and the pressure from which all shares of it mix."""
    return answer(_native.swelling(source_of(case), str(inject)))


def properties(case: Case | Mapping[str, Any], densities: ArrayLike | None = None) -> dict[str, Any]:
    """The free energy, the chemical potentials and the pressure of uniform states, by default of the mean one.

    `densities` is one state, with a density for each component, or a row for each of several states.
    """
    try:
        states = np.empty((0, 0)) if densities is None else np.atleast_2d(np.asarray(densities, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"densities must be numbers: {error}") from None
    if states.ndim > 2:
        raise InputError(f"densities must have a row for each state, but have the shape {states.shape}")
    return answer(_native.properties(source_of(case), states.tolist()))


def refine(
    case: Case | Mapping[str, Any],
    *,
    time: bool = False,
    space: bool = False,
    levels: int = 3,
    threads: int | None = None,
) -> dict[str, Any]:
    """Runs a case at so many `levels`, halving its step (`time`), its spacing (`space`), or by default each in turn."""
    if not isinstance(levels, numbers.Integral) or not 2 <= levels <= 20:
        raise InputError(f"levels must be a whole number from 2 to 20, not {levels!r}")
    return answer(_native.refine(source_of(case), bool(time), bool(space), int(levels), thread_count(threads)))


def stability(case: Case | Mapping[str, Any], wavenumbers: ArrayLike | None = None) -> dict[str, Any]:
    """The growth rates of small waves about the mean state, by default across the unstable band."""
    given = [] if wavenumbers is None else [quantity(own) for own in np.ravel(wavenumbers)]
    return answer(_native.stability(source_of(case), given))


def sample_of(
    solid: Solid,
    voxel: float | str | Sequence[float | str] | None,
    *,
    labels: float | Sequence[float] | None,
    threshold: float | None,
    cells: Sequence[int] | None,
    crop: Sequence[Sequence[int]] | None,
    type: str | None,
) -> Source | Image:
    """An array, an image's file or a case, as the compiled module takes it."""
    keys = {"labels": labels, "threshold": threshold, "cells": cells, "crop": crop, "type": type}
    sample: Source | Image
    if isinstance(solid, str | os.PathLike):
        try:
            sample = Image(
                os.fsdecode(solid),
                None if voxel is None else ",".join(quantity(edge) for edge in np.ravel(voxel)),
                [] if labels is None else [float(label) for label in np.ravel(labels)],
                None if threshold is None else float(threshold),
                [] if cells is None else [_count(length) for length in cells],
                [] if crop is None else [(_count(start), _count(end)) for start, end in crop],
                None if type is None else str(type),
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"labels, threshold, cells or crop cannot be used: {error}") from None
    elif isinstance(solid, Case | Mapping):
        if any(value is not None for value in keys.values()):
            raise InputError("labels, threshold, cells, crop and type are for an image; a case gives them in its solid")
        case = solid if isinstance(solid, Case) else Case(solid)
        sample = source_of(case if voxel is None else case.set("domain.voxel", voxel))
    else:
        image = {"image": np.asanyarray(solid), **keys}
        sample = source_of({"domain": {"voxel": 1.0 if voxel is None else voxel}, "solid": [image]})
    return sample


def permeability(
    solid: Solid,
    voxel: float | str | Sequence[float | str] | None = None,
    *,
    labels: float | Sequence[float] | None = None,
    threshold: float | None = None,
    cells: Sequence[int] | None = None,
    crop: Sequence[Sequence[int]] | None = None,
    type: str | None = None,
    axes: Iterable[str | int] = "",
    threads: int | None = None,
) -> dict[str, Any]:
    """The porosity and the permeability of an array, an image's file, or a case's solids.

    An array is indexed [x, y, z], and is 0 in the pores. `voxel` is a voxel's edge, such as 2.5 or "5 um"; by default
    it is the header's or the case's, or else 1. `axes` are those to solve along, such as "xz"; by default all.
    `labels`, `threshold`, `cells`, `crop` and `type` are as the keys of a solid, for an array or a file.
    """
    known: dict[str | int, int] = {"x": 0, "y": 1, "z": 2, 0: 0, 1: 1, 2: 2}
    try:
        indices = [known[axis] for axis in axes]
    except (KeyError, TypeError):
        raise InputError(f'axes must be some of "xyz", not {axes!r}') from None
    sample = sample_of(solid, voxel, labels=labels, threshold=threshold, cells=cells, crop=crop, type=type)
    return answer(_native.permeability(sample, indices, thread_count(threads)))
