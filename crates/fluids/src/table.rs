//! Reads the tables in `data/`.

use std::sync::LazyLock;

use mixflow_energy::CriticalPoint;

use crate::Fluid;
use crate::air::air;
use crate::brine::brine;

/// The fits to a fluid's measured properties. `data/README.md` has their forms.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Curves {
    /// They were fitted from this temperature up.
    pub(crate) coldest: f64,
    /// The coefficients of √α in powers of 1 − √(T/T_c).
    pub(crate) alpha_terms: [f64; 3],
    /// The saturated liquid's molar density, in powers of ∛(1 − T/T_c).
    pub(crate) density: [f64; 4],
    /// A temperature and the liquid's molar density there, which take the place of `density`.
    pub(crate) given_density: Option<[f64; 2]>,
    /// The tension over (1 − T/T_c)^1.26, in powers of √(1 − T/T_c).
    pub(crate) tension: [f64; 3],
    /// ln η₀, in powers of ln(T/T_c).
    pub(crate) dilute_viscosity: [f64; 4],
    /// ln(η/η₀), in powers of the residual entropy from the first on.
    pub(crate) dense_viscosity: [f64; 4],
    /// The greatest residual entropy that was fitted.
    pub(crate) greatest_entropy: f64,
    /// The sources of the density, the tension and the viscosity.
    pub(crate) sources: [String; 3],
}

/// How a fluid mixes with water.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WithWater {
    /// kᵢⱼ outside water.
    pub(crate) outside: f64,
    /// kᵢⱼ in water, in powers of T/298.15 K − 1.
    pub(crate) inside: [f64; 4],
    /// β in κᵢⱼ = (1 − β)√(κᵢκⱼ).
    pub(crate) beta: f64,
    /// The source of `inside`.
    pub(crate) source: &'static str,
}

pub(crate) static FLUIDS: LazyLock<Vec<Fluid>> = LazyLock::new(|| {
    let [fluids, curves] = [include_str!("../data/fluids.csv"), include_str!("../data/curves.csv")].map(rows);
    let with_water = rows(include_str!("../data/water.csv"));
    let fluid = |(own, curves): (&Vec<&'static str>, &Vec<&'static str>)| {
        let [temperature, pressure, acentric_factor, molar_mass] = [3, 4, 5, 6].map(|column| number(own[column]));
        let groups = own[7].split_whitespace().filter_map(|group| group.split_once(':'));
        let mut sources = curves[8].split(' ').map(String::from);
        Fluid {
            names: own[0].split(';').collect(),
            critical: CriticalPoint { temperature, pressure, acentric_factor },
            molar_mass,
            groups: groups.map(|(group, count)| (group, number(count))).collect(),
            curves: Curves {
                coldest: number(curves[1]),
                alpha_terms: numbers(curves[2]),
                density: numbers(curves[3]),
                given_density: None,
                tension: numbers(curves[4]),
                dilute_viscosity: numbers(curves[5]),
                dense_viscosity: numbers(curves[6]),
                greatest_entropy: number(curves[7]),
                sources: std::array::from_fn(|_| sources.next().unwrap_or_default()),
            },
            with_water: with_water.iter().find(|row| row[0] == curves[0]).map_or_else(WithWater::default, |row| {
                WithWater { outside: number(row[1]), inside: numbers(row[2]), beta: number(row[3]), source: row[4] }
            }),
            salinity: 0.0,
        }
    };
    let mut all: Vec<_> = fluids.iter().zip(&curves).map(fluid).collect();
    let water = all.iter().find(|fluid| fluid.is_water()).expect("the table has water");
    all.extend([air(&all), brine(water)]);
    all
});

/// E-PPR78's A and B for two groups, in Pa, if it has them.
pub(crate) fn between_groups(first: &str, second: &str) -> Option<[f64; 2]> {
    static GROUPS: LazyLock<Vec<Vec<&str>>> = LazyLock::new(|| rows(include_str!("../data/groups.csv")));
    let row = GROUPS.iter().find(|row| row[..2] == [first, second] || row[..2] == [second, first])?;
    Some([2, 3].map(|column| 1e6 * number(row[column])))
}

/// The cells of each row but the header. Only a first cell may be quoted.
fn rows(table: &'static str) -> Vec<Vec<&'static str>> {
    let cells = |row: &'static str| match row.strip_prefix('"').and_then(|row| row.split_once("\",")) {
        Some((first, rest)) => [first].into_iter().chain(rest.split(',')).collect(),
        None => row.split(',').collect(),
    };
    table.lines().skip(1).map(cells).collect()
}

fn number(cell: &str) -> f64 {
    cell.parse().expect("a test reads every table")
}

fn numbers<const COUNT: usize>(cell: &str) -> [f64; COUNT] {
    let mut each = cell.split(' ');
    std::array::from_fn(|_| number(each.next().unwrap_or_default()))
}
