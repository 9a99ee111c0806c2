//! Works out which literals are keywords, and which words are reserved.

use bocage_grammar::{Grammar, Keywords, Pattern};

use super::{
    regex::{Matches, RegexCache},
    terminals::{Matcher, ScanSettings, Terminal, compile_regex},
};
use crate::{
    base::{
        error::SetupError,
        ids::{CfgSymbol, IdSlice},
    },
    compile::Cfg,
};

/// What must hold around a literal for it to be a token.
#[derive(Default)]
pub(super) struct Boundary {
    /// Under `KEYWORD`: neither of its ends lies inside a word.
    pub keeps_words_whole: bool,
    /// Under `%keywords`: each of these would match just its text.
    pub names: Box<[CfgSymbol]>,
}

impl Boundary {
    #[inline(always)]
    pub fn is_free(&self) -> bool {
        !self.keeps_words_whole && self.names.is_empty()
    }
}

#[derive(Default)]
pub(super) struct Reserved {
    pub exact: Vec<String>,
    /// In any case, and all ASCII.
    pub caseless: Vec<String>,
    /// In any case, and not all ASCII.
    pub wide: Vec<String>,
}

impl Reserved {
    fn add(&mut self, word: &str, is_caseless: bool) {
        let list = match (is_caseless, word.is_ascii()) {
            (false, _) => &mut self.exact,
            (true, true) => &mut self.caseless,
            (true, false) => &mut self.wide,
        };
        list.push(word.to_owned());
    }
}

/// Gives the literals their boundaries, and returns the reserved words.
pub(super) fn assign(
    grammar: &Grammar,
    cfg: &Cfg,
    list: &mut IdSlice<CfgSymbol, Terminal>,
    settings: &ScanSettings,
) -> Result<Reserved, SetupError> {
    assign_word_boundaries(grammar, list, settings)?;
    let Some(keywords) = grammar.keywords() else { return Ok(Reserved::default()) };
    let names: Vec<_> = keywords.names().iter().map(|name| cfg.number[name.index()]).collect();
    let mut caches: Vec<_> = names.iter().map(|_| RegexCache::default()).collect();
    for id in cfg.terminals() {
        let Some(text) = list[id].text() else { continue };
        let is_caseless = matches!(list[id].matcher, Matcher::Caseless(_));
        let mut matching = Vec::new();
        for (&name, cache) in names.iter().zip(&mut caches) {
            let Matcher::Regex(regex) = &list[name].matcher else { continue };
            let mut matches = |text: &str| regex.matches_whole(cache, text);
            if matches(text)
                || is_caseless && (matches(&text.to_lowercase()) || matches(&text.to_uppercase()))
            {
                matching.push(name);
            }
        }
        list[id].boundary.names = matching.into();
    }
    for name in names {
        list[name].avoids_reserved = keywords.reserves_all() || !keywords.reserved().is_empty();
    }
    Ok(reserved(keywords, list, settings.ignore_case))
}

/// Marks the literals that the terminal `KEYWORD` matches whole.
fn assign_word_boundaries(
    grammar: &Grammar,
    list: &mut IdSlice<CfgSymbol, Terminal>,
    settings: &ScanSettings,
) -> Result<(), SetupError> {
    let Some(symbol) = grammar.keyword().map(|id| &grammar[id]) else { return Ok(()) };
    let mut is_keyword: Box<dyn FnMut(&str) -> bool> = match symbol.pattern() {
        Some(Pattern::Regex(source)) => {
            let regex = compile_regex(symbol, source, Matches::Longest, settings)?;
            let mut cache = RegexCache::default();
            Box::new(move |text| regex.matches_whole(&mut cache, text))
        }
        Some(Pattern::Literal(keyword)) => Box::new(move |text| text == keyword),
        _ => return Ok(()),
    };
    for terminal in list {
        terminal.boundary.keeps_words_whole = terminal.text().is_some_and(&mut is_keyword);
    }
    Ok(())
}

fn reserved(
    keywords: &Keywords,
    list: &IdSlice<CfgSymbol, Terminal>,
    ignore_case: bool,
) -> Reserved {
    let mut reserved = Reserved::default();
    let mut listed = hashbrown::HashSet::new();
    for pattern in keywords.reserved() {
        let (word, is_caseless) = match pattern {
            Pattern::Literal(word) => (word, ignore_case),
            Pattern::CaselessLiteral(word) => (word, true),
            _ => continue,
        };
        reserved.add(word, is_caseless);
        listed.insert(word.to_lowercase());
    }
    for terminal in list.iter().filter(|terminal| !terminal.boundary.names.is_empty()) {
        match &terminal.matcher {
            Matcher::Literal(word) if keywords.reserves_all() => reserved.add(word, false),
            // A keyword that matches in any case is reserved in any case, however it is listed.
            Matcher::Caseless(word)
                if keywords.reserves_all() || listed.contains(&word.to_lowercase()) =>
            {
                reserved.add(word, true);
            }
            _ => {}
        }
    }
    reserved
}
