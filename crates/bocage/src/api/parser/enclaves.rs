//! Parses the enclaves that the LR path has [handed over](crate::engines::lr::Handover).
//!
//! Each is an input of its own, for a parser that has the enclave's symbol as its start. So it goes
//! through the whole pipeline, and whatever a filter must do there costs nothing elsewhere.

use std::{mem::take, sync::Arc};

use hashbrown::HashMap;

use super::{Engine, Forest, ParseOptions, Run, Scratch};
use crate::{
    base::error::ParseError,
    engines::sets::Sets,
    plan::PassKind,
    store::{arena::Home, islands::Islands, lattice::Lattice},
};

impl Engine {
    /// The same with another start, which is given by its index. It has the same numbers for symbols.
    fn starting_with(&self, symbol: usize) -> &Engine {
        let symbols = self.compiled.grammar.symbols();
        let all =
            self.for_enclaves.get_or_init(|| symbols.iter().map(|_| Default::default()).collect());
        all[symbol].get_or_init(|| {
            let compiled = self.settings.compile(symbols[symbol].id());
            Box::new(self.settings.clone().into_engine(compiled, Arc::clone(&self.terminals)))
        })
    }
}

impl<'a> Run<'_, 'a> {
    /// The forest of a tree that the LR path has finished, once its enclaves are parsed.
    pub(super) fn with_enclaves(
        &mut self,
        home: Home<'a>,
        mut islands: Islands,
    ) -> Result<Forest<'a>, ParseError> {
        let (Some(first), Some(last)) = (islands.enclaves.first(), islands.enclaves.last()) else {
            return Ok(self.forest(home, islands));
        };
        let span = first.placeholder.start as usize..last.placeholder.end as usize;
        let mut workspaces: HashMap<usize, (Scratch, Sets)> = HashMap::new();
        let enclaves = islands.enclaves.iter_mut().map(|enclave| {
            let symbol = enclave.placeholder.id();
            self.parse_enclave(
                symbol,
                take(&mut enclave.lattice),
                workspaces.entry(symbol).or_default(),
            )
        });
        let enclaves = enclaves.collect::<Result<Vec<_>, _>>();
        self.log_pass(PassKind::Enclaves, span);
        let enclaves = enclaves?;
        let mut forest = self.forest(home, islands);
        forest.enclaves = enclaves;
        Ok(forest)
    }

    fn parse_enclave(
        &mut self,
        symbol: usize,
        lattice: Lattice,
        (scratch, sets): &mut (Scratch, Sets),
    ) -> Result<Forest<'a>, ParseError> {
        let mut run = Run {
            arena: self.arena,
            budget: self.budget.clone(),
            extras: take(&mut self.extras),
            callback: self.callback.take(),
            keeps_sets: true,
            is_enclave: true,
            ..Run::new(self.engine.starting_with(symbol), self.text, ParseOptions::new())
        };
        let forest = run.parse_lattice(scratch, lattice, sets, None);
        (self.budget, self.extras, self.callback) = (run.budget, run.extras, run.callback);
        forest
    }
}
