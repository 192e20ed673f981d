//! The cases that the binary carries.

macro_rules! cases {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../cases/", $name, ".toml")))),*] };
}

/// Each case's name and text.
pub(crate) const CASES: &[(&str, &str)] = cases![
    "gas-liquid",
    "gas-liquid-si",
    "decane-drop",
    "co2-decane",
    "drop-3d",
    "rising-drop",
    "hysing-1",
    "hysing-2",
    "dam-break",
    "drop-impact",
    "t-junction",
    "spreading-drop",
    "capillary-condensation",
    "ternary-blend",
    "active-emulsion",
    "temperature-quench",
    "phase-separation",
    "phase-separation-no-flow",
    "pfhub-1b",
    "pfhub-1c",
    "cavity",
    "grain-pack",
    "water-flood",
    "co2-storage",
    "co2-dissolution",
    "co2-swelling",
    "co2-miscible",
    "accuracy",
];
