//! Mobilities, viscosities and sources that depend on the densities.

use mixflow_model::Mobility;

use crate::{assert_near, assert_warns, blend, refused, valid};

const VISCOUS: [&str; 2] = ["component.a.shear_viscosity=1", "component.b.shear_viscosity=16"];
const PURE: [&str; 2] = ["component.a.initial=x < 1", "component.b.initial=x > 1"];

#[test]
fn a_mobility_is_a_law_only_if_it_names_a_component() {
    let constant = valid(blend(&["parameters.a=3", "transport.mobility=2*a"])).model;
    assert!(constant.variable_mobility.is_none() && constant.mobility[(0, 1)] == -6.0);
    let scaled = valid(blend(&["transport.mobility=a*b"])).model;
    assert!(matches!(scaled.variable_mobility, Some(Mobility::Scaled(..))));
    assert_eq!(scaled.mobility_at(&[2.0, 3.0]).row(0), [6.0, -6.0]);
    let entries = valid(blend(&["transport.flow=false", "transport.mobility=[['a', 0.1], [0.1, '2*b']]"])).model;
    assert_eq!(entries.mobility_at(&[2.0, 3.0]).row(1), [0.1, 6.0]);
}

#[test]
fn the_typical_mobility_is_not_that_of_the_pure_phases() {
    for start in [PURE, ["component.a.initial=0", "component.b.initial=1"]] {
        for mobility in ["transport.mobility=4*a*b", "transport.mobility=[['4*a*b', '-4*a*b'], ['-4*b*a', '4*a*b']]"] {
            let case = valid(blend(&[start[0], start[1], mobility]));
            assert!((0.1..1.0).contains(&case.model.mobility[(0, 0)]) && case.warnings.is_empty());
        }
    }
}

#[test]
fn an_unsound_mobility_is_refused() {
    let mobility = |value: &str| blend(&[PURE[0], PURE[1], &format!("transport.mobility={value}")]);
    refused(mobility("1/a"), "transport.mobility must be finite, but at the start is inf");
    refused(mobility("a - 0.5"), "must not be negative, but at the start is -0.5");
    refused(mobility("[['a', '-a'], ['-b', 'b']]"), "must be symmetric");
    refused(mobility("[['a*(1 - a)', '-a*b'], ['-a*b', 'a*b']]"), "rows that sum to zero");
    refused(mobility("[['-a', 'a'], ['a', '-a']]"), "has the eigenvalue -2 where a = 1, b = 0");
    refused(mobility("a*x"), "the name `x` is unknown (known here: a, b");
    valid(mobility("4*a*b - 0.01"));
}

#[test]
fn each_rule_mixes_the_viscosities_its_own_way() {
    let at = |rule: &str| {
        let rule = format!("transport.shear_viscosity={rule}");
        let masses = ["component.a.molar_mass=4", "component.b.molar_mass=1"];
        valid(blend(&[&VISCOUS[..], &masses, &[&rule]].concat())).model.shear_viscosity_at(&[0.5, 0.5])
    };
    for (rule, expected) in [("mass", 4.0), ("Volume", 8.5), ("logarithmic", 4.0), ("6*a", 3.0), ("2 cP", 2e-3)] {
        assert_near(at(rule), expected, 1e-14);
    }
    let shadowed = valid(blend(&["parameters.volume=7", "transport.shear_viscosity=volume"]));
    assert_eq!(shadowed.model.shear_viscosity_at(&[0.5, 0.5]), 7.0);
    let resolved: toml::Table = valid(blend(&[])).resolved.parse().unwrap();
    assert!(resolved["transport"].get("shear_viscosity").is_none());

    refused(blend(&[VISCOUS[0], "transport.shear_viscosity=logarithmic"]), "of b must be positive");
    refused(blend(&["transport.shear_viscosity=logarithmc"]), "did you mean `logarithmic`");
    refused(blend(&["transport.shear_viscosity=a - b"]), "must not be negative");
    assert_warns(blend(&[VISCOUS[0], "transport.shear_viscosity=a"]), "replaces the components' own");
    assert_warns(blend(&["transport.flow=false", "transport.shear_viscosity=a"]), "transport.flow is false");
}

#[test]
fn a_source_takes_the_densities_and_then_the_place_and_time() {
    let at = |changes: &[&str]| {
        let source = valid(blend(changes)).model.components[0].source.clone();
        source.map(|source| source.at(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).energy)
    };
    assert_eq!(at(&["component.a.source=b + 10*y + 100*t"]), Some(642.0));
    assert_eq!(at(&["component.a.source=t", "parameters.t=9"]), Some(9.0));
    assert_eq!(at(&["component.a.source=x", "component.b.name=x"]), Some(2.0));
    assert_eq!(at(&["component.a.source=2 g/(m^3 s)"]), Some(2e-3));
    assert_eq!(at(&["component.a.source=0"]), None);
    refused(blend(&["component.a.source=1/(x - 1.5)"]), "component.a.source must be finite");
    assert!(
        valid(blend(&["component.a.source=1", "transport.flow=false", "transport.mobility=0"])).warnings.is_empty()
    );
}

#[test]
fn the_memory_counts_the_fields_of_a_law() {
    assert!(valid(blend(&["transport.mobility=a*b"])).memory > valid(blend(&[])).memory);
}
