//! The argument of a command that takes a case or a bare image.

use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use mixflow_case::{Geometry, ImageOptions};
use mixflow_grid::Team;

use super::Overrides;
use crate::{Case, Error};

#[derive(Args)]
pub(super) struct SampleArgument {
    /// A case file, the name of an embedded case, or an image (a file, or a folder of slices) in which 0 is pore
    #[arg(value_name = "CASE|IMAGE")]
    source: PathBuf,
    /// The edge of an image's voxel, as in 2.5 or "5.345 um"; or one for each axis, as in "2,2,6 um" [default: the header's, or 1]
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    voxel: Option<String>,
    /// The values of an image that are solid [default: all but 0]
    #[arg(long, value_name = "V,…", value_parser = numbers, allow_hyphen_values = true)]
    labels: Vec<Numbers>,
    /// In their place: the least value that is solid
    #[arg(long, value_name = "V", allow_negative_numbers = true, conflicts_with = "labels")]
    threshold: Option<f64>,
    /// The voxels along each axis of a raw file that has no header
    #[arg(long, value_name = "NX,NY,NZ", value_parser = counts)]
    cells: Option<Counts>,
    /// The part of an image to take: for each axis, the first voxel and the one after the last
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1", value_parser = ends)]
    crop: Option<Counts>,
    /// The type of a raw file's values, such as uint16 or float32
    #[arg(long = "type", value_name = "TYPE")]
    value_type: Option<String>,
    #[command(flatten)]
    overrides: Overrides,
}

/// What it names.
#[expect(clippy::large_enum_variant, reason = "a command has one")]
pub(super) enum Sample {
    Case(Box<Case>),
    Image(Geometry),
}

// clap would take a field of the type `Vec` for a flag that is repeated.
type Numbers = Vec<f64>;
type Counts = Vec<usize>;

/// The items of a list, which may be written as in a case file.
fn items<T: FromStr>(text: &str) -> Option<Vec<T>> {
    let words = text.split([',', ':', 'x', '×', ' ', '[', ']']).filter(|word| !word.is_empty());
    words.map(|word| word.parse().ok()).collect::<Option<Vec<T>>>().filter(|items| !items.is_empty())
}

fn numbers(text: &str) -> Result<Numbers, &'static str> {
    items(text).ok_or("they are numbers between commas")
}

fn counts(text: &str) -> Result<Counts, &'static str> {
    items(text).ok_or("they are whole numbers between commas")
}

fn ends(text: &str) -> Result<Counts, &'static str> {
    counts(text).ok().filter(|ends| ends.len() % 2 == 0).ok_or("each axis needs a range, as in 0:64,0:64,32:96")
}

impl SampleArgument {
    /// The name of its file or folder, without any extension.
    pub(super) fn name(&self) -> String {
        let name = self.source.file_name().unwrap_or_default().to_string_lossy();
        name.split('.').find(|part| !part.is_empty()).unwrap_or("sample").into()
    }

    pub(super) fn load(&self, team: Team) -> Result<Sample, Error> {
        let options = ImageOptions {
            voxel: None,
            labels: self.labels.concat(),
            threshold: self.threshold,
            cells: self.cells.clone().unwrap_or_default(),
            crop: self.crop.iter().flat_map(|ends| ends.chunks(2)).map(|pair| pair[0]..pair[1]).collect(),
            value_type: self.value_type.clone(),
        };
        let is_embedded = self.source.is_dir() && Case::find(&self.source).is_ok();
        if is_embedded || !Geometry::is_image(&self.source) {
            if options != ImageOptions::default() {
                let flags = "--labels, --threshold, --cells, --crop and --type";
                return Err(Error::Input(format!("{flags} are for a bare image; a case gives them in its [[solid]]")));
            }
            let mut case = Case::find(&self.source)?;
            case.input.team = team;
            if let Some(voxel) = &self.voxel {
                case = case.set("domain.voxel", voxel);
            }
            Ok(Sample::Case(Box::new(self.overrides.apply(case))))
        } else if self.overrides.set.is_empty() {
            let options = ImageOptions { voxel: self.voxel.clone(), ..options };
            Ok(Sample::Image(Geometry::of_image_with(&self.source, &options, team)?))
        } else {
            Err(Error::Input("--set changes a case, and this is an image; name it as a case's [[solid]] image".into()))
        }
    }
}
