//! The free energy of the two fluids, and the step of one cell down its slope.
//!
//! The order parameter u is 1 in the non-wetting fluid and −1 in the wetting one. In units of the tension and the cell,
//!
//! E = [½ Σ A (Δu)² + ½ Σ V (1 − u²)]/σ₀ − Σ (V·Δp − S cos θ)·φ(u), with |u| ≤ 1.
//!
//! The first sum is over faces of open area A, and the others over cells of pore volume V and wall area S. Δp is the
//! non-wetting fluid's pressure less the wetting one's. The potential is an obstacle, so u reaches ±1 exactly, and an
//! interface is three cells wide.

use crate::pores::Cell;

/// σ₀, the energy of such an interface per unit area. That is 3/2 across an axis, and nears π/2 on a slant.
const INTERFACE_ENERGY: f32 = 0.6 * 1.5 + 0.4 * std::f32::consts::FRAC_PI_2;
/// This share of the slope of φ is uniform, and the rest goes as 1 − u². With the second alone, the grid pins a
/// meniscus twice as strongly.
const UNIFORM_SHARE: f32 = 0.45;
/// The uniform part takes at most this share of what holds a pure cell, so that a wall alone cannot change one.
const HOLD: f32 = 0.9;
/// The factor of over-relaxation.
const OVER_RELAXATION: f32 = 1.9;

/// φ(u), the share of a cell that the non-wetting fluid takes.
#[inline]
pub(crate) fn share(order: f32) -> f32 {
    let curved = 0.75 * (1.0 - UNIFORM_SHARE);
    at_least(0.5 + order * (0.5 * UNIFORM_SHARE + curved - curved / 3.0 * order * order), 0.0)
}

/// The u of a flat interface at some `distance` inside the non-wetting fluid.
pub(crate) fn profile(distance: f32) -> f32 {
    (std::f32::consts::FRAC_PI_3 * distance.clamp(-1.5, 1.5)).sin()
}

/// All that decides where one cell moves.
#[derive(Clone, Copy)]
pub(crate) struct Balance {
    /// Its u.
    pub(crate) order: f32,
    /// Σ A Δu over its faces.
    pub(crate) smoothing: f32,
    pub(crate) volume: f32,
    /// Σ A.
    pub(crate) open_area: f32,
    /// V·Δp − S cos θ.
    pub(crate) push: f32,
}

impl Balance {
    /// That of a `cell` of this `order`, with these values `around` it and this Δp.
    #[inline]
    pub(crate) fn of(cell: &Cell, order: f32, around: [f32; 6], pressure: f32) -> Self {
        let pull = |side: usize| cell.apertures[side] * (around[side] - order);
        let smoothing = (pull(0) + pull(1)) + (pull(2) + pull(3)) + (pull(4) + pull(5));
        let push = cell.volume * pressure - cell.adhesion;
        Self { order, smoothing, volume: cell.volume, open_area: cell.open_area, push }
    }
}

/// The u that a cell moves to.
///
/// It stays where it is if it is within a pressure of `tolerance` from balance, or is pure among pure neighbours. So
/// neither fluid nucleates.
#[inline]
pub(crate) fn descend(Balance { order, smoothing, volume, open_area, push }: Balance, tolerance: f32) -> f32 {
    const SCALE: f32 = 0.5 * INTERFACE_ENERGY;
    let drive = SCALE * push;
    let uniform = at_most(at_least(UNIFORM_SHARE * drive, -HOLD * volume), HOLD * volume);
    let curved = 1.5 * (drive - uniform);
    let force = smoothing + volume * order + uniform + curved * (1.0 - order * order);
    // A bound on the curvature of E along this cell's u, with which a step does not overshoot into the other fluid.
    let stiffness =
        at_least(open_area - volume, 0.5 * open_area) + at_least(2.0 * curved * order, 0.0) + 0.8 * curved.abs();
    let moved = at_most(at_least(order + OVER_RELAXATION * force / stiffness, -1.0), 1.0);
    let is_balanced = force.abs() <= SCALE / 6.0 * tolerance * open_area;
    let is_bulk = (smoothing == 0.0) & (order.abs() == 1.0);
    if is_balanced | is_bulk { order } else { moved }
}

// Unlike `f32::max` and `f32::min`, these are one instruction each, since they need not look for a NaN.
#[inline]
fn at_least(value: f32, bound: f32) -> f32 {
    if value > bound { value } else { bound }
}

#[inline]
fn at_most(value: f32, bound: f32) -> f32 {
    if value < bound { value } else { bound }
}
