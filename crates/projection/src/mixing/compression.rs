//! Phases whose density follows their pressure.
//!
//! A phase that takes the volume V of a cell would take the *reference volume* V + e if it were pure and at the pressure
//! p₀. That is conserved, as its mass is. The *condensation* χ = e/V is β(p − p₀), plus what mixing adds. A step
//! finds p with the velocity, by the backward Euler method:
//!
//! ```text
//! ∇·v = −Σ V/(1 + χ) · ∂χ/∂t
//! ```

use mixflow_lattice::prelude::*;
use mixflow_model::PartialMiscibility;

use super::jump::{Jump, PhasePressures};
use crate::interface::Interface;
use crate::phases::Phases;
use crate::pressure::Terms;
use crate::space::Space;
use crate::wide::{load, phase_volumes, scaled};

/// No phase expands more than a hundredfold.
const LEAST_CONDENSATION: f32 = -0.99;

pub(super) struct Compression {
    /// β.
    pub(super) compressibilities: [f32; 2],
    /// Whether each phase can have a condensation.
    pub(super) is_active: [bool; 2],
    /// e.
    pub(super) stored: [Field<f64>; 2],
    /// χ.
    pub(super) condensation: [Field; 2],
    /// The part of both phases' χ that comes from mixing.
    pub(super) of_mixing: Field,
    pub(super) jump: Jump,
    /// The pressure that the scheme's own is relative to, less p₀.
    pub(super) level: f64,
}

/// What a projection has to allow for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Expansion {
    /// The share of what the pressure has yet to compress that goes per unit time.
    pub(crate) rate: f32,
    /// The same of what the projection's own δp compresses.
    pub(crate) response: f32,
    /// The weight of the volume that dissolution has made in this step.
    pub(crate) of_dissolution: f32,
}

/// The equation of state, within a kernel.
#[derive(Clone, Copy)]
struct Law<'a, S> {
    pressures: PhasePressures<'a, S>,
    of_mixing: View<'a, S>,
    compressibilities: [f32; 2],
}

impl<S: Simd> Law<'_, S> {
    /// Each phase's χ at its current pressure, without a bound.
    #[inline(always)]
    fn condensation(self, here: Site) -> [Lanes<S>; 2] {
        let [first, second] = self.pressures.at(here);
        let of_mixing = self.of_mixing.at(here);
        [first.mul_add(self.compressibilities[0], of_mixing), second.mul_add(self.compressibilities[1], of_mixing)]
    }
}

impl Compression {
    /// `mixing_changes_volume` says whether [`Compression::of_mixing`] will be written.
    pub(super) fn new<const D: usize>(
        space: &Space<D>,
        fluids: &PartialMiscibility,
        phases: &Phases<D>,
        interface: &Interface<D>,
        mixing_changes_volume: bool,
    ) -> Self {
        let lattice = &space.lattice;
        Self {
            compressibilities: fluids.compressibilities.map(|own| (own * space.units.pressure()) as f32),
            is_active: fluids.compressibilities.map(|own| own > 0.0 || mixing_changes_volume),
            stored: [lattice.zeros(), lattice.zeros()],
            condensation: lattice.fields(),
            of_mixing: lattice.field(),
            jump: Jump::new(space, phases, interface),
            level: 0.0,
        }
    }

    /// Whether the pressure changes any volume.
    pub(super) fn is_elastic(&self) -> bool {
        self.compressibilities != [0.0; 2]
    }

