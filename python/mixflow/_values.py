"""Python's values in the forms that the compiled module takes, and back."""

import datetime
import json
import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

Packed = tuple[tuple[int, ...], bytes]
Fields = dict[str, NDArray[Any]]

# The history's columns that are whole numbers.
COUNTS = ("step", "iterations")
# The keys whose values may be files.
FIELDS = ("initial", "liquid", "second_liquid", "image", "initial_velocity")
# NumPy's units of time. Months and years have no fixed length.
SECONDS = {"W": 604800, "D": 86400, "h": 3600, "m": 60, "s": 1} | {
    unit: Fraction(1, 1000**power) for power, unit in enumerate(("ms", "us", "ns", "ps", "fs", "as"), 1)
}
# No key of a case lies deeper.
DEEPEST = 8


class MixflowWarning(UserWarning):
    """The case is valid, but it or its result is doubtful."""


def warn(messages: Iterable[str]) -> None:
    """Warns, in the name of the first caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, MixflowWarning, stacklevel=level)


def packed(name: str, values: ArrayLike) -> Packed:
    """A copy of an array of any real type, order and strides."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; fill them")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is no array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    is_small = array.dtype.kind != "f" and array.size > 0 and array.min() >= 0 and array.max() <= 255
    return array.shape, array.astype(np.uint8 if is_small else np.float64).tobytes()


def toml(key: str, value: Any, arrays: list[tuple[str, Packed]], depth: int = 0) -> str:
    """A value as TOML on one line. A field is added to `arrays`, and stands as its name there."""
    if depth > DEEPEST:
        raise InputError(f"{key} is nested too deeply")
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        if any("\ud800" <= letter <= "\udfff" for letter in text):
            raise InputError(f"{key} is not valid Unicode")
        return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        return f'"{seconds(key, value)!r} s"'
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return str(int(value))
    if isinstance(value, numbers.Real | Decimal):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(entries(f"{key}.", value, arrays, depth + 1)) + "}"
    if hasattr(value, "__array__"):
        array = np.asanyarray(value)
        if array.ndim > 0 and _is_field(key, array.shape):
            return _added(key, array, arrays)
        # As a list of Python's numbers, durations would lose their unit.
        if array.dtype.kind in "mM":
            return toml(key, list(array) if array.ndim > 0 else seconds(key, array[()]), arrays, depth + 1)
        return toml(key, list(array) if array.ndim > 1 else array.tolist(), arrays, depth + 1)
    if isinstance(value, list | tuple | range):
        shape = _shape_of_numbers(value)
        if shape and _is_field(key, shape):
            return _added(key, value, arrays)
        return "[" + ", ".join(toml(f"{key}.{i}", item, arrays, depth + 1) for i, item in enumerate(value)) + "]"
    raise InputError(f"{key} cannot be a {type(value).__name__}")


def seconds(name: str, value: Any) -> float:
    """A time as a number. A duration of NumPy's or of Python's is converted to seconds."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, np.datetime64):
        raise InputError(f"{name} must be a duration, not a date")
    if not isinstance(value, np.timedelta64):
        return value  # type: ignore[no-any-return]
    unit, count = np.datetime_data(value.dtype)
    if unit not in SECONDS or np.isnat(value):
        raise InputError(f"{name} must be a duration with a unit of fixed length, not {value!r}")
    return float(int(value.astype(np.int64)) * count * SECONDS[unit])


def quantity(value: float | str) -> str:
    """A number, or a text such as "5 MPa", as the command line would have it."""
    return repr(float(value)) if isinstance(value, np.floating) else str(value)


def _added(key: str, values: ArrayLike, arrays: list[tuple[str, Packed]]) -> str:
    arrays.append((f"array:{len(arrays)}.npy", packed(key, values)))
    return f'"{arrays[-1][0]}"'


def _shape_of_numbers(items: Any) -> tuple[int, ...]:
    """The shape of a nested list by its first items, or () unless those lead to a number."""
    shape: tuple[int, ...] = ()
    while isinstance(items, list | tuple | range) and items and len(shape) < DEEPEST:
        shape += (len(items),)
        items = items[0]
    return shape if isinstance(items, numbers.Real | np.bool_) else ()


def _is_field(key: str, shape: tuple[int, ...]) -> bool:
    *_, outer, own = f".{key}".lower().replace("-", "_").split(".")
    if own == "initial_velocity":
        # Up to three numbers are one for each axis.
        return len(shape) == 1 and shape[0] > 3
    if own == "contact_angle":
        # Three fluids have a matrix of angles.
        return shape != (3, 3)
    return own in FIELDS or outer == "initial_velocity"


def entries(prefix: str, table: Mapping[Any, Any], arrays: list[tuple[str, Packed]], depth: int = 0) -> list[str]:
    """Each `key = value` of a table. A key whose value is None is left out."""
    given = ((str(key), value) for key, value in table.items() if value is not None)
    return [f"{toml('a key', key, [])} = {toml(prefix + key, value, arrays, depth)}" for key, value in given]


def thread_count(threads: int | None) -> int:
    """0 stands for one for each core."""
    if threads is None:
        return 0
    if not isinstance(threads, numbers.Integral) or not 1 <= threads <= 1024:
        raise InputError(f"threads must be a whole number from 1 to 1024, not {threads!r}")
    return int(threads)


def row(cells: Iterable[tuple[str, float | None]]) -> dict[str, float]:
    """A row of the history. An empty cell is NaN."""
    return {name: np.nan if cell is None else int(cell) if name in COUNTS else cell for name, cell in cells}
