//! Proposes changes to the text of a `.pg` grammar that might settle a fork.

use bocage_grammar::{Assoc, Grammar, Location, Notation, Rule, RuleId, SymbolId, SymbolKind};

use super::{Move, Suggestion, fork::Prong};
use crate::{api::parser::Parser, base::options::RankingMethod};

/// Whether edits can be written for a grammar.
pub(super) fn is_pg(grammar: &Grammar) -> bool {
    grammar.notation() == Some(Notation::Pg)
}

/// The rank by which one alternative removes another, if the parser's method can be one that does.
pub(super) fn rank(parser: &Parser, winner: Move, loser: Move) -> Option<Suggestion> {
    let grammar = parser.grammar();
    let (Move::Choose(winner), Move::Choose(loser)) = (winner, loser) else { return None };
    let adds_method = match parser.ranking_method() {
        RankingMethod::HighRuleOnly => false,
        RankingMethod::None if grammar.ranking().is_none() => true,
        _ => return None,
    };
    let word = format!("rank: {}", grammar[loser].rank().saturating_add(1));
    Some(Suggestion { adds_method, ..declare(&grammar[winner], None, Some(&word))? })
}

/// Edits that may make the reading `winner` beat `loser`, the most natural first.
pub(super) fn candidates(grammar: &Grammar, winner: &Prong, loser: &Prong) -> Vec<Suggestion> {
    let edits = match (winner.step, loser.step) {
        (Move::Take(terminal), Move::Take(other)) => prefer(grammar, terminal, other),
        (Move::Close(rule), Move::Close(other)) => [
            greedy(grammar, winner).filter(|_| !winner.span.is_empty()),
            greedy_around(grammar, winner, loser),
        ]
        .into_iter()
        .chain(outrank(grammar, rule, other))
        .collect(),
        (Move::Close(_), Move::ReadOn(_)) => settle(grammar, winner, loser, true),
        (Move::ReadOn(_), Move::Close(_)) => settle(grammar, loser, winner, false),
        _ => Vec::new(),
    };
    edits.into_iter().flatten().collect()
}

/// Between two operators, a priority says what is meant. An operator against itself takes an
/// associativity, and anything else, such as a dangling `else`, takes `reduce` or `shift`.
fn settle(
    grammar: &Grammar,
    closer: &Prong,
    reader: &Prong,
    close: bool,
) -> Vec<Option<Suggestion>> {
    let (Move::Close(closing), Move::ReadOn(reading)) = (closer.step, reader.step) else {
        return Vec::new();
    };
    let words = if closing == reading { ["right", "left"] } else { ["shift", "reduce"] };
    let word = words[usize::from(close)];
    let (winner, loser) = if close { (closing, reading) } else { (reading, closing) };
    let mut edits = Vec::new();
    if !close {
        edits.extend([greedy(grammar, reader), greedy_around(grammar, reader, closer)]);
    }
    let operand = grammar[closing].slots().last().map(|slot| slot.symbol());
    let left_operand = grammar[reading].slots().first().map(|slot| slot.symbol());
    let is_operator = reader.dot == 1 && operand == left_operand && closer.dot > 1;
    if closing != reading && is_operator {
        edits.extend(outrank(grammar, winner, loser));
    }
    // A helper at the end of a rule has no braces of its own, but inherits the rule's.
    let written = std::iter::once(closing).chain(closer.context.iter().map(|&(rule, _)| rule));
    let mut written = written.filter(|&rule| is_written(grammar, rule));
    edits.push(written.next().and_then(|rule| declare(&grammar[rule], None, Some(word))));
    edits
}

pub(super) fn is_written(grammar: &Grammar, rule: RuleId) -> bool {
    matches!(grammar[grammar[rule].symbol()].kind(), SymbolKind::Nonterminal | SymbolKind::Group)
}

/// Raises the winner or lowers the loser. A priority that is free comes first, since it ties with
/// no third rule.
fn outrank(grammar: &Grammar, winner: RuleId, loser: RuleId) -> Vec<Option<Suggestion>> {
    let mut moves = [
        (winner, grammar[loser].priority().saturating_add(1)),
        (loser, grammar[winner].priority().saturating_sub(1)),
    ];
    moves.sort_by_key(|&(_, priority)| grammar.rules().iter().any(|r| r.priority() == priority));
    let moves = moves.into_iter().filter(|&(rule, _)| is_written(grammar, rule));
    moves.map(|(rule, priority)| declare(&grammar[rule], Some(priority), None)).collect()
}

fn prefer(grammar: &Grammar, winner: SymbolId, loser: SymbolId) -> Vec<Option<Suggestion>> {
    let mark = |terminal: SymbolId, word: String| {
        let symbol = Some(&grammar[terminal]).filter(|s| s.kind() == SymbolKind::Terminal)?;
        let location = symbol.location()?;
        let text = written(location);
        let marked = match text.strip_suffix('}') {
            Some(open) => format!("{open}, {word}}}"),
            None => format!("{text} {{{word}}}"),
        };
        Some(Suggestion::new(location, marked))
    };
    vec![
        mark(winner, "prefer".to_owned()),
        mark(winner, grammar[loser].priority().saturating_add(1).to_string()),
        mark(loser, grammar[winner].priority().saturating_sub(1).to_string()),
    ]
}

