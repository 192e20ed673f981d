//! Each free energy against its textbook form, and the automatic derivatives against differences.

use mixflow_dense::Matrix;
use mixflow_energy::{BulkEnergy, CriticalPoint, DoubleWell, FloryHuggins, Order, PengRobinson, hessian_row};
use mixflow_formula::{BATCH, Formula, Scope};
use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const GAS_CONSTANT: f64 = 8.314_462_618_153_24;
const DECANE: CriticalPoint = CriticalPoint { temperature: 617.7, pressure: 2.103e6, acentric_factor: 0.4884 };
const METHANE: CriticalPoint = CriticalPoint { temperature: 190.564, pressure: 4.5992e6, acentric_factor: 0.01142 };

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}

fn blend(epsilon: f64) -> FloryHuggins {
    let chi = Matrix::from_fn(3, |i, j| [9.0, 1.5, 2.5, 0.7, 9.0][i + j]);
    FloryHuggins { thermal_energy: 1.7, chain_lengths: vec![1.0, 4.0, 30.0], chi, regularisation: vec![epsilon; 3] }
}

fn fluids(fluids: &[CriticalPoint], kij: f64, temperature: f64) -> PengRobinson {
    let count = fluids.len();
    PengRobinson::new(fluids, &Matrix::from_fn(count, |_, _| kij), temperature, GAS_CONSTANT, vec![1e-9; count])
}

fn formula() -> Formula {
    let scope = Scope { variables: &["a", "b", "c"], ..Scope::default() };
    Formula::parse("a^3*b + exp(b*c) + a*c^2", &scope).unwrap()
}

/// Energies of three components, each with a density at which it is far from ideal.
fn energies() -> [(Box<dyn BulkEnergy>, f64); 4] {
    let mixture = fluids(&[DECANE, METHANE, METHANE], 0.05, 330.0);
    [(Box::new(DoubleWell), 3.0), (Box::new(blend(1e-9)), 1.0), (Box::new(mixture), 3e3), (Box::new(formula()), 1.0)]
}

#[test]
fn derivatives_are_the_limits_of_differences() {
    let mut generator = ChaCha8Rng::seed_from_u64(0);
    for (energy, scale) in energies() {
        let state: [f64; 3] = std::array::from_fn(|_| scale * generator.random_range(0.2..0.9));
        let point = energy.at(&state);
        let step = 1e-5 * scale;
        for i in 0..3 {
            let [below, above] = [-step, step].map(|shift| {
                let mut moved = state;
                moved[i] += shift;
                energy.at(&moved)
            });
            assert_near(point.chemical_potential[i], (above.energy - below.energy) / (2.0 * step), 1e-6);
            for j in 0..3 {
                let slope = (above.chemical_potential[j] - below.chemical_potential[j]) / (2.0 * step);
                assert!((point.hessian[(i, j)] - slope).abs() < 1e-7 * point.hessian.magnitude());
            }
        }
    }
}

#[test]
fn many_cells_by_mass_agree_with_each_alone_by_moles() {
    const MASSES: [f64; 3] = [0.142, 0.016, 2.0];
    let mut generator = ChaCha8Rng::seed_from_u64(1);
    let cells = 2 * BATCH + 5;
    for (energy, scale) in energies() {
        let moles = Array2::from_shape_fn((3, cells), |_| scale * generator.random_range(0.2..0.9));
        let densities = Array2::from_shape_fn((3, cells), |(i, cell)| moles[(i, cell)] * MASSES[i]);
        for (order, rows) in [(Order::Value, 1), (Order::Gradient, 4), (Order::Hessian, 10)] {
            assert_eq!(order.rows(3), rows);
            let mut out = Array2::from_elem((rows, cells), f64::NAN);
            energy.expand(densities.view(), &MASSES, order, out.view_mut());
            for (found, state) in out.columns().into_iter().zip(moles.columns()) {
                let point = energy.at(&state.to_vec());
                let mut expected = [f64::NAN; 10];
                expected[0] = point.energy;
                for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                    expected[1 + i] = point.chemical_potential[i] / MASSES[i];
                    expected[hessian_row(3, i, j)] = point.hessian[(i, j)] / (MASSES[i] * MASSES[j]);
                }
                for (&found, expected) in found.iter().zip(expected) {
                    assert_near(found, expected, 1e-9);
                }
            }
        }
    }
}

