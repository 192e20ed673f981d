//! Every embedded case, on a coarse grid and for a short time.

use mixflow::Case;
use mixflow_verification::{Options, Trial};

#[test]
fn every_embedded_case_keeps_its_masses_and_loses_energy() {
    for name in Case::embedded_names() {
        let case = Case::embedded(name).unwrap();
        let resolved = case.resolve().unwrap();
        let coarse: Vec<_> = resolved.model.grid.axes().map(|axis| axis.cells / 4).collect();
        let mut trial = Trial::new(&case.set("domain.cells", format!("{coarse:?}")), &Options::quick("auto")).unwrap();
        let before = trial.record().energy;
        trial.advance(resolved.output_times.unwrap()[1] / 20.0).expect(name);
        if !resolved.model.openings.is_empty() {
            assert!(trial.record().pore_volumes > Some(0.0), "{name}");
        } else if resolved.model.exchanges_mass() {
            assert_ne!(trial.record().inflows[0], 0.0, "{name}");
        } else if resolved.model.varying_energy.is_some() {
            assert_ne!(trial.record().energy, before, "{name}");
        } else if resolved.model.immiscible.is_some() {
            assert!(trial.record().kinetic_energy > 0.0, "{name}");
        } else {
            assert_ne!(trial.record().energy < before, resolved.model.is_driven(), "{name}");
        }
        assert!(trial.mass_drift < 1e-13, "{name}");
    }
}
