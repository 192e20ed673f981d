//! `time.stop_when`: a condition on the history's columns that ends a run.

use mixflow_case_document::{Document, Result};
use mixflow_formula::Formula;
use mixflow_model::Model;
use mixflow_monitor::Measurements;
use mixflow_scheme::{Column, Record, Scheme};

/// The signs of which a condition has at least one.
const COMPARISONS: [char; 6] = ['<', '>', '=', '≤', '≥', '≠'];

/// A condition that ends a run.
#[derive(Clone, Debug)]
pub struct Ending {
    text: String,
    formula: Formula,
    /// The formula's variables are these columns, and then t.
    columns: Vec<Column>,
    values: Vec<f64>,
}

impl Ending {
    /// The condition as the case gives it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it holds after the step of `record`. It does not before the first step, nor where it has no value.
    pub fn holds(&mut self, record: &Record) -> bool {
        self.values.clear();
        // The record of a run that an earlier version has begun lacks some columns.
        let mut cells = record.cells().peekable();
        for &column in &self.columns {
            let value = cells.next_if(|(own, _)| *own == column).and_then(|(_, value)| value);
            self.values.push(value.unwrap_or(f64::NAN));
        }
        self.values.push(record.time);
        record.step > 0 && self.formula.value(&self.values, 0).abs() > 0.0
    }
}

pub(super) fn read(
    document: &Document,
    model: &Model,
    scheme: Scheme,
    measurements: &Measurements,
) -> Result<Option<Ending>> {
    let Some(entry) = document.get("time.stop_when") else { return Ok(None) };
    let text = entry.text()?.trim().to_owned();
    if text.is_empty() {
        return Ok(None);
    }
    let record = measurements.record(model);
    let columns: Vec<_> = record.cells().map(|(column, _)| column).collect();
    let names: Vec<_> = columns.iter().map(|&column| variable(column, record.column_name(column, model))).collect();
    let time = (!document.has_parameter("t")).then_some("t");
    let formula = entry.formula(&names.iter().map(String::as_str).chain(time).collect::<Vec<_>>(), None)?;
    if !text.contains(COMPARISONS) {
        return Err(entry.error(format!("must be a comparison, such as \"{text} > 1\"")));
    }
    if !(0..=names.len()).any(|index| formula.uses(index)) {
        return Err(entry.error("must depend on a column of the history"));
    }
    for (index, (column, name)) in columns.iter().zip(&names).enumerate().filter(|&(index, _)| formula.uses(index)) {
        let fault = match column {
            Column::ModifiedEnergy if !matches!(scheme, Scheme::EqCn { .. }) => "only eq-cn has",
            Column::Dissipation if !model.has_dissipation() => "a given velocity or flow rate leaves empty",
            _ if names[index + 1..].contains(name) => "stands for two components, or for one and a probe; rename one",
            _ => continue,
        };
        return Err(entry.error(format!("uses {name}, which {fault}")));
    }
    Ok(Some(Ending { text, formula, columns, values: Vec::new() }))
}

/// A column's `name`, as an expression can spell it.
fn variable(column: Column, name: String) -> String {
    let plain = |text: &str| text.replace(|sign: char| !sign.is_alphanumeric(), "_");
    match column {
        Column::FlowRate(_) | Column::Pressure(_) => name.replace('-', "_low").replace('+', "_high"),
        Column::SideOutflow(_) => {
            let (stem, sign) = name.split_at(name.len() - 1);
            plain(stem) + if sign == "-" { "_low" } else { "_high" }
        }
        _ => plain(&name),
    }
}
