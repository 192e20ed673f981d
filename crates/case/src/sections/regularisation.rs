//! `free_energy.regularisation`: the ε below which each logarithm in h is continued.

use std::sync::Arc;

use mixflow_case_document::{Document, Result};
use mixflow_energy::{BulkEnergy, Order, Regularised, VaryingEnergy};
use mixflow_formula::Formula;
use mixflow_grid::{Extent, Fields};
use mixflow_model::{Model, State};
use mixflow_units as units;

use super::components::in_basis;
use super::free_energy::{Recipe, uses_place_or_time};
use super::inflow::Inflow;

const PATH: &str = "free_energy.regularisation";
/// The fractions of an argument's largest value between which its ε lies. Below them, steps collapse.
pub(super) const USUAL: f64 = 1e-5;
const LEAST: f64 = 1e-8;
/// The fraction of the largest density that stands for one that is absent. Such a component strays from zero by
/// about its ε.
const ABSENT: f64 = 1e-9;
/// An earlier run leaves an argument at most this many times its ε below zero.
pub(super) const DEEPEST_DIP: f64 = 100.0;

/// The free energy that a run from `initial`, fed by `inflows`, steps with: [`Model::energy`], and
/// [`Model::varying_energy`]. `is_fed` says which components have a source or a flux, and so will not stay absent.
pub(super) fn energy(
    document: &mut Document,
    recipe: &Recipe,
    model: &Model,
    initial: &State,
    inflows: &[Inflow],
    is_fed: &[bool],
    is_molar: bool,
) -> Result<(Arc<dyn BulkEnergy>, Option<VaryingEnergy>)> {
    let count = model.count();
    let dimension = in_basis(units::DENSITY, is_molar);
    let lines: Vec<_> = inflows.iter().map(|inflow| inflow.as_line(model)).collect();
    let over_all = |of: &dyn Fn(&Model, &State) -> Extent| {
        lines.iter().map(|(line, state)| of(line, state)).fold(of(model, initial), Extent::union)
    };
    let of_density =
        |i: usize| over_all(&|on, state| on.domain().extent(state.density(i) / on.components[i].molar_mass));
    let extents: Vec<_> = (0..count).map(of_density).collect();
    let largest = extents.iter().map(|extent| extent.max).fold(0.0, f64::max);
    let with_logarithms = match recipe {
        Recipe::Formula(formula) | Recipe::LocalFormula { formula, .. } if !formula.logarithms().is_empty() => {
            Some(formula)
        }
        _ => None,
    };
    // What depends on the end is written down, since a resumed run may move that.
    let depends_on_end = with_logarithms.is_some() && inflows.iter().any(|inflow| inflow.varies_in_time);
    if (model.energy.floors().is_some() || depends_on_end) && largest > 0.0 {
        let floors: Vec<_> =
            extents.iter().zip(is_fed).map(|(&extent, &is_fed)| automatic(extent, largest, is_fed)).collect();
        document.or(PATH, floors)?;
    }
    let given = match document.get(PATH) {
        Some(entry) if entry.is_list() => Some(entry.each(count, "component", |item| item.non_negative(dimension))?),
        Some(entry) => Some(vec![entry.non_negative(dimension)?; count]),
        None => None,
    };
    match with_logarithms {
        Some(formula) => {
            let extent_of = |argument: &Formula| over_all(&|on, state| extent(argument, on, state));
            let energy = typed(formula, given, &model.mean_densities(initial), is_fed, extent_of);
            if !uses_place_or_time(formula, count) {
                return Ok((energy, None));
            }
            let varying = VaryingEnergy::Local(energy);
            Ok((varying.at(count, model.grid.middle(), 0.0), Some(varying)))
        }
        None => {
            if given.is_some() && model.energy.floors().is_none() {
                document.warnings.push(format!("{PATH} has no effect under this free energy"));
            }
            let floors = given.unwrap_or_else(|| vec![0.0; count]);
            Ok((recipe.build(floors.clone()), recipe.build_varying(floors)))
        }
    }
}

/// An ε that is small against an argument's own values, and smaller still for one that starts as a trace somewhere, so
/// that the trace keeps its true chemical potential. `typical` is the size of an argument that is not absent.
fn automatic(extent: Extent, typical: f64, is_fed: bool) -> f64 {
    match extent.max {
        max if is_fed && extent.min <= 0.0 => USUAL * max.max(typical),
        max if max <= 0.0 || (extent.min < 0.0 && max < ABSENT * typical) => USUAL * ABSENT * typical,
        max if extent.min < LEAST * max => USUAL * max,
        max => (0.1 * extent.min).clamp(LEAST * max, USUAL * max),
    }
}

/// Regularises the logarithms of a typed `formula`.
///
/// An argument's ε is the most that a component's `given` ε changes it. One that starts well below zero gets none, so
/// that the start is refused. Nor does one that depends on the place or the time.
fn typed(
    formula: &Formula,
    given: Option<Vec<f64>>,
    mean: &[f64],
    is_fed: &[bool],
    extent_of: impl Fn(&Formula) -> Extent,
) -> Arc<dyn BulkEnergy> {
    let sizes = vec![mean.iter().map(|mean| mean.abs()).fold(0.0, f64::max); mean.len()];
    let floor = |argument: &Formula| {
        if uses_place_or_time(argument, mean.len()) {
            return Some(0.0);
        }
        let slopes = argument.at(mean).chemical_potential;
        let change = |by: &[f64]| slopes.iter().zip(by).map(|(slope, by)| (slope * by).abs()).fold(0.0, f64::max);
        let extent = extent_of(argument);
        let size = change(&sizes);
        let typical = if size > 0.0 { size } else { 1.0 };
        let is_fed = is_fed.iter().enumerate().any(|(i, &is_fed)| is_fed && argument.uses(i));
        let floor = given.as_deref().map_or_else(|| automatic(extent, typical, is_fed), change);
        (extent.min >= -DEEPEST_DIP * floor).then_some(floor)
    };
    let floors = |formula: &Formula| formula.logarithms().iter().map(floor).collect::<Vec<_>>();
    let split = formula.with_split_logarithms();
    if let Some(floors) = floors(&split).into_iter().collect::<Option<Vec<_>>>() {
        return Arc::new(Regularised::new(&split, &floors));
    }
    // A factor starts below zero, so the logarithms of products are kept as they were typed.
    let floors: Vec<_> = floors(formula).into_iter().map(|floor| floor.unwrap_or(0.0)).collect();
    Arc::new(Regularised::new(formula, &floors))
}

/// The range of a logarithm's `argument` over a `state`.
fn extent(argument: &Formula, model: &Model, state: &State) -> Extent {
    let molar_masses: Vec<_> = model.components.iter().map(|component| component.molar_mass).collect();
    let mut values = Fields::in_cells(model.domain(), 1);
    values.update(|block| {
        argument.expand(state.view(0..model.count(), block.span()), &molar_masses, Order::Value, block.view());
    });
    model.domain().extent(values.cells(0))
}

/// The free energy with the usual regularisation for some `states`, which serves until the case's own is known.
pub(super) fn provisional(recipe: &Recipe, states: &[Vec<f64>]) -> Arc<dyn BulkEnergy> {
    let largest = |i: usize| USUAL * states.iter().map(|state| state[i]).fold(f64::MIN_POSITIVE, f64::max);
    recipe.build((0..states[0].len()).map(largest).collect())
}
