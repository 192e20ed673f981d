//! Quantities such as `"2.103 MPa"`, converted to SI.

use mixflow_formula::suggestion;

/// The powers of metre, kilogram, second, mole and kelvin.
type Powers = [i32; 5];

/// What a key measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dimension {
    powers: Powers,
    name: &'static str,
}

const fn dimension(powers: Powers, name: &'static str) -> Dimension {
    Dimension { powers, name }
}

pub(crate) const NONE: Dimension = dimension([0; 5], "a plain number");
pub(crate) const LENGTH: Dimension = dimension([1, 0, 0, 0, 0], "a length (m)");
pub(crate) const WAVENUMBER: Dimension = dimension([-1, 0, 0, 0, 0], "a wavenumber (1/m)");
pub(crate) const TIME: Dimension = dimension([0, 0, 1, 0, 0], "a time (s)");
pub(crate) const TEMPERATURE: Dimension = dimension([0, 0, 0, 0, 1], "a temperature (K)");
pub(crate) const VELOCITY: Dimension = dimension([1, 0, -1, 0, 0], "a velocity (m/s)");
pub(crate) const ACCELERATION: Dimension = dimension([1, 0, -2, 0, 0], "an acceleration (m/s^2)");
pub(crate) const PRESSURE: Dimension = dimension([-1, 1, -2, 0, 0], "a pressure or energy density (Pa)");
pub(crate) const VISCOSITY: Dimension = dimension([-1, 1, -1, 0, 0], "a viscosity (Pa s)");
pub(crate) const MOLAR_MASS: Dimension = dimension([0, 1, 0, -1, 0], "a molar mass (kg/mol)");
pub(crate) const GAS_CONSTANT: Dimension = dimension([2, 1, -2, -1, -1], "a molar entropy (J/(mol K))");
pub(crate) const MOBILITY: Dimension = dimension([-3, 1, 1, 0, 0], "a mobility (kg s/m^3)");
/// These three are by mass, and by mole where the components have molar masses.
pub(crate) const DENSITY: [Dimension; 2] =
    [dimension([-3, 1, 0, 0, 0], "a mass density (kg/m^3)"), dimension([-3, 0, 0, 1, 0], "a molar density (mol/m^3)")];
pub(crate) const KAPPA: [Dimension; 2] = [
    dimension([7, -1, -2, 0, 0], "a gradient coefficient by mass (J m^5/kg^2)"),
    dimension([7, 1, -2, -2, 0], "a molar gradient coefficient (J m^5/mol^2)"),
];
pub(crate) const SPECIFIC_ENERGY: [Dimension; 2] = [
    dimension([2, 0, -2, 0, 0], "an energy per mass (J/kg)"),
    dimension([2, 1, -2, -1, 0], "an energy per mole (J/mol)"),
];

/// `factor`·10^`exponent` SI units. The power of ten is kept apart so that `80 nm` is the same number as `80e-9`.
#[derive(Clone, Copy)]
struct Unit {
    factor: f64,
    exponent: i32,
    powers: Powers,
}

const fn unit(factor: f64, exponent: i32, powers: Powers) -> Unit {
    Unit { factor, exponent, powers }
}

const MASS: Powers = [0, 1, 0, 0, 0];
const AMOUNT: Powers = [0, 0, 0, 1, 0];
const FORCE: Powers = [1, 1, -2, 0, 0];
const ENERGY: Powers = [2, 1, -2, 0, 0];
const VOLUME: Powers = [3, 0, 0, 0, 0];

/// The units that take a prefix.
const METRIC: [(&str, Unit); 13] = [
    ("m", unit(1.0, 0, LENGTH.powers)),
    ("g", unit(1.0, -3, MASS)),
    ("s", unit(1.0, 0, TIME.powers)),
    ("mol", unit(1.0, 0, AMOUNT)),
    ("K", unit(1.0, 0, TEMPERATURE.powers)),
    ("N", unit(1.0, 0, FORCE)),
    ("J", unit(1.0, 0, ENERGY)),
    ("cal", unit(4.184, 0, ENERGY)),
    ("Pa", unit(1.0, 0, PRESSURE.powers)),
    ("bar", unit(1.0, 5, PRESSURE.powers)),
    ("P", unit(1.0, -1, VISCOSITY.powers)),
    ("L", unit(1.0, -3, VOLUME)),
    ("l", unit(1.0, -3, VOLUME)),
];

const PREFIXES: [(&str, i32); 12] = [
    ("f", -15),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("m", -3),
    ("c", -2),
    ("d", -1),
    ("k", 3),
    ("M", 6),
    ("G", 9),
];

