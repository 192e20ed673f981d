//! `mixflow curves`.

use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::ProgressBar;
use mixflow_case::CoreCase;
use mixflow_curves::{Analysis, Progress};
use mixflow_grid::{AXIS_NAMES, Team};
use mixflow_model::{brief, significant};

use super::console::{BAR_STEPS, Console, INTERRUPTED};
use super::run::as_argument;
use super::sample::{Sample, SampleArgument};
use super::{Outcome, aligned, joined, signals};
use crate::{Case, CoreAnalysis, Error};

#[derive(Args)]
pub(super) struct Curves {
    #[command(flatten)]
    sample: SampleArgument,
    /// The axis along which the fluids enter [default: x]
    #[arg(long, value_name = "x|y|z")]
    axis: Option<String>,
    /// The interfacial tension, as in "30 mN/m" [default: the case's, or 1]
    #[arg(long, value_name = "SIGMA", allow_negative_numbers = true)]
    tension: Option<String>,
    /// The contact angle in drainage, through the wetting fluid [default: the case's, or 20]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    contact_angle: Option<String>,
    /// That in imbibition [default: 10 more]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    advancing_angle: Option<String>,
    /// Mixed wetting: that in imbibition on the walls which the non-wetting fluid has touched
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    aged_angle: Option<String>,
    /// The capillary pressure at which drainage ends [default: 1.2 tensions per voxel]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    max_pressure: Option<String>,
    /// The number of relative permeabilities on each branch; 0 skips them [default: 8]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    points: Option<String>,
    /// The output folder [default: out/NAME-curves, with a number if that is taken]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace what an earlier analysis has left in that folder
    #[arg(long)]
    force: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print only warnings and errors
    #[arg(long, conflicts_with = "json")]
    quiet: bool,
}

/// What is printed at the end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Text,
    Json,
    Nothing,
}

impl Curves {
    pub(super) fn execute(self) -> Result<Outcome, Error> {
        let threads = self.threads.unwrap_or(0) as usize;
        let (mut case, warnings) = match crate::pool::install(threads, || self.sample.load(Team::ALONE))? {
            Sample::Case(case) => (*case, Vec::new()),
            Sample::Image(geometry) => (Case::of_image(&geometry), geometry.warnings),
        };
        let flags = [
            ("axis", self.axis),
            ("tension", self.tension),
            ("contact_angle", self.contact_angle),
            ("advancing_angle", self.advancing_angle),
            ("aged_angle", self.aged_angle),
            ("max_pressure", self.max_pressure),
            ("points", self.points),
        ];
        for (key, value) in flags {
            if let Some(value) = value {
                case = case.set(&format!("curves.{key}"), value);
            }
        }
        let folder = self.out.unwrap_or_else(|| default_folder(&self.sample.name(), self.force));
        let analysis = CoreAnalysis::new(case, &folder).force(self.force).threads(threads).with_warnings(warnings);
        let form = match (self.json, self.quiet) {
            (true, _) => Form::Json,
            (_, true) => Form::Nothing,
            _ => Form::Text,
        };
        complete(analysis, &folder, form)
    }
}

/// The first free one for a sample of this `name`, or under `force` the first.
fn default_folder(name: &str, force: bool) -> PathBuf {
    let first = Path::new("out").join(format!("{name}-curves"));
    let mut folder = first.clone();
    for number in 2.. {
        if force || !folder.exists() {
            break;
        }
        folder = first.with_file_name(format!("{name}-curves-{number}"));
    }
    folder
}

/// Takes an `analysis` into this `folder` to its end, or until a signal comes.
pub(super) fn complete(analysis: CoreAnalysis<'static>, folder: &Path, form: Form) -> Result<Outcome, Error> {
    let console = Console::ALONE;
    if let Err(error) = signals::catch(false) {
        console.tell("warning", &format!("an interruption may not write a checkpoint: {error}"));
    }
    let bar = if form == Form::Nothing { ProgressBar::hidden() } else { console.progress_bar() };
    let moved = bar.clone();
    let outcome = analysis.stop_when(&signals::MUST_STOP).observe(move |progress| show(&moved, progress)).execute();
    bar.finish_and_clear();
    let Some(curves) = outcome? else {
        console.tell("interrupted", &format!("go on with `mixflow resume {}`", as_argument(folder)));
        return Ok(Outcome { text: String::new(), status: INTERRUPTED });
    };
    console.warn(&curves.warnings);
    Ok(match form {
        Form::Text => as_text(&curves, folder),
        Form::Json => super::as_json(&curves),
        Form::Nothing => String::new(),
    }
    .into())
}

fn show(bar: &ProgressBar, progress: Progress) {
    bar.set_position(bar.position().max((progress.share() * BAR_STEPS as f64) as u64));
    bar.set_message(progress.to_string());
}

fn as_text(curves: &crate::Curves, folder: &Path) -> String {
    let [wetting, other] = &curves.fluids;
    let drainage = &curves.drainage;
    let last = drainage.saturation.len() - 1;
    let drained = format!(
        "{:.3}, at a capillary pressure of {}",
        drainage.saturation[last],
        significant(drainage.capillary_pressure[last], 4)
    );
    let rows = [
        ("porosity".to_owned(), significant(curves.porosity, 4)),
        ("permeability".into(), significant(curves.permeability, 4)),
        (format!("{wetting} after drainage"), drained),
        (format!("residual {other}"), format!("{:.3}", curves.residual_saturation)),
        ("ganglia".into(), curves.ganglia.to_string()),
        ("report".into(), folder.join(mixflow_io::REPORT).display().to_string()),
    ];
    let limits = joined(curves.limits.iter().map(|limit| format!("Note that {limit}.\n")), "");
    let steps = curves.imbibition.saturation.len() - 1;
    format!("Drained in {last} steps, and imbibed in {steps}.\n{}{limits}", aligned(&rows))
}

/// What `mixflow check` says of a case that is for curves alone.
pub(super) fn check(case: &CoreCase) -> Result<String, Error> {
    Analysis::check(case)?;
    Console::ALONE.warn(&case.warnings);
    let grid = case.solids.grid();
    let rows = [
        ("cells", format!("{}, each {}", joined(grid.shape(), " × "), brief(grid.finest_spacing()))),
        ("porosity", significant(case.solids.fluid_count() as f64 / grid.cell_count() as f64, 4)),
        ("axis", AXIS_NAMES[case.axis].into()),
        ("wetting fluid", case.names[case.wetting.fluid].clone()),
        ("tension", brief(case.tension)),
        ("greatest pressure", brief(case.max_pressure)),
        ("memory", format!("about {}, without the flows", mixflow_memory::bytes_as_text(mixflow_curves::memory(case)))),
    ];
    Ok(format!("The case is valid for `mixflow curves`.\n{}", aligned(&rows)))
}
