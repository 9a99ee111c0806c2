//! The `.pg` notation.

mod braces;
mod declarations;
mod events;
mod hints;
mod import;
mod link;
mod parse;
mod scan;

use std::sync::Arc;

use super::Loader;
use crate::{GrammarBuilder, Source};

/// Fills `builder` from `source` and all that it imports.
pub(super) fn read(
    source: &Arc<Source>,
    loader: Option<&dyn Loader>,
    builder: &mut GrammarBuilder,
) {
    let imports = parse::parse(source, builder);
    if !imports.is_empty() {
        let modules = import::load(source, imports, loader, builder);
        link::link(modules, builder);
    }
}
