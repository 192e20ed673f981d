//! The parsed form of an expression.

use crate::special::{OfOne, OfTwo};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Constant(f64),
    Variable(usize),
    Noise {
        seed: u64,
        stream: u64,
    },
    Unary(Unary, Box<Node>),
    /// A first operand and the operations applied to it from left to right. A long sum is flat, not deep.
    Chain(Box<Node>, Vec<(Binary, Node)>),
    If(Box<[Node; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Negate,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    Exp,
    Ln,
    /// The logarithm, continued below this floor.
    ContinuedLn(f64),
    Sqrt,
    Abs,
    Special(OfOne),
    /// A constant exponent. It needs no logarithm, so the base may be zero or negative.
    Power(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Special(OfTwo),
}

impl Node {
    /// Replaces a node whose operands are all constants by its value.
    pub(crate) fn folded(self) -> Self {
        let is_constant = |node: &Self| matches!(node, Self::Constant(_));
        let can_fold = match &self {
            Self::Unary(_, operand) => is_constant(operand),
            Self::Chain(first, rest) => is_constant(first) && rest.iter().all(|(_, operand)| is_constant(operand)),
            Self::If(operands) => operands.iter().all(is_constant),
            _ => false,
        };
        if can_fold { Self::Constant(self.value(&[], 0)) } else { self }
    }

    /// A leading constant trades places with the next operand where that changes no bit, since it costs less there.
    pub(crate) fn chain(mut first: Self, mut rest: Vec<(Binary, Self)>) -> Self {
        if let (Self::Constant(_), Some((operator @ (Binary::Add | Binary::Subtract | Binary::Multiply), second))) =
            (&first, rest.first_mut())
        {
            std::mem::swap(&mut first, second);
            if matches!(operator, Binary::Subtract) {
                (first, *operator) = (Self::Unary(Unary::Negate, Box::new(first)).folded(), Binary::Add);
            }
        }
        if rest.is_empty() { first } else { Self::Chain(Box::new(first), rest).folded() }
    }
}
