//! The times at which what a case gives jumps or turns. Steps that have grown in a quiet spell would pass over a pulse,
//! and no step is short enough to follow a jump.

use mixflow_energy::{Order, VaryingEnergy};
use mixflow_model::{Drive, Feed, Model, Profile, State, sample_points};

/// What is given is looked at this many times up to the horizon. A shorter pulse may be missed.
const TIMES: usize = 2048;
/// It is looked at in no more than this many places.
const PLACES: usize = 64;
/// A jump is crossed in a step of twice this fraction of its time.
const CROSSING: f64 = 1e-8;
/// A change below this fraction of a value is rounding.
const ROUNDING: f64 = 1e-12;

/// A function of the time.
type Signal<'a> = &'a dyn Fn(f64) -> f64;

/// A step must end at `start`. If `end` is later, a jump lies between the two.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Event {
    start: f64,
    end: f64,
}

/// The events up to a horizon. That is a power of two, so they depend on the output time alone and need not be saved.
#[derive(Default)]
pub struct Events {
    horizon: f64,
    /// In order.
    events: Vec<Event>,
    /// Between each two times that are looked at: the fastest smooth change of anything given, as a share of its range per
    /// unit time. It is empty if nothing changes so.
    rates: Vec<f64>,
    /// The densities at which sources and the free energy are looked at.
    typical: Vec<f64>,
}

/// Where the next step may end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// Here at the latest.
    Smooth(f64),
    /// Here, across a jump.
    Jump(f64),
}

impl Events {
    /// Prepares to look at what `model` gives. Sources are looked at near the densities of `initial`.
    pub fn new(model: &Model, initial: &State) -> Self {
        // Away from zero, so that a source in proportion to an absent component shows too.
        let sizes = (0..model.count()).map(|i| model.domain().extent(initial.density(i)).magnitude());
        let largest = sizes.clone().fold(0.0, f64::max);
        let least = 0.1 * if largest > 0.0 { largest } else { 1.0 };
        Self { typical: sizes.map(|size| 0.7 * size.max(least)).collect(), ..Self::default() }
    }

    /// The limit of a step from `now` towards `until`.
    pub fn limit(&mut self, model: &Model, now: f64, until: f64) -> Limit {
        let horizon = until.log2().ceil().exp2();
        if (model.exchanges_mass() || model.has_varying_conditions()) && horizon != self.horizon {
            let mut events = Vec::new();
            self.rates.clear();
            each_signal(model, &self.typical, &mut |signal| find_events(signal, horizon, &mut events, &mut self.rates));
            events.sort_by(|a, b| a.start.total_cmp(&b.start));
            self.horizon = horizon;
            self.events = events;
        }
        // A turn that is all but reached would leave a sliver of a step.
        let is_ahead = |event: &&Event| {
            let is_jump = event.end > event.start;
            event.end > now && (is_jump || event.start > now * (1.0 + CROSSING))
        };
        match self.events.iter().find(is_ahead) {
            Some(event) if event.start <= now => Limit::Jump(event.end.min(until)),
            Some(event) if event.start < until * (1.0 - 0.5 * CROSSING) && event.end < until => {
                Limit::Smooth(event.start)
            }
            _ => Limit::Smooth(until),
        }
    }

    /// The time at which to look up what is given, for a smooth step that ends at `time`. If a jump falls on that time,
    /// the step ends just before it, and the next one crosses it.
    pub fn before_jump(&self, time: f64) -> f64 {
        let jump = self.events.iter().find(|event| event.start < time && time <= event.end);
        jump.map_or(time, |jump| jump.start)
    }

    /// The longest step from `now`, up to `longest`, in which nothing given changes faster than by a `share` of its range
    /// per step. It is to be called after [`Events::limit`].
    pub fn following_step(&self, now: f64, share: f64, longest: f64) -> f64 {
        let interval = self.horizon / TIMES as f64;
        let mut step = longest;
        for (index, rate) in self.rates.iter().enumerate().skip((now / interval) as usize) {
            let ahead = index as f64 * interval - now;
            if ahead >= step {
                break;
            }
            step = step.min(ahead.max(share / rate));
        }
        step
    }
}

/// Some of `count` places, spread unevenly, each with a weight. So no pattern hides, and no changes cancel.
fn places(count: usize) -> impl Iterator<Item = (usize, f64)> {
    const GOLDEN: f64 = 0.618_033_988_75;
    (0..count.min(PLACES)).map(move |sample| {
        let share = (sample as f64 * GOLDEN).fract();
        (if count <= PLACES { sample } else { (share * count as f64) as usize }, 1.0 + share)
    })
}

