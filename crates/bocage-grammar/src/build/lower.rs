//! Resolves names and lowers definitions to symbols and rules.

use std::{ops::RangeInclusive, sync::Arc};

use hashbrown::{HashMap, HashSet};

use super::{
    Alt, Atom, GrammarBuilder, Item, RuleDefinition, doubts, helpers::HelperKey, idle_levels,
    levels::Levels, repetitions::ShortRuns,
};
use crate::{
    Diagnostic, DiagnosticKind, Grammar, GrammarError, Lexing, Location, Pattern, Rule, RuleId,
    Slot, Symbol, SymbolId, SymbolKind,
    diagnostic::{MAX_DIAGNOSTICS, suggest},
    model::{Binding, GrammarData, LABEL, Notes, Order},
    nulls, weight, words,
};

/// Only this many undefined names get a suggestion, which costs a pass over all names.
pub(super) const SUGGESTIONS: usize = 50;

pub(super) struct Lowering<'a> {
    pub builder: &'a GrammarBuilder,
    /// The rule that `%skip` is short for.
    layout_rule: Option<&'a RuleDefinition>,
    levels: Levels<'a>,
    pub symbols: Vec<Symbol>,
    pub rules: Vec<Rule>,
    pub names: HashMap<String, SymbolId>,
    pub literals: HashMap<&'a str, SymbolId>,
    /// The inline regexes and literals in any case.
    pub inline_patterns: HashMap<String, SymbolId>,
    pub helpers: HashMap<HelperKey, SymbolId>,
    pub short_runs: Vec<ShortRuns>,
    pub classes: HashMap<&'a [RangeInclusive<char>], SymbolId>,
    /// Names used without a definition. Each may yet turn out to be an inline literal's text.
    pub unknown: Vec<(&'a str, SymbolId)>,
    written: HashSet<Written>,
    alternatives: HashMap<&'a str, usize>,
    size: usize,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// All that tells one alternative from another.
#[derive(PartialEq, Eq, Hash)]
struct Written {
    symbol: SymbolId,
    slots: Vec<Slot>,
    binding: Binding,
    marks: String,
}

pub(super) fn lower(builder: &GrammarBuilder) -> Result<Grammar, GrammarError> {
    let mut errors = builder.errors.clone();
    let layout_rule = builder.declarations.layout_rule();
    let written = builder.rules.len();
    let mut lowering = Lowering {
        builder,
        layout_rule: layout_rule.as_ref(),
        levels: Levels::new(builder, &mut errors),
        // Each alternative may bring a name and a literal. Growing these lists would copy them.
        symbols: Vec::with_capacity(2 * written + builder.terminals.len()),
        rules: Vec::with_capacity(written),
        names: HashMap::new(),
        literals: HashMap::new(),
        helpers: HashMap::new(),
        short_runs: Vec::new(),
        classes: HashMap::new(),
        inline_patterns: HashMap::new(),
        unknown: Vec::new(),
        written: HashSet::with_capacity(written),
        alternatives: HashMap::new(),
        size: 0,
        errors,
        warnings: builder.warnings.clone(),
    };
    lowering.declare();
    if !lowering.declare_classes() {
        lowering.error(DiagnosticKind::TooLarge(builder.limits.max_size()), &None);
        return Err(GrammarError::new(lowering.errors));
    }
    lowering.define();
    lowering.finish()
}

impl<'a> Lowering<'a> {
    /// Gives every defined name its symbol.
    fn declare(&mut self) {
        let builder = self.builder;
        if let Some(skip) = self.layout_rule
            && builder.rules.iter().any(|rule| rule.name == skip.name)
        {
            self.invalid("`%skip` is short for a LAYOUT rule: keep one of the two", &skip.location);
        }
        for rule in builder.rules.iter().chain(self.layout_rule) {
            if !self.names.contains_key(&rule.name) {
                let is_class = builder.token_classes.contains(&rule.name);
                let kind = if is_class { SymbolKind::Class } else { SymbolKind::Nonterminal };
                let id = self.symbol(rule.name.clone(), kind, &rule.location);
                self.names.insert(rule.name.clone(), id);
            }
        }
        for (name, mark) in &builder.marks {
            self.symbols[self.names[name].index()].mark = Some(Box::new(mark.clone()));
        }
        for (name, terminal) in &builder.terminals {
            let location = &terminal.notes.location;
            if self.names.contains_key(name) {
                self.error(DiagnosticKind::DefinedTwice(name.clone()), location);
                continue;
            }
            let kind = if terminal.inline { SymbolKind::Literal } else { SymbolKind::Terminal };
            let id = self.symbol(name.clone(), kind, location);
            self.names.insert(name.clone(), id);
            let pattern = self.pattern(terminal);
            let symbol = &mut self.symbols[id.index()];
            symbol.pattern = Some(pattern);
            symbol.flags = terminal.flags;
            symbol.notes = terminal.notes.clone();
        }
    }

    fn define(&mut self) {
        let builder = self.builder;
        let aliases: HashMap<&str, &str> =
            builder.aliases.iter().map(|(name, shown)| (name.as_str(), shown.as_str())).collect();
        for (&name, &shown) in &aliases {
            if let Some(id) = self.names.get(name) {
                shown.clone_into(&mut self.symbols[id.index()].name);
            }
        }
        for rule in builder.rules.iter().chain(self.layout_rule) {
            let symbol = self.names[&rule.name];
            let shown = aliases.get(rule.name.as_str()).copied().unwrap_or(&rule.name);
            let count = self.alternatives.entry(shown).or_default();
            let alternative = rule.alt.alternative.unwrap_or(*count);
            *count += usize::from(!rule.alt.transparent);
            let binding = self.levels.binding(&rule.alt, &mut self.errors);
            let slots = self.slots(&rule.alt, binding, 0);
            self.add_written(symbol, slots, binding, &rule.alt, alternative);
            if self.is_too_large() {
                self.error(DiagnosticKind::TooLarge(builder.limits.max_size()), &rule.location);
                self.unknown.clear();
                return;
            }
        }
    }

    pub fn is_too_large(&self) -> bool {
        self.size > self.builder.limits.max_size()
    }

    /// The binding of a group's alternative: its own declarations over those it inherits.
    pub fn group_binding(&mut self, alt: &Alt, inherited: Binding) -> Binding {
        let own = match alt.prec {
            Some(_) => self.levels.binding(alt, &mut self.errors),
            None => alt.binding,
        };
        Binding {
            priority: own.priority.or(inherited.priority),
            is_from_level: if own.priority.is_some() { own } else { inherited }.is_from_level,
            assoc: own.assoc.or(inherited.assoc),
            nops: own.nops || inherited.nops,
            nopse: own.nopse || inherited.nopse,
        }
    }

    /// Lowers the items of `alt`. The helpers that can end the rule inherit its binding, so that
    /// `'if' E ('else' E)? {right}` means what it seems to.
    pub fn slots(&mut self, alt: &'a Alt, binding: Binding, depth: usize) -> Vec<Slot> {
        let tail = alt.items.iter().rposition(|item| !item.may_be_absent()).unwrap_or(0);
        let mut names = HashSet::new();
        let mut slots = Vec::with_capacity(alt.items.len());
        for (index, item) in alt.items.iter().enumerate() {
            if let Some(name) =
                item.name.as_ref().filter(|&name| !item.listed && !names.insert(name))
            {
                let why =
                    format!("two items are named `{name}`, and only the first is found by it");
                let warning = Diagnostic::new(DiagnosticKind::NoEffect(why), item.location.clone());
                self.warnings.push(warning);
            }
            let inherited = if index >= tail { binding } else { Binding::default() };
            slots.push(Slot {
                name: item.name.clone(),
                flag: item.flag,
                listed: item.listed,
                hidden: item.hidden,
                mark: item.mark.clone(),
                ..Slot::new(self.item(item, inherited, depth))
            });
        }
        slots
    }

    /// The symbol for an item's atom, before any repetition.
    pub fn atom(&mut self, item: &'a Item, inherited: Binding, depth: usize) -> SymbolId {
        match &item.atom {
            Atom::Symbol(name) => match self.names.get(name) {
                Some(&id) => id,
                None if self.builder.lexing == Lexing::Words => self.ruleless(name, &item.location),
                None => self.literal(name, &item.location, true),
            },
            Atom::Literal(text) => self.literal(text, &item.location, false),
            Atom::Caseless(text) => self.caseless(text, &item.location),
            Atom::Regex(source) => self.regex(source, &item.location),
            Atom::Class(class) => self.classes[&class.ranges[..]],
            Atom::Group(_) if depth >= self.builder.limits.max_nesting() => {
                self.error(DiagnosticKind::TooDeep(depth), &item.location);
                SymbolId::new(0)
            }
            Atom::Group(alts) => self.group(alts, inherited, depth + 1, &item.location),
        }
    }

    /// The symbol for a name with no definition, in a grammar that allows those.
    fn ruleless(&mut self, name: &str, at: &Option<Location>) -> SymbolId {
        let id = self.symbol(name.to_owned(), SymbolKind::Nonterminal, at);
        self.names.insert(name.to_owned(), id);
        let why = format!("`{name}` has no rule, so it matches nothing");
        self.warnings.push(Diagnostic::new(DiagnosticKind::Doubtful(why), at.clone()));
        id
    }

    pub fn symbol(&mut self, name: String, kind: SymbolKind, at: &Option<Location>) -> SymbolId {
        let id = SymbolId::new(self.symbols.len());
        self.size += usize::from(matches!(kind, SymbolKind::Terminal));
        self.symbols.push(Symbol {
            id,
            name,
            kind,
            rules: Vec::new(),
            pattern: None,
            flags: Default::default(),
            greedy: false,
            lazy: false,
            counts: None,
            characters: None,
            mark: None,
            null_rule: None,
            notes: Notes { location: at.clone(), ..Notes::default() },
        });
        id
    }

    /// Adds a rule that the user wrote, unless it is there already.
    pub fn add_written(
        &mut self,
        symbol: SymbolId,
        slots: Vec<Slot>,
        binding: Binding,
        alt: &Alt,
        alternative: usize,
    ) {
        let written = match self.builder.lexing {
            // In SLIF a rule is its symbols, whatever its adverbs say.
            Lexing::Longest => {
                let slots = slots.iter().map(|slot| Slot::new(slot.symbol)).collect();
                Written { symbol, slots, binding: Binding::default(), marks: String::new() }
            }
            _ => Written { symbol, slots: slots.clone(), binding, marks: alt.marks() },
        };
        if !self.written.insert(written) {
            let name = self.symbols[symbol.index()].name.clone();
            let kind = DiagnosticKind::DuplicateAlternative(name);
            self.warnings.push(Diagnostic::new(kind, alt.notes.location.clone()));
            return;
        }
        let level = self.levels.level(alt);
        let rule = self.add_rule(symbol, slots, binding);
        rule.level = level;
        rule.alternative = alternative;
        rule.dynamic = alt.dynamic;
        rule.rank = alt.rank;
        rule.null_ranking = alt.null_ranking;
        rule.transparent = alt.transparent;
        rule.order = alt.order.unwrap_or(rule.order);
        rule.notes = alt.notes.clone();
    }

    pub fn add_rule(&mut self, symbol: SymbolId, slots: Vec<Slot>, binding: Binding) -> &mut Rule {
        let id = RuleId::new(self.rules.len());
        let owner = &mut self.symbols[symbol.index()];
        self.size += 1 + slots.len();
        self.rules.push(Rule {
            id,
            symbol,
            alternative: owner.rules.len(),
            order: Order { place: owner.rules.len(), continues: false },
            slots,
            binding,
            level: None,
            dynamic: false,
            rank: 0,
            null_ranking: Default::default(),
            transparent: owner.kind == SymbolKind::Items,
            notes: Notes { location: owner.notes.location.clone(), ..Notes::default() },
        });
        owner.rules.push(id);
        &mut self.rules[id.index()]
    }

    pub fn defined(&mut self, name: &str, location: &Option<Location>) -> Option<SymbolId> {
        let id = self.names.get(name).copied();
        if id.is_none() {
            self.undefined(name, location);
        }
        id
    }

    pub fn undefined(&mut self, name: &str, location: &Option<Location>) {
        if self.builder.may_define(name) {
            return;
        }
        let names = self.names.values().map(|id| &self.symbols[id.index()]);
        let names = names.filter(|symbol| symbol.kind != SymbolKind::Literal).map(Symbol::name);
        let names = names.chain(self.builder.spare.iter().map(String::as_str));
        let names = names.chain((self.builder.lexing == Lexing::Ranked).then_some("EMPTY"));
        let help = (self.errors.len() < SUGGESTIONS).then(|| suggest(name, names)).flatten();
        let kind = DiagnosticKind::Undefined(name.to_owned());
        self.errors.push(Diagnostic::new(kind, location.clone()).with_help(help));
    }

    fn error(&mut self, kind: DiagnosticKind, location: &Option<Location>) {
        self.errors.push(Diagnostic::new(kind, location.clone()));
    }

    pub fn invalid(&mut self, why: &str, location: &Option<Location>) {
        self.error(DiagnosticKind::Invalid(why.to_owned()), location);
    }

    fn start(&mut self) -> Option<SymbolId> {
        let builder = self.builder;
        let Some((name, location)) = &builder.start else {
            return builder.rules.first().map(|rule| self.names[&rule.name]);
        };
        let id = self.defined(name, location)?;
        if self.symbols[id.index()].is_terminal() {
            self.invalid(&format!("the start symbol `{name}` is a terminal"), location);
        }
        Some(id)
    }

    /// The symbols `LAYOUT` and `KEYWORD`. In SLIF these are names like any other.
    fn special_symbols(&mut self) -> (Option<SymbolId>, Option<SymbolId>) {
        if self.builder.lexing != Lexing::Ranked {
            return (None, None);
        }
        let keyword = self.names.get("KEYWORD").map(|id| &self.symbols[id.index()]);
        let keyword = keyword.filter(|symbol| symbol.is_terminal()).cloned();
        if let Some(symbol) = keyword.as_ref().filter(|s| s.pattern == Some(Pattern::Custom))
            && self.errors.is_empty()
        {
            self.invalid("KEYWORD needs a regex", &symbol.notes.location);
        }
        (self.names.get("LAYOUT").copied(), keyword.map(|symbol| symbol.id))
    }

    /// Gives symbols the labels declared for them, and a nonterminal that has none the one that all
    /// its rules share.
    fn label_symbols(&mut self) {
        for symbol in &mut self.symbols {
            let mut labels = symbol.rules.iter().map(|rule| self.rules[rule.index()].label());
            if let Some(Some(first)) = labels.next()
                && labels.all(|label| label == Some(first))
            {
                symbol.notes.data.push((LABEL.to_owned(), first.into()));
            }
        }
        for (name, label) in &self.builder.labels {
            if let Some(id) = self.defined(name, &None) {
                self.symbols[id.index()].notes.data.push((LABEL.to_owned(), label.as_str().into()));
            }
        }
    }

    fn finish(mut self) -> Result<Grammar, GrammarError> {
        self.resolve_unknown_names();
        self.label_symbols();
        let keywords = self.keywords(&self.builder.declarations);
        let brackets = self.brackets(&self.builder.declarations);
        let events = self.events();
        if self.builder.lexing == Lexing::Words {
            words::check(&self.symbols, &mut self.errors, &mut self.warnings);
        }
        let start = self.start();
        let (layout, keyword) = self.special_symbols();
        if start.is_none() && self.errors.is_empty() {
            self.error(DiagnosticKind::NoRules, &None);
        }
        let Some(start) = start.filter(|_| self.errors.is_empty()) else {
            return Err(GrammarError::new(self.errors));
        };
        self.admit_short_runs();
        let Self { mut symbols, rules, mut names, mut warnings, builder, levels, .. } = self;
        symbols.shrink_to_fit();
        let inline = || symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Literal);
        names.reserve(2 * inline().count());
        for symbol in inline() {
            names.entry(symbol.name.clone()).or_insert(symbol.id);
        }
        for symbol in inline() {
            if let Some(Pattern::Literal(text)) = &symbol.pattern {
                names.entry(text.clone()).or_insert(symbol.id);
            }
        }
        for symbol in &mut symbols {
            symbol.flags.level = levels.of_terminal(symbol);
        }
        nulls::assign(&mut symbols, &rules);
        let lexing = builder.lexing;
        let mut data = GrammarData {
            symbols,
            rules,
            names,
            start,
            layout,
            keyword,
            keywords,
            brackets,
            events,
            lexing,
            lexer: builder.lexer.clone(),
            settings: builder.settings,
            spelling: builder.spelling,
            warnings: vec![],
        };
        warnings.extend(idle_levels::find(builder, &levels, &data));
        warnings.extend(doubts::find(&data));
        warnings.extend(weight::doubts(&data));
        warnings.dedup();
        warnings.truncate(MAX_DIAGNOSTICS);
        data.warnings = warnings;
        Ok(Grammar(Arc::new(data)))
    }
}
