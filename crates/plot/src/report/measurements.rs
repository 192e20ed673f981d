//! What the case asked to be measured: its probes, its domain length, its topology and its drops.

use mixflow_io::{DROPS, Quantity, STRUCTURE_FACTOR, read_columns};

use super::history::{History, is_crowded};
use super::{Charts, Run, spread, view};
use crate::{Chart, Result, Style};

/// The most times whose structure factor is drawn.
const TIMES: usize = 6;
/// A structure factor is drawn down to this share of its peak.
const FAINTEST: f64 = 1e-8;
/// The most drops that are drawn.
const DOTS: usize = 5000;

/// `None` if the case asked for nothing.
pub(super) fn charts(run: Run, history: Option<&History>) -> Result<Option<Charts>> {
    let mut charts = Charts::new("Measurements", "");
    let mut files = Vec::new();
    if let Some(history) = history.filter(|history| !history.last().measurements.is_empty()) {
        add_probes(run, history, &mut charts);
        add_shapes(run, history, &mut charts);
        files.push("history.csv");
    }
    // Only the run's own tables count. A user may have left another file of the same name in the folder.
    if run.journal.table_bytes.contains_key(STRUCTURE_FACTOR) {
        let rows = read_columns(&run.folder.join(STRUCTURE_FACTOR), ["time", "wavenumber", "structure_factor"])?;
        if !rows.is_empty() {
            charts.add("structure_factor", structure_factor(run, &rows));
            files.push(STRUCTURE_FACTOR);
        }
    }
    if run.journal.table_bytes.contains_key(DROPS) {
        let rows = read_columns(&run.folder.join(DROPS), ["time", "volume"])?;
        if !rows.is_empty() {
            charts.add("drops", drops(run, &rows));
            files.push(DROPS);
        }
    }
    charts.text = format!("The numbers are in {}.", files.join(", "));
    Ok((!files.is_empty()).then_some(charts))
}

/// A chart each of the probes' compositions, pressures and velocities.
fn add_probes(run: Run, history: &History, charts: &mut Charts) {
    let model = run.model;
    let [kind, _] = view::composition(model);
    let columns = &history.last().measurements;
    let mut add = |name: &str, unit: &str, endings: Vec<(String, String)>| {
        let mut chart = history.chart(&format!("Probes: {name}"), run.label(name, unit));
        let mut is_empty = true;
        for (index, (column, _)) in columns.iter().enumerate() {
            for (ending, detail) in &endings {
                let Some(probe) = column.strip_suffix(ending) else { continue };
                let points = history.series(|row| row.measurements.get(index)?.1);
                chart = chart.with(&format!("{probe}{detail}"), Style::Line, points);
                is_empty = false;
            }
        }
        if !is_empty {
            charts.add(&format!("probe_{name}"), chart);
        }
    };
    let mut compositions = Vec::new();
    for quantity in super::physics::depiction(model).mapped_quantities(model) {
        if let (array, Some(i)) = quantity.array() {
            compositions
                .push((format!("_{array}_{}", model.components[i].name), format!(", {}", view::name(model, i))));
        }
    }
    add(kind, &run.unit_of(Quantity::composition(model, 0)), compositions);
    add("pressure", "Pa", vec![("_pressure".into(), String::new())]);
    let velocities =
        model.flow_axes().map(|axis| (format!("_velocity_{}", axis.name()), format!(", along {}", axis.name())));
    add("velocity", "m/s", velocities.collect());
}

/// The charts of the domain length and of the topology.
fn add_shapes(run: Run, history: &History, charts: &mut Charts) {
    let has = |column: &str| history.last().measurements.iter().any(|(name, _)| name == column);
    if has("domain_length") {
        let chart =
            Chart::new("Domain length", run.label("time", "s"), run.label("domain length", "m")).log(true, true);
        charts
            .add("domain_length", chart.with("", Style::Line, history.series(|row| row.measurement("domain_length"))));
    }
    if !has("interfacial_area") {
        return;
    }
    let chart = history.chart("Interfacial area", run.label("area", run.area())).cover([0.0]);
    charts.add(
        "interfacial_area",
        chart.with("", Style::Line, history.series(|row| row.measurement("interfacial_area"))),
    );
    for (stem, title, label) in
        [("euler", "Euler number", "Euler number"), ("clusters", "Clusters", "number of clusters")]
    {
        let columns: Vec<_> =
            run.model.components.iter().map(|component| format!("{stem}_{}", component.name)).collect();
        let chart = history.chart(title, label.into()).cover([0.0]);
        charts.add(stem, history.family(chart, &view::names(run.model), |row, i| row.measurement(&columns[i])));
    }
}

fn structure_factor(run: Run, rows: &[[f64; 3]]) -> Chart {
    let is_of_fractions = run.unit_of(Quantity::composition(run.model, 0)).is_empty();
    let unit = if is_of_fractions {
        run.volume().into()
    } else {
        format!("{}²/{}", run.amount(), ["m⁵", "m⁴", "m³"][run.dimensions() - 1])
    };
    let mut chart =
        Chart::new("Structure factor", run.label("wavenumber", "1/m"), run.label("S", &unit)).log(true, true);
    let least = FAINTEST * rows.iter().map(|row| row[2]).fold(0.0, f64::max);
    let times: Vec<_> = rows.chunk_by(|a, b| a[0] == b[0]).collect();
    for shells in spread(times.len(), TIMES).into_iter().map(|index| times[index]) {
        let points =
            shells.iter().map(|&[_, wavenumber, value]| (wavenumber, if value > least { value } else { f64::NAN }));
        chart = chart.with(&format!("t = {}", run.quantity(shells[0][0], 3, "s")), Style::Line, points);
    }
    chart
}

/// A dot for each drop at each output time.
fn drops(run: Run, rows: &[[f64; 2]]) -> Chart {
    let mut times: Vec<_> = rows.iter().map(|row| row[0]).collect();
    times.dedup();
    let dots = spread(rows.len(), DOTS).into_iter().map(|index| rows[index].into());
    let chart = Chart::new("Drops", run.label("time", "s"), run.label("volume of each drop", run.volume()));
    chart.log(is_crowded(&times), false).cover([0.0]).with("", Style::Points, dots)
}
