//! `mixflow equilibrium`.

use clap::Args;
use mixflow_equilibrium::FlatInterface;
use mixflow_measure::cells_as_text;
use mixflow_model::{Model, Surface, brief, significant};
use mixflow_plot::{Chart, Figure, Label, Style};

use super::figure::PlotOptions;
use super::{CaseArgument, Console, aligned, columns, joined};
use crate::analyses::{envelope, equilibrium, saturation};
use crate::{Envelope, Error, Saturation, SaturationEnvelope};

#[derive(Args)]
pub(super) struct Equilibrium {
    #[command(flatten)]
    case: CaseArgument,
    /// Find a binary's coexisting pair, or the phases of any other mean composition, at this pressure: a number, or a quantity such as "5 MPa"
    #[arg(long, value_name = "P", value_parser = mixflow_case::parse_pressure, allow_negative_numbers = true)]
    pressure: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Find the bubble or dew pressure of the composition, and the phases there
    #[arg(long, conflicts_with = "pressure")]
    saturation: bool,
    /// Also find the phase envelope: a binary's compositions and tension against pressure, or with --saturation or any other number of components, the saturation pressures against temperature. --plot then draws that, and not the profile
    #[arg(long)]
    envelope: bool,
    /// A swelling test with this component: the saturation pressure, the swelling and the viscosity against its share, and the pressure from which all shares mix
    #[arg(long, value_name = "NAME", conflicts_with_all = ["pressure", "saturation", "envelope"])]
    inject: Option<String>,
    /// Find the phases alone, without their interface
    #[arg(long)]
    no_interface: bool,
    #[command(flatten)]
    plot: PlotOptions,
}

/// Either kind of envelope.
#[derive(serde::Serialize)]
#[serde(untagged)]
enum AnyEnvelope {
    OfPressure(Envelope),
    OfTemperature(SaturationEnvelope),
}

/// What `--json` prints.
#[derive(serde::Serialize)]
struct Answer<'a> {
    #[serde(flatten)]
    found: &'a crate::Equilibrium,
    #[serde(skip_serializing_if = "Option::is_none")]
    saturation: Option<&'a Saturation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    envelope: Option<&'a AnyEnvelope>,
}

impl Equilibrium {
    pub(super) fn execute(self) -> Result<String, Error> {
        let case = self.case.mixture(crate::Case::resolve_for_phases, "equilibrium")?;
        if let Some(injected) = &self.inject {
            let test = saturation::swelling_of(&case, injected)?;
            self.plot.save(super::saturation::swelling_figure(&case, injected, &test))?;
            return Ok(if self.json {
                super::as_json(&test)
            } else {
                super::saturation::swelling_text(&case, injected, &test)
            });
        }
        let (found, saturation) = self.find(&case)?;
        let envelope = self.find_envelope(&case)?;
        match (&envelope, &found.flat) {
            (Some(AnyEnvelope::OfPressure(envelope)), _) => self.plot.save(envelope_figure(&case, envelope))?,
            (Some(AnyEnvelope::OfTemperature(envelope)), _) => {
                self.plot.save(super::saturation::envelope_figure(envelope))?
            }
            (None, Some(interface)) if interface.width > 0.0 => self.plot.save(profile(&case, interface))?,
            _ if self.plot.is_wanted() => {
                Console::ALONE.tell("warning", "there is no profile to plot: that takes two phases and a kappa");
            }
            _ => {}
        }
        if self.json {
            return Ok(super::as_json(&Answer {
                found: &found,
                saturation: saturation.as_ref(),
                envelope: envelope.as_ref(),
            }));
        }
        let model = &case.model;
        let verdict = match (&saturation, found.phases.len(), self.pressure) {
            (Some(saturation), ..) => super::saturation::verdict(&case, saturation),
            (None, 1, None) => "One phase: the mean state is stable, and does not split.".into(),
            (None, 1, Some(_)) if model.count() != 2 => {
                "One phase: at this pressure, the case's composition has:".into()
            }
            (None, 1, Some(_)) => {
                "One phase: no two phases coexist at this pressure. At the case's mean composition it has:".into()
            }
            (None, count, _) => format!("{count} phases coexist."),
        };
        let limits =
            if self.pressure.is_none() && saturation.is_none() { limits_of_mean(model) } else { String::new() };
        let table = match &envelope {
            _ if self.plot.is_wanted() => String::new(),
            Some(AnyEnvelope::OfPressure(envelope)) => envelope_table(model, envelope),
            Some(AnyEnvelope::OfTemperature(envelope)) => super::saturation::envelope_table(envelope),
            None => String::new(),
        };
        Ok(format!("{verdict}\n{}{limits}{table}", aligned(&rows(&case, &found))))
    }

