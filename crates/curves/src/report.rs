//! The report of an analysis.

use mixflow_case::CoreCase;
use mixflow_grid::AXIS_NAMES;
use mixflow_io::{Folder, REPORT};
use mixflow_model::significant;
use mixflow_plot::{Chart, Figure, FluidInSample, Format, Label, Page, Style};

use crate::output::State;
use crate::{Curves, Result};

const PLOTS: &str = "plots/";
/// A logarithmic chart leaves out relative permeabilities below this.
const LEAST_SHOWN: f64 = 1e-5;

/// One picture of the fluids.
pub(crate) struct Picture {
    name: String,
    description: String,
    png: Vec<u8>,
}

impl Picture {
    pub(crate) fn of(case: &CoreCase, state: &State) -> Result<Self> {
        let name = &case.names[1 - case.wetting.fluid];
        let fluid = FluidInSample { solids: &case.solids, is_si: case.is_si, name, is_filled: &state.is_non_wetting };
        let description = format!("{}, Sw = {:.3}", state.branch, state.saturation);
        let png = fluid.figure(&description, case.axis).encode(Format::Png, None)?;
        Ok(Self { name: format!("{}_{:04}", state.branch, state.step), description, png })
    }
}

/// Writes the page, and each chart as a PNG and as an SVG, in place of an earlier report.
pub(crate) fn write(folder: &mut Folder, case: &CoreCase, curves: &Curves, pictures: &[Picture]) -> Result<()> {
    folder.remove_own(|name| name.starts_with(PLOTS))?;
    let mut page = Page::new(if case.title.is_empty() { "mixflow curves" } else { &case.title });
    for warning in &curves.warnings {
        page.warning(&format!("Warning: {warning}."));
    }
    page.table(&totals(case, curves));
    page.heading("Curves");
    for limit in &curves.limits {
        page.paragraph(&format!("Note that {limit}."));
    }
    for (name, chart) in charts(case, curves) {
        let figure = Figure::from(chart);
        let png = figure.encode(Format::Png, None)?;
        page.image(&name.replace('_', " "), &png);
        folder.write_unsynced(&format!("{PLOTS}{name}.png"), png)?;
        folder.write_unsynced(&format!("{PLOTS}{name}.svg"), figure.encode(Format::Svg, None)?)?;
    }

    page.open_series(if case.solids.grid().dimensions() == 3 { 1140 } else { 600 });
    page.heading("Fluids");
    let [wetting, other] = &curves.fluids;
    let axis = AXIS_NAMES[case.axis];
    page.paragraph(&format!(
        "The {other} enters at the low end of {axis}, and the {wetting} leaves at the high end. Solids are grey."
    ));
    page.open_frames();
    for picture in pictures {
        page.image(&picture.description, &picture.png);
        folder.write_unsynced(&format!("{PLOTS}{}.png", picture.name), &picture.png)?;
    }
    page.close_series(None);
    page.add_player();
    page.heading("Case");
    page.listing(&case.resolved);
    Ok(folder.write_bytes(REPORT, page.finish())?)
}

fn totals(case: &CoreCase, curves: &Curves) -> Vec<Vec<String>> {
    let quantity = |value: f64, unit: &str| significant(value, 4) + if case.is_si { unit } else { "" };
    let cells: Vec<_> = case.solids.grid().shape().iter().map(usize::to_string).collect();
    let columns = [
        ("Cells", cells.join(" × ")),
        ("Porosity", significant(curves.porosity, 4)),
        ("Permeability", quantity(curves.permeability, " m²")),
        ("Tension", quantity(case.tension, " N/m")),
        ("Residual saturation", format!("{:.3}", curves.residual_saturation)),
        ("Ganglia", curves.ganglia.to_string()),
        ("mixflow", env!("CARGO_PKG_VERSION").into()),
    ];
    let (header, values) = columns.into_iter().map(|(name, value)| (name.to_owned(), value)).unzip();
    vec![header, values]
}

/// Each chart, with the name of its file.
fn charts(case: &CoreCase, curves: &Curves) -> Vec<(&'static str, Chart)> {
    let [wetting, other] = &curves.fluids;
    let saturation = format!("saturation of {wetting}");
    let chart = |title, label: Label| Chart::new(title, saturation.as_str(), label);
    let level = [(0.0, 0.0), (1.0, 0.0)];
    let mut pressure = chart("Capillary pressure", Label::with_unit_if(case.is_si, "capillary pressure", "Pa"));
    let mut trapped = chart("Trapping", format!("trapped saturation of {other}").as_str().into());
    let mut flows = chart("Relative permeability", "relative permeability".into());
    for (name, branch) in curves.branches() {
        let against_saturation = |values: &[f64]| branch.saturation.iter().copied().zip(values.to_vec());
        pressure = pressure.with(name, Style::Line, against_saturation(&branch.capillary_pressure));
        trapped = trapped.with(name, Style::Line, against_saturation(&branch.trapped_saturation));
        for (fluid, column) in [(wetting, 1), (other, 2)] {
            let shown = |flow: [f64; 3]| (flow[0], if flow[column] < LEAST_SHOWN { 0.0 } else { flow[column] });
            flows = flows.with(&format!("{fluid}, {name}"), Style::Both, branch.flows().map(shown));
        }
    }
    let mut charts = vec![("capillary_pressure", pressure.with("", Style::Guide, level))];
    if case.points > 0 {
        charts.push(("relative_permeability", flows.clone().with("", Style::Guide, level)));
        charts.push(("relative_permeability_log", flows.log(false, true)));
    }
    charts.push(("trapping", trapped.with("", Style::Guide, level)));
    if curves.ganglia > 0 {
        let grid = case.solids.grid();
        let (size, unit) =
            if grid.dimensions() == 3 || grid.depth().is_some() { ("volume", "m³") } else { ("area", "m²") };
        let ranks = curves.ganglion_list.iter().zip(1..).map(|(ganglion, rank)| (ganglion.volume, f64::from(rank)));
        let sizes = Chart::new("Ganglia", Label::with_unit_if(case.is_si, size, unit), "number of this size or more");
        charts.push(("ganglia", sizes.log(true, true).with("", Style::Points, ranks)));
    }
    charts
}
