//! The columns of the history: their order, their names, and their places in a [`Record`].

use mixflow_model::Model;

use crate::Record;

/// A column of the history. A number is its index in the list of the record that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the field of a `Record` that has its name")]
pub enum Column {
    Step,
    Time,
    Dt,
    Energy,
    KineticEnergy,
    ModifiedEnergy,
    Dissipation,
    Mass(usize),
    Inflow(usize),
    Outflow(usize),
    FlowRate(usize),
    Pressure(usize),
    Saturation(usize),
    PoreVolumes,
    Flux(usize),
    MeanPressure(usize),
    SideOutflow(usize),
    Iterations,
    Measurement(usize),
    Dissolved(usize),
}

/// The columns that every history has, but for the masses and the iterations.
const LEADING: [Column; 7] = [
    Column::Step,
    Column::Time,
    Column::Dt,
    Column::Energy,
    Column::KineticEnergy,
    Column::ModifiedEnergy,
    Column::Dissipation,
];
/// The columns that there is one of for each component or opening.
const FAMILIES: [fn(usize) -> Column; 10] = [
    Column::Mass,
    Column::Inflow,
    Column::Outflow,
    Column::FlowRate,
    Column::Pressure,
    Column::Saturation,
    Column::Flux,
    Column::MeanPressure,
    Column::SideOutflow,
    Column::Dissolved,
];

/// The name and the value of each column of a `record` of `model`, in the history's order. An empty cell has no value.
pub fn history_columns(model: &Model, record: &Record) -> Vec<(String, Option<f64>)> {
    record.cells().map(|(column, value)| (record.column_name(column, model), value)).collect()
}

impl Record {
    /// [`history_columns`] without the names, so that a step allocates nothing.
    pub fn cells(&self) -> impl Iterator<Item = (Column, Option<f64>)> {
        let always = [self.step as f64, self.time, self.dt, self.energy, self.kinetic_energy].map(Some);
        let lists = [&self.masses, &self.inflows, &self.outflows, &self.flow_rates, &self.pressures, &self.saturations];
        let listed = FAMILIES.into_iter().zip(lists).flat_map(|(family, list)| {
            list.iter().enumerate().map(move |(index, &value)| (family(index), Some(value)))
        });
        LEADING
            .into_iter()
            .zip(always.into_iter().chain([self.modified_energy, self.dissipation]))
            .chain(listed)
            .chain(self.pore_volumes.map(|volumes| (Column::PoreVolumes, Some(volumes))))
            .chain(self.fluxes.iter().enumerate().map(|(index, &flux)| (Column::Flux(index), Some(flux))))
            .chain(self.mean_pressures.iter().enumerate().map(|(index, &own)| (Column::MeanPressure(index), own)))
            .chain(self.side_outflows.iter().enumerate().map(|(index, &own)| (Column::SideOutflow(index), Some(own))))
            .chain(self.dissolved.iter().enumerate().map(|(index, &own)| (Column::Dissolved(index), Some(own))))
            .chain([(Column::Iterations, Some(self.iterations as f64))])
            .chain(self.measurements.iter().enumerate().map(|(index, (_, value))| (Column::Measurement(index), *value)))
    }

    /// The name of one of its columns, in the history of `model`.
    pub fn column_name(&self, column: Column, model: &Model) -> String {
        let stem = column.stem();
        match column {
            Column::Mass(i)
            | Column::Inflow(i)
            | Column::Outflow(i)
            | Column::Saturation(i)
            | Column::Dissolved(i)
            | Column::MeanPressure(i) => {
                format!("{stem}{}", model.components[i].name)
            }
            Column::FlowRate(k) | Column::Pressure(k) => format!("{stem}{}", model.openings[k].side),
            Column::Flux(index) => {
                let axes = model.grid.dimensions();
                format!("{stem}{}_{}", model.components[index / axes].name, model.grid.axis(index % axes).name())
            }
            Column::SideOutflow(index) => {
                let count = model.count();
                format!("{stem}{}_{}", model.components[index % count].name, model.openings[index / count].side)
            }
            Column::Measurement(index) => self.measurements[index].0.clone(),
            _ => stem.into(),
        }
    }

