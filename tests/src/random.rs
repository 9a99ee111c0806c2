//! Seeded random grammars, as `.pg` text, and sentences of theirs.

use bocage::{
    Grammar,
    grammar::{Pattern, SymbolId},
};
pub use fastrand::Rng;

/// What a random grammar may have besides plain rules. Nulls, cycles and recursion of every kind
/// arise by chance.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// `rank` and `null_ranking`.
    pub ranks: bool,
    /// Priorities, `left`, `right`, `nops` and `nopse`.
    pub priorities: bool,
    /// `?`, `*`, `+`, separators and groups.
    pub repetition: bool,
    /// `?!`, `*!` and `+!`.
    pub greed: bool,
    /// Terminals that overlap, with priorities and `prefer`.
    pub overlapping_tokens: bool,
}

/// One of `options`.
pub fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

/// A grammar of up to four nonterminals over the letters `a`, `b` and `c`.
pub fn grammar(rng: &mut Rng, features: Features) -> String {
    let names = &["S", "A", "B", "C"][..rng.usize(1..=4)];
    let terminals: &[&str] = match features.overlapping_tokens {
        true => &["'a'", "'b'", "'ab'", "Letter", "Run", "Word"],
        false => &["'a'", "'a'", "'b'", "'c'"][..rng.usize(3..=4)],
    };
    let symbol = |rng: &mut Rng| if rng.bool() { pick(rng, names) } else { pick(rng, terminals) };
    let item = |rng: &mut Rng| {
        let bang = if features.greed && rng.bool() { "!" } else { "" };
        match rng.u8(..if features.repetition { 16 } else { 1 }) {
            1..=3 => format!("{}{}{bang}", symbol(rng), pick(rng, &["?", "*", "+"])),
            4 => format!("{}{}{bang}[Sep]", symbol(rng), pick(rng, &["*", "+"])),
            5 => format!("({} {} | {})", symbol(rng), symbol(rng), symbol(rng)),
            _ => symbol(rng).to_owned(),
        }
    };
    let mut text = String::new();
    for name in names {
        for index in 0..rng.usize(1..=4) {
            let body = match rng.u8(..8) {
                0 => "EMPTY".to_owned(),
                1..=4 if index == 0 => pick(rng, terminals).to_owned(),
                _ => (0..rng.usize(1..=3)).map(|_| item(rng)).collect::<Vec<_>>().join(" "),
            };
            text += &format!("{name}: {body}{};\n", declarations(rng, features));
        }
    }
    text += "terminals\nSep: 'b';\n";
    if features.overlapping_tokens {
        for (name, regex) in [("Letter", "[ab]"), ("Run", "a+"), ("Word", "[ab]+[ ]?")] {
            let braces = pick(rng, &["", "", "", " {prefer}", " {5}", " {15}"]);
            text += &format!("{name}: /{regex}/{braces};\n");
        }
    }
    text
}

fn declarations(rng: &mut Rng, features: Features) -> String {
    let mut parts = Vec::new();
    if features.ranks {
        parts.push(pick(rng, &["", "", "rank: 1", "rank: 2", "rank: -1"]));
        parts.push(pick(rng, &["", "", "null_ranking: 'high'"]));
    }
    if features.priorities {
        parts.push(pick(rng, &["", "", "", "5", "15"]));
        parts.push(pick(rng, &["", "", "left", "right"]));
        parts.push(pick(rng, &["", "", "", "nops", "nopse"]));
    }
    parts.retain(|part| !part.is_empty());
    if parts.is_empty() { String::new() } else { format!(" {{{}}}", parts.join(", ")) }
}

/// An expression grammar with random operators of every fixity and random declarations.
pub fn operator_grammar(rng: &mut Rng) -> String {
    let mut shapes = vec![
        "E '+' E",
        "E '*' E",
        "E '-' E",
        "E Op E",
        "'-' E",
        "'~' E",
        "E '!'",
        "E E",
        "E '?' E ':' E",
        "E '[' E ']'",
        "'let' E 'in' E",
        "'if' E 'then' E",
    ];
    rng.shuffle(&mut shapes);
    shapes.truncate(rng.usize(2..=5));
    if shapes.contains(&"'if' E 'then' E") {
        shapes.push("'if' E 'then' E 'else' E");
    }
    let (mut text, chained) =
        ("E: 'n' | '(' E ')';\nOp: '<' | '>';\n".to_owned(), rng.u8(..4) == 0);
    for (index, shape) in shapes.iter().enumerate() {
        let braces = format!(
            "{{{}{}}}",
            rng.u8(1..=3),
            pick(rng, &["", ", left", ", left", ", right", ", nops"])
        );
        text += &match chained && rng.bool() {
            true => format!("E: Op{index};\nOp{index}: {shape} {braces};\n"),
            false => format!("E: {shape} {braces};\n"),
        };
    }
    text
}

/// An expression grammar in which tokens are both operators and brackets. Its rules have numbers for
/// priorities, or else the levels of their terminals or of a `prec`.
pub fn bracket_grammar(rng: &mut Rng) -> String {
    let mut shapes = [
        "E '<' E",
        "E '>' E",
        "E '<' E '>'",
        "'<' E '>'",
        "E '-' E",
        "'-' E",
        "E '-'",
        "E '-' 'n'",
        "E '<' E '-' E",
        "E Op E '!'",
        "E '>'? '!'",
    ];
    rng.shuffle(&mut shapes);
    let mut text = String::new();
    let has_levels = rng.bool();
    if has_levels {
        let mut members = ["'<'", "'>'", "'-'", "'!'", "HIGH"];
        rng.shuffle(&mut members);
        for member in members {
            text += &format!("{} {member};\n", pick(rng, &["%left", "%left", "%right"]));
        }
    }
    text += "E: 'n';\nOp: '<' {1} | '-' {1};\n"
        .replace(" {1}", if rng.bool() { " {1}" } else { "" })
        .as_str();
    for shape in &shapes[..rng.usize(2..=4)] {
        let braces = match has_levels {
            true => pick(rng, &["", "", "{prec: HIGH}", "{prec: '<'}"]).to_owned(),
            false => format!("{{{}{}}}", rng.u8(1..=3), pick(rng, &["", ", left", ", right"])),
        };
        text += &format!("E: {shape} {braces};\n");
    }
    text
}

