//! The composition and the flow at each output time: curves in 1D, maps in 2D, and three slices in 3D.
//!
//! The snapshots are read twice, for the scales and then for the pictures, so that only a few are held at a time.

use mixflow_io::Quantity;
use rayon::prelude::*;

use super::cut::{self, Cut, Field, RESOLUTION, Slice};
use super::physics::depiction;
use super::{Image, Outlet, Run, Section, Series, spread, view};
use crate::Result;
use crate::animation::Animation;
use crate::bitmap::Picture;

/// The most times that are drawn, that are on the page, and that an animation has.
const DRAWN: usize = 500;
const ON_PAGE: usize = 64;
pub(super) const FRAMES: usize = 100;
/// From this many snapshots on, there is an animation.
pub(super) const ANIMATED: usize = 10;
/// The pictures that each thread has in hand at a time.
const IN_HAND: usize = 2;

/// A snapshot that is drawn.
#[derive(Clone, Copy)]
struct Moment {
    /// Its index in the run, and its position among those that are drawn.
    index: usize,
    position: usize,
    time: f64,
}

pub(super) fn sections(run: Run, outlet: &mut Outlet) -> Result<Vec<Section>> {
    let fields = depiction(run.model).mapped_quantities(run.model).into_iter().map(Field::Stored);
    let mut all: Vec<_> =
        fields.chain(run.model.flow.then_some(Field::Velocity)).map(|field| Pictures::new(run, field)).collect();
    let cuts = cut::cuts(run.model, RESOLUTION);
    let moments = survey(run, &cuts, &mut all, outlet)?;

    let count = moments.len();
    for moments in moments.chunks((IN_HAND * rayon::current_num_threads()).div_ceil(all.len())) {
        let files = all.par_iter_mut().map(|pictures| {
            let drawn = moments.par_iter().map(|moment| pictures.draw(run, &cuts, moment));
            let mut files = Vec::new();
            for (moment, drawn) in moments.iter().zip(drawn.collect::<Result<Vec<_>>>()?) {
                let Some((picture, png)) = drawn else { continue };
                pictures.add(run, moment, &picture, count)?;
                files.push((pictures.file(moment), png));
            }
            Ok(files)
        });
        for (file, png) in files.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            outlet.put(&file, png)?;
        }
    }
    all.into_iter().map(|pictures| pictures.finish(run, count, outlet)).collect()
}

/// The snapshots that will be drawn. Each composition learns its range over them. Users may clear out snapshots to make
/// room, and that must not cost them the rest of the report.
fn survey(run: Run, cuts: &[Cut], all: &mut [Pictures], outlet: &Outlet) -> Result<Vec<Moment>> {
    let written = run.journal.snapshot_times.len();
    let mut moments = Vec::new();
    for index in spread(written, DRAWN).into_iter().chain([written]) {
        outlet.go_on()?;
        let Ok(file) = run.open(index) else { continue };
        for pictures in &mut *all {
            if let Some([low, high]) = &mut pictures.shared_range
                && let Ok(slices) = read(run, cuts, index, pictures.field)
            {
                let [least, greatest] = cut::extremes(&slices);
                *low = low.min(least);
                *high = high.max(greatest);
            }
        }
        moments.push(Moment { index, position: moments.len(), time: file.time });
        if file.time == run.journal.summary.time {
            break;
        }
    }
    Ok(moments)
}

/// A `field` of the snapshot at `index`, on each of the `cuts`.
pub(super) fn read(run: Run, cuts: &[Cut], index: usize, field: Field) -> Result<Vec<Slice>> {
    let mut file = run.open(index)?;
    cuts.iter().map(|cut| cut.read(run.model, &mut file, field)).collect()
}

/// The pictures of one field.
struct Pictures {
    field: Field,
    /// What its files' names start with.
    name: String,
    heading: String,
    /// The least and the greatest value at any time. A flow dies down by orders of magnitude, which one scale would
    /// hide, so it has none.
    shared_range: Option<[f64; 2]>,
    images: Vec<Image>,
    width: usize,
    animation: Option<Animation>,
}

impl Pictures {
    fn new(run: Run, field: Field) -> Self {
        let mut shared_range = None;
        let (name, heading) = match field {
            Field::Stored(Quantity::Density(i) | Quantity::Fraction(i)) => {
                let [kind, title] = view::composition(run.model);
                shared_range = Some([f64::MAX, f64::MIN]);
                (format!("{kind}_{i}"), format!("{title} of {}", run.model.components[i].name))
            }
            Field::Stored(Quantity::Dissolved(i)) => {
                shared_range = Some([f64::MAX, f64::MIN]);
                (format!("dissolved_{i}"), format!("Dissolved {}", run.model.components[i].name))
            }
            Field::Stored(_) => ("pressure".into(), "Pressure".into()),
            _ => ("velocity".into(), "Velocity".into()),
        };
        Self { field, name, heading, shared_range, images: Vec::new(), width: 0, animation: None }
    }

    fn file(&self, moment: &Moment) -> String {
        format!("{}_{:06}.png", self.name, moment.index)
    }

    /// The picture and its PNG, unless the snapshot cannot be read.
    fn draw(&self, run: Run, cuts: &[Cut], moment: &Moment) -> Result<Option<(Picture, Vec<u8>)>> {
        let Ok(slices) = read(run, cuts, moment.index, self.field) else { return Ok(None) };
        let range = self.shared_range.unwrap_or_else(|| cut::own_range(run.model, self.field, &slices));
        let picture = cut::figure(run, &run.time_title(moment.time), cuts, self.field, slices, range).picture(None)?;
        let png = picture.png()?;
        Ok(Some((picture, png)))
    }

    /// Puts one of `count` pictures on the page and into the animation, if they have room for it.
    fn add(&mut self, run: Run, moment: &Moment, picture: &Picture, count: usize) -> Result<()> {
        if spread(count, ON_PAGE).contains(&moment.position) {
            let description = format!("{} at {}", self.heading, run.time_title(moment.time));
            self.width = self.width.max(picture.width);
            self.images.push(Image { file: self.file(moment), description });
        }
        if count >= ANIMATED && self.shared_range.is_some() && spread(count, FRAMES).contains(&moment.position) {
            let animation = self.animation.take().map_or_else(|| Animation::new(picture), Ok)?;
            self.animation.insert(animation).push(picture, moment.position + 1 == count)?;
        }
        Ok(())
    }

    fn finish(self, run: Run, count: usize, outlet: &mut Outlet) -> Result<Section> {
        let mut sentences = Vec::new();
        if let Field::Stored(Quantity::Fraction(_)) = self.field
            && let [_, other] = &run.model.components[..]
        {
            sentences.push(format!("The rest is \u{2068}{}\u{2069}.", other.name));
        }
        let scale =
            if self.shared_range.is_some() { "All times share one scale." } else { "Each time has its own scale." };
        sentences.push(scale.into());
        if run.model.solids.is_some() {
            sentences.push("Solids are grey.".into());
        }
        if view::is_mirrored(run.model) {
            sentences.push("The body of revolution is mirrored about its axis.".into());
        }
        if count > ON_PAGE {
            sentences.push(format!("These are {ON_PAGE} of the {count} pictures in plots/."));
        }
        let mut series = Series { width: self.width, animation: None };
        if let Some(animation) = self.animation {
            let file = format!("{}.gif", self.name);
            outlet.put(&file, animation.finish()?)?;
            series.animation = Some(file);
        }
        Ok(Section { heading: self.heading, text: sentences.join(" "), images: self.images, series: Some(series) })
    }
}
