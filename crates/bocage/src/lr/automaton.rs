//! The canonical LR(1) automaton, built one state at a time as inputs reach it.

use bocage_grammar::SymbolKind;
use hashbrown::HashMap;

use super::closure::Item;
use crate::{
    compile::{Cfg, Closer, Compiled, TerminalSets, Verdict},
    flat::NONE,
};

/// The automaton stops growing at about this many bytes, and leaves new states to Earley.
const MAX_BYTES: usize = 48 << 20;
/// A grammar whose FIRST sets would take more bits than this has no deterministic path.
const MAX_SET_BITS: usize = 100_000_000;

/// What building states needs besides the [`Cfg`].
#[derive(Debug)]
pub(crate) struct LrGrammar {
    pub(super) first: TerminalSets,
    /// Present if conflicts are decided.
    pub(super) follow: Option<TerminalSets>,
}

impl LrGrammar {
    /// With `filter`, conflicts are decided as the priority filter would.
    pub fn new(compiled: &Compiled, filter: bool) -> Option<Self> {
        let Compiled { cfg, precedence, .. } = compiled;
        if cfg.len() * cfg.end as usize > MAX_SET_BITS {
            return None;
        }
        let first = TerminalSets::first(cfg);
        // In such grammars a winning step can lead back to the same conflict for ever.
        let loops = cfg.has_cycles || cfg.has_hidden_left_recursion;
        let decides = filter && precedence.decides && !loops;
        Some(Self { follow: decides.then(|| TerminalSets::follow(cfg, &first)), first })
    }
}

/// One cell of the table: a kind in 3 bits, a flag, and a state, dot or symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Action(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Error,
    /// Go to this state, for a terminal or a nonterminal.
    Shift(u32),
    /// Close the rule that ends at this dot of the user's.
    Close(u32),
    Null(u32),
    Accept,
    /// A shift to a state that has not been built.
    Unbuilt,
    Conflict,
}

impl Action {
    pub const ERROR: Self = Self(0);
    /// Set if the step won a conflict.
    const DECIDED: u32 = 8;

    fn new(step: Step, decided: bool) -> Self {
        let (kind, value) = match step {
            Step::Error => (0, 0),
            Step::Shift(state) => (1, state),
            Step::Close(dot) => (2, dot),
            Step::Null(symbol) => (3, symbol),
            Step::Accept => (4, 0),
            Step::Unbuilt => (5, 0),
            Step::Conflict => (6, 0),
        };
        Self(value << 4 | if decided { Self::DECIDED } else { 0 } | kind)
    }

    #[inline(always)]
    pub fn step(self) -> Step {
        match self.0 & 7 {
            0 => Step::Error,
            1 => Step::Shift(self.0 >> 4),
            2 => Step::Close(self.0 >> 4),
            3 => Step::Null(self.0 >> 4),
            4 => Step::Accept,
            5 => Step::Unbuilt,
            _ => Step::Conflict,
        }
    }

    #[inline(always)]
    pub fn is_decided(self) -> bool {
        self.0 & Self::DECIDED != 0
    }
}

/// A state is named by the offset of its row in the table. A row has a cell for each symbol.
#[derive(Debug, Default)]
pub(crate) struct Automaton {
    table: Vec<Action>,
    kernels: Vec<Vec<Item>>,
    /// The states by kernel, and by whether the start symbol leads there from the first state.
    states: HashMap<(Vec<Item>, bool), u32>,
    /// The state after nulling a symbol.
    nulls: Vec<Vec<(u32, u32)>>,
    bytes: usize,
}

/// The steps that one terminal allows in one state.
#[derive(Default)]
struct Options {
    /// The dot of each rule to close, with what it brings to a conflict.
    closes: Vec<(u32, Closer)>,
    nulls: Vec<(u32, Closer)>,
    /// The priorities of the rules that would take the token.
    takers: Vec<i32>,
    accepts: bool,
}

impl Automaton {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub(super) fn action(&self, state: u32, symbol: u32) -> Action {
        self.table[(state + symbol) as usize]
    }

    pub(super) fn start(&mut self, compiled: &Compiled, lr: &LrGrammar) -> Option<u32> {
        if self.table.is_empty() { self.state(compiled, lr, Vec::new(), false) } else { Some(0) }
    }

