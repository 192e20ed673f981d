//! The range of an axis and its round values, for numbers of any size.

/// Over fewer decades than this, a logarithmic axis has evenly spaced values.
const FEW_DECADES: f64 = 0.7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    low: f64,
    high: f64,
    /// If so, the ends are logarithms.
    is_log: bool,
}

impl Scale {
    /// The range of the `values` that can be shown, widened on each side by a `margin` that is a fraction of it.
    pub(crate) fn covering(values: impl IntoIterator<Item = f64>, is_log: bool, margin: f64) -> Self {
        let shown = values
            .into_iter()
            .map(|value| if is_log { value.log10() } else { value })
            .filter(|value| value.is_finite());
        let (low, high) =
            shown.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 0.0));
        let size = low.abs().max(high.abs());
        // A range that is only rounding is shown as the constant that it is.
        let pad = match high - low {
            range if range > 1e-11 * size && range > 1e-290 => margin * range,
            _ if is_log || size < 1e-280 => 1.0,
            _ => 0.05 * size,
        };
        Self { low: low - pad, high: high + pad, is_log }
    }

    /// Where `value` lies: 0 at the low end and 1 at the high end. It is not finite for a value that cannot be shown.
    pub(crate) fn fraction(self, value: f64) -> f64 {
        (if self.is_log { value.log10() } else { value } - self.low) / (self.high - self.low)
    }

    /// The inverse of [`Scale::fraction`].
    pub(crate) fn value(self, fraction: f64) -> f64 {
        let value = self.low + fraction * (self.high - self.low);
        if self.is_log { 10f64.powf(value) } else { value }
    }

    /// The greatest absolute value.
    pub(crate) fn magnitude(self) -> f64 {
        self.value(0.0).abs().max(self.value(1.0).abs())
    }

    /// Whether its round values are [powers of ten](Scale::decades), and not [evenly spaced](Scale::multiples).
    pub(crate) fn spans_decades(self) -> bool {
        self.is_log && self.high - self.low > FEW_DECADES
    }

    /// About `most` round values at the most, each as its leading digit and its power of ten.
    pub(crate) fn decades(self, most: usize) -> Vec<(u32, i32)> {
        let range = self.high - self.low;
        let digits: &[u32] = if 3.0 * range < most as f64 || range < 1.5 { &[1, 2, 5] } else { &[1] };
        let stride = (range / most as f64).ceil() as i32;
        let powers = (self.low.floor() as i32..=self.high.ceil() as i32).filter(|power| power % stride == 0);
        let values = powers.flat_map(|power| digits.iter().map(move |&digit| (digit, power)));
        let is_inside = |&(digit, power): &(u32, i32)| {
            (self.low - 1e-9..=self.high + 1e-9).contains(&(f64::from(digit).log10() + f64::from(power)))
        };
        values.filter(is_inside).collect()
    }

    /// The multiples within the range of 1, 2 or 5 times a power of ten, and that power. They divide it into no more than
    /// `most` parts, unless that would leave fewer than two of them.
    pub(crate) fn multiples(self, most: usize) -> (Vec<f64>, i32) {
        let [low, high] = [0.0, 1.0].map(|fraction| self.value(fraction));
        let finest = ((high - low) / most as f64).log10().floor() as i32;
        let mut chosen = (Vec::new(), finest);
        for (digit, power) in [(1.0, finest), (2.0, finest), (5.0, finest), (1.0, finest + 1)] {
            let step = digit * 10f64.powi(power);
            let counts = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
            let values: Vec<_> = counts.take(20 * most).map(|count| count as f64 * step).collect();
            if values.len() < 2 {
                break;
            }
            chosen = (values, power);
            if (high - low) / step <= most as f64 + 1e-9 {
                break;
            }
        }
        chosen
    }
}
