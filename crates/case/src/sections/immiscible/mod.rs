//! `free_energy.model = "immiscible"` and `"partially-miscible"`: the fluids' data, and what cannot go with them.

mod edges;
mod fractions;
mod inflow;
mod level;
mod logistic;
mod mixture;
mod named;
mod partial;

use mixflow_case_document::{Document, Entry, Function, Result};
use mixflow_case_keys::FEEDS;
use mixflow_model::{Component, Immiscible, InterfaceProfile, MAX_FLUIDS, Mobility, Model, WettingPhases, brief};
use mixflow_units as units;

pub(super) use self::named::supply as supply_named;
use super::components::is_partially_miscible;
use super::reader::Reader;
use super::selection::{SchemeKind, Selection};
use super::{Filling, Vessel, laws, plates, surfaces, viscosity, wetting};

const MOBILITY: &str = "transport.mobility";

pub(super) fn read(
    reader: &mut Reader,
    mut components: Vec<Component>,
    vessel: Vessel,
    selection: &mut Selection,
) -> Result<Filling> {
    let document = &mut *reader.document;
    let grid = reader.frame.grid;
    let count = components.len();
    if count > MAX_FLUIDS {
        return Err(
            document.error("component", &format!("must be given for one, two or three immiscible fluids, not {count}"))
        );
    }
    refuse_keys_of_mixtures(document, count)?;
    if is_partially_miscible(document) {
        partial::supply_named(document, &components)?;
    } else {
        supply_named(document, &components)?;
    }
    for (i, component) in components.iter_mut().enumerate() {
        let viscosity = document.get(&format!("component.{i}.shear_viscosity"));
        if viscosity.is_some() || !document.has("transport.shear_viscosity") {
            component.shear_viscosity =
                document.required(&format!("component.{i}.shear_viscosity"))?.non_negative(units::VISCOSITY)?;
        }
    }
    let mut fluids = read_fluids(document, &components, &grid, selection.method)?;
    if is_partially_miscible(document) {
        fluids.partial_miscibility = Some(partial::read(document, &components, &fluids.densities)?);
    }
    let mut model = Model::new(grid, components, fluids.energy());
    set_fluids(&mut model, &fluids);
    for component in &mut model.components {
        component.bulk_viscosity = 0.0;
    }
    model.shear_viscosity = viscosity::read(document, &model, None)?;
    if count == 2 && !fluids.has_interfaces() && model.shear_viscosity.is_none() {
        model.shear_viscosity = Some(partial::blend_viscosity(document, &model.components)?);
    }
    // A typed viscosity can be read only once there are fluids. If it changes the scheme, their interfaces change too.
    selection.weigh_viscosity(&model, &fluids);
    if fluids.profile != profile(selection.method) {
        fluids = read_fluids(document, &model.components, &grid, selection.method)?;
        set_fluids(&mut model, &fluids);
    }
    let (tables, times) = vessel.shape(document, &mut model, false)?;
    for surface in model.surfaces.iter_mut().filter(|surface| !surface.relaxation.is_empty()) {
        // One fluid falls as the other rises.
        surface.relaxation = vec![surface.relaxation.iter().sum(), 0.0];
    }
    if selection.method != SchemeKind::Projection {
        mobility(document, &mut model, &fluids)?;
    } else if let Some(entry) = document.get(MOBILITY) {
        typed_mobility(&entry, &model)?;
        entry.warn("has no effect, since the fluids do not diffuse under the projection scheme");
    }
    let memory = super::memory_of(document, &model, selection.method)?;

    let start = reader.fractions(&model, &fluids)?;
    let mut initial = start.state;
    if let Some(fluids) = &mut model.immiscible {
        fluids.has_blurred_edges = start.has_blurred_edges;
        fluids.covering = start.covering;
    }
    inflow::read(reader.document, &mut model, &times)?;
    // The last field of a state is not a fraction, so it is zero here.
    let pure = |fluid: usize| (0..count).map(|i| f64::from(i == fluid && i + 1 < count)).collect::<Vec<_>>();
    let states = super::states::between(&(0..count).map(pure).collect::<Vec<_>>());
    if let Some(largest) = viscosity::largest(reader.document, &model, &initial, &states)? {
        surfaces::set_viscosity(&mut model, &mut initial, largest);
    }
    if let (Some(entry), Some(Mobility::Scaled(law, _))) = (reader.document.get(MOBILITY), &model.variable_mobility) {
        let largest = laws::values(law, &states).fold(0.0, f64::max);
        laws::check(&entry, &**law, 0, -laws::HARMLESS_DIP * largest, (&model, &initial))?;
        model.mobility = fluids.mobility(largest);
    }
    if fluids.has_interfaces() {
        model.wetting_phases =
            (count == 2).then(|| WettingPhases { tension: fluids.tensions[(0, 1)], densities: [pure(0), pure(1)] });
        wetting::set_energies(reader, &mut model, &tables, &initial)?;
    }
    let plate_pressure = plates::pressure(reader.document, &model, fluids.tensions.magnitude())?;
    if let Some(fluids) = &mut model.immiscible {
        fluids.plate_pressure = plate_pressure;
    }
    reader.velocity(&model, &mut initial)?;
    partial::finish(reader.document, &mut model, &initial, &times)?;
    Ok(Filling { exact_energy: model.energy.clone(), model, initial, inflows: Vec::new(), memory })
}

