//! Dry air, as one pseudo-component.

use mixflow_energy::CriticalPoint;

use crate::Fluid;

/// The mole fractions of Lemmon, Jacobsen, Penoncello and Friend (J. Phys. Chem. Ref. Data 29, 2000).
const PARTS: [(&str, f64); 3] = [("nitrogen", 0.7812), ("oxygen", 0.2096), ("argon", 0.0092)];
/// The mean of the parts' kᵢⱼ in water dissolves too little, since a solubility is exponential in it. With this added,
/// air's is the sum of its parts'.
const KIJ_CORRECTION: f64 = -0.0;

/// Each constant and each curve is the mean by moles of those of the parts, which must be among the `fluids`.
pub(crate) fn air(fluids: &[Fluid]) -> Fluid {
    let parts = PARTS.map(|(name, share)| {
        (fluids.iter().find(|fluid| fluid.name() == name).expect("the table has the parts of air"), share)
    });
    let mean = |of: &dyn Fn(&Fluid) -> f64| parts.iter().map(|&(fluid, share)| share * of(fluid)).sum::<f64>();
    let mut air = parts[0].0.clone();
    air.names = vec!["air"];
    air.molar_mass = mean(&|part| part.molar_mass);
    air.critical = CriticalPoint {
        temperature: mean(&|part| part.critical.temperature),
        pressure: mean(&|part| part.critical.pressure),
        acentric_factor: mean(&|part| part.critical.acentric_factor),
    };
    let curves = &mut air.curves;
    curves.alpha_terms = std::array::from_fn(|term| mean(&|part| part.curves.alpha_terms[term]));
    curves.density = std::array::from_fn(|term| mean(&|part| part.curves.density[term]));
    curves.tension = std::array::from_fn(|term| mean(&|part| part.curves.tension[term]));
    curves.dilute_viscosity = std::array::from_fn(|term| mean(&|part| part.curves.dilute_viscosity[term]));
    curves.dense_viscosity = std::array::from_fn(|term| mean(&|part| part.curves.dense_viscosity[term]));
    curves.sources = std::array::from_fn(|_| "CoolProp, as the mean of nitrogen, oxygen and argon".into());
    air.with_water.inside = std::array::from_fn(|term| mean(&|part| part.with_water.inside[term]));
    air.with_water.inside[0] += KIJ_CORRECTION;
    air
}
