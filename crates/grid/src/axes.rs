//! Axes, boundaries and the padded layout that all fields share.

use mixflow_team::Team;

/// The names of the axes, in order.
pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// What closes both ends of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// Nothing crosses, and the fluid sticks.
    Wall,
    /// Nothing crosses, and the fluid slides freely.
    Slip,
    /// The ends are joined.
    Periodic,
}

/// Why axes do not make a grid.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// There are no axes, or more than three.
    #[error("a domain has 1, 2 or 3 axes, not {0}")]
    Dimensions(usize),
    /// An axis has no cells, or its length is not a positive number.
    #[error("the {0} axis needs at least one cell and a positive size")]
    Empty(&'static str),
    /// The cells cannot be counted in a `usize`.
    #[error("the grid has too many cells")]
    TooLarge,
}

/// One direction of a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    /// The number of cells.
    pub cells: usize,
    /// The distance between the two ends.
    pub length: f64,
    /// The coordinate of the lower end.
    pub origin: f64,
    /// What closes the ends.
    pub boundary: Boundary,
    /// The position among the grid's axes: 0 for x.
    pub index: usize,
    pub(crate) stride: usize,
    pub(crate) inverse_spacing: f64,
    /// The number of parts that ranks cut it into, and the one that this rank has.
    pub(crate) parts: usize,
    pub(crate) part: usize,
    /// That part's first cell, and its number of cells.
    pub(crate) first: usize,
    pub(crate) held: usize,
}

impl Axis {
    /// An axis to pass to [`Grid::new`].
    pub fn new(cells: usize, length: f64, origin: f64, boundary: Boundary) -> Self {
        let inverse_spacing = cells as f64 / length;
        Self {
            cells,
            length,
            origin,
            boundary,
            index: 0,
            stride: 0,
            inverse_spacing,
            parts: 1,
            part: 0,
            first: 0,
            held: cells,
        }
    }

    /// The width of a cell.
    #[inline]
    pub fn spacing(self) -> f64 {
        self.length / self.cells as f64
    }

    /// The coordinate of the centre of cell `cell`.
    pub fn centre(self, cell: usize) -> f64 {
        self.origin + (cell as f64 + 0.5) * self.spacing()
    }

    /// The coordinate of the face below cell `cell`.
    pub fn face(self, cell: usize) -> f64 {
        self.origin + cell as f64 * self.spacing()
    }

    /// Whether the ends are joined.
    pub fn is_periodic(self) -> bool {
        self.boundary == Boundary::Periodic
    }

    /// The next cell along the axis, upwards or not, unless that is outside the box.
    #[inline]
    pub fn step(self, mut cell: [usize; 3], is_up: bool) -> Option<[usize; 3]> {
        let own = &mut cell[self.index];
        let last = self.cells - 1;
        *own = match (is_up, *own) {
            (true, own) if own < last => own + 1,
            (false, own) if own > 0 => own - 1,
            _ if self.is_periodic() => last - *own,
            _ => return None,
        };
        Some(cell)
    }

    /// The coordinate inside the box that stands for `coordinate`. Only a periodic axis changes it.
    pub fn wrap(self, coordinate: f64) -> f64 {
        if self.is_periodic() { self.origin + (coordinate - self.origin).rem_euclid(self.length) } else { coordinate }
    }

    /// `x`, `y` or `z`.
    pub fn name(self) -> &'static str {
        AXIS_NAMES[self.index]
    }
}

/// A box of equal cells. The last axis is contiguous in memory, as in NumPy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// Axes past `dimensions` have one cell, no stride and no inverse spacing, so differences along them vanish.
    pub(crate) axes: [Axis; 3],
    pub(crate) dimensions: usize,
    pub(crate) padded_len: usize,
    /// See [`Grid::team`].
    pub(crate) team: Team,
    /// See [`Grid::depth`].
    pub(crate) depth: Option<f64>,
}

