//! A recursive-descent parser. From loosest to tightest: comparisons, `+ -`, `* /`, signs, powers.

use crate::token::{self, Token};
use crate::tree::{Binary, Node, Unary};
use crate::{Formula, FormulaError, Scope, suggestion};

/// The deepest nesting that is accepted. It keeps parsing and evaluation within a thread's stack.
pub const MAX_DEPTH: usize = 100;
/// The longest expression that is accepted, in bytes.
const MAX_LENGTH: usize = 100_000;

const LEVELS: [&[(&str, Binary)]; 3] = [
    &[
        ("<", Binary::Less),
        ("<=", Binary::LessOrEqual),
        (">", Binary::Greater),
        (">=", Binary::GreaterOrEqual),
        ("==", Binary::Equal),
        ("!=", Binary::NotEqual),
    ],
    &[("+", Binary::Add), ("-", Binary::Subtract)],
    &[("*", Binary::Multiply), ("/", Binary::Divide)],
];

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Atan2,
    Extreme(Binary),
    If,
    Noise,
}

const FUNCTIONS: [(&str, Function); 15] = [
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("atan", Function::Unary(Unary::Atan)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Ln)),
    ("ln", Function::Unary(Unary::Ln)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("abs", Function::Unary(Unary::Abs)),
    ("atan2", Function::Atan2),
    ("min", Function::Extreme(Binary::Min)),
    ("max", Function::Extreme(Binary::Max)),
    ("if", Function::If),
    ("noise", Function::Noise),
];

/// Whether `name` is `pi` or a function.
pub fn is_reserved(name: &str) -> bool {
    name == "pi" || FUNCTIONS.iter().any(|(function, _)| *function == name)
}

impl Formula {
    /// Parses `text`, in which the names of `scope` may appear.
    pub fn parse(text: &str, scope: &Scope) -> Result<Self, FormulaError> {
        if text.len() > MAX_LENGTH {
            return Err(FormulaError {
                position: 0,
                cause: format!("it is longer than the limit of {MAX_LENGTH} bytes"),
            });
        }
        let mut parser = Parser { tokens: token::split(text)?, next: 0, depth: 0, scope };
        let root = parser.level(0)?;
        match parser.peek() {
            Token::End => Ok(Self { root }),
            _ => Err(parser.unexpected("an operator (a quantity with a unit must be a parameter)")),
        }
    }
}

struct Parser<'a> {
    tokens: Vec<(usize, Token)>,
    next: usize,
    depth: usize,
    scope: &'a Scope<'a>,
}

type Parsed = Result<Node, FormulaError>;

