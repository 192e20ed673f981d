//! The projection: the change of the pressure that leaves the new velocity without divergence.
//!
//! ```text
//! ∇·(Δt/ρ ∇δp) = ∇·(v + increment) − wanted divergence,     v ← v + increment − Δt/ρ ∇δp
//! ```

use mixflow_lattice::Kind;
use mixflow_lattice::prelude::*;
use mixflow_poisson::{Coarsening, Coefficients, Matrix, Poisson, PoissonError, Tolerance};

use crate::mixing::{Expansion, Mixing};
use crate::momentum::Momentum;
use crate::openings::Openings;
use crate::phases::Phases;
use crate::space::Space;
use crate::wide::load;

/// A velocity below this is set to zero. One that decayed for ever would reach the numbers that processors are slow with.
const NEGLIGIBLE: f32 = 1e-18;

pub(crate) struct Pressure<const D: usize> {
    /// Relative to the [level](Openings::pressure_level) of the openings.
    pub(crate) field: Field,
    pub(crate) poisson: Poisson<D>,
    matrix: Matrix<D>,
}

/// What a projection is to achieve.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// Whether the velocity counts, or only its increment.
    pub(crate) includes_old_velocity: bool,
    /// The share of each cell's dilatation that is to flow out per unit time.
    pub(crate) dilatation_decay_rate: f32,
    /// The divergence that may be left, as a share of the greatest speed over the width of a cell; …
    pub(crate) relative_error: f32,
    /// … but no less and no more than these.
    pub(crate) error_range: [f32; 2],
    /// The net flow into the domain that may be left.
    pub(crate) net_error: f64,
    /// The divergence that fluids need if they compress or mix.
    pub(crate) expansion: Expansion,
}

/// The parts of the pressure's equation that such fluids add to.
pub(crate) struct Terms<'a> {
    pub(crate) pressure: &'a Field,
    pub(crate) source: &'a mut Field,
    /// The diagonal term, which both of these get; see [`Poisson::with_storage`].
    pub(crate) leak: &'a mut Field,
    pub(crate) storage: &'a mut Field,
}

/// What the pressure takes up after a projection.
#[derive(Clone, Copy)]
pub(crate) struct PressureUpdate {
    /// The share of δp.
    pub(crate) share_of_change: f32,
    /// The share of −η∇·increment. Viscosity resists that divergence in a long step, so δp alone would fall short of the
    /// pressure's error, and take many steps to find it (Timmermans, Minev and van de Vosse, 1996).
    pub(crate) rotational_share: f32,
}

/// The extremes of the velocity after a projection.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Speeds {
    pub(crate) fastest: f32,
    /// The greatest number of cells that the flow crosses per unit time.
    pub(crate) crossing_rate: f32,
    /// The most that the projection's step changed that rate by.
    pub(crate) crossing_rate_change: f32,
}

impl<const D: usize> Pressure<D> {
    pub(crate) fn new(space: &Space<D>, openings: &Openings<D>) -> Self {
        let mut widths = [1.0; 3];
        for (width, spacing) in widths.iter_mut().zip(space.metric.spacing) {
            *width = spacing.into();
        }
        let poisson = Poisson::new(&space.lattice, widths, |site| space.frame.kind(site) == Kind::Fluid);
        let coefficients = Coefficients { conductance: space.lattice.fields(), leak: space.lattice.field() };
        let matrix = poisson.matrix(coefficients, Coarsening::Geometric { leaks_along: openings.vented_axes() });
        Self { field: space.lattice.field(), poisson, matrix }
    }

