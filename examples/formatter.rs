//! A formatter that keeps comments: `cargo run --example formatter`.

use std::error::Error;

use bocage::{Lossless, Node, Parser, Piece, PieceKind};

const GRAMMAR: &str = r"
    %skip /\s+/ LineComment BlockComment;

    File: entries=Entry*;
    Entry: key=Name '=' value=(Name | Number) ';'
         | key=Name open='{' entries=Entry* close='}';
    BlockComment: '/*' (BlockComment | /[^*\/]+ | \*(?!\/) | \/(?!\*)/)* '*/';

    terminals
    Name: /[a-z]\w*/;
    Number: /\d+/;
    LineComment: /\/\/.*/;
";

struct Formatter<'t> {
    lossless: Lossless<'t>,
    output: String,
}

impl Formatter<'_> {
    fn entries(&mut self, parent: Node, depth: usize) {
        for entry in parent.get("entries").iter().flat_map(Node::children) {
            let parts: Vec<Node> = entry.children().collect();
            if let (Some(_), Some(close)) = (entry.get("open"), entry.get("close")) {
                self.line(&parts[..2], depth);
                self.entries(entry, depth + 1);
                self.comments_before(close, depth + 1);
                self.tokens(&[close], depth);
            } else {
                self.line(&parts, depth);
            }
        }
    }

    /// Writes tokens on one line, below the comments that lead any of them.
    fn line(&mut self, tokens: &[Node], depth: usize) {
        tokens.iter().for_each(|&token| self.comments_before(token, depth));
        self.tokens(tokens, depth);
    }

    fn comments_before(&mut self, token: Node, depth: usize) {
        for comment in self.lossless.leading_comments(token) {
            self.output += &format!("{}{}\n", "    ".repeat(depth), comment.text());
        }
    }

    /// Writes tokens, and then the comments that trail any of them.
    fn tokens(&mut self, tokens: &[Node], depth: usize) {
        let indent = "    ".repeat(depth);
        let words: Vec<&str> = tokens.iter().map(Node::text).collect();
        self.output += &format!("{indent}{}", words.join(" ").replace(" ;", ";"));
        let mut gap = " ".to_owned();
        for comment in tokens.iter().flat_map(|&token| self.lossless.trailing_comments(token)) {
            self.output += &format!("{gap}{}", comment.text());
            // Nothing can follow a line comment on its line.
            if comment.symbol().is_some_and(|symbol| symbol.name() == "LineComment") {
                gap = format!("\n{indent}");
            }
        }
        self.output.push('\n');
    }
}

fn format(text: &str) -> Result<String, Box<dyn Error>> {
    let tree = Parser::new(&GRAMMAR.parse()?)?.parse(text)?.first_tree();
    let mut formatter = Formatter { lossless: tree.lossless(), output: String::new() };
    formatter.entries(tree.root(), 0);

    // The comments after the last line belong to no node.
    let Formatter { lossless, mut output } = formatter;
    let rest = lossless.after(tree.root()).iter().filter(|it| it.kind() == PieceKind::Comment);
    for comment in rest.skip(lossless.trailing_comments(tree.root()).count()).map(Piece::text) {
        output += &format!("{comment}\n");
    }
    Ok(output)
}

const UNTIDY: &str = "\
// The north field.
hedge{height=2;/* metres /* about */ */
  // Laid last winter.
      wood =hazel
  ; gate { } // none yet
// More to come.
}
// The end.";

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", format(UNTIDY)?);
    Ok(())
}

#[test]
fn every_comment_stays_with_its_line() {
    let tidy = "\
// The north field.
hedge {
    height = 2; /* metres /* about */ */
    // Laid last winter.
    wood = hazel;
    gate {
    } // none yet
    // More to come.
}
// The end.
";
    assert_eq!(format(UNTIDY).unwrap(), tidy);
    assert_eq!(format(tidy).unwrap(), tidy);
    assert_eq!(format("a // one\n= // two\n1;").unwrap(), "a = 1; // one\n// two\n");
    assert_eq!(format("// alone").unwrap(), "// alone\n");
}
