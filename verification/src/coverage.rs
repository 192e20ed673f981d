//! A small case for each pair of a time scheme and a free energy, for the tests that must cover them all.

use anyhow::Result;
use mixflow::Case;

/// Each value of `free_energy.model`, an embedded case that has it, that case's cells here, and a step that suits it.
const MODELS: [(&str, &str, &str, f64); 6] = [
    ("double-well", "accuracy", "[48, 48]", 1e-3),
    ("flory-huggins", "phase-separation", "[48, 48]", 0.02),
    ("peng-robinson", "gas-liquid", "[64, 64]", 1e-4),
    ("real", "decane-drop", "[72, 72]", 1e-15),
    ("immiscible", "hysing-1", "[32, 64]", 1e-3),
    ("expression", "pfhub-1b", "[100, 100]", 0.1),
];

/// One pair of a scheme and a model.
pub struct Pairing {
    /// The value of `free_energy.model`.
    pub model: &'static str,
    /// The value of `time.scheme`.
    pub scheme: &'static str,
    /// Whether the scheme chooses its own steps.
    pub is_adaptive: bool,
    /// The case.
    pub case: Case,
}

/// Every model under `eq-cn` and both kinds of `bdf2`, and immiscible and partially miscible fluids under `projection`.
pub fn pairings() -> Result<Vec<Pairing>> {
    let mut pairings = Vec::new();
    for (model, name, cells, step) in MODELS {
        let base = Case::embedded(name)?.set("domain.cells", cells);
        let under = |scheme: &str| base.clone().set("time.scheme", scheme);
        let mut add = |scheme, is_adaptive, case| pairings.push(Pairing { model, scheme, is_adaptive, case });
        add("eq-cn", false, under("eq-cn").set("time.step", step));
        add("bdf2", false, under("bdf2").set("time.step", step).set("time.adaptive", false));
        // The limit keeps a test's few dozen steps from reaching the end of the case.
        let adaptive = under("bdf2").set("time.step", step).set("time.adaptive", true);
        add("bdf2", true, adaptive.set("time.max_step", 4.0 * step));
        if model == "immiscible" {
            add("projection", true, under("projection"));
        }
    }
    let case = Case::embedded("co2-swelling")?.set("domain.cells", "[48, 36]");
    pairings.push(Pairing { model: "partially-miscible", scheme: "projection", is_adaptive: true, case });
    Ok(pairings)
}

#[cfg(test)]
mod tests {
    use mixflow_case_keys::words;

    #[test]
    fn no_scheme_and_no_model_is_left_out() {
        let pairings = super::pairings().unwrap();
        for scheme in words::SCHEMES {
            assert!(pairings.iter().any(|pairing| pairing.scheme == scheme), "{scheme}");
        }
        // Only a program can supply a custom energy.
        for model in words::MODELS.into_iter().filter(|&model| model != "custom") {
            let pairing = pairings.iter().find(|pairing| pairing.model == model).expect(model);
            let resolved = pairing.case.resolve().unwrap().resolved;
            assert!(resolved.contains(&format!("model = \"{model}\"")), "{resolved}");
        }
    }
}
