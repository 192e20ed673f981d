//! Each fluid's Darcy flux and mean pressure in the sample.

use mixflow_lattice::prelude::*;
use mixflow_model::LEAST_SATURATION;
use mixflow_scheme::Record;

use crate::flow::Flow;
use crate::profile::clip;

impl<const D: usize> Flow<D> {
    /// For the first fluid and then the second, the integrals over the sample of its flux along three axes and of its pressure.
    fn integrals(&self) -> [f64; 8] {
        let space = &self.space;
        let (sums, []) = reduce!(space.lattice, (), |strip, ()| {
            let velocity = strip.views(&self.momentum.velocity);
            let in_sample = self.phases.in_sample.packs();
            // Of the first fluid and of the second: the flux along three axes, and the pressure.
            let mut sums = [strip.zero(); 8];
            for here in strip.packs() {
                let volume = strip.in_lanes(in_sample[here.index()], strip.splat(space.metric.ring(here).centre));
                let fraction = clip(strip.view(&self.phases.fraction).at(here));
                let first = fraction * volume;
                let second = volume - first;
                for_axes!(D, |axis| {
                    let speed = (velocity[axis].at(here) + velocity[axis].at(here.above(axis))) * 0.5;
                    sums[axis] += first * speed;
                    sums[4 + axis] += second * speed;
                });
                // The first fluid's pressure is the common one plus σκ(1 − H), and the second's is less by σκ.
                let common = strip.view(&self.pressure.field).at(here);
                let mut of_first = common;
                let mut of_second = common;
                if self.interface.is_near(here) {
                    let jump = strip.view(&self.interface.curvature).at(here) * space.fluids.tension;
                    of_second -= jump * fraction * fraction * fraction.mul_add(-2.0, 3.0);
                    of_first = of_second + jump;
                }
                sums[3] += first * of_first;
                sums[7] += second * of_second;
            }
            (sums.map(sum), [])
        });
        sums
    }

    /// Shifts the pressure of a closed domain, so that its mean is zero in the fluid that has the lower one. That is the
    /// fluid around the drops.
    pub(crate) fn anchor_pressure(&mut self, pore_volume: f64) {
        let sums = self.integrals();
        let whole = pore_volume / self.space.metric.cell_volume;
        let of_first = self.contents.amount_in_sample;
        let plate_pressure = f64::from(self.space.fluids.plate_pressure);
        let mut lowest = f64::INFINITY;
        for (force, volume) in [(sums[3] + plate_pressure * of_first, of_first), (sums[7], whole - of_first)] {
            if volume > LEAST_SATURATION * whole {
                lowest = lowest.min(force / volume);
            }
        }
        self.pressure.raise(&self.space, -lowest as f32);
    }

    /// Writes the means to a `record` that has room for them, and has its saturations.
    pub(crate) fn measure_means(&self, pore_volume: f64, record: &mut Record) {
        if record.mean_pressures.is_empty() {
            return;
        }
        let space = &self.space;
        let model = space.model();
        let sums = self.integrals();
        let cell_volume = space.metric.cell_volume;
        let unit = space.units.pressure() * cell_volume;
        let plate_pressure = space.frame.fluids.plate_pressure;
        // Where nothing sets the pressure's level, the mean of both fluids' is that of reference.
        let mean = (sums[3] + sums[7]) * unit / pore_volume + plate_pressure * record.saturations[0];
        let has_level = self.openings.is_vented() || self.mixing.is_some();
        let level = self.openings.pressure_level() - if has_level { 0.0 } else { mean };
        for (fluid, sums) in sums.chunks(4).take(model.count()).enumerate() {
            for (own, sum) in sums[..D].iter().enumerate() {
                record.fluxes[fluid * D + space.frame.axis(own).index] =
                    sum * space.units.velocity() * cell_volume / model.bulk_volume();
            }
            let saturation = record.saturations[fluid];
            let of_plates = if fluid == 0 { plate_pressure } else { 0.0 };
            record.mean_pressures[fluid] = (saturation > LEAST_SATURATION)
                .then(|| level + sums[3] * unit / (saturation * pore_volume) + of_plates);
        }
    }
}
