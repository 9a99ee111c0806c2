//! Makes lark's `Tree` for the first reading of each node.
//!
//! Values wait on one stack. A rule that is spliced into its parent just leaves its own there, so
//! a long repetition is never copied.

use pyo3::{intern, prelude::*, types::PyList};

use super::{
    Engine,
    choices::{Child, Choices},
    rules::{Rule, Treatment},
    tokens::{self, Tokens},
};

/// The stacks start with so much room.
const USUAL_DEPTH: usize = 16;

/// The classes that trees are made of.
#[derive(FromPyObject)]
pub struct Classes {
    /// Makes a tree of a name and a list.
    pub tree: Py<PyAny>,
    /// `lark.Tree`, if its instances are to get positions.
    placed_tree: Option<Py<PyAny>>,
    pub token: Py<PyAny>,
    /// `str.__new__`.
    pub new_string: Py<PyAny>,
}

/// The first and last of the tokens that give something its position, if any do.
type Extent = Option<(usize, usize)>;

fn join(before: Extent, after: Extent) -> Extent {
    match (before, after) {
        (Some((first, _)), Some((_, last))) => Some((first, last)),
        _ => before.or(after),
    }
}

struct Value<'py> {
    object: Bound<'py, PyAny>,
    /// Whether it is a tree that takes positions.
    is_placed_tree: bool,
    extent: Extent,
}

/// A rule whose children are being made.
struct Frame<'a> {
    rule: &'a Rule,
    steps: std::slice::Iter<'a, Treatment>,
    /// Where its values start on the stack.
    base: usize,
    is_spliced: bool,
    extent: Extent,
}

pub struct Shaper<'a, 'py> {
    pub py: Python<'py>,
    pub engine: &'a Engine,
    pub choices: &'a Choices,
    pub tokens: &'a Tokens<'a, 'py>,
    frames: Vec<Frame<'a>>,
    /// The children that the frames have still to make, the next one last.
    pending: Vec<Child>,
    values: Vec<Value<'py>>,
}

impl<'a, 'py> Shaper<'a, 'py> {
    pub fn new(
        py: Python<'py>,
        engine: &'a Engine,
        choices: &'a Choices,
        tokens: &'a Tokens<'a, 'py>,
    ) -> Self {
        Self {
            py,
            engine,
            choices,
            tokens,
            frames: Vec::with_capacity(USUAL_DEPTH),
            pending: Vec::with_capacity(USUAL_DEPTH),
            values: Vec::with_capacity(USUAL_DEPTH),
        }
    }

    /// The tree of a nonterminal's node, or the child that stands for it.
    pub fn tree(&mut self, node: usize) -> PyResult<Bound<'py, PyAny>> {
        self.open(node, false);
        while let Some(frame) = self.frames.last_mut() {
            match frame.steps.next() {
                None => self.close()?,
                Some(Treatment::Placeholder) => {
                    let object = self.py.None().into_bound(self.py);
                    self.values.push(Value { object, is_placed_tree: false, extent: None });
                }
                Some(&step) => match self.pending.pop().expect("each step has its child") {
                    Child::Node(child) => self.open(child, step == Treatment::Splice),
                    Child::Token(token) => {
                        let is_placed = self.tokens.is_placed(token, &self.engine.classes.token)?;
                        let extent = is_placed.then_some((token, token));
                        frame.extent = join(frame.extent, extent);
                        if step == Treatment::Keep {
                            let object = self.tokens.object(token)?;
                            self.values.push(Value { object, is_placed_tree: false, extent });
                        }
                    }
                },
            }
        }
        Ok(self.values.pop().expect("the outermost rule leaves one value").object)
    }

    fn open(&mut self, node: usize, is_spliced: bool) {
        let choices = self.choices;
        let mut reading = &choices.readings_of(node)[0];
        let rule = &self.engine.rules.rules[reading.rule];
        loop {
            let children = choices.children_of(reading);
            self.pending.extend(children.iter().rev());
            match children.first() {
                Some(&Child::Node(first)) if choices.nodes[first].is_prefix => {
                    self.pending.pop();
                    reading = &choices.readings_of(first)[0];
                }
                _ => break,
            }
        }
        let base = self.values.len();
        self.frames.push(Frame { rule, steps: rule.steps.iter(), base, is_spliced, extent: None });
    }

    fn close(&mut self) -> PyResult<()> {
        let frame = self.frames.pop().expect("a frame is open");
        let mut extent = frame.extent;
        if !frame.is_spliced {
            let mut value = if frame.rule.unwraps && self.values.len() == frame.base + 1 {
                self.values.pop().expect("it has one value")
            } else {
                self.wrap(frame.rule, frame.base)?
            };
            if value.is_placed_tree {
                self.set_positions(&value, frame.extent)?;
                value.extent = frame.extent;
            }
            extent = value.extent;
            self.values.push(value);
        }
        if let Some(parent) = self.frames.last_mut() {
            parent.extent = join(parent.extent, extent);
        }
        Ok(())
    }

    /// Makes a tree of the values from `base` on.
    fn wrap(&mut self, rule: &Rule, base: usize) -> PyResult<Value<'py>> {
        let py = self.py;
        let classes = &self.engine.classes;
        let children = PyList::new(py, self.values.drain(base..).map(|value| value.object))?;
        let object = classes.tree.bind(py).call1((&rule.name, children))?;
        let is_placed_tree = match &classes.placed_tree {
            Some(class) => object.is_instance(class.bind(py))?,
            None => false,
        };
        Ok(Value { object, is_placed_tree, extent: None })
    }

    /// A tree that stands for its parent keeps its own position, and takes the parent's as that of
    /// its container.
    fn set_positions(&self, tree: &Value<'py>, extent: Extent) -> PyResult<()> {
        let py = self.py;
        let Some((first, last)) = extent else { return Ok(()) };
        let start = self.tokens.start(first)?;
        let end = self.tokens.end(last)?;
        let meta = tree.object.getattr(intern!(py, "meta"))?;
        if tree.extent.is_none() {
            meta.setattr(intern!(py, "empty"), false)?;
            tokens::write(&meta, tokens::start_names(py), &start)?;
            tokens::write(&meta, tokens::end_names(py), &end)?;
        }
        let start_names = [
            intern!(py, "container_line"),
            intern!(py, "container_column"),
            intern!(py, "container_start_pos"),
        ];
        let end_names = [
            intern!(py, "container_end_line"),
            intern!(py, "container_end_column"),
            intern!(py, "container_end_pos"),
        ];
        tokens::write(&meta, start_names, &start)?;
        tokens::write(&meta, end_names, &end)
    }
}
