//! `[curves]`, and what a core analysis takes from the other tables.

use std::sync::Arc;

use mixflow_case_document::{Document, Entry, Result};
use mixflow_case_geometry::{GeometrySpec, is_si, position, side};
use mixflow_grid::{AXIS_NAMES, Boundary, Grid, Site, Solids};
use mixflow_model::{AngleField, brief};
use mixflow_units as units;

use super::reader::Reader;
use super::{components, immiscible, walls, wetting};
use crate::Input;
use crate::core::{CoreCase, UNNAMED_FLUIDS, Wetting};

const CONTACT_ANGLE: &str = "curves.contact_angle";
const TENSION: &str = "curves.tension";
/// In degrees, through the wetting fluid.
const DEFAULT_ANGLE: f64 = 20.0;
/// In units of the tension over a voxel. It enters throats of about 1.5 voxels' radius.
const DEFAULT_PRESSURE: f64 = 1.2;
/// A pressure above this many tensions per cell would turn cells over with no interface between them.
const GREATEST_PRESSURE: f64 = 4.0;
/// In metres. On this scale gravity outweighs any tension.
const WIDEST_CELL: f64 = 0.01;
const MAX_POINTS: u64 = 1000;

pub(crate) fn read(document: &mut Document, input: &Input) -> Result<CoreCase> {
    let title = document.or("title", "")?.text()?;
    let geometry = GeometrySpec::read(document, input.files())?;
    let grid = geometry.frame.grid;
    check_grid(document, &grid, geometry.is_axisymmetric)?;
    let solids = geometry.solids(document, |_| grid.cell_count() as f64)?;
    let cut = geometry.cut();
    let cells_per_voxel = cut.as_ref().map_or(1, |cut| cut.refine);
    let mut reader = Reader {
        document,
        input,
        frame: geometry.frame,
        cut,
        seed: geometry.seed,
        is_molar: false,
        attachments: Vec::new(),
    };
    reader.attachments = geometry.keep_images(reader.document)?;
    let (names, tension) = fluids(reader.document)?;
    let wetting = reader.wetting(&solids, &names)?;

    let Reader { document, attachments, .. } = reader;
    let capillary = tension / grid.finest_spacing();
    let rule = format!(
        "positive, and at most {}, which is {GREATEST_PRESSURE} tensions per cell",
        brief(GREATEST_PRESSURE * capillary)
    );
    let max_pressure = document
        .or("curves.max_pressure", DEFAULT_PRESSURE * capillary / cells_per_voxel as f64)?
        .number_that(units::PRESSURE, &rule, |own| {
            (f64::MIN_POSITIVE..=GREATEST_PRESSURE * capillary).contains(&own)
        })?;
    let step = document.or("curves.step", 0.02)?;
    let points = document.or("curves.points", 8)?;
    if points.whole(0)? > MAX_POINTS {
        return Err(points.error(format!("is more than the limit of {MAX_POINTS}")));
    }
    for entry in ["gravity", "body_force"].iter().filter_map(|key| document.get(&format!("transport.{key}"))) {
        if entry.items().iter().any(|part| part.number(None) != Ok(0.0)) {
            entry.warn("is left out of the curves");
        }
    }
    if is_si(document) && grid.finest_spacing() > WIDEST_CELL {
        let width = brief(grid.finest_spacing());
        document.warnings.push(format!("the cells are {width} m wide, which is no pore scale; is their unit missing?"));
    }
    Ok(CoreCase {
        axis: axis(document, &grid)?,
        step: step.number_that(units::NONE, "from 0.001 to 0.2", |step| (0.001..=0.2).contains(&step))?,
        points: points.whole(0)? as usize,
        has_films: document.or("curves.films", true)?.flag()?,
        is_si: is_si(document),
        resolved: document.to_text(),
        warnings: document.take_warnings(),
        title,
        solids,
        cells_per_voxel,
        names,
        tension,
        wetting,
        max_pressure,
        attachments,
    })
}

