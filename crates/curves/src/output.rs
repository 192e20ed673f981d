//! The tables, the summary and the distributions of an output folder.

use std::io::{self, Write};

use mixflow_case::CoreCase;
use mixflow_io::{Distribution, Folder, SUMMARY, Status, csv_text, number_cell};
use mixflow_quasistatic::{Branch, Cycle};
use serde_json::json;

use crate::analysis::pressure_unit;
use crate::{Curves, Result, swof};

/// The subfolder of the fluids' distributions.
pub(crate) const DISTRIBUTIONS: &str = "distributions/";

const BRANCH_COLUMNS: [&str; 6] = [
    "step",
    "capillary_pressure",
    "saturation",
    "trapped_saturation",
    "relative_permeability_wetting",
    "relative_permeability_nonwetting",
];
const GANGLION_COLUMNS: [&str; 5] = ["volume", "capillary_pressure", "x", "y", "z"];

/// Writes `summary.json`, with the `curves` if there are any yet.
pub(crate) fn write_summary(
    folder: &mut Folder,
    case: &CoreCase,
    status: Status,
    curves: Option<&Curves>,
) -> Result<()> {
    let mut summary = json!({
        "analysis": "curves",
        "status": status,
        "title": case.title,
        "version": env!("CARGO_PKG_VERSION"),
        "warnings": curves.map_or(&case.warnings, |curves| &curves.warnings),
    });
    if let (Some(summary), serde_json::Value::Object(results)) = (summary.as_object_mut(), json!(curves)) {
        summary.extend(results);
    }
    Ok(folder.write_bytes(SUMMARY, format!("{summary:#}\n"))?)
}

pub(crate) fn write_tables(folder: &mut Folder, case: &CoreCase, curves: &Curves) -> Result<()> {
    for (name, branch) in curves.branches() {
        let row = |step: usize| {
            let numbers = [&branch.capillary_pressure, &branch.saturation, &branch.trapped_saturation];
            let flows = [&branch.relative_permeability_wetting, &branch.relative_permeability_nonwetting];
            let mut cells = vec![step.to_string()];
            cells.extend(numbers.map(|list| number_cell(list[step])));
            cells.extend(flows.map(|list| list[step].map(number_cell).unwrap_or_default()));
            cells
        };
        write_csv(folder, &format!("{name}.csv"), &BRANCH_COLUMNS, (0..branch.saturation.len()).map(row))?;
        let file = format!("swof_{name}.inc");
        match swof::text(name, branch, case.is_si) {
            Some(text) => folder.write_bytes(&file, text)?,
            None => folder.remove_own(|own| own == file)?,
        }
    }
    let rows = curves.ganglion_list.iter().map(|ganglion| {
        [ganglion.volume, ganglion.capillary_pressure].into_iter().chain(ganglion.centre).map(number_cell).collect()
    });
    write_csv(folder, "ganglia.csv", &GANGLION_COLUMNS, rows)
}

fn write_csv(folder: &mut Folder, name: &str, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Result<()> {
    let header = header.iter().map(|&name| name.to_owned()).collect();
    let text = csv_text(std::iter::once(header).chain(rows));
    Ok(folder.write(name, |out| out.write_all(&text?))?)
}

/// The fluids at one point of the cycle.
pub(crate) struct State<'a> {
    case: &'a CoreCase,
    /// The name of its branch, and its step there.
    pub(crate) branch: &'static str,
    pub(crate) step: usize,
    pub(crate) pressure: f64,
    pub(crate) saturation: f64,
    /// For each cell of the grid.
    pub(crate) is_non_wetting: Vec<bool>,
}

impl<'a> State<'a> {
    pub(crate) fn of(case: &'a CoreCase, cycle: &Cycle, index: usize) -> Self {
        let point = cycle.points()[index];
        Self {
            case,
            branch: if point.branch == Branch::Drainage { "drainage" } else { "imbibition" },
            step: cycle.points()[..index].iter().filter(|earlier| earlier.branch == point.branch).count(),
            pressure: point.pressure * pressure_unit(case),
            saturation: point.saturation,
            is_non_wetting: cycle.distribution(index, case.solids.grid().cell_count()),
        }
    }

    /// The name and the content of its `.npz` and its `.vti` file.
    pub(crate) fn files(&self) -> [(String, io::Result<Vec<u8>>); 2] {
        let is_second: Vec<_> = self.is_non_wetting.iter().map(|&own| own == (self.case.wetting.fluid == 0)).collect();
        let distribution = Distribution {
            solids: &self.case.solids,
            names: &self.case.names,
            is_second: &is_second,
            numbers: &[("capillary_pressure", self.pressure), ("saturation", self.saturation)],
        };
        let (npz, vti) = rayon::join(|| distribution.to_npz(), || distribution.to_vti());
        let name = |extension: &str| format!("{DISTRIBUTIONS}{}_{:04}.{extension}", self.branch, self.step);
        [(name("npz"), npz), (name("vti"), vti)]
    }
}
