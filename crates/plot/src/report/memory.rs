//! What drawing a report costs in memory.

use mixflow_model::Model;

use super::cut::{RESOLUTION, planes};
use super::fields::{ANIMATED, FRAMES};
use super::view;

/// What one thread holds while it draws: the canvas, a few pictures of three planes, and their encoder.
const CANVAS: f64 = 12e6;
/// What a chart holds for each point of a curve.
const POINT: f64 = 64.0;
/// One plane of an animation's frame, compressed: its axes, each cell of pure noise, and the most that its pixels take.
const FRAME_AXES: f64 = 10e3;
const FRAME_CELL: f64 = 30.0;
const FRAME_PIXELS: f64 = 240e3;

/// The most bytes that [`Run::write_report`](super::Run::write_report) holds on the current thread pool.
pub fn report_memory(model: &Model, snapshots: usize) -> f64 {
    let mut thread = CANVAS;
    let mut frame = 0.0;
    // A point of a cut has its cell, three velocities, two of them once more as arrows, and the speed.
    let cut_cell = (9 * size_of::<f64>()) as f64;
    for &[across, up] in planes(&model.grid) {
        let [wide, tall] = [across, up].map(|axis| view::shown(model, axis).cells);
        let cells = if across == up { wide } else { wide.min(RESOLUTION) * tall.min(RESOLUTION) } as f64;
        thread += cells * (cut_cell + if across == up { POINT } else { 0.0 });
        frame += (FRAME_AXES + FRAME_CELL * cells).min(FRAME_PIXELS);
    }
    let frames = if snapshots >= ANIMATED { snapshots.min(FRAMES) } else { 0 };
    // Each density's animation grows beside the others, and one at a time is copied onto the page.
    let animations = model.count() + 2;
    // In 3D, up to two bodies and the solids are drawn at once.
    let thinned: usize = model.grid.axes().map(|axis| axis.cells.min(super::bodies::CELLS)).product();
    let bodies = usize::from(model.grid.dimensions() == 3) * 3 * thinned * size_of::<f32>();
    bodies as f64 + rayon::current_num_threads() as f64 * thread + (animations * frames) as f64 * frame
}
