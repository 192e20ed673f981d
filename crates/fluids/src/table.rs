//! The built-in fluids.
//!
//! The constants are the defaults of the `chemicals` library, version 1.5.2 (Caleb Bell and contributors). It takes
//! them from each fluid's reference equation of state, but for C13 to C15: there T_c and P_c are IUPAC's, and ω is
//! from the PSRK tables.

use mixflow_energy::CriticalPoint;

use crate::Fluid;

const fn fluid(
    names: &'static [&'static str],
    temperature: f64,
    pressure: f64,
    acentric_factor: f64,
    molar_mass: f64,
) -> Fluid {
    Fluid { names, critical: CriticalPoint { temperature, pressure, acentric_factor }, molar_mass }
}

pub(crate) static FLUIDS: [Fluid; 27] = [
    fluid(&["methane", "C1", "CH4"], 190.564, 4_599_200.0, 0.01142, 16.04246e-3),
    fluid(&["ethane", "C2", "C2H6"], 305.322, 4_872_200.0, 0.0995, 30.06904e-3),
    fluid(&["propane", "C3", "C3H8"], 369.89, 4_251_200.0, 0.1521, 44.09562e-3),
    fluid(&["butane", "C4", "C4H10"], 425.125, 3_796_000.0, 0.201, 58.1222e-3),
    fluid(&["isobutane", "iC4", "i-butane", "2-methylpropane"], 407.81, 3_629_000.0, 0.184, 58.1222e-3),
    fluid(&["pentane", "C5", "C5H12"], 469.7, 3_367_500.0, 0.251, 72.14878e-3),
    fluid(&["isopentane", "iC5", "i-pentane", "2-methylbutane"], 460.35, 3_378_000.0, 0.2274, 72.14878e-3),
    fluid(&["hexane", "C6", "C6H14"], 507.82, 3_044_100.0, 0.3, 86.17536e-3),
    fluid(&["heptane", "C7", "C7H16"], 540.2, 2_735_730.0, 0.349, 100.20194e-3),
    fluid(&["octane", "C8", "C8H18"], 568.74, 2_483_590.0, 0.398, 114.22852e-3),
    fluid(&["nonane", "C9", "C9H20"], 594.55, 2_281_000.0, 0.4433, 128.2551e-3),
    fluid(&["decane", "C10", "C10H22"], 617.7, 2_103_000.0, 0.4884, 142.28168e-3),
    fluid(&["undecane", "C11", "C11H24"], 638.8, 1_990_400.0, 0.539, 156.30826e-3),
    fluid(&["dodecane", "C12", "C12H26"], 658.1, 1_817_000.0, 0.574, 170.33484e-3),
    fluid(&["tridecane", "C13", "C13H28"], 675.0, 1_680_000.0, 0.623, 184.36142e-3),
    fluid(&["tetradecane", "C14", "C14H30"], 693.0, 1_570_000.0, 0.679, 198.388e-3),
    fluid(&["pentadecane", "C15", "C15H32"], 708.0, 1_480_000.0, 0.6897, 212.41458e-3),
    fluid(&["hexadecane", "C16", "C16H34", "cetane"], 722.1, 1_479_850.0, 0.749, 226.44116e-3),
    fluid(&["carbon dioxide", "CO2"], 304.1282, 7_377_300.0, 0.22394, 44.0095e-3),
    fluid(&["nitrogen", "N2"], 126.192, 3_395_800.0, 0.0372, 28.0134e-3),
    fluid(&["hydrogen sulfide", "H2S", "hydrogen sulphide"], 373.1, 9_000_000.0, 0.1005, 34.08088e-3),
    fluid(&["hydrogen", "H2"], 33.145, 1_296_400.0, -0.219, 2.01588e-3),
    fluid(&["oxygen", "O2"], 154.581, 5_043_000.0, 0.0222, 31.9988e-3),
    fluid(&["argon", "Ar"], 150.687, 4_863_000.0, -0.00219, 39.948e-3),
    fluid(&["benzene", "C6H6"], 562.02, 4_907_277.0, 0.211, 78.11184e-3),
    fluid(&["toluene", "C7H8", "methylbenzene"], 591.75, 4_126_300.0, 0.2657, 92.13842e-3),
    fluid(&["cyclohexane", "C6H12"], 553.6, 4_080_500.0, 0.2096, 84.15948e-3),
];
