//! Writes a draft in the `.pg` notation.

use hashbrown::{HashMap, HashSet};

use super::draft::{Draft, Entry, Id, Row, parts};
use crate::{
    Assoc, Datum, Marker, NullRanking, Pattern, Rule, Symbol, SymbolId, SymbolKind,
    analysis::{Analysis, graph::Graph},
    model::{Binding, LABEL},
};

/// Words that mean something in the notation, and that no new symbol may take.
const RESERVED: [&str; 6] = ["EMPTY", "STOP", "LAYOUT", "KEYWORD", "terminals", "import"];

/// The keys of a rule's data that are declarations, and are written as such.
pub(super) const OWN_KEYS: [&str; 3] = ["rank", "null_ranking", "prec"];

pub(super) fn print(draft: &Draft) -> String {
    let order = named_symbols(draft);
    let printer = Printer { draft, names: names(draft, &order) };
    let (terminals, nonterminals): (Vec<Id>, _) =
        order.iter().partition(|&&id| draft.is_terminal(id));
    let is_supplied = |id: Id| draft.grammar.symbols()[id].marker().is_some();
    let terminals: Vec<Id> = terminals.into_iter().filter(|&id| !is_supplied(id)).collect();
    let mut blocks = vec![printer.settings() + &printer.keywords() + &printer.indentation()];
    blocks.retain(|declarations| !declarations.is_empty());
    blocks.extend(nonterminals.iter().map(|&id| printer.definition(id)));
    if !terminals.is_empty() {
        let lines = terminals.iter().map(|&id| printer.terminal(id));
        blocks.push(format!("terminals\n{}", lines.collect::<String>()));
    }
    blocks.join("\n")
}

/// The symbols that get a definition: the start first, and each new one after its model.
///
/// Those that the rewrite put out of use go. Those that never were in use stay, since another
/// start symbol may want them.
fn named_symbols(draft: &Draft) -> Vec<Id> {
    let grammar = draft.grammar;
    let mut edges = Vec::new();
    for (id, entry) in draft.symbols.iter().enumerate() {
        if entry.inline
            && matches!(grammar[entry.base].kind, SymbolKind::Repetition | SymbolKind::Items)
        {
            let (_, item, separator) = parts(grammar, entry.base);
            edges.extend(separator.into_iter().chain([item]).map(|part| (id, part.index())));
        } else {
            edges.extend(entry.rows.iter().flat_map(|row| &row.slots).map(|&slot| (id, slot)));
        }
    }
    let in_use = Analysis::new(grammar).reached();
    let spare = grammar.symbols().iter().filter(|symbol| match symbol.kind {
        SymbolKind::Terminal => true,
        SymbolKind::Nonterminal => !in_use[symbol.id.index()],
        _ => false,
    });
    let roots = spare.map(Symbol::id).chain([grammar.start()]).chain(grammar.layout());
    let reached = Graph::new(draft.symbols.len(), edges).reach(roots.map(|id| id.index()));
    let defined = |&id: &Id| {
        let entry = &draft.symbols[id];
        grammar[entry.base].kind == SymbolKind::Terminal || !(entry.inline || entry.rows.is_empty())
    };
    let mut order: Vec<Id> = reached.ones().filter(defined).collect();
    order.sort_by_key(|&id| {
        let Entry { base, suffix, .. } = &draft.symbols[id];
        (*base != grammar.start(), *base, suffix.len(), suffix)
    });
    order
}

