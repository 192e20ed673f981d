//! What is measured on a state, and estimated from it.

use std::f64::consts::SQRT_2;

use mixflow_analysis::{Scales, cells_as_text, interface_area, steepest_interface, tension};
use mixflow_model::{Model, State};

use crate::{assert_near, blend, typed};

pub(crate) fn state(model: &Model, density: impl Fn(usize, f64) -> f64 + Sync) -> State {
    let mut state = State::zeros(model);
    (0..model.count()).for_each(|i| state.fill(i, |_, [x, ..]| density(i, x)));
    state
}

#[test]
fn a_tanh_profile_has_the_quartics_tension_and_width() {
    let mut model = typed(1, "0.25*(a^2 - 1)^2");
    model.flow = false;
    let step = state(&model, |_, x| (x / SQRT_2).tanh());
    assert_near(interface_area(&model, &step).unwrap(), 1.0, 1e-9);
    assert_near(tension(&model, &step).unwrap(), 2.0 * SQRT_2 / 3.0, 1e-3);
    assert_near(steepest_interface(&model, &step).unwrap(), 20.0 * SQRT_2, 1e-3);
    assert_near(Scales::of(&model, &step).cells_per_interface.unwrap(), 20.0 * SQRT_2, 1e-6);
    assert!(interface_area(&model, &state(&model, |_, x| 10.0 + 0.1 * x.sin())).is_none());
}

#[test]
fn a_blend_without_mobility_has_the_width_of_any_other() {
    for flow in [false, true] {
        let mut model = blend(&[1.0, 1.0], &[3.0]);
        model.flow = flow;
        // At equal shares the cutoff is k² = χ − 2.
        let scales = Scales::of(&model, &state(&model, |i, x| 0.5 + [0.4, -0.4][i] * x.tanh()));
        assert_near(scales.interface_width.unwrap(), 8f64.sqrt(), 1e-6);
        assert!(scales.warnings().is_empty());
    }
}

#[test]
fn a_stratified_gas_has_the_numbers_of_its_fall() {
    // c² = ρh″, and U² = gLΔρ/ρ = 16.
    let mut model = typed(1, "2*a^2");
    (model.gravity[0], model.components[0].shear_viscosity) = (-0.6, 0.04);
    let scales = Scales::of(&model, &state(&model, |_, x| if x < 0.0 { 6.0 } else { 2.0 }));
    assert_near(scales.sound_speed.unwrap(), 8f64.sqrt(), 1e-12);
    assert_near(scales.mach.unwrap(), SQRT_2, 1e-12);
    assert_near(scales.reynolds.unwrap(), 16_000.0, 1e-12);
    assert_near(scales.cell_reynolds.unwrap(), 40.0, 1e-12);
    assert_eq!((scales.interface_width, scales.warnings().len()), (None, 2));
}

#[test]
fn one_cell_is_singular() {
    assert_eq!([1.02, 1.2].map(|cells| cells_as_text(cells, 2)), ["1 cell", "1.2 cells"]);
}

#[test]
fn a_gas_has_a_speed_of_sound_in_any_units_and_a_blend_has_none() {
    let gas = typed(1, "2e-20*a^2");
    assert_near(Scales::of(&gas, &state(&gas, |_, _| 1.0)).sound_speed.unwrap(), 2e-10, 1e-12);
    let blend = blend(&[1.0, 7.0], &[0.3]);
    assert_eq!(Scales::of(&blend, &state(&blend, |i, _| [0.3, 0.7][i])).sound_speed, None);
}
