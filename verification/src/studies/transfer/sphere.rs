//! A sphere of gas with a sharp interface, in an unbounded liquid.

/// Its data, in SI.
pub(super) struct Sphere {
    pub(super) radius: f64,
    /// The solubility over the gas's density, both of which go as the gas's pressure.
    pub(super) solubility: f64,
    pub(super) diffusivity: f64,
    /// 2σ/p.
    pub(super) capillary_length: f64,
}

impl Sphere {
    /// Its radius at each of some ascending `times`, in a liquid that starts with none of the gas.
    ///
    /// The concentration is solved explicitly, on a grid that moves with the surface and has 300 points in a radius.
    pub(super) fn radii(&self, times: &[f64]) -> Vec<f64> {
        const POINTS: usize = 1200;
        let spacing = self.radius / 300.0;
        let longest = 0.25 * spacing * spacing / self.diffusivity;
        let mut radius = self.radius;
        let mut old = vec![0.0; POINTS];
        let mut new = old.clone();
        let mut now = 0.0;
        let mut radii = Vec::new();
        for &time in times {
            while now < time {
                let dt = longest.min(time - now);
                old[0] = self.solubility * (1.0 + self.capillary_length / radius);
                let flux = self.diffusivity * (1.5 * old[0] - 2.0 * old[1] + 0.5 * old[2]) / spacing;
                let speed = -flux / (1.0 + 2.0 * self.capillary_length / (3.0 * radius));
                for point in 1..POINTS - 1 {
                    let distance = radius + point as f64 * spacing;
                    let slope = 0.5 * (old[point + 1] - old[point - 1]) / spacing;
                    let bend = (old[point + 1] - 2.0 * old[point] + old[point - 1]) / (spacing * spacing);
                    let drift = speed * (1.0 - (radius / distance).powi(2));
                    new[point] = old[point] + dt * (self.diffusivity * (bend + 2.0 * slope / distance) + drift * slope);
                }
                std::mem::swap(&mut old, &mut new);
                radius += speed * dt;
                now += dt;
            }
            radii.push(radius);
        }
        radii
    }
}

/// β in R = 2β√(Dt), for a bubble that grows where the excess concentration is `excess` times the gas's density (Scriven,
/// Chem. Eng. Sci. 10, 1959).
pub(super) fn scriven(excess: f64) -> f64 {
    const POINTS: u32 = 4000;
    // With s = β/x, Scriven's integral runs from 0 to 1.
    let excess_at = |beta: f64| {
        let term = |point: u32| {
            let s = (f64::from(point) + 0.5) / f64::from(POINTS);
            (beta * beta * (3.0 - s.powi(-2) - 2.0 * s)).exp()
        };
        2.0 * beta * beta * (0..POINTS).map(term).sum::<f64>() / f64::from(POINTS)
    };
    let mut ends = [0.0, excess + 1.0];
    for _ in 0..50 {
        let middle = 0.5 * (ends[0] + ends[1]);
        if excess_at(middle) < excess {
            ends[0] = middle;
        } else {
            ends[1] = middle;
        }
    }
    ends[0]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    #[test]
    fn scrivens_constant_has_its_two_limits() {
        assert!((super::scriven(1e-4) / (0.5e-4f64).sqrt() - 1.0).abs() < 0.01);
        assert!((super::scriven(100.0) / (100.0 * (3.0 / PI).sqrt()) - 1.0).abs() < 0.01);
    }
}