/// A different name for each symbol. The user's own have first pick.
fn names(draft: &Draft, order: &[Id]) -> HashMap<Id, String> {
    let grammar = draft.grammar;
    let mut taken: HashSet<String> = RESERVED.into_iter().map(String::from).collect();
    let special = grammar.layout().into_iter().chain(grammar.keyword());
    let stop = grammar.symbols().iter().filter(|symbol| symbol.marker() == Some(Marker::Stop));
    let special = special.chain(stop.map(Symbol::id));
    let mut names: HashMap<Id, String> =
        special.map(|id| (id.index(), grammar[id].name.clone())).collect();
    let is_own = |id: Id| grammar.symbols().get(id).is_some_and(|s| s.name == identifier(&s.name));
    let (own, new): (Vec<Id>, _) = order.iter().partition(|&&id| is_own(id));
    // A symbol named `i` would turn `'a'i` into two items.
    let is_caseless = |symbol: &Symbol| matches!(symbol.pattern, Some(Pattern::CaselessLiteral(_)));
    if grammar.symbols().iter().any(|it| it.kind == SymbolKind::Literal && is_caseless(it)) {
        taken.insert("i".to_owned());
    }
    let mut counts: HashMap<String, usize> = HashMap::new();
    for id in own.into_iter().chain(new) {
        names.entry(id).or_insert_with(|| {
            let entry = &draft.symbols[id];
            let stem = stem(draft, &grammar[entry.base]) + &entry.suffix;
            let count = counts.entry(stem.clone()).or_insert(1);
            let mut name = stem.clone();
            while !taken.insert(name.clone()) {
                *count += 1;
                name = format!("{stem}_{count}");
            }
            name
        });
    }
    names
}

fn stem(draft: &Draft, symbol: &Symbol) -> String {
    let grammar = draft.grammar;
    let (item, ending) = match symbol.kind {
        SymbolKind::Group => return "Group".to_owned(),
        SymbolKind::Optional => (grammar[symbol.rules[0]].slots[0].symbol, "opt"),
        SymbolKind::Repetition => (parts(grammar, symbol.id).1, "list"),
        SymbolKind::Items => (parts(grammar, symbol.id).1, "items"),
        _ => return identifier(&symbol.name),
    };
    match grammar[item].kind {
        SymbolKind::Nonterminal | SymbolKind::Terminal => {
            format!("{}_{ending}", identifier(&grammar[item].name))
        }
        _ => format!("Group_{ending}"),
    }
}

fn identifier(name: &str) -> String {
    let name = name.replace(|c: char| !c.is_alphanumeric(), "_");
    if name.starts_with(|c: char| !c.is_ascii_digit()) { name } else { format!("_{name}") }
}

struct Printer<'a> {
    draft: &'a Draft<'a>,
    names: HashMap<Id, String>,
}

