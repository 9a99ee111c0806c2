//! The operators in force, indexed by their words.

use std::fmt;

use hashbrown::HashMap;

use crate::{Kind, Operator, OperatorError, operator::Ends};

/// A set of operators that may change between parses. It displays as, and parses from, the text of
/// a table file.
///
/// The time to add or remove an operator does not depend on how many others there are.
///
/// ```
/// use bocage_operators::{Assoc, Kind, Operator, Table};
///
/// let mut table: Table = "# Sums\ninfix + 10 left".parse()?;
/// table.add(Operator::mixfix("_ ? _ : _", 5, Assoc::Right)?)?;
/// assert_eq!(table.parse("a?b:c")?.to_string(), r#"(mixfix "?" "a" "b" "c")"#);
///
/// table.remove(Kind::Infix, "+");
/// assert_eq!(table.to_string(), "mixfix _ ? _ : _ 5 right\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Table {
    /// Juxtaposition is filed as the infix operator of the empty word, which no token has.
    words: HashMap<String, Word>,
    /// The words of one byte. They are most of an input's, and here they need no hashing.
    short_words: Box<[Option<Word>; 256]>,
    /// For each first byte, how many words there are of each length, longest first.
    lengths: Box<[Vec<(usize, usize)>; 256]>,
    /// When each operator was added, by its identity.
    serials: HashMap<usize, u64>,
    next_serial: u64,
}

/// All that one word can mean.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Word {
    pub prefix: Option<Operator>,
    pub infix: Option<Operator>,
    pub postfix: Option<Operator>,
    /// The list, confix or mixfix operator that it opens. It then starts no other.
    pub bracket: Option<Operator>,
    /// How many lists it separates.
    pub separates: usize,
    /// How many operators end with it, with no hole after.
    pub closes: usize,
    /// How often it is any other later word of a mixfix operator.
    pub continues: usize,
}

impl Word {
    /// The operators that start with it.
    pub fn starts(&self) -> impl Iterator<Item = &Operator> {
        [&self.prefix, &self.infix, &self.postfix, &self.bracket].into_iter().flatten()
    }

    fn slot(&mut self, kind: Kind) -> &mut Option<Operator> {
        match kind {
            Kind::Prefix => &mut self.prefix,
            Kind::Infix | Kind::Juxtapose => &mut self.infix,
            Kind::Postfix => &mut self.postfix,
            Kind::List | Kind::Confix | Kind::Mixfix => &mut self.bracket,
        }
    }

    /// The count that the word at `index` of `operator` belongs in.
    fn uses(&mut self, operator: &Operator, index: usize) -> &mut usize {
        let is_last = index + 1 == operator.spelling().len();
        match (operator.kind(), operator.ends()) {
            (_, Ends { right: false, .. }) if is_last => &mut self.closes,
            (Kind::List, _) => &mut self.separates,
            _ => &mut self.continues,
        }
    }
}

impl Table {
    /// A table with no operators.
    pub fn new() -> Self {
        Self {
            words: HashMap::new(),
            short_words: Box::new([const { None }; 256]),
            lengths: Box::new([const { Vec::new() }; 256]),
            serials: HashMap::new(),
            next_serial: 0,
        }
    }

    /// Adds an operator, or leaves the table as it is and says why not.
    ///
    /// One word may be prefix, infix and postfix at once, and may also be a later word of any
    /// number of lists, confix and mixfix operators. The first word of one of those starts no other
    /// operator.
    pub fn add(&mut self, operator: Operator) -> Result<(), OperatorError> {
        operator.check()?;
        let kind = operator.kind();
        for rival in self.word(operator.word()).into_iter().flat_map(Word::starts) {
            if rival.kind() == kind && (!kind.is_bracket() || rival.pattern() == operator.pattern())
            {
                return Err(OperatorError::Duplicate(rival.clone()));
            } else if kind.is_bracket() || rival.kind().is_bracket() {
                return Err(OperatorError::Clash(rival.clone()));
            }
        }
        for (index, text) in operator.words().enumerate().skip(1) {
            self.edit(text, |word| *word.uses(&operator, index) += 1);
        }
        self.edit(operator.word(), |word| *word.slot(kind) = Some(operator.clone()));
        self.serials.insert(operator.identity(), self.next_serial);
        self.next_serial += 1;
        Ok(())
    }

    /// Removes and returns the operator that [`get`](Self::get) finds.
    pub fn remove(&mut self, kind: Kind, word: &str) -> Option<Operator> {
        let operator = self.get(kind, word)?.clone();
        for (index, text) in operator.words().enumerate().skip(1) {
            self.edit(text, |word| *word.uses(&operator, index) -= 1);
        }
        self.edit(word, |word| *word.slot(kind) = None);
        self.serials.remove(&operator.identity());
        Some(operator)
    }

    /// The operator of this kind whose first word is `word`. That of juxtaposition is `""`.
    pub fn get(&self, kind: Kind, word: &str) -> Option<&Operator> {
        self.word(word)?.starts().find(|operator| operator.kind() == kind)
    }

    /// The operators, in the order they were added.
    pub fn operators(&self) -> impl ExactSizeIterator<Item = &Operator> {
        let words = self.words.values().chain(self.short_words.iter().flatten());
        let mut operators: Vec<_> = words.flat_map(Word::starts).collect();
        operators.sort_by_cached_key(|operator| self.serials[&operator.identity()]);
        operators.into_iter()
    }

    #[inline]
    pub(crate) fn word(&self, text: &str) -> Option<&Word> {
        match *text.as_bytes() {
            [byte] => self.short_words[usize::from(byte)].as_ref(),
            _ => self.words.get(text),
        }
    }

    /// The lengths of the words that start with `byte`, longest first.
    #[inline]
    pub(crate) fn lengths(&self, byte: u8) -> impl Iterator<Item = usize> {
        self.lengths[usize::from(byte)].iter().map(|&(length, _)| length)
    }

    /// Changes what `text` means. It is a word for just as long as it means something.
    fn edit(&mut self, text: &str, change: impl FnOnce(&mut Word)) {
        let known = self.replace(text, None);
        let was_word = known.is_some();
        let mut word = known.unwrap_or_default();
        change(&mut word);
        let is_word = word != Word::default();
        self.replace(text, is_word.then_some(word));
        let Some(&first) = text.as_bytes().first() else { return };
        let lengths = &mut self.lengths[usize::from(first)];
        match lengths.binary_search_by(|&(length, _)| text.len().cmp(&length)) {
            _ if was_word == is_word => {}
            Err(place) => lengths.insert(place, (text.len(), 1)),
            Ok(place) if is_word => lengths[place].1 += 1,
            Ok(place) if lengths[place].1 > 1 => lengths[place].1 -= 1,
            Ok(place) => drop(lengths.remove(place)),
        }
    }

    fn replace(&mut self, text: &str, word: Option<Word>) -> Option<Word> {
        match (text.as_bytes(), word) {
            (&[byte], word) => std::mem::replace(&mut self.short_words[usize::from(byte)], word),
            (_, Some(word)) => self.words.insert(text.to_owned(), word),
            (_, None) => self.words.remove(text),
        }
    }
}

impl Default for Table {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.operators()).finish()
    }
}