    /// The value of the [measurement](Record::measurements) of this name, if there is one.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        self.measurements.iter().find(|(own, _)| own == name)?.1
    }
}

impl Column {
    /// Its name, or what the names of its family start with.
    fn stem(self) -> &'static str {
        match self {
            Self::Step => "step",
            Self::Time => "time",
            Self::Dt => "dt",
            Self::Energy => "energy",
            Self::KineticEnergy => "kinetic_energy",
            Self::ModifiedEnergy => "modified_energy",
            Self::Dissipation => "dissipation",
            Self::Mass(_) => "mass_",
            Self::Inflow(_) => "inflow_",
            Self::Outflow(_) | Self::SideOutflow(_) => "outflow_",
            Self::Flux(_) => "flux_",
            Self::Dissolved(_) => "dissolved_",
            Self::MeanPressure(_) => "mean_pressure_",
            Self::FlowRate(_) => "flow_rate_",
            Self::Pressure(_) => "pressure_",
            Self::Saturation(_) => "saturation_",
            Self::PoreVolumes => "pore_volumes",
            Self::Iterations => "iterations",
            Self::Measurement(_) => "",
        }
    }

    /// The column that each name of a header stands for, if any. It fails with a name that the header must have.
    pub fn of_header<'a>(names: impl Iterator<Item = &'a str>) -> Result<Vec<Option<Self>>, &'static str> {
        let always = LEADING.into_iter().chain([Self::Iterations]);
        let mut counts = [0; FAMILIES.len()];
        let mut columns = Vec::new();
        for name in names {
            // A probe or a component may have any name, so it is their place that tells some columns: the measurements
            // come after all that every history has, and the outflows of each side after the pore volumes.
            let has = |column: Self| columns.contains(&Some(column));
            let is_its_family = |family: &fn(usize) -> Self| {
                name.starts_with(family(0).stem()) && !(family(0) == Self::Outflow(0) && has(Self::PoreVolumes))
            };
            let column = if always.clone().all(has) && has(Self::Mass(0)) {
                let earlier = columns.iter().filter(|column| matches!(column, Some(Self::Measurement(_))));
                Some(Self::Measurement(earlier.count()))
            } else if let Some(single) = always.clone().chain([Self::PoreVolumes]).find(|column| column.stem() == name)
            {
                Some(single)
            } else if let Some(family) = FAMILIES.iter().position(is_its_family) {
                counts[family] += 1;
                Some(FAMILIES[family](counts[family] - 1))
            } else {
                None
            };
            columns.push(column);
        }
        for required in always {
            if !columns.contains(&Some(required)) {
                return Err(required.stem());
            }
        }
        Ok(columns)
    }

    /// Whether it holds whole numbers.
    pub fn is_count(self) -> bool {
        matches!(self, Self::Step | Self::Iterations)
    }

    /// Puts a cell's `text` into `record`, unless it is not a number. `name` is the column's, and a family's columns
    /// must come in their order.
    pub fn read(self, name: &str, text: &str, record: &mut Record) -> Option<()> {
        let number = text.parse().ok();
        match self {
            Self::Step => record.step = text.parse().ok()?,
            Self::Time => record.time = number?,
            Self::Dt => record.dt = number?,
            Self::Energy => record.energy = number?,
            Self::KineticEnergy => record.kinetic_energy = number?,
            Self::ModifiedEnergy => record.modified_energy = number,
            Self::Dissipation => record.dissipation = number,
            Self::Mass(_) => record.masses.push(number?),
            Self::Inflow(_) => record.inflows.push(number?),
            Self::Outflow(_) => record.outflows.push(number?),
            Self::FlowRate(_) => record.flow_rates.push(number?),
            Self::Pressure(_) => record.pressures.push(number?),
            Self::Saturation(_) => record.saturations.push(number?),
            Self::PoreVolumes => record.pore_volumes = Some(number?),
            Self::Flux(_) => record.fluxes.push(number?),
            Self::MeanPressure(_) => record.mean_pressures.push(number),
            Self::SideOutflow(_) => record.side_outflows.push(number?),
            Self::Dissolved(_) => record.dissolved.push(number?),
            Self::Iterations => record.iterations = text.parse().ok()?,
            Self::Measurement(_) => record.measurements.push((name.into(), number)),
        }
        Some(())
    }
}