fn check_grid(document: &Document, grid: &Grid, is_axisymmetric: bool) -> Result<()> {
    /// A voxel that is this near to a cube counts as one.
    const ASPECT: f64 = 1.02;
    if is_axisymmetric {
        return Err(document.error("domain.axisymmetric", "does not serve curves; give the body in 3D"));
    }
    if grid.dimensions() == 1 {
        return Err(document.error("domain", "has one axis, but curves need a sample in 2D or 3D"));
    }
    if grid.coarsest_spacing() > ASPECT * grid.finest_spacing() {
        let edges: Vec<_> = grid.axes().map(|axis| brief(axis.spacing())).collect();
        let complaint = format!("has cells of {}, but curves need cubes; resample the image", edges.join(" × "));
        return Err(document.error("domain", &complaint));
    }
    Ok(())
}

/// `curves.axis`. By default it is that of the first opening, or else x.
fn axis(document: &mut Document, grid: &Grid) -> Result<usize> {
    let opening = document.get("opening.0.side").map(|entry| side(&entry, grid, false)).transpose()?;
    let default = AXIS_NAMES[opening.map_or(0, |side| side.axis)];
    document.or("curves.axis", default)?.choice(&AXIS_NAMES[..grid.dimensions()])
}

/// The names of the two fluids, and their tension.
fn fluids(document: &mut Document) -> Result<([String; 2], f64)> {
    let mut names = UNNAMED_FLUIDS.map(String::from);
    let count = document.len("component");
    if count > 0 {
        let model = document.or("free_energy.model", "immiscible")?;
        if !components::is_model(document, "immiscible") {
            return Err(model.error("must be immiscible for curves"));
        }
        if count != 2 {
            return Err(document.error("component", &format!("must be given for two fluids for curves, not {count}")));
        }
        let (components, _) = components::read(document)?;
        names = [0, 1].map(|index| components[index].name.clone());
        if !document.has(TENSION) && !document.has("free_energy.tension") {
            immiscible::supply_named(document, &components)?;
        }
    }
    let tension = match (document.get(TENSION), document.get("free_energy.tension")) {
        (Some(entry), _) => entry.positive(units::SURFACE_ENERGY)?,
        (None, Some(entry)) if entry.is_list() => entry.interactions(2, units::SURFACE_ENERGY)?[(0, 1)],
        (None, Some(entry)) => entry.positive(units::SURFACE_ENERGY)?,
        (None, None) => {
            if is_si(document) {
                let warning =
                    "no tension is given, so it is 1 N/m, and each pressure is to be multiplied by the true one";
                document.warnings.push(warning.into());
            }
            1.0
        }
    };
    if !(1e-30..1e30).contains(&tension) {
        return Err(document.error("free_energy.tension", "must be positive, and neither tiny nor huge"));
    }
    Ok((names, tension))
}

/// One angle in degrees, if the case gives it at this `path`.
fn degrees(document: &Document, path: &str) -> Result<Option<f64>> {
    let Some(entry) = document.get(path) else { return Ok(None) };
    let angle = wetting::angle(&entry)?;
    if (0..AXIS_NAMES.len()).any(|axis| angle.uses(axis)) {
        return Err(entry.error("must be one number; a solid's contact_angle may vary"));
    }
    checked(&entry, angle.value(&[], 0), String::new).map(Some)
}

fn checked(entry: &Entry, degrees: f64, place: impl Fn() -> String) -> Result<f64> {
    if (0.0..=180.0).contains(&degrees) {
        return Ok(degrees);
    }
    Err(entry.error(format!("must be from 0 to 180 degrees, but is {}{}", brief(degrees), place())))
}

