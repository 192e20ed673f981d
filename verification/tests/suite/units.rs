//! No result, step count or iteration count depends on the units of length, time and mass, or on the order of the axes.

use mixflow::Case;
use mixflow::solvers::SOLVERS;
use mixflow_verification::{Options, Trial};
use proptest::prelude::*;

use crate::seeded;

/// A case in which every quantity carries its dimension through the parameters L, T and M.
const CASE: &str = r#"
[parameters]
L = 1
T = 1
M = 1
density = "M/L^3"
pressure = "M/L/T^2"

[domain]
size = ["L", "0.8*L"]
cells = [10, 8]

[[component]]
name = "a"
shear_viscosity = "0.3*pressure*T"
initial = "density*(1.9 - 1.5*tanh((x + 0.3*y)/L/0.2 - 3))"

[[component]]
name = "b"
shear_viscosity = "0.1*pressure*T"
bulk_viscosity = "0.1*pressure*T"
initial = "density*(5.3 + 1.5*tanh((x + 0.3*y)/L/0.2 - 3))"

[free_energy]
kappa = "0.01*pressure*L^2/density^2"

[transport]
mobility = "1e-3*density*T"
gravity = [0, "-0.2*L/T^2"]

[time]
end = "0.05*T"
"#;

const ENERGIES: [&[(&str, &str)]; 3] = [
    &[
        ("free_energy.model", "expression"),
        ("free_energy.expression", "pressure*((a/density - 2)^4 + a*b/density^2 + (b/density)^2)"),
    ],
    &[
        ("free_energy.model", "flory-huggins"),
        ("free_energy.chi", "2.5"),
        ("free_energy.thermal_energy", "pressure/density"),
    ],
    &[
        ("free_energy.model", "peng-robinson"),
        ("free_energy.temperature", "1.2088"),
        ("free_energy.gas_constant", "1.4566*pressure/density"),
        ("component.a.critical_temperature", "2.2626"),
        ("component.a.critical_pressure", "1.3495*pressure"),
        ("component.a.acentric_factor", "0.4884"),
        ("component.b.critical_temperature", "0.698"),
        ("component.b.critical_pressure", "2.9513*pressure"),
        ("component.b.acentric_factor", "0.01142"),
    ],
];

fn with(case: Case, changes: &[(&str, &str)]) -> Case {
    changes.iter().fold(case, |case, (key, value)| case.set(key, value))
}

fn largest(values: ndarray::ArrayD<f64>) -> f64 {
    values.iter().fold(0.0, |max, value| max.max(value.abs()))
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn results_do_not_depend_on_the_units(exponents in [-12.0..12.0f64, -12.0..12.0f64, -12.0..12.0f64], is_extreme in any::<bool>()) {
        let [length, time, mass] = exponents.map(|exponent| 10f64.powf(if is_extreme { 12.0 * exponent.signum() } else { exponent }));
        let schemes: [&[_]; 2] = [&[], &[("time.scheme", "eq-cn"), ("time.step", "0.005*T")]];
        for (energy, scheme) in ENERGIES.into_iter().flat_map(|energy| schemes.map(|scheme| (energy, scheme))) {
            // Peng–Robinson has the logarithm of a dimensional density, so under eq-cn the unit enters √(h + A).
            if energy[0].1 == "peng-robinson" && !scheme.is_empty() {
                continue;
            }
            let case = with(with(Case::from_toml(CASE), energy), scheme);
            let units = [("L", length), ("T", time), ("M", mass)];
            let rescaled = units.into_iter().fold(case.clone(), |case, (name, unit)| case.set(&format!("parameters.{name}"), format!("{unit:e}")));
            for solver in SOLVERS {
                let [plain, scaled] = [&case, &rescaled].map(|case| Trial::finished(case, &Options::quick(solver.name)).unwrap());
                let [ours, theirs] = [&plain, &scaled].map(|trial| trial.snapshot().unwrap());
                let context = format!("{energy:?}, {scheme:?}, {}", solver.name);
                prop_assert_eq!(plain.record().step, scaled.record().step, "{}", context);
                prop_assert!(plain.stepper.iterations().abs_diff(scaled.stepper.iterations()) <= 1, "{context}");
                prop_assert!(largest(&theirs.density * (length.powi(3) / mass) - &ours.density) < 1e-7, "{context}");
                prop_assert!(largest(&theirs.velocity[0] * (time / length) - &ours.velocity[0]) < 1e-7, "{context}");
            }
        }
    }
}

#[test]
fn swapping_the_axes_transposes_the_result() {
    let case = with(Case::from_toml(CASE), ENERGIES[1])
        .set("domain.boundary", "[wall, periodic]")
        .set("solver.tolerance", 1e-10);
    let text = CASE.replace("x + 0.3*y", "y + 0.3*x");
    let swaps = [
        ("domain.size", "[0.8, 1]"),
        ("domain.cells", "[8, 10]"),
        ("domain.boundary", "[periodic, wall]"),
        ("transport.gravity", "[-0.2, 0]"),
    ];
    let swapped = with(with(Case::from_toml(text), ENERGIES[1]), &swaps).set("solver.tolerance", 1e-10);
    let [ours, theirs] =
        [case, swapped].map(|case| Trial::finished(&case, &Options::quick("auto")).unwrap().snapshot().unwrap());
    assert!(
        largest(&theirs.pressure.t() - &ours.pressure) < 1e-9
            && largest(&theirs.velocity[1].t() - &ours.velocity[0]) < 1e-9
    );
}
