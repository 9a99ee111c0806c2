//! Says what becomes of the code in a grammar, which cannot be run.

use crate::{
    GrammarBuilder, Location,
    notation::tokens::{invalid, no_effect},
};

const HELP: &str = "to take every predicate as true and pass over `superClass`, use \
    --assume-predicates, or `assume_predicates` in a program";

pub(super) struct TargetCode {
    assumes_predicates: bool,
    first_action: Option<Location>,
    actions: usize,
}

impl TargetCode {
    pub fn new(assumes_predicates: bool) -> Self {
        Self { assumes_predicates, first_action: None, actions: 0 }
    }

    /// Notes an action, or a rule's arguments.
    pub fn action(&mut self, at: Location) {
        self.first_action.get_or_insert(at);
        self.actions += 1;
    }

    pub fn predicate(&self, at: Location, builder: &mut GrammarBuilder) {
        self.refuse("this predicate is target code, which cannot be run", at, builder);
    }

    pub fn super_class(&self, at: Location, builder: &mut GrammarBuilder) {
        self.refuse("a `superClass` is target code, which cannot be run", at, builder);
    }

    fn refuse(&self, why: &str, at: Location, builder: &mut GrammarBuilder) {
        if !self.assumes_predicates {
            builder.errors.push(invalid(why, at).with_help(HELP.to_owned()));
        }
    }

    /// Gives the one warning for all the actions.
    pub fn warn(self, builder: &mut GrammarBuilder) {
        let why = match self.actions {
            0 | 1 => "this target code is passed over".to_owned(),
            count => {
                format!("target code is passed over in {count} places, of which this is the first")
            }
        };
        builder.warnings.extend(self.first_action.map(|at| no_effect(why, at)));
    }
}
