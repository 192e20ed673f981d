//! Dual numbers that carry the whole gradient and Hessian of a function of two or three variables.
//!
//! The scalar dual numbers of `num_dual` need one evaluation for each entry of a Hessian, and each repeats every
//! logarithm. Its vector ones test each derivative for zero at run time, and gain nothing with three variables. So the
//! types here give only the chain, product and quotient rules, and its macros derive all other operations from those.

use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

// Its macros call one another, and name these traits, without a path.
use num_dual::*;
use num_traits::{FloatConst, FromPrimitive, Inv, Num, One, Signed, Zero};

/// Defines a number from the names of its first derivatives, and of each second derivative with its two variables.
macro_rules! second_order {
    ($(#[$doc:meta])* $name:ident: [$($first:ident),+], [$($second:ident = $a:ident $b:ident),+]) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<T> {
            pub(crate) re: T,
            $(pub(crate) $first: T,)+
            $(pub(crate) $second: T,)+
        }

        impl<T: DualNum> $name<T> {
            #[inline]
            #[allow(clippy::too_many_arguments, reason = "the macros of num_dual pass the parts one by one")]
            pub(crate) fn new(re: T, $($first: T,)+ $($second: T),+) -> Self {
                Self { re, $($first,)+ $($second),+ }
            }

            #[inline]
            fn from_re(re: T) -> Self {
                Self { re, $($first: T::zero(),)+ $($second: T::zero()),+ }
            }

            /// f(u), from f and its two derivatives at u: f_ab = f′u_ab + f″u_a u_b.
            #[inline]
            fn chain_rule(&self, value: T, slope: T, curvature: T) -> Self {
                Self {
                    re: value,
                    $($first: slope.clone() * &self.$first,)+
                    $($second: slope.clone() * &self.$second + curvature.clone() * &self.$a * &self.$b),+
                }
            }
        }

        /// (uv)_ab = u_ab v + u_a v_b + u_b v_a + u v_ab.
        impl<T: DualNum> Mul<&$name<T>> for &$name<T> {
            type Output = $name<T>;

            #[inline]
            fn mul(self, other: &$name<T>) -> $name<T> {
                $name {
                    re: self.re.clone() * &other.re,
                    $($first: self.$first.clone() * &other.re + self.re.clone() * &other.$first,)+
                    $($second: self.$second.clone() * &other.re
                        + self.$a.clone() * &other.$b
                        + self.$b.clone() * &other.$a
                        + self.re.clone() * &other.$second),+
                }
            }
        }

        /// q = u/v, from the product rule for u = qv.
        impl<T: DualNum> Div<&$name<T>> for &$name<T> {
            type Output = $name<T>;

            #[inline]
            fn div(self, other: &$name<T>) -> $name<T> {
                let inverse = other.re.recip();
                let re = self.re.clone() * &inverse;
                $(let $first = (self.$first.clone() - re.clone() * &other.$first) * &inverse;)+
                $(let $second = (self.$second.clone()
                    - $a.clone() * &other.$b
                    - $b.clone() * &other.$a
                    - re.clone() * &other.$second)
                    * &inverse;)+
                $name { re, $($first,)+ $($second),+ }
            }
        }

        impl<T: DualNum> fmt::Display for $name<T> {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                fmt::Debug::fmt(self, formatter)
            }
        }

        impl_second_derivatives!($name, [$($first,)+ $($second),+]);
        impl_dual!($name, [$($first,)+ $($second),+]);
    };
}

second_order! {
    /// A value with its first and second derivatives by two variables.
    SecondOrder2: [x, y], [xx = x x, yx = y x, yy = y y]
}

second_order! {
    /// A value with its first and second derivatives by three variables.
    SecondOrder3: [x, y, z], [xx = x x, yx = y x, yy = y y, zx = z x, zy = z y, zz = z z]
}
