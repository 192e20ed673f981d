//! `mixflow stability`.

use std::f64::consts::TAU;

use clap::Args;
use mixflow_dispersion::{Dispersion, UnstableBand, sources_at};
use mixflow_grid::Axis;
use mixflow_measure::cells_as_text;
use mixflow_model::{Model, brief, significant};
use mixflow_plot::{Chart, Label, Style};

use super::equilibrium::limits_of_mean;
use super::figure::PlotOptions;
use super::{CaseArgument, aligned, joined};
use crate::Error;
use crate::analyses::stability::{self, RESOLVED_CELLS, SAMPLES};

/// A wave that is this many times the longest in the box is a uniform change there, which a source can feed.
const BOXES_OF_A_UNIFORM_CHANGE: f64 = 100.0;

/// The wavenumbers in the printed table, where none is given.
const TABLE_ROWS: u32 = 20;

/// A source is at rest if it is below this share of its terms.
const STEADY: f64 = 1e-2;

#[derive(Args)]
pub(super) struct Stability {
    #[command(flatten)]
    case: CaseArgument,
    /// A wavenumber, 2π over the wavelength [default: a range across the unstable band]
    #[arg(long, value_name = "K", value_parser = wavenumber, allow_negative_numbers = true)]
    wavenumber: Vec<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    plot: PlotOptions,
}

fn wavenumber(text: &str) -> Result<f64, String> {
    mixflow_case::parse_wavenumber(text)
        .and_then(|value| if value >= 0.0 { Ok(value) } else { Err("it must not be negative".into()) })
}

impl Stability {
    pub(super) fn execute(self) -> Result<String, Error> {
        let case = self.case.mixture(crate::Case::resolve, "stability")?;
        if self.plot.is_wanted() {
            let curve = stability::of(&case, &[], SAMPLES)?;
            let level = [(0.0, 0.0), (curve.wavenumber[curve.wavenumber.len() - 1], 0.0)];
            let label = |name, unit| Label::with_unit_if(case.is_si, name, unit);
            let chart = Chart::new("Growth rate", label("wavenumber", "m⁻¹"), label("rate", "s⁻¹"))
                .with("", Style::Guide, level)
                .with("", Style::Line, curve.wavenumber.into_iter().zip(curve.growth_rate));
            self.plot.save(chart)?;
        }
        let found = stability::of(&case, &self.wavenumber, if self.json { SAMPLES } else { TABLE_ROWS })?;
        if self.json {
            return Ok(super::as_json(&found));
        }
        let model = &case.model;
        let mean = found.mean_density;
        let band = found.band;
        let rows = found.wavenumber.into_iter().zip(found.growth_rate);
        let rows = rows.map(|(wavenumber, rate)| (significant(wavenumber, 6), significant(rate, 8)));
        let table: Vec<_> = std::iter::once(("wavenumber".into(), "growth rate".into())).chain(rows).collect();
        let verdict = verdict(model, &mean, band);
        let notes = notes(model, &mean);
        let mean = joined(mean.into_iter().map(brief), ", ");
        Ok(format!("About the mean densities {mean}:\n{}{verdict}\n{notes}{}", aligned(&table), limits_of_mean(model)))
    }
}

/// Lines on the coefficients that vary.
fn notes(model: &Model, mean: &[f64]) -> String {
    let mut text = String::new();
    if model.variable_mobility.is_some() {
        let mobility = model.mobility_at(mean);
        text += if mobility.magnitude() == 0.0 {
            "The mobility vanishes at the mean state, so nothing diffuses in a small wave.\n"
        } else {
            "The mobility is that of the mean state.\n"
        };
    }
    if model.flow && model.shear_viscosity.is_some() {
        text += &format!("The shear viscosity is that of the mean state, {}.\n", brief(model.shear_viscosity_at(mean)));
    }
    let sources = sources_at(model, mean);
    if sources.iter().any(Option::is_some) {
        text += "The sources count with their slopes, in the middle of the box at t = 0. They may damp the longest waves.\n";
    }
    for (source, component) in sources.iter().zip(&model.components) {
        let Some(source) = source else { continue };
        let terms: f64 = source.chemical_potential.iter().zip(mean).map(|(slope, own)| (slope * own).abs()).sum();
        if source.energy.abs() > STEADY * terms {
            let rate = brief(source.energy);
            text += &format!("The source of {} is {rate} there, so the mean state will not last.\n", component.name);
        }
    }
    text
}

/// Whether waves would grow on the `mean` state if the mobility had its typical value there.
fn is_held_by_mobility(model: &Model, mean: &[f64]) -> bool {
    if model.variable_mobility.is_none() {
        return false;
    }
    let mut typical = model.clone();
    typical.variable_mobility = None;
    Dispersion::new(&typical, mean).is_ok_and(|waves| waves.cutoff().is_some())
}

fn verdict(model: &Model, mean: &[f64], band: Option<UnstableBand>) -> String {
    let Some(band) = band else {
        return if is_held_by_mobility(model, mean) {
            "The free energy is unstable at the mean state, but for want of mobility no small wave grows.".into()
        } else {
            "The mean state is stable: no small wave grows.".into()
        };
    };
    if band.cutoff.is_infinite() {
        return "The mean state is unstable down to the shortest wavelength, so no grid resolves it. Set free_energy.kappa.".into();
    }
    let wavelength = TAU / band.fastest;
    let grid = &model.grid;
    if wavelength > BOXES_OF_A_UNIFORM_CHANGE * longest_wave(model) && model.exchanges_mass() {
        return format!(
            "The mean state is unstable: a uniform change grows fastest, at the rate {}.",
            brief(band.rate)
        );
    }
    let cells = wavelength / grid.coarsest_spacing();
    let resolution = if cells >= RESOLVED_CELLS {
        "The grid resolves it".into()
    } else {
        format!("The grid does not resolve it: it needs {RESOLVED_CELLS} cells")
    };
    let fit = if model.solids.is_some() {
        "\nThat is in the bulk: a pore must be half a wavelength long to hold a wave."
    } else if model.openings.is_empty()
        && model.reservoirs().next().is_none()
        && longest_wave(model) < TAU / band.cutoff
    {
        "\nThe domain is too small to hold any wave that grows."
    } else {
        ""
    };
    format!(
        "The mean state is unstable to wavelengths above {}.\nThe fastest wavelength is {}, which grows at the rate {} and spans {}. {resolution}.{fit}",
        brief(TAU / band.cutoff),
        brief(wavelength),
        brief(band.rate),
        cells_as_text(cells, 3),
    )
}

/// The longest wavelength in a closed box without solids.
fn longest_wave(model: &Model) -> f64 {
    /// The first zero of J₁, which is kR of the longest radial wave in a cylinder.
    const RADIAL: f64 = 3.831_705_970_207_512;
    let of_axis = |axis: Axis| {
        if axis.is_periodic() {
            axis.length
        } else if model.is_axisymmetric() && axis.index == 0 && axis.origin == 0.0 {
            TAU * axis.length / RADIAL
        } else {
            2.0 * axis.length
        }
    };
    model.grid.axes().map(of_axis).fold(0.0, f64::max)
}
