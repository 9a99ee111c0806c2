//! Finds where the matches from a start can end, and reads no stretch again and again.
//!
//! An *attempt* steps from one start through the named sets of [a grammar with calls](crate::compile::Calls). What lies
//! ahead of it depends only on its [`Spot`] and its set, so the list of the ends from there is
//! remembered, and any other attempt that comes there takes that list.
//!
//! Take `S: '(' S ')' | 'x';` on `(((x)`. The attempt at 0 calls `S` at 1, that calls it at 2, and
//! that at 3. The lists of those calls are empty, `[5]` and `[4]`, and they are all that the later
//! attempts have to find. Going on from each end of a call is remembered too, for each tail of its
//! list. So lists that differ only in their first few ends, as those of `Word+` do, share that work.
//!
//! A call does not know what else its caller expects. Where tokens compete as they are scanned, a
//! list can therefore have ends that a parse would not reach. It never lacks one.
//!
//! Under a densely ambiguous grammar, an attempt comes to one spot in very many sets. Attempts
//! therefore have an allowance of work for each byte, and one that runs out of it gives up.

use hashbrown::HashMap;

use super::{
    lists::{List, Lists, Spot},
    stretch::stopped,
};
use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::{Call, Cfg},
    engines::sets::{NamedSet, Sets},
    scan::{Lexeme, Position, Scanner, splits_word},
};

/// A list is remembered if it took this many steps that were not. Most attempts die sooner.
const WORTH_REMEMBERING: usize = 16;
/// The work that the attempts in any text may take, and that for each byte which they have read.
const BASE_WORK: usize = 200_000;
const WORK_PER_BYTE: usize = 512;
/// What a remembered list is reckoned to take.
const ENTRY_BYTES: usize = 64;

/// A question whose answer is a list of ends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    /// Where can the root of the set end, from this spot on?
    From(Spot, NamedSet),
    /// The same, from any spot of the list.
    FromAny(List, NamedSet),
}

/// What is left to do. Each task but the last two adds to the list that is being gathered.
enum Task {
    Ask(Question),
    /// Match a call's symbol from its first set, and go on in the set after the call.
    Call {
        spot: Spot,
        first: NamedSet,
        after: NamedSet,
    },
    /// What has been gathered is the ends of a call. Go on from those, and add to `outer`.
    Return {
        outer: List,
        after: NamedSet,
    },
    /// What has been gathered answers the question, which was asked after this much `work`.
    Answer {
        question: Question,
        outer: List,
        work: usize,
    },
}

/// The buffers of a search, and what it remembers of its text.
#[derive(Default)]
pub(super) struct Ends {
    pub lists: Lists,
    answers: HashMap<Question, List>,
    /// The first start since all was forgotten, and the furthest that any attempt has read.
    since: usize,
    frontier: usize,
    /// The tasks and the items of new sets that all attempts have handled.
    spent: usize,
    /// For each set by its index, once it is known, the sets before and after each call there.
    calls: Vec<Option<Vec<(NamedSet, NamedSet)>>>,
    first: Option<NamedSet>,
    tasks: Vec<Task>,
    tokens: Vec<Lexeme>,
    arrivals: Vec<(Spot, CfgSymbol)>,
}

/// One attempt, with all that it works on.
pub(super) struct Attempt<'a, 't> {
    pub ends: &'a mut Ends,
    pub cfg: &'a Cfg,
    pub calls: &'a [Call],
    pub sets: &'a mut Sets,
    pub scanner: &'a mut Scanner<'t>,
    pub budget: &'a mut Budget,
    pub inside_words: bool,
}

impl Ends {
    fn calls_in(&mut self, set: NamedSet) -> &mut Option<Vec<(NamedSet, NamedSet)>> {
        self.calls.resize(self.calls.len().max(set.index() + 1), None);
        &mut self.calls[set.index()]
    }

