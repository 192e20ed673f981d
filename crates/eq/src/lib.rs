//! Energy quadratisation. With q = √(h + A) the bulk energy is q² − A, a quadratic, and a scheme that is linear in
//! the unknowns can keep an exact energy law.

use std::ops::Range;

use mixflow_energy::{Order, hessian_row};
use mixflow_grid::Fields;
use mixflow_model::{Bulk, Fault, Model, State};

/// A shift A that keeps h + A positive with room to spare: −min h + max(max h − min h, max Σ|ρᵢρⱼ ∂²h/∂ρᵢ∂ρⱼ|).
pub fn automatic_shift(model: &Model, initial: &State) -> Result<f64, Fault> {
    automatic_shift_at(model, initial, 0.0)
}

/// The same for the h of any `time`.
pub fn automatic_shift_at(model: &Model, initial: &State, time: f64) -> Result<f64, Fault> {
    let domain = model.domain();
    let count = model.count();
    let bulk = Bulk::at_time(model, initial, Order::Hessian, time)?;
    let mut stiffness = Fields::in_cells(domain, 1);
    stiffness.update(|block| {
        for i in 0..count {
            for j in 0..count {
                block.cells(0).add((initial.density(i) * initial.density(j) * bulk.hessian(i, j)).map(f64::abs));
            }
        }
    });
    let energy = domain.extent(bulk.energy());
    // An h that is flat here has no curvature to measure; one that is zero as well has no scale at all.
    let margins = [energy.spread().max(domain.max(stiffness.cells(0))), energy.magnitude(), 1.0];
    Ok(margins.into_iter().find(|&margin| margin > 0.0).unwrap_or(1.0) - energy.min)
}

/// q and its slopes gᵢ = (∂h/∂ρᵢ)/2√(h + A) at the last two states.
#[derive(Clone, Debug)]
pub struct Quadratisation {
    shift: f64,
    root: Fields,
    /// gⁿ and gⁿ⁻¹. They always come from the densities, never from the evolved q.
    slopes: [Fields; 2],
    /// ḡ of the step under way.
    frozen_slopes: Fields,
    /// The fields of the constraints. Their energy Ke²/2 is already a quadratic, and stays out of q.
    constraints: Range<usize>,
    /// K.
    constraint_stiffness: f64,
    /// Only an h that varies has one.
    drift: Option<Drift>,
}

/// The change of q that an h which depends on the time makes at fixed densities, in the step under way.
#[derive(Clone, Debug)]
struct Drift {
    change: Fields,
    /// Room for h.
    bulk: Bulk,
}

impl Quadratisation {
    /// Starts from q = √(h + A). `bulk` holds h and its gradient, and h + `shift` must be positive.
    pub fn new(model: &Model, shift: f64, bulk: &Bulk) -> Self {
        let slopes = Fields::in_cells(model.domain(), model.count());
        let mut root = Fields::in_cells(model.domain(), 1);
        root.update(|block| block.cells(0).set((bulk.energy() + shift).map(f64::sqrt)));
        let mut this = Self {
            shift,
            root,
            slopes: [slopes.clone(), slopes.clone()],
            frozen_slopes: slopes,
            constraints: model.layout().constraints(),
            constraint_stiffness: model.physics().constraint_stiffness(),
            drift: model
                .varying_energy
                .as_ref()
                .map(|_| Drift { change: Fields::in_cells(model.domain(), 1), bulk: Bulk::new(model, Order::Value) }),
        };
        this.push_slopes(bulk);
        this
    }

    /// Begins a step, in which an h that varies has not changed q yet.
    pub fn restart_drift(&mut self) {
        if let Some(drift) = &mut self.drift {
            drift.change.clear();
        }
    }

