//! What a case gives may jump, or come as a pulse after a quiet spell.

use mixflow::{Case, Record, Simulation};

fn at_ten(case: &str) -> Record {
    let mut simulation = Simulation::new(&Case::from_toml(case)).unwrap_or_else(|error| panic!("{error}"));
    [2.0, 10.0]
        .into_iter()
        .try_for_each(|time| simulation.advance(time))
        .unwrap_or_else(|error| panic!("{case}: {error}"));
    simulation.record().clone()
}

fn diffusing(mobility: &str, rest: &str) -> String {
    format!(
        "domain = {{ size = [1], cells = [16] }}\nfree_energy = {{ model = 'expression', expression = 'c^2/2' }}\n\
         transport = {{ flow = false, mobility = '{mobility}' }}\ntime = {{ end = 10 }}\n[[component]]\nname = 'c'\n{rest}"
    )
}

#[test]
fn sources_and_walls_switch_on_and_off() {
    for (rest, mass) in [
        ("initial = 1\nsource = '(t > 6)*(t < 7)'", 2.0),
        ("initial = 0\nsource = 't > 2'", 8.0),
        ("initial = 1\nsource = '10*exp(-((t - 6.3)/0.05)^2)'", 1.0 + 0.5 * std::f64::consts::PI.sqrt()),
        ("initial = 0\n[[wall]]\nside = 'x-'\nflux = ['(t >= 2)*(t < 3.3)']", 1.3),
        ("initial = 1\n[[wall]]\nside = 'x-'\nchemical_potential = ['1 + (t > 2)']", 2.0),
    ] {
        let record = at_ten(&diffusing("1", rest));
        assert!((record.masses[0] / mass - 1.0).abs() < 2e-3 && record.step < 1000, "{rest}: {record:?}");
    }
}

#[test]
fn an_injection_stops_and_a_pressure_steps() {
    let channel = |inlet: &str| {
        format!(
            "domain = {{ size = [1, 0.5], cells = [8, 4] }}\ncomponent = [{{ name = 'c', initial = 1, shear_viscosity = 1 }}]\n\
             free_energy = {{ model = 'expression', expression = '50*(c - 1)^2' }}\ntime = {{ end = 10 }}\n\
             opening = [{{ side = 'x-', {inlet} }}, {{ side = 'x+', pressure = 0 }}]"
        )
    };
    let stopped = at_ten(&channel("flow_rate = '0.1*(t < 2)'"));
    assert!((stopped.pore_volumes.unwrap() - 0.4).abs() < 5e-3 && stopped.flow_rates[0] == 0.0, "{stopped:?}");
    let [stepped, steady] = ["pressure = 't > 2'", "pressure = 1"].map(|inlet| at_ten(&channel(inlet)).flow_rates[0]);
    assert!((stepped / steady - 1.0).abs() < 1e-3);
}

#[test]
fn a_reservoir_fills_a_domain_in_which_nothing_could_move() {
    for method in ["auto", "multigrid", "spectral"] {
        let rest =
            format!("initial = 0\n[[wall]]\nside = 'x-'\nchemical_potential = [1]\n[solver]\nmethod = '{method}'");
        let record = at_ten(&diffusing("c", &rest));
        assert!((record.masses[0] - 1.0).abs() < 1e-3, "{method}: {record:?}");
    }
}
