//! Ways to drive the stages other than parsing one whole text.

pub(crate) mod complete;
pub(crate) mod feed;
pub(crate) mod find;
pub(crate) mod parse_tokens;
pub(crate) mod recover;
pub(crate) mod tracker;
