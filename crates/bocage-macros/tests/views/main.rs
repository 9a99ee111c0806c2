//! Typed views, used as a program would use them. The types written out here are part of the tests.

mod children;
mod names;
mod notations;
mod routes;

use bocage::Node;

/// The text of each view.
fn texts<'t>(views: impl IntoIterator<Item = impl Into<Node<'t>>>) -> Vec<&'t str> {
    views.into_iter().map(|view| view.into().text()).collect()
}
