//! One call that parses all the tokens of the user's own lexer.

use std::{fmt, ops::Range};

use super::feed::{AsTerminal, names, refusal::Bounds};
use crate::{
    api::{
        actions::Match,
        parser::{Forest, ParseOptions, Parser, Run, Scratch, ShortNames},
    },
    base::error::ParseError,
    drivers::recover::Recovered,
    forest::ForestNode,
    store::{lattice::ListedToken, links::ScannedToken},
    tree::Node,
};

impl Parser {
    /// Parses the tokens that your own lexer finds in `text`, which may be empty if there is none.
    ///
    /// A token is its terminal, its span and a payload. The terminal is `None` for text that the
    /// lexer could not read, which is a syntax error. The payload may be of any type, even one that
    /// borrows from the text, and `()` costs nothing. Spans are as for a [`Feed`](crate::Feed).
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"Sum: Number+['+']; terminals Number: ;".parse()?)?;
    /// let tokens = [(Some("Number"), 0..1, 2), (Some("+"), 1..2, 0), (Some("Number"), 2..4, 40)];
    /// let (forest, payloads) = parser.parse_tokens("2+40", tokens)?;
    /// let tree = forest.first_tree();
    /// assert_eq!(tree.root().descendants().filter_map(|node| payloads.get(node)).sum::<i32>(), 42);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse_tokens<'a, T: AsTerminal, P>(
        &self,
        text: &'a str,
        tokens: impl IntoIterator<Item = (Option<T>, Range<usize>, P)>,
    ) -> Result<(Forest<'a>, Payloads<P>), ParseError> {
        self.parse_tokens_with(text, tokens, ParseOptions::new())
    }

    /// As [`parse_tokens`](Self::parse_tokens), with an arena, a deadline or a way to cancel.
    pub fn parse_tokens_with<'a, T: AsTerminal, P>(
        &self,
        text: &'a str,
        tokens: impl IntoIterator<Item = (Option<T>, Range<usize>, P)>,
        options: ParseOptions<'a>,
    ) -> Result<(Forest<'a>, Payloads<P>), ParseError> {
        self.with_list(text, tokens, options, Run::parse_tokens)
    }

    /// As [`parse_tokens`](Self::parse_tokens), but it repairs each syntax error as
    /// [`recover`](Self::recover) does, by skipping tokens and assuming others.
    pub fn recover_tokens<'a, T: AsTerminal, P>(
        &self,
        text: &'a str,
        tokens: impl IntoIterator<Item = (Option<T>, Range<usize>, P)>,
    ) -> Result<(Recovered<'a>, Payloads<P>), ParseError> {
        self.recover_tokens_with(text, tokens, ParseOptions::new())
    }

    /// As [`recover_tokens`](Self::recover_tokens), with an arena, a deadline or a way to cancel.
    pub fn recover_tokens_with<'a, T: AsTerminal, P>(
        &self,
        text: &'a str,
        tokens: impl IntoIterator<Item = (Option<T>, Range<usize>, P)>,
        options: ParseOptions<'a>,
    ) -> Result<(Recovered<'a>, Payloads<P>), ParseError> {
        self.with_list(text, tokens, options, Run::recover_tokens)
    }

    fn with_list<'e, 'a, T: AsTerminal, P, Outcome>(
        &'e self,
        text: &'a str,
        tokens: impl IntoIterator<Item = (Option<T>, Range<usize>, P)>,
        options: ParseOptions<'a>,
        parse: fn(&mut Run<'e, 'a>, &mut Scratch, &[ListedToken]) -> Result<Outcome, ParseError>,
    ) -> Result<(Outcome, Payloads<P>), ParseError> {
        let mut run = Run::new(&self.0, text, options);
        let mut scratch = self.0.take_scratch();
        let mut list = std::mem::take(&mut scratch.list);
        let outcome = collect(&mut run, tokens, &mut scratch.names, &mut list)
            .and_then(|payloads| Ok((parse(&mut run, &mut scratch, &list)?, payloads)));
        scratch.list = list;
        self.0.return_scratch(scratch);
        outcome
    }
}

/// Checks the tokens and puts them into `list`.
fn collect<T: AsTerminal, P>(
    run: &mut Run<'_, '_>,
    tokens: impl IntoIterator<Item = (Option<T>, Range<usize>, P)>,
    known: &mut ShortNames,
    list: &mut Vec<ListedToken>,
) -> Result<Payloads<P>, ParseError> {
    let (engine, bounds) = (run.engine, Bounds::new(run.engine, run.text));
    let (mut payloads, mut floor) = (Vec::new(), 0);
    let compiled = &*engine.compiled;
    list.clear();
    for (name, span, payload) in tokens {
        let terminal = match &name {
            Some(name) => Some(
                names::find_often(compiled, known, name)
                    .ok_or_else(|| names::unknown(compiled, name))?,
            ),
            None => None,
        };
        if !bounds.admit(floor, &span) {
            return Err(bounds.refusal(engine, terminal, floor, span));
        }
        floor = span.end;
        // A token with no payload to find takes less room in a tree.
        let index = if size_of::<P>() == 0 { ScannedToken::PLAIN } else { list.len() as u32 };
        let token =
            ListedToken { terminal, start: span.start as u32, end: floor as u32, payload: index };
        let budget = &mut run.budget;
        (budget.tick(1))
            .and_then(|()| budget.push(list, token))
            .and_then(|()| budget.push(&mut payloads, payload))
            .map_err(|limit| run.stopped(limit))?;
    }
    Ok(Payloads(payloads))
}

/// The payloads of the tokens that [`Parser::parse_tokens`] was given. They stand beside the forest,
/// so that they may have any type and lifetime.
#[derive(Clone)]
pub struct Payloads<P>(Vec<P>);

impl<P> Payloads<P> {
    /// The payload of a token in the forest that came with these. There is none for a rule's node,
    /// nor for a token that recovery has assumed.
    pub fn get(&self, token: impl AsToken) -> Option<&P> {
        match token.payload_index()? {
            ScannedToken::PLAIN if size_of::<P>() == 0 => self.0.first(),
            index => self.0.get(index as usize),
        }
    }

    /// All of them in the order of their tokens, those that recovery skipped included.
    pub fn into_vec(self) -> Vec<P> {
        self.0
    }
}

impl<P> fmt::Debug for Payloads<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Payloads").field("len", &self.0.len()).finish()
    }
}

/// What may stand for a token: a [`Node`], a [`ForestNode`], or a reference to an action's [`Match`].
pub trait AsToken: sealed::Token {}

impl<T: sealed::Token> AsToken for T {}

mod sealed {
    pub trait Token {
        /// As in a [`ScannedToken`](crate::store::links::ScannedToken). `None` if it is no token.
        fn payload_index(&self) -> Option<u32>;
    }
}

impl sealed::Token for Node<'_> {
    fn payload_index(&self) -> Option<u32> {
        Node::payload_index(self)
    }
}

impl sealed::Token for ForestNode<'_> {
    fn payload_index(&self) -> Option<u32> {
        ForestNode::payload_index(self)
    }
}

impl<V, C> sealed::Token for &Match<'_, V, C> {
    fn payload_index(&self) -> Option<u32> {
        Match::payload_index(self)
    }
}
