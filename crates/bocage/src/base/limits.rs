//! Limits on a parse, and the budget that enforces them.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use crate::base::ids::{Id, IdVec, MAX_LEN};

use crate::base::place::Place;

/// Bounds on a parser's work. Passing one is an ordinary [`LimitError`].
///
/// ```
/// let mut limits = bocage::Limits::default();
/// limits.memory = 64 << 20;
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes that one parse may reserve for its chart and forest. The default is 3 GiB.
    pub memory: usize,
    /// Bytes of input. The default is 1 GiB, and no value raises it past 4 GiB.
    pub input_size: usize,
    /// Bytes for one compiled regex. The default is 10 MiB.
    pub regex_size: usize,
    /// Backtracking steps in one match of a regex with back-references, atomic groups or
    /// conditions. The default is 10,000,000.
    pub backtracking: usize,
    /// Steps spent on unfolding the cycles of a cyclic grammar, as counting its trees must. The
    /// default is 10,000,000.
    pub cycle_work: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            memory: 3 << 30,
            input_size: 1 << 30,
            regex_size: 10 << 20,
            backtracking: 10_000_000,
            cycle_work: 10_000_000,
        }
    }
}

impl Limits {
    /// The input size in force: offsets are 32 bits wide.
    pub(crate) fn max_input(&self) -> usize {
        self.input_size.min(u32::MAX as usize - 1)
    }

    pub(crate) fn error(&self, limit: Limit) -> LimitError {
        let value = match limit {
            Limit::Memory => Some(self.memory),
            Limit::InputSize => Some(self.max_input()),
            Limit::RegexSize => Some(self.regex_size),
            Limit::Backtracking => Some(self.backtracking),
            Limit::CycleWork => Some(self.cycle_work),
            Limit::RegexStack | Limit::Deadline | Limit::Cancelled => None,
        };
        LimitError { limit, value, likely_error: None }
    }
}

/// What stopped a parse short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::memory`], or the memory that the system would give.
    Memory,
    /// [`Limits::input_size`].
    InputSize,
    /// [`Limits::regex_size`].
    RegexSize,
    /// [`Limits::backtracking`].
    Backtracking,
    /// [`Limits::cycle_work`].
    CycleWork,
    /// [`ParseOptions::deadline`](crate::ParseOptions::deadline).
    Deadline,
    /// [`CancelToken::cancel`].
    Cancelled,
    /// The places that a regex may have to go back to in one match: a million, with no setting.
    RegexStack,
}

/// A limit was reached.
///
/// It displays the limit, the setting that raises it, and the [likely error](Self::likely_error) if
/// there is one. The alternate form, `{:#}`, is the limit alone, for programs that have their own
/// way to show the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LimitError {
    limit: Limit,
    value: Option<usize>,
    likely_error: Option<Place>,
}

impl LimitError {
    /// Which limit.
    pub fn limit(&self) -> Limit {
        self.limit
    }

    /// Its setting at the time, if it is a number.
    pub fn value(&self) -> Option<usize> {
        self.value
    }

    /// Where the input is probably wrong, if the parse had already met a syntax error there and was
    /// stopped while it looked for another reading or for a repair.
    pub fn likely_error(&self) -> Option<Place> {
        self.likely_error
    }

    pub(crate) fn after_likely_error(self, place: Place) -> Self {
        Self { likely_error: Some(place), ..self }
    }
}

impl fmt::Display for LimitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut reached = |name: &str, unit: &str, field: &str| {
            write!(f, "reached the limit on {name}, {} {unit}", self.value.unwrap_or_default())?;
            if f.alternate() { Ok(()) } else { write!(f, " (`Limits::{field}` raises it)") }
        };
        match self.limit {
            Limit::Memory => reached("memory", "bytes", "memory"),
            Limit::InputSize => reached("input size", "bytes", "input_size"),
            Limit::RegexSize => reached("regex size", "bytes", "regex_size"),
            Limit::Backtracking => reached("regex backtracking", "steps", "backtracking"),
            Limit::CycleWork => reached("work spent on cycles", "steps", "cycle_work"),
            Limit::RegexStack => f.write_str(
                "a token is too long for its regex, which backtracks: write the regex without \
                 back-references, atomic groups and repeated parts that can match nothing",
            ),
            Limit::Deadline => f.write_str("the parse passed its deadline"),
            Limit::Cancelled => f.write_str("the parse was cancelled"),
        }?;
        match self.likely_error {
            Some(place) if !f.alternate() => {
                write!(f, "; there is probably a syntax error at {place}")
            }
            _ => Ok(()),
        }
    }
}

impl std::error::Error for LimitError {}

/// Stops parses from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken {
    flag: Arc<AtomicBool>,
    ask: Option<fn() -> bool>,
}

impl CancelToken {
    /// A token that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// A token that also counts as cancelled whenever `ask` returns true. A parse calls that on its
    /// own thread every few thousand steps, which suits a host that must look for signals there.
    ///
    /// ```
    /// use bocage::{CancelToken, ParseOptions, Parser};
    ///
    /// let parser = Parser::new(&"S: 'a'+;".parse()?)?;
    /// let parse = |token| parser.parse_with("a a", ParseOptions::new().cancel(&token)).is_ok();
    /// assert!(parse(CancelToken::polling(|| false)));
    /// assert!(!parse(CancelToken::polling(|| true)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn polling(ask: fn() -> bool) -> Self {
        Self { ask: Some(ask), ..Self::default() }
    }

    /// Makes every parse that was given this token end with [`Limit::Cancelled`].
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called, or a [polling](Self::polling) token says so.
    pub fn is_cancelled(&self) -> bool {
        self.flag.load(Ordering::Relaxed) || self.ask.is_some_and(|ask| ask())
    }
}