    /// Forgets all once the search has passed half of what it has read. So it holds no more than
    /// twice the longest attempt, and reading the other half again only doubles the work.
    fn forget_if_passed(&mut self, start: usize, budget: &mut Budget) {
        if start - self.since >= self.frontier.saturating_sub(start) {
            self.forget(start, budget);
        }
    }

    /// The list of the `ends` from `start`, which have been found by other means and are in order.
    pub fn list_of(
        &mut self,
        start: usize,
        ends: &[u32],
        may_end: impl Fn(usize) -> bool + Copy,
        budget: &mut Budget,
    ) -> Result<List, Limit> {
        self.forget_if_passed(start, budget);
        ends.iter().try_rfold(None, |rest, &end| {
            let spot = Spot { end, position: Position::at(end as usize) };
            self.lists.prepend(spot, rest, may_end, budget)
        })
    }

    /// Forgets all that the attempts before `start` have found.
    pub fn forget(&mut self, start: usize, budget: &mut Budget) {
        (self.since, self.frontier) = (start, start);
        self.lists.clear(budget);
        if !self.answers.is_empty() {
            budget.refund(ENTRY_BYTES * self.answers.len());
            self.answers = HashMap::new();
        }
    }
}

/// Tells whether a match may end at an offset.
pub(super) fn may_end(text: &str, inside_words: bool) -> impl Fn(usize) -> bool + Copy {
    move |end| inside_words || !splits_word(text, end, end)
}

impl Attempt<'_, '_> {
    /// The ends of the start symbol from `start`, which lies after that of the last attempt. The
    /// list holds until the next. `None` if it gives up.
    pub fn run(&mut self, start: Spot) -> Result<Option<List>, Limit> {
        self.ends.forget_if_passed(start.end as usize, self.budget);
        let first = match self.ends.first {
            Some(first) => first,
            None => self.first_set(self.cfg.start)?,
        };
        self.ends.first = Some(first);
        let may_end = may_end(self.scanner.text(), self.inside_words);
        let mut gathered = None;
        let mut work = 0;
        self.push(Task::Ask(Question::From(start, first)))?;
        while let Some(task) = self.ends.tasks.pop() {
            self.budget.tick(1)?;
            if self.ends.spent > BASE_WORK + WORK_PER_BYTE * self.ends.frontier {
                self.ends.tasks.clear();
                return Ok(None);
            }
            let work_on_sets = self.sets.work();
            match task {
                Task::Ask(question) => {
                    if let Some(&known) = self.ends.answers.get(&question) {
                        gathered = self.ends.lists.union(gathered, known, may_end, self.budget)?;
                    } else {
                        self.push(Task::Answer { question, outer: gathered.take(), work })?;
                        work += self.divide(question)?;
                    }
                    work += 1;
                }
                Task::Call { spot, first, after } => {
                    self.push(Task::Return { outer: gathered.take(), after })?;
                    self.push(Task::Ask(Question::From(spot, first)))?;
                }
                Task::Return { outer, after } => {
                    self.push(Task::Ask(Question::FromAny(gathered, after)))?;
                    gathered = outer;
                }
                Task::Answer { question, outer, work: before } => {
                    if let Question::From(spot, set) = question
                        && self.sets.accepts(self.cfg, set)
                    {
                        gathered = self.ends.lists.prepend(spot, gathered, may_end, self.budget)?;
                    }
                    if work - before >= WORTH_REMEMBERING {
                        self.budget.charge(ENTRY_BYTES)?;
                        self.ends.answers.insert(question, gathered);
                        work = before + 1;
                    }
                    gathered = self.ends.lists.union(outer, gathered, may_end, self.budget)?;
                }
            }
            self.ends.spent += 1 + self.sets.work() - work_on_sets;
        }
        Ok(Some(gathered))
    }

    #[inline(always)]
    fn push(&mut self, task: Task) -> Result<(), Limit> {
        self.budget.push(&mut self.ends.tasks, task)
    }

