//! Shapes whose volume, area and Euler number are known.

use std::f64::consts::{PI, TAU};

use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_morphology::{DividingSurface, Phase, StructureFactor};

fn grid(cells: &[usize], boundary: Boundary) -> Grid {
    Grid::new(&cells.iter().map(|&count| Axis::new(count, count as f64, 0.0, boundary)).collect::<Vec<_>>()).unwrap()
}

fn sampled(grid: &Grid, value: impl Fn([f64; 3]) -> f64) -> Vec<f64> {
    (0..grid.cell_count()).map(|number| value(grid.centre(grid.cell(number)))).collect()
}

/// The phase in which `depth` is positive, with a profile that decays over so many cells.
fn phase(grid: Grid, decay: f64, depth: impl Fn([f64; 3]) -> f64) -> Phase {
    let shares = sampled(&grid, |point| 1.0 / (1.0 + (-depth(point) / decay).exp()));
    let shares = shares.into_iter().map(|share| share as f32).collect();
    Phase { grid, is_axisymmetric: false, shares, surface: DividingSurface::Halfway }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}

#[test]
fn a_sphere_on_the_corner_of_a_periodic_box_is_one_ball_however_sharp() {
    let centre = [1.3, 30.6, 0.2];
    let distance = |point: [f64; 3]| {
        (0..3).map(|axis| (point[axis] - centre[axis] + 16.0).rem_euclid(32.0) - 16.0).fold(0.0, f64::hypot)
    };
    for decay in [1e-3, 0.75, 1.5] {
        let ball = phase(grid(&[32; 3], Boundary::Periodic), decay, |point| 9.0 - distance(point));
        let [region] = ball.regions().list[..] else { panic!("it is not one region") };
        assert_near(region.volume, 4.0 / 3.0 * PI * 729.0, 0.01);
        assert_near(region.area, 4.0 * PI * 81.0, 0.015);
        assert_near(ball.area(), region.area, 1e-3);
        assert!(distance(region.centre) < 0.05 && ball.euler_number() == 1 && ball.cluster_count() == 1);
    }
}

#[test]
fn the_euler_number_counts_regions_less_loops_plus_cavities() {
    let radius = |[x, y, z]: [f64; 3]| (x - 12.0).hypot(y - 12.0).hypot(z - 12.0);
    let euler = |boundary, depth: &dyn Fn([f64; 3]) -> f64| phase(grid(&[24; 3], boundary), 0.75, depth).euler_number();
    let rod = |[x, y, _]: [f64; 3]| 4.0 - (x - 12.0).hypot(y - 12.0);
    assert_eq!(euler(Boundary::Wall, &|point| 2.0 - (radius(point) - 7.0).abs()), 2);
    assert_eq!(euler(Boundary::Wall, &|[x, y, z]| 3.0 - ((x - 12.0).hypot(y - 12.0) - 7.0).hypot(z - 12.0)), 0);
    assert_eq!(euler(Boundary::Wall, &rod), 1);
    assert_eq!(euler(Boundary::Periodic, &rod), 0);
    assert_eq!(euler(Boundary::Periodic, &|point| radius(point) - 7.0), 1);
}

#[test]
fn a_surface_ends_at_walls_and_solids() {
    let mut half_disc = phase(grid(&[40, 24], Boundary::Wall), 0.75, |[x, y, _]| 12.0 - (x - 20.0).hypot(y - 4.0));
    for number in (0..half_disc.shares.len()).filter(|number| number % 24 < 4) {
        half_disc.shares[number] = f32::NAN;
    }
    let [region] = half_disc.regions().list[..] else { panic!("it is not one region") };
    assert_near(region.volume, 0.5 * PI * 144.0, 0.005);
    assert_near(region.area, PI * 12.0, 0.005);
    assert_near(phase(grid(&[40, 24], Boundary::Wall), 0.75, |[x, ..]| x - 13.3).area(), 24.0, 1e-6);
    assert_near(phase(grid(&[40], Boundary::Wall), 0.75, |[x, ..]| 5.2 - (x - 13.3).abs()).area(), 2.0, 1e-6);
}

#[test]
fn a_body_of_revolution_has_its_true_volume_and_its_rings_are_tori() {
    let depth = |[x, y, _]: [f64; 3]| (10.0 - x.hypot(y - 14.0)).max(6.0 - (x - 20.0).hypot(y - 36.0));
    let both = Phase { is_axisymmetric: true, ..phase(grid(&[32, 48], Boundary::Wall), 0.75, depth) };
    let [ball, ring] = both.regions().list[..] else { panic!("there are not two regions") };
    assert_near(ball.volume, 4.0 / 3.0 * PI * 1000.0, 0.01);
    assert_near(ball.area, 4.0 * PI * 100.0, 0.01);
    assert_near(ring.volume, TAU * 20.0 * PI * 36.0, 0.01);
    assert_near(ring.area, TAU * 20.0 * TAU * 6.0, 0.01);
    assert_eq!(both.euler_number(), 1);
}

#[test]
fn the_equimolar_surface_encloses_the_sum_of_the_shares() {
    let decay = 1.2;
    let mut disc = phase(grid(&[48, 48], Boundary::Wall), decay, |[x, y, _]| 8.0 - (x - 24.2).hypot(y - 23.5));
    disc.surface = DividingSurface::Equimolar;
    let radius = (64.0 + (PI * decay).powi(2) / 3.0).sqrt();
    let [region] = disc.regions().list[..] else { panic!("it is not one region") };
    assert_near(region.volume, PI * radius * radius, 1e-3);
    assert_near(region.area, TAU * radius, 3e-3);
}

#[test]
fn a_pure_mode_has_its_wavelength_and_a_uniform_field_has_none() {
    let length =
        |grid: Grid, value: &dyn Fn([f64; 3]) -> f64| StructureFactor::of(&grid, sampled(&grid, value)).domain_length();
    let oblique = |[x, y, _]: [f64; 3]| 2.0 + (TAU * (3.0 * x / 30.0 - 2.0 * y / 21.0) + 0.4).sin();
    assert_near(
        length(grid(&[30, 21], Boundary::Periodic), &oblique).unwrap(),
        1.0 / (0.1f64).hypot(2.0 / 21.0),
        1e-12,
    );
    assert_near(length(grid(&[30, 7, 4], Boundary::Wall), &|[x, ..]| (PI * x / 6.0).cos()).unwrap(), 12.0, 1e-12);
    assert_eq!(length(grid(&[8], Boundary::Wall), &|_| 0.5), None);
}

#[test]
fn the_structure_factor_of_a_line_sums_to_its_variance() {
    let line = grid(&[31], Boundary::Periodic);
    let factor = StructureFactor::of(&line, sampled(&line, |[x, ..]| 3.0 * (TAU * 4.0 * x / 31.0).cos()));
    // Each shell has the two modes ±k.
    assert_near(2.0 * factor.values.iter().sum::<f64>() / 31.0, 4.5, 1e-12);
}