fn set_fluids(model: &mut Model, fluids: &Immiscible) {
    model.energy = fluids.energy();
    model.kappa = fluids.kappa();
    model.immiscible = Some(fluids.clone());
}

/// The shape of an interface under a scheme.
fn profile(method: SchemeKind) -> InterfaceProfile {
    match method {
        SchemeKind::Bdf2 | SchemeKind::EqCn => InterfaceProfile::CahnHilliard,
        SchemeKind::Projection => InterfaceProfile::Logistic,
    }
}

fn read_fluids(
    document: &Document,
    components: &[Component],
    grid: &mixflow_grid::Grid,
    method: SchemeKind,
) -> Result<Immiscible> {
    let count = components.len();
    let density = |i| document.required(&format!("component.{i}.density"))?.positive(units::DENSITY[0]);
    let densities = (0..count).map(density).collect::<Result<Vec<_>>>()?;
    if let [density] = densities[..] {
        return Ok(Immiscible::single(density, grid));
    }
    if is_partially_miscible(document) && partial::is_blend(document) {
        return Ok(Immiscible::without_tension([densities[0], densities[1]], grid));
    }
    let viscosities: Vec<_> = components.iter().map(|component| component.shear_viscosity).collect();

    let entry = document.required("free_energy.tension")?;
    let tensions = entry.interactions(count, units::SURFACE_ENERGY)?;
    if let Some((i, j)) = mixflow_dense::pairs(count).find(|&(i, j)| i != j && tensions[(i, j)] < f64::MIN_POSITIVE) {
        let [first, second] = [j, i].map(|k| &components[k].name);
        return Err(
            entry.error(format!("must be positive, but is {} for {first} and {second}", brief(tensions[(i, j)])))
        );
    }
    if !Immiscible::coexist(&tensions) {
        return Err(entry.error("is too unequal: the square root of each must be less than the sum of the others'"));
    }
    let spacing = grid.axes().filter(|axis| axis.cells > 1).map(|axis| axis.spacing()).reduce(f64::max);
    let profile = profile(method);
    let width = match document.get("free_energy.width") {
        Some(entry) => entry.positive(units::LENGTH)?,
        None => profile.default_cells() * spacing.unwrap_or(grid.coarsest_spacing()),
    };
    let fluids = Immiscible::new(densities, &viscosities, tensions, profile, width, grid);
    let scales = [fluids.stiffness, fluids.capillary_time, fluids.shortest_step(), fluids.capillary_pressure()];
    if !scales.iter().all(|scale| (1e-100..1e100).contains(scale)) {
        return Err(entry.error("is too small or too large, beside the other data, for floating point"));
    }
    Ok(fluids)
}

