//! Counts the trees of a sentence with no long numbers in the chart.
//!
//! One chart of floating-point numbers gives the count if it is small, and otherwise its length.
//! Further charts then give its remainders by enough moduli to put it together from them.

use std::cell::RefCell;

use bocage_grammar::SymbolId;
use hashbrown::HashMap;
use num_bigint::BigUint;

use super::{Job, rings::Ring};
use crate::{
    base::{
        limits::{Budget, Limit},
        tuning::DENSE,
        wide::Wide,
    },
    compile::{Compiled, Crossing},
};

/// Below this, floating-point numbers count exactly.
const EXACT: f64 = (1_u64 << 53) as f64;

pub(crate) enum Counted {
    Trees(BigUint),
    /// The count is long, and the forest has so few branches that one pass over them costs less.
    BetterInGraph,
}

/// The value of the whole input, and how many products each stored value took.
fn whole<R: Ring>(job: Job, ring: &R, budget: &Budget) -> Result<(R::Word, usize), Limit> {
    let (layout, values) = job.fill(ring, &mut budget.clone())?;
    let offset = layout.offset(job.tables.root, 0, job.lattice.end().index() as u32);
    Ok((offset.map_or(R::ZERO, |offset| values[offset]), layout.products / values.len().max(1)))
}

/// The number of trees of an input that has some.
pub(crate) fn count(job: Job, budget: &Budget) -> Result<Counted, Limit> {
    let compiled = job.compiled;
    let (roughly, density) = whole(job, &Roughly { compiled, paths: RefCell::default() }, budget)?;
    if roughly.to_f64() < EXACT {
        return Ok(Counted::Trees(BigUint::from(roughly.to_f64() as u64)));
    } else if density < DENSE && job.futures.is_some() && !compiled.cfg.has_cycles {
        return Ok(Counted::BetterInGraph);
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
        let (remainder, _) = whole(job, &Remainders::new(compiled, modulus), budget)?;
        let missing = BigUint::from(remainder) + modulus - &count % modulus;
        count += missing * inverse % modulus * &product;
        product *= modulus;
    }
    Ok(Counted::Trees(count))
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
    type Word = Wide;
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
    type Word = u32;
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
