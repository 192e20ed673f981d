//! Values that may depend on the place and the time: a vector, a coefficient of pairs, and the temperature.

use std::ops::RangeInclusive;

use mixflow_case_document::{Document, Entry, Function, Result};
use mixflow_case_geometry::position;
use mixflow_dense::Matrix;
use mixflow_formula::Formula;
use mixflow_grid::{Grid, Side};
use mixflow_model::{VaryingVector, brief, sample_points};
use mixflow_units::{self as units, Dimension};

use super::openings::{self, TIME};

const TEMPERATURE: &str = "free_energy.temperature";

/// Whether a formula in x, y, z and t uses any of the first three.
pub(super) fn varies_in_space(formula: &Formula) -> bool {
    (0..TIME).any(|axis| formula.uses(axis))
}

/// The formula of an `entry` that depends on x, y, z or t, or `None` if it is a constant.
fn formula(document: &Document, entry: &Entry, dimension: Dimension) -> Result<Option<Formula>> {
    Ok(match openings::function(document, entry, dimension)? {
        Function::Formula(formula) if varies_in_space(&formula) || formula.uses(TIME) => Some(formula),
        _ => None,
    })
}

/// Refuses a `formula` that is not finite at some places of the box, or of its one `side`, during the run.
fn check_finite(document: &Document, entry: &Entry, formula: &Formula, grid: &Grid, side: Option<Side>) -> Result<()> {
    let points = sample_points(grid, side);
    for time in openings::times(document)? {
        for &[x, y, z] in &points {
            let value: f64 = formula.value(&[x, y, z, time], 0);
            if !value.is_finite() {
                let place = position(grid, [x, y, z]);
                return Err(entry.error(format!("must be finite, but is {value} at {place}, t = {}", brief(time))));
            }
        }
    }
    Ok(())
}

/// A list with a quantity for each axis.
pub(super) struct Vector {
    /// The parts that are constant, with zeros for the others.
    pub(super) constant: [f64; 3],
    pub(super) varying: Option<VaryingVector>,
}

impl Vector {
    /// Reads one that holds in the whole box, or on one `side` of it.
    pub(super) fn read(
        document: &Document,
        entry: &Entry,
        dimension: Dimension,
        grid: &Grid,
        side: Option<Side>,
    ) -> Result<Self> {
        let mut constant = [0.0; 3];
        let mut varying = VaryingVector { parts: Default::default(), varies_in_space: false, varies_in_time: false };
        for (axis, item) in entry.each(grid.dimensions(), "axis", |item| Ok(item.clone()))?.iter().enumerate() {
            let Some(formula) = formula(document, item, dimension)? else {
                constant[axis] = item.number(dimension)?;
                continue;
            };
            check_finite(document, item, &formula, grid, side)?;
            varying.varies_in_space |= varies_in_space(&formula);
            varying.varies_in_time |= formula.uses(TIME);
            varying.parts[axis] = Some(openings::profile(Function::Formula(formula)));
        }
        Ok(Self { constant, varying: (varying.varies_in_space || varying.varies_in_time).then_some(varying) })
    }

    /// Whether its part along an `axis` is anything but the number 0.
    pub(super) fn has_part(&self, axis: usize) -> bool {
        self.constant[axis] != 0.0 || self.varying.as_ref().is_some_and(|varying| varying.parts[axis].is_some())
    }

    pub(super) fn is_zero(&self) -> bool {
        !(0..3).any(|axis| self.has_part(axis))
    }
}

/// A dimensionless coefficient of the pairs of components.
pub(super) struct Interactions {
    /// Those that are constant, with zeros for the others.
    pub(super) constant: Matrix,
    /// Each other pair, once.
    pub(super) varying: Vec<([usize; 2], Formula)>,
}

impl Interactions {
    /// Reads one value for all pairs of so many components, or a symmetric matrix with a zero diagonal.
    pub(super) fn read(document: &Document, entry: &Entry, count: usize, grid: &Grid) -> Result<Self> {
        let entries = if entry.is_list() {
            entry.rows(count, |item| Ok(item.clone()))?
        } else {
            vec![vec![entry.clone(); count]; count]
        };
        let mut varying = Vec::new();
        let mut constant = Matrix::zeros(count);
        for (i, j) in mixflow_dense::pairs(count).filter(|(i, j)| i != j) {
            if let Some(formula) = formula(document, &entries[i][j], units::NONE)? {
                check_finite(document, entry, &formula, grid, None)?;
                varying.push(([i, j], formula));
            }
        }
        if varying.is_empty() {
            return Ok(Self { constant: entry.interactions(count, units::NONE)?, varying });
        }
        for (i, j) in mixflow_dense::pairs(count) {
            let [own, mirror] = [&entries[i][j], &entries[j][i]];
            if i == j {
                if entry.is_list() && !own.number(units::NONE).is_ok_and(|value| value == 0.0) {
                    return Err(entry.error(format!("must have a zero diagonal, but row {} has not", i + 1)));
                }
                continue;
            }
            let given = formula(document, own, units::NONE)?;
            let mut is_symmetric = given == formula(document, mirror, units::NONE)?;
            if is_symmetric && given.is_none() {
                constant[(i, j)] = own.number(units::NONE)?;
                constant[(j, i)] = mirror.number(units::NONE)?;
                is_symmetric = constant[(i, j)] == constant[(j, i)];
            }
            if !is_symmetric {
                let [row, column] = [i + 1, j + 1];
                return Err(entry
                    .error(format!("must be symmetric, but entries ({row}, {column}) and ({column}, {row}) differ")));
            }
        }
        Ok(Self { constant, varying })
    }
}

/// `free_energy.temperature`, if it depends on the time.
#[derive(Clone)]
pub(super) struct Schedule(Formula);

impl Schedule {
    /// Reads it, and holds it to an `allowed` range during the run, which is `rule` in words.
    pub(super) fn read(document: &Document, allowed: RangeInclusive<f64>, rule: &str) -> Result<Option<Self>> {
        let entry = document.required(TEMPERATURE)?;
        let Some(formula) = formula(document, &entry, units::TEMPERATURE)? else { return Ok(None) };
        if varies_in_space(&formula) {
            return Err(entry.error("is that of the whole domain, so it may depend on t alone"));
        }
        let schedule = Self(formula);
        match openings::times(document)?.into_iter().find(|&time| !allowed.contains(&schedule.at(time))) {
            Some(time) => {
                Err(entry.error(format!("must be {rule}, but is {} at t = {}", brief(schedule.at(time)), brief(time))))
            }
            None => Ok(Some(schedule)),
        }
    }

    /// The temperature at a `time`.
    pub(super) fn at(&self, time: f64) -> f64 {
        self.0.value(&[0.0, 0.0, 0.0, time], 0)
    }
}
