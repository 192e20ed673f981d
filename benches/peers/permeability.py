"""Times what a user would run instead of `mixflow permeability`: SciPy's MINRES, preconditioned with PyAMG.

    permeability.py CUBE.raw      prints the permeability along x in voxels², the iterations, the seconds, and the
                                  processor's seconds

The file has a byte for each voxel of a cube, with z fastest and 0 for pore. The discrete equations are mixflow's.
"""

import sys
import time

import numpy as np
import pyamg
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import linalg

Mask = NDArray[np.bool_]


def percolating(pore: Mask) -> Mask:
    labels = ndimage.label(pore)[0]
    return pore & np.isin(labels, np.intersect1d(labels[0], labels[-1]))


def differences(kept: Mask, axis: int) -> tuple[sparse.csr_matrix, NDArray[np.int64]]:
    """Differences along an axis between the kept points and zeros all round, and how many kept points each one has."""
    numbers = np.full(kept.shape, -1)
    numbers[kept] = np.arange(kept.sum())
    widths = [(1, 1) if other == axis else (0, 0) for other in range(3)]
    padded = np.pad(numbers, widths, constant_values=-1)
    below, above = np.delete(padded, -1, axis), np.delete(padded, 0, axis)

    def picking(ends: NDArray[np.int64]) -> sparse.csr_matrix:
        rows = np.flatnonzero(ends >= 0)
        return sparse.csr_matrix((np.ones(len(rows)), (rows, ends.ravel()[rows])), (ends.size, kept.sum()))

    return picking(above) - picking(below), (below >= 0).astype(np.int64) + (above >= 0)


def component(fluid: Mask, axis: int) -> tuple[sparse.csr_matrix, sparse.csr_matrix, NDArray[np.float64]]:
    """The viscous matrix, the gradient and the volumes of the open faces that are normal to an axis."""
    gradient, cells = differences(fluid, axis)
    is_open, spans = cells == 2, np.ones(cells.shape)
    if axis == 0:
        is_open[[0, -1]], spans[[0, -1]] = cells[[0, -1]] == 1, 0.5
    viscous = 0
    for along in range(3):
        slope, faces = differences(is_open, along)
        if along == axis:
            weights = np.ones(faces.shape)
            np.moveaxis(weights, axis, 0)[[0, -1]] = 0
        else:
            # A wall lies half a cell from a face.
            weights = np.where(faces == 1, 2.0, 1.0) * (spans[:, :1, :1] if axis == 0 else 1)
        used = np.flatnonzero(faces)
        viscous += slope[used].T @ sparse.diags(weights.ravel()[used]) @ slope[used]
    return sparse.csr_matrix(viscous), gradient[np.flatnonzero(is_open)], spans[is_open]


def permeability(pore: Mask) -> tuple[float, int]:
    fluid = percolating(pore)
    blocks, gradients, volumes = zip(*(component(fluid, axis) for axis in range(3)), strict=True)
    viscous, gradient = sparse.block_diag(blocks, format="csr"), sparse.vstack(gradients, format="csr")
    faces = viscous.shape[0]

    # The pressure's preconditioner is the identity plus the inverse of a Darcy operator.
    inverse_viscous = pyamg.ruge_stuben_solver(viscous).aspreconditioner()
    conductances = linalg.cg(viscous, np.ones(faces), rtol=1e-3, M=inverse_viscous)[0]
    darcy = (gradient.T @ sparse.diags(conductances) @ gradient).tocsr()
    inverse_darcy = pyamg.ruge_stuben_solver(darcy).aspreconditioner()

    def precondition(residual: NDArray[np.float64]) -> NDArray[np.float64]:
        force, inflow = residual[:faces], residual[faces:]
        return np.concatenate([inverse_viscous @ force, inflow + inverse_darcy @ inflow])

    # A unit pressure on the inlet, whose faces come first.
    system = sparse.bmat([[viscous, gradient], [gradient.T, None]], format="csr")
    push = np.zeros(system.shape[0])
    push[: fluid[0].sum()] = 1
    steps: list[None] = []
    inverse = linalg.LinearOperator(system.shape, precondition, dtype=float)
    solution, failure = linalg.minres(system, push, M=inverse, rtol=1e-8, callback=lambda _: steps.append(None))
    if failure:
        sys.exit("MINRES did not converge")
    return solution[: len(volumes[0])] @ volumes[0] * len(pore) / pore.size, len(steps)


if __name__ == "__main__":
    voxels = np.fromfile(sys.argv[1], np.uint8)
    edge = round(len(voxels) ** (1 / 3))
    started, used = time.perf_counter(), time.process_time()
    result = permeability(voxels.reshape(edge, edge, edge) == 0)
    print(*result, time.perf_counter() - started, time.process_time() - used)
