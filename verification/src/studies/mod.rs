//! The studies of `cargo xtask verify`.

mod benchmarks;
mod binaries;
mod blend;
mod conservation;
pub mod curves;
mod domains;
pub mod drop;
pub mod floods;
mod forcing;
mod golden;
pub mod immiscible;
mod interfaces;
mod kelvin;
mod microchannels;
mod openings;
pub mod orders;
pub mod paper;
mod permeability;
mod projection;
mod real;
pub mod rock;
mod shapes;
pub mod stability;
mod thermodynamics;
mod transfer;
mod transport;
mod wetting;

use anyhow::Result;

use self::immiscible::Method::{Bdf2, Projection};
use self::immiscible::at_full_size;
use self::immiscible::displacement::drained_and_flooded;
use self::projection::from_depth;
use crate::Depth::{Full, Normal, Quick};
use crate::{Findings, Options};

/// A study. It finds nothing where it has no part of the size that the options allow.
pub type Study = fn(&Options) -> Result<Findings>;

/// Every study, by name.
pub const ALL: [(&str, Study); 112] = [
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
    ("quench in time", forcing::quench),
    ("energy in space", forcing::sedimentation),
    ("Stokes layer", forcing::stokes_layer),
    ("shapes", shapes::bodies),
    ("domain length", shapes::lengths),
    ("Kelvin", kelvin::study),
    ("immiscible, bubbles", |options| Bdf2.run(Full, immiscible::bubbles::study, options)),
    ("immiscible, units", |options| Bdf2.run(Normal, immiscible::bubbles::in_two_units, options)),
    ("immiscible, wave", |options| Bdf2.run(Normal, immiscible::waves::study, options)),
    ("immiscible, drop", |options| Bdf2.run(Normal, immiscible::drops::at_rest, options)),
    ("immiscible, trapped drop", |options| Bdf2.run(Full, immiscible::drops::trapped, options)),
    ("immiscible, meniscus", |options| Bdf2.run(Full, immiscible::channels::meniscus, options)),
    ("immiscible, layers", |options| Bdf2.run(Normal, immiscible::channels::layers, options)),
    ("immiscible, regimes", |options| Bdf2.run(Full, immiscible::displacement::regimes, options)),
    ("immiscible, Hele-Shaw channel", |options| Bdf2.run(Normal, microchannels::pressure_drop, options)),
    ("immiscible, Hele-Shaw meniscus", |options| Bdf2.run(Full, microchannels::entry_pressure, options)),
    ("immiscible, lens", |options| at_full_size(immiscible::drops::lens, options)),
    ("projection, bubbles", |options| Projection.run(Normal, immiscible::bubbles::study, options)),
    ("projection, units", |options| Projection.run(Normal, immiscible::bubbles::in_two_units, options)),
    ("projection, wave", |options| Projection.run(Normal, immiscible::waves::study, options)),
    ("projection, drop", |options| Projection.run(Full, immiscible::drops::at_rest, options)),
    ("projection, trapped drop", |options| Projection.run(Full, immiscible::drops::trapped, options)),
    ("projection, meniscus", |options| Projection.run(Normal, immiscible::channels::meniscus, options)),
    ("projection, layers", |options| Projection.run(Normal, immiscible::channels::layers, options)),
    ("projection, regimes", |options| Projection.run(Full, immiscible::displacement::regimes, options)),
    ("projection, Hele-Shaw channel", |options| Projection.run(Normal, microchannels::pressure_drop, options)),
    ("projection, Hele-Shaw meniscus", |options| Projection.run(Normal, microchannels::entry_pressure, options)),
    ("projection, T-junction", |options| from_depth(Full, microchannels::t_junction, options)),
    ("projection, gliding slab", |options| from_depth(Quick, projection::inertia::gliding_slab, options)),
    ("projection, dam break", |options| from_depth(Quick, projection::inertia::dam_break, options)),
    ("projection, rising bubble", |options| from_depth(Full, projection::inertia::rising_bubble, options)),
    ("projection, free fall", |options| from_depth(Quick, projection::drops::in_free_fall, options)),
    ("projection, puddle", |options| from_depth(Normal, projection::drops::puddle, options)),
    ("projection, impact", |options| from_depth(Quick, projection::inertia::drop_impact, options)),
    ("projection, ringing drop", |options| from_depth(Normal, projection::inertia::ringing_drop, options)),
    ("projection, still water", |options| from_depth(Quick, projection::inertia::still_water, options)),
    ("projection, film", |options| from_depth(Normal, projection::channels::bretherton_film, options)),
    ("projection, breakthrough", |options| from_depth(Full, projection::channels::breakthrough, options)),
    ("projection, one fluid", |options| from_depth(Quick, projection::channels::one_fluid, options)),
    ("projection, body force", |options| from_depth(Quick, projection::channels::body_force, options)),
    ("projection, small drops", |options| from_depth(Normal, projection::drops::small, options)),
    ("projection, drops in air", |options| from_depth(Normal, projection::drops::in_air, options)),
    ("projection, hydrostatic outlet", |options| from_depth(Quick, projection::outlets::hydrostatic, options)),
    ("projection, outlet pads", |options| from_depth(Normal, projection::outlets::pads, options)),
    ("projection, carried drop", |options| from_depth(Normal, projection::outlets::carried_drop, options)),
    ("projection, angles", |options| from_depth(Normal, projection::wetting::angles, options)),
    ("projection, entry pressure", |options| from_depth(Normal, projection::wetting::entry_pressure, options)),
    ("projection, rise in a tube", |options| from_depth(Normal, projection::wetting::rise_in_a_tube, options)),
    ("projection, rise between plates", |options| {
        from_depth(Normal, projection::wetting::rise_between_plates, options)
    }),
    ("projection, sweep", |options| from_depth(Normal, projection::sweep::study, options)),
    ("partially miscible, Stefan tube", |options| from_depth(Normal, transfer::dissolution::stefan_tube, options)),
    ("partially miscible, dissolving bubble", |options| {
        from_depth(Normal, transfer::dissolution::dissolving_bubble, options)
    }),
    ("partially miscible, growing bubble", |options| {
        from_depth(Normal, transfer::dissolution::growing_bubble, options)
    }),
    ("partially miscible, microbubble", |options| from_depth(Normal, transfer::dissolution::microbubble, options)),
    ("partially miscible, ripening", |options| from_depth(Normal, transfer::dissolution::ripening, options)),
    ("partially miscible, swelling", |options| from_depth(Quick, transfer::dissolution::swelling, options)),
    ("partially miscible, cavity", |options| from_depth(Full, transfer::dissolution::cavity, options)),
    ("partially miscible, gas pocket", |options| from_depth(Quick, transfer::compression::gas_pocket, options)),
    ("partially miscible, ringing bubble", |options| from_depth(Normal, transfer::compression::minnaert, options)),
    ("partially miscible, front", |options| from_depth(Quick, transfer::fronts::error_function, options)),
    ("partially miscible, Taylor dispersion", |options| {
        from_depth(Normal, transfer::fronts::taylor_dispersion, options)
    }),
    ("Peng-Robinson", thermodynamics::states),
    ("coexistence", thermodynamics::coexistence),
    ("binaries", binaries::study),
    ("real, pure fluids", real::pure),
    ("real, mixtures", real::mixtures),
    ("real, other properties", real::properties::study),
    ("real, brine and air", transfer::brine::study),
    ("real, oils", real::oils::study),
    ("real, miscible floods", real::fronts::study),
    ("real, flat interface", real::flat),
    ("flat interface", interfaces::flat),
    ("Laplace", interfaces::laplace),
    ("permeability, cylinders", permeability::cylinders),
    ("permeability, spheres", permeability::spheres),
    ("permeability, ducts", permeability::ducts),
    ("permeability of a run", permeability::against_a_run),
    ("curves, round tubes", |options| from_depth(Quick, curves::tubes::round, options)),
    ("curves, toroidal throats", |options| from_depth(Normal, curves::tubes::toroidal, options)),
    ("curves, tubes with corners", |options| from_depth(Normal, curves::tubes::angular, options)),
    ("curves, snap-off", |options| from_depth(Normal, curves::tubes::snap_off, options)),
    ("curves, bundle of tubes", |options| from_depth(Quick, curves::tubes::bundle, options)),
    ("curves, porous plate", |options| from_depth(Normal, curves::plate::against_a_run, options)),
    ("projection, fluxes of layers", |options| Projection.run(Normal, curves::plate::layers, options)),
    ("immiscible, fluxes of layers", |options| Bdf2.run(Normal, curves::plate::layers, options)),
];

/// A study of the images of Berea sandstone in a folder.
pub type RockStudy = fn(&std::path::Path, &Options) -> Result<Findings>;

/// Every study of the sandstone, by name.
pub const ON_ROCK: [(&str, RockStudy); 7] = [
    ("rock", rock::study),
    ("curves, residual", curves::rock::residual),
    ("curves, Berea", curves::rock::berea),
    ("curves, Bentheimer", curves::rock::bentheimer),
    ("rock, displacement", |folder, options| drained_and_flooded(Bdf2, folder, options)),
    ("projection, Berea", |folder, options| drained_and_flooded(Projection, folder, options)),
    ("projection, ganglia in Berea", projection::rock::with_real_fluids),
];

/// Skips a study whose domains are not plain boxes, under a solver that serves only those.
fn on_a_mesh(study: Study, options: &Options) -> Result<Findings> {
    if options.serves(&crate::manufactured::Manufactured::Round.model(2)) {
        study(options)
    } else {
        Ok(Findings::default())
    }
}