/// The other units, by their exact definitions.
const CUSTOMARY: [(&[&str], Unit); 17] = [
    (&["Å", "\u{212b}", "angstrom", "Angstrom"], unit(1.0, -10, LENGTH.powers)),
    (&["micron", "microns"], unit(1.0, -6, LENGTH.powers)),
    (&["in"], unit(0.0254, 0, LENGTH.powers)),
    (&["ft"], unit(0.3048, 0, LENGTH.powers)),
    (&["cc"], unit(1.0, -6, VOLUME)),
    (&["lb", "lbm"], unit(0.453_592_37, 0, MASS)),
    (&["lbmol"], unit(453.592_37, 0, AMOUNT)),
    (&["min"], unit(60.0, 0, TIME.powers)),
    (&["h", "hr"], unit(3600.0, 0, TIME.powers)),
    (&["day"], unit(86_400.0, 0, TIME.powers)),
    (&["atm"], unit(101_325.0, 0, PRESSURE.powers)),
    (&["bara"], unit(1.0, 5, PRESSURE.powers)),
    (&["psi", "psia"], unit(0.453_592_37 * 9.806_65 / (0.0254 * 0.0254), 0, PRESSURE.powers)),
    (&["Torr", "torr"], unit(101_325.0 / 760.0, 0, PRESSURE.powers)),
    (&["cp"], unit(1.0, -3, VISCOSITY.powers)),
    (&["dyn"], unit(1.0, -5, FORCE)),
    (&["erg"], unit(1.0, -7, ENERGY)),
];

/// Temperature scales: kelvin = (value + offset)·degree. They stand alone, never in a product.
const SCALES: [(&[&str], f64, f64); 3] = [
    (&["degC", "°C", "ºC", "℃", "celsius"], 273.15, 1.0),
    (&["degF", "°F", "ºF", "℉", "fahrenheit"], 459.67, 5.0 / 9.0),
    (&["degR", "°R", "ºR", "rankine"], 0.0, 5.0 / 9.0),
];

/// The SI value of a number with or without a unit, checked against the `expected` dimension. `None` if the text has
/// another form, and may be an expression.
pub(crate) fn convert(text: &str, expected: Option<Dimension>) -> Option<Result<f64, String>> {
    let plain = text.trim().replace(['−', '–'], "-");
    if crate::text::has_decimal_comma(&plain) {
        return Some(Err(format!(
            "`{text}` has a comma in its number; write a decimal point, and no thousands separator"
        )));
    }
    let longest = plain.find(|next: char| !next.is_ascii_digit() && !"+-.eE".contains(next)).unwrap_or(plain.len());
    let (value, unit) =
        (1..=longest.min(400)).rev().find_map(|len| Some((plain[..len].parse().ok()?, plain[len..].trim())))?;
    if unit.is_empty() {
        return Some(Ok(value));
    }
    (unit.starts_with(|first: char| first.is_alphabetic() || "°℃℉".contains(first)) || unit.starts_with("1/")).then(
        || {
            let (value, powers) = to_si(value, unit)?;
            match expected.filter(|expected| expected.powers != powers) {
                Some(expected) => Err(format!("`{text}` is not {}", expected.name)),
                None => Ok(value),
            }
        },
    )
}

fn to_si(value: f64, text: &str) -> Result<(f64, Powers), String> {
    let is_scale = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(&text.replace(' ', "")));
    if let Some((_, offset, degree)) = SCALES.iter().find(|(names, ..)| is_scale(names)) {
        return Ok(((value + offset) * degree, TEMPERATURE.powers));
    }
    const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
    let lowered =
        |next| SUPERSCRIPTS.chars().zip("0123456789-".chars()).find(|pair| pair.0 == next).map_or(next, |pair| pair.1);
    let text: String = text.replace("**", "^").chars().map(lowered).collect();
    let unit = product(&mut text.as_str(), false)?;
    let scaled = value * unit.factor;
    Ok((format!("{scaled}e{}", unit.exponent).parse().unwrap_or(scaled), unit.powers))
}

