//! The benchmarks' inputs, and the peers that parse them too.

pub mod inputs;
#[cfg(feature = "peers")]
pub mod peers;
