//! `mixflow fluids`.

use clap::Args;
use mixflow_model::significant;

use super::aligned;
use crate::Error;

#[derive(Args)]
pub(super) struct Fluids {
    /// A fluid's name or formula
    name: Option<String>,
}

impl Fluids {
    pub(super) fn execute(self) -> Result<String, Error> {
        let Some(name) = self.name else {
            let rows: Vec<_> = mixflow_fluids::all().iter().map(|own| (own.name(), own.aliases().join("; "))).collect();
            return Ok(aligned(&rows).lines().map(|line| format!("{}\n", line.trim())).collect());
        };
        let fluid = mixflow_fluids::find(&name).map_err(Error::Input)?;
        let constant =
            |value: f64, unit: &str| format!("{}{unit}  (source: the library chemicals)", significant(value, 8));
        let [density, tension, viscosity] = fluid.sources().each_ref().map(|source| format!("fitted to {source}"));
        let mut rows = vec![
            ("molar mass", constant(fluid.molar_mass, " kg/mol")),
            ("critical temperature", constant(fluid.critical.temperature, " K")),
            ("critical pressure", constant(fluid.critical.pressure, " Pa")),
            ("acentric factor", constant(fluid.critical.acentric_factor, "")),
            ("attraction's alpha", fluid.alpha(fluid.critical.temperature).1),
            ("liquid density", density),
            ("tension", tension),
            ("viscosity", viscosity),
            ("those fits hold from", format!("{} K", fluid.coldest())),
        ];
        if fluid.is_brine() {
            rows.push(("salt", "these are water's; free_energy.salinity changes them".into()));
        }
        if !fluid.aliases().is_empty() {
            rows.insert(0, ("also called", fluid.aliases().join("; ")));
        }
        Ok(format!("{}\n{}", fluid.name(), aligned(&rows)))
    }
}
