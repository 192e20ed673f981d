//! `mixflow equilibrium`.

use std::path::PathBuf;

use clap::Args;
use mixflow::Error;
use mixflow_analysis::{FlatInterface, Thermodynamics, cells_as_text};
use mixflow_model::{Model, Surface, brief, significant};
use mixflow_plot::{Chart, Style};
use serde_json::json;

use super::{CaseArgument, aligned, joined, save, tell};

#[derive(Args)]
pub(super) struct Equilibrium {
    #[command(flatten)]
    case: CaseArgument,
    /// Find a binary's coexisting pair at this pressure: a number, or a quantity such as "5 MPa"
    #[arg(long, value_name = "P", value_parser = mixflow_case::parse_pressure, allow_negative_numbers = true)]
    pressure: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw the profile of the flat interface to a PNG file
    #[arg(long, value_name = "FILE", value_parser = super::png_file)]
    plot: Option<PathBuf>,
}

impl Equilibrium {
    pub(super) fn execute(self) -> Result<String, Error> {
        let case = self.case.mixture("equilibrium")?;
        let (model, mean) = (&case.model, case.model.mean_densities(&case.initial));
        let mixture = Thermodynamics::new(model, case.exact_energy.clone());
        let found =
            self.pressure.map_or_else(|| mixture.split(&mean), |pressure| mixture.binary_at(pressure, &mean))?;
        let interface = mixture.interface(&found)?;
        match (&self.plot, &interface) {
            (Some(file), Some(interface)) if interface.width > 0.0 => save(file, &profile(model, interface))?,
            (Some(_), _) => tell("warning", "there is no profile to plot: that takes two phases and a kappa"),
            (None, _) => {}
        }
        // A pair at a given pressure coexists in any proportion.
        let share = |phase: &mixflow_analysis::Phase| self.pressure.is_none().then_some(phase.volume_fraction);

        if self.json {
            let phases: Vec<_> = found
                .phases
                .iter()
                .map(|phase| json!({ "density": phase.density, "volume_fraction": share(phase) }))
                .collect();
            let mut result =
                json!({ "pressure": found.pressure, "chemical_potential": found.chemical_potential, "phases": phases });
            if let Some(interface) = interface {
                (result["tension"], result["width"]) = (interface.tension.into(), interface.width.into());
                result["peak_density"] = interface.peak_density.into();
            }
            return Ok(format!("{result:#}\n"));
        }
        let list = |values: &[f64]| joined(values.iter().map(|&value| significant(value, 8)), ", ");
        let potentials = found
            .chemical_potential
            .iter()
            .map(|potential| potential.map_or("none".into(), |value| significant(value, 8)));
        let mut rows = vec![
            ("components".into(), joined(model.components.iter().map(|component| &component.name), ", ")),
            ("pressure".into(), significant(found.pressure, 8)),
            ("chemical potential".into(), joined(potentials, ", ")),
        ];
        for (number, phase) in (1..).zip(&found.phases) {
            let share =
                share(phase).map(|share| format!("  ({}% of the volume)", brief(100.0 * share))).unwrap_or_default();
            rows.push((format!("density in phase {number}"), list(&phase.density) + &share));
        }
        if let Some(interface) = interface {
            let cells = cells_as_text(interface.width / model.grid.coarsest_spacing(), 2);
            rows.push(("tension".into(), significant(interface.tension, 5)));
            rows.push(("width".into(), format!("{}  ({cells})", brief(interface.width))));
            rows.push((
                "peak density".into(),
                joined(interface.peak_density.iter().map(|&peak| significant(peak, 5)), ", "),
            ));
        }
        let verdict = match (found.phases.len(), self.pressure) {
            (1, None) => "One phase: the mean state is stable, and does not split.".into(),
            (1, Some(_)) => {
                "One phase: no two phases coexist at this pressure. At the case's mean composition it has:".into()
            }
            (count, _) => format!("{count} phases coexist."),
        };
        let limits = if self.pressure.is_none() { limits_of_mean(model) } else { String::new() };
        Ok(format!("{verdict}\n{}{limits}", aligned(&rows)))
    }
}

/// Lines that say where the mean of the initial state does not decide what a run comes to.
pub(super) fn limits_of_mean(model: &Model) -> String {
    let (mut text, pores) = (String::new(), model.domain().pore_count());
    if pores > 1 {
        text += &format!(
            "The mean is over the fluid of all {pores} pores, which exchange nothing; each has a mean of its own.\n"
        );
    }
    if model.exchanges_mass() {
        text += "The mean is that of the initial state. What enters and leaves during a run will change it.\n";
    }
    if model.surfaces.iter().any(Surface::has_energy) {
        text += "The walls' energy is left out. A phase may form on a wall though the bulk is stable.\n";
    }
    text
}

fn profile(model: &Model, interface: &FlatInterface) -> Chart {
    let near = || interface.profile.iter().filter(|(distance, _)| distance.abs() < 3.0 * interface.width);
    let chart = Chart::new(&format!("Flat interface, tension {}", brief(interface.tension)), "distance", "density");
    model.components.iter().enumerate().fold(chart, |chart, (i, component)| {
        chart.with(&component.name, Style::Line, near().map(|(distance, densities)| (*distance, densities[i])))
    })
}
