//! What `mixflow equilibrium` prints and draws of saturation pressures.

use mixflow_model::{brief, significant};
use mixflow_plot::{Chart, Figure, Label, Style};

use super::columns;
use crate::{Saturation, SaturationEnvelope, SaturationKind, Swelling};

fn pressure_as_text(case: &mixflow_case::Case, pressure: f64) -> String {
    format!("{}{}", significant(pressure, 6), if case.is_si { " Pa" } else { "" })
}

/// The sentence that stands above the phases at a saturation pressure.
pub(super) fn verdict(case: &mixflow_case::Case, found: &Saturation) -> String {
    let mut text = format!("The {} pressure is {}.", found.kind.name(), pressure_as_text(case, found.pressure));
    if let Some(lower) = found.lower_dew_pressure.filter(|&lower| lower < found.pressure) {
        text += &format!(" Below {} the mixture is a gas.", pressure_as_text(case, lower));
    }
    text
}

pub(super) fn envelope_table(envelope: &SaturationEnvelope) -> String {
    let optional = |value: Option<f64>| value.map_or("none".into(), |value| significant(value, 6));
    let mut rows = vec![["temperature", "saturation pressure", "kind", "lower dew pressure"].map(String::from).into()];
    for (row, &temperature) in envelope.temperature.iter().enumerate() {
        let kind = envelope.kind[row].map_or("none", SaturationKind::name).into();
        rows.push(vec![
            significant(temperature, 6),
            optional(envelope.pressure[row]),
            kind,
            optional(envelope.lower_dew_pressure[row]),
        ]);
    }
    format!("The envelope, in K and Pa:\n{}", columns(&rows))
}

pub(super) fn envelope_figure(envelope: &SaturationEnvelope) -> Chart {
    let upper = |kind| {
        let rows = (0..envelope.temperature.len()).filter(move |&row| envelope.kind[row] == Some(kind));
        rows.filter_map(|row| Some((envelope.temperature[row], envelope.pressure[row]?)))
    };
    let lower = envelope.temperature.iter().zip(&envelope.lower_dew_pressure).rev();
    let bubble: Vec<_> = upper(SaturationKind::Bubble).collect();
    // The dew line goes on from the end of the bubble line, round the warm end and back.
    let mut dew: Vec<_> = bubble.last().copied().into_iter().collect();
    let critical = dew.first().map_or(0.0, |&(temperature, _)| temperature);
    dew.extend(upper(SaturationKind::Dew).filter(|&(temperature, _)| temperature > critical));
    dew.extend(lower.filter_map(|(&temperature, &pressure)| Some((temperature, pressure?))));
    Chart::new(
        "Phase envelope",
        Label::with_unit_if(true, "temperature", "K"),
        Label::with_unit_if(true, "pressure", "Pa"),
    )
    .cover([0.0])
    .with("bubble points", Style::Line, bubble)
    .with("dew points", Style::Line, dew)
}

pub(super) fn swelling_text(case: &mixflow_case::Case, injected: &str, test: &Swelling) -> String {
    let verdict = match test.miscibility_pressure {
        Some(pressure) => format!("All shares of {injected} mix from {}.", pressure_as_text(case, pressure)),
        None => format!("Some shares of {injected} do not mix at any pressure that was tried."),
    };
    let heads = ["share", "saturation pressure", "kind", "swelling factor", "density", "viscosity"];
    let mut rows = vec![heads.map(String::from).into()];
    for (row, &share) in test.share.iter().enumerate() {
        rows.push(vec![
            brief(share),
            significant(test.saturation_pressure[row], 6),
            test.kind[row].name().into(),
            significant(test.swelling_factor[row], 5),
            significant(test.mass_density[row], 5),
            significant(test.shear_viscosity[row], 4),
        ]);
    }
    let units = if case.is_si { ", in SI units" } else { "" };
    format!("{verdict}\nThe mixture at its saturation pressure{units}:\n{}", columns(&rows))
}

pub(super) fn swelling_figure(case: &mixflow_case::Case, injected: &str, test: &Swelling) -> Figure {
    /// Beyond this factor the mixture is mostly the gas, and would hide the oil's swelling.
    const GREATEST_SHOWN: f64 = 4.0;
    let label = |name, unit| Label::with_unit_if(case.is_si, name, unit);
    let share = format!("share of {injected}");
    let curve = |values: &[f64]| test.share.iter().copied().zip(values.iter().copied()).collect::<Vec<_>>();
    let mut pressure = Chart::new("Saturation pressure", share.as_str(), label("pressure", "Pa")).cover([0.0]);
    pressure = pressure.with("", Style::Line, curve(&test.saturation_pressure));
    if let Some(miscible) = test.miscibility_pressure {
        pressure = pressure.with("all shares mix", Style::Guide, [(0.0, miscible), (1.0, miscible)]);
    }
    let mut factors = curve(&test.swelling_factor);
    factors.retain(|&(_, factor)| factor <= GREATEST_SHOWN);
    let swelling = Chart::new("Swelling", share.as_str(), "swelling factor").with("", Style::Line, factors);
    let viscosity = Chart::new("Viscosity", share.as_str(), label("viscosity", "Pa s")).cover([0.0]);
    Figure::of_charts([pressure, swelling, viscosity.with("", Style::Line, curve(&test.shear_viscosity))])
}
