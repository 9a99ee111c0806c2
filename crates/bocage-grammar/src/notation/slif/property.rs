//! Perl's names for sets of characters. Each comes out in Rust's syntax, for use inside brackets.

pub(super) const BLANK: &str = r"\t\p{Zs}";
pub(super) const VERTICAL: &str = r"\n-\r\x{85}\x{2028}\x{2029}";

/// The members of a property of Unicode's or of Perl's own: `Lu`, `Category: Lu` or `Alpha=No`.
pub(super) fn standard_property(written: &str) -> Option<String> {
    let Some((name, value)) = written.split_once([':', '=']) else {
        return single(without_is(&loose(written)));
    };
    let (name, value) = (loose(name), loose(value));
    match (without_is(&name), value.as_str()) {
        ("category", _) => known(&format!("gc={value}")),
        // Rust's `Age` takes in all earlier versions, and Perl's does not.
        ("in" | "presentin", _) => known(&format!("age={value}")),
        ("age", _) => added_in(&value),
        (name, _) => known(&format!("{name}={value}")).or_else(|| binary(name, &value)),
    }
}

/// A property that holds or does not, with a word for which.
fn binary(name: &str, value: &str) -> Option<String> {
    match value {
        "y" | "yes" | "t" | "true" => single(name),
        "n" | "no" | "f" | "false" => single(name).map(|members| format!("[^{members}]")),
        _ => None,
    }
}

/// The characters that one version of Unicode added, given as `6.1` or `v61`.
fn added_in(version: &str) -> Option<String> {
    let up_to = |tenths: u32| known(&format!("age={}.{}", tenths / 10, tenths % 10));
    let members = known(&format!("age={version}"))?;
    let tenths: u32 = version.replace(['v', '.'], "").parse().ok()?;
    Some(match (0..tenths).rev().find_map(up_to) {
        Some(earlier) => format!("[{members}--{earlier}]"),
        None => members,
    })
}

/// A name as it is compared: case, blanks, `_` and `-` do not count, but for `L_`, which is `L&`.
fn loose(name: &str) -> String {
    let name = name.replace([' ', '-'], "").to_lowercase();
    match without_is(&name) {
        "l&" | "l_" => "casedletter".to_owned(),
        _ => name.replace('_', ""),
    }
}

fn without_is(name: &str) -> &str {
    name.strip_prefix("is").unwrap_or(name)
}

/// A property that is given by one word.
fn single(name: &str) -> Option<String> {
    let perls = match name {
        "perlword" => Some("[:word:]"),
        "perlspace" => Some("[:space:]"),
        "spaceperl" | "xperlspace" => Some(r"\s"),
        "horizspace" => Some(BLANK),
        "vertspace" => Some(VERTICAL),
        "title" | "titlecase" => Some(r"\p{Lt}"),
        "all" | "unicode" => Some(r"\p{Any}"),
        // Unlike the POSIX class, this is Unicode's category and has no symbols.
        "punct" => Some(r"\p{P}"),
        _ => posix(name),
    };
    if let Some(members) = perls {
        return Some(members.to_owned());
    }
    if let Some(stem) = name.strip_prefix("xposix") {
        return posix(stem).map(str::to_owned);
    }
    if let Some(stem) = name.strip_prefix("posix") {
        return posix(stem).map(|_| format!("[:{stem}:]"));
    }
    // A script's bare name also takes the characters that it shares, as Katakana does `ー`.
    known(&format!("scx={name}")).or_else(|| known(name))
}

fn known(query: &str) -> Option<String> {
    let members = format!(r"\p{{{query}}}");
    regex_syntax::parse(&members).is_ok().then_some(members)
}

/// Perl's POSIX classes cover all of Unicode, and Rust's only ASCII.
pub(super) fn posix(name: &str) -> Option<&'static str> {
    Some(match name {
        "alpha" => r"\p{Alphabetic}",
        "alnum" => r"\p{Alphabetic}\d",
        "ascii" => "[:ascii:]",
        "blank" => BLANK,
        "cntrl" => r"\p{Cc}",
        "digit" => r"\d",
        "graph" => r"[^\s\p{Cc}\p{Cn}]",
        "lower" => r"\p{Lowercase}",
        "print" => r"[^\s\p{Cc}\p{Cn}]\p{Zs}",
        "punct" => r"\p{P}[:punct:]",
        "space" => r"\s",
        "upper" => r"\p{Uppercase}",
        "word" => r"\w",
        "xdigit" => r"\p{Hex_Digit}",
        _ => return None,
    })
}
