//! Two fluids that mix in all proportions, and so have a front and no interface.
//!
//! The first one's share φ of the reference volume a obeys ∂(aφ)/∂t + ∇·(aφv) = ∇·(aD∇φ). That is Fick's law, with v the
//! mean velocity by reference volume. Where mixing shrinks the fluids, both have the same condensation.

use mixflow_lattice::prelude::*;
use mixflow_model::Tabulated;
use mixflow_poisson::PoissonError;

use super::advection::{Drift, Upwind};
use super::compression::Compression;
use super::diffusion::Diffusion;
use super::{Composition, Exchange, Properties, Saved, Scratch};
use crate::interface::Interface;
use crate::openings::{Crossed, Entering, Openings, Reservoir};
use crate::phases::Phases;
use crate::profile::clip;
use crate::space::Space;

/// An implicit step may leave this much of φ for the next one.
const TOLERANCE: f32 = 1e-4;

pub(super) struct Blend {
    /// That of a trace of each component.
    diffusivities: [f32; 2],
    volume_ratios: Tabulated,
    /// φ, as the last step of diffusion found it.
    share: Field,
}

impl Blend {
    pub(super) fn new<const D: usize>(space: &Space<D>, given: &mixflow_model::Blend) -> Self {
        Self {
            diffusivities: given.diffusivities.map(|own| (own / space.units.diffusivity()) as f32),
            volume_ratios: given.volume_ratios.clone(),
            share: space.lattice.field(),
        }
    }

    pub(super) fn changes_volume(&self) -> bool {
        self.volume_ratios.0.iter().any(|&ratio| ratio != 1.0)
    }

    /// The condensation that mixing gives at this φ.
    #[inline(always)]
    fn condensation(&self, share: f32) -> f32 {
        (self.volume_ratios.value(share.into()).recip() - 1.0) as f32
    }

    /// Writes that condensation, at the current amounts.
    fn condense<const D: usize>(&self, space: &Space<D>, phases: &Phases<D>, compression: &mut Compression) {
        if !self.changes_volume() {
            return;
        }
        sweep!(space.lattice, compression.of_mixing.writer(), |strip, mut of_mixing| {
            for here in strip.packs() {
                let [first, second] = phases.volumes(strip, here);
                let mut values = (first / (first + second)).to_array();
                for value in &mut values {
                    *value = self.condensation(*value);
                }
                of_mixing.set(here, strip.in_fluid(here, Lanes::load_array(strip.simd, values)));
            }
        });
    }
}

impl<const D: usize> Composition<D> for Blend {
    fn fill(&mut self, space: &Space<D>, phases: &Phases<D>, compression: &mut Compression, pressure: &Field) {
        self.share.slots_mut().copy_from_slice(phases.fraction.slots());
        self.condense(space, phases, compression);
        compression.fill(space, phases, pressure);
    }

    fn exchange(&mut self, exchange: Exchange<D>, crossed: &mut Crossed) -> Result<f32, PoissonError> {
        let Exchange { space, phases, openings, compression, diffusion, poisson, dt, .. } = exchange;
        let [of_first, of_second] = self.diffusivities;
        let is_explicit = Diffusion::can_be_explicit(space, of_first.max(of_second), dt as f32);
        let terms = [diffusion.conductivity.writer(), diffusion.capacity.writer(), diffusion.imbalance.writer()];
        sweep!(space.lattice, (self.share.writer(), terms), |strip, (mut share, terms)| {
            let [mut conductivity, mut capacity, mut imbalance] = terms;
            for here in strip.packs() {
                let [first, second] = compression.reference_volumes(strip, phases, here);
                let total = first + second;
                let diffusivity = clip(first / total).mul_add(of_second - of_first, of_first);
                conductivity.set(here, strip.in_fluid(here, total * diffusivity * dt as f32));
                if is_explicit {
                    share.set(here, strip.in_fluid(here, first / total));
                } else {
                    capacity.set(here, total);
                    imbalance.set(here, first - total * share.get(strip.simd, here));
                }
            }
        });

        let reservoir = |entering: Entering| Reservoir { share: 1.0, concentration: entering.fraction };
        diffusion.prepare(space, openings, &reservoir, &mut self.share);
        if !is_explicit {
            diffusion.solve(space, poisson, openings, &reservoir, &mut self.share, TOLERANCE)?;
        }
        openings.book_diffusion(space, diffusion.conductance(), &self.share, [1.0 / dt, -1.0 / dt], crossed);
        sweep!(space.lattice, phases.amount.writer(), |strip, mut amount| {
            let fluxes = diffusion.fluxes(strip, &self.share);
            for here in strip.packs() {
                amount.add(here, fluxes.gain(strip, space, here));
            }
        });
        self.condense(space, phases, compression);
        Ok(0.0)
    }

    /// Without an interface the fluxes are upwind, which would smear a front.
    fn correct_fluxes(&mut self, space: &Space<D>, phases: &mut Phases<D>, _: &Interface<D>, drift: Drift<D>) {
        space.lattice.refresh_far([&mut phases.fraction]);
        let outputs = (phases.flux.each_mut().map(Field::writer), phases.mass_flux.each_mut().map(Field::writer));
        sweep!(space.lattice, outputs, |strip, (mut flux, mut mass_flux)| {
            let upwind = Upwind::new(strip, space, drift, &phases.fraction);
            let velocity = strip.views(drift.velocity);
            for here in strip.packs() {
                let ring = space.metric.ring(here);
                for_axes!(D, |axis| {
                    let of_both = velocity[axis].at(here) * ring.areas(axis)[0];
                    let fraction = upwind.on_face(here, axis, of_both);
                    flux[axis].set(here, of_both * fraction);
                    mass_flux[axis].set(here, of_both * space.fluids.density(fraction));
                });
            }
        });
    }

    fn condensation_of_inflow(&self, entering: Entering) -> f32 {
        self.condensation(entering.fraction)
    }

    /// The fluxes of the two fluids' volumes have moved all that there is.
    fn carry(&mut self, _: Scratch<D>, _: &Openings<D>, _: Drift<D>, _: &mut Crossed) {}

    fn derive(
        &self,
        space: &Space<D>,
        phases: &Phases<D>,
        compression: &Compression,
        out: &mut Properties,
    ) -> [f64; 2] {
        let [first_density, second_density] = space.fluids.densities;
        sweep!(space.lattice, [out.extra_density.writer(), out.extra_weight.writer()], |strip, mut outputs| {
            let fraction = strip.view(&phases.fraction);
            let [of_first, of_second] = strip.views(&compression.condensation);
            for here in strip.packs() {
                let share = clip(fraction.at(here));
                let extra =
                    share * of_first.at(here) * first_density + (1.0 - share) * of_second.at(here) * second_density;
                outputs[0].set(here, strip.in_fluid(here, extra));
                outputs[1].set(here, strip.in_fluid(here, extra));
            }
        });
        [0.0; 2]
    }

    /// The model's law of the viscosity has that.
    fn changes_viscosity(&self) -> bool {
        false
    }

    fn solute(&self, _: usize) -> Option<(&Field<f64>, [f64; 2])> {
        None
    }

    fn visit_fields(&mut self, visit: &mut dyn FnMut(&str, Saved)) {
        visit("share", Saved::Single(&mut self.share));
    }
}