    /// Adds to the step's change of q that of √(h + A) between two times, at the densities of `state`. It fails where
    /// that root is not real.
    pub fn add_drift(&mut self, model: &Model, state: &State, [from, to]: [f64; 2]) -> Result<(), Fault> {
        let Some(Drift { change, bulk }) = &mut self.drift else { return Ok(()) };
        for (time, sign) in [(from, -1.0), (to, 1.0)] {
            bulk.set_time(time);
            bulk.evaluate(model, state)?;
            let shifted = bulk.energy() + self.shift;
            if model.domain().max(-shifted) >= 0.0 {
                return Err(model.fault(state, model.domain().argmax(-shifted).0));
            }
            change.update(|block| block.cells(0).add(shifted.map(f64::sqrt) * sign));
        }
        Ok(())
    }

    /// Writes the linear model of μ to `bulk`: 2qḡ + 2ḡḡᵀδρ, with ḡ = gⁿ + `extrapolation`·(gⁿ − gⁿ⁻¹).
    pub fn linearise(&mut self, extrapolation: f64, state: &State, bulk: &mut Bulk) {
        let [now, before] = &self.slopes;
        let count = self.frozen_slopes.count();
        self.frozen_slopes.update(|block| {
            for i in 0..count {
                block.cells(i).set(now.cells(i) + (now.cells(i) - before.cells(i)) * extrapolation);
            }
        });
        let slope = |i| self.frozen_slopes.cells(i);
        bulk.approximate(|block| {
            // Only an opening's pressure needs h itself.
            if self.root.domain().mesh().is_some() {
                block.cells(Bulk::ENERGY_ROW).set(self.root.cells(0).map(|root| root * root) - self.shift);
            }
            for i in 0..count {
                block.cells(Bulk::potential_row(i)).set(self.root.cells(0) * slope(i) * 2.0);
                for j in 0..=i {
                    block.cells(hessian_row(count, i, j)).set(slope(i) * slope(j) * 2.0);
                }
            }
            if let Some(Drift { change, .. }) = &self.drift {
                if self.root.domain().mesh().is_some() {
                    block.cells(Bulk::ENERGY_ROW).add(change.cells(0) * (self.root.cells(0) * 2.0 + change.cells(0)));
                }
                for i in 0..count {
                    block.cells(Bulk::potential_row(i)).add(change.cells(0) * slope(i) * 2.0);
                }
            }
            for field in self.constraints.clone() {
                block.cells(Bulk::potential_row(field)).set(state.density(field) * self.constraint_stiffness);
                block.slice(hessian_row(count, field, field)).fill(self.constraint_stiffness);
            }
        });
    }

    /// qⁿ⁺¹ = qⁿ + 2ḡ·δρ, where δρ reaches the middle of the step; plus any [drift](Quadratisation::add_drift).
    pub fn advance(&mut self, half_step: &State) {
        self.root.update(|block| {
            for i in 0..half_step.components() {
                block.cells(0).add(self.frozen_slopes.cells(i) * half_step.density(i) * 2.0);
            }
            if let Some(drift) = &self.drift {
                block.cells(0).add(drift.change.cells(0));
            }
        });
    }

    /// Takes the slopes of a new state, at which `bulk` was evaluated.
    pub fn push_slopes(&mut self, bulk: &Bulk) {
        self.slopes.swap(0, 1);
        self.slopes[0].update(|block| {
            let twice_root = (bulk.energy() + self.shift).map(|shifted| 2.0 * shifted.sqrt());
            for i in 0..block.count() {
                if self.constraints.contains(&i) {
                    block.slice(i).fill(0.0);
                } else {
                    block.cells(i).set(bulk.potential(i) / twice_root);
                }
            }
        });
    }

    /// ∫ q² − A, which stands for ∫ h in the modified energy.
    pub fn energy(&self) -> f64 {
        self.root.domain().integral(self.root.cells(0).map(|root| root * root) - self.shift)
    }

    /// A.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// What a checkpoint must hold: A, q, gⁿ and gⁿ⁻¹.
    pub fn checkpoint_parts(&mut self) -> (&mut f64, &mut Fields, &mut [Fields; 2]) {
        (&mut self.shift, &mut self.root, &mut self.slopes)
    }
}
