//! What the model `real` and some correlations supply of two partially miscible fluids that are named.

use mixflow_case_document::{Document, Result};
use mixflow_dense::dot;
use mixflow_equilibrium::Equilibrium;
use mixflow_fluids::Solvent;
use mixflow_model::Component;
use mixflow_units as units;

use super::{BLEND_KEYS, COMMON_DIFFUSIVITY, SOLUTE_KEYS, TENSION, is_blend, path};
use crate::sections::immiscible::mixture::{self, CONDITIONS, Named, NamedMixture, PRESSURE, SOURCE};

/// The keys that describe a fluid when it is pure.
const PURE_KEYS: [&str; 3] = ["density", "shear_viscosity", "compressibility"];
/// A blend's tables have this many intervals.
const INTERVALS: u32 = 40;
/// The slope of a solubility is taken between pressures that differ from the case's by this share.
const PRESSURE_STEP: f64 = 2e-3;
/// Below this mole fraction, a solute changes its host's volume by too little to be measured from a difference.
const DILUTE: f64 = 1e-4;
/// A viscosity that a solute changes by less than this share is kept. The curves are no more exact, and a step is cheaper.
const SAME_VISCOSITY: f64 = 0.02;

/// Writes into the case what it leaves out of its named fluids.
pub(in crate::sections) fn supply(document: &mut Document, all: &[Component]) -> Result<()> {
    let named = mixture::named(document, all.len())?;
    if named.is_empty() {
        if let Some(entry) = document.get(CONDITIONS[0]) {
            entry.warn("has no effect, since no component names a fluid");
        }
        return Ok(());
    }
    if is_complete(document, &named) {
        mixture::warn_of_overrides(document, &[CONDITIONS[0], CONDITIONS[2]], "property of its fluids");
        if document.is_overridden(PRESSURE) {
            document.required(PRESSURE)?.warn("does not change the fluids' properties, since the case gives them all");
        }
        return Ok(());
    }

    let mixture = NamedMixture::read(document, all, &named)?;
    let mut states = Vec::new();
    for fluid in 0..named.len() {
        let mut amounts = vec![0.0; named.len()];
        amounts[fluid] = 1.0;
        states.push(mixture.state_of(&amounts)?);
    }
    let pair = Pair { mixture, named, states };
    pair.supply_pure_fluids(document)?;
    if pair.named.len() < 2 {
        return Ok(());
    }
    let found = pair.mixture.phases(pair.mixture.pressure)?;
    let mixes_fully = found.phases.len() == 1;
    if document.has(TENSION) && is_blend(document) != mixes_fully {
        let state = if mixes_fully { "mix in all proportions" } else { "form two phases" };
        return Err(pair.mixture.error(&format!("lets the fluids {state}, which {TENSION} denies; leave that out")));
    }
    if mixes_fully { pair.supply_blend(document) } else { pair.supply_solutes(document, &found) }
}

/// Whether the case leaves nothing out, as that of a run does not.
fn is_complete(document: &Document, named: &[Named]) -> bool {
    let all_have = |keys: &[&str]| named.iter().all(|own| keys.iter().all(|key| document.has(&path(own.index, key))));
    let of_pair = if is_blend(document) {
        all_have(&["diffusivity"]) && BLEND_KEYS.iter().all(|key| document.has(key))
    } else {
        document.has(TENSION) && all_have(&["diffusivity"]) && all_have(&SOLUTE_KEYS)
    };
    all_have(&PURE_KEYS) && (named.len() < 2 || of_pair)
}

struct Pair {
    mixture: NamedMixture,
    named: Vec<Named>,
    /// The state of each fluid when it is pure.
    states: Vec<Vec<f64>>,
}

