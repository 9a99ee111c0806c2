//! The parser settings that a grammar can carry.

/// The names that `%ranking` takes.
pub(crate) const RANKING_METHODS: &[&str] =
    &["none", "rule", "high_rule_only", "sum", "probability", "ordered"];
/// The names that `%lexical` takes.
pub(crate) const LEXICAL_MODES: &[&str] = &["forest", "eager", "off"];

/// What `%ranking` and `%lexical` declare, or a notation prescribes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    /// One of [`RANKING_METHODS`].
    pub ranking: Option<&'static str>,
    /// One of [`LEXICAL_MODES`].
    pub lexical: Option<&'static str>,
    pub notation: Option<crate::Notation>,
    /// Its prolog names a version of Invisible XML that is not known.
    pub unknown_version: bool,
}
