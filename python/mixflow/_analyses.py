"""What is found without a run. Each result is a dict, as the JSON of the command of the same name."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._cases import Case, Source, source_of
from ._native import InputError
from ._values import thread_count, warn


def _answer(answer: tuple[str, list[str]]) -> dict[str, Any]:
    warn(answer[1])
    return dict(json.loads(answer[0]))


def _quantity(value: float | str) -> str:
    return repr(float(value)) if isinstance(value, np.floating) else str(value)


def equilibrium(case: Case | Mapping[str, Any], pressure: float | str | None = None) -> dict[str, Any]:
    """The phases that the mean densities split into, or those at a `pressure` such as 5e6 or "5 MPa", and their tension."""
    return _answer(_native.equilibrium(source_of(case), None if pressure is None else _quantity(pressure)))


def stability(case: Case | Mapping[str, Any], wavenumbers: ArrayLike | None = None) -> dict[str, Any]:
    """The growth rates of small waves about the mean state, by default across the unstable band."""
    given = [] if wavenumbers is None else [_quantity(own) for own in np.ravel(wavenumbers)]
    return _answer(_native.stability(source_of(case), given))


def permeability(
    solid: ArrayLike | Case | Mapping[str, Any] | os.PathLike[str],
    voxel: float | str | None = None,
    *,
    axes: Iterable[str | int] = "",
    threads: int | None = None,
) -> dict[str, Any]:
    """The porosity and the permeability of an array, an image's file, or a case's solids.

    An array is indexed [x, y, z], and is 0 in the pores. `voxel` is a voxel's edge, such as 2.5 or "5 um"; by default
    it is the header's or the case's, or else 1. `axes` are those to solve along, such as "xz"; by default all.
    """
    known: dict[str | int, int] = {"x": 0, "y": 1, "z": 2, 0: 0, 1: 1, 2: 2}
    try:
        indices = [known[axis] for axis in axes]
    except (KeyError, TypeError):
        raise InputError(f'axes must be some of "xyz", not {axes!r}') from None
    sample: Source | tuple[str, str | None]
    if isinstance(solid, str | os.PathLike):
        sample = (os.fsdecode(solid), None if voxel is None else _quantity(voxel))
    elif isinstance(solid, Case | Mapping):
        case = solid if isinstance(solid, Case) else Case(solid)
        sample = source_of(case if voxel is None else case.set("domain.voxel", voxel))
    else:
        image = np.asanyarray(solid)
        sample = source_of({"domain": {"voxel": 1.0 if voxel is None else voxel}, "solid": [{"image": image}]})
    return _answer(_native.permeability(sample, indices, thread_count(threads)))
