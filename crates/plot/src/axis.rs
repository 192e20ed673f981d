//! An axis as plotters takes it: its ticks, their texts, and its label with the unit that suits them.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::font;
use crate::scale::Scale;
use crate::sheet::SMALL;

/// The SI prefixes, for each third power of ten from the first on.
const PREFIXES: [&str; 10] = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G"];
const FIRST_PREFIX: i32 = -18;
/// The units that take a prefix, and the greatest power of ten that is usual for each.
const PREFIXED_UNITS: [(&str, i32); 6] = [("m", 0), ("s", 0), ("Pa", 9), ("N", 3), ("J", 9), ("W", 9)];
/// No axis is divided into more parts than this.
const MOST_PARTS: usize = 7;

/// What an axis shows.
#[derive(Clone, Debug, Default)]
pub struct Label {
    name: String,
    /// An SI unit without a prefix, or else empty.
    unit: String,
    /// The size that decides the prefix, if that is not the axis's own.
    size: Option<f64>,
}

impl From<&str> for Label {
    fn from(name: &str) -> Self {
        Self::with_unit(name, "")
    }
}

impl Label {
    /// A quantity whose values are in an SI `unit`, which may be empty. The axis adds the prefix that suits its range.
    pub fn with_unit(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into(), size: None }
    }

    /// The same if the values are known to be in SI, and else without the unit.
    pub fn with_unit_if(is_si: bool, name: &str, unit: &str) -> Self {
        Self::with_unit(name, if is_si { unit } else { "" })
    }

    /// Gives it the prefix of a value of this `size`, so that several axes can have one unit.
    pub(crate) fn sized(self, size: f64) -> Self {
        Self { size: Some(size), ..self }
    }

    /// The text, where the ticks are in multiples of a `power` of ten.
    fn text(&self, power: i32) -> String {
        let Self { name, unit, .. } = self;
        match prefixed(unit, power) {
            Some(unit) if unit.is_empty() => name.clone(),
            Some(unit) => format!("{name} ({unit})"),
            None if unit.is_empty() => format!("{name} (×{})", power_of_ten(power)),
            None => format!("{name} ({} {unit})", power_of_ten(power)),
        }
    }
}

/// A `unit` times a `power` of ten, if that has a usual name.
fn prefixed(unit: &str, power: i32) -> Option<String> {
    if power == 0 {
        return Some(unit.into());
    }
    let first = unit.split(['/', ' ']).next()?;
    let (_, greatest) = PREFIXED_UNITS.into_iter().find(|(known, _)| *known == first)?;
    (FIRST_PREFIX..=greatest)
        .contains(&power)
        .then(|| format!("{}{unit}", PREFIXES[(power - FIRST_PREFIX) as usize / 3]))
}

/// The multiple of three in whose power of ten a value of this `size` is at least 1.
fn engineering_power(size: f64) -> i32 {
    if size > 0.0 { 3 * ((1.001 * size).log10() / 3.0).floor() as i32 } else { 0 }
}

/// A `value` to some `digits`, with the multiple of its `unit` in which it is at least 1.
pub(crate) fn quantity(value: f64, digits: usize, unit: &str) -> String {
    let power = engineering_power(value.abs());
    match prefixed(unit, power) {
        Some(unit) => format!("{} {unit}", mixflow_model::significant(value / 10f64.powi(power), digits)),
        None => format!("{} {unit}", mixflow_model::significant(value, digits)),
    }
}

fn power_of_ten(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |sign: char| sign.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    format!("10{}", power.to_string().chars().map(raised).collect::<String>())
}

