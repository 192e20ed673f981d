"""Times what a user would run instead of mixflow on PFHub benchmark 1b, and the transform that defines the unit T.

    pfhub1b.py transform NX NY      prints the seconds of one cosine transform, on one thread
    pfhub1b.py PEER STEP END        prints "time energy" at each report time, and last the seconds of stepping

PEER is `scipy`, `py-pde` or `fipy`. All three use the five-point Laplacian of mixflow's case.
"""

import sys
import time
import timeit
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dctn, idctn

Field = NDArray[np.float64]
# Advances by a number of steps, and returns the concentration.
Advance = Callable[[int], Field]

CELLS = 200
MOBILITY = 5.0
KAPPA = 2.0
REPORT_TIMES = (1, 5, 10, 20, 50, 100, 200, 500, 1000)


def initial() -> Field:
    x, y = np.indices((CELLS, CELLS)) + 0.5
    waves = np.cos(0.105 * x) * np.cos(0.11 * y) + (np.cos(0.13 * x) * np.cos(0.087 * y)) ** 2
    return 0.5 + 0.01 * (waves + np.cos(0.025 * x - 0.15 * y) * np.cos(0.07 * x - 0.02 * y))


def energy(c: Field) -> float:
    slopes = np.sum(np.diff(c, axis=0) ** 2) + np.sum(np.diff(c, axis=1) ** 2)
    return float(np.sum(5 * ((c - 0.3) * (c - 0.7)) ** 2) + KAPPA / 2 * slopes)


def with_scipy(step: float) -> Advance:
    """An expert's own script: Cox and Matthews' fourth-order exponential Runge-Kutta method on cosine modes."""
    stabiliser = 0.8
    along = (2 * np.sin(np.pi * np.arange(CELLS) / (2 * CELLS))) ** 2
    laplacian = -np.add.outer(along, along)
    linear = step * MOBILITY * laplacian * (stabiliser - KAPPA * laplacian)

    # Means over a half circle around each rate avoid the cancellation near zero (Kassam and Trefethen, 2005).
    z = linear[..., np.newaxis] + np.exp(1j * np.pi * (np.arange(16) + 0.5) / 16)
    half, outer, inner, last = (
        step * np.mean(weight, axis=-1).real
        for weight in (
            np.expm1(z / 2) / z,
            (np.exp(z) * (z * z - 3 * z + 4) - z - 4) / z**3,
            2 * (np.exp(z) * (z - 2) + z + 2) / z**3,
            (np.exp(z) * (4 - z) - z * z - 3 * z - 4) / z**3,
        )
    )
    decay, half_decay, diffusion = np.exp(linear), np.exp(linear / 2), MOBILITY * laplacian
    modes = dctn(initial())

    def rate(state: Field) -> Field:
        c = idctn(state)
        return diffusion * (dctn(20 * (c - 0.3) * (c - 0.7) * (c - 0.5)) - stabiliser * state)

    def advance(steps: int) -> Field:
        nonlocal modes
        for _ in range(steps):
            first = rate(modes)
            middle = half_decay * modes + half * first
            second = rate(middle)
            third = rate(half_decay * modes + half * second)
            fourth = rate(half_decay * middle + half * (2 * third - first))
            modes = decay * modes + outer * first + inner * (second + third) + last * fourth
        return idctn(modes)

    return advance


def with_py_pde(step: float) -> Advance:
    """Explicit Euler, compiled by numba before the clock starts."""
    import pde

    field = pde.ScalarField(pde.CartesianGrid([(0, CELLS), (0, CELLS)], CELLS), initial())
    potential = f"20 * (c - 0.3) * (c - 0.7) * (c - 0.5) - {KAPPA} * laplace(c)"
    equation = pde.PDE({"c": f"{MOBILITY} * laplace({potential})"}, bc={"derivative": 0})
    stepper = pde.solvers.EulerSolver(equation, backend="numba").make_stepper(field, dt=step)
    stepper(field.copy(), 0.0, step)

    def advance(steps: int) -> Field:
        stepper(field, 0.0, steps * step)
        return np.asarray(field.data, dtype=np.float64)

    return advance


def with_fipy(step: float) -> Advance:
    """The coupled form, linearised once in each step."""
    import fipy

    mesh = fipy.Grid2D(nx=CELLS, ny=CELLS)
    c = fipy.CellVariable(mesh, value=initial().ravel(order="F"), hasOld=True)
    mu = fipy.CellVariable(mesh, hasOld=True)
    slope, curvature = 20 * (c - 0.3) * (c - 0.7) * (c - 0.5), 60 * (c - 0.5) ** 2 - 0.8
    balance = fipy.TransientTerm(var=c) == fipy.DiffusionTerm(MOBILITY, var=mu)
    local = fipy.ImplicitSourceTerm(curvature, var=c) + slope - curvature * c
    coupled = balance & (fipy.ImplicitSourceTerm(1.0, var=mu) == local - fipy.DiffusionTerm(KAPPA, var=c))

    def advance(steps: int) -> Field:
        for _ in range(steps):
            c.updateOld()
            coupled.solve(dt=step)
        return np.reshape(c.value, (CELLS, CELLS), order="F")

    return advance


def run_peer(name: str, step: float, end: float) -> None:
    advance = {"scipy": with_scipy, "py-pde": with_py_pde, "fipy": with_fipy}[name](step)
    done, seconds = 0, 0.0
    for report in (report for report in REPORT_TIMES if report <= end):
        steps, started = round(report / step) - done, time.perf_counter()
        field = advance(steps)
        done, seconds = done + steps, seconds + time.perf_counter() - started
        print(report, energy(field))
    print(seconds)


def time_transform(shape: tuple[int, ...]) -> None:
    values = np.random.default_rng(0).random(shape)
    calls = max(3, 2_000_000 // values.size)
    print(np.median(timeit.repeat(lambda: dctn(values), number=calls, repeat=11)) / calls)


if __name__ == "__main__":
    if sys.argv[1] == "transform":
        time_transform(tuple(int(cells) for cells in sys.argv[2:]))
    else:
        run_peer(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
