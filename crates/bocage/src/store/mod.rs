//! What the engines write and later stages read: tokens, records, islands and their arena.

pub(crate) mod arena;
pub(crate) mod extras;
pub(crate) mod islands;
pub(crate) mod lattice;
pub(crate) mod links;
pub(crate) mod record;