/// Two and three components have dual numbers of their own, while four take one evaluation for each entry.
#[test]
fn the_derivatives_do_not_depend_on_how_many_components_are_variables() {
    let scope = Scope { variables: &["a", "b", "c", "d"], ..Scope::default() };
    let text = "a*log(b/(c + d)) + sqrt(a*c)/(1 + a*b*c) + tanh(a - b*c)*d + a^(b*c) - atan2(a*b, c)";
    let formula = Formula::parse(text, &scope).unwrap();
    let state = [0.7, 0.4, 1.3, 0.2];
    let expected = formula.at(&state);
    let densities = Array2::from_shape_vec((4, 1), state.into()).unwrap();
    for count in 1..=3 {
        let mut out = Array2::from_elem((Order::Hessian.rows(count), 1), f64::NAN);
        formula.expand(densities.view(), &[1.0; 4], Order::Hessian, out.view_mut());
        assert_near(out[(0, 0)], expected.energy, 1e-13);
        for i in 0..count {
            assert_near(out[(1 + i, 0)], expected.chemical_potential[i], 1e-13);
            for j in 0..=i {
                assert_near(out[(hessian_row(count, i, j), 0)], expected.hessian[(i, j)], 1e-13);
            }
        }
    }
}

#[test]
fn the_double_well_has_its_wells_at_zero_and_one() {
    let values = [[0.0, 1.0], [0.5, 1.0], [3.0, -1.0]].map(|state| DoubleWell.at(&state).energy);
    assert_eq!(values, [0.0, 1.0 / 16.0, 40.0]);
}

#[test]
fn flory_huggins_is_the_lattice_energy_at_any_total_density_and_has_no_pressure() {
    let a = 0.2_f64;
    let b = 0.3_f64;
    let c = 0.5_f64;
    let per_site = a * a.ln() + b * b.ln() / 4.0 + c * c.ln() / 30.0 + 1.5 * a * b + 2.5 * a * c + 0.7 * b * c;
    for total in [1.0, 3.0] {
        let point = blend(1e-9).at(&[a, b, c].map(|fraction| fraction * total));
        assert_near(point.energy, 1.7 * total * per_site, 1e-13);
        assert!(point.pressure.abs() < 1e-13);
    }
}

#[test]
fn the_logarithm_is_continued_smoothly_below_its_floor() {
    const FLOOR: f64 = 0.01;
    let [below, above] = [1.0 - 1e-9, 1.0 + 1e-9].map(|share| blend(FLOOR).at(&[share * FLOOR, 0.4, 0.6]));
    assert_near(below.energy, above.energy, 1e-8);
    assert_near(below.chemical_potential[0], above.chemical_potential[0], 1e-8);
    assert_near(below.hessian[(0, 0)], above.hessian[(0, 0)], 1e-8);
    assert!(blend(FLOOR).at(&[-FLOOR, 0.4, 0.6]).energy.is_finite());
}

#[test]
fn only_energies_with_logarithms_have_floors() {
    let floors = energies().map(|(energy, _)| energy.floors().map(<[f64]>::to_vec));
    assert_eq!(floors, [None, Some(vec![1e-9; 3]), Some(vec![1e-9; 3]), None]);
}

#[test]
fn peng_robinson_has_its_critical_point_where_the_fluid_has() {
    /// Z_c = P_c/(n_c RT_c), which the equation fixes for every fluid.
    const COMPRESSIBILITY: f64 = 0.307_401_308_7;
    for fluid in [DECANE, METHANE] {
        let thermal_energy = GAS_CONSTANT * fluid.temperature;
        let density = fluid.pressure / (COMPRESSIBILITY * thermal_energy);
        let point = fluids(&[fluid], 0.0, fluid.temperature).at(&[density]);
        assert_near(point.pressure, fluid.pressure, 1e-9);
        assert!((density * point.hessian[(0, 0)] / thermal_energy).abs() < 1e-8);
    }
}

#[test]
fn peng_robinson_has_the_pressure_of_the_cubic_equation() {
    let state = [3800.0, 3500.0];
    let temperature = 320.0;
    let kij = 0.05;
    let [first, second] = [DECANE, METHANE].map(|fluid| fluid.attraction(temperature, GAS_CONSTANT).sqrt());
    let first = first * state[0];
    let second = second * state[1];
    let cohesion = first * first + second * second + 2.0 * (1.0 - kij) * first * second;
    let packing = DECANE.covolume(GAS_CONSTANT) * state[0] + METHANE.covolume(GAS_CONSTANT) * state[1];
    let repulsion = GAS_CONSTANT * temperature * (state[0] + state[1]) / (1.0 - packing);
    let expected = repulsion - cohesion / (1.0 + 2.0 * packing - packing * packing);
    assert_near(fluids(&[DECANE, METHANE], kij, temperature).at(&state).pressure, expected, 1e-11);
}

/// The figures are those of NIST's teqp.
#[test]
fn peng_robinson_agrees_with_another_implementation() {
    let point = fluids(&[DECANE, METHANE], 0.0, 330.0).at(&[3814.6, 3513.2]);
    let found = [point.energy, point.chemical_potential[0], point.chemical_potential[1], point.pressure];
    let expected = [64_531_515.364, 1_012.921_364_8, 23_323.865_939, 21_273_780.29];
    for (found, expected) in found.into_iter().zip(expected) {
        assert_near(found, expected, 1e-7);
    }
}
