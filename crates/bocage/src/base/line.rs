//! A long row of words of which only a few stretches are in use, to add rows up in.

/// Stretches with no more bytes than this between them are one.
const GAP_BYTES: usize = 96;

#[derive(Debug)]
struct Run<W> {
    /// The index of its first word.
    first: usize,
    words: Vec<W>,
}

impl<W> Run<W> {
    #[inline(always)]
    fn end(&self) -> usize {
        self.first + self.words.len()
    }
}

/// Its memory follows the stretches in use, however far apart they are, and is kept when it is
/// cleared.
#[derive(Debug)]
pub(crate) struct Line<W> {
    /// The first `used` are in order. The others are spare.
    runs: Vec<Run<W>>,
    used: usize,
    /// The run that was last asked for.
    recent: usize,
}

impl<W> Default for Line<W> {
    fn default() -> Self {
        Self { runs: Vec::new(), used: 0, recent: 0 }
    }
}

impl<W: Copy> Line<W> {
    const GAP: usize = GAP_BYTES / size_of::<W>();

    pub fn clear(&mut self) {
        self.used = 0;
        self.recent = 0;
    }

    /// The `len` words from `first` on. Those that were not in use are `zero`.
    #[inline(always)]
    pub fn words(&mut self, first: usize, len: usize, zero: W) -> &mut [W] {
        let fits = |run: &Run<W>| run.first <= first && first + len <= run.end();
        if !self.runs[..self.used].get(self.recent).is_some_and(fits) {
            self.make_room(first, len, zero);
        }
        let run = &mut self.runs[self.recent];
        &mut run.words[first - run.first..][..len]
    }

    /// Makes the recent run one that has these words.
    fn make_room(&mut self, first: usize, len: usize, zero: W) {
        let at = self.runs[..self.used].partition_point(|run| run.end() + Self::GAP < first);
        let is_near = |run: &Run<W>| run.first <= first + len + Self::GAP;
        if !self.runs[..self.used].get(at).is_some_and(is_near) {
            if self.used == self.runs.len() {
                self.runs.push(Run { first, words: Vec::new() });
            }
            self.used += 1;
            self.runs[at..self.used].rotate_right(1);
            self.runs[at].first = first;
            self.runs[at].words.clear();
        }
        let (run, later) = self.runs[at..self.used].split_first_mut().expect("it has been made");
        if first < run.first {
            run.words.splice(..0, std::iter::repeat_n(zero, run.first - first));
            run.first = first;
        }
        let swallowed = later.iter().take_while(|run| is_near(run)).count();
        for next in &later[..swallowed] {
            run.words.resize(next.first - run.first, zero);
            run.words.extend_from_slice(&next.words);
        }
        run.words.resize(run.words.len().max(first + len - run.first), zero);
        later.rotate_left(swallowed);
        self.used -= swallowed;
        self.recent = at;
    }

    /// Each stretch in use, in order, with the index of its first word.
    #[inline]
    pub fn runs(&self) -> impl Iterator<Item = (usize, &[W])> {
        self.runs[..self.used].iter().map(|run| (run.first, &run.words[..]))
    }

    /// The first word in use from `index` on, and those that lie side by side with it.
    #[inline(always)]
    pub fn rest(&mut self, index: usize) -> Option<(usize, &mut [W])> {
        let runs = &mut self.runs[..self.used];
        let at = match runs {
            [_] => 0,
            _ => runs.partition_point(|run| run.end() <= index),
        };
        let run = runs.get_mut(at).filter(|run| index < run.end())?;
        let first = index.max(run.first);
        Some((first, &mut run.words[first - run.first..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_holds_what_a_plain_list_would() {
        let mut line = Line::default();
        let mut seed = 1_usize;
        for round in 0..200 {
            let mut plain = [0_u64; 400];
            line.clear();
            for _ in 0..round % 12 {
                seed = seed * 48_271 % 2_147_483_647;
                let (first, len) = (seed % 360, 1 + seed / 360 % 40 / (1 + round % 7));
                line.words(first, len, 0).iter_mut().for_each(|word| *word += 1);
                plain[first..first + len].iter_mut().for_each(|word| *word += 1);
            }
            let mut held = [0; 400];
            let mut end = None;
            for (first, words) in line.runs() {
                assert!(end.is_none_or(|end| end + Line::<u64>::GAP < first));
                held[first..][..words.len()].copy_from_slice(words);
                end = Some(first + words.len());
            }
            assert_eq!(held, plain);
        }
    }
}
