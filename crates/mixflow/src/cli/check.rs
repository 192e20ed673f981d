//! `mixflow check`.

use clap::Args;
use mixflow::Error;
use mixflow_analysis::Scales;
use mixflow_model::{brief, significant};

use super::{CaseArgument, aligned, joined, tell};

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    case: CaseArgument,
}

impl Check {
    pub(super) fn execute(self) -> Result<String, Error> {
        let case = self.case.resolve()?;
        let (model, times, scales) = (&case.model, case.output_times.clone()?, Scales::of(&case.model, &case.initial));
        let memory = mixflow::memory::of_run(&case)?;
        scales.warnings().iter().for_each(|warning| tell("warning", warning));

        let or = |value: Option<f64>, otherwise: &str| value.map_or(otherwise.into(), |value| significant(value, 3));
        let still = if model.flow { "0: nothing drives a flow but capillarity" } else { "none: there is no flow" };
        let soundless = if model.flow { "none: the initial state has no speed of sound" } else { still };
        let shape = joined(model.grid.shape(), " × ");
        let rows = [
            ("cells", format!("{shape}, each {}", joined(model.grid.axes().map(|axis| brief(axis.spacing())), " × "))),
            ("components", joined(model.components.iter().map(|component| &component.name), ", ")),
            ("mean densities", joined(model.mean_densities(&case.initial).into_iter().map(brief), ", ")),
            ("interface width", or(scales.interface_width, "none: the initial states do not demix")),
            ("cells per interface", or(scales.cells_per_interface, "none")),
            ("speed of sound", or(scales.sound_speed, "none")),
            ("Mach number", or(scales.mach, soundless)),
            (
                "Reynolds number",
                if scales.reynolds == Some(f64::INFINITY) {
                    "unbounded: the mixture is inviscid".into()
                } else {
                    or(scales.reynolds, still)
                },
            ),
            ("end time", format!("{}, with {} snapshots", brief(times[times.len() - 1]), times.len())),
            ("solver", case.solver.into()),
            ("memory", format!("about {}", mixflow_case::bytes_as_text(memory))),
        ];
        Ok(format!("The case is valid.\n{}", aligned(&rows)))
    }
}
