//! Long rows of words of which only a few stretches are in use, to add rows up in.

use crate::base::ids::{Id, IdVec, id_types};

id_types! {
    /// The runs of a line that has had several.
    struct ListId;
}

/// Stretches with no more bytes than this between them are one.
const GAP_BYTES: usize = 96;

/// Neighbouring words of a line.
#[derive(Clone, Copy, Debug)]
struct Run {
    /// The index of its first word in the line.
    first: u32,
    /// How many words it has, and how many of them have ever been handed out.
    room: u32,
    len: u32,
    /// Where they lie in [`Lines::words`].
    offset: u32,
}

impl Run {
    #[inline(always)]
    fn end(self) -> usize {
        self.first as usize + self.room as usize
    }

    #[inline(always)]
    fn has(self, first: usize, len: usize) -> bool {
        self.first as usize <= first && first + len <= self.end()
    }
}

#[derive(Clone, Copy, Debug)]
struct Line<K> {
    key: K,
    /// The run that was last asked for. Its `len` is up to date here, and not in the list.
    recent: Run,
    list: Option<ListId>,
}

/// A *line* of words for each of the few keys that are in use. Its memory follows the stretches in
/// use, however far apart they are, and is kept when it is emptied.
#[derive(Debug)]
pub(crate) struct Lines<K, W> {
    /// The place of each key among `lines`, if it is there.
    places: Vec<u32>,
    lines: Vec<Line<K>>,
    words: Vec<W>,
    /// In each, the runs are in order and more than a gap apart. Only the first `used` count.
    lists: IdVec<ListId, Vec<Run>>,
    used: usize,
    /// The first word and the number of words that a new line has room for, if that is known.
    usual: Option<(usize, usize)>,
}

impl<K, W> Default for Lines<K, W> {
    fn default() -> Self {
        let (places, lines, words, lists) = Default::default();
        Self { places, lines, words, lists, used: 0, usual: None }
    }
}

impl<K: Id, W: Copy> Lines<K, W> {
    const GAP: usize = GAP_BYTES / size_of::<W>();

    /// Empties it, for keys whose indexes are below `keys`. If `usual` is given, it is the first word
    /// and the number of words among which all will lie.
    pub fn reset(&mut self, keys: usize, usual: Option<(usize, usize)>) {
        self.places.resize(keys, 0);
        self.lines.clear();
        self.words.clear();
        self.used = 0;
        self.usual = usual;
    }

    /// The `len` words of the key's line from `first` on. Those that were not in use are `zero`.
    #[inline(always)]
    pub fn words(&mut self, key: K, first: usize, len: usize, zero: W) -> &mut [W] {
        let mut place = self.places[key.index()] as usize;
        match self.lines.get(place) {
            Some(line) if line.key == key && line.recent.has(first, len) => {}
            Some(line) if line.key == key => self.make_room(place, first, len, zero),
            _ => place = self.add_line(key, first, len, zero),
        }
        let run = &mut self.lines[place].recent;
        let skipped = first - run.first as usize;
        run.len = run.len.max((skipped + len) as u32);
        &mut self.words[run.offset as usize + skipped..][..len]
    }

    #[inline(always)]
    fn add_line(&mut self, key: K, first: usize, len: usize, zero: W) -> usize {
        let (first, room) = self.usual.unwrap_or((first, len));
        let place = self.lines.len();
        self.places[key.index()] = place as u32;
        let recent = new_run(&mut self.words, first, room, zero);
        self.lines.push(Line { key, recent, list: None });
        place
    }

    /// The list of the runs of a line, made or brought up to date.
    fn list_of(&mut self, place: usize) -> ListId {
        let Line { recent, list, .. } = &mut self.lines[place];
        if let Some(list) = *list {
            let runs = &mut self.lists[list];
            let at = runs.partition_point(|run| run.first < recent.first);
            runs[at] = *recent;
            return list;
        }
        if self.used == self.lists.len() {
            self.lists.push(Vec::new());
        }
        let fresh = *list.insert(ListId::new(self.used));
        self.used += 1;
        self.lists[fresh].clear();
        self.lists[fresh].push(*recent);
        fresh
    }

