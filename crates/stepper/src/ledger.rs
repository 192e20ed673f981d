//! Sums what crosses the boundary by the scheme's own rule, so that each mass less its inflow stays constant.

use mixflow_assembly::Exchange;
use mixflow_model::Model;

use crate::{Carrier, Record};

/// A step changes a total by `memory` times the last step's change, plus `span` times the stage's rate.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub(crate) memory: f64,
    pub(crate) span: f64,
}

pub(crate) struct Ledger {
    /// The last step's change of each inflow, each outflow and the pore volumes.
    changes: Vec<f64>,
    pore_volume: f64,
}

impl Ledger {
    pub(crate) fn new(model: &Model) -> Self {
        let totals = Record::new(model).totals().count();
        Self { changes: vec![0.0; totals], pore_volume: if totals > 0 { model.pore_volume() } else { 0.0 } }
    }

    pub(crate) fn book(&mut self, model: &Model, exchange: &Exchange, rule: Rule, record: &mut Record) {
        let crossed = [&exchange.inflows, &exchange.outflows].into_iter();
        let amounts = crossed.flat_map(|carried| (0..model.count()).map(|i| model.amount_in(carried, i)));
        let rates = amounts.chain([exchange.volume / self.pore_volume]);
        for ((total, change), rate) in record.totals().zip(&mut self.changes).zip(rates) {
            *change = rule.memory * *change + rule.span * rate;
            *total += *change;
        }
    }

    pub(crate) fn carry(&mut self, carrier: &mut dyn Carrier) {
        carrier.if_any("last_exchange", &mut self.changes);
    }
}
