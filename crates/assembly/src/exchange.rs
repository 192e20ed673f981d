//! What crosses the domain's boundary in a stage.

use mixflow_energy::MAX_COMPONENTS;
use mixflow_grid::Tally;
use mixflow_model::Model;

use crate::openings::Crossing;

/// What crosses the domain's boundary in a stage, per unit time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Exchange {
    /// The mass of each component that enters, less what leaves.
    pub inflows: Vec<f64>,
    /// The mass of each component that leaves through openings.
    pub outflows: Vec<f64>,
    /// The same for each opening, one list after another.
    pub side_outflows: Vec<f64>,
    /// The volume that enters through the openings that take in more than they let out.
    pub volume: f64,
}

impl Exchange {
    /// Nothing, of `count` components.
    pub fn none(count: usize) -> Self {
        Self { inflows: vec![0.0; count], outflows: vec![0.0; count], side_outflows: Vec::new(), volume: 0.0 }
    }

    /// Starts over, with the mass of each component that is `created` inside per unit time.
    pub(crate) fn restart(&mut self, created: impl Fn(usize) -> f64) {
        for (i, inflow) in self.inflows.iter_mut().enumerate() {
            *inflow = created(i);
        }
        self.outflows.fill(0.0);
        self.side_outflows.clear();
        self.volume = 0.0;
    }

    /// Adds what crosses each opening.
    pub(crate) fn add<'a>(
        &mut self,
        model: &Model,
        openings: impl Iterator<Item = impl Iterator<Item = Crossing<'a>>>,
    ) {
        let count = model.count();
        let cell_volume = model.grid.cell_volume();
        for crossings in openings {
            // One message merges them all: what enters and what leaves of each component, and then the volume.
            let mut sums = [[Tally::default(); 2]; MAX_COMPONENTS + 1];
            for crossing in crossings {
                for (i, [entering, leaving]) in sums[..count].iter_mut().enumerate() {
                    let sum = if crossing.outward > 0.0 { leaving } else { entering };
                    *sum += Tally::of(crossing.inflow(i));
                }
                sums[count][0] += Tally::of(crossing.flow_rate());
            }
            model.domain().team().merge(&mut sums[..=count], Tally::add_each);
            for ((inflow, outflow), [entering, leaving]) in self.inflows.iter_mut().zip(&mut self.outflows).zip(sums) {
                *inflow += cell_volume * (entering + leaving).value();
                *outflow -= cell_volume * leaving.value();
                self.side_outflows.push(-cell_volume * leaving.value());
            }
            self.volume += cell_volume * sums[count][0].value().max(0.0);
        }
    }
}
