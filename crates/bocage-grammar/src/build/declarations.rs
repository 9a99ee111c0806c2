//! `%skip`, `%keywords`, `%reserved` and `%indent`: what a grammar says about all of its tokens.

use super::{Alt, Atom, Body, GrammarBuilder, Item, RuleDefinition, Terminal, lower::Lowering};
use crate::{Keywords, Location, Marker, Pattern, SymbolId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Declarations {
    /// What is skipped, if that is declared. The list may be empty.
    pub skip: Option<Vec<Item>>,
    pub names: Vec<Item>,
    pub reserved: Vec<Item>,
    pub reserves_all: bool,
    /// Opening and closing brackets in turn, if `%indent` is declared.
    pub brackets: Option<Vec<Item>>,
    pub skip_at: Option<Location>,
    pub reserved_at: Option<Location>,
    pub indent_at: Option<Location>,
}

impl Declarations {
    pub fn items(&mut self) -> impl Iterator<Item = &mut Item> {
        let lists = self.skip.iter_mut().chain(&mut self.brackets);
        lists.flatten().chain(&mut self.names)
    }

    /// The rule that `%skip` is short for.
    pub(super) fn layout_rule(&self) -> Option<RuleDefinition> {
        let members = self.skip.as_ref()?;
        let location = self.skip_at.clone();
        let mut alt = Alt::new();
        if !members.is_empty() {
            let choices = members.iter().map(|member| Alt::new().then(member.clone()));
            alt = alt.then(Item { location: location.clone(), ..Item::group(choices).star() });
        }
        Some(RuleDefinition { name: "LAYOUT".to_owned(), location, alt })
    }
}

impl GrammarBuilder {
    /// Skips any run of these between tokens, and nothing else, as `%skip` does. A string is the
    /// name of a symbol. Each call adds to the list, and an empty list skips nothing.
    ///
    /// ```
    /// use bocage_grammar::{Alt, Grammar, Item, Terminal};
    ///
    /// let grammar = Grammar::builder()
    ///     .skip([Item::regex(r"\s+"), Item::symbol("Comment")])
    ///     .keywords("Name")
    ///     .reserve_keywords()
    ///     .rule("Query", Alt::new().then(Item::caseless("select")).then("Name"))
    ///     .terminal("Name", Terminal::regex(r"\w+").label("a name"))
    ///     .terminal("Comment", Terminal::regex("--.*"))
    ///     .build()?;
    /// assert!(grammar.layout().is_some());
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn skip<I: Into<Item>>(&mut self, members: impl IntoIterator<Item = I>) -> &mut Self {
        let skip = self.declarations.skip.get_or_insert_default();
        skip.extend(members.into_iter().map(Into::into));
        self
    }

    /// Makes a keyword of each literal that the terminal `name` matches whole, as `%keywords` does.
    /// A keyword matches only where `name` would match just that text.
    pub fn keywords(&mut self, name: impl Into<String>) -> &mut Self {
        self.declarations.names.push(Item::symbol(name));
        self
    }

    /// Keeps the terminals given to [`keywords`](Self::keywords) from matching these words, as
    /// `%reserved` does. Each is an [`Item::literal`] or an [`Item::caseless`].
    pub fn reserve(&mut self, words: impl IntoIterator<Item = Item>) -> &mut Self {
        self.declarations.reserved.extend(words);
        self
    }

    /// Reserves every keyword, as `%reserved;` does.
    pub fn reserve_keywords(&mut self) -> &mut Self {
        self.declarations.reserves_all = true;
        self
    }

    /// Defines the terminals for the end of a line, an indent and a dedent, as `%indent` does. None
    /// of them is supplied between a pair of `brackets`.
    pub fn indent(
        &mut self,
        [newline, indent, dedent]: [&str; 3],
        brackets: impl IntoIterator<Item = (Item, Item)>,
    ) -> &mut Self {
        let names = [newline, indent, dedent].map(|name| (name, None));
        self.indent_at(names, brackets.into_iter().flat_map(<[Item; 2]>::from).collect());
        self
    }

    pub(crate) fn indent_at(&mut self, names: [(&str, Option<Location>); 3], brackets: Vec<Item>) {
        if self.declarations.brackets.replace(brackets).is_some() {
            let kind = crate::DiagnosticKind::Invalid("`%indent` is declared twice".to_owned());
            self.errors.push(crate::Diagnostic::new(kind, names[0].1.clone()));
        }
        self.declarations.indent_at.clone_from(&names[0].1);
        let markers = [Marker::Newline, Marker::Indent, Marker::Dedent];
        for ((name, location), marker) in names.into_iter().zip(markers) {
            let mut terminal = Terminal::new(Body::Marker(marker));
            terminal.notes.location = location;
            self.terminal(name, terminal);
        }
    }
}

impl Lowering<'_> {
    pub(super) fn keywords(&mut self, declared: &Declarations) -> Option<Keywords> {
        if declared.names.is_empty() {
            if declared.reserves_all || !declared.reserved.is_empty() {
                let why = "`%reserved` needs `%keywords` to say which terminal matches names";
                self.invalid(why, &declared.reserved_at);
            }
            return None;
        }
        let mut names: Vec<_> = declared.names.iter().filter_map(|it| self.name(it)).collect();
        names.sort_unstable();
        names.dedup();
        let reserved = declared.reserved.iter().filter_map(|it| self.reserved_word(it)).collect();
        Some(Keywords { names, reserved, reserves_all: declared.reserves_all })
    }

    /// The terminal that a member of `%keywords` names.
    fn name(&mut self, item: &Item) -> Option<SymbolId> {
        const WHY: &str = "`%keywords` takes the name of a terminal that is a regex";
        let Atom::Symbol(name) = &item.atom else {
            self.invalid(WHY, &item.location);
            return None;
        };
        let id = self.defined(name, &item.location)?;
        let is_regex = matches!(self.symbols[id.index()].pattern, Some(Pattern::Regex(_)));
        // A regex that does not compile has no pattern, and its own error.
        if !is_regex && self.errors.is_empty() {
            self.invalid(WHY, &item.location);
        }
        Some(id)
    }

    fn reserved_word(&mut self, item: &Item) -> Option<Pattern> {
        let pattern = match &item.atom {
            Atom::Literal(text) => Some(Pattern::Literal(text.clone())),
            Atom::Caseless(text) => Some(Pattern::CaselessLiteral(text.clone())),
            _ => None,
        };
        if pattern.is_none() {
            self.invalid("`%reserved` takes words in quotes", &item.location);
        }
        pattern
    }

    pub(super) fn brackets(&mut self, declared: &Declarations) -> Vec<(SymbolId, SymbolId)> {
        let mut pairs = Vec::new();
        for pair in declared.brackets.as_deref().unwrap_or_default().chunks(2) {
            let [opening, closing] = pair else {
                self.invalid("this bracket has no closing one after it", &pair[0].location);
                break;
            };
            let openers = self.bracket(opening);
            let closers = self.bracket(closing);
            if openers.iter().any(|opener| closers.contains(opener)) {
                self.invalid("one terminal cannot both open and close", &closing.location);
            }
            for opener in openers {
                pairs.extend(closers.iter().map(|&closer| (opener, closer)));
            }
        }
        pairs
    }

    /// The terminals that a bracket stands for. A literal stands for all that have its text.
    fn bracket(&mut self, item: &Item) -> Vec<SymbolId> {
        let wanted = match &item.atom {
            Atom::Literal(text) => Pattern::Literal(text.clone()),
            Atom::Caseless(text) => Pattern::CaselessLiteral(text.clone()),
            Atom::Symbol(name) => {
                let id = self.defined(name, &item.location);
                if id.is_some_and(|id| !self.symbols[id.index()].is_terminal()) {
                    self.invalid("a bracket is a terminal, and this is a rule", &item.location);
                }
                return id.into_iter().collect();
            }
            Atom::Regex(_) | Atom::Group(_) | Atom::Class(_) => {
                self.invalid("a bracket is a literal or the name of a terminal", &item.location);
                return Vec::new();
            }
        };
        let alike = self.symbols.iter().filter(|symbol| symbol.pattern() == Some(&wanted));
        alike.map(|symbol| symbol.id).collect()
    }
}
