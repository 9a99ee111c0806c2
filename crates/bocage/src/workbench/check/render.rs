//! Writes what a check found for a person.

use std::fmt;

use bocage_grammar::{Lexing, RuleId, quoted};

use super::{Ambiguity, Checked, Verdict, inquiry::Obstacle, report::Approach};
use crate::workbench::{
    Findings,
    explain::Overruling,
    explain::render::{at, both_readings, counted, deed, way_out, who_competes},
    text::flatten,
};

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ambiguous => "ambiguous",
            Self::Unambiguous => "proved unambiguous",
            Self::Undecided => "undecided",
        })
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.headline(f)?;
        for group in self.ambiguities.chunk_by(|a, b| a.group == b.group) {
            self.group(f, group)?;
        }
        self.open_conflicts(f)?;
        self.overrulings(f)?;
        match self.inquiry.obstacle {
            Some(Obstacle::Size) => {
                writeln!(f, "\nThe grammar is too large for its conflicts to be listed.")?
            }
            Some(Obstacle::TokenHook) => {
                writeln!(f, "\nThe token hook may supply any tokens, so nothing can be proved.")?
            }
            None => {}
        }
        match &self.findings {
            Some(findings) if findings.input().is_none() => self.sentences(f, findings),
            _ => Ok(()),
        }
    }
}

impl Checked {
    fn headline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.verdict {
            Verdict::Ambiguous => {
                let ways = self.ambiguities.last().map_or(0, |last| last.group + 1);
                writeln!(f, "The grammar is ambiguous: {} found.", counted(ways, "contest"))
            }
            Verdict::Unambiguous => {
                let why = match (self.inquiry.needs_declarations, self.inquiry.needs_lookahead) {
                    (false, false) => "it has no LR(1) conflict",
                    (true, false) => "its declarations decide every LR(1) conflict",
                    (false, true) => "the text around each choice decides it",
                    (true, true) => "its declarations or the text around each choice decide it",
                };
                writeln!(f, "The grammar is unambiguous: {why}.")
            }
            Verdict::Undecided => {
                writeln!(f, "No ambiguous input was found, but there may be one.")
            }
        }
    }

    /// The ambiguities in which the same two compete.
    fn group(&self, f: &mut fmt::Formatter<'_>, group: &[Ambiguity]) -> fmt::Result {
        let first = &group[0];
        let symbol =
            |ambiguity: &Ambiguity| flatten(self.grammar[ambiguity.contest.symbol()].name());
        writeln!(f, "\n{}. {}.", first.group + 1, who_competes(&self.grammar, first.steps()))?;
        let mut brief = group;
        if first.group < self.shown {
            writeln!(
                f,
                "   In the input {}, this {} has both readings:\n",
                quoted(&first.input),
                symbol(first)
            )?;
            both_readings(f, &self.grammar, &first.contest)?;
            way_out(f, &self.grammar, self.method, &first.contest)?;
            brief = &group[1..];
            if !brief.is_empty() {
                writeln!(f, "\n   They also compete")?;
            }
        }
        for ambiguity in brief {
            writeln!(f, "   in the {} of {}", symbol(ambiguity), quoted(&ambiguity.input))?;
        }
        Ok(())
    }

    fn open_conflicts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = &self.inquiry.open;
        if open.is_empty() {
            return Ok(());
        }
        writeln!(f, "\nUndecided at {}:", counted(open.len(), "conflict"))?;
        for conflict in open.iter().take(self.shown) {
            let [a, b] = conflict.steps.map(|step| deed(&self.grammar, step));
            let b = if a == b { "takes a longer one".to_owned() } else { b };
            writeln!(f)?;
            let lines = [format!("one reading {a}"), format!("the other {b}")];
            for (line, approach) in lines.iter().zip(&conflict.approaches) {
                writeln!(f, "   {line}")?;
                if let Some(Approach { text, at }) = approach {
                    let (before, after) = text.split_at(*at);
                    let marked = match self.grammar.lexing() {
                        Lexing::Characters => format!("{before}•{after}"),
                        _ => format!("{} • {after}", before.trim_end_matches(' '))
                            .trim_matches(' ')
                            .into(),
                    };
                    writeln!(f, "      as in {}", quoted(&marked))?;
                }
            }
            if let Some(example) = &conflict.example {
                writeln!(
                    f,
                    "   The rules allow both in {}, but the parser does not.",
                    quoted(example)
                )?;
            }
        }
        if open.len() > self.shown {
            writeln!(f, "\n   Not shown: {}.", counted(open.len() - self.shown, "more conflict"))?;
        }
        Ok(())
    }

    fn overrulings(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = |id: RuleId| {
            format!("`{}`{}", flatten(&self.grammar.describe(id)), at(self.grammar[id].location()))
        };
        let groups: Vec<_> =
            self.inquiry.overrulings.chunk_by(|a, b| a.winner == b.winner).collect();
        for group in groups.iter().take(self.shown) {
            let Overruling { winner, operator, input, contest } = &group[0];
            writeln!(f, "\nNote: {} declares no priority, so it has 10.", rule(*winner))?;
            write!(f, "   That beats {}", rule(*operator))?;
            if group.len() > 1 {
                write!(f, " and {}", counted(group.len() - 1, "more operator"))?;
            }
            writeln!(f, ": the input {} has only reading a).\n", quoted(input))?;
            both_readings(f, &self.grammar, contest)?;
            writeln!(f, "\n   If a) is what you mean, `{{10}}` on its rule says so.")?;
        }
        if groups.len() > self.shown {
            let rest = counted(groups.len() - self.shown, "more such rule");
            writeln!(f, "\n   Not shown: {rest}.")?;
        }
        Ok(())
    }

    fn sentences(&self, f: &mut fmt::Formatter<'_>, findings: &Findings) -> fmt::Result {
        let tried = findings.inputs();
        match findings.clear_up_to() {
            Some(length) => {
                write!(f, "\nTrying every sentence found none up to length {length}, in tokens. ")?;
                write!(f, "Sentences tried: {tried}")?;
                if findings.rejected() > 0 {
                    write!(f, ", of which the parser rejected {}", findings.rejected())?;
                }
                writeln!(f, ".")?;
            }
            None if tried == 0 => writeln!(f, "\nNo sentence was tried.")?,
            None => writeln!(f, "\nSentences tried: {tried}, and the parser rejected each.")?,
        }
        let names: Vec<_> =
            findings.unsampled().iter().map(|&id| flatten(self.grammar[id].name())).collect();
        if !names.is_empty() {
            writeln!(f, "Left out, for lack of a sample text: {}", names.join(", "))?;
        }
        Ok(())
    }
}
