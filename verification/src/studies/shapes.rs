//! What a run measures of shapes and patterns whose size is known.

use std::f64::consts::{PI, TAU};

use anyhow::{Context, Result, ensure};
use mixflow::{Case, Simulation};
use mixflow_plot::{Chart, Style};

use super::immiscible::two_fluids;
use crate::{Depth, Findings, Options, Trial};

/// The cells along each side of the periodic box that holds a body.
const SIDE: f64 = 48.0;

/// A body in that box.
struct Body {
    name: &'static str,
    /// The distance below its surface, in the offsets `dx`, `dy` and `dz` from its centre.
    depth: &'static str,
    volume: f64,
    area: f64,
    euler_number: f64,
}

const BODIES: [Body; 2] = [
    Body {
        name: "sphere",
        depth: "(10 - sqrt(dx^2 + dy^2 + dz^2))",
        volume: 4.0 / 3.0 * PI * 1000.0,
        area: 4.0 * PI * 100.0,
        euler_number: 1.0,
    },
    // Its axis is (0, 0.6, 0.8).
    Body {
        name: "torus",
        depth: "(6 - hypot(hypot(dx, 0.8*dy - 0.6*dz) - 14, 0.6*dy + 0.8*dz))",
        volume: TAU * 14.0 * PI * 36.0,
        area: TAU * 14.0 * TAU * 6.0,
        euler_number: 0.0,
    },
];

impl Body {
    /// Its depth in x, y and z, where it lies about a `centre` and wraps round the box.
    fn depth_about(&self, centre: [f64; 3]) -> String {
        let mut depth = self.depth.to_owned();
        for (axis, centre) in ["x", "y", "z"].into_iter().zip(centre) {
            let offset = format!("({axis} - {centre} - {SIDE}*({axis} - {centre} > {}))", 0.5 * SIDE);
            depth = depth.replace(&format!("d{axis}"), &offset);
        }
        depth
    }
}

/// A sphere and a tilted torus, of an immiscible fluid and of a mixture, in the middle of a box and across its corner.
pub(super) fn bodies(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    if options.solver != "auto" {
        return Ok(findings);
    }
    let rest = format!(
        "domain = {{ size = [{SIDE}, {SIDE}, {SIDE}], cells = [{SIDE}, {SIDE}, {SIDE}], boundary = 'periodic' }}\n\
         time = {{ end = 1 }}\noutput = {{ measure = ['drops', 'topology'] }}"
    );
    for body in &BODIES {
        let mut volumes = Vec::new();
        let mut areas = Vec::new();
        let mut counts = Vec::new();
        for centre in [[24.3, 24.1, 24.6], [2.3, 0.1, 5.6]] {
            let depth = body.depth_about(centre);
            let immiscible = two_fluids([[1.0, 1.0]; 2], &format!("{depth} > 0"), &rest);
            let mixture = Case::from_toml(format!(
                "component = [{{ name = 'a', initial = '0.5 + 0.5*tanh({depth}/1.5)' }}]\n\
                 free_energy = {{ model = 'expression', expression = 'a^2*(1 - a)^2', kappa = 1.125 }}\n\
                 transport = {{ mobility = [[1.0]], flow = false }}\n{rest}"
            ));
            for case in [immiscible, mixture] {
                let simulation = Simulation::new(&case)?;
                let column = |name: &str| simulation.record().measurement(name).unwrap_or(f64::NAN);
                let drops = Trial::new(&case, options)?.drops(&case.resolve()?.measurements)?;
                ensure!(drops.len() == 1, "the {} is {} drops", body.name, drops.len());
                volumes.push((drops[0].volume, body.volume));
                areas.extend([drops[0].area, column("interfacial_area")].map(|area| (area, body.area)));
                counts.extend([(column("euler_a"), body.euler_number), (column("clusters_a"), 1.0)]);
            }
        }
        findings.all_relative(format!("{}, volume", body.name), volumes, 0.03);
        findings.all_relative(format!("{}, area", body.name), areas, 0.03);
        findings.all_near(format!("{}, Euler number and clusters", body.name), counts, 0.0);
    }
    Ok(findings)
}

/// A blend without flow in a `domain`, whose domain length is measured. Its interfaces are four units wide.
fn blend(domain: &str, initial: &str) -> Case {
    Case::from_toml(format!(
        "seed = 1\ndomain = {{ {domain} }}\ncomponent = [{{ name = 'c', initial = '{initial}' }}]\n\
         free_energy = {{ model = 'expression', expression = '(c^2 - 1)^2/4', kappa = 1 }}\n\
         transport = {{ mobility = [[1.0]], flow = false }}\ntime = {{ end = 1 }}\noutput = {{ measure = ['length'] }}"
    ))
}

fn domain_length(simulation: &Simulation) -> Result<f64> {
    simulation.record().measurement("domain_length").context("there is no domain length")
}

/// The domain length of one wave is its wavelength; that of a coarsening blend grows as t^⅓, by Lifshitz and Slyozov.
pub(super) fn lengths(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    if options.solver != "auto" {
        return Ok(findings);
    }
    let waves = [
        ("size = [60], cells = [90], boundary = 'periodic'", "sin(2*pi*x/12)", 12.0),
        (
            "size = [60, 40], cells = [48, 40], boundary = 'periodic'",
            "cos(2*pi*(x/20 + y/10) + 1)",
            1.0 / 0.05f64.hypot(0.1),
        ),
        ("size = [60, 40], cells = [48, 40]", "cos(2*pi*x/24)*cos(2*pi*y/10)", 240.0 / 26.0),
        (
            "size = [16, 16, 30], cells = [16, 16, 30], boundary = ['periodic', 'periodic', 'wall']",
            "cos(2*pi*z/12)",
            12.0,
        ),
    ];
    let mut pairs = Vec::new();
    for (domain, wave, wavelength) in waves {
        pairs.push((domain_length(&Simulation::new(&blend(domain, &format!("0.2 + 0.1*{wave}")))?)?, wavelength));
    }
    findings.all_relative("one wave, in 1D to 3D", pairs, 1e-6);
    if options.depth >= Depth::Normal {
        findings.extend(coarsening()?);
    }
    Ok(findings)
}

fn coarsening() -> Result<Findings> {
    /// The exponent is fitted between these times, at so many of them.
    const FIRST: f64 = 300.0;
    const LAST: f64 = 3000.0;
    const SAMPLES: usize = 9;
    let domain = "size = [256, 256], cells = [256, 256], boundary = 'periodic'";
    let mut simulation = Simulation::new(&blend(domain, "0.05*noise(1)"))?;
    let mut points = Vec::new();
    for time in mixflow_dense::geometric(FIRST, LAST, SAMPLES) {
        simulation.advance(time)?;
        points.push((time, domain_length(&simulation)?));
    }
    let middle = 0.5 * (FIRST * LAST).ln();
    let covariance: f64 = points.iter().map(|(time, length)| (time.ln() - middle) * length.ln()).sum();
    let variance: f64 = points.iter().map(|(time, _)| (time.ln() - middle).powi(2)).sum();

    let mut findings = Findings::default();
    findings.near("exponent of coarsening", covariance / variance, 0.32, 0.04);
    let guide = [FIRST, LAST].map(|time| (time, 0.9 * points[0].1 * (time / FIRST).cbrt()));
    let chart = Chart::new("Coarsening of a blend", "time", "domain length").log(true, true);
    let chart = chart.with("mixflow", Style::Both, points).with("exponent 1/3", Style::Guide, guide);
    findings.charts.push(("coarsening".into(), chart));
    Ok(findings)
}
