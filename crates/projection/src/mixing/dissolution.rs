//! Two phases that dissolve in each other.
//!
//! A solute has the concentration u in its host phase, whose fraction is ℓ:
//!
//! ```text
//! ∂(ℓu)/∂t + ∇·(uF) = ∇·(ℓD∇u) + S,     S = k(u_sat − u)/(1 − r·u_sat),     k = 2Dℓ²(1 − ℓ)/(−ε² ln(1 − ℓ))
//! ```
//!
//! F is the flux of ℓ. On the interface's profile, this k puts u = u_sat exactly at ℓ = ½. An amount of solute is counted
//! by the volume that it would take in its own phase, the *donor*. So the donor loses S, and the host gains rS, where r is
//! the donor's density over the solute's partial density. The divisor makes up for the solute that this new volume holds.

use mixflow_lattice::prelude::*;
use mixflow_poisson::PoissonError;

use super::advection::{Drift, PhaseFlux, Upwind, accumulate};
use super::compression::Compression;
use super::diffusion::Diffusion;
use super::species::Species;
use super::{Composition, Exchange, Properties, Saved, Scratch};
use crate::interface::{Interface, direction};
use crate::openings::{Crossed, Entering, Openings, Reservoir};
use crate::phases::Phases;
use crate::profile::{TRACE, clip, smooth_step};
use crate::space::Space;
use crate::wide::{load, masked, phase_volumes, scaled, zeros};

/// Where a host has less than about this share of a cell, its solute counts as saturated.
const FAINT_HOST: f32 = 1e-5;
/// A solute comes out of solution only where its own phase has this share of a cell. A trace would nucleate bubbles.
const LEAST_NUCLEUS: f32 = 1e-4;
/// In one step, a cell gives up at most this share of its donor.
const GREATEST_LOSS: f32 = 0.5;
/// An implicit step may leave this share of the solubility for the next one.
const TOLERANCE: f32 = 1e-3;
/// The grid and the curvature both move the place of saturation from the surface that holds the donor's volume. The factor
/// (1 + a·h²/ε²)(1 + b·εκ) on k moves it back, where κ is the donor's curvature. These a and b are fitted to steady
/// diffusion from planes, cylinders and spheres of 4 to 30 cells' radius. They cut the shift from 0.26 cells to 0.06.
const OF_GRID: f32 = 0.031;
const OF_CURVATURE: f32 = 0.6;
/// No curvature that the grid resolves has a greater εκ.
const SHARPEST: f32 = 0.75;
/// The peak of 2ℓ²(1 − ℓ), which is the shape of S across an interface.
const PEAK_OF_SOURCE: f32 = 0.3;
/// Below about this ℓ², the flux that keeps the profile fades. Before S has settled, it would have no bound there.
const FADING: f32 = 0.02;

struct Solute {
    species: Species,
    /// ℓu.
    amount: Field<f64>,
    /// u, as the last step of diffusion found it.
    concentration: Field,
    /// The share by which the donor's pressure raises u_sat.
    enrichment: Field,
}

pub(super) struct Dissolution {
    /// Those that dissolve at all.
    solutes: Vec<Solute>,
    /// The flux of the first phase, along the normal, that keeps the profile where S and its flow would bend it.
    slip: Field,
    /// Δt·k of the solute at hand.
    uptake: Field,
}

impl Dissolution {
    /// The solutes are absent until [`Composition::fill`].
    pub(super) fn new<const D: usize>(space: &Space<D>, given: &[mixflow_model::Solute; 2]) -> Self {
        let Space { lattice, frame, .. } = space;
        let mut solutes = Vec::new();
        for (donor, given) in given.iter().enumerate().filter(|(_, given)| given.solubility > 0.0) {
            let density = frame.fluids.densities[donor];
            let mut concentration = lattice.field();
            lattice.fill([&mut concentration], |site| {
                let share = (given.initial_saturation)(frame.model.grid.centre(frame.nearest_cell(site)), 0.0);
                [if frame.is_wet(site) { (share * given.solubility / density) as f32 } else { 0.0 }]
            });
            let species = Species::new(space, donor, given);
            solutes.push(Solute { species, amount: lattice.zeros(), concentration, enrichment: lattice.field() });
        }
        Self { solutes, slip: lattice.field(), uptake: lattice.field() }
    }