    /// The phases, and the saturation pressure if they are at that.
    fn find(&self, case: &mixflow_case::Case) -> Result<(crate::Equilibrium, Option<Saturation>), Error> {
        // A composition alone has an envelope, and the phases beside that are those of its saturation pressure.
        let has_only_envelope =
            self.envelope && self.pressure.is_none() && case.lacks_pressure && case.model.count() != 2;
        let mut saturation = None;
        let phases = if self.saturation || has_only_envelope {
            let (found, phases) = saturation::of(case)?;
            Console::ALONE.warn(&found.warnings[case.warnings.len()..]);
            saturation = Some(found);
            phases
        } else {
            equilibrium::phases(case, self.pressure)?
        };
        let has_amounts = saturation.is_none() && equilibrium::has_amounts(case, self.pressure);
        let found = if self.no_interface {
            equilibrium::describe(case, phases, has_amounts)
        } else {
            equilibrium::with_interfaces(case, phases, has_amounts)?
        };
        Ok((found, saturation))
    }

    fn find_envelope(&self, case: &mixflow_case::Case) -> Result<Option<AnyEnvelope>, Error> {
        Ok(if !self.envelope {
            None
        } else if case.model.count() == 2 && !self.saturation {
            Some(AnyEnvelope::OfPressure(envelope::of(case, self.pressure)?))
        } else {
            Some(AnyEnvelope::OfTemperature(saturation::envelope_of(case)?))
        })
    }
}

/// The rows of the printed table. A case in SI has units there.
fn rows(case: &mixflow_case::Case, found: &crate::Equilibrium) -> Vec<(String, String)> {
    let model = &case.model;
    let is_molar = model.is_molar();
    let [density, potential] = if is_molar { ["mol/m³", "J/mol"] } else { ["kg/m³", "J/kg"] };
    let with_unit = |text: String, unit: &str| if case.is_si { format!("{text} {unit}") } else { text };
    let list = |values: &[f64], digits| joined(values.iter().map(|&value| significant(value, digits)), ", ");
    let optional = |values: &[Option<f64>], digits| {
        joined(values.iter().map(|value| value.map_or("none".into(), |value| significant(value, digits))), ", ")
    };

    let mut rows = vec![
        ("components".into(), joined(model.components.iter().map(|component| &component.name), ", ")),
        ("pressure".into(), with_unit(significant(found.pressure, 8), "Pa")),
        ("chemical potential".into(), with_unit(optional(&found.chemical_potential, 8), potential)),
    ];
    for (number, phase) in (1..).zip(&found.phases) {
        let share = phase.volume_fraction.map(|share| format!("  ({}% of the volume)", brief(100.0 * share)));
        let densities = with_unit(list(&phase.density, 8), density);
        rows.push((format!("density in phase {number}"), densities + &share.unwrap_or_default()));
        if !is_molar {
            continue;
        }
        let viscosity =
            phase.shear_viscosity.map(|own| format!(", and a viscosity of {}", with_unit(brief(own), "Pa s")));
        let mass = with_unit(significant(phase.mass_density, 6), "kg/m³");
        rows.push(("  by mass".into(), mass + &viscosity.unwrap_or_default()));
        if model.count() > 1 {
            rows.push(("  mole fractions".into(), list(&phase.mole_fraction, 5)));
        }
    }
    if found.k_values.len() > 1 {
        rows.push(("K-values".into(), optional(&found.k_values, 5)));
    }
    for own in &found.interfaces {
        let [first, second] = own.phases;
        let tension = with_unit(significant(own.tension, 5), "N/m");
        rows.push((format!("tension of {} and {}", first + 1, second + 1), tension));
    }
    if let Some(interface) = &found.flat {
        let cells = cells_as_text(interface.width / model.grid.coarsest_spacing(), 2);
        let cells = if case.has_domain { format!("  ({cells})") } else { String::new() };
        rows.push(("tension".into(), with_unit(significant(interface.tension, 5), "N/m")));
        rows.push(("width".into(), with_unit(brief(interface.width), "m") + &cells));
        rows.push(("peak density".into(), with_unit(list(&interface.peak_density, 5), density)));
    }
    rows
}

