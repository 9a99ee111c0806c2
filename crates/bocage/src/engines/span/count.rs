//! Counts the trees of a sentence with no long numbers in the chart.
//!
//! One chart of floating-point numbers gives the count if it is small, and otherwise its length.
//! Further charts then give its remainders by enough moduli to put it together from them.

use std::cell::RefCell;

use bocage_grammar::SymbolId;
use hashbrown::HashMap;
use num_bigint::BigUint;

use super::{Sentence, SpanChart, Tables, rings::Ring};
use crate::{
    base::{
        limits::{Budget, Limit},
        wide::Wide,
    },
    compile::{Compiled, Crossing},
};

/// Below this, floating-point numbers count exactly.
const EXACT: f64 = (1_u64 << 53) as f64;

/// The number of trees of a sentence that has some.
pub(crate) fn count(
    tables: &Tables,
    compiled: &Compiled,
    sentence: &Sentence,
    budget: &Budget,
) -> Result<BigUint, Limit> {
    let ring = Roughly { compiled, paths: RefCell::default() };
    let chart = SpanChart::new(&ring, tables, compiled, sentence, &mut budget.clone())?;
    let roughly = chart.whole().unwrap_or(Wide::ZERO);
    drop(chart);
    if roughly.to_f64() < EXACT {
        return Ok(BigUint::from(roughly.to_f64() as u64));
    }

    let bits = (roughly.ln() / std::f64::consts::LN_2) as u64 + 3;
    let mut count = BigUint::ZERO;
    let mut product = BigUint::from(1_u8);
    for modulus in (1..=u32::MAX).rev() {
        if product.bits() > bits {
            break;
        }
        // Only a modulus that shares no factor with those before it has an inverse.
        let Some(inverse) = product.modinv(&modulus.into()) else { continue };
        let ring = Remainders::new(compiled, modulus);
        let chart = SpanChart::new(&ring, tables, compiled, sentence, &mut budget.clone())?;
        let missing = BigUint::from(chart.whole().unwrap_or(0)) + modulus - &count % modulus;
        count += missing * inverse % modulus * &product;
        product *= modulus;
    }
    Ok(count)
}

/// The number of a crossing's paths, as `convert` gives it.
fn paths<V: Copy>(
    compiled: &Compiled,
    known: &RefCell<HashMap<Crossing, V>>,
    crossing: Crossing,
    budget: &Budget,
    convert: impl Fn(&BigUint) -> V,
) -> Result<V, Limit> {
    if let Some(&value) = known.borrow().get(&crossing) {
        return Ok(value);
    }
    let knot = &compiled.knots().list[crossing.knot];
    let value = convert(&knot.path_counts(crossing.to, budget)?[crossing.from]);
    known.borrow_mut().insert(crossing, value);
    Ok(value)
}

struct Roughly<'a> {
    compiled: &'a Compiled,
    paths: RefCell<HashMap<Crossing, Wide>>,
}

impl Ring for Roughly<'_> {
    type Value = Wide;
    const ZERO: Wide = Wide::ZERO;

    #[inline(always)]
    fn is_zero(value: Wide) -> bool {
        value.is_zero()
    }

    #[inline(always)]
    fn plus(&self, a: Wide, b: Wide) -> Wide {
        a + b
    }

    #[inline(always)]
    fn times(&self, a: Wide, b: Wide) -> Wide {
        a * b
    }

    #[inline(always)]
    fn scaled(&self, value: Wide, _: f64) -> Wide {
        value
    }

    fn token(&self, _: SymbolId) -> Wide {
        Wide::ONE
    }

    fn across(&self, crossing: Crossing, budget: &mut Budget) -> Result<Wide, Limit> {
        let base = Wide::new((1_u64 << 32) as f64);
        paths(self.compiled, &self.paths, crossing, budget, |count| {
            let digits = count.iter_u32_digits().rev();
            digits.fold(Wide::ZERO, |high, digit| high * base + Wide::new(digit.into()))
        })
    }
}

struct Remainders<'a> {
    compiled: &'a Compiled,
    modulus: u64,
    paths: RefCell<HashMap<Crossing, u32>>,
}

impl<'a> Remainders<'a> {
    fn new(compiled: &'a Compiled, modulus: u32) -> Self {
        Self { compiled, modulus: modulus.into(), paths: RefCell::default() }
    }
}

impl Ring for Remainders<'_> {
    type Value = u32;
    const ZERO: u32 = 0;

    #[inline(always)]
    fn is_zero(value: u32) -> bool {
        value == 0
    }

    #[inline(always)]
    fn plus(&self, a: u32, b: u32) -> u32 {
        let sum = u64::from(a) + u64::from(b);
        (if sum >= self.modulus { sum - self.modulus } else { sum }) as u32
    }

    #[inline(always)]
    fn times(&self, a: u32, b: u32) -> u32 {
        (u64::from(a) * u64::from(b) % self.modulus) as u32
    }

    #[inline(always)]
    fn scaled(&self, value: u32, _: f64) -> u32 {
        value
    }

    fn token(&self, _: SymbolId) -> u32 {
        1
    }

    fn across(&self, crossing: Crossing, budget: &mut Budget) -> Result<u32, Limit> {
        paths(self.compiled, &self.paths, crossing, budget, |count| {
            (count % self.modulus).iter_u32_digits().next().unwrap_or(0)
        })
    }
}
