//! Writes the contents of the user's module.
//!
//! Every path is written in full, since a rule may well be called `Option`, `Node` or `Str`.

mod access;
mod view;

use bocage_grammar::Grammar;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use self::view::Writer;
use crate::{load::Loaded, model::Family, names::ident};

pub fn module(loaded: &Loaded, families: &[Family]) -> TokenStream {
    let mut items = grammar(loaded);
    items.extend(entry_points(&families[0]));
    items.extend(families.iter().map(|each| family(&loaded.grammar, each)));
    items
}

/// The path of what the library has for generated code.
fn support() -> TokenStream {
    quote!(::bocage::typed::support)
}

fn number(index: usize) -> Literal {
    Literal::usize_unsuffixed(index)
}

fn grammar(loaded: &Loaded) -> TokenStream {
    let support = support();
    let names = loaded.texts.iter().map(|text| &text.name);
    let contents = loaded.texts.iter().map(|text| &text.contents);
    let paths = loaded.texts.iter().filter_map(|text| text.path.as_deref()?.to_str());
    quote! {
        // Including a file is what has the compiler watch it.
        #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#paths);)*

        /// The grammar, as it was when the program was compiled.
        pub fn grammar() -> &'static ::bocage::Grammar {
            static GRAMMAR: ::std::sync::OnceLock<::bocage::Grammar> = ::std::sync::OnceLock::new();
            GRAMMAR.get_or_init(|| #support::read(&[#((#names, #contents)),*]))
        }
    }
}

fn entry_points(start: &Family) -> TokenStream {
    let root = ident(&start.view.name);
    let typed = |plain: TokenStream, error: TokenStream| quote!(::core::result::Result<::bocage::typed::Typed<#plain, self::#root<'static>>, #error>);
    let parser = typed(quote!(::bocage::Parser), quote!(::bocage::SetupError));
    let forest = typed(quote!(::bocage::Forest<'_>), quote!(::bocage::ParseError));
    let owned = typed(quote!(::bocage::OwnedForest), quote!(::bocage::ParseError));
    let recovered = typed(quote!(::bocage::Recovered<'_>), quote!(::bocage::ParseError));
    quote! {
        /// A parser with your own settings, such as `|builder| builder.ignore_case(true)`.
        #[allow(dead_code)]
        pub fn parser(
            settings: impl ::core::ops::FnOnce(::bocage::ParserBuilder) -> ::bocage::ParserBuilder,
        ) -> #parser {
            ::bocage::typed::Typed::new(settings(::bocage::Parser::builder(self::grammar())).build()?)
        }

        static DEFAULT_PARSER: ::std::sync::LazyLock<#parser> =
            ::std::sync::LazyLock::new(|| self::parser(|builder| builder));

        /// Finds every parse of `text`, with the default settings.
        #[allow(dead_code)]
        pub fn parse(text: &::core::primitive::str) -> #forest {
            ::bocage::typed::support::ready(&DEFAULT_PARSER)?.parse(text)
        }

        /// As [`parse()`], for a forest that keeps `text`.
        #[allow(dead_code)]
        pub fn parse_owned(text: impl ::core::convert::Into<::std::string::String>) -> #owned {
            ::bocage::typed::support::ready(&DEFAULT_PARSER)?.parse_owned(text)
        }

        /// As [`parse()`], but repairs each syntax error and goes on.
        #[allow(dead_code)]
        pub fn recover(text: &::core::primitive::str) -> #recovered {
            ::bocage::typed::support::ready(&DEFAULT_PARSER)?.recover(text)
        }
    }
}

fn family(grammar: &Grammar, family: &Family) -> TokenStream {
    let name = ident(&family.view.name);
    let module = ident(&family.module);
    let symbol = &family.symbol;
    let writer = Writer { grammar, top: quote!(self), members: quote!(self::#module) };
    let mut items = writer.view(&family.view);
    items.extend(quote! {
        impl ::bocage::typed::Root for #name<'_> {
            type View<'t> = #name<'t>;
            const SYMBOL: &'static ::core::primitive::str = #symbol;

            fn grammar() -> &'static ::bocage::Grammar {
                self::grammar()
            }
        }
    });

    if !family.members.is_empty() {
        let writer = Writer { grammar, top: quote!(super), members: quote!(self) };
        let members = family.members.iter().map(|member| writer.view(member));
        let docs = format!("The alternatives and named groups of `{}`.", family.view.name);
        items.extend(quote! {
            #[doc = #docs]
            #[allow(non_snake_case, clippy::module_inception)]
            pub mod #module {
                #(#members)*
            }
        });
    }
    items
}
