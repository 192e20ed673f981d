//! The units against an independent table, and the messages.

use mixflow_units::*;

/// Each row has a name, a unit in SI base units, and what 1 and 100 of the first are in the second.
#[test]
fn every_unit_agrees_with_pint() {
    let dimensions =
        [("m", LENGTH), ("s", TIME), ("K", TEMPERATURE), ("Pa", PRESSURE), ("Pa s", VISCOSITY), ("kg/mol", MOLAR_MASS)];
    for row in include_str!("pint.csv").lines().filter(|row| !row.starts_with('#')).skip(1) {
        let [name, base, one, hundred] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let dimension = dimensions.iter().find(|known| known.0 == base).map(|known| known.1);
        let (unit, dimension) = dimension.map_or((format!("{name}/({base})"), NONE), |known| (name.into(), known));
        // The dalton is taken as 1 g/mol, which it was exactly until 2019.
        let tolerance = if base == "kg/mol" { 2e-9 } else { 1e-14 };
        for (count, expected) in [(1, one), (100, hundred)] {
            let value = convert(&format!("{count} {unit}"), Some(dimension)).unwrap().unwrap();
            assert!((value / expected.parse::<f64>().unwrap() - 1.0).abs() < tolerance, "{row}: {value}");
        }
    }
}

#[test]
fn a_molecule_s_units_serve_a_mole() {
    // The Faraday constant and the atomic mass constant of CODATA 2022.
    for (text, dimension, expected) in
        [("1eV", SPECIFIC_ENERGY[1], 96_485.332_12), ("1 Da/Å^3", DENSITY[0], 1_660.539_068_92)]
    {
        assert!((convert(text, Some(dimension)).unwrap().unwrap() / expected - 1.0).abs() < 2e-9, "{text}");
    }
    assert!(convert("1 J", Some(SPECIFIC_ENERGY[1])).unwrap().is_err());
}

#[test]
fn a_hint_keeps_the_meaning() {
    for (text, dimension, hint) in [
        ("3 mpa", Some(PRESSURE), "; did you mean `MPa` or `mPa`?"),
        ("3 KPa", None, "; did you mean `kPa`?"),
        ("3 C", Some(TEMPERATURE), "; did you mean `degC`?"),
        ("3 TPa", Some(PRESSURE), ""),
        ("3 inHg", Some(PRESSURE), ""),
        ("3 ksi", Some(PRESSURE), ""),
        ("3 mM", Some(DENSITY[1]), ""),
        ("3 Nm", None, ""),
        ("3 cSt", Some(VISCOSITY), ""),
    ] {
        let message = convert(text, dimension).unwrap().unwrap_err();
        assert!(message.ends_with(&format!("is unknown{hint}")), "{text}: {message}");
    }
}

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
        ("2 m/ms^2", ACCELERATION, 2e6),
        ("2 ft/s", VELOCITY, 0.6096),
        ("2 1/nm", WAVENUMBER, 2e9),
        ("2 kg s/m^3", MOBILITY, 2.0),
        ("2 J m^5/kg^2", KAPPA[0], 2.0),
        ("2 kJ/kg", SPECIFIC_ENERGY[0], 2e3),
        ("2 eV/nm", KAPPA[0].or(FRACTION_KAPPA), 3.204_353_268e-10),
        ("2 m^5/(J s)", MOBILITY.or(FRACTION_MOBILITY), 2.0),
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
