//! Evaluation. The tree is walked once for a whole batch of points, so interpreting it costs little per point.

use multiversion::multiversion;

use crate::tree::{Binary, Node, Unary};
use crate::{Formula, Number, noise};

/// The most points that [`Formula::batch`] takes at once.
pub const BATCH: usize = 64;

impl Formula {
    /// The value at one point. `point` numbers it, for `noise()`.
    pub fn value<D: Number>(&self, variables: &[D], point: u64) -> D {
        self.root.value(variables, point)
    }

    /// The values at up to [`BATCH`] points. `variables` holds the first point's variables, then the second's, and so on.
    pub fn batch<D: Number>(&self, variables: &[D], out: &mut [D]) {
        self.root.evaluate::<D, BATCH>(variables, 0, out);
    }
}

impl Node {
    pub(crate) fn value<D: Number>(&self, variables: &[D], point: u64) -> D {
        let mut out = [D::zero()];
        self.evaluate::<D, 1>(variables, point, &mut out);
        out[0]
    }

    fn evaluate<D: Number, const POINTS: usize>(&self, variables: &[D], first_point: u64, out: &mut [D]) {
        let operand = |node: &Self, out: &mut [D]| node.evaluate::<D, POINTS>(variables, first_point, out);
        let len = out.len();
        match self {
            Self::Constant(value) => out.fill(D::from(*value)),
            Self::Variable(_) if variables.len() == len => out.copy_from_slice(variables),
            Self::Variable(variable) => {
                let points = variables.chunks_exact(variables.len() / len);
                out.iter_mut().zip(points).for_each(|(out, point)| *out = point[*variable]);
            }
            Self::Noise { seed, stream } => {
                out.iter_mut().zip(first_point..).for_each(|(out, point)| *out = D::from(noise(*seed, *stream, point)));
            }
            Self::Unary(function, inner) => {
                operand(inner, out);
                function.apply(out);
            }
            Self::Chain(first, rest) => {
                operand(first, out);
                for (operator, node) in rest {
                    // A plain number has no derivatives to carry along, and needs no buffer.
                    match (operator, node) {
                        (Binary::Add, &Self::Constant(value)) => each(out, |x| x + value),
                        (Binary::Subtract, &Self::Constant(value)) => each(out, |x| x - value),
                        (Binary::Multiply, &Self::Constant(value)) => each(out, |x| x * value),
                        _ => {
                            let mut right = [D::zero(); POINTS];
                            operand(node, &mut right[..len]);
                            operator.apply(out, &right);
                        }
                    }
                }
            }
            Self::If(operands) => {
                let [mut yes, mut no] = [[D::zero(); POINTS]; 2];
                operand(&operands[0], out);
                operand(&operands[1], &mut yes[..len]);
                operand(&operands[2], &mut no[..len]);
                for ((out, yes), no) in out.iter_mut().zip(yes).zip(no) {
                    *out = unless_nan(*out, *out, if out.re() == 0.0 { no } else { yes });
                }
            }
        }
    }
}

impl Unary {
    fn apply<D: Number>(self, values: &mut [D]) {
        match self {
            Self::Negate => each(values, |x| -x),
            Self::Sin => each(values, |x| x.sin()),
            Self::Cos => each(values, |x| x.cos()),
            Self::Tan => each(values, |x| x.tan()),
            Self::Atan => each(values, |x| x.atan()),
            Self::Tanh => each(values, tanh),
            Self::Exp => each(values, |x| x.exp()),
            Self::Ln => each(values, |x| x.ln()),
            Self::Sqrt => each(values, |x| x.sqrt()),
            Self::Abs => each(values, |x| if x.re() < 0.0 { -x } else { x }),
            Self::Power(2.0) => each(values, |x| x * x),
            Self::Power(exponent) if exponent.fract() == 0.0 && exponent.abs() <= 1024.0 => {
                each(values, |x| whole_power(x, exponent as i32));
            }
            Self::Power(exponent) => each(values, |x| x.powf(exponent)),
        }
    }
}

impl Binary {
    fn apply<D: Number>(self, left: &mut [D], right: &[D]) {
        let compare = |left: &mut [D], holds: fn(&f64, &f64) -> bool| {
            each_pair(left, right, |a, b| unless_nan(a, b, D::from(f64::from(holds(&a.re(), &b.re())))));
        };
        match self {
            Self::Add => each_pair(left, right, |a, b| a + b),
            Self::Subtract => each_pair(left, right, |a, b| a - b),
            Self::Multiply => each_pair(left, right, |a, b| a * b),
            Self::Divide => each_pair(left, right, |a, b| a / b),
            Self::Power => each_pair(left, right, |a, b| a.powd(b)),
            Self::Atan2 => each_pair(left, right, |a, b| a.atan2(b)),
            Self::Min => each_pair(left, right, |a, b| unless_nan(a, b, if a.re() <= b.re() { a } else { b })),
            Self::Max => each_pair(left, right, |a, b| unless_nan(a, b, if a.re() >= b.re() { a } else { b })),
            Self::Less => compare(left, f64::lt),
            Self::LessOrEqual => compare(left, f64::le),
            Self::Greater => compare(left, f64::gt),
            Self::GreaterOrEqual => compare(left, f64::ge),
            Self::Equal => compare(left, f64::eq),
            Self::NotEqual => compare(left, f64::ne),
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn each<D: Copy, F: Fn(D) -> D>(values: &mut [D], function: F) {
    for value in values {
        *value = function(*value);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn each_pair<D: Copy, F: Fn(D, D) -> D>(left: &mut [D], right: &[D], function: F) {
    for (left, right) in left.iter_mut().zip(right) {
        *left = function(*left, *right);
    }
}

/// A choice must not hide that what it was made on has no value.
fn unless_nan<D: Number>(a: D, b: D, chosen: D) -> D {
    if a.re().is_nan() || b.re().is_nan() { D::from(f64::NAN) } else { chosen }
}

/// tanh from an exponential that cannot overflow, so that its derivatives stay finite far from zero.
fn tanh<D: Number>(x: D) -> D {
    let sign = x.re().signum();
    let decay = (x * (-2.0 * sign)).exp_m1();
    decay / (decay + 2.0) * -sign
}

/// A power by repeated squaring, whose derivatives are exact at zero.
fn whole_power<D: Number>(base: D, exponent: i32) -> D {
    let (mut square, mut remaining, mut product) = (base, exponent.unsigned_abs(), D::one());
    while remaining > 0 {
        if remaining % 2 == 1 {
            product *= square;
        }
        (square, remaining) = (square * square, remaining / 2);
    }
    if exponent < 0 { product.recip() } else { product }
}
