//! A branch as the table SWOF of reservoir simulators: Sw, krw, kro and Pc, with the wetting fluid as the water.

use mixflow_model::significant;

use crate::Branch;

/// The rows lie at least this far apart in the saturation.
const SPACING: f64 = 5e-3;
/// In Pa. Metric decks take their pressures in it.
const BAR: f64 = 1e5;

/// The text of a deck's include file, unless the branch has too few relative permeabilities.
pub(crate) fn text(name: &str, branch: &Branch, is_si: bool) -> Option<String> {
    let rows = rows(branch)?;
    let (unit, unit_name) = if is_si { (BAR, "bar") } else { (1.0, "the case's unit") };
    let mut text = format!(
        "-- {name}, by mixflow. Pc is in {unit_name}. The relative permeabilities are linear between the solved points.\n\
         SWOF\n-- Sw krw kro Pc\n"
    );
    for [saturation, wetting, other, pressure] in rows {
        text += &format!("{saturation:.5} {wetting:.6} {other:.6} {}\n", significant(pressure / unit, 6));
    }
    Some(text + "/\n")
}

/// Simulators ask that Sw rises, krw rises from 0, kro falls to 0, and Pc does not rise.
fn rows(branch: &Branch) -> Option<Vec<[f64; 4]>> {
    let mut flows: Vec<_> = branch.flows().collect();
    flows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    if flows.len() < 2 {
        return None;
    }
    let mut points: Vec<_> = branch.saturation.iter().copied().zip(branch.capillary_pressure.iter().copied()).collect();
    points.sort_by(|a, b| b.1.total_cmp(&a.1));
    let last = flows[flows.len() - 1][0];

    let mut rows: Vec<[f64; 4]> = Vec::new();
    for (saturation, pressure) in points {
        // A level stretch is one row, which has the pressure at which it is reached from the dry side.
        let saturation = if saturation > last - SPACING { last } else { saturation };
        let [wetting, other] = interpolate(&flows, saturation);
        match rows.last() {
            None => rows.push([saturation, wetting, other, pressure]),
            Some(before) if saturation > before[0] + 0.999 * SPACING => {
                rows.push([saturation, wetting.max(before[1]), other.min(before[2]), pressure]);
            }
            Some(_) => {}
        }
    }
    let [first, .., end] = rows[..] else { return None };
    // A fluid that still flows at an end of the branch stops only where it is gone.
    if first[1] > 0.0 && first[0] >= SPACING {
        rows.insert(0, [0.0, 0.0, first[2], first[3]]);
    }
    if end[2] > 0.0 && end[0] <= 1.0 - SPACING {
        rows.push([1.0, end[1], 0.0, end[3]]);
    }
    let count = rows.len();
    rows[0][1] = 0.0;
    rows[count - 1][2] = 0.0;
    Some(rows)
}

/// The two relative permeabilities at a `saturation`, from some `flows` in ascending order.
fn interpolate(flows: &[[f64; 3]], saturation: f64) -> [f64; 2] {
    let after = flows.partition_point(|flow| flow[0] < saturation).clamp(1, flows.len() - 1);
    let [low, high] = [flows[after - 1], flows[after]];
    let share = if high[0] > low[0] { ((saturation - low[0]) / (high[0] - low[0])).clamp(0.0, 1.0) } else { 0.0 };
    [1, 2].map(|fluid| (1.0 - share) * low[fluid] + share * high[fluid])
}
