//! Sizes and times as they are written in flags.

use std::{fmt, str::FromStr, time::Duration};

/// A number of bytes, such as `4096`, `64M` or `3GiB`. The units are powers of 1024.
#[derive(Clone, Copy, Debug)]
pub struct Bytes(pub usize);

const UNITS: [(&str, u32); 4] = [("T", 40), ("G", 30), ("M", 20), ("K", 10)];

impl Bytes {
    /// Reads a size of at most `most` bytes.
    pub fn up_to(most: u64) -> impl Fn(&str) -> Result<Self, String> + Clone {
        move |text| match text.parse()? {
            Self(size) if size as u64 > most => Err(format!("the most is {}", Self(most as usize))),
            size => Ok(size),
        }
    }
}

impl FromStr for Bytes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_uppercase();
        let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
        let scaled = |&(unit, shift)| Some((text.strip_suffix(unit)?, shift));
        let (number, shift) = UNITS.iter().find_map(scaled).unwrap_or((text, 0));
        match number.trim().parse::<f64>() {
            Ok(number) if number >= 0.0 => Ok(Self((number * (1u64 << shift) as f64) as usize)),
            _ => Err("expected a size such as 4096, 64M or 1.5G"),
        }
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|&&(_, shift)| self.0 > 0 && self.0.trailing_zeros() >= shift) {
            Some((unit, shift)) => write!(f, "{}{unit}", self.0 >> shift),
            None => write!(f, "{}", self.0),
        }
    }
}

/// Reads a number of seconds.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds such as 10 or 0.5")
}
