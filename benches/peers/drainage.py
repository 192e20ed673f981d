"""Drains a cube of rock by PoreSpy's morphology, at ten pressures. Prints the seconds per pressure.

usage: drainage.py FILE EDGE      FILE has a byte for each voxel, which is 0 in the pores
"""

import sys
import time

import numpy as np
import porespy
from scipy import ndimage

PRESSURES = np.linspace(0.3, 1.2, 10)


def drain(pores: np.ndarray) -> None:
    inlets = np.zeros_like(pores)
    inlets[0] = True
    distance = ndimage.distance_transform_edt(pores)
    entry = 2 / np.maximum(distance, 1e-3)
    porespy.simulations.drainage(pores, pc=entry, dt=distance, inlets=inlets, steps=PRESSURES)


def main(file: str, edge: int) -> None:
    porespy.settings.tqdm["disable"] = True
    pores = np.fromfile(file, np.uint8).reshape(edge, edge, edge) == 0
    # Its kernels are compiled before the clock starts.
    drain(pores[:32, :32, :32].copy())
    started = time.perf_counter()
    drain(pores)
    print((time.perf_counter() - started) / len(PRESSURES))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
