//! What a step does beside moving two fluids, if they compress or mix.
//!
//! 1. [`Mixing::exchange`]: the components diffuse, and cross the interface. That changes the phases' volumes.
//! 2. [`Mixing::add_terms`]: the projection aims for the divergence that makes room for this, and for compression.
//! 3. [`Mixing::compress`]: each phase takes the volume of its new pressure.
//! 4. [`Mixing::carry`]: the phases take their contents along.
//!
//! Every change moves an amount from one place to another in double precision, so each component's mass is conserved.

mod advection;
mod blend;
mod compression;
mod diffusion;
mod dissolution;
mod jump;
mod ringing;
mod species;

pub(crate) use advection::Drift;
use advection::{PhaseFlux, accumulate};
use blend::Blend;
use compression::Compression;
pub(crate) use compression::Expansion;
use diffusion::Diffusion;
use dissolution::Dissolution;
use mixflow_lattice::prelude::*;
use mixflow_model::{Miscibility, PartialMiscibility};
use mixflow_poisson::{Poisson, PoissonError};
use mixflow_scheme::CheckpointVisitor;
use ringing::Ringing;

use crate::interface::Interface;
use crate::momentum::mean_on_face;
use crate::openings::{Crossed, Entering, Openings};
use crate::phases::{Contents, Phases};
use crate::pressure::{Pressure, Terms};
use crate::space::Space;
use crate::wide::{load, masked, zeros};

/// In the control of the step, a phase counts as having at least the volume of so many cells.
const LEAST_CELLS: f64 = 20.0;

/// How the components spread: as solutes of two phases, or through one.
trait Composition<const D: usize>: Send + Sync {
    /// Gives the phases their contents at the start, and the density of this `pressure`.
    fn fill(&mut self, space: &Space<D>, phases: &Phases<D>, compression: &mut Compression, pressure: &Field);

    /// One step of diffusion. It adds what passes the openings per unit time to `crossed`, and returns the greatest speed
    /// at which it moves an interface.
    fn exchange(&mut self, exchange: Exchange<D>, crossed: &mut Crossed) -> Result<f32, PoissonError>;

    /// Changes the fluxes of the phases through the inner faces.
    fn correct_fluxes(&mut self, space: &Space<D>, phases: &mut Phases<D>, interface: &Interface<D>, drift: Drift<D>);

    /// The condensation that mixing gives to what enters.
    fn condensation_of_inflow(&self, entering: Entering) -> f32;

    /// Moves what is dissolved with the phases.
    fn carry(&mut self, scratch: Scratch<D>, openings: &Openings<D>, drift: Drift<D>, crossed: &mut Crossed);

    /// Writes the properties, and returns how much of each component is dissolved.
    fn derive(&self, space: &Space<D>, phases: &Phases<D>, compression: &Compression, out: &mut Properties)
    -> [f64; 2];

    /// Whether it writes [`Properties::viscosity_factor`].
    fn changes_viscosity(&self) -> bool;

    /// The amount of a component in the other's phase, and what a unit of that adds to each component.
    fn solute(&self, component: usize) -> Option<(&Field<f64>, [f64; 2])>;

    /// Shows `visit` each field that one step hands to the next.
    fn visit_fields(&mut self, visit: &mut dyn FnMut(&str, Saved));
}

/// What a step of diffusion works on.
struct Exchange<'a, const D: usize> {
    space: &'a Space<D>,
    phases: &'a mut Phases<D>,
    interface: &'a Interface<D>,
    openings: &'a Openings<D>,
    pressure: &'a Field,
    poisson: &'a mut Poisson<D>,
    compression: &'a mut Compression,
    diffusion: &'a mut Diffusion<D>,
    made: &'a mut Field,
    dt: f64,
}

/// What a step of advection works on.
struct Scratch<'a, const D: usize> {
    space: &'a Space<D>,
    phases: &'a Phases<D>,
    interface: &'a Interface<D>,
    fluxes: &'a mut [Field; D],
}