/// The automatic mobility, or a typed one: a number or an expression, which is m between two fluids.
fn mobility(document: &Document, model: &mut Model, fluids: &Immiscible) -> Result<()> {
    let Some(entry) = document.get(MOBILITY) else {
        let automatic = fluids.automatic_mobility();
        model.mobility = fluids.mobility(fluids.width.powi(2) / (fluids.capillary_pressure() * fluids.capillary_time));
        model.variable_mobility = Some(automatic);
        return Ok(());
    };
    if let Some(fluids) = &mut model.immiscible {
        fluids.is_paced = false;
    }
    match typed_mobility(&entry, model)? {
        Function::Constant(value) => model.mobility = fluids.mobility(value),
        law => {
            model.variable_mobility =
                Some(Mobility::Scaled(laws::of_state(model, laws::law(law)), fluids.mobility(1.0)));
        }
    }
    Ok(())
}

fn typed_mobility(entry: &Entry, model: &Model) -> Result<Function> {
    if entry.is_list() {
        return Err(entry.error("of immiscible fluids is one number or expression, or is left out to be automatic"));
    }
    match laws::read(entry, model, units::FRACTION_MOBILITY)? {
        Function::Constant(_) => entry.positive(units::FRACTION_MOBILITY).map(Function::Constant),
        law => Ok(law),
    }
}

/// Refuses the keys of that model, under any other, in the tables that all models share.
pub(super) fn refuse_keys_of_partial_miscibility(document: &Document) -> Result<()> {
    let of_openings = (0..document.len("opening")).map(|index| format!("opening.{index}.saturated"));
    let mut paths = of_openings.chain(["time.viscosity_factor", "time.inertia_factor"].map(String::from));
    match paths.find_map(|path| document.get(&path)) {
        Some(entry) if !is_partially_miscible(document) => {
            Err(entry.error("serves only free_energy.model = \"partially-miscible\""))
        }
        _ => Ok(()),
    }
}

/// Refuses each key that has no meaning here, and warns of those that have no effect.
fn refuse_keys_of_mixtures(document: &Document, count: usize) -> Result<()> {
    const ENTERS: &str = "they enter and leave through an [[opening]]";
    let kind = if is_partially_miscible(document) { "partially miscible" } else { "immiscible" };
    let of_all =
        |list: &str, key: &str| (0..document.len(list)).map(|i| format!("{list}.{i}.{key}")).collect::<Vec<_>>();
    let of_walls = |key: &str| [of_all("wall", key), of_all("solid", key)].concat();
    let of_energy = ["kappa", "kappa_beta", "regularisation"].map(|key| format!("free_energy.{key}"));
    let refused = [
        (of_energy.into(), "their tension and width set the free energy"),
        (vec!["phases".into()], "each one's `initial` says where it is"),
        (of_all("component", "molar_mass"), "each has a `density` by mass"),
        (of_all("component", "source"), ENTERS),
        (FEEDS.into_iter().flat_map(of_walls).collect(), ENTERS),
        (
            if count > 2 { of_walls("relaxation") } else { Vec::new() },
            "with three, it would draw each to the others' edge",
        ),
    ];
    for (paths, reason) in refused {
        if let Some(entry) = paths.iter().find_map(|path| document.get(path)) {
            return Err(entry.error(format!("does not serve {kind} fluids: {reason}")));
        }
    }
    let flow = document.required("transport.flow")?;
    if !flow.flag()? {
        return Err(flow.error(format!("is false, but {kind} fluids can move only by flowing")));
    }
    for entry in of_all("component", "bulk_viscosity").iter().filter_map(|path| document.get(path)) {
        if entry.number(units::VISCOSITY)? > 0.0 {
            if is_partially_miscible(document) {
                entry.warn("has no effect, since the projection scheme has no bulk viscosity");
            } else {
                entry.warn("has no effect, since immiscible fluids do not compress");
            }
        }
    }
    if count == 1 {
        let of_interfaces = ["free_energy.tension", "free_energy.width"].map(String::from);
        for path in of_interfaces.into_iter().chain(of_walls("contact_angle")) {
            if let Some(entry) = document.get(&path) {
                entry.warn("has no effect, since a single fluid has no interface");
            }
        }
    }
    Ok(())
}
