//! The units, by name.

use crate::dimension::{LENGTH, MOLAR_MASS, PRESSURE, Powers, TEMPERATURE, TIME, VISCOSITY};

/// `factor`·10^`exponent` SI units. The power of ten is kept apart so that `80 nm` is the same number as `80e-9`.
#[derive(Clone, Copy)]
pub(crate) struct Unit {
    pub(crate) factor: f64,
    pub(crate) exponent: i32,
    pub(crate) powers: Powers,
    /// Whether it is a unit of one molecule, which may stand for that of a mole of them.
    pub(crate) is_molecular: bool,
}

pub(crate) const fn unit(factor: f64, exponent: i32, powers: Powers) -> Unit {
    Unit { factor, exponent, powers, is_molecular: false }
}

const fn molecular(unit: Unit) -> Unit {
    Unit { is_molecular: true, ..unit }
}

/// The molecules in a mole, exactly.
pub(crate) const AVOGADRO: f64 = 6.022_140_76e23;

const MASS: Powers = [0, 1, 0, 0, 0];
const AMOUNT: Powers = [0, 0, 0, 1, 0];
const FORCE: Powers = [1, 1, -2, 0, 0];
const ENERGY: Powers = [2, 1, -2, 0, 0];
const VOLUME: Powers = [3, 0, 0, 0, 0];

/// The units that take a prefix: the symbol, and the words, which may be plural.
const METRIC: [(&str, &[&str], Unit); 15] = [
    ("m", &["metre", "meter"], unit(1.0, 0, LENGTH.powers)),
    ("g", &["gram"], unit(1.0, -3, MASS)),
    ("s", &["second", "sec"], unit(1.0, 0, TIME.powers)),
    ("mol", &["mole"], unit(1.0, 0, AMOUNT)),
    ("K", &["kelvin"], unit(1.0, 0, TEMPERATURE.powers)),
    ("N", &["newton"], unit(1.0, 0, FORCE)),
    ("J", &["joule"], unit(1.0, 0, ENERGY)),
    ("cal", &["calorie"], unit(4.184, 0, ENERGY)),
    ("eV", &["electronvolt"], molecular(unit(1.602_176_634, -19, ENERGY))),
    ("Da", &["dalton"], molecular(unit(1.0, -3, MOLAR_MASS.powers))),
    ("Pa", &["pascal"], unit(1.0, 0, PRESSURE.powers)),
    ("bar", &["bar"], unit(1.0, 5, PRESSURE.powers)),
    ("P", &["poise"], unit(1.0, -1, VISCOSITY.powers)),
    ("L", &["litre"], unit(1.0, -3, VOLUME)),
    ("l", &["liter"], unit(1.0, -3, VOLUME)),
];

const PREFIXES: [(&[&str], &str, i32); 10] = [
    (&["f"], "femto", -15),
    (&["p"], "pico", -12),
    (&["n"], "nano", -9),
    (&["u", "µ", "μ"], "micro", -6),
    (&["m"], "milli", -3),
    (&["c"], "centi", -2),
    (&["d"], "deci", -1),
    (&["k"], "kilo", 3),
    (&["M"], "mega", 6),
    (&["G"], "giga", 9),
];

/// The other units, by their exact definitions.
const CUSTOMARY: [(&[&str], Unit); 22] = [
    (&["Å", "\u{212b}", "angstrom", "angstroms", "Angstrom"], unit(1.0, -10, LENGTH.powers)),
    (&["micron", "microns"], unit(1.0, -6, LENGTH.powers)),
    (&["in", "inch", "inches"], unit(0.0254, 0, LENGTH.powers)),
    (&["ft", "foot", "feet"], unit(0.3048, 0, LENGTH.powers)),
    (&["cc"], unit(1.0, -6, VOLUME)),
    (&["lb", "lbm"], unit(0.453_592_37, 0, MASS)),
    (&["lbmol"], unit(453.592_37, 0, AMOUNT)),
    (&["min", "mins", "minute", "minutes"], unit(60.0, 0, TIME.powers)),
    (&["h", "hr", "hrs", "hour", "hours"], unit(3600.0, 0, TIME.powers)),
    (&["day", "days"], unit(86_400.0, 0, TIME.powers)),
    (&["week", "weeks"], unit(7.0 * 86_400.0, 0, TIME.powers)),
    (&["yr", "yrs", "year", "years"], unit(365.25 * 86_400.0, 0, TIME.powers)),
    (&["amu"], molecular(unit(1.0, -3, MOLAR_MASS.powers))),
    // Hecto is no general prefix, since `hbar` is not a pressure.
    (&["hPa", "hectopascal", "hectopascals"], unit(1.0, 2, PRESSURE.powers)),
    (&["mmHg"], unit(13.5951 * 9.806_65, 0, PRESSURE.powers)),
    (&["atm"], unit(101_325.0, 0, PRESSURE.powers)),
    (&["bara"], unit(1.0, 5, PRESSURE.powers)),
    (&["psi", "psia"], unit(0.453_592_37 * 9.806_65 / (0.0254 * 0.0254), 0, PRESSURE.powers)),
    (&["Torr", "torr"], unit(101_325.0 / 760.0, 0, PRESSURE.powers)),
    (&["cp"], unit(1.0, -3, VISCOSITY.powers)),
    (&["dyn"], unit(1.0, -5, FORCE)),
    (&["erg"], unit(1.0, -7, ENERGY)),
];

/// Temperature scales: kelvin = (value + offset)·degree. They stand alone, never in a product.
pub(crate) const SCALES: [(&[&str], f64, f64); 3] = [
    (&["degC", "°C", "ºC", "℃", "celsius"], 273.15, 1.0),
    (&["degF", "°F", "ºF", "℉", "fahrenheit"], 459.67, 5.0 / 9.0),
    (&["degR", "°R", "ºR", "rankine"], 0.0, 5.0 / 9.0),
];

/// Every name, with its unit. Where two units have one name, the first has it.
pub(crate) fn all() -> &'static [(String, Unit)] {
    static ALL: std::sync::LazyLock<Vec<(String, Unit)>> = std::sync::LazyLock::new(|| {
        let mut all = Vec::new();
        for (names, unit) in CUSTOMARY {
            all.extend(names.iter().map(|&name| (name.into(), unit)));
        }
        for (short, long, exponent) in std::iter::once((&[""][..], "", 0)).chain(PREFIXES) {
            for (symbol, words, unit) in METRIC {
                let symbols = short.iter().map(|short| format!("{short}{symbol}"));
                let words = words.iter().flat_map(|word| [format!("{long}{word}"), format!("{long}{word}s")]);
                let unit = Unit { exponent: unit.exponent + exponent, ..unit };
                all.extend(symbols.chain(words).map(|name| (name, unit)));
            }
        }
        all
    });
    &ALL
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_name_has_a_reference_value() {
        let reference = include_str!("../tests/pint.csv");
        let scales = super::SCALES.iter().flat_map(|scale| scale.0).copied();
        for name in super::all().iter().map(|known| known.0.as_str()).chain(scales) {
            assert!(reference.contains(&format!("\n{name},")), "{name} is not in tests/pint.csv");
        }
    }
}