/// The rule with a priority or a word added to its braces.
pub(super) fn declare(
    rule: &Rule,
    priority: Option<i32>,
    word: Option<&str>,
) -> Option<Suggestion> {
    let location = rule.location()?;
    let text = written(location);
    let brace = code(text).filter(|&(_, c, depth)| c == '{' && depth == 0).last();
    let (body, inside) = match brace {
        Some((at, ..)) => (text[..at].to_owned(), text[at + 1..].strip_suffix('}')?),
        None => (format!("{text} "), ""),
    };
    let commas = code(inside).filter(|&(_, c, _)| c == ',').map(|(at, ..)| at);
    let (mut entries, mut from) = (Vec::new(), 0);
    for end in commas.chain([inside.len()]) {
        entries.push(inside[from..end].trim_matches(' ').to_owned());
        from = end + 1;
    }
    entries
        .retain(|entry| !entry.is_empty() && (priority.is_none() || entry.parse::<i32>().is_err()));
    if word.is_some_and(|word| word.starts_with("rank:")) {
        entries.retain(|entry| entry.split(':').next().map(str::trim_end) != Some("rank"));
    }
    entries.splice(..0, priority.map(|priority| priority.to_string()));
    // A priority of its own takes the rule out of its `%left` or `%right` line.
    let inherited = match rule.assoc() {
        Some(Assoc::Left) if priority.is_some() && inside.is_empty() => Some("left"),
        Some(Assoc::Right) if priority.is_some() && inside.is_empty() => Some("right"),
        _ => None,
    };
    entries.extend(word.or(inherited).map(str::to_owned));
    Some(Suggestion::new(location, format!("{body}{{{}}}", entries.join(", "))))
}

/// Makes the repetition or option greedy that the winner is inside.
fn greedy(grammar: &Grammar, winner: &Prong) -> Option<Suggestion> {
    let is_helper = |&&(rule, _): &&(RuleId, usize)| !is_written(grammar, rule);
    let mut outer = winner.context.iter().skip_while(|frame| !is_helper(frame));
    let &(rule, slot) = outer.find(|frame| !is_helper(frame))?;
    add_bang(grammar, &grammar[rule], slot)
}

/// Makes the repetition or option greedy that the loser ends or leaves empty, if the winner goes on.
fn greedy_around(grammar: &Grammar, winner: &Prong, loser: &Prong) -> Option<Suggestion> {
    let Move::Close(closed) = loser.step else { return None };
    let goes_on = matches!(winner.step, Move::ReadOn(_)) || winner.span.is_empty();
    let &(rule, slot) = loser.context.iter().find(|&&(rule, _)| is_written(grammar, rule))?;
    (goes_on && !is_written(grammar, closed)).then(|| add_bang(grammar, &grammar[rule], slot))?
}

fn add_bang(grammar: &Grammar, rule: &Rule, slot: usize) -> Option<Suggestion> {
    let symbols = rule.slots().get(..=slot)?.iter().map(|slot| &grammar[slot.symbol()]);
    let repeats = |kind| matches!(kind, SymbolKind::Optional | SymbolKind::Repetition);
    let own = symbols.clone().next_back()?;
    if !repeats(own.kind()) || own.is_greedy() {
        return None;
    }
    let location = rule.location()?;
    let text = written(location);
    let mut operators = code(text).filter(|&(at, c, depth)| {
        depth == 0 && matches!(c, '*' | '+' | '?' | '~') && !text[at..].starts_with("?=")
    });
    let (at, ..) = operators.nth(symbols.filter(|symbol| repeats(symbol.kind())).count() - 1)?;
    let rest = text[at + 1..].trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    Some(Suggestion::new(location, format!("{}!{rest}", &text[..text.len() - rest.len()])))
}

fn written(location: &Location) -> &str {
    &location.source().text()[location.span()]
}

/// The characters of a rule that lie outside its strings and comments, with their offsets and the
/// number of groups around them.
fn code(text: &str) -> impl Iterator<Item = (usize, char, usize)> {
    let (mut chars, mut depth) = (text.char_indices(), 0_usize);
    std::iter::from_fn(move || {
        loop {
            let (at, c) = chars.next()?;
            match c {
                '\'' | '"' => loop {
                    match chars.next()?.1 {
                        '\\' => _ = chars.next(),
                        other if other == c => break,
                        _ => {}
                    }
                },
                '/' if text[at..].starts_with("//") => _ = chars.find(|&(_, c)| c == '\n'),
                '/' => {
                    _ = chars
                        .find(|&(end, c)| c == '/' && end > at + 2 && text[..end].ends_with('*'))
                }
                '(' => depth += 1,
                ')' => depth = depth.saturating_sub(1),
                _ => return Some((at, c, depth)),
            }
        }
    })
}