impl Reader<'_> {
    /// The angles of the walls, and which of the fluids of these `names` wets them.
    fn wetting(&mut self, solids: &Solids, names: &[String; 2]) -> Result<Wetting> {
        let grid = solids.grid();
        let sides = walls::read(self.document, grid, &[], false)?;
        let sides = sides.into_iter().map(|wall| (Site::Side(wall.side), wall.path));
        let bodies = (0..solids.body_count()).map(|index| (Site::Body(index), format!("solid.{index}")));
        let mut given: Vec<_> = sides.chain(bodies).collect();
        for (_, path) in &given {
            if let Some(entry) = self.document.get(&format!("{path}.energy")) {
                return Err(entry.error("does not serve curves; give a contact_angle"));
            }
        }
        given.retain(|(_, path)| self.document.has(&format!("{path}.contact_angle")));
        let paths: Vec<_> = given.iter().map(|(_, path)| path.clone()).collect();
        let files = self.angle_fields(None, &paths)?;

        let document = &mut *self.document;
        let mut wetting = Wetting::new(*grid);
        let mut entries = Vec::new();
        for ((site, path), file) in given.into_iter().zip(files) {
            let entry = document.required(&format!("{path}.contact_angle"))?;
            let field = match file {
                Some(field) => field,
                None => {
                    let function = wetting::angle(&entry)?;
                    Arc::new(move |point: [f64; 3]| function.value(&point, 0)) as AngleField
                }
            };
            wetting.given.push((site, field));
            entries.push(entry);
        }
        let mean = mean_angle(solids, &wetting, &entries)?;

        // The tables' angles are measured through the first fluid.
        wetting.fluid = usize::from(document.len("component") > 0 && mean.is_some_and(|mean| mean > 90.0));
        let entry = document.or("curves.wetting", names[wetting.fluid].as_str())?;
        let name = entry.text()?;
        let unknown = || entry.error(format!("must be {} or {}, not `{name}`", names[0], names[1]));
        wetting.fluid = names.iter().position(|known| *known == name).ok_or_else(unknown)?;

        wetting.uniform = degrees(document, CONTACT_ANGLE)?;
        wetting.default = DEFAULT_ANGLE;
        wetting.advancing = degrees(document, "curves.advancing_angle")?;
        wetting.aged = degrees(document, "curves.aged_angle")?;
        let usual = wetting.uniform.or(mean.map(|mean| wetting.through_wetting(mean))).unwrap_or(DEFAULT_ANGLE);
        wetting.plates =
            degrees(document, "domain.depth_contact_angle")?.map_or(usual, |own| wetting.through_wetting(own));
        if wetting.advancing.is_some_and(|advancing| advancing < usual - 1e-9) {
            let doubt = format!("is below the angle in drainage, {}°, but is seldom so in nature", brief(usual));
            document.required("curves.advancing_angle")?.warn(doubt);
        }
        // Without solids, the sides are the only walls that there are.
        if solids.fluid_count() == grid.cell_count() {
            wetting.wetted_sides =
                grid.sides().filter(|side| grid.axis(side.axis).boundary == Boundary::Wall).collect();
        }
        Ok(wetting)
    }
}

/// The mean over the walls of the angles that the tables give, if they give any. It checks each, against its entry.
fn mean_angle(solids: &Solids, wetting: &Wetting, entries: &[Entry]) -> Result<Option<f64>> {
    if entries.is_empty() {
        return Ok(None);
    }
    let grid = solids.grid();
    let mut sum = 0.0;
    let mut count = 0.0;
    for fluid in (0..grid.cell_count()).filter(|&number| solids.is_fluid(number)).map(|number| grid.cell(number)) {
        for side in grid.cell_sides() {
            let (site, solid) = match grid.axis(side.axis).step(fluid, side.is_upper) {
                None => (Site::Side(side), fluid),
                Some(next) => match solids.body(next) {
                    Some(body) => (Site::Body(body), next),
                    None => continue,
                },
            };
            let Some(index) = wetting.given.iter().position(|(own, _)| *own == site) else { continue };
            let angle = wetting.given_at(index, solid, fluid);
            sum += checked(&entries[index], angle, || format!(" at {}", position(grid, grid.centre(solid))))?;
            count += 1.0;
        }
    }
    Ok((count > 0.0).then(|| sum / count))
}