/// An axis of a certain length.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(crate) scale: Scale,
    pub(crate) label: String,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// One whose ticks' texts stand side by side along this `length`.
    pub(crate) fn horizontal(scale: Scale, label: &Label, length: f64) -> Self {
        const GAP: f64 = 14.0;
        let fits = |axis: &Self| {
            let fractions: Vec<_> = axis.ticks.iter().map(|(value, _)| scale.fraction(*value)).collect();
            fractions.windows(2).all(|pair| (pair[1] - pair[0]) * length >= axis.tick_width() + GAP)
        };
        let mut axes = (2..=MOST_PARTS).rev().map(|parts| Self::new(scale, label, parts));
        axes.find(fits).unwrap_or_else(|| {
            let mut crowded = Self::new(scale, label, 1);
            crowded.ticks.truncate(if fits(&crowded) { usize::MAX } else { 1 });
            crowded
        })
    }

    /// One whose ticks' texts stand above each other along this `length`.
    pub(crate) fn vertical(scale: Scale, label: &Label, length: f64) -> Self {
        const PITCH: f64 = 36.0;
        Self::new(scale, label, ((length / PITCH) as usize).clamp(2, MOST_PARTS))
    }

    fn new(scale: Scale, label: &Label, parts: usize) -> Self {
        if scale.spans_decades() {
            let decades = scale.decades(parts);
            let is_plain = decades.iter().all(|(_, power)| (-3..=3).contains(power));
            let tick = |(digit, power): (u32, i32)| {
                let value = f64::from(digit) * 10f64.powi(power);
                match digit {
                    _ if is_plain => (value, format!("{value:.*}", (-power).max(0) as usize)),
                    1 => (value, power_of_ten(power)),
                    _ => (value, format!("{digit}×{}", power_of_ten(power))),
                }
            };
            return Self { scale, label: label.text(0), ticks: decades.into_iter().map(tick).collect() };
        }
        let size = label.size.unwrap_or(scale.magnitude());
        let mut power = engineering_power(size);
        let plain = if prefixed(&label.unit, power).is_some() { 0.2..2e3 } else { 0.01..1e5 };
        if plain.contains(&size) {
            power = 0;
        }
        let (values, step_power) = scale.multiples(parts);
        let decimals = (power - step_power).max(0) as usize;
        let text = |value: f64| format!("{:.decimals$}", value / 10f64.powi(power)).replace('-', "−");
        Self { scale, label: label.text(power), ticks: values.into_iter().map(|value| (value, text(value))).collect() }
    }

    /// The width of the longest text of a tick.
    pub(crate) fn tick_width(&self) -> f64 {
        self.ticks.iter().map(|(_, text)| font::width(text, SMALL)).fold(0.0, f64::max)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.scale.fraction(*value).clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|(value, _)| *value).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        self.scale.value(0.0)..self.scale.value(1.0)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(own, _)| own == value).map(|(_, text)| text.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The label and the ticks of an axis between two `ends`.
    fn texts(ends: [f64; 2], is_log: bool, unit: &str) -> String {
        let axis = Axis::horizontal(Scale::covering(ends, is_log, 0.0), &Label::with_unit("v", unit), 500.0);
        let ticks: Vec<_> = axis.ticks.into_iter().map(|(_, text)| text).collect();
        format!("{}: {}", axis.label, ticks.join(" "))
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_size() {
        assert_eq!(texts([-0.31, 0.2], false, ""), "v: −0.3 −0.2 −0.1 0.0 0.1 0.2");
        assert_eq!(texts([-4e-8, 4e-8], false, ""), "v (×10⁻⁹): −40 −20 0 20 40");
        assert_eq!(texts([1.0, 1.000_000_3], false, ""), "v: 1.0000000 1.0000001 1.0000002 1.0000003");
        assert_eq!(texts([5e-5, 2.0], true, ""), "v: 10⁻⁴ 10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(texts([0.9, 60.0], true, "s"), "v (s): 1 2 5 10 20 50");
        assert_eq!(texts([0.0, 0.0], false, ""), "v: −1.0 −0.5 0.0 0.5 1.0");
    }

    #[test]
    fn a_unit_takes_a_prefix_only_where_that_means_the_same_factor() {
        assert_eq!(texts([0.0, 1.2e7], false, "Pa"), "v (MPa): 0 2 4 6 8 10 12");
        assert_eq!(texts([0.0, 2e-4], false, "m/s"), "v (µm/s): 0 50 100 150 200");
        assert_eq!(texts([0.0, 2e-10], false, "m³/s"), "v (10⁻¹² m³/s): 0 50 100 150 200");
        assert_eq!(texts([0.0, 6e3], false, "mol/m³"), "v (mol/m³): 0 1000 2000 3000 4000 5000 6000");
        assert_eq!([quantity(4e-7, 3, "s"), quantity(0.0, 3, "s"), quantity(5e3, 3, "s")], ["400 ns", "0 s", "5000 s"]);
    }
}
