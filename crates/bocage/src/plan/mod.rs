//! Which engines a grammar and its settings allow, and the record of those that ran.
//!
//! A [`Plan`] is made once for each parser. `api/parser/pipeline.rs` runs it.

mod pass;

use bocage_grammar::{Lexing, Pattern};
pub(crate) use pass::{Log, Reason};
pub use pass::{Pass, PassKind};

use crate::{
    base::{
        options::RankingMethod,
        tuning::{MANY_RULES, MOST_FIRST_BITS, UNTIED_SLOTS},
    },
    compile::Compiled,
    scan::Terminals,
};

/// A way through the engine. All give the same trees, and tests force each to show it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(feature = "unstable-shortcuts"), allow(dead_code))]
pub enum Route {
    /// The cheapest that can finish the parse.
    #[default]
    Usual,
    /// The LR path only with a guide, and not first on trust.
    GuidedLr,
    /// The LR path on the stratified rules, and not only once the plain ones fork too much.
    StratifiedLr,
    /// The LR path hands over whatever it can once the stack has forked, however short the input.
    Enclaves,
    /// No LR path.
    General,
    /// No LR path, all priorities left to the filter, and all cycles folded.
    Unstratified,
    /// As `Unstratified`, with every reading worked out in the parse and all cycles unfolded.
    Graph,
}

/// What a parser's settings ask of its engines.
#[derive(Clone, Copy)]
pub(crate) struct Demands {
    pub route: Route,
    pub method: RankingMethod,
    pub filters_priorities: bool,
    pub filters_ranks: bool,
    pub has_callback: bool,
    pub is_eager: bool,
    pub consumes_input: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub route: Route,
    /// Why the LR path is not tried, if it is not.
    pub no_lr: Option<Reason>,
    /// Whether all the tokens must be found before the LR path runs. A hook must be told just what
    /// is expected, and a prefix ends where all readings have ended. Only the survey knows either.
    pub surveys_first: bool,
    /// Whether the grammar has weights. Those are added up over one chart of the whole input, loops
    /// included, so the LR path then neither runs untied rules nor hands over enclaves.
    pub sums_weights: bool,
    /// Whether a filter may leave an input no tree.
    pub may_drop: bool,
    /// Whether a short input goes to the span chart with no survey.
    pub charts_at_once: bool,
    pub prunes_by_priority: bool,
    /// Whether trees may be listed with no graph where priorities leave several. No order can then
    /// be asked for, and a step that survives must lead to a tree.
    pub walks_by_priorities: bool,
    pub prunes_by_rank: bool,
    /// Whether operator priorities are built into the rules that the general parser runs.
    pub stratifies: bool,
    /// How many slots the knots of those rules may take if they are untied.
    pub untied_slots: usize,
    /// Whether a short stretch that the rules derive is sure to have a forest, at little cost. `find`
    /// can then leave that until it is asked for.
    pub defers_forests: bool,
}

impl Plan {
    pub fn new(compiled: &Compiled, terminals: &Terminals, demands: Demands) -> Self {
        let Demands { route, method, .. } = demands;
        let prunes_by_priority = demands.filters_priorities && compiled.precedence.decides;
        let surveys_first = terminals.hook.is_some() || !demands.consumes_input;
        let needs_sets =
            surveys_first || prunes_by_priority || demands.has_callback || method.orders_rules();
        let sums_weights = compiled.grammar.is_weighted();
        let may_drop = demands.has_callback || compiled.precedence.may_refuse();
        let rewrites = !matches!(route, Route::Unstratified | Route::Graph);
        // A graph of untied rules has lost the symbols that only loops have, and so their posteriors.
        let keeps_loops = !sums_weights || (method.orders_rules() && !prunes_by_priority);
        let unties = rewrites && compiled.cfg.has_cycles && keeps_loops;
        let untied_slots = UNTIED_SLOTS.min(compiled.scoring.limits.cycle_work);
        Self {
            route,
            no_lr: obstacle_to_lr(compiled, terminals, demands),
            surveys_first,
            sums_weights,
            may_drop,
            charts_at_once: route == Route::Usual && !needs_sets && is_natural(compiled, terminals),
            prunes_by_priority,
            walks_by_priorities: method == RankingMethod::None && !compiled.precedence.may_refuse(),
            prunes_by_rank: demands.filters_ranks && method == RankingMethod::HighRuleOnly,
            stratifies: prunes_by_priority && rewrites,
            untied_slots: if unties { untied_slots } else { 0 },
            defers_forests: terminals.are_by_automata()
                && !demands.is_eager
                && !may_drop
                && !compiled.cfg.has_cycles,
        }
    }
}

fn obstacle_to_lr(compiled: &Compiled, terminals: &Terminals, demands: Demands) -> Option<Reason> {
    let cfg = &compiled.cfg;
    if matches!(demands.route, Route::General | Route::Unstratified | Route::Graph) {
        Some(Reason::Forced)
    } else if terminals.words.is_some() {
        Some(Reason::Words)
    } else if (cfg.len() - cfg.end.index()) * cfg.end.index() > MOST_FIRST_BITS {
        Some(Reason::HugeGrammar)
    } else {
        None
    }
}

/// Whether the grammar is likely one of a natural language, with tokens that can be cut with no
/// regard to what is expected. User code could notice that.
fn is_natural(compiled: &Compiled, terminals: &Terminals) -> bool {
    let grammar = &compiled.grammar;
    let patterns = || grammar.symbols().iter().filter_map(|symbol| symbol.pattern());
    let is_literal = |it: &Pattern| matches!(it, Pattern::Literal(_));
    let is_plain =
        |it| is_literal(it) || matches!(it, Pattern::CaselessLiteral(_) | Pattern::Regex(_));
    let is_likely = terminals.words.is_some()
        || grammar.is_weighted()
        || (grammar.rules().len() >= MANY_RULES && patterns().all(is_literal));
    is_likely
        && grammar.lexing() != Lexing::Longest
        && terminals.is_plain
        && patterns().all(is_plain)
}