impl Printer<'_> {
    /// The lines for `%ranking` and `%lexical`.
    fn settings(&self) -> String {
        let grammar = self.draft.grammar;
        let ranking = grammar.ranking().map(|method| format!("%ranking {method};\n"));
        let lexical = grammar.lexical().map(|mode| format!("%lexical {mode};\n"));
        ranking.into_iter().chain(lexical).collect()
    }

    /// The lines for `%keywords` and `%reserved`.
    fn keywords(&self) -> String {
        let Some(keywords) = self.draft.grammar.keywords() else { return String::new() };
        let names: Vec<_> = keywords.names().iter().map(|id| &*self.names[&id.index()]).collect();
        let mut text = format!("%keywords {};\n", names.join(" "));
        if keywords.reserves_all() {
            text += "%reserved;\n";
        }
        if !keywords.reserved().is_empty() {
            let words: Vec<_> = keywords.reserved().iter().map(body).collect();
            text += &format!("%reserved {};\n", words.join(" "));
        }
        text
    }

    /// The line for `%indent`.
    fn indentation(&self) -> String {
        let grammar = self.draft.grammar;
        let word = |id: SymbolId| self.item(id.index(), Binding::default());
        let mut words = Vec::new();
        for marker in [Marker::Newline, Marker::Indent, Marker::Dedent] {
            match grammar.symbols().iter().find(|symbol| symbol.marker() == Some(marker)) {
                Some(symbol) => words.push(word(symbol.id)),
                None => return String::new(),
            }
        }
        if !grammar.brackets().is_empty() {
            words.push("outside".to_owned());
        }
        for &(opening, closing) in grammar.brackets() {
            words.extend([word(opening), word(closing)]);
        }
        format!("%indent {};\n", words.join(" "))
    }

    /// An action belongs to a whole definition, so rows with different ones get one each.
    fn definition(&self, symbol: Id) -> String {
        let name = &self.names[&symbol];
        let action = |row: &Row| self.origin(row).and_then(Rule::action);
        let bar = format!("\n{}| ", " ".repeat(name.len()));
        let label = self.draft.grammar[self.draft.symbols[symbol].base].label();
        let is_own = symbol < self.draft.grammar.symbols().len();
        let header = label.filter(|_| is_own).map(|label| format!(" {{label: {}}}", quote(label)));
        let header = header.unwrap_or_default();
        let mut text = String::new();
        for rows in self.draft.symbols[symbol].rows.chunk_by(|a, b| action(a) == action(b)) {
            text.extend(action(&rows[0]).map(|action| format!("@{}\n", identifier(action))));
            let rows: Vec<String> =
                rows.iter().map(|row| self.row(row, Binding::default())).collect();
            text += &format!("{name}{header}: {};\n", rows.join(&bar));
        }
        text
    }

    fn origin(&self, row: &Row) -> Option<&Rule> {
        row.origin.map(|id| &self.draft.grammar[id])
    }

    /// A row inside a group need not repeat what it has `inherited`.
    fn row(&self, row: &Row, inherited: Binding) -> String {
        let origin = self.origin(row);
        let binding = origin.map(|rule| rule.binding).unwrap_or_default();
        let mut words = Vec::new();
        for (place, &symbol) in row.slots.iter().enumerate() {
            let label = origin.and_then(|rule| {
                let slot = &rule.slots[place];
                Some(identifier(slot.name()?) + if slot.flag { "?=" } else { "=" })
            });
            words.push(label.unwrap_or_default() + &self.item(symbol, binding));
        }
        if words.is_empty() {
            words.push("EMPTY".to_owned());
        }
        let Some(rule) = origin else { return words.join(" ") };
        let mut marks = Vec::new();
        if self.draft.keeps_declarations {
            if binding != inherited {
                marks = binding_marks(binding);
            }
            marks.extend(rule.dynamic.then(|| "dynamic".to_owned()));
            marks.extend((rule.rank != 0).then(|| format!("rank: {}", rule.rank)));
            let high = rule.null_ranking == NullRanking::High;
            marks.extend(high.then(|| "null_ranking: 'high'".to_owned()));
        }
        let data = rule.notes.data.iter().filter(|(key, _)| !OWN_KEYS.contains(&key.as_str()));
        // The name of a rule has the label that its alternatives share.
        let owner = &self.draft.grammar[rule.symbol];
        let is_shared =
            !owner.is_helper() && rule.label().is_some() && rule.label() == owner.label();
        let data = data.filter(|(key, _)| !(is_shared && key == LABEL));
        words.join(" ") + &braces(marks, data)
    }

    /// Recurses only as deep as groups nest, which the grammar's limits bound.
    fn item(&self, id: Id, inherited: Binding) -> String {
        if let Some(name) = self.names.get(&id) {
            return name.clone();
        }
        let (grammar, entry) = (self.draft.grammar, &self.draft.symbols[id]);
        let symbol = &grammar[entry.base];
        let bang = if symbol.greedy && self.draft.keeps_declarations { "!" } else { "" };
        match (symbol.kind, &symbol.pattern) {
            (_, Some(pattern)) => body(pattern),
            (SymbolKind::Optional, _) => {
                format!("{}?{bang}", self.atom(entry.rows[0].slots[0], inherited))
            }
            (SymbolKind::Repetition | SymbolKind::Items, _) => {
                let (_, item, separator) = parts(grammar, symbol.id);
                let sign = symbol.counts.expect("a repetition has counts");
                let separator =
                    separator.map(|id| format!("[{}]", self.item(id.index(), inherited)));
                let item = self.atom(item.index(), inherited);
                format!("{item}{sign}{bang}{}", separator.unwrap_or_default())
            }
            _ => {
                let rows: Vec<_> = entry.rows.iter().map(|row| self.row(row, inherited)).collect();
                format!("({})", rows.join(" | "))
            }
        }
    }

    /// An item that can take a `?`, `*` or `+`.
    fn atom(&self, id: Id, inherited: Binding) -> String {
        let entry = &self.draft.symbols[id];
        let item = self.item(id, inherited);
        let repeated = entry.inline && self.draft.grammar[entry.base].kind != SymbolKind::Group;
        if repeated { format!("({item})") } else { item }
    }

    fn terminal(&self, id: Id) -> String {
        let symbol = &self.draft.grammar.symbols()[id];
        let body = symbol.pattern().map(body).unwrap_or_default();
        let mut marks = Vec::from_iter(symbol.flags.priority.map(|priority| priority.to_string()));
        marks.extend(symbol.flags.prefer.then(|| "prefer".to_owned()));
        marks.extend(symbol.flags.immediate.then(|| "immediate".to_owned()));
        marks.extend(symbol.flags.any_length.then(|| "any_length".to_owned()));
        marks.extend(symbol.flags.nofinish.then(|| "nofinish".to_owned()));
        marks.extend(symbol.flags.dynamic.then(|| "dynamic".to_owned()));
        let action = symbol.action().map(|action| format!("@{}\n", identifier(action)));
        let marks = braces(marks, symbol.notes.data.iter());
        format!("{}{}: {body}{marks};\n", action.unwrap_or_default(), self.names[&id])
    }
}

