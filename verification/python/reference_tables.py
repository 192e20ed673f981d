"""Writes the tables that the crates `units` and `fluids` are tested against.

Run it at the root of the workspace, after `pip install pint CoolProp chemicals`. It reads nothing of mixflow.
"""

from collections.abc import Iterator
from typing import Any

import chemicals
import CoolProp
import pint
from CoolProp.CoolProp import PropsSI

PREFIXES = {
    "": "",
    "f": "femto",
    "p": "pico",
    "n": "nano",
    "u µ μ": "micro",
    "m": "milli",
    "c": "centi",
    "d": "deci",
    "k": "kilo",
    "M": "mega",
    "G": "giga",
}
# The symbol, and the words, of which pint knows the first.
METRIC = {
    "m": "meter metre",
    "g": "gram",
    "s": "second sec",
    "mol": "mole",
    "K": "kelvin",
    "N": "newton",
    "J": "joule",
    "cal": "calorie",
    "eV": "electron_volt electronvolt",
    "Da": "dalton",
    "Pa": "pascal",
    "bar": "bar",
    "P": "poise",
    "L": "liter litre",
    "l": "liter",
}
# pint's name, and mixflow's.
OTHERS = {
    "angstrom": "Å \u212b angstrom angstroms Angstrom",
    "micron": "micron microns",
    "inch": "in inch inches",
    "foot": "ft foot feet",
    "cc": "cc",
    "pound": "lb lbm",
    "mol*pound/gram": "lbmol",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "day days",
    "week": "week weeks",
    "year": "yr yrs year years",
    "amu": "amu",
    "hPa": "hPa hectopascal hectopascals",
    "mmHg": "mmHg",
    "atm": "atm",
    "bar": "bara",
    "psi": "psi psia",
    "torr": "Torr torr",
    "centipoise": "cp",
    "dyne": "dyn",
    "erg": "erg",
    "degC": "degC °C ºC ℃ celsius",
    "degF": "degF °F ºF ℉ fahrenheit",
    "degR": "degR °R ºR rankine",
}
BASES = ["m", "kg", "s", "mol", "K", "Pa", "Pa s", "kg/mol", "kg m/s^2", "kg m^2/s^2", "m^3"]

# Each fluid's names, of which the first is CoolProp's, if it has the fluid.
ALKANES = [
    "meth",
    "eth",
    "prop",
    "but",
    "pent",
    "hex",
    "hept",
    "oct",
    "non",
    "dec",
    "undec",
    "dodec",
    "tridec",
    "tetradec",
    "pentadec",
    "hexadec",
]
FLUIDS = [
    [("n-" if n > 2 else "") + stem.title() + "ane", f"C{n}", f"C{n if n > 1 else ''}H{2 * n + 2}"]
    for n, stem in enumerate(ALKANES, 1)
]
FLUIDS[-1].append("cetane")
FLUIDS.insert(4, ["IsoButane", "iC4", "i-butane", "2-methylpropane"])
FLUIDS.insert(6, ["Isopentane", "iC5", "i-pentane", "2-methylbutane"])
FLUIDS += [
    ["CarbonDioxide", "CO2"],
    ["Nitrogen", "N2"],
    ["HydrogenSulfide", "H2S", "hydrogen sulphide"],
    ["Hydrogen", "H2"],
    ["Oxygen", "O2"],
    ["Argon", "Ar"],
    ["Benzene", "C6H6"],
    ["Toluene", "C7H8", "methylbenzene"],
    ["CycloHexane", "C6H12"],
]


def unit_rows() -> Iterator[Any]:
    registry = pint.UnitRegistry()
    names = {name: unit for unit, names in OTHERS.items() for name in names.split()}
    for short, long in PREFIXES.items():
        for symbol, words in METRIC.items():
            spellings = [prefix + symbol for prefix in short.split(" ")]
            spellings += [long + word + plural for word in words.split() if "_" not in word for plural in ("", "s")]
            names.update(dict.fromkeys(spellings, long + words.split()[0]))
    yield f"# pint {pint.__version__}; a dalton is multiplied by the Avogadro constant"
    yield "name,base,one,hundred"
    for name, unit in names.items():
        counts = [registry.Quantity(float(count), unit) for count in (1, 100)]
        if unit.endswith(("dalton", "amu")):
            counts = [count * registry.avogadro_constant for count in counts]
        base = next(base for base in BASES if counts[0].is_compatible_with(base))
        yield ",".join([name, base] + [f"{count.to(base).magnitude:.15g}" for count in counts])


def fluid_rows() -> Iterator[Any]:
    yield f"# CoolProp {CoolProp.__version__}; the rest is from Yaws's handbook, in chemicals {chemicals.__version__}"
    yield "names,source,critical_temperature_K,critical_pressure_Pa,acentric_factor,molar_mass_kg_per_mol"
    for names in FLUIDS:
        # CoolProp has a newer equation for heptane, whose critical temperature is 1 K higher.
        if names[0] in CoolProp.__fluids__ and names[0] != "n-Heptane":
            source, values = "CoolProp", [PropsSI(key, names[0]) for key in ("Tcrit", "pcrit", "acentric", "M")]
        else:
            number = chemicals.CAS_from_any(names[0])
            values = [read(number, method="YAWS") for read in (chemicals.Tc, chemicals.Pc, chemicals.omega)]
            source, values = "Yaws", values + [chemicals.MW(number) / 1000]
        yield ",".join([";".join(names), source] + [f"{value:.7g}" for value in values])


for path, rows in [("crates/units/tests/pint.csv", unit_rows()), ("crates/fluids/tests/reference.csv", fluid_rows())]:
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(row + "\n" for row in rows)
