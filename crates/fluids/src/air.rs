//! Dry air, as one pseudo-component.

use mixflow_energy::CriticalPoint;

use crate::henry::Liquid;
use crate::{Fluid, find};

/// The mole fractions of Lemmon, Jacobsen, Penoncello and Friend (J. Phys. Chem. Ref. Data 29, 2000).
const PARTS: [(&str, f64); 3] = [("nitrogen", 0.7812), ("oxygen", 0.2096), ("argon", 0.0092)];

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
    air
}

/// The kᵢⱼ of some `air` in water, under which it dissolves as much as its parts do together.
pub(crate) fn kij_in_water(air: &Fluid, temperature: f64) -> f64 {
    let known = |name| find(name).expect("the table has water and the parts of air");
    let water = Liquid::of(known("water"), temperature).expect("water has a liquid");
    let mut solubility = 0.0;
    for (name, share) in PARTS {
        let part = known(name);
        solubility += share * (-water.log_henry(part, part.kij_in_water(temperature).0)).exp();
    }
    water.kij(air, -solubility.ln())
}
