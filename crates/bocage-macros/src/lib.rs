//! The attribute behind Bocage's typed trees. Use it as `bocage::typed`, with the feature `macros`
//! of `bocage`.
//!
//! # Vocabulary
//!
//! - A **view** is a generated type that wraps a node: a struct, or an enum over alternatives.
//! - A **field** is an accessor of a struct. It gives some of the **leaves** of the struct's rules,
//!   which are the symbols written there, at any depth of groups, options and repetitions.
//! - A **shape** is the way from a node down to those leaves.

// The stages, in order.
mod emit;
mod input;
mod load;
mod model;

// What the stages share.
mod names;
mod problem;

use proc_macro2::TokenStream;

use crate::{
    input::{Argument, Module},
    problem::Problem,
};

/// Fills a module with typed views of the trees of a grammar.
///
/// Write `#[bocage::typed("calc.pg")] mod calc {}`, or give the grammar itself as
/// `#[bocage::typed(source = "...")]`. The module `bocage::typed` says what is generated.
#[proc_macro_attribute]
pub fn typed(
    argument: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let module = match Module::parse(item.into()) {
        Ok(module) => module,
        Err(error) => return error.into_compile_error().into(),
    };
    let items = match syn::parse::<Argument>(argument) {
        Ok(argument) => generate(&argument).unwrap_or_else(|problems| {
            problems.iter().map(|problem| problem.to_error(argument.span())).collect()
        }),
        Err(error) => error.into_compile_error(),
    };
    module.with(items).into()
}

fn generate(argument: &Argument) -> Result<TokenStream, Vec<Problem>> {
    let loaded = load::load(argument)?;
    let views = model::views(&loaded.grammar)?;
    let mut items = emit::module(&loaded, &views);
    for warning in loaded.grammar.warnings() {
        items.extend(Problem::from(warning).to_warning(argument.span()));
    }
    Ok(items)
}
