//! `[output]` and `[[probe]]`.

use mixflow_case_document::{Document, Entry, Result};
use mixflow_case_keys::words::{MEASURES, SPACINGS};
use mixflow_model::{Model, brief};
use mixflow_monitor::{Measurements, Probe};
use mixflow_scheme::history_columns;
use mixflow_units as units;

/// The limit on the number of snapshots, which is far above real use.
const MAX_SNAPSHOTS: usize = 100_000;
/// The limit on the number of probes. Each adds several columns to every row of the history.
const MAX_PROBES: usize = 1000;

/// The inner error is that of a case with no end, which can be analysed but not run.
pub(super) fn times(document: &Document) -> Result<Result<Vec<f64>>> {
    /// Times closer than this fraction are one: they differ only by the rounding of a multiple or of a unit.
    const SAME: f64 = 1e-12;
    let mut times = match document.get("output.times") {
        Some(entry) if entry.is_table() => spaced_times(document)?,
        Some(entry) => listed_times(document, &entry)?,
        None => Vec::new(),
    };
    let every = document.get("output.every").map(|every| every.positive(units::TIME)).transpose()?;
    let end = match document.required("time.end") {
        Ok(entry) => entry.non_negative(units::TIME)?,
        Err(missing) => return Ok(Err(missing)),
    };
    let regular = every.map_or(0.0, |every| (end / every).floor());
    if regular + times.len() as f64 > MAX_SNAPSHOTS as f64 {
        let path = if regular > 0.0 { "output.every" } else { "output.times" };
        let count = brief(regular + times.len() as f64);
        return Err(document.error(path, &format!("asks for {count} snapshots, but the limit is {MAX_SNAPSHOTS}")));
    }
    if let Some(every) = every {
        times.extend((1..=regular as usize).map(|index| rounded(index as f64 * every)));
    }
    times.retain(|&time| time > 0.0 && time < end * (1.0 - SAME));
    times.extend([0.0, end]);
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= SAME * *earlier);
    Ok(Ok(times))
}

/// A time to fifteen digits, which makes the third multiple of 0.1 the same 0.3 that a user would type.
fn rounded(time: f64) -> f64 {
    format!("{time:.14e}").parse().unwrap_or(time)
}

fn listed_times(document: &Document, entry: &Entry) -> Result<Vec<f64>> {
    let times = entry.items().iter().map(|time| time.non_negative(units::TIME)).collect::<Result<Vec<_>>>()?;
    // This list may have any length, so only its order can show a decimal comma.
    if let Some(doubt) = document.doubt_of_commas("output.times") {
        if !times.is_sorted_by(|earlier, later| earlier < later) {
            return Err(entry.error("does not ascend"));
        }
        entry.warn(format!("is read as {} times, but {doubt}", times.len()));
    }
    Ok(times)
}

/// `output.times = { from, to, count, spacing }`.
fn spaced_times(document: &Document) -> Result<Vec<f64>> {
    let key = |name: &str| format!("output.times.{name}");
    let is_log = match document.get(&key("spacing")) {
        Some(entry) => SPACINGS[entry.choice(&SPACINGS)?] == "log",
        None => false,
    };
    let from = document.required(&key("from"))?;
    let first = if is_log { from.positive(units::TIME)? } else { from.non_negative(units::TIME)? };
    let rule = format!("after `from`, which is {}", brief(first));
    let last = document.required(&key("to"))?.number_that(units::TIME, &rule, |last| last > first)?;
    let count = document.required(&key("count"))?;
    let intervals = count.whole(2)? - 1;
    if intervals >= MAX_SNAPSHOTS as u64 {
        return Err(count.error(format!("asks for more snapshots than the limit of {MAX_SNAPSHOTS}")));
    }
    let time = |index: u64| {
        let share = index as f64 / intervals as f64;
        if is_log {
            10f64.powf(first.log10() + share * (last.log10() - first.log10()))
        } else {
            first + share * (last - first)
        }
    };
    Ok((1..intervals).map(time).map(rounded).chain([first, last]).collect())
}

/// `output.measure`, `output.dispersed` and the probes.
pub(super) fn measurements(document: &Document, model: &Model) -> Result<Measurements> {
    let mut wanted = Vec::new();
    if let Some(entry) = document.get("output.measure") {
        for item in entry.items() {
            wanted.push(MEASURES[item.choice(&MEASURES)?]);
        }
        if !wanted.is_empty() && model.layout().composition().is_empty() {
            return Err(entry.error("needs interfaces, but a single incompressible fluid has none"));
        }
        if !wanted.is_empty() && u32::try_from(model.grid.cell_count()).is_err() {
            return Err(entry.error(format!("serves no more than {} cells", u32::MAX)));
        }
    }
    let measurements = Measurements {
        drops: wanted.contains(&"drops"),
        length: wanted.contains(&"length"),
        topology: wanted.contains(&"topology"),
        dispersed: dispersed(document, model, wanted.contains(&"drops"))?,
        probes: probes(document, model)?,
    };
    let mut names: Vec<_> =
        history_columns(model, &measurements.record(model)).into_iter().map(|(name, _)| name).collect();
    names.sort_unstable();
    match names.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(document.error("probe", &format!("gives the history two columns {}; rename one", pair[0]))),
        None => Ok(measurements),
    }
}

fn dispersed(document: &Document, model: &Model, has_drops: bool) -> Result<Vec<usize>> {
    let Some(entry) = document.get("output.dispersed") else { return Ok(Vec::new()) };
    if !has_drops {
        entry.warn("has no effect, since output.measure does not have \"drops\"");
    }
    let names: Vec<_> = model.components.iter().map(|component| component.name.as_str()).collect();
    let mut components = Vec::new();
    for item in entry.items() {
        let name = item.text()?;
        let unknown = || entry.error(format!("must name some of {}, not `{name}`", names.join(", ")));
        components.push(names.iter().position(|&known| known == name).ok_or_else(unknown)?);
    }
    components.sort_unstable();
    components.dedup();
    Ok(components)
}

fn probes(document: &Document, model: &Model) -> Result<Vec<Probe>> {
    if document.len("probe") > MAX_PROBES {
        return Err(document.error("probe", &format!("is given more than the limit of {MAX_PROBES} times")));
    }
    let mut probes = Vec::new();
    for index in 0..document.len("probe") {
        let entry = document.required(&format!("probe.{index}.name"))?;
        let name = entry.text()?;
        // A column that began with a sign would be a formula in a spreadsheet.
        if !name.starts_with(|first: char| first.is_alphanumeric() || first == '_') || name.contains(char::is_control) {
            return Err(entry.error("must be one line of text that starts with a letter or a digit"));
        }
        let entry = document.required(&format!("probe.{index}.at"))?;
        let point = mixflow_case_geometry::vector(&entry, &model.grid, units::LENGTH)?;
        probes.push(Probe::new(model, name, point).map_err(|cause| entry.error(cause))?);
    }
    Ok(probes)
}