    /// Adds the tasks whose lists together answer `question`. While that is one new question with no
    /// end of its own, it divides that in turn, and returns how often it did.
    fn divide(&mut self, question: Question) -> Result<usize, Limit> {
        let (mut spot, mut set) = match question {
            Question::From(spot, set) => (spot, set),
            Question::FromAny(list, set) => {
                if let Some((spot, rest)) = self.ends.lists.split(list) {
                    if rest.is_some() {
                        self.push(Task::Ask(Question::FromAny(rest, set)))?;
                    }
                    self.push(Task::Ask(Question::From(spot, set)))?;
                }
                return Ok(0);
            }
        };
        let (floor, mut rounds) = (self.ends.tasks.len(), 0);
        while spot.position != stopped(self.scanner.text()) {
            self.take_tokens(spot, set)?;
            self.make_calls(spot, set)?;
            let [Task::Ask(next @ Question::From(later, after))] = self.ends.tasks[floor..] else {
                break;
            };
            if rounds == WORTH_REMEMBERING
                || self.sets.accepts(self.cfg, after)
                || self.ends.answers.contains_key(&next)
            {
                break;
            }
            self.ends.tasks.pop();
            (spot, set) = (later, after);
            rounds += 1;
        }
        self.ends.spent += rounds;
        self.budget.tick(rounds)?;
        Ok(rounds)
    }

    /// Asks on from each spot that a token leads to.
    fn take_tokens(&mut self, spot: Spot, set: NamedSet) -> Result<(), Limit> {
        let Self { ends, cfg, sets, scanner, budget, .. } = self;
        let Ends { tokens, arrivals, tasks, frontier, .. } = ends;
        *frontier = spot.position.offset().max(*frontier);
        let at = scanner.scan(spot.position, |next| sets.expects(set, next), tokens, budget)?;
        arrivals.clear();
        let stop = scanner.stop();
        for &token in tokens.iter().filter(|token| Some(token.terminal) != stop) {
            let end = if token.start < token.end { token.end } else { spot.end };
            let position = scanner.after(at, token, budget)?;
            arrivals.push((Spot { end, position }, token.terminal));
        }
        // Any match may end here, and `STOP` stands at its end.
        if let Some(stop) = stop.filter(|&stop| sets.expects(set, stop)) {
            arrivals.push((Spot { position: stopped(scanner.text()), ..spot }, stop));
        }
        arrivals.sort_unstable();
        for together in arrivals.chunk_by(|a, b| a.0 == b.0) {
            let terminals = together.iter().map(|&(_, terminal)| terminal);
            if let Some(next) = sets.step_over_any(cfg, set, terminals, budget)? {
                budget.push(tasks, Task::Ask(Question::From(together[0].0, next)))?;
            }
        }
        Ok(())
    }

    fn make_calls(&mut self, spot: Spot, set: NamedSet) -> Result<(), Limit> {
        if self.calls.is_empty() {
            return Ok(());
        }
        if self.ends.calls_in(set).is_none() {
            let mut made = Vec::new();
            for call in self.calls {
                if self.sets.expects(set, call.terminal)
                    && let Some(after) =
                        self.sets.step(self.cfg, set, call.terminal, self.budget)?
                {
                    made.push((self.first_set(call.callee)?, after));
                }
            }
            self.ends.calls_in(set).get_or_insert(made);
        }
        for &(first, after) in self.ends.calls[set.index()].iter().flatten() {
            self.budget.push(&mut self.ends.tasks, Task::Call { spot, first, after })?;
        }
        Ok(())
    }

    /// The set before the first token of `symbol`, in which no call is made.
    fn first_set(&mut self, symbol: CfgSymbol) -> Result<NamedSet, Limit> {
        let set = self.sets.start(self.cfg, symbol, self.budget)?;
        *self.ends.calls_in(set) = Some(Vec::new());
        Ok(set)
    }
}
