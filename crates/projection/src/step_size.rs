//! How long a step may be, and how strong its regularisation.

use crate::phases::Regularisation;
use crate::pressure::Speeds;
use crate::space::Space;

/// The CFL number: the share of a cell that the flow may cross in a step.
const COURANT: f64 = 0.15;
/// The regularisation is explicit, and at rest it is stable while Δt·Γε·Σ1/h² is below ½. In a flow, a checkerboard
/// appears above this value, and brakes a bubble.
const DIFFUSION_NUMBER: f64 = 0.42;
/// Γ is this many times the greatest speed, where that is stable. It must reach that speed to keep fractions between 0
/// and 1. More keeps the profile better where the flow strains it, but needs a lower CFL number.
const REGULARISATION: f64 = 2.0;
/// Among solids, this share of Γ follows the local speed instead. Speeds differ by orders of magnitude from pore to pore,
/// and a Γ far above the local one stirs the menisci that are at rest.
const LOCAL_SHARE: f64 = 0.8;
/// Γ is at least this many times the speed at which dissolution moves an interface, where that is stable. A profile that
/// is 10% off shifts the place where the solute is saturated by a tenth of a cell.
const DISSOLVING: f64 = 20.0;
/// The shortest capillary wave is stable for steps up to this many √(ρh³/σ), at the mean density.
const CAPILLARY_STEP_FACTOR: f64 = 0.8;
/// The thin side of a heavy interface bobs at the frequency √(g/ε), of which a step takes at most this angle.
const BUOYANCY_ANGLE: f64 = 0.7;
/// A step spans at most this many viscous times h²/4ν of the axes together, which takes about 32 stages.
const VISCOUS_TIMES: f64 = 450.0;
/// A step that is longer than the explicit ones is at most this share of the time since the drive last changed its
/// course. That keeps the error of a transient to about a per cent.
const TRANSIENT_SHARE: f64 = 0.02;

/// The limits that do not depend on the flow.
pub(crate) struct StepSize {
    /// That of the interface's waves and of the number of viscous stages.
    longest: f64,
    /// A step up to this is short beside every time that the grid resolves.
    explicit: f64,
    /// The greatest speed times a step may be this much, for the regularisation's sake.
    longest_reach: f64,
    /// The share of Γ that follows the local speed.
    local_share: f64,
}

impl StepSize {
    /// `varying_gravity` bounds the part of gravity that is not constant.
    pub(crate) fn new<const D: usize>(space: &Space<D>, varying_gravity: f64) -> Self {
        let Space { fluids, metric, .. } = space;
        let roughness: f64 = metric.inverse_spacing.iter().map(|&inverse| f64::from(inverse).powi(2)).sum();
        let viscous = 1.0 / (4.0 * roughness * f64::from(fluids.kinematic_viscosities()[1]));
        let local_share = if space.model().solids.is_some() { LOCAL_SHARE } else { 0.0 };
        let mut size =
            Self { longest: VISCOUS_TIMES * viscous, explicit: viscous, longest_reach: f64::INFINITY, local_share };
        if fluids.tension > 0.0 {
            let [tension, thickness] = [fluids.tension, fluids.thickness].map(f64::from);
            let density = 0.5 * f64::from(fluids.densities[0] + fluids.densities[1]);
            let contrast = 0.5 * f64::from(fluids.densities[0] - fluids.densities[1]).abs() / density;
            let gravity = fluids.gravity.into_iter().map(f64::from).fold(0.0, f64::hypot) + varying_gravity;
            let capillary_rate = tension / (density * CAPILLARY_STEP_FACTOR.powi(2));
            let buoyant_rate = contrast * gravity / (thickness * BUOYANCY_ANGLE.powi(2));
            let inertial = (capillary_rate + buoyant_rate).sqrt().recip();
            // Viscosity slows those waves, and so lengthens the step (Galusinski and Vigneaux, J. Comput. Phys. 227, 2008).
            let viscosity = f64::from(fluids.viscosities[0].min(fluids.viscosities[1]));
            let creeping = viscosity / (tension + density * buoyant_rate);
            size.longest = size.longest.min(0.5 * (creeping + creeping.hypot(2.0 * inertial)));
            size.explicit = inertial;
            size.longest_reach = DIFFUSION_NUMBER / (thickness * roughness);
        }
        size
    }

    /// The longest step that the flow allows, if it goes on speeding up at this `acceleration`, in cells per unit time squared.
    pub(crate) fn of_flow(&self, speeds: Speeds, acceleration: f64) -> f64 {
        let rate = f64::from(speeds.crossing_rate);
        // The root of (rate + acceleration·Δt)·Δt = COURANT.
        let advective = 2.0 * COURANT / (rate + (rate * rate + 4.0 * acceleration * COURANT).sqrt());
        advective.min(self.longest_reach / f64::from(speeds.fastest))
    }

    /// Γ in a step of length `dt`, in which the flow has these `speeds`, and an interface dissolves at `interface_speed`.
    pub(crate) fn regularisation(&self, speeds: Speeds, interface_speed: f32, dt: f64) -> Regularisation {
        let fastest = f64::from(speeds.fastest);
        let factor = REGULARISATION.min(self.longest_reach / (fastest * dt));
        let local = factor * self.local_share;
        let room = self.longest_reach / dt - local * fastest;
        let least = (DISSOLVING * f64::from(interface_speed)).min(room);
        Regularisation { uniform: ((factor - local) * fastest).max(least) as f32, local: local as f32 }
    }

    /// The longest step at a Γ of 1.
    pub(crate) fn of_regularisation(&self) -> f64 {
        self.longest_reach
    }

    /// The longest step that anything else allows, at a time `since` the drive last changed its course, and with the
    /// next output time at `until`.
    pub(crate) fn of_fluids(&self, since: f64, until: f64) -> f64 {
        // Without an interface the grid has no time of its own but the viscous one, which may be far longer than the run.
        let first = if self.longest_reach.is_finite() { self.explicit } else { self.explicit.min(0.01 * until) };
        self.longest.min(first.max(TRANSIENT_SHARE * since))
    }
}
