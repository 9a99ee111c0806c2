//! The recognizers.

pub(crate) mod futures;
pub(crate) mod guide;
pub(crate) mod lr;
pub(crate) mod reader;
pub(crate) mod sets;
pub(crate) mod span;
