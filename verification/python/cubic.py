"""The equation of state of the model `real`, without its volume shift, as far as the fits of its tables need it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
R = 8.31446261815324
ROOT = np.sqrt(2.0)


@dataclass
class Fluid:
    """√α is 1 + m₁τ + m₂τ² + m₃τ³ in τ = 1 − √(T/Tc), and only the first two terms above Tc."""

    tc: float
    pc: float
    slopes: list[float]

    @property
    def covolume(self) -> float:
        return 0.0777960739039 * R * self.tc / self.pc

    def attraction(self, t: float) -> float:
        tau = 1 - np.sqrt(t / self.tc)
        root = np.polyval([*self.slopes[: 3 if tau > 0 else 1][::-1], 1], tau)
        return float(0.457235528921 * (R * self.tc * root) ** 2 / self.pc)

    def packing(self, t: float, p: float, is_liquid: bool) -> float:
        """b/v."""
        return packing(self.attraction(t) / (self.covolume * R * t), p * self.covolume / (R * t), is_liquid)

    def entropy(self, t: float, packed: float) -> float:
        """The residual entropy, over −R."""
        cooling = (self.attraction(0.9999 * t) - self.attraction(1.0001 * t)) / (2e-4 * t * R * self.covolume)
        return float(-np.log1p(-packed) + cooling * cohesion(packed))


def slopes_of_1978(omega: float) -> list[float]:
    terms = [-0.26992, 1.54226, 0.37464] if omega <= 0.491 else [0.016666, -0.164423, 1.48503, 0.379642]
    return [float(np.polyval(terms, omega)), 0.0, 0.0]


def cohesion(packed: float) -> float:
    return np.log((1 + (1 + ROOT) * packed) / (1 + (1 - ROOT) * packed)) / (2 * ROOT)


def packing(attraction: float, pressure: float, is_liquid: bool) -> float:
    """The densest or the thinnest root, given a/bRT and pb/RT."""
    roots = np.roots([attraction - 1 - pressure, 2 - attraction + 3 * pressure, 1 - pressure, -pressure])
    real = [root.real for root in roots if abs(root.imag) < 1e-12 and 0 < root.real < 1]
    return float(max(real) if is_liquid else min(real))


def log_fugacities(pair: list[Fluid], kij: list[float], t: float, p: float, share: float, is_liquid: bool) -> Array:
    """ln(f/x) of water and of a second fluid, which has this mole `share`. kij is given in that fluid and in water."""
    a, b = np.array([fluid.attraction(t) for fluid in pair]), np.array([fluid.covolume for fluid in pair])

    def strength(n: NDArray) -> float:
        k = kij[0] + (kij[1] - kij[0]) * n[0] * b[0] / (n @ b)
        return (n**2 @ a + 2 * n[0] * n[1] * np.sqrt(a.prod()) * (1 - k)) / (n @ b * R * t)

    def residual(n: NDArray) -> complex:
        return -n.sum() * np.log(1 - n @ b) - strength(n) * cohesion(n @ b)

    x = np.array([1 - share, share])
    n = x * packing(strength(x), p * (x @ b) / (R * t), is_liquid) / (x @ b)
    return np.array([residual(n + 1e-20j * unit).imag * 1e20 for unit in np.eye(2)]) + np.log(n.sum() * R * t)


def solubilities(pair: list[Fluid], kij: list[float], t: float, p: float) -> tuple[float, float]:
    """The mole fraction of the second fluid in water, and that of water in it."""
    in_water, in_other = 0.0, 0.0
    for _ in range(15):
        ratios = np.exp(log_fugacities(pair, kij, t, p, in_water, True))
        ratios /= np.exp(log_fugacities(pair, kij, t, p, 1 - in_other, False))
        in_water = (1 - ratios[0]) / (ratios[1] - ratios[0])
        in_other = ratios[0] * (1 - in_water)
    return in_water, in_other
