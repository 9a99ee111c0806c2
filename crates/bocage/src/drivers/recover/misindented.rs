//! Passes over the lines that are as wrongly indented as one that has been reported.

use super::{Mender, Source, mender::Edit, words::Skip};
use crate::{
    base::limits::Limit,
    diagnose::lines::LINE_BREAKS,
    engines::reader::Stop,
    scan::{Obstacle, Position},
};

/// Lines whose wrong indentation has been reported for the first of them.
#[derive(Clone, Copy)]
pub(super) struct Misindented<'r> {
    indentation: &'r str,
    pub end: usize,
    /// How many blocks they are taken to be in.
    blocks: usize,
}

impl<'r> Mender<'r> {
    /// The lines whose indentation is no further error after `edit`: those that are as wrong as
    /// the one that it ignores, or one blank short of a line that has lost its first word.
    pub(super) fn misindented_by(&mut self, edit: &Edit) -> Result<Option<Misindented<'r>>, Limit> {
        let start = self.source.shown_offset(edit.from.position, &mut self.budget)?;
        let Some(mut indentation) = self.words.newline.and(indentation_before(self.text, start))
        else {
            return Ok(None);
        };
        if !matches!(edit.ignored, Some(Obstacle::Indent | Obstacle::BadDedent)) {
            let opens_block = edit.from.previous_end as usize == start
                && edit.skipped.is_empty()
                && !edit.assumed.is_empty();
            let Some(less) = indentation.strip_suffix(' ').filter(|_| opens_block) else {
                return Ok(None);
            };
            indentation = less;
        }
        let mut lines = self.text[start..].split_inclusive(LINE_BREAKS);
        let first = lines.next().map_or(0, str::len);
        let rest = lines.take_while(|line| line.starts_with(indentation) || line.trim().is_empty());
        Ok(Some(Misindented {
            indentation,
            end: start + first + rest.map(str::len).sum::<usize>(),
            blocks: self.open_blocks(edit.to.position),
        }))
    }

    fn open_blocks(&self, at: Position) -> usize {
        match &self.source {
            Source::Text(scanner) => scanner.open_blocks(at),
            Source::List(_) => 0,
        }
    }

    /// The edit that gets past a line at `stop` whose wrong indentation has been reported, or is among
    /// `more`. It ends the blocks that such lines have opened.
    #[cold]
    pub(super) fn excuse(
        &mut self,
        stop: Stop,
        more: Option<Misindented>,
    ) -> Result<Option<Edit>, Limit> {
        let Some((start, Obstacle::Indent | Obstacle::BadDedent)) =
            self.source.obstacle(stop.position, &mut self.budget)?
        else {
            return Ok(None);
        };
        let indentation = indentation_before(self.text, start);
        let is_among =
            |lines: &Misindented| start < lines.end && Some(lines.indentation) == indentation;
        let Some(lines) = self.misindented.iter().copied().chain(more).rfind(is_among) else {
            return Ok(None);
        };
        let opened = self.open_blocks(stop.position).saturating_sub(lines.blocks);
        let dedents = self.words.dedents(opened);
        let mut skip = Skip::nothing(stop, 0);
        self.skip_one_more(&mut skip)?;
        self.edit(&skip, &dedents)
    }
}

/// The blanks before a token, if it starts a line.
fn indentation_before(text: &str, token: usize) -> Option<&str> {
    let head = text.get(..token)?.trim_end_matches([' ', '\t']);
    (head.is_empty() || head.ends_with(LINE_BREAKS)).then(|| &text[head.len()..token])
}