/// Shows `look` each thing that is given.
fn each_signal(model: &Model, typical: &[f64], look: &mut dyn FnMut(Signal)) {
    let mut over = |profile: &Profile, count: usize, point: &dyn Fn(usize) -> [f64; 3]| {
        look(&|time| places(count).map(|(place, weight)| weight * profile(point(place), time)).sum());
    };
    for (_, opening, faces) in model.open_faces() {
        let drives = match &opening.drive {
            Drive::Velocity(given) => &given[..],
            Drive::FlowRate(given) | Drive::Pressure(given) => std::slice::from_ref(given),
        };
        for given in drives.iter().chain(opening.inflow.iter().flatten()) {
            over(given, faces.len(), &|face| faces[face].point);
        }
    }
    for surface in &model.surfaces {
        let Some(Feed::Potential(given) | Feed::Flux(given)) = &surface.feed else { continue };
        let points = surface.fed_points();
        for given in given {
            over(given, points.len(), &|patch| points[patch]);
        }
    }
    for (side, vector) in model.varying_forces.each().filter(|(_, vector)| vector.varies_in_time) {
        let points = sample_points(&model.grid, side);
        for given in vector.parts.iter().flatten() {
            over(given, points.len(), &|index| points[index]);
        }
    }
    if model.varying_energy.is_some() {
        look(&energy_signal(model, typical));
    }
    if model.components.iter().all(|component| component.source.is_none()) {
        return;
    }
    let (cells, weights): (Vec<_>, Vec<_>) = places(model.domain().cell_count()).unzip();
    let centres: Vec<_> = model.domain().nth_cells(&cells).into_iter().map(|cell| model.grid.centre(cell)).collect();
    let load_density = |i: usize, _: usize, out: &mut [f64]| out.fill(typical[i]);
    for source in model.components.iter().filter_map(|component| component.source.as_ref()) {
        look(&|time| {
            let mut sum = 0.0;
            model.evaluate_local_law(
                (source, Order::Value),
                time,
                &load_density,
                &|cell| centres[cell],
                centres.len(),
                &mut |first, rates| {
                    sum += rates.iter().zip(&weights[first..]).map(|(rate, weight)| rate * weight).sum::<f64>();
                },
            );
            sum
        });
    }
}

/// The size of a free energy that varies: the sum of h, and of its slope and curvature towards the `typical` densities.
/// Those show a change that leaves h itself alone there, as that of a double well does on its hump.
fn energy_signal<'a>(model: &'a Model, typical: &'a [f64]) -> impl Fn(f64) -> f64 + 'a {
    let mut points = sample_points(&model.grid, None);
    if matches!(model.varying_energy, Some(VaryingEnergy::Uniform(_))) {
        points.truncate(1);
    }
    let state: Vec<_> = typical.iter().zip(&model.components).map(|(density, own)| density / own.molar_mass).collect();
    move |time| {
        let mut sum = 0.0;
        for (place, weight) in places(points.len()) {
            let at = model.energy_at(points[place], time).at(&state);
            let size = at.energy + state[0] * (at.chemical_potential[0] + state[0] * at.hessian[(0, 0)]);
            if size.is_finite() {
                sum += weight * size;
            }
        }
        sum
    }
}

/// Adds the jumps and the turns of one `signal` to the `events`, and raises the `rates` to its own.
fn find_events(signal: Signal, horizon: f64, events: &mut Vec<Event>, rates: &mut Vec<f64>) {
    let time = |index: usize| horizon * index as f64 / TIMES as f64;
    // One more shows a jump at the horizon itself.
    let values: Vec<_> = (0..TIMES + 2).map(|index| signal(time(index))).collect();
    let change = |index: usize| {
        let change = values[index + 1] - values[index];
        if change.abs() > ROUNDING * values[index].abs() { change } else { 0.0 }
    };
    let range = values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min);
    let mut trend = 0.0;
    for index in (0..=TIMES).filter(|&index| change(index) != 0.0) {
        let least_neighbour = change(index.saturating_sub(1)).abs().min(change((index + 1).min(TIMES)).abs());
        let stands_out = index == 0 || index == TIMES || change(index).abs() > 2.0 * least_neighbour;
        if stands_out && let Some(at) = locate_jump(signal, time(index), time(index + 1)) {
            let margin = CROSSING * at.max(time(1));
            events.push(Event { start: at - margin, end: at + margin });
            trend = 0.0;
            continue;
        }
        let turns = trend * change(index) < 0.0;
        if turns {
            events.push(Event { start: time(index), end: time(index) });
        }
        trend = change(index);
        rates.resize(TIMES + 1, 0.0);
        rates[index] = rates[index].max(change(index).abs() / (range * time(1)));
    }
}

/// The time between two at which the signal makes most of its change at once, if it does.
fn locate_jump(signal: Signal, mut before: f64, mut after: f64) -> Option<f64> {
    /// These narrow the time to well within the step that crosses it.
    const BISECTIONS: usize = 32;
    let mut old = signal(before);
    let mut new = signal(after);
    let total_change = (new - old).abs();
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (before + after);
        let value = signal(middle);
        if (value - old).abs() > (new - value).abs() {
            after = middle;
            new = value;
        } else {
            before = middle;
            old = value;
        }
    }
    ((new - old).abs() > 0.25 * total_change).then_some(before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jumps_and_the_peak_of_a_pulse_are_found_and_a_kink_is_not() {
        let signal = |time: f64| {
            f64::from(time > 1.3 && time < 2.0) + (-((time - 5.0) / 0.01).powi(2)).exp() + (time - 7.0).max(0.0)
        };
        let mut events = Vec::new();
        find_events(&signal, 8.0, &mut events, &mut Vec::new());
        let [first, second, peak, ..] = events[..] else { panic!("{events:?}") };
        assert!(
            first.start < 1.3 && 1.3 < first.end && second.start < 2.0 && 2.0 < second.end && second.end < 2.000_001
        );
        assert_eq!(peak, Event { start: 5.0, end: 5.0 });
        assert!(events[3..].iter().all(|event| event.start == event.end));
    }

    #[test]
    fn a_step_follows_a_ramp_and_ends_before_one() {
        let mut events = Events { horizon: 8.0, ..Events::default() };
        find_events(&|time| (time - 4.0).clamp(0.0, 2.0), 8.0, &mut events.events, &mut events.rates);
        assert_eq!(events.following_step(1.0, 0.01, 0.5), 0.5);
        assert_eq!(events.following_step(3.75, 0.01, 0.5), 0.25);
        assert!((events.following_step(5.0, 0.01, 0.5) - 0.02).abs() < 1e-12);
        assert_eq!(events.following_step(6.5, 0.01, 0.5), 0.5);
    }
}