/// Lines that say where the mean of the initial state does not decide what a run comes to.
pub(super) fn limits_of_mean(model: &Model) -> String {
    let mut text = String::new();
    let pores = model.domain().pore_count();
    if pores > 1 {
        text += &format!(
            "The mean is over the fluid of all {pores} pores, which exchange nothing; each has a mean of its own.\n"
        );
    }
    if model.exchanges_mass() {
        text += "The mean is that of the initial state. What enters and leaves during a run will change it.\n";
    }
    if model.surfaces.iter().any(Surface::has_energy) {
        text += "The walls' energy is left out. A phase may form on a wall though the bulk is stable.\n";
    }
    text
}

fn profile(case: &mixflow_case::Case, interface: &FlatInterface) -> Chart {
    let label = |name, unit| Label::with_unit_if(case.is_si, name, unit);
    let title = format!("Flat interface, tension {}{}", brief(interface.tension), if case.is_si { " N/m" } else { "" });
    let density = label("density", if case.model.is_molar() { "mol/m³" } else { "kg/m³" });
    let mut chart = Chart::new(&title, label("distance", "m"), density);
    for (i, component) in case.model.components.iter().enumerate() {
        let near = interface.profile.iter().filter(|(distance, _)| distance.abs() < 3.0 * interface.width);
        chart = chart.with(&component.name, Style::Line, near.map(|(distance, densities)| (*distance, densities[i])));
    }
    chart
}

/// What the envelope's two branches measure.
fn share_name(model: &Model) -> String {
    format!("{} fraction of {}", if model.is_molar() { "mole" } else { "mass" }, model.components[1].name)
}

fn envelope_figure(case: &mixflow_case::Case, envelope: &Envelope) -> Figure {
    let label = |name, unit| Label::with_unit_if(case.is_si, name, unit);
    let name = &case.model.components[1].name;
    let pressures = || envelope.pressure.iter().copied();
    let phases = Chart::new("Phase envelope", share_name(&case.model).as_str(), label("pressure", "Pa"))
        .with(&format!("poor in {name}"), Style::Line, envelope.poor.iter().copied().zip(pressures()))
        .with(&format!("rich in {name}"), Style::Line, envelope.rich.iter().copied().zip(pressures()));
    let tensions = pressures().zip(&envelope.tension).filter_map(|(pressure, &tension)| Some((pressure, tension?)));
    let tension = Chart::new("Tension", label("pressure", "Pa"), label("tension", "N/m"));
    Figure::of_charts([phases, tension.cover([0.0]).with("", Style::Line, tensions)])
}

fn envelope_table(model: &Model, envelope: &Envelope) -> String {
    let mut rows = vec![["pressure", "poor phase", "rich phase", "tension"].map(String::from).into()];
    for (row, &pressure) in envelope.pressure.iter().enumerate() {
        let values = [Some(pressure), Some(envelope.poor[row]), Some(envelope.rich[row]), envelope.tension[row]];
        rows.push(values.map(|value| value.map_or("none".into(), |value| significant(value, 6))).into());
    }
    format!("The envelope, as the {}:\n{}", share_name(model), columns(&rows))
}
