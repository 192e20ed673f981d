//! The studies of `cargo xtask verify`.

mod benchmarks;
mod binaries;
mod blend;
mod conservation;
mod domains;
pub mod drop;
pub mod floods;
mod golden;
pub mod immiscible;
mod interfaces;
mod kelvin;
mod openings;
pub mod orders;
pub mod paper;
mod permeability;
mod real;
pub mod rock;
pub mod stability;
mod thermodynamics;
mod transport;
mod wetting;

use anyhow::Result;

use self::immiscible::at_full_size;
use crate::{Findings, Options};

/// A study. It finds nothing where it has no part of the size that the options allow.
pub type Study = fn(&Options) -> Result<Findings>;

/// Every study, by name.
pub const ALL: [(&str, Study); 49] = [
    ("golden", golden::study),
    ("conformance", conservation::conformance),
    ("conservation", conservation::study),
    ("time refinement", |options| paper::in_time(None, options)),
    ("space refinement", |options| paper::in_space(None, options)),
    ("manufactured", |options| orders::study(None, options)),
    ("step control", orders::step_control),
    ("stability", stability::study),
    ("drop, eq-cn", drop::with_the_papers_scheme),
    ("drop", drop::study),
    ("drop, SI", drop::in_si_units),
    ("pure starts", drop::from_pure_phases),
    ("blend", blend::study),
    ("pfhub-1b", benchmarks::pfhub),
    ("cavity", benchmarks::cavity),
    ("solids and axisymmetry", |options| on_a_mesh(domains::conservation, options)),
    ("axisymmetric drop", |options| on_a_mesh(domains::laplace, options)),
    ("pfhub-1c", |options| on_a_mesh(domains::pfhub, options)),
    ("Poiseuille", |options| on_a_mesh(openings::poiseuille, options)),
    ("drop through an outlet", |options| on_a_mesh(openings::carried_drop, options)),
    ("flood", |options| on_a_mesh(floods::pack, options)),
    ("angles on a flat wall", wetting::on_a_flat_wall),
    ("angles on solids", |options| on_a_mesh(wetting::on_solids, options)),
    ("slip", transport::slip),
    ("diffusion", transport::diffusion),
    ("walls' energy laws", |options| on_a_mesh(transport::energy_laws, options)),
    ("deep quench", transport::deep_quench),
    ("Kelvin", kelvin::study),
    ("immiscible, bubbles", |options| at_full_size(immiscible::bubbles::study, options)),
    ("immiscible, units", |options| at_full_size(immiscible::bubbles::in_two_units, options)),
    ("immiscible, wave", |options| at_full_size(immiscible::waves::study, options)),
    ("immiscible, drop", |options| at_full_size(immiscible::drops::at_rest, options)),
    ("immiscible, trapped drop", |options| at_full_size(immiscible::drops::trapped, options)),
    ("immiscible, lens", |options| at_full_size(immiscible::drops::lens, options)),
    ("immiscible, meniscus", |options| at_full_size(immiscible::channels::meniscus, options)),
    ("immiscible, layers", |options| at_full_size(immiscible::channels::layers, options)),
    ("immiscible, regimes", |options| at_full_size(immiscible::displacement::regimes, options)),
    ("Peng-Robinson", thermodynamics::states),
    ("coexistence", thermodynamics::coexistence),
    ("binaries", binaries::study),
    ("real, pure fluids", real::pure),
    ("real, mixtures", real::mixtures),
    ("real, flat interface", real::flat),
    ("flat interface", interfaces::flat),
    ("Laplace", interfaces::laplace),
    ("permeability, cylinders", permeability::cylinders),
    ("permeability, spheres", permeability::spheres),
    ("permeability, ducts", permeability::ducts),
    ("permeability of a run", permeability::against_a_run),
];

/// A study of the images of Berea sandstone in a folder.
pub type RockStudy = fn(&std::path::Path, &Options) -> Result<Findings>;

/// Those, by name.
pub const ON_ROCK: [(&str, RockStudy); 2] =
    [("rock", rock::study), ("rock, displacement", immiscible::displacement::drained_and_flooded)];

/// Skips a study whose domains are not plain boxes, under a solver that serves only those.
fn on_a_mesh(study: Study, options: &Options) -> Result<Findings> {
    if options.serves(&crate::manufactured::Manufactured::Round.model(2)) {
        study(options)
    } else {
        Ok(Findings::default())
    }
}
