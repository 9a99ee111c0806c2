//! Parses the statements that start with `%`.

use super::{hints, parse::Parser};
use crate::{
    Assoc, GrammarBuilder, Item, Location,
    build::Level,
    notation::tokens::{Kind, Parsed},
};

const KNOWN: &str = "`%left`, `%right`, `%nonassoc`, `%skip`, `%keywords`, `%reserved`, `%indent`, \
                     `%ranking`, `%lexical` or `%event`";

impl Parser<'_, '_> {
    pub(super) fn declaration(&mut self) -> Parsed<()> {
        match self.tokens.peek().text {
            "%left" => self.level(Assoc::Left),
            "%right" => self.level(Assoc::Right),
            "%nonassoc" => self.level(Assoc::Neither),
            "%skip" => self.skip(),
            "%keywords" => self.keywords(),
            "%reserved" => self.reserved(),
            "%indent" => self.indent(),
            "%ranking" => return self.setting("a ranking method", GrammarBuilder::ranking_at),
            "%lexical" => return self.setting("a way with tokens", GrammarBuilder::lexical_at),
            "%event" => return self.event(),
            word => Err(self.tokens.expected(KNOWN).with_help(hints::directive(word))),
        }?;
        self.end("a name, a string or `;`")
    }

    fn words(&mut self) -> Parsed<Vec<Item>> {
        let mut words = Vec::new();
        while self.at_word() {
            words.push(self.word()?);
        }
        Ok(words)
    }

    fn at_least_one_word(&mut self) -> Parsed<Vec<Item>> {
        let mut words = vec![self.word()?];
        words.extend(self.words()?);
        Ok(words)
    }

    fn level(&mut self, assoc: Assoc) -> Parsed<()> {
        self.tokens.next();
        let members = self.at_least_one_word()?;
        self.builder.levels.push(Level { assoc, members, is_imported: false });
        Ok(())
    }

    fn skip(&mut self) -> Parsed<()> {
        let start = self.tokens.next().start;
        let members = self.words()?;
        self.builder.skip(members);
        self.builder.declarations.skip_at.get_or_insert(self.tokens.since(start));
        Ok(())
    }

    fn keywords(&mut self) -> Parsed<()> {
        self.tokens.next();
        let names = self.at_least_one_word()?;
        self.builder.declarations.names.extend(names);
        Ok(())
    }

    fn reserved(&mut self) -> Parsed<()> {
        let start = self.tokens.next().start;
        let words = self.words()?;
        let declarations = &mut self.builder.declarations;
        declarations.reserves_all |= words.is_empty();
        declarations.reserved.extend(words);
        declarations.reserved_at.get_or_insert(self.tokens.since(start));
        Ok(())
    }

    /// `%ranking sum;` or `%lexical off;`
    fn setting(
        &mut self,
        wanted: &str,
        set: fn(&mut GrammarBuilder, &str, Option<Location>),
    ) -> Parsed<()> {
        self.tokens.next();
        let name = self.tokens.take(Kind::Name, wanted)?;
        set(self.builder, name.text, Some(self.tokens.locate(name)));
        self.end("`;`")
    }

    /// `%indent Newline Indent Dedent outside '(' ')';`
    fn indent(&mut self) -> Parsed<()> {
        self.tokens.next();
        let mut name = |what: &str| {
            let token = self.tokens.take(Kind::Name, &format!("a name for the token {what}"))?;
            Ok((token.text, Some(self.tokens.locate(token))))
        };
        let names = [name("that ends a line")?, name("of an indent")?, name("of a dedent")?];
        let mut brackets = Vec::new();
        if self.tokens.eat("outside") {
            brackets = self.at_least_one_word()?;
        } else if self.at_word() {
            return Err(self.tokens.expected("`outside` and pairs of brackets, or `;`"));
        }
        self.builder.indent_at(names, brackets);
        Ok(())
    }
}
