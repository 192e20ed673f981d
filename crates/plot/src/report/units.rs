//! The labels and the units that a report gives. A case that is not known to be in SI has no units.

use mixflow_grid::Axis;
use mixflow_io::Quantity;
use mixflow_model::significant;

use super::cut::Field;
use super::{Run, view};
use crate::Label;
use crate::axis::quantity;

impl Run<'_> {
    /// The label of a quantity.
    pub(super) fn label(self, name: &str, unit: &str) -> Label {
        Label::with_unit_if(self.is_si, name, unit)
    }

    /// A value to some `digits`, in the multiple of its `unit` that suits it.
    pub(super) fn quantity(self, value: f64, digits: usize, unit: &str) -> String {
        if self.is_si { quantity(value, digits, unit) } else { significant(value, digits) }
    }

    /// The label of an axis of the domain. All have one unit.
    pub(super) fn space_label(self, axis: Axis) -> Label {
        let reach = |axis: Axis| axis.origin.abs().max((axis.origin + axis.length).abs());
        self.label(view::label(self.model, axis), "m").sized(self.model.grid.axes().map(reach).fold(0.0, f64::max))
    }

    /// A length to four digits.
    pub(super) fn length(self, length: f64) -> String {
        self.quantity(length, 4, "m")
    }

    /// As in `t = 2.5 ms`.
    pub(super) fn time_title(self, time: f64) -> String {
        format!("t = {}", self.quantity(time, 6, "s"))
    }

    /// The unit of an integral, which in fewer than three dimensions is one per unit length or area.
    pub(super) fn extensive(self, unit: &str) -> String {
        format!("{unit}{}", ["/m²", "/m", ""][self.dimensions() - 1])
    }

    /// That of a volumetric flow rate.
    pub(super) fn flow_rate(self) -> &'static str {
        ["m/s", "m²/s", "m³/s"][self.dimensions() - 1]
    }

    pub(super) fn volume(self) -> &'static str {
        ["m", "m²", "m³"][self.dimensions() - 1]
    }

    pub(super) fn area(self) -> &'static str {
        ["", "m", "m²"][self.dimensions() - 1]
    }

    /// What the components are counted in.
    pub(super) fn amount(self) -> &'static str {
        if self.model.is_molar() { "mol" } else { "kg" }
    }

    /// The unit of an array of a snapshot.
    pub(super) fn unit_of(self, quantity: Quantity) -> String {
        match quantity {
            Quantity::Density(_) | Quantity::Dissolved(_) => format!("{}/m³", self.amount()),
            Quantity::Fraction(_) => String::new(),
            Quantity::ChemicalPotential(_) => format!("J/{}", self.amount()),
            Quantity::Pressure => "Pa".into(),
        }
    }

    pub(super) fn field_label(self, field: Field) -> Label {
        match field {
            Field::Stored(quantity @ Quantity::Dissolved(i)) => {
                self.label(&format!("dissolved {}", view::name(self.model, i)), &self.unit_of(quantity))
            }
            Field::Stored(quantity) => {
                let (array, component) = quantity.array();
                let owner = component.map(|i| format!(" of {}", view::name(self.model, i))).unwrap_or_default();
                self.label(&(array.replace('_', " ") + &owner), &self.unit_of(quantity))
            }
            Field::Velocity if self.model.grid.dimensions() == 1 => self.label("velocity", "m/s"),
            Field::Velocity => self.label("speed", "m/s"),
            Field::VelocityAlong(axis) => {
                self.label(&format!("velocity along {}", self.model.grid.axis(axis).name()), "m/s")
            }
            Field::Solid => "solid".into(),
        }
    }

    /// The number of axes that a volume spans.
    pub(super) fn dimensions(self) -> usize {
        let is_solid_body = self.model.is_axisymmetric() || self.model.grid.depth().is_some();
        let axes = self.model.grid.dimensions();
        if is_solid_body { axes + 1 } else { axes }
    }
}
