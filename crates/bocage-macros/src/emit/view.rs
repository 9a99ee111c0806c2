//! The definition and methods of one view.

use bocage_grammar::{Grammar, RuleId};
use proc_macro2::TokenStream;
use quote::quote;

use super::{access, number, support};
use crate::{
    model::{Body, Field, Type, Variant, View, shape::Most},
    names::ident,
};

/// Writes views in one module: the user's, or that of a family.
pub struct Writer<'a> {
    pub grammar: &'a Grammar,
    /// The path from here to the user's module.
    pub top: TokenStream,
    /// The path from here to the family's module.
    pub members: TokenStream,
}

impl Writer<'_> {
    pub fn view(&self, view: &View) -> TokenStream {
        let name = ident(&view.name);
        let docs = self.docs(&view.rules);
        let definition = match &view.body {
            Body::Struct(_) => self.structure(view),
            Body::Enum(variants) => self.enumeration(view, variants),
        };
        let methods = self.methods(view);
        quote! {
            #[doc = #docs]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            #[allow(dead_code, non_camel_case_types, clippy::style, clippy::perf)]
            #definition

            #[allow(dead_code, non_snake_case, clippy::style, clippy::complexity)]
            impl<'t> #name<'t> {
                #methods
            }
        }
    }

    fn structure(&self, view: &View) -> TokenStream {
        let name = ident(&view.name);
        let support = support();
        quote! {
            pub struct #name<'t> {
                node: ::bocage::Node<'t>,
            }

            impl<'t> #support::Wrap<'t> for #name<'t> {
                #[inline]
                fn wrap(node: ::bocage::Node<'t>) -> Self {
                    Self { node }
                }
            }

            impl<'t> ::core::convert::From<#name<'t>> for ::bocage::Node<'t> {
                #[inline]
                fn from(view: #name<'t>) -> Self {
                    view.node
                }
            }
        }
    }

    fn enumeration(&self, view: &View, variants: &[Variant]) -> TokenStream {
        let name = ident(&view.name);
        let support = support();
        let names: Vec<_> = variants.iter().map(|variant| ident(&variant.name)).collect();
        let types = variants.iter().map(|variant| self.path(&variant.holds));
        let docs = variants.iter().map(|variant| self.docs(&variant.rules));

        let mut arms = TokenStream::new();
        for (index, variant) in variants.iter().enumerate() {
            let pattern = match index + 1 == variants.len() {
                true => quote!(_),
                false => pattern(&variant.rules),
            };
            let variant = &names[index];
            arms.extend(quote!(#pattern => Self::#variant(#support::Wrap::wrap(held)),));
        }
        let held = held_node(variants);
        // Enums may nest deeply, and each would bring the code of all those inside it.
        let may_nest = variants.iter().any(|variant| matches!(variant.holds, Type::Rule(_)));
        let inline = if may_nest { quote!(#[inline]) } else { surely_inline() };

        quote! {
            pub enum #name<'t> {
                #(#[doc = #docs] #names(#types),)*
            }

            impl<'t> #support::Wrap<'t> for #name<'t> {
                #inline
                fn wrap(node: ::bocage::Node<'t>) -> Self {
                    let rule = #support::rule(node);
                    let held = #held;
                    match rule { #arms }
                }
            }

            impl<'t> ::core::convert::From<#name<'t>> for ::bocage::Node<'t> {
                #[inline]
                fn from(view: #name<'t>) -> Self {
                    match view {
                        #(#name::#names(view) => ::core::convert::From::from(view),)*
                    }
                }
            }
        }
    }

    /// The fields, and those methods of every view whose names no field has taken.
    fn methods(&self, view: &View) -> TokenStream {
        let fields = match &view.body {
            Body::Struct(fields) => &fields[..],
            Body::Enum(_) => &[],
        };
        let mut methods: TokenStream = fields.iter().map(|field| self.field(field)).collect();
        let mut add = |name: &str, method: TokenStream| {
            if fields.iter().all(|field| field.name != name) {
                methods.extend(method);
            }
        };
        let top = &self.top;
        let support = support();
        let rules = pattern(&view.rules);
        add(
            "cast",
            quote! {
                /// The view of a plain node, if the node is one of these.
                pub fn cast(node: ::bocage::Node<'t>) -> ::core::option::Option<Self> {
                    match #support::checked_rule(node, #top::grammar())? {
                        #rules => ::core::option::Option::Some(#support::Wrap::wrap(node)),
                        _ => ::core::option::Option::None,
                    }
                }
            },
        );
        add(
            "node",
            quote! {
                /// The plain node. That of an enum is the node of what its variant holds.
                #[inline]
                pub fn node(self) -> ::bocage::Node<'t> {
                    ::core::convert::From::from(self)
                }
            },
        );
        add(
            "span",
            quote! {
                /// Byte offsets, from its first token to its last.
                #[inline]
                pub fn span(self) -> ::core::ops::Range<::core::primitive::usize> {
                    ::bocage::Node::span(&::core::convert::From::from(self))
                }
            },
        );
        add(
            "text",
            quote! {
                /// The input within its span.
                #[inline]
                pub fn text(self) -> &'t ::core::primitive::str {
                    ::bocage::Node::text(&::core::convert::From::from(self))
                }
            },
        );
        methods
    }

    fn field(&self, field: &Field) -> TokenStream {
        let Field { name, shape, target } = field;
        let support = support();
        let (docs, returned, value) = match target.as_ref().map(|target| self.path(target)) {
            None => {
                let nodes = access::many(shape);
                let value = quote!((#nodes).any(|node| !node.is_nulled()));
                (
                    format!("Whether `{name}` matched anything."),
                    quote!(::core::primitive::bool),
                    value,
                )
            }
            Some(item) if shape.most() > Most::One => {
                let nodes = access::many(shape);
                let exact = access::has_exact_size(shape)
                    .then(|| quote!(+ ::core::iter::ExactSizeIterator));
                let returned = quote! {
                    impl ::core::iter::DoubleEndedIterator<Item = #item>
                        #exact + ::core::clone::Clone + use<'t>
                };
                let value = quote!((#nodes).map(<#item as #support::Wrap<'t>>::wrap));
                (format!("Each match of `{name}` in order, without separators."), returned, value)
            }
            Some(item) if shape.is_certain() => {
                let node = access::one(shape);
                (format!("Its `{name}`."), item, quote!(#support::Wrap::wrap(#node)))
            }
            Some(item) => {
                let node = access::optional(shape);
                let value = quote!((#node).map(#support::Wrap::wrap));
                (
                    format!("Its `{name}`, if it has one."),
                    quote!(::core::option::Option<#item>),
                    value,
                )
            }
        };
        let name = ident(name);
        let inline = surely_inline();
        quote! {
            #[doc = #docs]
            #inline
            pub fn #name(self) -> #returned {
                let node = self.node;
                #value
            }
        }
    }

    fn path(&self, target: &Type) -> TokenStream {
        let (module, name) = match target {
            Type::Token => return quote!(::bocage::typed::Token<'t>),
            Type::Node => return quote!(::bocage::Node<'t>),
            Type::Rule(name) => (&self.top, ident(name)),
            Type::Member(name) => (&self.members, ident(name)),
        };
        quote!(#module::#name<'t>)
    }

    /// The rules as they are written, for rustdoc.
    fn docs(&self, rules: &[RuleId]) -> String {
        let grammar = self.grammar;
        let Some(&first) = rules.first() else {
            return "It has no rule, so no tree holds it.".to_owned();
        };
        let written = |&rule: &RuleId| match grammar[rule].location() {
            Some(location) => location.source().text()[location.span()].replace('\r', ""),
            None => grammar.describe(rule),
        };
        let alternatives = rules.iter().map(written).collect::<Vec<_>>().join("\n    | ");
        let text = match &grammar[grammar[first].symbol()] {
            group if group.is_helper() => format!("({alternatives})"),
            symbol => format!("{}: {alternatives}", symbol.name()),
        };
        // The fence is longer than any run of backticks inside.
        let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or_default();
        let fence = "`".repeat(longest.max(2) + 1);
        format!("{fence}text\n{text}\n{fence}")
    }
}

/// Not in a debug build, where it would only swell the stack frames of a recursive walk.
fn surely_inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}

/// The node that the variant for `rule` holds, which is `node` or its only child.
///
/// With that found first, the variants differ only in their tags, and choosing one needs no jump.
/// `black_box` keeps the compiler from joining the two steps again.
fn held_node(variants: &[Variant]) -> TokenStream {
    let support = support();
    let (of_node, of_child): (Vec<_>, Vec<_>) =
        variants.iter().partition(|variant| matches!(variant.holds, Type::Member(_)));
    if of_child.is_empty() {
        return quote!(node);
    }
    if of_node.is_empty() {
        return quote!(#support::only_child(node));
    }
    let rules: Vec<_> = of_child.iter().flat_map(|variant| &variant.rules).copied().collect();
    let rules = pattern(&rules);
    quote! {
        match ::core::hint::black_box(rule) {
            #rules => #support::only_child(node),
            _ => node,
        }
    }
}

/// The pattern that matches the indexes of these rules.
fn pattern(rules: &[RuleId]) -> TokenStream {
    if rules.is_empty() {
        return quote!(_ if false);
    }
    let indexes = rules.iter().map(|rule| number(rule.index()));
    quote!(#(#indexes)|*)
}
