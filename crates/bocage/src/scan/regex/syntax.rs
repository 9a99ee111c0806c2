//! Parses a regex into what an automaton can be built from.

use fancy_regex::{Expr, LookAround as Direction};
use regex_syntax::hir::{Capture, Dot, Hir, Repetition};

/// The name of the empty groups that stand for look-arounds. No user's group can have it.
pub(super) const PLACEHOLDER: &str = "look around";

pub(in crate::scan) struct Syntax {
    /// A group named [`PLACEHOLDER`] stands for the look-around with its index.
    pub hir: Hir,
    pub look_arounds: Vec<LookAround>,
    /// If not, it matches all that the regex does and more, and only backtracking can tell which.
    pub is_exact: bool,
}

pub(in crate::scan) struct LookAround {
    pub body: Syntax,
    pub is_behind: bool,
    pub is_negated: bool,
}

impl Syntax {
    pub fn parse(source: &str) -> Result<Self, String> {
        if let Ok(hir) = regex_syntax::parse(source) {
            return Ok(Self { hir, look_arounds: Vec::new(), is_exact: true });
        }
        let tree = Expr::parse_tree(source).map_err(|error| error.to_string())?;
        Self::from_expr(&tree.expr, &mut Vec::new())
    }

    fn from_expr<'e>(expr: &'e Expr, groups: &mut Vec<&'e Expr>) -> Result<Self, String> {
        let mut reader =
            Reader { groups, look_arounds: Vec::new(), is_exact: true, is_copy: false };
        let hir = reader.read(expr)?;
        Ok(Self { hir, look_arounds: reader.look_arounds, is_exact: reader.is_exact })
    }
}

struct Reader<'e, 'g> {
    /// The capturing groups so far, in the order in which they open.
    groups: &'g mut Vec<&'e Expr>,
    look_arounds: Vec<LookAround>,
    is_exact: bool,
    /// Whether a group is being read again for a back-reference. The text that the group matched
    /// then stands elsewhere, where its assertions need not hold.
    is_copy: bool,
}

impl<'e> Reader<'e, '_> {
    /// Recurses only as deep as the regex nests, which its parser bounds.
    fn read(&mut self, expr: &'e Expr) -> Result<Hir, String> {
        Ok(match expr {
            Expr::Assertion(_) | Expr::LookAround(..) if self.is_copy => Hir::empty(),
            Expr::Empty
            | Expr::Any { .. }
            | Expr::Literal { .. }
            | Expr::Delegate { .. }
            | Expr::Assertion(_) => {
                let mut source = String::new();
                expr.to_str(&mut source, 0);
                regex_syntax::parse(&source).map_err(|error| error.to_string())?
            }
            Expr::Concat(parts) => Hir::concat(self.read_all(parts)?),
            // In groups, the branches keep their order: no common start is factored out.
            Expr::Alt(parts) => {
                let branches = self.read_all(parts)?.into_iter();
                Hir::alternation(branches.map(|branch| group(0, None, branch)).collect())
            }
            Expr::Group(inner) => {
                if !self.is_copy {
                    self.groups.push(inner);
                }
                self.read(inner)?
            }
            &Expr::Repeat { ref child, lo, hi, greedy } => {
                let sub = Box::new(self.read(child)?);
                // A backtracking matcher leaves such a loop where an automaton would go on.
                self.is_exact &= hi <= 1 || sub.properties().minimum_len() != Some(0);
                let min = u32::try_from(lo).unwrap_or(u32::MAX);
                Hir::repetition(Repetition { min, max: u32::try_from(hi).ok(), greedy, sub })
            }
            Expr::LookAround(body, direction) => self.look_around(body, *direction)?,
            _ => {
                self.is_exact = false;
                self.approximate(expr)?
            }
        })
    }

    fn read_all(&mut self, parts: &'e [Expr]) -> Result<Vec<Hir>, String> {
        parts.iter().map(|part| self.read(part)).collect()
    }

    fn look_around(&mut self, body: &'e Expr, direction: Direction) -> Result<Hir, String> {
        let body = Syntax::from_expr(body, self.groups)?;
        if !body.is_exact {
            self.is_exact = false;
            return Ok(Hir::empty());
        }
        let index = self.look_arounds.len() as u32;
        self.look_arounds.push(LookAround {
            body,
            is_behind: matches!(direction, Direction::LookBehind | Direction::LookBehindNeg),
            is_negated: matches!(direction, Direction::LookAheadNeg | Direction::LookBehindNeg),
        });
        Ok(group(index, Some(PLACEHOLDER), Hir::empty()))
    }

    /// Something that matches at least what `expr` does.
    fn approximate(&mut self, expr: &'e Expr) -> Result<Hir, String> {
        match expr {
            Expr::AtomicGroup(inner) => self.read(inner),
            Expr::BackrefExistsCondition { .. } => Ok(Hir::empty()),
            Expr::Conditional { condition, true_branch, false_branch } => {
                let yes = Hir::concat(vec![self.read(condition)?, self.read(true_branch)?]);
                Ok(Hir::alternation(vec![yes, self.read(false_branch)?]))
            }
            &Expr::Backref { group, casei: false }
                if !self.is_copy && (1..=self.groups.len()).contains(&group) =>
            {
                self.is_copy = true;
                let copy = self.read(self.groups[group - 1]);
                self.is_copy = false;
                copy
            }
            _ => {
                let sub = Box::new(Hir::dot(Dot::AnyChar));
                Ok(Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub }))
            }
        }
    }
}

fn group(index: u32, name: Option<&str>, sub: Hir) -> Hir {
    Hir::capture(Capture { index, name: name.map(Into::into), sub: Box::new(sub) })
}