    /// Writes k and u_sat of one solute, and what its diffusion needs.
    fn set_up<const D: usize>(&mut self, index: usize, exchange: &mut Exchange<D>, is_explicit: bool) {
        let Exchange { space, phases, interface, pressure, compression, diffusion, dt, .. } = exchange;
        let Solute { species, amount, concentration, enrichment } = &mut self.solutes[index];
        let Species { donor, host, solubility_slope, diffusivity, .. } = *species;
        let spread = *dt as f32 * diffusivity;
        let relaxation = species.relaxation(space, compression, *dt as f32);
        let thickness = space.fluids.thickness;
        let coarsest = space.metric.spacing.into_iter().fold(0.0, f32::max).min(2.0 * thickness);
        let of_plane = 2.0 * spread / (thickness * thickness) * (1.0 + OF_GRID * (coarsest / thickness).powi(2));
        let bend_per_jump = if donor == 0 { thickness } else { -thickness } / space.fluids.tension;
        let own = [concentration.writer(), enrichment.writer(), self.uptake.writer()];
        let terms = [diffusion.conductivity.writer(), diffusion.capacity.writer(), diffusion.imbalance.writer()];
        sweep!(space.lattice, (own, terms), |strip, (own, terms)| {
            let [mut concentration, mut enrichment, mut uptake] = own;
            let [mut conductivity, mut capacity, mut imbalance] = terms;
            let pressures = compression.pressures(strip, space, &phases.fraction, pressure);
            for here in strip.packs() {
                let volume = phases.volumes(strip, here)[host];
                let held = narrow(load(strip, amount, here));
                let change = pressures.at(here)[donor] * solubility_slope - enrichment.get(strip.simd, here);
                let saturated = species.saturation(enrichment.add(here, strip.in_fluid(here, change * relaxation)));
                let faint = FAINT_HOST * FAINT_HOST;
                let mut found = concentration.get(strip.simd, here);
                if is_explicit {
                    found = (held.mul_add(volume, saturated * faint) / volume.mul_add(volume, faint)).max(0.0);
                } else {
                    found = volume.simd_gt(FAINT_HOST).select(found, saturated);
                }
                let positive = strip.in_fluid(here, volume.max(0.0));

                let mut rate = strip.zero();
                if interface.is_near(here) {
                    let first = clip(pressures.fraction.at(here));
                    let [of_host, of_donor] = if host == 0 { [first, 1.0 - first] } else { [1.0 - first, first] };
                    let least = found.simd_gt(saturated).select(strip.splat(LEAST_NUCLEUS), strip.splat(TRACE));
                    // For a small ℓ the logarithm has too few digits, and the ratio is 1 − ℓ/2.
                    let depth = -logarithm(of_donor.max(TRACE));
                    let ratio = of_host.simd_gt(1e-2).select(of_host / depth, of_host.mul_add(-0.5, 1.0));
                    let bend = (pressures.jump.at(here) * bend_per_jump).min(SHARPEST).max(-SHARPEST);
                    let factor = bend.mul_add(OF_CURVATURE * of_plane, of_plane);
                    rate = positive * ratio * (of_donor - least).max(0.0) * factor;
                }
                concentration.set(here, strip.in_fluid(here, found));
                uptake.set(here, rate);
                conductivity.set(here, positive * spread);
                if !is_explicit {
                    capacity.set(here, positive.max(FAINT_HOST) + rate);
                    imbalance.set(here, (held - volume * found) + rate * (saturated - found));
                }
            }
        });
    }

