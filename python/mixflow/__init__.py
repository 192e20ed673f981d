"""A simulator for compressible, viscous mixtures with diffuse interfaces.

>>> import mixflow
>>> result = mixflow.run(mixflow.Case.example("accuracy"))
>>> result.summary["status"]
'done'
"""

from ._analyses import (
    envelope,
    equilibrium,
    permeability,
    properties,
    refine,
    saturation,
    saturation_envelope,
    stability,
    swelling,
)
from ._cases import Case
from ._curves import curves, resume_curves
from ._native import VERSION, InputError, RunError
from ._results import Result, load, plot
from ._runs import resume, run
from ._simulation import Simulation
from ._values import MixflowWarning

__version__ = VERSION
__all__ = [
    "Case",
    "InputError",
    "MixflowWarning",
    "Result",
    "RunError",
    "Simulation",
    "curves",
    "envelope",
    "equilibrium",
    "load",
    "permeability",
    "plot",
    "properties",
    "refine",
    "resume",
    "resume_curves",
    "run",
    "saturation",
    "saturation_envelope",
    "stability",
    "swelling",
]