/// Factors joined by spaces, `*`, `·` or `/`, each with an optional power. A `/` divides by the next factor only.
fn product(rest: &mut &str, is_inner: bool) -> Result<Unit, String> {
    /// No real unit has more factors or higher powers, and within these nothing overflows.
    const LIMIT: i32 = 24;
    let mut total = unit(1.0, 0, [0; 5]);
    for _ in 0..LIMIT {
        let sign = if eat(rest, "/") { -1 } else { 1 };
        let factor =
            if !is_inner && eat(rest, "(") { product(rest, true)? } else { named(take(rest, is_in_name), rest)? };
        let has_caret = eat(rest, "^");
        let power = match take(rest, |next| next.is_ascii_digit() || next == '-') {
            "" if !has_caret => sign,
            digits => {
                sign * digits
                    .parse()
                    .ok()
                    .filter(|power| (-LIMIT..=LIMIT).contains(power))
                    .ok_or("a unit's power must be a small whole number")?
            }
        };
        total.factor *= factor.factor.powi(power);
        total.exponent += factor.exponent * power;
        total.powers = std::array::from_fn(|base| total.powers[base] + factor.powers[base] * power);
        take(rest, |next| next.is_whitespace() || "*·⋅.".contains(next));
        if if is_inner { eat(rest, ")") } else { rest.is_empty() } {
            return Ok(total);
        }
    }
    Err("the unit has too many factors".into())
}

fn is_in_name(next: char) -> bool {
    next.is_alphabetic() || next == '°'
}

fn named(name: &str, rest: &mut &str) -> Result<Unit, String> {
    let metric = |name: &str| METRIC.iter().find(|known| known.0 == name).map(|known| known.1);
    let prefixed = |&(prefix, exponent): &(&str, i32)| {
        metric(name.strip_prefix(prefix)?).map(|unit| Unit { exponent: unit.exponent + exponent, ..unit })
    };
    let customary = CUSTOMARY.iter().find(|known| known.0.contains(&name)).map(|known| known.1);
    customary.or_else(|| metric(name)).or_else(|| PREFIXES.iter().find_map(prefixed)).map(Ok).unwrap_or_else(|| {
        match name {
            "" if eat(rest, "1") => Ok(unit(1.0, 0, [0; 5])),
            "" => Err(format!("a unit's name is missing before `{rest}`")),
            "C" | "F" | "R" => Err(format!("the unit `{name}` is unknown; did you mean `deg{name}`?")),
            "psig" | "barg" => Err(format!("`{name}` is a gauge pressure; give the absolute one")),
            _ => {
                let common = ["MPa", "kPa", "Pa", "bar", "cP", "K", "nm", "um", "mm", "kg", "mol", "degC", "degF"];
                let known = common.into_iter().chain(CUSTOMARY.iter().map(|known| known.0[0]));
                Err(format!("the unit `{name}` is unknown{}", suggestion(name, known)))
            }
        }
    })
}

fn eat(rest: &mut &str, symbol: &str) -> bool {
    rest.strip_prefix(symbol).map(|after| *rest = after.trim_start()).is_some()
}

fn take<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|next| !belongs(next)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_the_habits_of_the_field() {
        for (text, dimension, expected) in [
            ("80 nm", LENGTH, 80e-9),
            ("−4Å", LENGTH, -4e-10),
            ("2 µm", LENGTH, 2e-6),
            ("2 um", LENGTH, 2e-6),
            ("2.103 MPa", PRESSURE, 2.103e6),
            ("2 bar", PRESSURE, 2e5),
            ("1 atm", PRESSURE, 101_325.0),
            ("1000 psi", PRESSURE, 6_894_757.293_168_36),
            ("3e2 J/m³", PRESSURE, 300.0),
            ("0.1 cP", VISCOSITY, 1e-4),
            ("1.5 mPa·s", VISCOSITY, 1.5e-3),
            ("56.85 degC", TEMPERATURE, 330.0),
            ("212 °F", TEMPERATURE, 373.15),
            ("16.04 g/mol", MOLAR_MASS, 0.01604),
            ("8.3 J/(mol K)", GAS_CONSTANT, 8.3),
            ("8.3 J mol^-1 K⁻¹", GAS_CONSTANT, 8.3),
            ("3.8 mol/L", DENSITY[1], 3800.0),
            ("0.7 g/cm3", DENSITY[0], 700.0),
            ("1e-18 J*m**5/mol^2", KAPPA[1], 1e-18),
            ("2 min", TIME, 120.0),
            (" 4 ", TIME, 4.0),
        ] {
            let value = convert(text, Some(dimension)).unwrap().unwrap();
            assert!((value / expected - 1.0).abs() < 1e-15, "{text} gave {value}");
        }
    }

    #[test]
    fn names_what_it_cannot_convert() {
        for (text, cause) in [
            ("3 nm", "is not a pressure"),
            ("3 Mpa", "did you mean `MPa`?"),
            ("3,5 bar", "comma"),
            ("3 psig", "gauge"),
            ("3 Pa^", "power"),
            ("3 Pa^-2147483648", "power"),
            ("3 J/(m", "missing"),
        ] {
            let message = convert(text, Some(PRESSURE)).unwrap().unwrap_err();
            assert!(message.contains(cause), "{text}: {message}");
        }
        assert!(convert("2*pi", None).is_none());
    }
}
