//! The builder, which every notation goes through.

mod alphabet;
mod declarations;
mod definition;
mod doubts;
mod events;
mod helpers;
mod idle_levels;
mod levels;
mod lower;
mod repetitions;
mod settings;
mod split_names;
mod terminals;

#[cfg(any(feature = "abnf", feature = "ixml"))]
pub(crate) use alphabet::{Class, ranges_of, set_of};
pub(crate) use declarations::Declarations;
pub use definition::{Alt, Item, Terminal};
pub(crate) use definition::{Atom, Body, Repeat};
pub(crate) use events::EventDefinition;
pub(crate) use terminals::{STOP, literal_name};

use std::sync::Arc;

use hashbrown::HashSet;

use crate::{
    Assoc, Diagnostic, DiagnosticKind, Grammar, GrammarError, GrammarLimits, Lexing, Location,
    lexer::Lexer,
    markup::Mark,
    model::{Settings, Spelling},
};

/// Collects rules and terminals in any order and checks them all at once.
///
/// ```
/// use bocage_grammar::{Alt, Grammar, Terminal};
///
/// let grammar = Grammar::builder()
///     .rule("E", Alt::new().then("E").literal("+").then("E").left())
///     .rule("E", Alt::new().then("Number"))
///     .terminal("Number", Terminal::regex(r"\d+"))
///     .build()?;
/// assert_eq!(grammar.rules().len(), 2);
/// # Ok::<(), bocage_grammar::GrammarError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct GrammarBuilder {
    pub(crate) rules: Vec<RuleDefinition>,
    pub(crate) terminals: Vec<(String, Terminal)>,
    pub(crate) levels: Vec<Level>,
    pub(crate) declarations: Declarations,
    /// Pairs of a nonterminal's name and what messages call it.
    pub(crate) labels: Vec<(String, String)>,
    pub(crate) events: Vec<EventDefinition>,
    pub(crate) start: Option<(String, Option<Location>)>,
    pub(crate) lexing: Lexing,
    pub(crate) lexer: Option<Arc<Lexer>>,
    /// The names whose rules make a [class](crate::SymbolKind::Class) of terminals.
    pub(crate) token_classes: HashSet<String>,
    pub(crate) settings: Settings,
    /// Present if helpers are named as the source has them.
    pub(crate) spelling: Option<&'static Spelling>,
    /// The marks of Invisible XML on the names of rules.
    pub(crate) marks: Vec<(String, Mark)>,
    /// Pairs of a defined name and the name that trees show for it.
    pub(crate) aliases: Vec<(String, String)>,
    pub(crate) limits: GrammarLimits,
    /// What a notation's reader found, to be reported along with the builder's own findings.
    pub(crate) errors: Vec<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// Names whose definitions have errors, so that using them is not one more.
    pub(crate) broken: HashSet<String>,
    /// An error kept a reader from part of the text, where any name may be defined.
    pub(crate) incomplete: bool,
    /// Names that a reader saw defined and left out as unused. A misspelt name may mean one.
    pub(crate) spare: Vec<String>,
    /// About how many rules and slots a reader has met, so that it can stop before memory does.
    pub(crate) counted: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleDefinition {
    pub name: String,
    /// Where the name is written.
    pub location: Option<Location>,
    pub alt: Alt,
}

/// One line of `%left`, `%right` or `%nonassoc`.
#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub assoc: Assoc,
    pub members: Vec<Item>,
    pub is_imported: bool,
}

impl GrammarBuilder {
    /// Adds an alternative to the nonterminal `name`. The first one added is the start.
    pub fn rule(&mut self, name: impl Into<String>, alt: Alt) -> &mut Self {
        self.rules.push(RuleDefinition { name: name.into(), location: None, alt });
        self
    }

    /// Defines a named terminal.
    pub fn terminal(&mut self, name: impl Into<String>, terminal: Terminal) -> &mut Self {
        self.terminals.push((name.into(), terminal));
        self
    }

    /// Declares a level of operators, as `%left` does. A later level binds tighter. Its members
    /// are literals, names of terminals, or names for [`Alt::prec`].
    pub fn level<I: Into<Item>>(
        &mut self,
        assoc: Assoc,
        members: impl IntoIterator<Item = I>,
    ) -> &mut Self {
        let members = members.into_iter().map(Into::into).collect();
        self.levels.push(Level { assoc, members, is_imported: false });
        self
    }

    /// Says what messages call the rule or terminal `name`.
    pub fn label(&mut self, name: impl Into<String>, label: impl Into<String>) -> &mut Self {
        self.labels.push((name.into(), label.into()));
        self
    }

    /// Makes `name` the start in place of the first rule.
    pub fn start(&mut self, name: impl Into<String>) -> &mut Self {
        self.start = Some((name.into(), None));
        self
    }

    /// Replaces the default limits.
    pub fn limits(&mut self, limits: GrammarLimits) -> &mut Self {
        self.limits = limits;
        self
    }

    /// Checks the definitions and lowers them to plain rules.
    pub fn build(&self) -> Result<Grammar, GrammarError> {
        if self.is_overfull() {
            return Err(GrammarError::new(self.errors.clone()));
        }
        lower::lower(self)
    }

    /// Counts what a reader has met `at` a place towards the limit on size.
    pub(crate) fn count(&mut self, size: usize, at: &Location) -> Result<(), Diagnostic> {
        self.counted += size;
        if !self.is_overfull() {
            return Ok(());
        }
        self.incomplete = true;
        Err(Diagnostic::new(DiagnosticKind::TooLarge(self.limits.max_size()), Some(at.clone())))
    }

    pub(crate) fn is_overfull(&self) -> bool {
        self.counted > self.limits.max_size()
    }

    /// Whether an error may have kept a reader from the definition of `name`.
    pub(crate) fn may_define(&self, name: &str) -> bool {
        self.incomplete || self.broken.contains(name)
    }
}
