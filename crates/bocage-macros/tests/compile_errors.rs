//! What the compiler says of a wrong grammar, and of a wrong use of a right one.
//!
//! Each file is one run of the compiler, so related cases share a file. No case is meant to build,
//! which lets trybuild stop at `cargo check`.

#[test]
fn mistakes_are_found_when_the_program_is_compiled() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