    /// Lets one solute diffuse and cross the interface, at its current concentration. Returns the greatest speed at which
    /// that moves the interface.
    fn transfer<const D: usize>(&mut self, index: usize, exchange: &mut Exchange<D>) -> f32 {
        let Exchange { space, phases, interface, compression, diffusion, made, dt, .. } = exchange;
        let (solute, other) = match &mut self.solutes[..] {
            [first, second] if index == 0 => (first, Some(&*second)),
            [first, second] => (second, Some(&*first)),
            alone => (&mut alone[0], None),
        };
        let Solute { species, amount, concentration, enrichment } = solute;
        let Species { donor, host, swelling, .. } = *species;
        let growth = if host == 0 { swelling } else { -1.0 };
        let slip_factor = 0.5 * space.fluids.thickness / *dt as f32;
        let volumes = [phases.amount.writer(), phases.dilatation.writer(), amount.writer()];
        let outputs = (volumes, made.writer(), self.slip.writer());
        let ([], [greatest]) = reduce!(space.lattice, outputs, |strip, (volumes, mut made, mut slip)| {
            let [mut first_volume, mut dilatation, mut amount] = volumes;
            let fluxes = diffusion.fluxes(strip, concentration);
            let concentration = strip.view(concentration);
            let condensation = strip.views(&compression.condensation);
            let fraction = strip.view(&phases.fraction);
            let uptake = strip.view(&self.uptake);
            let enrichment = strip.view(enrichment);
            let mut greatest = strip.zero();
            for here in strip.packs() {
                amount.add(here, fluxes.gain(strip, space, here));
                if index == 0 {
                    made.set(here, strip.zero());
                    slip.set(here, strip.zero());
                }
                if !interface.is_near(here) {
                    continue;
                }
                let volumes = phase_volumes(first_volume.get(strip.simd, here), dilatation.get(strip.simd, here));
                let mut available = volumes[donor] + narrow(load(strip, &compression.stored[donor], here));
                if let Some(other) = other {
                    available -= narrow(load(strip, &other.amount, here)) * other.species.swelling as f32;
                }
                let saturated = species.saturation(enrichment.at(here));
                let undiluted = (1.0 - saturated * swelling as f32).max(0.05);
                let wanted = uptake.at(here) * (saturated - concentration.at(here)) / undiluted;
                let moved = strip.in_fluid(here, wanted.min(available.max(0.0) * GREATEST_LOSS));
                amount.add(here, scaled(moved, 1.0));
                first_volume.add(here, scaled(moved, growth));
                dilatation.add(here, scaled(moved, swelling - 1.0));
                made.add(here, moved * (swelling - 1.0) as f32);

                // With S ∝ (ℓ²)′, the steady fluxes of both phases follow from integrating it across the profile.
                let first = clip(fraction.at(here));
                let share = if host == 0 { first } else { 1.0 - first };
                let gained = moved * swelling as f32 / (condensation[host].at(here) + 1.0);
                let lost = moved / (condensation[donor].at(here) + 1.0);
                let lag = share * (share + 1.0) / share.mul_add(share, FADING);
                slip.add(here, (gained - lost * lag) * slip_factor);
                greatest = greatest.max(lost.abs());
            }
            ([], [peak(greatest)])
        });
        greatest * space.fluids.thickness / (PEAK_OF_SOURCE * *dt as f32)
    }
}

impl<const D: usize> Composition<D> for Dissolution {
    fn fill(&mut self, space: &Space<D>, phases: &Phases<D>, compression: &mut Compression, pressure: &Field) {
        compression.fill(space, phases, pressure);
        for Solute { species, amount, concentration, enrichment } in &mut self.solutes {
            sweep!(space.lattice, (amount.writer(), enrichment.writer()), |strip, (mut amount, mut enrichment)| {
                let pressures = compression.pressures(strip, space, &phases.fraction, pressure);
                let concentration = strip.view(concentration);
                for here in strip.packs() {
                    let held = phases.volumes(strip, here)[species.host] * concentration.at(here);
                    amount.add(here, scaled(strip.in_fluid(here, held), 1.0));
                    enrichment
                        .set(here, strip.in_fluid(here, pressures.at(here)[species.donor] * species.solubility_slope));
                }
            });
        }
    }

