//! The benchmarks' inputs, their stopwatch, and the peers that parse the inputs too.

pub mod inputs;
#[cfg(feature = "peers")]
pub mod lexers;
#[cfg(feature = "peers")]
pub mod peers;
pub mod prose;
pub mod stopwatch;
pub mod treebank;
pub mod walks;
