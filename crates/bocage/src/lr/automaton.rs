//! The canonical LR(1) automaton, built one state at a time as inputs reach it.

use hashbrown::HashMap;

use super::{closure::Item, row::Row};
use crate::{
    compile::{Cfg, Compiled, TerminalSets},
    ids::{CfgSymbol, UserDot},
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
    /// Whether a step can lead back to the same conflict without taking a token. No conflict may
    /// then be settled, or the parser might go round for ever.
    pub(super) loops: bool,
}

impl LrGrammar {
    /// With `filter`, conflicts are decided as the priority filter would.
    pub fn new(compiled: &Compiled, filter: bool) -> Option<Self> {
        let Compiled { cfg, precedence, .. } = compiled;
        if cfg.len() * cfg.end.index() > MAX_SET_BITS {
            return None;
        }
        let first = TerminalSets::first(cfg);
        let loops = cfg.has_cycles || cfg.has_hidden_left_recursion;
        let decides = filter && precedence.decides && !loops;
        Some(Self { follow: decides.then(|| TerminalSets::follow(cfg, &first)), first, loops })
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
    Close(UserDot),
    Null(CfgSymbol),
    Accept,
    /// A shift to a state that has not been built.
    Unbuilt,
    Conflict,
}

impl Action {
    pub const ERROR: Self = Self(0);
    /// Set if the step won a conflict.
    const DECIDED: u32 = 8;

    pub fn new(step: Step, decided: bool) -> Self {
        let (kind, value) = match step {
            Step::Error => (0, 0),
            Step::Shift(state) => (1, state),
            Step::Close(dot) => (2, dot.index() as u32),
            Step::Null(symbol) => (3, symbol.index() as u32),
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
            2 => Step::Close(UserDot::new(self.0 as usize >> 4)),
            3 => Step::Null(CfgSymbol::new(self.0 as usize >> 4)),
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
    nulls: Vec<Vec<(CfgSymbol, u32)>>,
    /// All the steps of each cell that has several.
    rivals: HashMap<u32, Vec<Step>>,
    bytes: usize,
}

impl Automaton {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub(super) fn action(&self, state: u32, symbol: CfgSymbol) -> Action {
        self.table[(state + symbol.index() as u32) as usize]
    }

    /// Reports every step that a cell allows, whichever of them would win.
    pub(super) fn each_step(&self, state: u32, terminal: CfgSymbol, mut found: impl FnMut(Step)) {
        let action = self.action(state, terminal);
        match action.step() {
            Step::Error => {}
            step if step != Step::Conflict && !action.is_decided() => found(step),
            _ => self.rivals[&(state + terminal.index() as u32)].iter().copied().for_each(found),
        }
    }

    /// The state after a nonterminal. `None` if the automaton is full.
    #[inline(always)]
    pub(super) fn after(
        &mut self,
        compiled: &Compiled,
        lr: &LrGrammar,
        from: u32,
        symbol: CfgSymbol,
    ) -> Option<u32> {
        match self.action(from, symbol).step() {
            Step::Shift(to) => Some(to),
            _ => self.shift(compiled, lr, from, symbol),
        }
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
        symbol: CfgSymbol,
    ) -> Option<u32> {
        let kernel = self.advance(&compiled.cfg, lr, from, symbol, true);
        let to = self.state(compiled, lr, kernel, from == 0 && symbol == compiled.cfg.start)?;
        let cell = &mut self.table[(from + symbol.index() as u32) as usize];
        if cell.step() == Step::Unbuilt {
            *cell = Action::new(Step::Shift(to), cell.is_decided());
        }
        let rivals = self.rivals.get_mut(&(from + symbol.index() as u32)).into_iter().flatten();
        rivals.filter(|step| **step == Step::Unbuilt).for_each(|step| *step = Step::Shift(to));
        Some(to)
    }

    /// The state after nulling `symbol`. `None` if the automaton is full.
    pub(super) fn null(
        &mut self,
        compiled: &Compiled,
        lr: &LrGrammar,
        from: u32,
        symbol: CfgSymbol,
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
        symbol: CfgSymbol,
        visible: bool,
    ) -> Vec<Item> {
        let mut items = lr.closure(cfg, &self.kernels[from as usize / cfg.len()], None);
        items.retain_mut(|item| {
            let dot = cfg.dot(item.dot);
            (item.dot, item.visible) = (item.dot + 1, item.visible || visible);
            dot.next == Some(symbol)
                && (visible || dot.skippable)
                && (item.visible || cfg.dot(item.dot).next.is_some())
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
            if accepts && key.0.is_empty() { Vec::new() } else { lr.closure(cfg, &key.0, None) };
        let row = Row { compiled, lr, kernel: &key.0, items: &items };
        self.table.extend(row.actions(accepts, |terminal, steps| {
            self.bytes += 32 + size_of_val(&steps[..]);
            self.rivals.insert(state + terminal, steps);
        }));
        self.table.resize(state as usize + cfg.len(), Action::new(Step::Unbuilt, false));
        self.bytes += 4 * cfg.len() + 2 * key.0.len() * (size_of::<Item>() + cfg.end.index() / 8);
        self.kernels.push(key.0.clone());
        self.nulls.push(Vec::new());
        self.states.insert(key, state);
        Some(state)
    }
}