/// A literal or regex as the notation writes it.
fn body(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Literal(text) => quote(text),
        Pattern::CaselessLiteral(text) => quote(text) + "i",
        Pattern::Regex(regex) => slashed(regex.as_str()),
        _ => String::new(),
    }
}

fn binding_marks(binding: Binding) -> Vec<String> {
    let words = [
        (binding.assoc == Some(Assoc::Left), "left"),
        (binding.assoc == Some(Assoc::Right), "right"),
        (binding.nops, "nops"),
        (binding.nopse, "nopse"),
    ];
    let words = words.into_iter().filter(|&(set, _)| set).map(|(_, word)| word.to_owned());
    binding.priority.map(|priority| priority.to_string()).into_iter().chain(words).collect()
}

fn braces<'a>(mut marks: Vec<String>, data: impl Iterator<Item = &'a (String, Datum)>) -> String {
    marks.extend(data.map(|(key, datum)| {
        let value = match datum {
            Datum::Int(value) => value.to_string(),
            Datum::Float(value) => format!("{value:?}"),
            Datum::Bool(value) => value.to_string(),
            Datum::Text(text) => quote(text),
        };
        format!("{}: {value}", identifier(key))
    }));
    if marks.is_empty() { String::new() } else { format!(" {{{}}}", marks.join(", ")) }
}

fn quote(text: &str) -> String {
    let mut quoted = String::from('\'');
    for c in text.chars() {
        match c {
            '\\' | '\'' => quoted.extend(['\\', c]),
            '\n' => quoted += "\\n",
            '\t' => quoted += "\\t",
            _ => quoted.push(c),
        }
    }
    quoted + "'"
}

/// A regex between slashes, with any bare slash in it escaped.
fn slashed(regex: &str) -> String {
    let mut text = String::from(if regex.is_empty() { "/(?:)" } else { "/" });
    let mut escaped = false;
    for c in regex.chars() {
        if c == '/' && !escaped {
            text.push('\\');
        }
        text.push(c);
        escaped = c == '\\' && !escaped;
    }
    text + "/"
}