/// A field of a checkpoint.
pub(crate) enum Saved<'a> {
    Single(&'a mut Field),
    Double(&'a mut Field<f64>),
}

/// How each cell differs from the pure fluids at the pressure p₀.
pub(crate) struct Properties {
    /// What is added to its density.
    pub(crate) extra_density: Field,
    /// The same for its weight, if there is gravity. A raised viscosity raises the solutes' part, so that they sink as fast.
    pub(crate) extra_weight: Field,
    viscosity_factor: Field,
    changes_viscosity: bool,
}

impl Properties {
    /// What each cell's viscosity is multiplied by, unless that is 1 everywhere.
    pub(crate) fn viscosity_factor(&self) -> Option<&Field> {
        self.changes_viscosity.then_some(&self.viscosity_factor)
    }
}

pub(crate) struct Mixing<const D: usize> {
    composition: Box<dyn Composition<D>>,
    compression: Compression,
    diffusion: Diffusion<D>,
    ringing: Ringing,
    pub(crate) properties: Properties,
    /// The volume that dissolution has made in each cell in this step.
    made: Field,
    fluxes: [Field; D],
    /// p₀, in the case's units.
    reference_pressure: f64,
    /// The greatest speed at which dissolution moves an interface in this step.
    pub(crate) interface_speed: f32,
    /// The sum of each phase's stored volume, and that of each component's dissolved amount.
    stored: [f64; 2],
    pub(crate) dissolved: [f64; 2],
}

impl<const D: usize> Mixing<D> {
    /// The fluids start with the density of the current `pressure`, which is taken to be relative to p₀.
    pub(crate) fn new(
        space: &Space<D>,
        fluids: &PartialMiscibility,
        phases: &Phases<D>,
        interface: &Interface<D>,
        openings: &Openings<D>,
        pressure: &Pressure<D>,
    ) -> Self {
        let lattice = &space.lattice;
        let mut changes_volume = false;
        let mut composition: Box<dyn Composition<D>> = match &fluids.miscibility {
            Miscibility::Limited(solutes) => Box::new(Dissolution::new(space, solutes)),
            Miscibility::Full(given) => {
                let blend = Blend::new(space, given);
                changes_volume = blend.changes_volume();
                Box::new(blend)
            }
        };
        let mut compression = Compression::new(space, fluids, phases, interface, changes_volume);
        composition.fill(space, phases, &mut compression, &pressure.field);
        let [extra_density, extra_weight, viscosity_factor] = lattice.fields();
        let changes_viscosity = composition.changes_viscosity();
        Self {
            composition,
            compression,
            diffusion: Diffusion::new(space, &pressure.poisson, openings),
            ringing: Ringing::default(),
            properties: Properties { extra_density, extra_weight, viscosity_factor, changes_viscosity },
            made: lattice.field(),
            fluxes: lattice.fields(),
            reference_pressure: fluids.pressure,
            interface_speed: 0.0,
            stored: [0.0; 2],
            dissolved: [0.0; 2],
        }
    }

    /// Whether the pressure changes any volume.
    pub(crate) fn is_elastic(&self) -> bool {
        self.compression.is_elastic()
    }

    /// ηβ, of the most viscous fluid and the softest.
    pub(crate) fn relaxation_time(&self, space: &Space<D>) -> f32 {
        let [first, second] = self.compression.compressibilities;
        first.max(second) * space.fluids.viscosities[0].max(space.fluids.viscosities[1])
    }

    /// The longest next step.
    pub(crate) fn step_limit(&self) -> f64 {
        self.ringing.limit
    }

    /// Begins with short steps again, where the fluids would allow one of `natural`.
    pub(crate) fn restart(&mut self, natural: f64) {
        self.ringing.restart(natural);
    }

    /// Lets the components diffuse and dissolve for a time `dt`. Returns what passes the openings per unit time.
    pub(crate) fn exchange(
        &mut self,
        space: &Space<D>,
        phases: &mut Phases<D>,
        interface: &Interface<D>,
        openings: &Openings<D>,
        pressure: &mut Pressure<D>,
        dt: f64,
    ) -> Result<Crossed, PoissonError> {
        self.compression.jump.relax(space, phases, interface);
        let exchange = Exchange {
            space,
            phases,
            interface,
            openings,
            pressure: &pressure.field,
            poisson: &mut pressure.poisson,
            compression: &mut self.compression,
            diffusion: &mut self.diffusion,
            made: &mut self.made,
            dt,
        };
        let mut crossed = Crossed::default();
        self.interface_speed = self.composition.exchange(exchange, &mut crossed)?;
        Ok(crossed)
    }

    /// See [`Compression::add_terms`]. The pressure is relative to the openings' current level from here on.
    pub(crate) fn add_terms(
        &mut self,
        space: &Space<D>,
        phases: &Phases<D>,
        openings: &Openings<D>,
        expansion: Expansion,
        terms: Terms,
    ) -> f32 {
        self.compression.level = (openings.pressure_level() - self.reference_pressure) / space.units.pressure();
        self.compression.add_terms(space, phases, &self.made, expansion, terms)
    }

    /// Gives the phases the volumes of the new `pressure`, in a step of length `dt` that could have been `natural`.
    pub(crate) fn compress(
        &mut self,
        space: &Space<D>,
        phases: &mut Phases<D>,
        pressure: &Field,
        contents: &Contents,
        [dt, natural]: [f64; 2],
    ) {
        let growths = self.compression.apply(space, phases, pressure);
        let whole = space.model().domain().volume() / space.metric.cell_volume;
        let least = LEAST_CELLS * whole / space.model().grid.cell_count() as f64;
        let shares = [growths[0] / (contents.amount + least), growths[1] / (whole - contents.amount + least)];
        self.ringing.follow(shares, dt, natural);
    }

    /// Changes the fluxes of the phases through the inner faces, once those of immiscible fluids are found.
    pub(crate) fn correct_fluxes(
        &mut self,
        space: &Space<D>,
        phases: &mut Phases<D>,
        interface: &Interface<D>,
        drift: Drift<D>,
    ) {
        if drift.dt > 0.0 {
            self.composition.correct_fluxes(space, phases, interface, drift);
        }
        sweep!(space.lattice, phases.mass_flux.each_mut().map(Field::writer), |strip, mut mass_flux| {
            let extra = strip.view(&self.properties.extra_density);
            let velocity = strip.views(drift.velocity);
            for here in strip.packs() {
                let ring = space.metric.ring(here);
                for_axes!(D, |axis| {
                    let density = mean_on_face(extra, here, axis) * ring.areas(axis)[0];
                    mass_flux[axis].add(here, velocity[axis].at(here) * density);
                });
            }
        });
    }

    /// Moves the phases' contents by their fluxes, and adds what of that passes the openings to `crossed`.
    pub(crate) fn carry(
        &mut self,
        space: &Space<D>,
        phases: &Phases<D>,
        interface: &Interface<D>,
        openings: &Openings<D>,
        drift: Drift<D>,
        crossed: &mut Crossed,
    ) {
        for phase in 0..2 {
            if !self.compression.is_active[phase] {
                continue;
            }
            let condensation = &mut self.compression.condensation[phase];
            // What enters has the pressure of the cell inside. It is the mean of that cell and the ghost.
            openings.set_ghosts_for_advection(drift.velocity, condensation, |entering, inside| {
                let of_cell = self.compression.of_mixing.slots()[entering.inside];
                inside + 2.0 * (self.composition.condensation_of_inflow(entering) - of_cell)
            });
            space.lattice.refresh([&mut *condensation]);
            sweep!(space.lattice, self.fluxes.each_mut().map(Field::writer), |strip, mut fluxes| {
                let of_phase = PhaseFlux::new(strip, space, phases, drift, phase);
                let condensation = strip.view(condensation);
                for here in strip.packs() {
                    if of_phase.is_absent(interface, here) {
                        for_axes!(D, |axis| fluxes[axis].set(here, strip.zero()));
                        continue;
                    }
                    let ring = space.metric.ring(here);
                    for_axes!(D, |axis| {
                        let mean = mean_on_face(condensation, here, axis);
                        fluxes[axis].set(here, of_phase.on_face(here, axis, ring.areas(axis)[0]) * mean);
                    });
                }
            });
            accumulate(space, &mut self.fluxes, drift.dt, &mut self.compression.stored[phase]);
            let mut weights = [0.0; 2];
            weights[phase] = 1.0;
            openings.book_advection(space, drift.velocity, &self.fluxes, weights, crossed);
        }
        let scratch = Scratch { space, phases, interface, fluxes: &mut self.fluxes };
        self.composition.carry(scratch, openings, drift, crossed);
    }

    /// Finds the properties and the totals of the current fields.
    pub(crate) fn derive(&mut self, space: &Space<D>, phases: &Phases<D>) {
        self.dissolved = self.composition.derive(space, phases, &self.compression, &mut self.properties);
        let Properties { extra_density, extra_weight, viscosity_factor, changes_viscosity } = &mut self.properties;
        let weight = space.has_gravity().then_some(extra_weight);
        let factor = changes_viscosity.then_some(viscosity_factor);
        space.complete([extra_density].into_iter().chain(weight).chain(factor));

        (self.stored, _) = reduce!(space.lattice, (), |strip, ()| {
            let mut totals = zeros(strip);
            for here in strip.packs() {
                let is_fluid = strip.in_fluid(here, strip.splat(1.0));
                for_axes!(2, |phase| if self.compression.is_active[phase] {
                    let own = masked(load(strip, &self.compression.stored[phase], here), is_fluid);
                    totals[phase] += (own[0] + own[1]) * space.metric.ring(here).volume;
                });
            }
            ([totals[0].reduce_sum(), totals[1].reduce_sum()], [0.0; 0])
        });
    }

    /// What each component has beside the volume of its own phase, as a volume of the pure fluid at p₀: in all cells, …
    pub(crate) fn total_surplus(&self) -> [f64; 2] {
        self.surplus(self.stored, |component, _| self.dissolved[component])
    }

    /// … and in the cell of one `slot`.
    pub(crate) fn surplus_at(&self, slot: usize) -> [f64; 2] {
        let stored = self.compression.stored.each_ref().map(|stored| stored.slots()[slot]);
        self.surplus(stored, |_, amount| amount.slots()[slot])
    }

    fn surplus(&self, stored: [f64; 2], dissolved: impl Fn(usize, &Field<f64>) -> f64) -> [f64; 2] {
        let mut surplus = stored;
        for component in 0..2 {
            let Some((amount, weights)) = self.composition.solute(component) else { continue };
            let amount = dissolved(component, amount);
            surplus = [surplus[0] + weights[0] * amount, surplus[1] + weights[1] * amount];
        }
        surplus
    }

    /// The part of a `component` that is in the other's phase, in the cell of one `slot`.
    pub(crate) fn dissolved_at(&self, component: usize, slot: usize) -> f64 {
        self.composition.solute(component).map_or(0.0, |(amount, _)| amount.slots()[slot])
    }

    /// Saves or restores the numbers that one step hands to the next.
    pub(crate) fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        visitor.number("compression_level", &mut self.compression.level);
        self.ringing.visit_checkpoint(visitor);
    }

    /// Shows `visit` the fields that it hands on.
    pub(crate) fn visit_fields(&mut self, visit: &mut dyn FnMut(&str, Saved)) {
        let Compression { is_active, stored, condensation, of_mixing, jump, .. } = &mut self.compression;
        visit("jump", Saved::Single(&mut jump.field));
        visit("condensation_of_mixing", Saved::Single(of_mixing));
        for phase in (0..2).filter(|&phase| is_active[phase]) {
            visit(&format!("stored_{phase}"), Saved::Double(&mut stored[phase]));
            visit(&format!("condensation_{phase}"), Saved::Single(&mut condensation[phase]));
        }
        self.composition.visit_fields(visit);
    }
}