    fn exchange(&mut self, mut exchange: Exchange<D>, crossed: &mut Crossed) -> Result<f32, PoissonError> {
        let mut speed = 0.0;
        for index in 0..self.solutes.len() {
            let is_explicit =
                Diffusion::can_be_explicit(exchange.space, self.solutes[index].species.diffusivity, exchange.dt as f32);
            self.set_up(index, &mut exchange, is_explicit);

            let Exchange { space, openings, diffusion, poisson, dt, .. } = &mut exchange;
            let Solute { species, concentration, .. } = &mut self.solutes[index];
            let reservoir = |entering: Entering| Reservoir {
                share: if species.host == 0 { entering.fraction } else { 1.0 - entering.fraction },
                concentration: species.entering(entering),
            };
            diffusion.prepare(space, openings, &reservoir, concentration);
            if !is_explicit {
                diffusion.solve(space, poisson, openings, &reservoir, concentration, TOLERANCE * species.solubility)?;
            }
            let weights = species.weights().map(|weight| weight / *dt);
            openings.book_diffusion(space, diffusion.conductance(), concentration, weights, crossed);

            speed += self.transfer(index, &mut exchange);
        }
        Ok(speed)
    }

    fn correct_fluxes(&mut self, space: &Space<D>, phases: &mut Phases<D>, interface: &Interface<D>, _: Drift<D>) {
        if self.solutes.is_empty() {
            return;
        }
        space.complete([&mut self.slip]);
        let contrast = space.fluids.densities[0] - space.fluids.densities[1];
        let outputs = (phases.flux.each_mut().map(Field::writer), phases.mass_flux.each_mut().map(Field::writer));
        sweep!(space.lattice, outputs, |strip, (mut flux, mut mass_flux)| {
            let wet = strip.view(&space.wet);
            let slip = strip.view(&self.slip);
            let normals = interface.normals(strip);
            for here in strip.packs() {
                if !interface.is_near(here) {
                    continue;
                }
                let ring = space.metric.ring(here);
                for_axes!(D, |axis| {
                    let below = here.below(axis);
                    let area = wet.at(here) * wet.at(below) * ring.areas(axis)[0];
                    let along = direction(normals.mean_slope(here, axis), axis);
                    // The tails are exponential, so the mean is geometric.
                    let size = (slip.at(here) * slip.at(below)).max(0.0).sqrt();
                    let added = slip.at(here).simd_gt(0.0).select(size, -size) * along * area;
                    flux[axis].add(here, added);
                    mass_flux[axis].add(here, added * contrast);
                });
            }
        });
    }

    fn condensation_of_inflow(&self, _: Entering) -> f32 {
        0.0
    }

    fn carry(&mut self, scratch: Scratch<D>, openings: &Openings<D>, drift: Drift<D>, crossed: &mut Crossed) {
        let Scratch { space, phases, interface, fluxes } = scratch;
        for solute in &mut self.solutes {
            let species = solute.species;
            let host = species.host;
            let entering = |entering, _| species.entering(entering);
            openings.set_ghosts_for_advection(drift.velocity, &mut solute.concentration, entering);
            space.lattice.refresh_far([&mut solute.concentration]);
            sweep!(space.lattice, fluxes.each_mut().map(Field::writer), |strip, mut fluxes| {
                let of_host = PhaseFlux::new(strip, space, phases, drift, host);
                let upwind = Upwind::new(strip, space, drift, &solute.concentration);
                for here in strip.packs() {
                    if of_host.is_absent(interface, here) {
                        for_axes!(D, |axis| fluxes[axis].set(here, strip.zero()));
                        continue;
                    }
                    let ring = space.metric.ring(here);
                    for_axes!(D, |axis| {
                        let flux = of_host.on_face(here, axis, ring.areas(axis)[0]);
                        fluxes[axis].set(here, flux * upwind.on_face(here, axis, flux));
                    });
                }
            });
            accumulate(space, fluxes, drift.dt, &mut solute.amount);
            openings.book_advection(space, drift.velocity, fluxes, species.weights(), crossed);
        }
    }

