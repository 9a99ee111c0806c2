//! What the user wrote: the attribute's argument and the module below it.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::{
    Ident, LitStr, Token,
    parse::{Parse, ParseStream},
};

/// Where the grammar is.
pub enum Argument {
    /// `"calc.pg"`
    File(LitStr),
    /// `source = "..."`
    Source(LitStr),
}

impl Argument {
    pub fn span(&self) -> Span {
        let (Self::File(literal) | Self::Source(literal)) = self;
        literal.span()
    }

    fn try_parse(input: ParseStream<'_>) -> Option<Self> {
        let argument = if input.peek(LitStr) {
            Self::File(input.parse().ok()?)
        } else if input.parse::<Ident>().ok()? == "source" {
            input.parse::<Token![=]>().ok()?;
            Self::Source(input.parse().ok()?)
        } else {
            return None;
        };
        input.parse::<Option<Token![,]>>().ok()?;
        input.is_empty().then_some(argument)
    }
}

impl Parse for Argument {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let usage = input.error(r#"expected a grammar, as in `"calc.pg"` or `source = "S: 'a';"`"#);
        Self::try_parse(input).ok_or(usage)
    }
}

/// A module with a body. What is in it stays as it was written.
pub struct Module {
    /// Its attributes, its visibility, `mod` and its name.
    head: Vec<TokenTree>,
    body: Group,
}

impl Module {
    pub fn parse(item: TokenStream) -> syn::Result<Self> {
        let mut head: Vec<TokenTree> = item.into_iter().collect();
        match (head.pop(), head.iter().nth_back(1)) {
            (Some(TokenTree::Group(body)), Some(TokenTree::Ident(keyword)))
                if body.delimiter() == Delimiter::Brace && keyword == "mod" =>
            {
                Ok(Self { head, body })
            }
            _ => {
                let why = "this attribute goes on a module with a body, as in `mod calc {}`";
                Err(syn::Error::new(Span::call_site(), why))
            }
        }
    }

    /// The module with `items` added at its end.
    pub fn with(self, items: TokenStream) -> TokenStream {
        let mut contents = self.body.stream();
        contents.extend(items);
        let mut body = Group::new(Delimiter::Brace, contents);
        body.set_span(self.body.span());
        self.head.into_iter().chain([TokenTree::Group(body)]).collect()
    }
}