impl Pair {
    fn solvent(&self, fluid: usize) -> Solvent<'_> {
        Solvent {
            fluid: &self.named[fluid].fluid,
            temperature: self.mixture.temperature,
            molar_density: self.states[fluid][fluid],
            viscosity: self.mixture.viscosity(&self.states[fluid]),
        }
    }

    fn is_liquid_water(&self, fluid: usize) -> bool {
        self.named[fluid].fluid.is_water() && self.solvent(fluid).is_liquid()
    }

    fn supply_pure_fluids(&self, document: &mut Document) -> Result<()> {
        let mixture = &self.mixture;
        for (fluid, (own, state)) in self.named.iter().zip(&self.states).enumerate() {
            document.choose(&path(own.index, "density"), (mixture.mass_density(state), SOURCE.into()))?;
            document.choose(&path(own.index, "shear_viscosity"), (mixture.viscosity(state), SOURCE.into()))?;
            let compressibility = if self.is_liquid_water(fluid) {
                own.fluid.aqueous_compressibility(mixture.temperature, mixture.pressure)
            } else {
                // An absent component has no finite curvature, so a trace stands for it.
                let traced: Vec<_> = state.iter().map(|density| density.max(1e-30)).collect();
                (mixture.model.energy.at(&traced).hessian.form(&traced, &traced).recip(), SOURCE.into())
            };
            document.choose(&path(own.index, "compressibility"), compressibility)?;
        }
        Ok(())
    }

    fn supply_diffusivities(&self, document: &mut Document) -> Result<()> {
        if document.has(COMMON_DIFFUSIVITY) {
            return Ok(());
        }
        for fluid in 0..2 {
            document
                .choose(&path(fluid, "diffusivity"), self.named[fluid].fluid.diffusivity_in(self.solvent(1 - fluid)))?;
        }
        Ok(())
    }

    fn supply_solutes(&self, document: &mut Document, found: &Equilibrium) -> Result<()> {
        let mixture = &self.mixture;
        let phases = mixture.richest_phases(found);
        self.supply_diffusivities(document)?;
        for (fluid, host) in [(0, 1), (1, 0)] {
            let molar_mass = mixture.model.components[fluid].molar_mass;
            let saturated = &found.phases[phases[host]].density;
            document.choose(&path(fluid, "solubility"), (saturated[fluid] * molar_mass, SOURCE.into()))?;
            let partial_density = molar_mass / self.partial_molar_volume(fluid, saturated);
            document.choose(&path(fluid, "partial_density"), (partial_density, SOURCE.into()))?;
            document.choose(
                &path(fluid, "solubility_slope"),
                (self.solubility_slope(fluid, saturated[fluid]), SOURCE.into()),
            )?;

            // The rule of mixing would have a gas thin water, which in truth it hardly changes.
            let ratio = mixture.viscosity(saturated) / mixture.viscosity(&self.states[host]);
            let is_unchanged = self.is_liquid_water(host) || (ratio - 1.0).abs() < SAME_VISCOSITY;
            let (ratio, source) = if is_unchanged { (1.0, "that of the pure fluid") } else { (ratio, SOURCE) };
            let pure = document.required(&path(host, "shear_viscosity"))?.non_negative(units::VISCOSITY)?;
            document.choose(&path(host, "saturated_viscosity"), (ratio * pure, source.into()))?;
        }
        if !document.has(TENSION) {
            let tension = mixture.tension(found, [0, 1])?;
            let [first, second] = [0, 1].map(|fluid| &mixture.model.components[fluid].name);
            document.tell(format!("tension of {first} and {second}"), (tension, SOURCE.into()));
            document.or(TENSION, tension)?;
        }
        Ok(())
    }

    /// The volume that a mole of a `fluid` has added to the other's phase, on the way from the pure state to a `saturated` one.
    fn partial_molar_volume(&self, fluid: usize, saturated: &[f64]) -> f64 {
        let host = 1 - fluid;
        if saturated[fluid] > DILUTE * saturated[host] {
            return (1.0 - saturated[host] / self.states[host][host]) / saturated[fluid];
        }
        let traced: Vec<_> = saturated.iter().map(|density| density.max(1e-30)).collect();
        let hessian = self.mixture.model.energy.at(&traced).hessian;
        dot(hessian.row(fluid), &traced) / hessian.form(&traced, &traced)
    }

    /// The relative rise with the pressure of a `fluid`'s molar density in the other's phase, which is now `dissolved`.
    fn solubility_slope(&self, fluid: usize, dissolved: f64) -> f64 {
        let step = PRESSURE_STEP * self.mixture.pressure;
        let slope = |change: f64| {
            let found = self.mixture.phases(self.mixture.pressure + change).ok().filter(|own| own.phases.len() == 2)?;
            let host = self.mixture.richest_phases(&found)[1 - fluid];
            let slope = (found.phases[host].density[fluid] / dissolved - 1.0) / change;
            slope.is_finite().then_some(slope)
        };
        let slopes: Vec<_> = [step, -step].into_iter().filter_map(slope).collect();
        slopes.iter().sum::<f64>() / slopes.len().max(1) as f64
    }

    fn supply_blend(&self, document: &mut Document) -> Result<()> {
        let mixture = &self.mixture;
        // A diffusivity that is given for one component serves both.
        if (0..2).all(|fluid| !document.has(&path(fluid, "diffusivity"))) {
            self.supply_diffusivities(document)?;
        }
        if !document.has(TENSION) {
            document.tell("tension".into(), (0.0, "the fluids mix in all proportions at this pressure".into()));
            document.or(TENSION, 0.0)?;
        }
        let viscosities = [0, 1].map(|fluid| mixture.viscosity(&self.states[fluid]));
        let mut volume_ratios = vec![1.0; INTERVALS as usize + 1];
        let mut viscosity_ratios = volume_ratios.clone();
        for point in 1..INTERVALS {
            let share = f64::from(point) / f64::from(INTERVALS);
            let amounts = [share * self.states[0][0], (1.0 - share) * self.states[1][1]];
            let state = mixture.state_of(&amounts)?;
            volume_ratios[point as usize] = (amounts[0] + amounts[1]) / (state[0] + state[1]);
            viscosity_ratios[point as usize] =
                mixture.viscosity(&state) / (viscosities[0].powf(share) * viscosities[1].powf(1.0 - share));
        }
        for (key, ratios) in BLEND_KEYS.into_iter().zip([volume_ratios, viscosity_ratios]) {
            if !document.has(key) {
                let label = format!("{}, of equal parts", key.trim_start_matches("free_energy.").replace('_', " "));
                document.tell(label, (ratios[ratios.len() / 2], SOURCE.into()));
            }
            document.or(key, ratios)?;
        }
        Ok(())
    }
}
