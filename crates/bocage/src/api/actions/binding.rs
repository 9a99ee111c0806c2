//! Binds callbacks to the rules and terminals of a grammar.

use std::{error::Error, fmt};

use bocage_grammar::{Datum, Grammar, Rule, RuleId, Symbol};

use super::{Action, Actions, Match, error::Cause, exhaustive, matched::names_inside};
use crate::{base::error::SetupError, compile::fold_nulls};

/// A symbol's best derivation of nothing can be exponentially large. Past this it is refused.
const MAX_NULL_RULES: usize = 1_000_000;

/// What an action is for. It converts from a name, or from a name and a number.
///
/// | Selector | Selects |
/// |---|---|
/// | `("E", 2)` | the third alternative written for `E` |
/// | `"@add"` | the rules and terminals marked `@add`, or in SLIF given that `name`, `action` or `bless` |
/// | `"add"` | the same, and every alternative of a rule or the terminal of that name |
/// | `"'+'"` | an inline literal; `"+"` does too, if nothing else has that name |
///
/// Where several select one rule, the number counts most, then the mark, then the rule's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    name: String,
    alternative: Option<usize>,
}

impl From<&str> for Selector {
    fn from(name: &str) -> Self {
        Self { name: name.to_owned(), alternative: None }
    }
}

impl From<String> for Selector {
    fn from(name: String) -> Self {
        Self { name, alternative: None }
    }
}

impl From<(&str, usize)> for Selector {
    fn from((name, alternative): (&str, usize)) -> Self {
        Self { name: name.to_owned(), alternative: Some(alternative) }
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.alternative.iter().try_for_each(|index| write!(f, "[{index}]"))
    }
}

/// A rule or a terminal, as selectors see it.
struct Target<'g> {
    symbol: &'g Symbol,
    alternative: Option<usize>,
    /// Its marks, the most specific first.
    marks: [Option<&'g str>; 3],
}

impl<'g> Target<'g> {
    fn new(
        symbol: &'g Symbol,
        alternative: Option<usize>,
        action: Option<&'g str>,
        data: impl Fn(&str) -> Option<&'g Datum>,
        slif: bool,
    ) -> Self {
        let adverb = |key| data(key).and_then(Datum::as_str).filter(|_| slif);
        Self { symbol, alternative, marks: [adverb("name"), action, adverb("bless")] }
    }

    /// How closely `selector` names this: the greater, the closer.
    fn fit(&self, selector: &Selector) -> Option<usize> {
        let name = selector.name.as_str();
        let named = !self.symbol.is_helper() && self.symbol.name() == name;
        if selector.alternative.is_some() {
            return (named && selector.alternative == self.alternative).then_some(5);
        }
        let mark = Some(name.strip_prefix('@').unwrap_or(name));
        match self.marks.iter().position(|&own| own == mark) {
            // SLIF's own actions are often a default for all rules, so they count least.
            Some(_) if name.starts_with([':', '[']) => Some(0),
            Some(index) => Some(4 - index),
            None => named.then_some(1),
        }
    }
}

/// What a node does with its children's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Gives them to this callback.
    Call(u32),
    /// Hands them all up.
    All,
    /// Hands up the first child's.
    First,
    /// Hands up those of every other child, leaving out the separators of a repetition.
    Items,
    Nothing,
}

impl Role {
    /// Whether a node hands up the values of its child at `index`, when it has no callback.
    pub fn keeps(self, index: usize) -> bool {
        match self {
            Self::Call(_) | Self::All => true,
            Self::First => index == 0,
            Self::Items => index.is_multiple_of(2),
            Self::Nothing => false,
        }
    }
}

/// The role of each rule and, for terminals, each symbol.
pub(super) struct Plan {
    pub rules: Vec<Role>,
    pub terminals: Vec<Role>,
    /// Whether each symbol is a helper with named slots inside.
    pub lends_names: Vec<bool>,
}

/// The builder of [`Actions`].
#[must_use]
pub struct ActionsBuilder<V, E = std::convert::Infallible, C = ()> {
    callbacks: Vec<Action<V, E, C>>,
    /// Each selector with its callback, or `None` if it is passed over.
    selectors: Vec<(Selector, Option<u32>)>,
    other_tokens: Option<u32>,
    other_rules: Option<u32>,
    exhaustive: bool,
    cause: Cause<E>,
}

