//! The flow as the rest of the program sees it: in the case's units, and on the model's domain.

use mixflow_grid::{Fields, Place};
use mixflow_lattice::Field;
use mixflow_model::{Observed, State};
use mixflow_scheme::{CheckpointVisitor, Record};

use crate::flow::Flow;
use crate::mixing::Saved;
use crate::transfer::Transfer;

/// A fluid has a pressure of its own where its fraction reaches this. Further out, the curvature means nothing.
const PRESENT: f64 = 1e-4;

/// The parts of the energy, in the case's units.
#[derive(Clone, Copy)]
pub(crate) struct Energies {
    pub(crate) kinetic: f64,
    /// That of the interface and the walls.
    pub(crate) capillary: f64,
    pub(crate) gravitational: f64,
}

impl<const D: usize> Flow<D> {
    /// Each fluid's density, in the case's units.
    fn densities(&self) -> &[f64] {
        &self.space.frame.fluids.densities
    }

    /// The mass of each fluid, if it is pure and the second has the volume that the first leaves.
    fn masses_of_pure_fluids(&self) -> [f64; 2] {
        let whole = self.space.model().domain().volume();
        match *self.densities() {
            [first, second] => {
                let volume = self.contents.amount * self.space.metric.cell_volume;
                [first * volume, second * (whole - volume)]
            }
            _ => [self.densities()[0] * whole, 0.0],
        }
    }

    /// Each component's mass.
    fn masses(&self) -> [f64; 2] {
        let mut masses = self.masses_of_pure_fluids();
        if let Some(mixing) = &self.mixing {
            let [first, second] = mixing.total_surplus();
            masses[0] += self.densities()[0] * first * self.space.metric.cell_volume;
            masses[1] += self.densities()[1] * (second + self.contents.dilatation) * self.space.metric.cell_volume;
        }
        masses
    }

    pub(crate) fn energies(&self) -> Energies {
        let frame = &self.space.frame;
        let unit = self.space.units.pressure() * self.space.metric.cell_volume;
        // The potential at the lattice's first site, from which the contents count theirs.
        let mut potential = 0.0;
        for own in (0..D).filter(|&own| !frame.axis(own).is_periodic()) {
            let axis = frame.axis(own);
            potential -= frame.model.gravity[axis.index] * (axis.centre(0) + frame.index(own, 0) * axis.spacing());
        }
        let of_plates = frame.fluids.plate_pressure * self.contents.amount * self.space.metric.cell_volume;
        Energies {
            kinetic: self.contents.kinetic_energy * unit / self.space.units.scaling.inertia,
            capillary: self.surface_energy * f64::from(self.space.fluids.tension) * unit + of_plates,
            gravitational: self.contents.potential_energy * unit
                + potential * self.masses_of_pure_fluids().iter().sum::<f64>(),
        }
    }

    /// Writes what can be measured on the current fields, where the sample has this `pore_volume`.
    pub(crate) fn measure(&self, pore_volume: f64, record: &mut Record) {
        let Energies { kinetic, capillary, gravitational } = self.energies();
        record.kinetic_energy = kinetic;
        record.energy = kinetic + capillary + gravitational;
        let count = record.masses.len();
        record.masses.copy_from_slice(&self.masses()[..count]);
        let first =
            if count == 1 { 1.0 } else { self.contents.amount_in_sample * self.space.metric.cell_volume / pore_volume };
        record.saturations.copy_from_slice(&[first, 1.0 - first][..count]);
        if let Some(mixing) = &self.mixing {
            for (component, mass) in record.dissolved.iter_mut().enumerate() {
                *mass = mixing.dissolved[component] * self.densities()[component] * self.space.metric.cell_volume;
            }
        }
        self.measure_means(pore_volume, record);
        self.openings.mean_pressures(&self.space, &self.pressure.field, &self.phases.fraction, &mut record.pressures);
    }

    fn velocity(&self, transfer: &Transfer) -> Fields {
        let mut velocity = Fields::staggered(self.space.model().domain(), 0, D);
        let unit = self.space.units.velocity();
        for (own, field) in self.momentum.velocity.iter().enumerate() {
            let values = field.slots();
            transfer.export(&mut velocity, self.space.frame.axis(own).index, |slot| f64::from(values[slot]) * unit);
        }
        velocity
    }

    /// The fractions and the velocity.
    pub(crate) fn state(&self, transfer: &Transfer) -> State {
        let model = self.space.model();
        let mut state = State::zeros(model);
        if model.count() == 2 {
            let amount = self.phases.amount.slots();
            transfer.export(&mut state, 0, |slot| amount[slot]);
        }
        model.set_velocity(&mut state, &self.velocity(transfer));
        state
    }

