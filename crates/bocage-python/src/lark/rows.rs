//! Lists the rows of children that a reading stands for, by putting in the readings of its prefixes.

use super::choices::{Child, Choices, Reading};

/// The rows of one reading at a time. They are made from the right, so the leftmost choice varies
/// fastest.
pub struct Rows<'a> {
    choices: &'a Choices,
    /// The readings still to try, each with the number of children to its right.
    untried: Vec<(&'a Reading, usize)>,
    /// The children so far, the rightmost first.
    reversed: Vec<Child>,
    row: Vec<Child>,
}

impl<'a> Rows<'a> {
    pub fn new(choices: &'a Choices) -> Self {
        Self { choices, untried: Vec::new(), reversed: Vec::new(), row: Vec::new() }
    }

    pub fn start(&mut self, reading: &'a Reading) {
        self.untried.clear();
        self.untried.push((reading, 0));
    }

    /// A prefix that `stays_whole` is one child of the row.
    pub fn next(&mut self, stays_whole: impl Fn(usize) -> bool) -> Option<&[Child]> {
        let choices = self.choices;
        loop {
            let (reading, done) = self.untried.pop()?;
            self.reversed.truncate(done);
            self.reversed.extend(choices.children_of(reading).iter().rev());
            match self.reversed.last() {
                Some(&Child::Node(first))
                    if choices.nodes[first].is_prefix && !stays_whole(first) =>
                {
                    let done = self.reversed.len() - 1;
                    let readings = choices.readings_of(first).iter().rev();
                    self.untried.extend(readings.map(|reading| (reading, done)));
                }
                _ => {
                    self.row.clear();
                    self.row.extend(self.reversed.iter().rev());
                    return Some(&self.row);
                }
            }
        }
    }
}
