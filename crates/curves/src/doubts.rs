//! What an image cannot tell. Each limit is always said, and is a warning where it is large.

use mixflow_case::CoreCase;
use mixflow_model::significant;
use mixflow_quasistatic::{Branch, Point};

use crate::Curves;

/// The entry pressure of a throat is wrong by a tenth or more below this radius, in voxels.
const LEAST_RADIUS: f64 = 2.0;
/// It is a warning if more than this share of the pores lies behind such throats.
const MUCH_UNRESOLVED: f64 = 0.2;
/// A smaller share of the pores would be printed as 0%.
const LEAST_TOLD: f64 = 0.005;
/// A residual saturation is a fair mean only over this many ganglia, of which none holds more than this share.
const FEWEST_GANGLIA: usize = 20;
const LARGEST_SHARE: f64 = 0.5;

/// Adds the limits and the warnings of some `curves`, which were made from these `points`.
pub(crate) fn add(case: &CoreCase, points: &[Point], curves: &mut Curves) {
    let [wetting, other] = curves.fluids.clone();
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let drained = curves.drainage.saturation[curves.drainage.saturation.len() - 1];

    let grid = case.solids.grid();
    let radius = LEAST_RADIUS * case.cells_per_voxel as f64;
    let plates = grid.depth().map_or(0.0, |depth| 2.0 * grid.finest_spacing() / depth);
    let entry = ((grid.dimensions() - 1) as f64 / radius + plates) * case.wetting.plates.to_radians().cos();
    let beyond = points.iter().find(|point| point.branch == Branch::Drainage && point.pressure >= entry);
    match beyond {
        Some(point) if entry > 0.0 && point.saturation > LEAST_TOLD => {
            let sentence = format!(
                "{} of the pore volume is in corners, or behind throats of under two voxels' radius, whose capillary \
                 pressures the image does not resolve",
                percent(point.saturation)
            );
            let is_much = point.saturation > MUCH_UNRESOLVED && case.has_films;
            (if is_much { &mut curves.warnings } else { &mut curves.limits }).push(sentence);
        }
        _ if drained > MUCH_UNRESOLVED && case.has_films => curves.warnings.push(format!(
            "drainage ends with {} of the pores still full of {wetting}; a higher max_pressure may enter more of them",
            percent(drained)
        )),
        _ => {}
    }
    if grid.dimensions() == 2 {
        curves.limits.push(
            "in 2D a meniscus catches on single steps of the pixels, so beside a slanted or curved wall its pressure \
             may be a quarter off"
                .into(),
        );
    }
    curves.limits.push(format!(
        "the saturations leave out the {wetting} in clay and in pores that the image does not resolve, so a core would \
         keep more of it than the {} at which drainage ends here",
        significant(drained, 2)
    ));

    let total: f64 = curves.ganglion_list.iter().map(|ganglion| ganglion.volume).sum();
    let largest = curves.ganglion_list.first().map_or(0.0, |ganglion| ganglion.volume / total);
    let doubt = match curves.ganglia {
        0 => Some(format!("no {other} is trapped")),
        1 => Some(format!("the trapped {other} is one ganglion")),
        count if count < FEWEST_GANGLIA => Some(format!("the trapped {other} is only {count} ganglia")),
        _ if largest > LARGEST_SHARE => Some(format!("one ganglion is {} of the trapped {other}", percent(largest))),
        _ => None,
    };
    match doubt {
        Some(doubt) => curves.warnings.push(format!("{doubt}, so the sample may be too small to give a residual saturation")),
        None => curves.limits.push(format!(
            "ganglia that touch the inlet escape, so a larger sample traps more; the largest here is {} of the trapped {other}",
            percent(largest)
        )),
    }

    let restless = points.iter().filter(|point| point.is_restless).count();
    if restless > 0 {
        curves.warnings.push(format!("at {restless} of the pressures, some menisci went on moving to and fro"));
    }
}
