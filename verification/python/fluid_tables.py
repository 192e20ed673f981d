"""Fits the pure fluids' tables of the crate `fluids`, and copies the groups' coefficients.

Run it at the root of the workspace, after `pip install CoolProp thermo`. crates/fluids/data/README.md has the forms.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass

import CoolProp
import numpy as np
from CoolProp.CoolProp import PropsSI
from cubic import Array, Fluid, log_fugacities, slopes_of_1978
from scipy.optimize import least_squares
from thermo import Chemical
from thermo.group_contribution.ppr78 import EPPR78_INTERACTIONS_BY_STR

DATA = "crates/fluids/data/"
# The liquid's curves hold up to this share of the critical temperature.
WARMEST = 0.92


def read(path: str) -> list[dict[str, str]]:
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write(path: str, rows: list[dict[str, str]]) -> None:
    with open(path, "w", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def listed(values: Array | list[float]) -> str:
    return " ".join(f"{value:.6g}" for value in values)


@dataclass
class Source:
    """What is known of a fluid: from CoolProp, and what that lacks from thermo."""

    name: str
    chemical: Chemical

    def has(self, key: str) -> bool:
        try:
            return all(PropsSI(key, "T", 0.8 * self.chemical.Tc, "Q", share, self.name) > 0 for share in (0, 1))
        except ValueError:
            return False

    def saturated(self, key: str, temperatures: Array) -> Array:
        own = self.chemical
        if self.has(key):
            return np.array([PropsSI(key, "T", t, "Q", 0, self.name) for t in temperatures])
        of = {"P": own.VaporPressure, "I": own.SurfaceTension, "V": own.ViscosityLiquid, "Dmolar": own.VolumeLiquid}
        values = np.array([of[key].T_dependent_property(t) for t in temperatures])
        return 1 / values if key == "Dmolar" else values

    def gas_viscosity(self, t: float, key: str = "Dmolar", value: float = 1e-6) -> float:
        """That of the dilute gas, unless a state is given and CoolProp reaches it."""
        try:
            return PropsSI("V", "T", t, key, value, self.name)
        except ValueError:
            return self.chemical.ViscosityGas.T_dependent_property(t)

    def viscosities(self, fluid: Fluid, cold: Array) -> Iterator[tuple[float, float, float]]:
        """Temperatures, packings and viscosities: along the saturation curve, and compressed up to 60 MPa."""
        for t, p, viscosity in zip(cold, self.saturated("P", cold), self.saturated("V", cold)):
            yield from [(t, fluid.packing(t, p, True), viscosity)] * 3
            yield from [(t, fluid.packing(t, p, False), self.gas_viscosity(t, "Q", 1))] * 3
        for t in np.geomspace(max(cold[0], 0.55 * fluid.tc), max(500, 1.1 * fluid.tc), 10) if self.has("V") else []:
            for p in (2e6, 6e6, 12e6, 25e6, 60e6):
                if p < 12 * fluid.pc or t > 250:
                    is_liquid = t > fluid.tc or p > fluid.pc or p > PropsSI("P", "T", t, "Q", 0, self.name)
                    try:
                        yield t, fluid.packing(t, p, is_liquid), PropsSI("V", "T", t, "P", p, self.name)
                    except ValueError:
                        pass  # It is solid there.


def fitted_slopes(fluid: Fluid, cold: Array, pressures: Array) -> list[float]:
    """Those under which both phases have one fugacity at the measured vapour pressures."""

    def gaps(slopes: Array) -> list[float]:
        pair = [Fluid(fluid.tc, fluid.pc, list(slopes))] * 2
        states = zip(cold, pressures)
        return [np.subtract(*(log_fugacities(pair, [0, 0], *at, 0, own)[0] for own in (True, False))) for at in states]

    return list(least_squares(gaps, fluid.slopes).x)


def fit(basis: list[Array], values: Array, scales: Array) -> Array:
    return np.linalg.lstsq(np.array(basis).T / scales[:, None], values / scales, rcond=None)[0]


def curves(row: dict[str, str]) -> dict[str, str]:
    source = Source(row["coolprop"], Chemical(row["cas"]))
    own = source.chemical
    fluid = Fluid(float(row["critical_temperature"]), float(row["critical_pressure"]), [])
    fluid.slopes = slopes_of_1978(float(row["acentric_factor"]))
    triple = PropsSI("Ttriple", source.name) if source.has("P") else own.Tm
    cold = np.linspace(max(triple + 0.01, 0.35 * fluid.tc), WARMEST * fluid.tc, 24)
    if row["groups"] == "":
        fluid.slopes = fitted_slopes(fluid, cold, source.saturated("P", cold))

    tau, densities, tensions = 1 - cold / fluid.tc, source.saturated("Dmolar", cold), source.saturated("I", cold)
    warm = np.geomspace(cold[0], max(600, 1.1 * fluid.tc), 20)
    dilute = np.polyfit(np.log(warm / fluid.tc), np.log([source.gas_viscosity(t) for t in warm]), 3)[::-1]
    t, packed, viscosity = np.array(list(source.viscosities(fluid, cold))).T
    entropy = np.array([fluid.entropy(*state) for state in zip(t, packed)])
    excess = np.log(viscosity) - np.polyval(dilute[::-1], np.log(t / fluid.tc))
    origins = ["CoolProp" if source.has(key) else "thermo" for key in ("Dmolar", "I", "V")]
    return {
        "name": row["names"].split(";")[0],
        "coldest": f"{cold[0]:.1f}",
        "slopes": listed(fluid.slopes),
        "density": listed(fit([tau ** (k / 3) for k in range(4)], densities, densities)),
        "tension": listed(fit([tau ** (1.26 + k / 2) for k in range(3)], tensions, tensions)),
        "dilute_viscosity": listed(dilute),
        "dense_viscosity": listed(fit([entropy**k for k in range(1, 5)], excess, np.ones(len(t)))),
        "greatest_entropy": listed([entropy.max()]),
        "sources": " ".join(origins),
    }


def group_rows(fluids: list[dict[str, str]]) -> Iterator[dict[str, str]]:
    groups = list(dict.fromkeys(part.split(":")[0] for row in fluids for part in row["groups"].split()))
    for index, first in enumerate(groups):
        for second in groups[index + 1 :]:
            a, b = EPPR78_INTERACTIONS_BY_STR.get((first, second), (0, 0))
            if a != 0:
                yield {"first": first, "second": second, "a_MPa": str(a), "b_MPa": str(b)}


if __name__ == "__main__":
    print("CoolProp", CoolProp.__version__)
    table = read(DATA + "fluids.csv")
    write(DATA + "curves.csv", [curves(row) for row in table])
    write(DATA + "groups.csv", list(group_rows(table)))
