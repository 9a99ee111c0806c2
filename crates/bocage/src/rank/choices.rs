//! The choices that a walk has made for one tree, from which it finds the next.

/// A place where several options led to a tree.
#[derive(Clone, Copy)]
struct Choice {
    taken: u32,
    options: u32,
}

#[derive(Default)]
pub(crate) struct Choices {
    /// In the order of the walk.
    made: Vec<Choice>,
    /// How many of them the walk has passed.
    passed: usize,
}

impl Choices {
    /// Goes to the start of a walk.
    pub fn rewind(&mut self) {
        self.passed = 0;
    }

    /// Which of so many options the current tree takes.
    pub fn choose(&mut self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        if self.passed == self.made.len() {
            self.made.push(Choice { taken: 0, options: options as u32 });
        }
        self.passed += 1;
        self.made[self.passed - 1].taken as usize
    }

    /// Whether the walk has passed the choice in which it differs from the one before.
    pub fn are_all_passed(&self) -> bool {
        self.passed == self.made.len()
    }

    /// Whether the walk has met a choice, so that there are several trees.
    pub fn are_any(&self) -> bool {
        !self.made.is_empty()
    }

    /// Takes the next option at the last choice that has one. False if the last tree has been walked.
    pub fn advance(&mut self) -> bool {
        while let Some(Choice { taken, options }) = self.made.pop() {
            if taken + 1 < options {
                self.made.push(Choice { taken: taken + 1, options });
                return true;
            }
        }
        false
    }
}
