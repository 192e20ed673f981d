//! Which time scheme a case takes, and why.
//!
//! This is decided before the mesh is built, since the memory, the width of an interface and the initial state depend on
//! it. The scheme's settings are read later, in [`run`](super::run).

use mixflow_case_document::{Document, Entry, Result};
use mixflow_case_keys::words::SCHEMES;
use mixflow_model::{Immiscible, Model, significant};

use super::components::{has_fractions, is_model, is_partially_miscible};
use super::surfaces::wall_entries;
use crate::Input;

/// Above this Ohnesorge number of a cell, η/√(ρσh), `bdf2` takes far longer steps than an explicit scheme can.
const MAX_OHNESORGE: f64 = 30.0;
/// A case that gives one of these was written for `bdf2`.
const BDF2_KEYS: [&str; 6] =
    ["time.step", "time.adaptive", "time.tolerance", "solver.method", "solver.tolerance", "transport.mobility"];
const KEY: &str = "time.scheme";

/// A value of `time.scheme`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SchemeKind {
    Bdf2,
    EqCn,
    Projection,
}

impl SchemeKind {
    /// In the order of [`SCHEMES`].
    const ALL: [Self; 3] = [Self::Bdf2, Self::EqCn, Self::Projection];

    pub(super) fn name(self) -> &'static str {
        SCHEMES[self as usize]
    }
}

pub(super) struct Selection {
    pub(super) method: SchemeKind,
    /// See [`Case::scheme_reason`](crate::Case::scheme_reason).
    pub(super) reason: String,
    /// Whether the case leaves no choice.
    is_given: bool,
}

impl Selection {
    /// Decides from the keys of a case with `count` components. [`Selection::weigh_viscosity`] has the last word.
    pub(super) fn read(document: &Document, input: &Input, count: usize) -> Result<Self> {
        let is_immiscible = is_model(document, "immiscible");
        let is_single = is_immiscible && count == 1;
        let selection = match document.get(KEY) {
            _ if is_partially_miscible(document) => Self::of_partially_miscible_fluids(document, count)?,
            Some(entry) => {
                let method = SchemeKind::ALL[entry.choice(&SCHEMES)?];
                if is_single && method != SchemeKind::Projection {
                    let name = method.name();
                    return Err(entry.error(format!(
                        "is {name}, but a single immiscible fluid needs \"projection\"; take that, or leave the key out"
                    )));
                }
                Self { method, reason: format!("{KEY} says so"), is_given: true }
            }
            None if !is_immiscible => {
                Self::by_default(SchemeKind::Bdf2, "that is the default for fluids that mix or compress")
            }
            None if is_single => {
                Self::by_default(SchemeKind::Projection, "no other scheme serves a single incompressible fluid")
            }
            None if count > 2 => Self::by_default(SchemeKind::Bdf2, "projection serves no more than two fluids"),
            None => Self::of_two_fluids(document, input),
        };
        if selection.method == SchemeKind::Projection {
            refuse_what_projection_lacks(document, input, count)?;
        }
        if let Some(entry) = membrane(document)
            && (selection.method != SchemeKind::Projection || count != 2)
        {
            return Err(entry.error("serves only two immiscible fluids under time.scheme = \"projection\""));
        }
        Ok(selection)
    }

    fn by_default(method: SchemeKind, reason: impl Into<String>) -> Self {
        Self { method, reason: reason.into(), is_given: false }
    }

    fn of_partially_miscible_fluids(document: &Document, count: usize) -> Result<Self> {
        if count != 2 {
            return Err(document.error(
                "component",
                &format!("is given {count} times, but the model partially-miscible takes two fluids"),
            ));
        }
        if let Some(entry) = document.get(KEY)
            && SchemeKind::ALL[entry.choice(&SCHEMES)?] != SchemeKind::Projection
        {
            return Err(entry.error("must be \"projection\" for partially miscible fluids; or leave the key out"));
        }
        let reason = "no other scheme serves partially miscible fluids".into();
        Ok(Self { method: SchemeKind::Projection, reason, is_given: true })
    }

    fn of_two_fluids(document: &Document, input: &Input) -> Self {
        if membrane(document).is_some() {
            let reason = "no other scheme has a membrane".into();
            return Self { method: SchemeKind::Projection, reason, is_given: true };
        }
        if let Some(key) = BDF2_KEYS.into_iter().find(|key| document.has(key)) {
            return Self::by_default(SchemeKind::Bdf2, format!("the case gives {key}, which projection does not use"));
        }
        if let Some((key, _)) = wall_law(document) {
            return Self::by_default(
                SchemeKind::Bdf2,
                format!("the case gives a wall's {key}, which projection does not use"),
            );
        }
        if input.has_own_solver {
            return Self::by_default(SchemeKind::Bdf2, "the program supplies a solver, which projection does not use");
        }
        Self::by_default(SchemeKind::Projection, "that is the default for two immiscible fluids")
    }

    /// Gives up the default of projection for two fluids that are too viscous for it. `model` has their viscosities.
    pub(super) fn weigh_viscosity(&mut self, model: &Model, fluids: &Immiscible) {
        if self.is_given || self.method != SchemeKind::Projection || !fluids.has_interfaces() {
            return;
        }
        let viscosity = model.fluid_viscosity(0).max(model.fluid_viscosity(1));
        let density = 0.5 * (fluids.densities[0] + fluids.densities[1]);
        // The finest spacing limits an explicit step, but nothing varies along an axis of one cell.
        let spacings = model.grid.axes().filter(|axis| axis.cells > 1).map(|axis| axis.spacing());
        let spacing = spacings.reduce(f64::min).unwrap_or(model.grid.finest_spacing());
        let ohnesorge = viscosity / (density * fluids.tensions.magnitude() * spacing).sqrt();
        if ohnesorge > MAX_OHNESORGE {
            let number = significant(ohnesorge, 3);
            let reason = format!("η/√(ρσh) is {number}, and above {MAX_OHNESORGE} projection needs far shorter steps");
            *self = Self::by_default(SchemeKind::Bdf2, reason);
        }
    }
}

/// The first opening's `membrane`, if any has one.
fn membrane(document: &Document) -> Option<Entry> {
    (0..document.len("opening")).find_map(|index| document.get(&format!("opening.{index}.membrane")))
}

/// The first `energy` or `relaxation` of a wall or a solid. Both act through the Cahn–Hilliard equation.
fn wall_law(document: &Document) -> Option<(&'static str, Entry)> {
    wall_entries(document, &["energy", "relaxation"]).into_iter().next()
}

fn refuse_what_projection_lacks(document: &Document, input: &Input, count: usize) -> Result<()> {
    const BDF2: &str = "set time.scheme = \"bdf2\"";
    if !has_fractions(document) {
        let complaint = format!(
            "is projection, which serves only free_energy.model = \"immiscible\" or \"partially-miscible\"; {BDF2}"
        );
        return Err(document.error(KEY, &complaint));
    }
    if count > 2 {
        return Err(document.error(KEY, &format!("is projection, which serves one or two fluids, not {count}; {BDF2}")));
    }
    let remedy = if count == 1 || is_partially_miscible(document) {
        "leave it out".into()
    } else {
        format!("leave it out, or {BDF2}")
    };
    if let Some((_, entry)) = wall_law(document) {
        return Err(
            entry.error(format!("does not serve the projection scheme, whose walls take a contact_angle; {remedy}"))
        );
    }
    if input.has_own_solver {
        return Err(
            document.error(KEY, &format!("is projection, which cannot use a solver of the program's own; {remedy}"))
        );
    }
    Ok(())
}
