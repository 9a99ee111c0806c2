//! The `bocage` command.

fn main() {}