    /// Makes the recent run of a line one that has these words.
    #[inline(never)]
    fn make_room(&mut self, place: usize, first: usize, len: usize, zero: W) {
        let list = self.list_of(place);
        let runs = &mut self.lists[list];
        let near = |from: usize, to: usize| {
            let before = runs.partition_point(|run| run.end() + Self::GAP < from);
            before..runs.partition_point(|run| run.first as usize <= to + Self::GAP)
        };
        let (mut from, mut to) = (first, first + len);
        if let Some(&run) = runs[near(from, to)].first() {
            if run.has(first, len) {
                self.lines[place].recent = run;
                return;
            }
            // A run that grows at least doubles, so that all the copying takes linear time.
            if from < run.first as usize {
                from = from.min(run.first.saturating_sub(run.room) as usize);
            } else {
                to = to.max(run.end() + run.room as usize);
            }
        }
        let swallowed = near(from, to);
        for run in &runs[swallowed.clone()] {
            from = from.min(run.first as usize);
            to = to.max(run.end());
        }
        let mut whole = new_run(&mut self.words, from, to - from, zero);
        for run in &runs[swallowed.clone()] {
            let (skipped, offset) = (run.first - whole.first, run.offset as usize);
            let target = (whole.offset + skipped) as usize;
            self.words.copy_within(offset..offset + run.len as usize, target);
            whole.len = skipped + run.len;
        }
        runs.splice(swallowed, [whole]);
        let line = &mut self.lines[place];
        line.recent = whole;
        // Most lines grow as one run, and that is quicker to read with no list.
        if runs.len() == 1 && list.index() + 1 == self.used {
            line.list = None;
            self.used -= 1;
        }
    }

    /// The first word in use from `index` on in the line of `key`, which must have one, and the words
    /// that lie side by side with it.
    #[inline(always)]
    pub fn rest(&mut self, key: K, index: usize) -> Option<(usize, &mut [W])> {
        let place = self.places[key.index()] as usize;
        let Line { recent: mut run, list, .. } = self.lines[place];
        let is_past = |run: &Run| (run.first + run.len) as usize <= index;
        if list.is_some() && (index < run.first as usize || is_past(&run)) {
            let list = self.list_of(place);
            let runs = &self.lists[list];
            run = *runs.get(runs.partition_point(is_past))?;
            self.lines[place].recent = run;
        }
        if is_past(&run) {
            return None;
        }
        let skipped = index.saturating_sub(run.first as usize);
        let words = &mut self.words[run.offset as usize..][skipped..run.len as usize];
        Some((run.first as usize + skipped, words))
    }

    /// Reports the stretches of the line of `key`, which must have one, in order and with the index
    /// of the first word. Each starts and ends with a word that is not zero, and they are the same
    /// however the line came by its words.
    #[inline]
    pub fn each_stretch(
        &self,
        key: K,
        is_zero: impl Fn(W) -> bool,
        mut visit: impl FnMut(usize, &[W]),
    ) {
        let line = &self.lines[self.places[key.index()] as usize];
        let runs = line.list.map_or(std::slice::from_ref(&line.recent), |list| &self.lists[list]);
        for run in runs {
            let run = if run.first == line.recent.first { &line.recent } else { run };
            let words = &self.words[run.offset as usize..][..run.len as usize];
            let mut end = 0;
            while let Some(skipped) = words[end..].iter().position(|&word| !is_zero(word)) {
                let start = end + skipped;
                end = start + 1;
                while let Some(gap) =
                    words[end..].iter().take(Self::GAP + 1).rposition(|&word| !is_zero(word))
                {
                    end += gap + 1;
                }
                visit(run.first as usize + start, &words[start..end]);
            }
        }
    }
}

#[inline(always)]
fn new_run<W: Copy>(words: &mut Vec<W>, first: usize, room: usize, zero: W) -> Run {
    let offset = words.len() as u32;
    match room {
        1 => words.push(zero),
        _ => words.resize(words.len() + room, zero),
    }
    Run { first: first as u32, room: room as u32, len: 0, offset }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_holds_what_a_plain_list_would() {
        const GAP: usize = Lines::<u32, u64>::GAP;
        let mut lines = Lines::<u32, u64>::default();
        let mut seed = 1_usize;
        for round in 0..600 {
            let mut plain = [[0_u64; 400]; 2];
            lines.reset(2, (round % 10 == 0).then_some((0, 400)));
            for _ in 0..round % 24 {
                seed = seed * 48_271 % 2_147_483_647;
                let (key, first) = (seed / 7 % 2, seed % 360);
                let len = 1 + seed / 360 % 40 / (1 + round % 17);
                lines.words(key as u32, first, len, 0).iter_mut().for_each(|word| *word += 1);
                plain[key][first..first + len].iter_mut().for_each(|word| *word += 1);

                let (from, mut index) = (seed / 11 % 400, seed / 11 % 400);
                let mut rest = [0; 400];
                while let Some((first, words)) = lines.rest(key as u32, index) {
                    rest[first..][..words.len()].copy_from_slice(words);
                    index = first + words.len();
                }
                assert_eq!(rest[from..], plain[key][from..]);
            }
            for key in lines.lines.iter().map(|line| line.key) {
                let mut held = [0; 400];
                let mut end = None;
                let check = |first: usize, words: &[u64]| {
                    assert!(end.is_none_or(|end| end + GAP < first));
                    assert!(words[0] != 0 && words[words.len() - 1] != 0);
                    assert!(words.split(|&word| word != 0).all(|zeros| zeros.len() <= GAP));
                    held[first..][..words.len()].copy_from_slice(words);
                    end = Some(first + words.len());
                };
                lines.each_stretch(key, |word| word == 0, check);
                assert_eq!(held, plain[key as usize]);
            }
        }
    }
}