/// Steps between looks at the clock and the cancel token.
const STRIDE: usize = 4096;
/// A list starts with so much room, since growing it step by step is dear beside a short parse.
const FIRST_BYTES: usize = 1024;

/// What one parse may still spend.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    memory: usize,
    cycle_work: usize,
    deadline: Option<Instant>,
    cancel: Option<CancelToken>,
    /// The steps until the next look at the clock, and how many will then have been taken.
    countdown: usize,
    steps_by_then: usize,
}

impl Budget {
    pub fn new(limits: &Limits, deadline: Option<Instant>, cancel: Option<CancelToken>) -> Self {
        let Limits { memory, cycle_work, .. } = *limits;
        Self { memory, cycle_work, deadline, cancel, countdown: 0, steps_by_then: 0 }
    }

    /// For work whose size an earlier stage has bounded.
    pub fn unlimited() -> Self {
        let limits = Limits { memory: usize::MAX, cycle_work: usize::MAX, ..Limits::default() };
        Self::new(&limits, None, None)
    }

    #[inline(always)]
    pub fn push<T>(&mut self, list: &mut Vec<T>, value: T) -> Result<(), Limit> {
        // No call is given the value. It would then be put together in memory and copied from there,
        // and a wide load right after narrow stores stalls the processor.
        if list.len() == list.capacity() {
            self.reserve(list, 1)?;
        }
        list.push(value);
        Ok(())
    }

    /// Appends `value` and returns its id.
    #[inline]
    pub fn add<I: Id, T>(&mut self, list: &mut IdVec<I, T>, value: T) -> Result<I, Limit> {
        let id = I::new(list.len());
        self.push(&mut list.raw, value)?;
        Ok(id)
    }

    /// Makes room for `more` elements. Large lists grow by a quarter, so that little of the budget
    /// is reserved and never used.
    #[cold]
    pub fn reserve<T>(&mut self, list: &mut Vec<T>, more: usize) -> Result<(), Limit> {
        let (needed, capacity) = (list.len() + more, list.capacity());
        if needed <= capacity {
            return Ok(());
        }
        let step = if capacity * size_of::<T>() < 32 << 20 { capacity } else { capacity / 4 };
        let least = (FIRST_BYTES / size_of::<T>().max(1)).max(16);
        let target = needed.max(capacity + step).clamp(least, MAX_LEN);
        if target < needed {
            return Err(Limit::Memory);
        }
        self.charge((target - capacity) * size_of::<T>())?;
        list.try_reserve_exact(target - list.len()).map_err(|_| Limit::Memory)
    }

    /// A list of `len` copies of `value`.
    pub fn filled<T: Clone>(&mut self, value: T, len: usize) -> Result<Vec<T>, Limit> {
        let mut list = Vec::new();
        self.reserve(&mut list, len)?;
        list.resize(len, value);
        Ok(list)
    }

    pub fn charge(&mut self, bytes: usize) -> Result<(), Limit> {
        self.memory = self.memory.checked_sub(bytes).ok_or(Limit::Memory)?;
        Ok(())
    }

    /// Frees the rest of a large list that grew through this budget, if it has become mostly empty.
    #[inline]
    pub fn trim<T>(&mut self, list: &mut Vec<T>) {
        let capacity = list.capacity();
        if list.len() < capacity / 8 * 3 && capacity * size_of::<T>() > 1 << 20 {
            list.shrink_to(list.len() + list.len() / 8);
            self.refund((capacity - list.capacity()) * size_of::<T>());
        }
    }

    /// Frees a list that grew through this budget.
    pub fn release<T>(&mut self, list: &mut Vec<T>) {
        self.refund(list.capacity() * size_of::<T>());
        *list = Vec::new();
    }

    pub fn refund(&mut self, bytes: usize) {
        self.memory = self.memory.saturating_add(bytes);
    }

    pub fn spend_on_cycles(&mut self, steps: usize) -> Result<(), Limit> {
        self.cycle_work = self.cycle_work.checked_sub(steps).ok_or(Limit::CycleWork)?;
        Ok(())
    }

    /// Counts steps of work, and now and then checks the deadline and the cancel token.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<(), Limit> {
        match self.countdown.checked_sub(steps) {
            Some(left) => self.countdown = left,
            None => self.check_time(steps)?,
        }
        Ok(())
    }

    /// The steps that have been counted so far.
    pub fn steps(&self) -> usize {
        self.steps_by_then - self.countdown
    }

    /// Goes on from where a copy has come to, of whose memory only `kept` bytes are still in use.
    pub fn take_over(&mut self, copy: &Self, kept: usize) -> Result<(), Limit> {
        *self = Self { memory: self.memory, ..copy.clone() };
        self.charge(kept)
    }

    #[cold]
    fn check_time(&mut self, steps: usize) -> Result<(), Limit> {
        self.steps_by_then = self.steps() + steps + STRIDE;
        self.countdown = STRIDE;
        if self.cancel.as_ref().is_some_and(CancelToken::is_cancelled) {
            return Err(Limit::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Limit::Deadline);
        }
        Ok(())
    }
}
