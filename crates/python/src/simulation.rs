//! A case that is stepped in memory.

use std::sync::{Mutex, MutexGuard, TryLockError};

use mixflow::Error;
use mixflow::ndarray::{ArrayD, arr0};
use pyo3::prelude::*;

use crate::cases::{Array, Doubles, Source, doubles};
use crate::worker::pooled;
use crate::{RunError, raise};

const AXES: [&str; 3] = ["x", "y", "z"];

#[pyclass(frozen)]
pub(crate) struct Simulation {
    inner: Mutex<mixflow::Simulation>,
    threads: usize,
}

impl Simulation {
    fn lock(&self) -> PyResult<MutexGuard<'_, mixflow::Simulation>> {
        self.inner.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => RunError::new_err("another thread is using this simulation"),
            TryLockError::Poisoned(_) => RunError::new_err("this simulation has met a fault"),
        })
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, case: Source, threads: usize) -> PyResult<Self> {
        Ok(Self { inner: pooled(py, threads, |_| mixflow::Simulation::new(&case.into_case()))?.into(), threads })
    }

    /// Takes steps towards `until`, but no more than `most`.
    fn advance(&self, py: Python, until: f64, most: usize) -> PyResult<()> {
        let simulation = &mut *self.lock()?;
        pooled(py, self.threads, |line| {
            for _ in 0..most {
                if simulation.step(until)?.time >= until || line.is_stopped() {
                    break;
                }
            }
            Ok(())
        })
    }

    fn row(&self) -> PyResult<Vec<(String, Option<f64>)>> {
        Ok(self.lock()?.row())
    }

    fn warnings(&self) -> PyResult<Vec<String>> {
        Ok(self.lock()?.warnings().into())
    }

    /// The arrays of a snapshot's file.
    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Doubles<'py>)>> {
        let simulation = &mut *self.lock()?;
        let snapshot = pooled(py, self.threads, move |_| simulation.snapshot())?;
        let mut arrays = Vec::new();
        let mut add = |name: &str, values: ArrayD<f64>| arrays.push((name.to_owned(), doubles(py, &values)));
        add("density", snapshot.density);
        add("chemical_potential", snapshot.chemical_potential);
        add("pressure", snapshot.pressure);
        if let Some(fraction) = snapshot.fraction {
            add("fraction", fraction);
        }
        if let Some(dissolved) = snapshot.dissolved {
            add("dissolved", dissolved);
        }
        if let Some(solid) = snapshot.solid {
            add("solid", solid.mapv(f64::from));
        }
        for (axis, centres) in AXES.into_iter().zip(snapshot.centres) {
            add(axis, centres.into_dyn());
        }
        add("time", arr0(snapshot.time).into_dyn());
        for (axis, velocity) in AXES.into_iter().zip(snapshot.velocity) {
            add(&format!("velocity_{axis}"), velocity);
        }
        Ok(arrays)
    }

    /// Replaces some `fields` of the current state, each under its name in a snapshot's file.
    fn set_state(&self, py: Python, fields: Vec<(String, Array)>) -> PyResult<()> {
        let fields = fields.into_iter().map(|(name, array)| Ok((name, array.to_doubles().map_err(raise)?)));
        let fields = fields.collect::<PyResult<Vec<_>>>()?;
        let simulation = &mut *self.lock()?;
        pooled(py, self.threads, |_| {
            let mut state = simulation.snapshot()?;
            for (name, values) in fields {
                let axis = AXES.iter().position(|axis| name == format!("velocity_{axis}"));
                let own = if state.fraction.is_some() { "fraction" } else { "density" };
                let field = match axis {
                    Some(axis) => state.velocity.get_mut(axis),
                    None if name == own => Some(state.fraction.as_mut().unwrap_or(&mut state.density)),
                    None => None,
                };
                let refusal = || {
                    Error::Input(format!(
                        "`{name}` cannot be set; this state is its {own} and a velocity for each axis"
                    ))
                };
                *field.ok_or_else(refusal)? = values;
            }
            simulation.set_state(&state)
        })
    }
}