    /// Builds the state after `symbol`. `None` if the automaton is full.
    #[cold]
    pub(super) fn shift(
        &mut self,
        compiled: &Compiled,
        lr: &LrGrammar,
        from: u32,
        symbol: u32,
    ) -> Option<u32> {
        let kernel = self.advance(&compiled.cfg, lr, from, symbol, true);
        let to = self.state(compiled, lr, kernel, from == 0 && symbol == compiled.cfg.start)?;
        let cell = &mut self.table[(from + symbol) as usize];
        *cell = Action::new(Step::Shift(to), cell.is_decided());
        Some(to)
    }

    /// The state after nulling `symbol`. `None` if the automaton is full.
    pub(super) fn null(
        &mut self,
        compiled: &Compiled,
        lr: &LrGrammar,
        from: u32,
        symbol: u32,
    ) -> Option<u32> {
        let index = from as usize / compiled.cfg.len();
        if let Some(&(_, to)) = self.nulls[index].iter().find(|&&(known, _)| known == symbol) {
            return Some(to);
        }
        let kernel = self.advance(&compiled.cfg, lr, from, symbol, false);
        let to = self.state(compiled, lr, kernel, false)?;
        self.nulls[index].push((symbol, to));
        Some(to)
    }

    fn advance(
        &self,
        cfg: &Cfg,
        lr: &LrGrammar,
        from: u32,
        symbol: u32,
        visible: bool,
    ) -> Vec<Item> {
        let mut items = lr.closure(cfg, &self.kernels[from as usize / cfg.len()], NONE);
        items.retain_mut(|item| {
            let dot = cfg.dot(item.dot);
            (item.dot, item.visible) = (item.dot + 1, item.visible || visible);
            dot.next == symbol
                && (visible || dot.skippable)
                && (item.visible || cfg.dot(item.dot).next != NONE)
        });
        items.sort_unstable();
        items
    }

    fn state(
        &mut self,
        compiled: &Compiled,
        lr: &LrGrammar,
        kernel: Vec<Item>,
        accepts: bool,
    ) -> Option<u32> {
        let (cfg, key) = (&compiled.cfg, (kernel, accepts));
        if let Some(&state) = self.states.get(&key) {
            return Some(state);
        }
        if self.bytes > MAX_BYTES {
            return None;
        }
        let state = self.table.len() as u32;
        // Nothing follows the start symbol but the end, unless the kernel says so.
        let items =
            if accepts && key.0.is_empty() { Vec::new() } else { lr.closure(cfg, &key.0, NONE) };
        let row = Row { compiled, lr, kernel: &key.0, items: &items };
        self.table.extend(row.actions(accepts));
        self.table.resize(state as usize + cfg.len(), Action::new(Step::Unbuilt, false));
        self.bytes += 4 * cfg.len() + 2 * key.0.len() * (size_of::<Item>() + cfg.end as usize / 8);
        self.kernels.push(key.0.clone());
        self.nulls.push(Vec::new());
        self.states.insert(key, state);
        Some(state)
    }
}

/// Works out one state's actions.
struct Row<'a> {
    compiled: &'a Compiled,
    lr: &'a LrGrammar,
    kernel: &'a [Item],
    items: &'a [Item],
}