impl<V, E, C> ActionsBuilder<V, E, C> {
    pub(super) fn new() -> Self {
        Self {
            callbacks: Vec::new(),
            selectors: Vec::new(),
            other_tokens: None,
            other_rules: None,
            exhaustive: false,
            cause: Cause(None),
        }
    }

    fn add(
        &mut self,
        action: impl Fn(&mut Match<'_, V, C>) -> Result<V, E> + Send + Sync + 'static,
    ) -> u32 {
        self.callbacks.push(Box::new(action));
        self.callbacks.len() as u32 - 1
    }

    /// Adds an action for what the [`Selector`] names.
    pub fn on(
        self,
        selector: impl Into<Selector>,
        action: impl Fn(&mut Match<'_, V, C>) -> V + Send + Sync + 'static,
    ) -> Self {
        self.try_on(selector, move |matched| Ok(action(matched)))
    }

    /// Adds an action that may fail.
    pub fn try_on(
        mut self,
        selector: impl Into<Selector>,
        action: impl Fn(&mut Match<'_, V, C>) -> Result<V, E> + Send + Sync + 'static,
    ) -> Self {
        let callback = self.add(action);
        self.selectors.push((selector.into(), Some(callback)));
        self
    }

    /// Sets the action for all the terminals that have no other.
    pub fn on_other_tokens(
        mut self,
        action: impl Fn(&mut Match<'_, V, C>) -> V + Send + Sync + 'static,
    ) -> Self {
        self.other_tokens = Some(self.add(move |matched| Ok(action(matched))));
        self
    }

    /// Sets the action for all the rules that have no other. Groups, options and repetitions still
    /// hand up their values.
    pub fn on_other_rules(
        mut self,
        action: impl Fn(&mut Match<'_, V, C>) -> V + Send + Sync + 'static,
    ) -> Self {
        self.other_rules = Some(self.add(move |matched| Ok(action(matched))));
        self
    }

    /// Has what the [`Selector`] names hand up its children's values, on purpose.
    pub fn pass(mut self, selector: impl Into<Selector>) -> Self {
        self.selectors.push((selector.into(), None));
        self
    }

    /// Has [`build`](Self::build) refuse the actions unless each rule has one or is
    /// [passed over](Self::pass). Otherwise a forgotten action for `'-' E` turns `-1` into `1`.
    ///
    /// ```
    /// let grammar = "E: @one '1' | '(' E ')' | '-' E;".parse()?;
    /// let actions = bocage::Actions::<i32>::builder().exhaustive().on("one", |_| 1).pass(("E", 1));
    /// assert_eq!(
    ///     actions.build(&grammar).unwrap_err().to_string(),
    ///     r#"no action is given for ("E", 2) `E: '-' E`"#
    /// );
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn exhaustive(self) -> Self {
        Self { exhaustive: true, ..self }
    }

    /// Makes an action's error the [`source`](Error::source) of its
    /// [`EvalError`](super::EvalError), where `anyhow` and its kin look for it. Pass
    /// `|error| error`, or `|error| error.as_ref()` for an `anyhow::Error` or a `Box<dyn Error>`.
    pub fn cause(self, as_error: fn(&E) -> &(dyn Error + 'static)) -> Self {
        Self { cause: Cause(Some(as_error)), ..self }
    }

    /// Binds the actions to `grammar`. A selector that names nothing there, or is given twice, is
    /// an error.
    pub fn build(mut self, grammar: &Grammar) -> Result<Actions<V, E, C>, SetupError> {
        let slif = grammar.lexing() == bocage_grammar::Lexing::Longest;
        let of_rule = |rule: &'_ Rule| {
            let rule = &grammar[rule.id()];
            let target = Target::new(
                &grammar[rule.symbol()],
                Some(rule.alternative()),
                rule.action(),
                |key| rule.data(key),
                slif,
            );
            (!rule.is_transparent()).then_some(target)
        };
        let of_terminal = |symbol: &'_ Symbol| {
            let symbol = &grammar[symbol.id()];
            symbol
                .is_terminal()
                .then(|| Target::new(symbol, None, symbol.action(), |key| symbol.data(key), slif))
        };
        let rules: Vec<_> = grammar.rules().iter().map(of_rule).collect();
        let terminals: Vec<_> = grammar.symbols().iter().map(of_terminal).collect();
        for (selector, _) in &mut self.selectors {
            let fits = rules
                .iter()
                .chain(&terminals)
                .flatten()
                .any(|target| target.fit(selector).is_some());
            if let Some(literal) = grammar.find(&selector.name).filter(|_| !fits) {
                literal.name().clone_into(&mut selector.name);
            }
        }
        self.check(grammar, &rules.iter().chain(&terminals).flatten().collect::<Vec<_>>())?;

        // `None` if nothing is said of the target.
        let role = |target: &Option<Target>, fallback: Option<u32>| {
            let target = target.as_ref()?;
            let fits = self
                .selectors
                .iter()
                .filter_map(|(selector, id)| Some((target.fit(selector)?, *id)));
            match (fits.max(), target.marks[1]) {
                (Some((_, Some(callback))), _) => Some(Role::Call(callback)),
                (_, Some("::first")) if !target.symbol.is_terminal() => Some(Role::First),
                (_, Some("::undef")) => Some(Role::Nothing),
                (Some((_, None)), _) if target.symbol.is_terminal() => Some(Role::Nothing),
                (Some((_, None)), _) => Some(Role::All),
                _ => fallback.filter(|_| !target.symbol.is_helper()).map(Role::Call),
            }
        };
        if self.exhaustive {
            let covered = |rule: &Rule| role(&rules[rule.id().index()], self.other_rules).is_some();
            exhaustive::check(grammar, covered)?;
        }
        let rules = rules.iter().zip(grammar.rules());
        let has_names = |&rule: &RuleId| names_inside(grammar, &grammar[rule], &mut |_| true);
        let lends_names =
            |symbol: &Symbol| symbol.is_helper() && symbol.rules().iter().any(has_names);
        let plan = Plan {
            lends_names: grammar.symbols().iter().map(lends_names).collect(),
            rules: rules
                .map(|(target, rule)| {
                    role(target, self.other_rules).unwrap_or(plain_role(grammar, rule))
                })
                .collect(),
            terminals: terminals
                .iter()
                .map(|target| role(target, self.other_tokens).unwrap_or(Role::Nothing))
                .collect(),
        };
        Ok(Actions { grammar: grammar.clone(), callbacks: self.callbacks, plan, cause: self.cause })
    }

    fn check(&self, grammar: &Grammar, targets: &[&Target]) -> Result<(), SetupError> {
        for (index, (selector, _)) in self.selectors.iter().enumerate() {
            if self.selectors[..index].iter().any(|(earlier, _)| earlier == selector) {
                return Err(SetupError::Conflict(format!("`{selector}` is given two actions")));
            }
            if !targets.iter().any(|target| target.fit(selector).is_some()) {
                let names = targets
                    .iter()
                    .flat_map(|t| t.marks.into_iter().flatten().chain([t.symbol.name()]));
                let (wanted, known) = match selector.alternative {
                    Some(_) => ("alternative", Vec::new()),
                    None => ("rule, terminal or action named", names.collect()),
                };
                return Err(SetupError::unknown(&selector.to_string(), wanted, known.into_iter()));
            }
        }
        let sizes = fold_nulls(grammar, |_, parts: &[usize]| {
            parts.iter().fold(1, |sum, &n| n.saturating_add(sum))
        });
        match sizes.iter().position(|&size| size > MAX_NULL_RULES) {
            Some(index) => Err(SetupError::Conflict(format!(
                "`{}` takes more than {MAX_NULL_RULES} rules to derive nothing, too many to run actions on",
                grammar.symbols()[index].name()
            ))),
            None => Ok(()),
        }
    }
}

/// The role of a rule that has no action.
fn plain_role(grammar: &Grammar, rule: &Rule) -> Role {
    if grammar.separator(rule.symbol()).is_some() { Role::Items } else { Role::All }
}

impl<V, E, C> fmt::Debug for ActionsBuilder<V, E, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.selectors.iter().map(|(selector, _)| selector)).finish()
    }
}