/// An expression grammar whose operators have optional blanks around them, or stand behind rules.
pub fn indirect_operator_grammar(rng: &mut Rng) -> String {
    let braces = |rng: &mut Rng| {
        format!("{{{}{}}}", rng.u8(1..=3), pick(rng, &["", ", left", ", left", ", right"]))
    };
    let gap = pick(rng, &["", "Ws", "Gap", "'_'?", "'_'*"]);
    let mut shapes = [
        "E _ '+' _ E",
        "E _ '*' _ E",
        "'~' _ E",
        "E _ '!'",
        "E _ Op _ E",
        "E _ Op E",
        "Pre _ E",
        "E _ Post",
        "'if' E (_ 'else' E)?",
    ];
    rng.shuffle(&mut shapes);
    let mut text = "E: 'n';\nWs: '_'*;\nGap: Gap '_' | EMPTY;\nOp: Inner;\n".to_owned();
    for shape in &shapes[..rng.usize(1..=3)] {
        let own = match shape.contains(['O', 'P']) {
            true => pick(rng, &["", "", "", "{right}", "{2}"]).to_owned(),
            false => braces(rng),
        };
        text += &format!("E: {} {own};\n", shape.replace('_', gap));
    }
    let operators = ["Op: '<'", "Op: '>'", "Inner: '^'", "Pre: '-'", "Pre: '&'", "Post: '?'"];
    // Now and then an operator can be read in two ways.
    let twin = pick(rng, &["Inner: '%'", "Inner: '%'", "Inner: '<'", "Op: '<' '-'"]);
    for rule in operators.into_iter().chain([twin]) {
        text +=
            &format!("{rule} {};\n", if rng.u8(..8) == 0 { String::new() } else { braces(rng) });
    }
    text
}

/// An expression grammar whose operators end in optional blanks, most often all alike.
pub fn trailing_blank_grammar(rng: &mut Rng) -> String {
    let gap = pick(rng, &["Ws", "Ws", "Gap", "Pag", "'_'*", "'_'?"]);
    let mut shapes = vec![
        "E _ '+' _ E _",
        "E _ '*' E _",
        "E _ '-' E _",
        "'-' E _",
        "'~' E",
        "E _ '!' _",
        "E _ Op E _",
        "'(' E _ ')'",
    ];
    if rng.u8(..3) == 0 {
        shapes.extend(["E _ '+' _ E", "E '?'", "E _ '-' E _ '!' _", "E _ E _", "E _ '*' E '!'?"]);
    }
    rng.shuffle(&mut shapes);
    let mut text = String::new();
    let has_levels = rng.bool();
    if has_levels {
        let mut members = ["'+'", "'*'", "'-'", "'~'", "'!'", "'<'", "'>'", "'_'"];
        rng.shuffle(&mut members);
        for member in &members[..7] {
            text += &format!("{} {member};\n", pick(rng, &["%left", "%left", "%left", "%right"]));
        }
    }
    text += pick(rng, &["", "", "Top: E Ws;\n", "Top: E | Top E;\n"]);
    text += "E: 'n';\nWs: '_'*;\nGap: Gap '_' | EMPTY;\nPag: '_' Pag | EMPTY;\nOp: '<' | '>';\n";
    for shape in &shapes[..rng.usize(1..=3)] {
        let ties = pick(rng, &["", ", left", ", left", ", left", ", right"]);
        let braces =
            if has_levels { String::new() } else { format!("{{{}{ties}}}", rng.u8(1..=3)) };
        text += &format!("E: {} {braces};\n", shape.replace('_', gap));
    }
    text
}

/// A sentence of at most `most` tokens with blanks between them, if one turns up in a few tries.
/// The grammar's terminals must be literals.
pub fn sentence(rng: &mut Rng, grammar: &Grammar, most: usize) -> Option<String> {
    let attempt = |rng: &mut Rng| {
        let (mut stack, mut words): (Vec<SymbolId>, Vec<&str>) =
            (vec![grammar.start()], Vec::new());
        for _ in 0..12 * most {
            let Some(symbol) = stack.pop().map(|id| &grammar[id]) else {
                return (words.len() <= most).then_some(words);
            };
            match symbol.pattern() {
                Some(Pattern::Literal(text)) => words.push(text),
                Some(_) => return None,
                None => {
                    let options = [(); 2]
                        .map(|()| &grammar[symbol.rules()[rng.usize(..symbol.rules().len())]]);
                    let crowded = words.len() + stack.len() + 2 > most;
                    let rule = options[usize::from(
                        crowded && options[1].slots().len() < options[0].slots().len(),
                    )];
                    stack.extend(rule.slots().iter().rev().map(|slot| slot.symbol()));
                }
            }
        }
        None
    };
    (0..12).filter_map(|_| attempt(rng)).max_by_key(Vec::len).map(|words| words.join(" "))
}

/// Up to `most` characters drawn from `alphabet`.
pub fn text(rng: &mut Rng, alphabet: &[&str], most: usize) -> String {
    (0..rng.usize(..=most)).map(|_| pick(rng, alphabet)).collect()
}
