//! The types of an array's elements.

#[derive(Clone, Copy)]
enum Kind {
    Boolean,
    Signed,
    Unsigned,
    Float,
}

/// Each type's code, and its other names.
const TYPES: [(&[&str], Kind, usize); 12] = [
    (&["b1", "?", "bool"], Kind::Boolean, 1),
    (&["i1", "b", "int8"], Kind::Signed, 1),
    (&["i2", "h", "int16"], Kind::Signed, 2),
    (&["i4", "i", "int32"], Kind::Signed, 4),
    (&["i8", "q", "int64"], Kind::Signed, 8),
    (&["u1", "B", "uint8"], Kind::Unsigned, 1),
    (&["u2", "H", "uint16"], Kind::Unsigned, 2),
    (&["u4", "I", "uint32"], Kind::Unsigned, 4),
    (&["u8", "Q", "uint64"], Kind::Unsigned, 8),
    (&["f2", "e", "float16"], Kind::Float, 2),
    (&["f4", "f", "float32"], Kind::Float, 4),
    (&["f8", "d", "float64"], Kind::Float, 8),
];

/// A type of number, and its byte order.
#[derive(Clone, Copy)]
pub struct Element {
    kind: Kind,
    /// In bytes.
    pub size: usize,
    is_big_endian: bool,
}

impl Element {
    /// The type that NumPy calls `name`, such as `<u2`.
    pub fn named(name: &str) -> Result<Self, String> {
        let code = name.strip_prefix(['<', '>', '=', '|']).unwrap_or(name);
        let &(_, kind, size) = TYPES
            .iter()
            .find(|(names, ..)| names.contains(&code))
            .ok_or_else(|| format!("holds the type '{name}'; save it as float64, float32 or integers"))?;
        let is_big_endian = name.starts_with('>') || (!name.starts_with('<') && cfg!(target_endian = "big"));
        Ok(Self { kind, size, is_big_endian })
    }

    /// The number in one element's bytes.
    #[inline]
    pub fn value(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (Kind::Boolean, _) => f64::from(bits != 0),
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Kind::Float, 2) => half(bits as u16),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }
}

/// IEEE 754 binary16: a sign, five bits of exponent with a bias of 15, and ten of fraction.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}