impl Grid {
    /// The grid spanned by `axes`, which this process works on alone.
    pub fn new(axes: &[Axis]) -> Result<Self, GridError> {
        if !(1..=3).contains(&axes.len()) {
            return Err(GridError::Dimensions(axes.len()));
        }
        let absent = Axis { inverse_spacing: 0.0, ..Axis::new(1, 1.0, -0.5, Boundary::Slip) };
        let mut grid =
            Self { axes: [absent; 3], dimensions: axes.len(), padded_len: 1, team: Team::ALONE, depth: None };
        for (index, axis) in axes.iter().enumerate().rev() {
            let axis = Axis::new(axis.cells, axis.length, axis.origin, axis.boundary);
            if axis.cells == 0 || axis.length <= 0.0 || !(axis.length + axis.origin + axis.inverse_spacing).is_finite()
            {
                return Err(GridError::Empty(AXIS_NAMES[index]));
            }
            grid.axes[index] = Axis { index, stride: grid.padded_len, ..axis };
            grid.padded_len = grid.padded_len.checked_mul(axis.cells.saturating_add(2)).ok_or(GridError::TooLarge)?;
        }
        Ok(grid)
    }

    /// The same 2D grid as a Hele-Shaw cell: the gap between two plates that are `depth` apart.
    #[must_use]
    pub fn with_depth(self, depth: Option<f64>) -> Self {
        Self { depth, ..self }
    }

    /// The distance between the plates of a Hele-Shaw cell, if it is one.
    pub fn depth(&self) -> Option<f64> {
        self.depth
    }

    /// 12/depth²: the force of those plates on a unit volume, over the viscosity and the mean velocity between them.
    pub fn plate_drag(&self) -> f64 {
        self.depth.map_or(0.0, |depth| 12.0 / (depth * depth))
    }

    /// 1, 2 or 3.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The axes, x first.
    #[inline]
    pub fn axes(&self) -> impl DoubleEndedIterator<Item = Axis> + ExactSizeIterator + Clone + use<> {
        self.axes.into_iter().take(self.dimensions)
    }

    /// The axes other than `axis`.
    #[inline]
    pub fn across(&self, axis: Axis) -> impl Iterator<Item = Axis> + use<> {
        self.axes().filter(move |other| other.index != axis.index)
    }

    /// The axis at `index`.
    #[inline]
    pub fn axis(&self, index: usize) -> Axis {
        self.axes[..self.dimensions][index]
    }

    /// The number of cells along each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.axes().map(|axis| axis.cells).collect()
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.axes().map(|axis| axis.cells).product()
    }

    /// The volume of one cell: a length in 1D, and an area in 2D unless the grid has a depth.
    pub fn cell_volume(&self) -> f64 {
        self.axes().map(Axis::spacing).product::<f64>() * self.depth.unwrap_or(1.0)
    }

    /// The width of a cell along the axis where it is least.
    pub fn finest_spacing(&self) -> f64 {
        self.axes().map(Axis::spacing).fold(f64::INFINITY, f64::min)
    }

    /// The width of a cell along the axis where it is greatest, of those that have more than one cell.
    pub fn coarsest_spacing(&self) -> f64 {
        self.axes().filter(|axis| axis.cells > 1).map(Axis::spacing).fold(self.finest_spacing(), f64::max)
    }

    /// The longest side of the box.
    pub fn longest_side(&self) -> f64 {
        self.axes().map(|axis| axis.length).fold(0.0, f64::max)
    }

    /// The number of values that a field stores on this rank, ghosts included.
    pub fn padded_len(&self) -> usize {
        self.padded_len
    }

    /// The indices of the cell that is `number`-th in row-major order. Absent axes have index 0.
    #[inline]
    pub fn cell(&self, number: usize) -> [usize; 3] {
        let [_, ny, nz] = self.axes.map(|axis| axis.cells);
        [number / (ny * nz), number / nz % ny, number % nz]
    }

    /// The inverse of [`Grid::cell`].
    #[inline]
    pub fn number(&self, cell: [usize; 3]) -> usize {
        (cell[0] * self.axes[1].cells + cell[1]) * self.axes[2].cells + cell[2]
    }

    /// The coordinates of a cell's centre. Absent axes have coordinate 0.
    pub fn centre(&self, cell: [usize; 3]) -> [f64; 3] {
        std::array::from_fn(|index| self.axes[index].centre(cell[index]))
    }

    /// The middle of the box.
    pub fn middle(&self) -> [f64; 3] {
        self.axes.map(|axis| axis.origin + 0.5 * axis.length)
    }

    /// Where a field stores `cell`, or the face below it. It must lie in this rank's part.
    pub fn offset(&self, cell: [usize; 3]) -> usize {
        (0..3).map(|index| (cell[index] + 1 - self.axes[index].first) * self.axes[index].stride).sum()
    }

    /// The contiguous axis.
    #[inline]
    pub(crate) fn last_axis(&self) -> Axis {
        self.axes[self.dimensions - 1]
    }
}
