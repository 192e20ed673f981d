//! `mixflow properties`.

use clap::Args;
use mixflow_model::significant;

use super::{CaseArgument, columns, joined};
use crate::Error;
use crate::analyses::properties;

#[derive(Args)]
pub(super) struct Properties {
    #[command(flatten)]
    case: CaseArgument,
    /// A state: a density for each component, with commas between them. Repeat it for more [default: the mean state]
    #[arg(long, value_name = "A,B,...", value_parser = state, allow_hyphen_values = true)]
    density: Vec<Vec<f64>>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn state(text: &str) -> Result<Vec<f64>, String> {
    text.split(',').map(|part| part.trim().parse().map_err(|_| format!("`{part}` is no number"))).collect()
}

impl Properties {
    pub(super) fn execute(self) -> Result<String, Error> {
        let case = self.case.mixture(crate::Case::resolve_for_phases, "properties")?;
        let found = properties::of(&case, &self.density)?;
        if self.json {
            return Ok(super::as_json(&found));
        }
        let list = |values: &[f64]| joined(values.iter().map(|&value| significant(value, 8)), ", ");
        let mut rows = vec![["density", "free energy", "chemical potential", "pressure"].map(String::from).into()];
        for (state, density) in found.density.iter().enumerate() {
            let [energy, pressure] = [found.free_energy[state], found.pressure[state]].map(|own| significant(own, 8));
            rows.push(vec![list(density), energy, list(&found.chemical_potential[state]), pressure]);
        }
        let names = joined(case.model.components.iter().map(|component| &component.name), ", ");
        let units = if case.is_si { ", in SI units" } else { "" };
        Ok(format!("Uniform states of {names}{units}:\n{}", columns(&rows)))
    }
}
