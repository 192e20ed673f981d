"""Times lbmpy's phase-field model, which is conservative Allen-Cahn, on a displacement in an image.

    displacement.py IMAGE.npy BUFFER VISCOSITY TENSION FORCE STEPS
        prints the seconds of the steps, Darcy's velocity at the end, and the oil's share of the pores past the buffer

All is in lattice units, and both fluids have the density 1. The image is 0 in its pores and periodic along x, where
the force acts. Oil fills its first BUFFER layers. The walls are neutral.
"""

import sys
import time

import numpy as np
import pystencils as ps
import sympy
from lbmpy import LBMConfig, LBMOptimisation, LBStencil, Method, Stencil, create_lb_method, create_lb_update_rule
from lbmpy.boundaries import LatticeBoltzmannBoundaryHandling, NoSlip
from lbmpy.phasefield_allen_cahn import kernel_equations as equations
from lbmpy.phasefield_allen_cahn.parameter_calculation import AllenCahnParameters
from numpy.typing import NDArray
from scipy import sparse

WIDTH = 4
MOBILITY = 0.1


def wall_means(solid: NDArray[np.bool_]) -> tuple[tuple[NDArray[np.intp], ...], sparse.csr_matrix]:
    """The solid cells that touch a pore, and the matrix that gives each the mean of the pores around it."""
    numbers = np.arange(solid.size).reshape(solid.shape)
    around = [np.roll(numbers, np.subtract(shift, 1), (0, 1, 2))[solid] for shift in np.ndindex(3, 3, 3)]
    rows, columns = np.tile(numbers[solid], len(around)), np.concatenate(around)
    is_pore = ~solid.ravel()[columns]
    walls, places, counts = np.unique(rows[is_pore], return_inverse=True, return_counts=True)
    means = sparse.csr_matrix((1 / counts[places], (places, columns[is_pore])), (len(walls), solid.size))
    return np.unravel_index(walls, solid.shape), means


def displace(image: NDArray[np.bool_], buffer: int, viscosity: float, tension: float, force: float, steps: int) -> None:
    solid = np.pad(image, [(0, 0), (1, 1), (1, 1)], constant_values=True)
    fluids = AllenCahnParameters(1.0, 1.0, viscosity, viscosity, tension, MOBILITY, 0.0, WIDTH)
    stencils = [LBStencil(Stencil.D3Q15), LBStencil(Stencil.D3Q19)]
    data = ps.create_data_handling(solid.shape, periodicity=(True, False, False), default_layout="fzyx")
    sizes = {"h": 15, "h_next": 15, "g": 19, "g_next": 19, "u": 3, "c": 1, "c_next": 1}
    h, h_next, g, g_next, u, c, c_next = (data.add_array(name, values_per_cell=size) for name, size in sizes.items())
    for name in sizes:
        data.fill(name, 0.0, ghost_layers=True)

    rate, unknown = fluids.symbolic_omega_phi, sympy.symbols("F_:3")
    common = {"method": Method.MRT, "weighted": True, "force": unknown}
    phase = LBMConfig(
        stencils[0],
        compressible=True,
        delta_equilibrium=False,
        velocity_input=u,
        relaxation_rates=[0, rate, rate, rate] + [1] * 11,
        output={"density": c_next},
        **common,
    )
    flow = LBMConfig(stencils[1], relaxation_rates=[fluids.omega(c), 1, 1, 1], output={"velocity": u}, **common)
    methods = [create_lb_method(lbm_config=config) for config in (phase, flow)]
    pulls = equations.interface_tracking_force(c, stencils[0], fluids)
    pushes = equations.hydrodynamic_force_assignments(u, c, methods[1], fluids, [force, 0, 0])
    rules = [
        create_lb_update_rule(
            lbm_config=config, lbm_optimisation=LBMOptimisation(symbolic_field=now, symbolic_temporary_field=then)
        )
        for config, now, then in [(phase, h, h_next), (flow, g, g_next)]
    ]
    rules = [
        equations.add_interface_tracking_force(rules[0], pulls),
        equations.add_hydrodynamic_force(rules[1], pushes, c, g, fluids, flow),
        equations.initializer_kernel_phase_field_lb(methods[0], c, u, h, fluids),
        equations.initializer_kernel_hydro_lb(methods[1], 0.0, u, g),
    ]
    kernels = [ps.create_kernel(rule.subs(fluids.parameter_map()), ghost_layers=1).compile() for rule in rules]

    walls = []
    for method, name in zip(methods, "hg", strict=True):
        walls.append(LatticeBoltzmannBoundaryHandling(method, data, name, name=f"{name}_walls", openmp=False))
        walls[-1].set_boundary(NoSlip(), mask_callback=lambda *_: np.pad(solid, 1, mode="wrap"))
    wrap = {name: data.synchronization_function([name]) for name in "hgc"}
    beside, means = wall_means(solid)

    def inside(name: str) -> NDArray[np.float64]:
        return data.cpu_arrays[name][1:-1, 1:-1, 1:-1]

    def wet() -> None:
        inside("c")[beside] = means @ inside("c").ravel()
        wrap["c"]()

    x = np.arange(len(solid))[:, None, None] + 0.5
    depth = buffer / 2 - np.abs((x - buffer / 2 + len(solid) / 2) % len(solid) - len(solid) / 2)
    inside("c")[...] = 0.5 + 0.5 * np.tanh(2 * depth / WIDTH)
    wet()
    data.run_kernel(kernels[2])
    data.run_kernel(kernels[3])

    started = time.perf_counter()
    for step in range(steps):
        for name, handling, kernel in zip("hg", walls, kernels, strict=False):
            wrap[name]()
            handling()
            data.run_kernel(kernel)
        for name in "hgc":
            data.swap(name, f"{name}_next")
        wet()
        # The first step compiles the walls.
        started = time.perf_counter() if step == 0 else started
    seconds = (time.perf_counter() - started) * steps / (steps - 1)
    print(seconds, inside("u")[~solid, 0].sum() / image.size, inside("c")[buffer:][~solid[buffer:]].mean())


if __name__ == "__main__":
    viscosity, tension, force = map(float, sys.argv[3:6])
    displace(np.load(sys.argv[1]) != 0, int(sys.argv[2]), viscosity, tension, force, int(sys.argv[6]))
