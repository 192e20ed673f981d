"""Fits how each fluid mixes with water, for the crate `fluids`.

Run it at the root of the workspace, after fluid_tables.py, `pip install iapws` and `cargo build --release`. It takes
Henry's constants, water-gas.csv in verification/reference, and the rows of mixtures.csv there that are marked as fitted.
"""

import json
import subprocess
import tempfile

import numpy as np
from CoolProp.CoolProp import PropsSI
from cubic import Array, Fluid, log_fugacities, solubilities
from fluid_tables import DATA, listed, read, write
from iapws._iapws import _Henry
from scipy.optimize import least_squares, minimize_scalar
from thermo.interaction_parameters import IPDB

ROOM = 298.15
TEMPERATURES = np.linspace(280, 500, 12)
# The gases of IAPWS G7-04.
GUIDELINE = {"helium": "He", "neon": "Ne", "argon": "Ar", "krypton": "Kr", "xenon": "Xe", "hydrogen": "H2"}
GUIDELINE |= {"nitrogen": "N2", "oxygen": "O2", "carbon monoxide": "CO", "carbon dioxide": "CO2", "methane": "CH4"}
GUIDELINE |= {"hydrogen sulfide": "H2S", "ethane": "C2H6", "sulfur hexafluoride": "SF6"}
# kij outside water is not fitted for a fluid that hardly dissolves. This value is customary.
APOLAR = 0.5
# Henry's constants, in Pa, below which a fluid is taken to be like water, and like carbon dioxide.
SOLUBLE, SLIGHTLY_SOLUBLE = 2e7, 5e8
# A fluid with a critical temperature below this takes the β of methane, and any other that of carbon dioxide.
PERMANENT = 220

ROWS = [row for row in read("verification/reference/mixtures.csv") if row["fitted"]]


def kij_of(pair: list[Fluid], t: float, henry: float) -> float:
    """The kij in water that gives this Henry's constant. Its logarithm is linear in kij."""
    p = PropsSI("P", "T", t, "Q", 0, "Water")
    low, high = (log_fugacities(pair, [0, kij], t, p, 0, True)[1] for kij in (0, 1))
    return (np.log(henry) - low) / (high - low)


def by_guideline(pair: list[Fluid], gas: str) -> Array:
    values = [kij_of(pair, t, 1e6 * _Henry(t, gas)) for t in TEMPERATURES]
    return np.polyfit(TEMPERATURES / ROOM - 1, values, 3)[::-1]


def carbon_dioxide(pair: list[Fluid]) -> tuple[float, Array]:
    """kij outside water and in it. The guideline's curve is moved and tilted, to serve at high pressures."""
    curve = by_guideline(pair, "CO2")

    def errors(unknowns: Array) -> list[float]:
        found = []
        for row in (row for row in ROWS if row["x_light_liquid"]):
            t = float(row["T_K"])
            in_water = float(np.polyval((curve + [*unknowns[1:], 0, 0])[::-1], t / ROOM - 1))
            ours = solubilities(pair, [unknowns[0], in_water], t, float(row["p_Pa"]))
            measured = [row["x_light_liquid"], row["y_heavy_gas"]]
            found += [own / float(value) - 1 for own, value in zip(ours, measured) if value]
        return found

    unknowns = least_squares(errors, [0.2, 0, 0]).x
    return unknowns[0], curve + [*unknowns[1:], 0, 0]


def tension(fluids: list[str], shares: list[float], row: dict[str, str], keys: str) -> float:
    """Its relative error in a row, for water with some fluids."""
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as case:
        for name, share in zip(["water", *fluids], shares):
            case.write(f'[[component]]\nname = "{name}"\nfluid = "{name}"\ninitial = {share}\n')
        case.write(f"[domain]\nsize = [1]\ncells = [4]\n[free_energy]\ntemperature = {row['T_K']}\n{keys}")
        case.flush()
        command = ["target/release/mixflow", "equilibrium", case.name, "--json", "--pressure", row["p_Pa"]]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return abs(found["tension"] / float(row["tension_N_m"]) - 1)


def dioxide_error(beta: float, outside: float, inside: Array) -> float:
    def error(row: dict[str, str]) -> float:
        in_water = np.polyval(inside[::-1], float(row["T_K"]) / ROOM - 1)
        return tension(["CO2"], [1, 1], row, f"kappa_beta = {beta}\nkij = {outside}\nkij_in_water = [0, {in_water}]")

    return float(np.mean([error(row) for row in ROWS if row["tension_N_m"]]))


def methane_error(beta: float, of_dioxide: float) -> float:
    def error(row: dict[str, str]) -> float:
        share, between = float(row["methane_in_gas"]), 1 - np.cos(np.arccos(1 - beta) - np.arccos(1 - of_dioxide))
        matrix = f"[[0, {of_dioxide}, {beta}], [{of_dioxide}, 0, {between + 0.01}], [{beta}, {between + 0.01}, 0]]"
        return tension(["CO2", "methane"], [0.2, 1 - share, share], row, f"kappa_beta = {matrix}")

    return float(np.mean([error(row) for row in read("verification/reference/water-gas.csv")]))


def main() -> None:
    fluids, numbers, critical = {}, {}, {}
    for row, curves in zip(read(DATA + "fluids.csv"), read(DATA + "curves.csv")):
        slopes = [float(slope) for slope in curves["slopes"].split()]
        fluids[curves["name"]] = Fluid(float(row["critical_temperature"]), float(row["critical_pressure"]), slopes)
        numbers[curves["name"]] = row["cas"]
        critical[curves["name"]] = row["critical_temperature"]
    water = fluids.pop("water")
    like_dioxide, of_dioxide = carbon_dioxide([water, fluids["carbon dioxide"]])
    coarse = {"xatol": 5e-3}
    beta = minimize_scalar(dioxide_error, bounds=(0.1, 0.7), args=(like_dioxide, of_dioxide), options=coarse).x
    of_gases = minimize_scalar(methane_error, bounds=(0.3, 0.95), args=(beta,), options=coarse).x
    warming = by_guideline([water, fluids["ethane"]], "C2H6") * [0, 1, 1, 1]

    rows: list[dict[str, str]] = []
    for name, fluid in fluids.items():
        pair, known = [water, fluid], IPDB.tables["Sander Const"].get(f"{numbers[name]} {numbers['water']}")
        henry = 1e6 * _Henry(ROOM, GUIDELINE[name]) if name in GUIDELINE else np.exp(known["A"]) if known else np.inf
        is_apolar = name.endswith(("ane", "ene")) or henry > SLIGHTLY_SOLUBLE
        if name in GUIDELINE:
            inside, source = of_dioxide if name == "carbon dioxide" else by_guideline(pair, GUIDELINE[name]), "IAPWS"
        elif known:
            inside, source = warming * is_apolar + [kij_of(pair, ROOM, henry), 0, 0, 0], "Sander"
        else:
            # An alkane takes that of the one before it.
            source = "none"
            inside = np.array(
                [float(term) for term in next(r for r in rows[::-1] if "ane" in r["name"])["in_water"].split()]
            )
        outside = APOLAR if is_apolar else like_dioxide if henry > SOLUBLE else inside[0]
        row = {"name": name, "outside": listed([outside]), "in_water": listed(inside)}
        is_gas = float(critical[name]) < PERMANENT
        rows.append(row | {"beta": f"{of_gases if is_gas else beta:.3f}", "source": source})
    write(DATA + "water.csv", rows)


if __name__ == "__main__":
    main()