    /// Lends each phase's pressure to a kernel.
    #[inline(always)]
    pub(super) fn pressures<'a, S: Simd, const D: usize>(
        &'a self,
        strip: Strip<S>,
        space: &Space<D>,
        fraction: &'a Field,
        pressure: &'a Field,
    ) -> PhasePressures<'a, S> {
        PhasePressures {
            common: strip.view(pressure),
            jump: strip.view(&self.jump.field),
            fraction: strip.view(fraction),
            level: self.level as f32,
            plate_pressure: space.fluids.plate_pressure,
        }
    }

    #[inline(always)]
    fn law<'a, S: Simd, const D: usize>(
        &'a self,
        strip: Strip<S>,
        space: &Space<D>,
        fraction: &'a Field,
        pressure: &'a Field,
    ) -> Law<'a, S> {
        Law {
            pressures: self.pressures(strip, space, fraction, pressure),
            of_mixing: strip.view(&self.of_mixing),
            compressibilities: self.compressibilities,
        }
    }

    /// Each phase's V + e, within a kernel.
    #[inline(always)]
    pub(super) fn reference_volumes<S: Simd, const D: usize>(
        &self,
        strip: Strip<S>,
        phases: &Phases<D>,
        here: Site,
    ) -> [Lanes<S>; 2] {
        let [first, second] = phases.volumes(strip, here);
        [first + narrow(load(strip, &self.stored[0], here)), second + narrow(load(strip, &self.stored[1], here))]
    }

    /// Gives the phases, in the volumes that they have, the density of this `pressure`.
    pub(super) fn fill<const D: usize>(&mut self, space: &Space<D>, phases: &Phases<D>, pressure: &Field) {
        let mut condensation = space.lattice.fields::<2>();
        let mut stored = [space.lattice.zeros::<[f64; LANES]>(), space.lattice.zeros()];
        let outputs = (condensation.each_mut().map(Field::writer), stored.each_mut().map(Field::writer));
        sweep!(space.lattice, outputs, |strip, (mut condensation, mut stored)| {
            let law = self.law(strip, space, &phases.fraction, pressure);
            for here in strip.packs() {
                let volumes = phases.volumes(strip, here);
                let found = law.condensation(here);
                for_axes!(2, |phase| if self.is_active[phase] {
                    let own = strip.in_fluid(here, found[phase].max(LEAST_CONDENSATION));
                    condensation[phase].set(here, own);
                    stored[phase].add(here, scaled(volumes[phase] * own, 1.0));
                });
            }
        });
        self.condensation = condensation;
        self.stored = stored;
    }

    /// Adds the divergence that the phases need to the `terms` of a projection, where dissolution has `made` some volume.
    /// Returns the greatest such divergence.
    ///
    /// The law is linearised about the density that a phase has, so it holds however far the pressure has jumped.
    pub(super) fn add_terms<const D: usize>(
        &self,
        space: &Space<D>,
        phases: &Phases<D>,
        made: &Field,
        expansion: Expansion,
        terms: Terms,
    ) -> f32 {
        let Terms { pressure, source, leak, storage } = terms;
        let outputs = [source.writer(), leak.writer(), storage.writer()];
        let ([], [greatest]) = reduce!(space.lattice, outputs, |strip, [mut source, mut leak, mut storage]| {
            let law = self.law(strip, space, &phases.fraction, pressure);
            let condensation = strip.views(&self.condensation);
            let made = strip.view(made);
            let mut greatest = strip.zero();
            for here in strip.packs() {
                let volumes = phases.volumes(strip, here);
                let wanted = law.condensation(here);
                let mut growth = strip.zero();
                let mut softness = strip.zero();
                for_axes!(2, |phase| if self.is_active[phase] {
                    let specific_volume = 1.0 / (condensation[phase].at(here) + 1.0);
                    let stored = narrow(load(strip, &self.stored[phase], here));
                    growth += (stored - volumes[phase] * wanted[phase]) * specific_volume;
                    softness += volumes[phase].max(0.0) * specific_volume * self.compressibilities[phase];
                });
                let divergence =
                    strip.in_fluid(here, growth * expansion.rate + made.at(here) * expansion.of_dissolution);
                let ring = space.metric.ring(here);
                let own = strip.in_fluid(here, softness * (expansion.response * ring.centre));
                source.add(here, divergence * ring.centre);
                leak.set(here, own);
                storage.set(here, own);
                greatest = greatest.max(divergence.abs());
            }
            ([], [peak(greatest)])
        });
        greatest
    }

    /// Gives each phase the volume that it takes at this `pressure`. Returns how much each has grown in all.
    pub(super) fn apply<const D: usize>(
        &mut self,
        space: &Space<D>,
        phases: &mut Phases<D>,
        pressure: &Field,
    ) -> [f64; 2] {
        if self.is_active == [false; 2] {
            return [0.0; 2];
        }
        let Self { compressibilities, is_active, stored, condensation, of_mixing, jump, level } = self;
        let volumes = [phases.amount.writer(), phases.dilatation.writer()];
        let outputs = (volumes, stored.each_mut().map(Field::writer), condensation.each_mut().map(Field::writer));
        let (growths, []) = reduce!(space.lattice, outputs, |strip, (volumes, mut stored, mut condensation)| {
            let [mut amount, mut dilatation] = volumes;
            let pressures = PhasePressures {
                common: strip.view(pressure),
                jump: strip.view(&jump.field),
                fraction: strip.view(&phases.fraction),
                level: *level as f32,
                plate_pressure: space.fluids.plate_pressure,
            };
            let law = Law { pressures, of_mixing: strip.view(of_mixing), compressibilities: *compressibilities };
            let mut growths = [strip.zero(); 2];
            for here in strip.packs() {
                let volumes = phase_volumes(amount.get(strip.simd, here), dilatation.get(strip.simd, here));
                let wanted = law.condensation(here);
                for_axes!(2, |phase| if is_active[phase] {
                    let own = strip.in_fluid(here, wanted[phase].max(LEAST_CONDENSATION));
                    let excess = narrow(stored[phase].get(strip.simd, here)) - volumes[phase] * own;
                    let growth = strip.in_fluid(here, excess / (own + 1.0));
                    condensation[phase].set(here, own);
                    stored[phase].add(here, scaled(growth, -1.0));
                    dilatation.add(here, scaled(growth, 1.0));
                    if phase == 0 {
                        amount.add(here, scaled(growth, 1.0));
                    }
                    growths[phase] += growth * space.metric.ring(here).centre;
                });
            }
            ([sum(growths[0]), sum(growths[1])], [])
        });
        growths
    }
}