impl Row<'_> {
    fn closer(&self, dot: u32) -> Closer {
        let Compiled { cfg, dots, precedence, .. } = self.compiled;
        precedence.rule(dots[cfg.dot(dot).user].rule)
    }

    /// The options of each terminal that has any.
    fn options(&self, items: &[Item]) -> HashMap<usize, Options> {
        let Compiled { cfg, precedence, .. } = self.compiled;
        let mut options: HashMap<usize, Options> = HashMap::new();
        for item in items {
            let dot = cfg.dot(item.dot);
            if dot.next == NONE {
                for terminal in item.lookahead.ones() {
                    options
                        .entry(terminal)
                        .or_default()
                        .closes
                        .push((dot.user, self.closer(item.dot)));
                }
            } else if dot.next < cfg.end {
                let takers = &mut options.entry(dot.next as usize).or_default().takers;
                takers.push(self.closer(item.dot).priority);
            } else if dot.skippable {
                let null = (dot.next, precedence.null(cfg.user[dot.next as usize]));
                for terminal in self.lr.next(cfg, item, item.dot + 1, item.visible).ones() {
                    let nulls = &mut options.entry(terminal).or_default().nulls;
                    nulls.extend((!nulls.contains(&null)).then_some(null));
                }
            }
        }
        options
    }

    fn actions(&self, accepts: bool) -> Vec<Action> {
        let end = self.compiled.cfg.end as usize;
        let mut options = self.options(self.items);
        if accepts {
            options.entry(end).or_default().accepts = true;
        }
        let mut row = vec![Action::ERROR; end + 1];
        for (terminal, mut options) in options {
            options.closes.dedup();
            row[terminal] = match options.only_step() {
                Some(step) => Action::new(step, false),
                None => Action::new(self.decide(terminal, options).unwrap_or(Step::Conflict), true),
            };
        }
        row
    }

    /// The step that beats each of the others, whichever rule it turns out to read on in.
    fn decide(&self, terminal: usize, mut options: Options) -> Option<Step> {
        if self.lr.follow.is_none() || options.accepts {
            return None;
        }
        self.drop_greedy_stops(terminal, &mut options);
        if let Some(step) = options.only_step() {
            return Some(step);
        }
        // Greed counts before priority, and only a forest can tell whether it applies here.
        if options.nulls.iter().any(|&(symbol, _)| self.is_greedy_for(symbol, terminal)) {
            return None;
        }
        let cfg = &self.compiled.cfg;
        let starts = |item: &&Item| {
            let next = cfg.dot(item.dot).next;
            next != NONE && self.lr.first[next][terminal] && !options.takers.is_empty()
        };
        // A rule that closes meets the rule that holds its last child; an empty one, the token's.
        let holders: Vec<i32> =
            self.kernel.iter().filter(starts).map(|item| self.closer(item.dot).priority).collect();
        let closes =
            options.closes.iter().map(|&(dot, closer)| (Step::Close(dot), closer, &holders));
        let nulls =
            options.nulls.iter().map(|&(id, closer)| (Step::Null(id), closer, &options.takers));
        let closers: Vec<_> = closes.chain(nulls).collect();
        let always = |(_, closer, readers): &(Step, Closer, &Vec<i32>), verdict| {
            readers.iter().all(|&reader| closer.against(reader) == verdict)
        };
        if !options.takers.is_empty() && closers.iter().all(|closer| always(closer, Verdict::Read))
        {
            return Some(Step::Unbuilt);
        }
        let best = closers.iter().max_by_key(|(_, closer, _)| closer.priority)?;
        let alone = closers.iter().filter(|other| other.1.priority == best.1.priority).count() == 1;
        (alone && always(best, Verdict::Close)).then_some(best.0)
    }

    /// Drops the steps that would end a greedy repetition, where all the others go on with it.
    fn drop_greedy_stops(&self, terminal: usize, options: &mut Options) {
        let Compiled { grammar, cfg, dots, .. } = self.compiled;
        if options.takers.is_empty() && options.nulls.is_empty() {
            return;
        }
        // After the items of a repetition, all that a state can do is to end it or to go on.
        options.closes.retain(|&(dot, _)| {
            let last = &grammar[dots[dot].symbol];
            !(last.is_greedy() && last.kind() == SymbolKind::Items)
        });
        if options.takers.is_empty() {
            return;
        }
        options.nulls.retain(|&(symbol, _)| {
            let outside =
                || self.options(&self.lr.closure(cfg, self.kernel, symbol)).remove(&terminal);
            !(self.is_greedy_for(symbol, terminal)
                && outside().and_then(|outside| outside.only_step()) == Some(Step::Null(symbol)))
        });
    }

    /// Whether `symbol` is a greedy repetition that can start with `terminal`.
    fn is_greedy_for(&self, symbol: u32, terminal: usize) -> bool {
        self.compiled.symbol(symbol).is_greedy() && self.lr.first[symbol][terminal]
    }
}

impl Options {
    fn only_step(&self) -> Option<Step> {
        match (&self.closes[..], &self.nulls[..], self.takers.is_empty(), self.accepts) {
            ([], [], false, false) => Some(Step::Unbuilt),
            (&[(dot, _)], [], true, false) => Some(Step::Close(dot)),
            ([], &[(symbol, _)], true, false) => Some(Step::Null(symbol)),
            ([], [], true, true) => Some(Step::Accept),
            _ => None,
        }
    }
}
