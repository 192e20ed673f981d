//! Sums what crosses the boundary by the scheme's own rule, so that each mass less its inflow stays constant.

use mixflow_model::Model;

use crate::{CheckpointVisitor, Record};

/// A step changes a total by `memory` times the last step's change, plus `span` times the rate.
#[derive(Clone, Copy)]
pub struct Rule {
    /// The weight of the last step's change, which is zero for a one-step scheme.
    pub memory: f64,
    /// The time for which the rate counts.
    pub span: f64,
}

impl Rule {
    /// Adds a step at some `rates` to some `totals`, whose last `changes` it replaces.
    fn add<'a>(self, totals: impl Iterator<Item = &'a mut f64>, changes: &mut [f64], rates: impl Iterator<Item = f64>) {
        for ((total, change), rate) in totals.zip(changes).zip(rates) {
            *change = self.memory * *change + self.span * rate;
            *total += *change;
        }
    }
}

/// What crosses the boundary in a step, per unit time. The lists are in the form that [`Model::amount_in`] takes.
#[derive(Clone, Copy)]
pub struct Crossing<'a> {
    /// What enters, less what leaves.
    pub inflows: &'a [f64],
    /// What leaves through openings.
    pub outflows: &'a [f64],
    /// The same for each opening, one list after another.
    pub side_outflows: &'a [f64],
    /// The volume that enters through the openings that take in more than they let out.
    pub volume: f64,
}

/// Keeps the inflows, the outflows and the pore volumes of a [`Record`].
pub struct Ledger {
    /// The last step's change of each inflow, each outflow and the pore volumes.
    changes: Vec<f64>,
    /// That of each opening's own outflows.
    side_changes: Vec<f64>,
    pore_volume: f64,
}

impl Ledger {
    /// A ledger in which nothing has crossed yet.
    pub fn new(model: &Model) -> Self {
        let totals = Record::new(model).totals().count();
        Self {
            changes: vec![0.0; totals],
            side_changes: vec![0.0; model.openings.len() * model.count()],
            pore_volume: if totals > 0 { model.pore_volume() } else { 0.0 },
        }
    }

    /// Adds one step to the totals of `record`.
    pub fn book(&mut self, model: &Model, crossing: Crossing, rule: Rule, record: &mut Record) {
        let inflows = (0..model.count()).map(|i| model.amount_in(crossing.inflows, i));
        let outflows = (0..model.count()).map(|i| model.amount_in(crossing.outflows, i));
        // A record without openings has only the inflows, and then takes only their rates.
        let rates = inflows.chain(outflows).chain([crossing.volume / self.pore_volume]);
        rule.add(record.totals(), &mut self.changes, rates);
        let of_side = |side| (0..model.count()).map(move |i| model.amount_in(side, i));
        let rates = crossing.side_outflows.chunks(model.count()).flat_map(of_side);
        rule.add(record.side_outflows.iter_mut(), &mut self.side_changes, rates);
    }

    /// Saves or restores the last step's changes.
    pub fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        visitor.if_any("last_exchange", &mut self.changes);
        if !visitor.restores() || visitor.has("last_side_exchange") {
            visitor.if_any("last_side_exchange", &mut self.side_changes);
        }
    }
}
