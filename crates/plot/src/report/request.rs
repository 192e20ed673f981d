//! One figure of a run, by its name: a field, a column of the history, or a chart of the report.

use mixflow_io::{HISTORY, Quantity, column_names, read_columns};
use mixflow_model::Model;

use super::cut::{self, Field};
use super::history::{EARLIEST, is_crowded};
use super::{Run, fields};
use crate::{Chart, Figure, Label, PlotError, Result, Style};

/// A map shows no more cells than this along a side.
const RESOLUTION: usize = 4096;
/// A longer column is drawn by the extremes of this many stretches of it.
const STRETCHES: usize = 4000;

/// A figure that was asked for.
pub struct Plotted {
    /// The figure.
    pub figure: Figure,
    /// If it shows a snapshot, the time of that.
    pub time: Option<f64>,
}

/// The name of each field of `model`: those that a `.vti` file has, and the velocity along each axis.
fn field_names(model: &Model) -> Vec<(String, Field)> {
    let count = model.count();
    let mut quantities: Vec<_> = (0..model.physics().fraction_count()).map(Quantity::Fraction).collect();
    quantities.extend((0..count).map(Quantity::Density).chain((0..count).map(Quantity::ChemicalPotential)));
    quantities.extend((0..model.physics().solute_count()).map(Quantity::Dissolved));
    quantities.push(Quantity::Pressure);
    let mut fields = Vec::new();
    for quantity in quantities {
        let name = match quantity.array() {
            (array, Some(i)) => format!("{array}_{}", model.components[i].name),
            (array, None) => array.into(),
        };
        fields.push((name, Field::Stored(quantity)));
    }
    fields.push(("velocity".into(), Field::Velocity));
    fields
        .extend(model.grid.axes().map(|axis| (format!("velocity_{}", axis.name()), Field::VelocityAlong(axis.index))));
    if model.solids.is_some() {
        fields.push(("solid".into(), Field::Solid));
    }
    fields
}

