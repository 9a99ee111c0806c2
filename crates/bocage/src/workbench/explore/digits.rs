//! A row of numbers as text: five bits to a character, the lowest first.

use std::fmt;

/// The first half ends a number, and the second half goes on.
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// It displays as a JSON string.
#[derive(Default)]
pub(super) struct Digits(String);

impl Digits {
    pub fn push(&mut self, mut number: usize) {
        while number >= 32 {
            self.0.push(DIGITS[32 + number % 32].into());
            number /= 32;
        }
        self.0.push(DIGITS[number].into());
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0)
    }
}
