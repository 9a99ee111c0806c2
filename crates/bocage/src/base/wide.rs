//! Numbers that neither underflow nor overflow, for sums of products of many weights.

use std::ops::{Add, AddAssign, Mul};

/// A number that is not negative: `fraction` times [`BASE`] to the power `exponent`.
///
/// It adds several times faster than logarithms do, and whole numbers below 2^53 stay exact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    /// Zero, or from 1 up to `BASE`.
    fraction: f64,
    exponent: i64,
}

/// 2^256.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);
const LN_BASE: f64 = 256.0 * std::f64::consts::LN_2;
/// Far more than any input needs, and far less than sums of exponents can hold.
const MAX_EXPONENT: f64 = 1e9;

impl Wide {
    /// Its exponent is below any other, so that sums need not ask for it.
    pub const ZERO: Self = Self { fraction: 0.0, exponent: i64::MIN / 4 };
    pub const ONE: Self = Self { fraction: 1.0, exponent: 0 };

    /// `value` must be finite.
    pub fn new(value: f64) -> Self {
        if value <= 0.0 {
            return Self::ZERO;
        }
        let mut wide = Self { fraction: value, exponent: 0 };
        while wide.fraction < 1.0 {
            wide = Self { fraction: wide.fraction * BASE, exponent: wide.exponent - 1 };
        }
        wide.carried().carried().carried()
    }

    /// The number whose natural log is `ln`.
    #[inline]
    pub fn from_ln(ln: f64) -> Self {
        if ln == 0.0 {
            return Self::ONE;
        } else if ln == f64::NEG_INFINITY {
            return Self::ZERO;
        }
        let exponent = (ln / LN_BASE).floor().clamp(-MAX_EXPONENT, MAX_EXPONENT);
        let fraction = (ln - exponent * LN_BASE).exp().clamp(1.0, BASE);
        Self { fraction, exponent: exponent as i64 }.carried()
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.fraction == 0.0
    }

    pub fn ln(self) -> f64 {
        // Near 1, the log of a small number is more precise than a difference of two large logs.
        match self.exponent {
            -1 => (self.fraction / BASE).ln(),
            _ => self.fraction.ln() + self.exponent as f64 * LN_BASE,
        }
    }

    /// It may underflow or overflow.
    pub fn to_f64(self) -> f64 {
        let factor = if self.exponent < 0 { 1.0 / BASE } else { BASE };
        (0..self.exponent.unsigned_abs().min(8)).fold(self.fraction, |value, _| value * factor)
    }

    /// Its ratio to a number that is not zero. It may underflow or overflow.
    pub fn over(self, other: Self) -> f64 {
        let exponent = self.exponent - other.exponent;
        Self { fraction: self.fraction / other.fraction, exponent }.to_f64()
    }

    #[inline]
    fn carried(self) -> Self {
        match self.fraction >= BASE {
            true => Self { fraction: self.fraction / BASE, exponent: self.exponent + 1 },
            false => self,
        }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let fraction = self.fraction * other.fraction;
        if fraction == 0.0 {
            return Self::ZERO;
        }
        Self { fraction, exponent: self.exponent + other.exponent }.carried()
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let scaled = match large.exponent - small.exponent {
            0 => small.fraction,
            1 => small.fraction / BASE,
            _ => return large,
        };
        Self { fraction: large.fraction + scaled, ..large }.carried()
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