impl Run<'_> {
    /// The figure of a `name`. A field is that of the snapshot nearest to `time`, or else of the last state.
    pub fn figure(self, name: &str, time: Option<f64>) -> Result<Plotted> {
        let fields = field_names(self.model);
        if let Some(&(_, field)) = fields.iter().find(|(known, _)| known == name) {
            return self.field_figure(field, time);
        }
        let columns = column_names(&self.folder.join(HISTORY))?;
        let figure = if columns.iter().any(|column| column == name) {
            self.column_chart(name)?.into()
        } else {
            let charts: Vec<_> = self.charts()?.into_iter().flat_map(|charts| charts.figures).collect();
            let chart_names: Vec<_> = charts.iter().map(|(known, _)| known.clone()).collect();
            let wanted = if name == "tension" { "surface_tension" } else { name };
            let Some((_, figure)) = charts.into_iter().find(|(known, _)| known == wanted) else {
                return Err(unknown(
                    name,
                    [fields.into_iter().map(|(known, _)| known).collect(), columns, chart_names],
                ));
            };
            figure
        };
        match time {
            Some(_) => {
                Err(PlotError::Request(format!("a time picks the snapshot of a field, but `{name}` is no field")))
            }
            None => Ok(Plotted { figure, time: None }),
        }
    }

    fn field_figure(self, field: Field, wanted: Option<f64>) -> Result<Plotted> {
        /// A time may lie beyond the end by this share of it, as one that was typed with fewer digits does.
        const ROUNDING: f64 = 1e-2;
        // The index after the last snapshot is that of the last state. Users may have cleared out any of them.
        let indices = 0..=self.journal.snapshot_times.len();
        let present: Vec<_> = indices.filter_map(|index| Some((index, self.open(index).ok()?.time))).collect();
        let end = present.iter().map(|&(_, time)| time).fold(0.0, f64::max);
        let wanted = wanted.unwrap_or(end);
        let Some(&(index, time)) = present.iter().min_by(|a, b| (a.1 - wanted).abs().total_cmp(&(b.1 - wanted).abs()))
        else {
            return Err(PlotError::Request(format!("{} holds no snapshot that can be read", self.folder.display())));
        };
        if !(0.0..=end * (1.0 + ROUNDING)).contains(&wanted) {
            let [wanted, end] = [wanted, end].map(|time| self.time_title(time));
            return Err(PlotError::Request(format!("there is no snapshot near {wanted}; the last is at {end}")));
        }
        let cuts = cut::cuts(self.model, RESOLUTION);
        let slices = fields::read(self, &cuts, index, field)?;
        let range = cut::own_range(self.model, field, &slices);
        Ok(Plotted { figure: cut::figure(self, &self.time_title(time), &cuts, field, slices, range), time: Some(time) })
    }

    fn column_chart(self, name: &str) -> Result<Chart> {
        let mut rows = read_columns(&self.folder.join(HISTORY), ["time", name])?;
        rows.retain(|[_, value]| value.is_finite());
        if rows.is_empty() {
            return Err(PlotError::Request(format!("the column `{name}` is empty in this run")));
        }
        let is_log = is_crowded(&rows.iter().map(|row| row[0]).collect::<Vec<_>>());
        let earliest = if is_log { EARLIEST * rows[rows.len() - 1][0] } else { 0.0 };
        rows.retain(|&[time, _]| time >= earliest);
        let mut points: Vec<&[f64; 2]> = Vec::new();
        for stretch in rows.chunks(rows.len().div_ceil(STRETCHES)) {
            let by_value = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
            points.extend(stretch.iter().min_by(by_value).into_iter().chain(stretch.iter().max_by(by_value)));
        }
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points.dedup();
        let chart = Chart::new("", self.label("time", "s"), self.column_label(name))
            .log(is_log, is_log && name == "domain_length");
        Ok(chart.with("", Style::Line, points.into_iter().map(|&row| row.into())))
    }

    /// The label of a column of the history.
    fn column_label(self, name: &str) -> Label {
        let model = self.model;
        let of_components = |stems: &[&str]| {
            model.components.iter().any(|own| stems.iter().any(|stem| name == format!("{stem}_{}", own.name)))
        };
        let of_openings = |stem: &str| model.openings.iter().any(|opening| name == format!("{stem}_{}", opening.side));
        let of_probes = field_names(model).into_iter().find(|(field, _)| name.ends_with(&format!("_{field}")));
        let unit = match (name, of_probes) {
            ("time" | "dt", _) => "s".into(),
            ("energy" | "kinetic_energy" | "modified_energy", _) => self.extensive("J"),
            ("dissipation", _) => self.extensive("W"),
            ("domain_length", _) => "m".into(),
            ("interfacial_area", _) => self.area().into(),
            _ if of_components(&["mass", "inflow", "outflow"]) => self.extensive(self.amount()),
            _ if of_components(&["saturation", "euler", "clusters"]) => String::new(),
            _ if of_components(&["mean_pressure"]) => "Pa".into(),
            (_, None) if name.starts_with("flux_") => "m/s".into(),
            (_, None) if name.starts_with("outflow_") => self.extensive(self.amount()),
            _ if of_openings("flow_rate") => self.flow_rate().into(),
            _ if of_openings("pressure") => "Pa".into(),
            (_, Some((_, Field::Stored(quantity)))) => self.unit_of(quantity),
            (_, Some((_, Field::VelocityAlong(_)))) => "m/s".into(),
            _ => String::new(),
        };
        self.label(&name.replace('_', " "), &unit)
    }
}

/// The error of a `name` that is none of the `known` fields, columns and charts.
fn unknown(name: &str, known: [Vec<String>; 3]) -> PlotError {
    let hint = mixflow_formula::suggestion(name, known.iter().flatten().map(String::as_str));
    let [fields, columns, charts] = known.map(|names| names.join(", "));
    PlotError::Request(format!(
        "this run has nothing called `{name}`{hint}\n  its fields: {fields}\n  its history's columns: {columns}\n  its charts: {charts}"
    ))
}