impl Parser<'_> {
    fn level(&mut self, level: usize) -> Parsed {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        let (first, mut rest) = (self.level(level + 1)?, Vec::new());
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.accept(symbol)) {
            if level == 0 && !rest.is_empty() {
                return Err(self.error(self.next - 1, "comparisons do not chain; write (a < b)*(b < c)".into()));
            }
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(Node::chain(first, rest))
    }

    /// Every recursion passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.error(self.next, format!("it is nested deeper than the limit of {MAX_DEPTH}")));
        }
        let node = if self.accept("-") {
            Node::Unary(Unary::Negate, Box::new(self.signed()?)).folded()
        } else if self.accept("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(node)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.accept("^") {
            return Ok(base);
        }
        Ok(match self.signed()? {
            Node::Constant(exponent) => Node::Unary(Unary::Power(exponent), Box::new(base)).folded(),
            exponent => Node::chain(base, vec![(Binary::Power, exponent)]),
        })
    }

    fn atom(&mut self) -> Parsed {
        let (at, token) = (self.next, self.peek().clone());
        if matches!(token, Token::End) || matches!(token, Token::Symbol(symbol) if symbol != "(") {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.next += 1;
        match token {
            Token::Number(value) => Ok(Node::Constant(value)),
            Token::Name(name) if self.accept("(") => self.call(&name, at),
            Token::Name(name) => self.name(&name, at),
            _ => {
                let inner = self.level(0)?;
                if self.accept(")") { Ok(inner) } else { Err(self.unexpected("`)`")) }
            }
        }
    }

    fn name(&self, name: &str, at: usize) -> Parsed {
        let Scope { variables, constants, .. } = self.scope;
        if let Some(variable) = variables.iter().position(|known| *known == name) {
            Ok(Node::Variable(variable))
        } else if let Some((_, value)) = constants.iter().find(|(known, _)| known == name) {
            Ok(Node::Constant(*value))
        } else if name == "pi" || name == "π" {
            Ok(Node::Constant(std::f64::consts::PI))
        } else if is_reserved(name) {
            Err(self.error(at, format!("`{name}` is a function and needs parentheses")))
        } else {
            let constants = constants.iter().map(|(name, _)| name.as_str());
            let known: Vec<_> = variables.iter().copied().chain(constants).chain(["pi"]).collect();
            Err(self.error(at, format!("the name `{name}` is unknown (known here: {})", known.join(", "))))
        }
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let hint = suggestion(name, FUNCTIONS.map(|(known, _)| known));
            return Err(self.error(at, format!("the function `{name}` is unknown{}", hint.trim_end_matches('?'))));
        };
        let mut arguments = Vec::new();
        while !self.accept(")") {
            if !arguments.is_empty() && !self.accept(",") {
                return Err(self.unexpected("`,` or `)`"));
            }
            arguments.push(self.level(0)?);
        }
        let count = arguments.len();
        let takes = |what: &str| self.error(at, format!("`{name}` takes {what}, but has {count}"));
        let fold = |mut arguments: Vec<Node>, operator| {
            Node::chain(arguments.remove(0), arguments.into_iter().map(|operand| (operator, operand)).collect())
        };
        match function {
            Function::Unary(unary) if count == 1 => Ok(Node::Unary(unary, Box::new(arguments.remove(0))).folded()),
            Function::Unary(_) => Err(takes("one argument")),
            Function::Atan2 if count == 2 => Ok(fold(arguments, Binary::Atan2)),
            Function::Atan2 => Err(takes("two arguments")),
            Function::Extreme(operator) if count >= 2 => Ok(fold(arguments, operator)),
            Function::Extreme(_) => Err(takes("at least two arguments")),
            Function::If => Ok(Node::If(arguments.try_into().map_err(|_| takes("three arguments"))?).folded()),
            Function::Noise => self.noise(&arguments, at),
        }
    }

    fn noise(&self, arguments: &[Node], at: usize) -> Parsed {
        let seed = self.scope.noise_seed.ok_or_else(|| self.error(at, "`noise` serves only initial fields".into()))?;
        match arguments {
            [] => Ok(Node::Noise { seed, stream: 0 }),
            // The sign bit keeps noise(0) apart from noise().
            [Node::Constant(stream)] => Ok(Node::Noise { seed, stream: (-(stream + 0.0)).to_bits() }),
            _ => Err(self.error(at, "`noise` takes nothing, or one constant".into())),
        }
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.next].1
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let found = matches!(self.peek(), Token::Symbol(next) if *next == symbol);
        self.next += usize::from(found);
        found
    }

    fn unexpected(&self, expected: &str) -> FormulaError {
        let follows_number = self.next > 0 && matches!(self.tokens[self.next - 1].1, Token::Number(_));
        let found = match self.peek() {
            Token::Symbol(",") if follows_number => "a decimal comma; write a point".into(),
            Token::Symbol(symbol) => format!("`{symbol}`"),
            Token::Name(name) => format!("`{name}`"),
            Token::Number(value) => format!("`{value}`"),
            Token::End => "the end".into(),
        };
        self.error(self.next, format!("expected {expected}, but found {found}"))
    }

    fn error(&self, token: usize, cause: String) -> FormulaError {
        FormulaError { position: self.tokens[token].0, cause }
    }
}
