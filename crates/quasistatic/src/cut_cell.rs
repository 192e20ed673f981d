//! The part of a cell that lies in the pores.

/// A cell that a wall may cut. Its edge is the unit of length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CutCell {
    /// The open share of the lower and the upper face of each axis.
    pub(crate) apertures: [f32; 6],
    /// The share of it that is pore.
    pub(crate) volume: f32,
}

impl CutCell {
    /// From a function that is positive in the pores. The bits of an index of `corners` say at which end of each axis it is.
    pub(crate) fn new(corners: [f32; 8]) -> Self {
        if corners.iter().all(|&value| value > 0.0) {
            return Self { apertures: [1.0; 6], volume: 1.0 };
        }
        let mut cell = Self { apertures: [0.0; 6], volume: 0.0 };
        if corners.iter().all(|&value| value <= 0.0) {
            return cell;
        }
        for axis in 0..3 {
            let [along, first, second] = [0, 1, 2].map(|turn| 1 << ((axis + turn) % 3));
            let ring = [0, first, first | second, second];
            let lower = open_share(ring.map(|corner| corners[corner]));
            let upper = open_share(ring.map(|corner| corners[corner | along]));
            let middle = open_share(ring.map(|corner| 0.5 * (corners[corner] + corners[corner | along])));
            cell.apertures[2 * axis] = lower;
            cell.apertures[2 * axis + 1] = upper;
            // Simpson's rule along each axis gives the volume, and the three are averaged.
            cell.volume += (lower + 4.0 * middle + upper) / 18.0;
        }
        cell
    }

    /// The area of its wall times the normal that points into the pore. A closed surface has no net vector area.
    pub(crate) fn wall(&self) -> [f32; 3] {
        [0, 1, 2].map(|axis| self.apertures[2 * axis + 1] - self.apertures[2 * axis])
    }
}

/// The share of a square in which a function is positive, from its values on the `ring` of corners.
fn open_share(ring: [f32; 4]) -> f32 {
    let centre = 0.25 * ring.iter().sum::<f32>();
    0.25 * (0..4).map(|corner| triangle_share([ring[corner], ring[(corner + 1) % 4], centre])).sum::<f32>()
}

/// The same for a triangle, in which the function is linear.
fn triangle_share(values: [f32; 3]) -> f32 {
    // The corner whose sign differs from the others' is the tip of a similar triangle.
    let tip_share = |is_positive: bool| {
        let tip = values.iter().position(|&value| (value > 0.0) == is_positive).unwrap_or(0);
        let reach = |other: usize| values[tip] / (values[tip] - values[(tip + other) % 3]);
        reach(1) * reach(2)
    };
    match values.iter().filter(|&&value| value > 0.0).count() {
        0 => 0.0,
        1 => tip_share(true),
        2 => 1.0 - tip_share(false),
        _ => 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::CutCell;

    #[test]
    fn a_plane_through_three_corners_cuts_off_a_sixth() {
        let cell = CutCell::new(std::array::from_fn(|corner| 1.0 - corner.count_ones() as f32));
        assert!((cell.volume - 1.0 / 6.0).abs() < 1e-6);
        assert!(cell.wall().iter().all(|part| (part + 0.5).abs() < 1e-6), "{cell:?}");
    }
}
