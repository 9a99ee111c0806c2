//! A forest as one HTML page, on which a person narrows it down to the tree they mean.
//!
//! The page holds the whole forest ([`table`]), its first trees ([`listing`]) and what else was
//! worked out here ([`data`]). Counting and narrowing happen in the browser, in the scripts under
//! `assets/`.

mod data;
mod digits;
mod listing;
mod table;

use std::{fmt, time::Instant};

use listing::Listing;
use table::Table;

use super::{
    TooLarge,
    explain::Adviser,
    text::{escape_markup, flatten},
    watch::Watch,
};
use crate::{
    api::parser::{Forest, Parser},
    base::limits::CancelToken,
};

const STYLE: &str = include_str!("assets/page.css");
const BODY: &str = include_str!("assets/body.html");
/// Each uses only those before it.
const SCRIPTS: [&str; 11] = [
    include_str!("assets/forest.js"),
    include_str!("assets/order.js"),
    include_str!("assets/history.js"),
    include_str!("assets/xml.js"),
    include_str!("assets/formats.js"),
    include_str!("assets/write.js"),
    include_str!("assets/brackets.js"),
    include_str!("assets/input-view.js"),
    include_str!("assets/tree-view.js"),
    include_str!("assets/readings-view.js"),
    include_str!("assets/page.js"),
];
/// The browser itself sees to it that the page fetches nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// Makes pages for exploring the forests of one parser.
///
/// ```
/// use bocage::{Parser, workbench::Explorer};
///
/// let parser = Parser::new(&"E: E '-' E | 'n';".parse()?)?;
/// let page = Explorer::new(&parser).title("differences").page(&parser.parse("n - n - n")?)?;
/// assert!(page.to_string().starts_with("<!DOCTYPE html>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Explorer {
    parser: Parser,
    title: String,
    max_nodes: usize,
    watch: Watch,
}

/// A forest to explore. It displays as an HTML document that needs no other file.
#[derive(Clone)]
pub struct Page {
    title: String,
    data: String,
}

impl Explorer {
    /// The default of [`max_nodes`](Self::max_nodes).
    pub const DEFAULT_NODES: usize = 3_000_000;

    /// An explorer for the forests that `parser` makes.
    pub fn new(parser: &Parser) -> Self {
        Self {
            parser: parser.clone(),
            title: "Forest".to_owned(),
            max_nodes: Self::DEFAULT_NODES,
            watch: Watch::default(),
        }
    }

    /// Sets the page's heading, such as the name of the input.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Refuses a forest of more nodes than this. Each further reading of a node counts as one.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { max_nodes, ..self }
    }

    /// Lists no more trees and tries no more edits after `deadline`. The page then lacks some
    /// trees' numbers, and some suggestions.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.watch.deadline = Some(deadline);
        self
    }

    /// Lists no more trees and tries no more edits once `token` is cancelled.
    pub fn cancel(mut self, token: &CancelToken) -> Self {
        self.watch.cancel = Some(token.clone());
        self
    }

    /// The page of a forest that came from this explorer's parser. To try edits of the grammar it
    /// parses parts of the input again, so the parser's callbacks run several times.
    pub fn page(&self, forest: &Forest) -> Result<Page, TooLarge> {
        let table = Table::new(forest, self.max_nodes)?;
        let listing = Listing::new(forest, &table, &self.watch);
        let adviser = Adviser::new(&self.parser, &self.watch);
        Ok(Page {
            title: flatten(&self.title),
            data: data::write(&self.parser, forest, &table, &listing, adviser),
        })
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
        writeln!(f, r#"<meta http-equiv="Content-Security-Policy" content="{POLICY}">"#)?;
        writeln!(f, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
        writeln!(f, "<title>{}</title>", escape_markup(&self.title))?;
        writeln!(f, "<style>\n{STYLE}</style>\n</head>\n<body>\n{BODY}")?;
        writeln!(f, r#"<script id="data" type="application/json">{}</script>"#, self.data)?;
        writeln!(f, "<script type=\"module\">\n{}</script>", SCRIPTS.join("\n"))?;
        writeln!(f, "</body>\n</html>")
    }
}

impl fmt::Debug for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Page").field("title", &self.title).finish_non_exhaustive()
    }
}
