//! What the model `real` takes for a pair of fluids, and where that was checked.

use std::collections::BTreeMap;

use mixflow_dense::Matrix;

use crate::table::between_groups;
use crate::{Fluid, Sourced, polynomial};

/// The temperature that both E-PPR78 and the curves for water refer to.
const ROOM: f64 = 298.15;
/// The curves for water are level outside these.
const AQUEOUS: [f64; 2] = [260.0, 520.0];
/// With β = 0, κ is singular, and a profile may jump. This much smooths it, and moves a tension by about 0.2%.
const LEAST_BETA: f64 = 0.01;

impl Fluid {
    /// kᵢⱼ with `other`. With water it is that outside water.
    pub fn kij(&self, other: &Self, temperature: f64) -> Sourced {
        if self.is_water() || other.is_water() {
            let solute = if other.is_water() { self } else { other };
            let source = if solute.name() == "carbon dioxide" { "fitted to its humidity" } else { "a typical value" };
            return (solute.with_water.outside, source.into());
        }
        match self.by_groups(other, temperature) {
            Some(kij) => (kij, "E-PPR78".into()),
            None => (0.0, "none is known".into()),
        }
    }

    /// kᵢⱼ with water, in water.
    pub fn kij_in_water(&self, temperature: f64) -> Sourced {
        if self.name() == "air" {
            return (
                crate::air::kij_in_water(self, temperature),
                "matches Henry's constants of its parts, of IAPWS".into(),
            );
        }
        let source = match (self.name(), self.with_water.source) {
            ("carbon dioxide", _) => "fitted to its solubility",
            (_, "IAPWS") => "matches Henry's constant, of IAPWS",
            (_, "Sander") => "matches Henry's constant at 25 °C, of Sander",
            _ => "that of a like fluid",
        };
        let distance = temperature.clamp(AQUEOUS[0], AQUEOUS[1]) / ROOM - 1.0;
        (polynomial(&self.with_water.inside, distance), source.into())
    }

    /// kᵢⱼ = [−½ Σ dₖdₗ Aₖₗ(298.15/T)^(Bₖₗ/Aₖₗ − 1) − (δᵢ − δⱼ)²]/2δᵢδⱼ, where δ = √a/b and d is the difference in
    /// each group's share.
    fn by_groups(&self, other: &Self, temperature: f64) -> Option<f64> {
        let mut differences = BTreeMap::new();
        for (fluid, sign) in [(self, 1.0), (other, -1.0)] {
            if fluid.groups.is_empty() {
                return None;
            }
            let total: f64 = fluid.groups.iter().map(|(_, count)| count).sum();
            for (group, count) in &fluid.groups {
                *differences.entry(*group).or_insert(0.0) += sign * count / total;
            }
        }
        differences.retain(|_, difference| *difference != 0.0);
        let mut energy = 0.0;
        for (first, first_difference) in &differences {
            for (second, second_difference) in differences.range(..*first) {
                let [a, b] = between_groups(first, second)?;
                energy -= first_difference * second_difference * a * (ROOM / temperature).powf(b / a - 1.0);
            }
        }
        let [own, others] = [self, other].map(|fluid| fluid.attraction(temperature).sqrt() / fluid.covolume());
        Some((energy - (own - others).powi(2)) / (2.0 * own * others))
    }

    /// The temperatures at which this pair was compared with measurements, and a little more.
    fn checked_with(&self, other: &Self) -> Option<[f64; 2]> {
        let range = |first: &Self, second: &Self| match (first.name(), second.name()) {
            ("water", "carbon dioxide" | "methane" | "hydrogen") => Some([273.0, 480.0]),
            ("water", "air") => Some([283.0, 303.0]),
            ("brine", "carbon dioxide") => Some([293.0, 440.0]),
            ("carbon dioxide", _) if second.is_normal_alkane() => Some([310.0, 445.0]),
            _ => (first.is_normal_alkane() && second.is_normal_alkane()).then_some([235.0, 435.0]),
        };
        range(self, other).or(range(other, self))
    }
}

/// κᵢⱼ = (1 − βᵢⱼ)√(κᵢκⱼ), from each fluid's own.
///
/// Without water, every β is the least that keeps κ regular. With water, each fluid's β gives it an angle from water.
/// All the angles lie in one plane, and each pair's β follows from the angle between them, which keeps κ positive.
pub fn kappa_matrix(fluids: &[Fluid], own: &[f64]) -> Matrix {
    let has_water = fluids.iter().any(Fluid::is_water);
    let angle = |i: usize| {
        if has_water { ((1.0 - fluids[i].with_water.beta) / (1.0 - LEAST_BETA)).min(1.0).acos() } else { 0.0 }
    };
    let share = |i: usize, j: usize| if i == j { 1.0 } else { (1.0 - LEAST_BETA) * (angle(i) - angle(j)).abs().cos() };
    Matrix::from_fn(own.len(), |i, j| (own[i] * own[j]).sqrt() * share(i, j))
}

/// What was not checked of these named `fluids` at a `temperature`, each as a sentence.
pub fn doubts(fluids: &[(&str, &Fluid)], temperature: f64) -> Vec<String> {
    let mut doubts = Vec::new();
    let mut unchecked = Vec::new();
    for (index, (name, fluid)) in fluids.iter().enumerate() {
        if fluid.names.is_empty() {
            doubts.push(format!("{name} is taken to be like an alkane, which was not checked against measurements"));
        } else if temperature < fluid.coldest() - 0.1 {
            doubts.push(format!(
                "{name} was checked from {:.0} K up, and at {temperature:.1} K its properties are extrapolated; it may be solid",
                fluid.coldest()
            ));
        }
        for (earlier, other) in &fluids[..index] {
            if fluid.names.is_empty() || other.names.is_empty() {
                continue;
            }
            match fluid.checked_with(other) {
                Some([low, high]) if !(low..=high).contains(&temperature) => doubts.push(format!(
                    "{earlier} with {name} was checked from {low} to {high} K, and not at {temperature:.1} K"
                )),
                Some(_) => {}
                None => unchecked.push(format!("{earlier} with {name}")),
            }
        }
    }
    if !unchecked.is_empty() {
        let pairs = unchecked.join(", or for ");
        doubts.push(format!("solubilities and tensions may be off, since no measurement was compared for {pairs}"));
    }
    doubts
}