    /// Finds δp, and returns the number of iterations that it took.
    pub(crate) fn solve(
        &mut self,
        space: &Space<D>,
        phases: &Phases<D>,
        openings: &Openings<D>,
        momentum: &Momentum<D>,
        mixing: Option<&mut Mixing<D>>,
        goal: Goal,
    ) -> Result<usize, PoissonError> {
        let metric = &space.metric;
        let coefficients = self.matrix.coefficients_mut();
        let kept = f32::from(goal.includes_old_velocity);
        let outputs = (self.poisson.source().writer(), coefficients.conductance.each_mut().map(Field::writer));
        let ([], [mut crossing_rate]) = reduce!(space.lattice, outputs, |strip, (mut source, mut conductance)| {
            let velocity = strip.views(&momentum.velocity);
            let increment = strip.views(&momentum.increment);
            let dt_over_density = strip.views(&momentum.dt_over_density);
            let mut crossing_rate = strip.zero();
            for here in strip.packs() {
                let ring = metric.ring(here);
                let is_fluid = strip.in_fluid(here, strip.splat(1.0));
                let excess = narrow(load(strip, &phases.dilatation, here));
                let mut inflow = excess * (goal.dilatation_decay_rate * ring.centre);
                for_axes!(D, |axis| {
                    let above = here.above(axis);
                    let inverse_spacing = metric.inverse_spacing[axis];
                    let areas = ring.areas(axis);
                    let lower = velocity[axis].at(here).mul_add(kept, increment[axis].at(here)) * inverse_spacing;
                    let upper = velocity[axis].at(above).mul_add(kept, increment[axis].at(above)) * inverse_spacing;
                    inflow += lower * areas[0] - upper * areas[1];
                    crossing_rate = crossing_rate.max(lower.abs().max(upper.abs()) * is_fluid);
                    let factor = areas[0] * inverse_spacing * inverse_spacing;
                    conductance[axis].set(here, dt_over_density[axis].at(here) * is_fluid * factor);
                });
                source.set(here, inflow * is_fluid);
            }
            ([], [peak(crossing_rate)])
        });
        match mixing {
            Some(mixing) => {
                let (coefficients, storage) = self.poisson.with_storage(&mut self.matrix);
                let source = self.poisson.source();
                let terms = Terms { pressure: &self.field, source, leak: &mut coefficients.leak, storage };
                crossing_rate = crossing_rate.max(mixing.add_terms(space, phases, openings, goal.expansion, terms));
            }
            None => openings.clear_leaks(coefficients),
        }
        openings.impose_pressures(&momentum.dt_over_density, self.matrix.coefficients_mut());
        self.poisson.prepare(&mut self.matrix);
        let [least, most] = goal.error_range;
        let each = (goal.relative_error * crossing_rate).min(most).max(least).max(NEGLIGIBLE);
        let tolerance = Tolerance { each, total: goal.net_error.max(each.into()) };
        let iterations =
            self.poisson.solve(&mut self.matrix, tolerance, |here| metric.ring(here).inverse_face_volume(0))?;
        let change = self.poisson.solution();
        openings.hold_pressure(change);
        space.lattice.refresh([change]);
        Ok(iterations)
    }

    /// Gives the pressure the δp that was found, and leaves the velocity as it is.
    pub(crate) fn take_up(&mut self, space: &Space<D>) {
        let change = &*self.poisson.solution();
        sweep!(space.lattice, self.field.writer(), |strip, mut pressure| {
            let change = strip.view(change);
            for here in strip.packs() {
                pressure.add(here, change.at(here));
            }
        });
    }

    /// Raises the pressure by a constant.
    pub(crate) fn raise(&mut self, space: &Space<D>, rise: f32) {
        sweep!(space.lattice, self.field.writer(), |strip, mut pressure| {
            for here in strip.packs() {
                pressure.add(here, strip.in_fluid(here, strip.splat(rise)));
            }
        });
    }

    /// Completes the step of the velocity and of the pressure, but for their ghosts and copies.
    pub(crate) fn correct(
        &mut self,
        space: &Space<D>,
        phases: &Phases<D>,
        momentum: &mut Momentum<D>,
        update: PressureUpdate,
    ) -> Speeds {
        let metric = &space.metric;
        let change = &*self.poisson.solution();
        let outputs = (momentum.velocity.each_mut().map(Field::writer), self.field.writer());
        let ([], squares) = reduce!(space.lattice, outputs, |strip, (mut velocity, mut pressure)| {
            let change = strip.view(change);
            let viscosity = strip.view(&phases.viscosity);
            let increment = strip.views(&momentum.increment);
            let dt_over_density = strip.views(&momentum.dt_over_density);
            let mut greatest = [strip.zero(); 3];
            for here in strip.packs() {
                let mut squares = [strip.zero(); 3];
                for_axes!(D, |axis| {
                    let inverse_spacing = metric.inverse_spacing[axis];
                    let gradient = (change.at(here) - change.at(here.below(axis))) * inverse_spacing;
                    let gain = increment[axis].at(here) - dt_over_density[axis].at(here) * gradient;
                    let new = velocity[axis].get(strip.simd, here) + gain;
                    velocity[axis].set(here, new.abs().simd_lt(NEGLIGIBLE).select(strip.zero(), new));
                    squares[0] = new.mul_add(new, squares[0]);
                    squares[1] = (new * new).mul_add(inverse_spacing * inverse_spacing, squares[1]);
                    squares[2] = (gain * gain).mul_add(inverse_spacing * inverse_spacing, squares[2]);
                });
                for_axes!(3, |kind| greatest[kind] = greatest[kind].max(strip.in_fluid(here, squares[kind])));

                let mut rise = change.at(here) * update.share_of_change;
                if update.rotational_share > 0.0 {
                    let ring = metric.ring(here);
                    for_axes!(D, |axis| {
                        let sides = ring.cell_sides(axis);
                        let outflow =
                            increment[axis].at(here.above(axis)) * sides[1] - increment[axis].at(here) * sides[0];
                        rise -= viscosity.at(here) * outflow * (update.rotational_share * metric.inverse_spacing[axis]);
                    });
                }
                pressure.add(here, strip.in_fluid(here, rise));
            }
            ([], [peak(greatest[0]), peak(greatest[1]), peak(greatest[2])])
        });
        let [fastest, crossing_rate, crossing_rate_change] = squares.map(f32::sqrt);
        Speeds { fastest, crossing_rate, crossing_rate_change }
    }
}