    /// What a snapshot shows.
    pub(crate) fn observe(&self, transfer: &Transfer, time: f64) -> Observed {
        let model = self.space.model();
        let count = model.count();
        let cells = Fields::in_cells(model.domain(), 3 * count + 1);
        let mut observed = Observed::new(time, cells, self.velocity(transfer), count);
        let potentials = observed.chemical_potential().start;
        let pressure = observed.pressure();
        let fractions = pressure + 1;
        let cells = &mut observed.cells;

        // A pore without a given pressure has no level of its own, and is shown with the mean of reference.
        let unit = self.space.units.pressure();
        let mut levelled = Fields::in_cells(model.domain(), 1);
        let values = self.pressure.field.slots();
        let amount = self.phases.amount.slots();
        let plate_pressure = self.space.frame.fluids.plate_pressure;
        transfer.export(&mut levelled, 0, |slot| {
            let of_plates = plate_pressure * smooth_step(amount[slot]);
            self.openings.pressure_level() + f64::from(values[slot]) * unit + of_plates
        });
        let is_vented = |pore: usize| model.domain().mesh().is_some_and(|mesh| mesh.pores()[pore].is_vented);
        if self.mixing.is_none() {
            let reference = self.space.frame.fluids.reference_pressure();
            levelled.set_means(1, |_, pore| (!is_vented(pore)).then_some(reference));
        }

        let curvature = self.interface.curvature.slots();
        let tension = f64::from(self.space.fluids.tension) * unit;
        for (fluid, &density) in self.densities().iter().enumerate() {
            let fraction = |slot: usize| match fluid {
                _ if count == 1 => 1.0,
                0 => amount[slot],
                _ => 1.0 - amount[slot],
            };
            // The first fluid's pressure is the common one plus σκ(1 − H), and the second's is less by σκ.
            let own_pressure = |slot: usize| {
                let jump = tension * f64::from(curvature[slot]) + plate_pressure;
                let excess = if fluid == 0 { jump } else { -jump };
                if fraction(slot) < PRESENT { 0.0 } else { excess * smooth_step(1.0 - fraction(slot)) }
            };
            transfer.export(cells, fractions + fluid, fraction);
            transfer.export(cells, fluid, |slot| (fraction(slot) + self.surplus_at(fluid, slot)) * density);
            transfer.export(cells, potentials + fluid, own_pressure);
        }
        cells.update(|block| {
            block.cells(pressure).set(levelled.cells(0));
            for (fluid, &density) in self.densities().iter().enumerate() {
                block.cells(potentials + fluid).merge(levelled.cells(0), |excess, common| (common + excess) / density);
            }
        });
        observed.dissolved = self.dissolved(transfer);
        observed
    }

    /// What a cell has of a `component` beside its fraction, as a volume of the pure fluid.
    fn surplus_at(&self, component: usize, slot: usize) -> f64 {
        let Some(mixing) = &self.mixing else { return 0.0 };
        let dilatation = if component == 1 { self.phases.dilatation.slots()[slot] } else { 0.0 };
        mixing.surplus_at(slot)[component] + dilatation
    }

    /// Each component's mass in the other's phase, per unit volume of the cell, if the model has solutes.
    fn dissolved(&self, transfer: &Transfer) -> Option<Fields> {
        let model = self.space.model();
        let count = model.physics().solute_count();
        if count == 0 {
            return None;
        }
        let mut dissolved = Fields::in_cells(model.domain(), count);
        if let Some(mixing) = &self.mixing {
            for (component, density) in self.densities().iter().enumerate() {
                transfer.export(&mut dissolved, component, |slot| mixing.dissolved_at(component, slot) * density);
            }
        }
        Some(dissolved)
    }

    /// Saves or restores the fields that one step hands to the next. They are in the scheme's units, so that no bit is lost.
    pub(crate) fn visit_fields(&mut self, transfer: &Transfer, visitor: &mut dyn CheckpointVisitor) {
        let Self { space, phases, momentum, pressure, mixing, .. } = self;
        let domain = space.model().domain();
        let mut in_cells = Fields::in_cells(domain, 1);
        for (name, field) in [("amount", &mut phases.amount), ("dilatation", &mut phases.dilatation)] {
            visit_field(transfer, visitor, name, &mut in_cells, field.slots_mut(), |value| value);
        }
        visit_field(transfer, visitor, "pressure", &mut in_cells, pressure.field.slots_mut(), |value| value as f32);
        if let Some(mixing) = mixing {
            mixing.visit_fields(&mut |name, field| match field {
                Saved::Single(field) => {
                    visit_field(transfer, visitor, name, &mut in_cells, field.slots_mut(), |value| value as f32);
                }
                Saved::Double(field) => {
                    visit_field(transfer, visitor, name, &mut in_cells, field.slots_mut(), |value| value);
                }
            });
        }
        drop(in_cells);
        for own in 0..D {
            let axis = space.frame.axis(own);
            let mut on_faces = Fields::new(domain, [Place::Face(axis.index)]);
            let vectors: [(_, &mut Field); 2] =
                [("velocity", &mut momentum.velocity[own]), ("mass_flux", &mut phases.mass_flux[own])];
            for (name, field) in vectors {
                let name = format!("{name}_{}", axis.name());
                visit_field(transfer, visitor, &name, &mut on_faces, field.slots_mut(), |value| value as f32);
            }
        }
    }
}

/// H of a fraction, which may have strayed past 0 or 1.
fn smooth_step(fraction: f64) -> f64 {
    let fraction = fraction.clamp(0.0, 1.0);
    fraction * fraction * (3.0 - 2.0 * fraction)
}

/// Passes the `slots` of one field to or from a `visitor`, by way of a `buffer`.
fn visit_field<T: Copy + Into<f64>>(
    transfer: &Transfer,
    visitor: &mut dyn CheckpointVisitor,
    name: &str,
    buffer: &mut Fields,
    slots: &mut [T],
    narrow: impl Fn(f64) -> T,
) {
    if visitor.restores() {
        visitor.fields(name, buffer);
        transfer.import(buffer, 0, |slot, value| slots[slot] = narrow(value));
    } else {
        transfer.export(buffer, 0, |slot| slots[slot].into());
        visitor.fields(name, buffer);
    }
}
