//! Translates Python's regex syntax to Rust's.

/// Translates `source`, read as Python does with VERBOSE and MULTILINE, or says what is wrong.
pub(crate) fn translate(source: &str) -> Result<String, String> {
    let translated = format!("(?mx){source}");
    fancy_regex::Expr::parse_tree(&translated).map_err(|error| error.to_string())?;
    Ok(translated)
}
