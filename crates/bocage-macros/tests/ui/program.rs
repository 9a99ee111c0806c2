#[bocage::typed(source = "E: @add left=E '+' right=E | @negate '-' value=E | @one '1';")]
mod sums {}

use sums::E;

fn with_a_wrong_name(negate: sums::e::Negate<'_>) -> E<'_> {
    negate.vlaue()
}

fn with_a_forgotten_case(e: E<'_>) {
    match e {
        E::Add(_) | E::One(_) => {}
    }
}

fn main() {}
