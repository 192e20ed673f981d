//! `mixflow plot`, and the `--plot` of other commands.

use std::path::{Path, PathBuf};

use clap::Args;
use mixflow_model::significant;
use mixflow_plot::{Figure, Format, PlotError, Size};

use crate::Error;

#[derive(Args)]
pub(super) struct Plot {
    /// The output folder of the run
    dir: PathBuf,
    /// A field as the .vti files call it, a column of the history, or a chart of the report. An unknown one lists them
    name: String,
    /// The file to write, a .png or an .svg
    #[arg(long, value_name = "FILE", value_parser = picture_file)]
    out: PathBuf,
    /// Draw a field from the snapshot nearest to this time: a number, or a quantity such as "5 ms" [default: the end]
    #[arg(long, value_name = "T", value_parser = mixflow_case::parse_time, allow_negative_numbers = true)]
    time: Option<f64>,
    /// The size in pixels, as in 1600x1200. Text and lines grow with it
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
}

impl Plot {
    pub(super) fn execute(self) -> Result<String, Error> {
        let mut plot = crate::Plot::new(self.dir, &self.name);
        if let Some(time) = self.time {
            plot = plot.time(time);
        }
        if let Some(size) = self.size {
            plot = plot.size(size.width(), size.height());
        }
        let moment = plot.save(&self.out)?.map(|time| format!(" at t = {}", significant(time, 6)));
        Ok(format!("Wrote {}{} to {}.\n", self.name, moment.unwrap_or_default(), self.out.display()))
    }
}

/// Where a command draws its result.
#[derive(Args)]
pub(super) struct PlotOptions {
    /// Draw the result to this file, a .png or an .svg
    #[arg(long, value_name = "FILE", value_parser = picture_file)]
    plot: Option<PathBuf>,
    /// The size of that in pixels, as in 1600x1200
    #[arg(long, value_name = "WxH", requires = "plot")]
    size: Option<Size>,
}

impl PlotOptions {
    pub(super) fn is_wanted(&self) -> bool {
        self.plot.is_some()
    }

    /// Writes the `figure`, if one is wanted.
    pub(super) fn save(&self, figure: impl Into<Figure>) -> Result<(), Error> {
        let Some(file) = &self.plot else { return Ok(()) };
        Ok(mixflow_io::write_whole(file, &figure.into().encode(Format::of(file)?, self.size)?)?)
    }
}

fn picture_file(name: &str) -> Result<PathBuf, PlotError> {
    Format::of(Path::new(name)).map(|_| name.into())
}
