//! The functions and words that people bring from other programs, and the hints for those that are unknown.

use mixflow_formula::{Formula, FormulaError, Scope, is_reserved, suggestion};
use num_dual::Dual2_64;

fn parse(text: &str) -> Result<Formula, FormulaError> {
    Formula::parse(text, &Scope { variables: &["x"], constants: &[], noise_seed: Some(7) })
}

fn value(text: &str, x: f64) -> f64 {
    parse(text).unwrap_or_else(|error| panic!("{text}: {error}")).value(&[x], 0)
}

/// Each at x = 0.3, by Python's `math`.
const SMOOTH: &[(&str, f64)] = &[
    ("sinh(x)", 0.3045202934471426),
    ("cosh(x)", 1.0453385141288605),
    ("sech(x)", 0.9566279119002483),
    ("sech(-x)", 0.9566279119002483),
    ("asin(x)", 0.3046926540153975),
    ("acos(x)", 1.2661036727794992),
    ("asinh(x)", 0.29567304756342244),
    ("acosh(1 + x)", 0.7564329108569596),
    ("atanh(x)", 0.30951960420311175),
    ("log10(x)", -0.5228787452803376),
    ("log2(x)", -1.7369655941662063),
    ("log1p(x)", 0.26236426446749106),
    ("expm1(x)", 0.3498588075760031),
    ("erf(x)", 0.3286267594591274),
    ("erf(-3*x)", -0.796908212422832),
    ("erfc(x)", 0.6713732405408726),
    ("erfc(20*x)", 2.1519736712498916e-17),
    ("cbrt(-x)", -0.6694329500821695),
    ("pow(-x, 3)", -0.026999999999999996),
    ("pow(2, x)", 1.2311444133449163),
    ("hypot(x, 2*x, 1)", 1.2041594578792296),
    ("mod(-7*x, 1 + x)", 0.5),
    ("mod(7*x, -1)", -0.8999999999999999),
    ("fmod(-7*x, 1 + x)", -0.8),
];

#[test]
fn smooth_functions_have_their_values_and_derivatives() {
    const STEP: f64 = 1e-5;
    for &(text, expected) in SMOOTH {
        let jet = parse(text).unwrap().value(&[Dual2_64::new(0.3, 1.0, 0.0)], 0);
        let [below, here, above] = [-STEP, 0.0, STEP].map(|step| value(text, 0.3 + step));
        assert!((here / expected - 1.0).abs() < 1e-14 && (jet.re / expected - 1.0).abs() < 1e-14, "{text}: {here}");
        let scale = here.abs() + jet.v1.abs() + jet.v2.abs();
        assert!((jet.v1 - (above - below) / (2.0 * STEP)).abs() < 1e-7 * scale, "{text}");
        assert!((jet.v2 - (above - 2.0 * here + below) / (STEP * STEP)).abs() < 1e-4 * scale, "{text}");
    }
}

#[test]
fn steps_and_logic_are_exact() {
    for (text, expected) in [
        ("floor(x) + 10*ceil(x) + 100*round(x) + 1000*trunc(x)", -2323.0),
        ("sign(x) + 10*sign(0) + 100*sign(-x)", 99.0),
        ("step(x) + 10*step(0) + 100*step(-x)", 110.0),
        ("heaviside(0) + heaviside(0, 2) + heaviside(x, 7)", 2.5),
        ("x % 2 + mod(-4, 2)", 1.5),
        ("clamp(x, -1, 1) + 10*clip(-x, -1, 1)", 9.0),
        ("floor(log10(-400*x))", 3.0),
        ("hypot(0, 0) + hypot(3e200, 4e200)/1e200 > 4.99", 1.0),
        ("erf(1/0) + sech(1e4)", 1.0),
        ("x > -3 & x < 0", 1.0),
        ("x > -3 && x > 0", 0.0),
        ("x > 0 | x < -2", 1.0),
        ("x > 0 || x < -3", 0.0),
        ("x < 0 or x > 0 and x > 1", 1.0),
        ("x < 0 AND 7", 1.0),
        ("not x > 0 and not not x", 1.0),
        ("not(x < 0) or 0", 0.0),
        ("!(x < 0) + 2*~(x > 0) + 4*(x ~= 1)", 6.0),
    ] {
        assert_eq!(value(text, -2.5), expected, "{text}");
    }
    for text in ["sqrt(x) or 1", "0 and sqrt(x)", "not sqrt(x)", "sign(sqrt(x))", "step(sqrt(x))", "mod(x, 0)"] {
        assert!(value(text, -2.5).is_nan(), "{text}");
    }
    assert!(parse(&"not ".repeat(500)).unwrap_err().cause.contains("nested deeper"));
}

#[test]
fn own_names_shadow_the_newer_words() {
    let constants = [("sign".into(), -1.0), ("not".into(), 3.0), ("or".into(), 5.0)];
    let scope = Scope { variables: &["erf", "and"], constants: &constants, noise_seed: None };
    assert_eq!(Formula::parse("not - sign*erf + and*or", &scope).unwrap().value(&[2.0, 7.0], 0), 40.0);
    assert!(Formula::parse("sign(1 - erf)", &scope).unwrap_err().cause.contains("needs a `*`"));
    assert!(is_reserved("tanh") && !["sign", "erf", "and", "step", "mod"].into_iter().any(is_reserved));
}

#[test]
fn noise_with_an_amplitude_is_found() {
    assert_eq!(parse("0.5 + if(x < 1, 0, -noise(0.01))").unwrap().fractional_noise(), Some(0.01));
    assert_eq!(parse("0.01*noise() + noise(0) + noise(-2)").unwrap().fractional_noise(), None);
}

#[test]
fn a_hint_mends_a_slip_and_never_changes_the_meaning() {
    for (typed, name) in [
        ("mobilty", "mobility"),
        ("tolerence", "tolerance"),
        ("kapa", "kappa"),
        ("stpe", "step"),
        ("ennd", "end"),
        ("Sin", "sin"),
        ("maxstep", "max_step"),
        ("critcal_temprature", "critical_temperature"),
    ] {
        assert_eq!(suggestion(typed, [name, "other"]), format!("; did you mean `{name}`?"));
    }
    for (typed, name) in [
        ("no-slip", "slip"),
        ("aperiodic", "periodic"),
        ("min_step", "max_step"),
        ("stop", "step"),
        ("steps", "step"),
        ("speed", "seed"),
        ("bdf3", "bdf2"),
        ("z+", "x+"),
        ("molar_volume", "molar_mass"),
    ] {
        assert_eq!(suggestion(typed, [name]), "", "{typed}");
    }
    for text in ["sinc(x)", "erfi(x)", "log3(x)", "acot(x)", "sqr(x)", "gamma(x)"] {
        assert!(!parse(text).unwrap_err().cause.contains("did you mean"), "{text}");
    }
    for text in ["random()", "rand", "Random(0, 1)"] {
        assert!(parse(text).unwrap_err().cause.contains("noise()"), "{text}");
    }
}
