//! What a grammar carries for its user.

use crate::Location;

/// The key of the data that says what messages call a rule or terminal.
pub(crate) const LABEL: &str = "label";

/// What rules and terminals carry that does not bear on parsing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub action: Option<String>,
    pub data: Vec<(String, Datum)>,
    pub location: Option<Location>,
}

impl Notes {
    pub(crate) fn get(&self, key: &str) -> Option<&Datum> {
        self.data.iter().rev().find(|(name, _)| name == key).map(|(_, datum)| datum)
    }

    pub fn label(&self) -> Option<&str> {
        self.get(LABEL)?.as_str()
    }
}

/// A value of the user's `key: value` data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// A whole number.
    Int(i64),
    /// A number with a fraction or an exponent.
    Float(f64),
    /// `true` or `false`.
    Bool(bool),
    /// A quoted string.
    Text(String),
}

impl Datum {
    /// The value if it is a number of either kind.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// The value if it is a string.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

macro_rules! datum_from {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Datum {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
datum_from!(i32 => Int, i64 => Int, f64 => Float, bool => Bool, &str => Text, String => Text);
