//! Text for actions that lives as long as the input.

use std::ops::Range;

use super::{ChildKey, Match, Misuse};

/// A context that holds the text that was parsed, so that values can borrow from it.
///
/// The text itself is one. A context of your own becomes one by returning its field.
///
/// ```
/// use std::convert::Infallible;
/// use bocage::{Actions, Parser};
///
/// fn words<'i>(parser: &Parser, mut text: &'i str) -> Option<Vec<&'i str>> {
///     let actions = Actions::<Vec<&'i str>, Infallible, &'i str>::builder()
///         .on("Word", |m| vec![m.input_text()])
///         .on("Words", |m| m.values().concat())
///         .build(parser.grammar())
///         .ok()?;
///     let tree = parser.parse(text).ok()?.first_tree();
///     actions.with(&mut text).evaluate(&tree).ok()
/// }
///
/// let parser = Parser::new(&r"Words: Word+; terminals Word: /\w+/;".parse()?)?;
/// assert_eq!(words(&parser, &String::from("ash elm")).unwrap(), ["ash", "elm"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait InputContext<'i> {
    /// The text that was parsed.
    fn input(&self) -> &'i str;
}

impl<'i> InputContext<'i> for &'i str {
    fn input(&self) -> &'i str {
        self
    }
}

impl<'i, V, C: InputContext<'i>> Match<'_, V, C> {
    /// As [`text`](Self::text), for as long as the input lives.
    pub fn input_text(&self) -> &'i str {
        self.slice_input(self.span())
    }

    /// As [`text_of`](Self::text_of), for as long as the input lives.
    #[track_caller]
    pub fn input_text_of(&self, child: impl ChildKey) -> &'i str {
        self.slice_input(self.span_of(child))
    }

    fn slice_input(&self, span: Range<usize>) -> &'i str {
        let given = self.context.input();
        let text = given.get(span.clone());
        if !std::ptr::eq(given, self.input) && text != self.input.get(span) {
            self.misused(Misuse::WrongInput);
        }
        text.unwrap_or_default()
    }
}
