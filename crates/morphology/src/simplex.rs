//! The part of a segment, a triangle or a tetrahedron in which a linear function is positive.

/// That part, and the level set that bounds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cut {
    /// Its share of the volume.
    pub(crate) share: f64,
    /// How fast that share grows as a constant is added to the function. By the coarea formula, this times the length of
    /// the gradient is the area of the level set over the volume of the simplex.
    pub(crate) growth: f64,
}

/// `values` are those at the corners, in ascending order.
///
/// The share is the integral of a B-spline that has them as its knots. So it follows from the shares of the two faces that
/// lack the lowest and the highest corner (Varsi, Pacific J. Math. 46, 1973).
pub(crate) fn cut(values: &[f64]) -> Cut {
    let last = values.len() - 1;
    let [lowest, highest] = [values[0], values[last]];
    if lowest > 0.0 {
        return Cut { share: 1.0, growth: 0.0 };
    }
    if highest <= 0.0 {
        return Cut { share: 0.0, growth: 0.0 };
    }
    let upper = cut(&values[1..]).share;
    let lower = cut(&values[..last]).share;
    let range = highest - lowest;
    Cut { share: (highest * upper - lowest * lower) / range, growth: last as f64 * (upper - lower) / range }
}

#[cfg(test)]
mod tests {
    use super::{Cut, cut};

    #[test]
    fn a_corner_that_is_cut_off_half_way_is_a_similar_simplex() {
        assert_eq!(cut(&[-1.0, 1.0]), Cut { share: 0.5, growth: 0.5 });
        assert_eq!(cut(&[-1.0, -1.0, 1.0]), Cut { share: 0.25, growth: 0.5 });
        assert_eq!(cut(&[-1.0, -1.0, -1.0, 1.0]), Cut { share: 0.125, growth: 0.375 });
        assert_eq!(cut(&[-1.0, -1.0, 1.0, 1.0]).share, 0.5);
    }
}
