//! What every stage uses: ids, flat storage, errors, limits and the settings that go by name.

pub(crate) mod error;
pub(crate) mod flat;
pub(crate) mod ids;
pub(crate) mod limits;
pub(crate) mod lines;
pub(crate) mod options;
pub(crate) mod place;
pub(crate) mod tuning;
pub(crate) mod vectors;
pub(crate) mod wide;