    fn derive(
        &self,
        space: &Space<D>,
        phases: &Phases<D>,
        compression: &Compression,
        out: &mut Properties,
    ) -> [f64; 2] {
        let fluids = &space.fluids;
        let has_gravity = space.has_gravity();
        let thickens = out.changes_viscosity;
        let buoyancy_factor = space.units.scaling.viscosity as f32;
        let outputs = [out.extra_density.writer(), out.extra_weight.writer(), out.viscosity_factor.writer()];
        let (dissolved, []) = reduce!(space.lattice, outputs, |strip, [mut extra_density, mut weight, mut factor]| {
            let fraction = strip.view(&phases.fraction);
            let distance = strip.view(&phases.distance);
            let condensation = strip.views(&compression.condensation);
            let mut totals = zeros(strip);
            for here in strip.packs() {
                let is_fluid = strip.in_fluid(here, strip.splat(1.0));
                // A liquid's tail would weigh on a gas, so the densities are shared as H is.
                let step = smooth_step(clip(fraction.at(here)));
                let shares = [step * is_fluid, (1.0 - step) * is_fluid];
                let by_pressure = shares[0] * condensation[0].at(here) * fluids.densities[0]
                    + shares[1] * condensation[1].at(here) * fluids.densities[1];
                let mut by_solutes = strip.zero();
                let mut thickened = strip.splat(1.0);
                for solute in &self.solutes {
                    let host = solute.species.host;
                    let held = masked(load(strip, &solute.amount, here), is_fluid);
                    totals[solute.species.donor] += (held[0] + held[1]) * space.metric.ring(here).volume;
                    let own = strip.view(&solute.concentration).at(here);
                    let added_mass = fluids.densities[solute.species.donor]
                        - solute.species.swelling as f32 * fluids.densities[host];
                    by_solutes += shares[host] * own * added_mass;
                    if solute.species.thickening != 0.0 {
                        let root =
                            clip(own * solute.species.solubility.recip()).mul_add(solute.species.thickening, 1.0);
                        let share = fluids.viscous_shares(distance.at(here))[host];
                        thickened += share * (root * root * root * root - 1.0);
                    }
                }
                extra_density.set(here, by_pressure + by_solutes);
                if has_gravity {
                    weight.set(here, by_solutes.mul_add(buoyancy_factor, by_pressure));
                }
                if thickens {
                    factor.set(here, thickened * is_fluid);
                }
            }
            ([totals[0].reduce_sum(), totals[1].reduce_sum()], [])
        });
        dissolved
    }

    fn changes_viscosity(&self) -> bool {
        self.solutes.iter().any(|solute| solute.species.thickening != 0.0)
    }

    fn solute(&self, component: usize) -> Option<(&Field<f64>, [f64; 2])> {
        let solute = self.solutes.iter().find(|solute| solute.species.donor == component)?;
        Some((&solute.amount, solute.species.weights()))
    }

    fn visit_fields(&mut self, visit: &mut dyn FnMut(&str, Saved)) {
        for solute in &mut self.solutes {
            visit(&format!("dissolved_{}", solute.species.donor), Saved::Double(&mut solute.amount));
            visit(&format!("enrichment_{}", solute.species.donor), Saved::Single(&mut solute.enrichment));
            visit(&format!("concentration_{}", solute.species.donor), Saved::Single(&mut solute.concentration));
        }
    }
}
