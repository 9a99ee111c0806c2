//! The interactive prompt of `bocage ops`.

use std::{fs::File, io::Write};

use bocage::operators::{Kind, Operator, OperatorError, Table};
use rustyline::{Behavior, Config, DefaultEditor, error::ReadlineError};

use super::Args;
use crate::{
    failure::{Failure, Outcome, Status},
    files::Text,
    output::Output,
    report::{Report, printable},
};

const GREETING: &str = "Declare operators and try expressions. `help` says how; Ctrl-D leaves.";

const HELP: &str = "\
infix + 10 left     declare an operator, or declare it anew. The other kinds:
                      prefix - 30     postfix ! 40     juxtapose 20 left
                      list ( , )      confix { }       mixfix if _ then _ else _ 5 right
remove infix +      remove an operator, by its kind and first word
table               print the table
save FILE           write the table to a new file
quit                leave
Any other line is an expression, and so is every line that starts with a blank.";

pub fn run(args: &Args, mut table: Table, output: &mut Output) -> Outcome {
    let broken = |error| Failure::unusable(format!("cannot read from the terminal: {error}"));
    // The prompt is no result, so it stays on the terminal if standard output is redirected.
    let config = Config::builder().auto_add_history(true).behavior(Behavior::PreferTerm);
    let mut editor = DefaultEditor::with_config(config.build()).map_err(broken)?;
    output.report(Report::note(GREETING));
    loop {
        let entry = match editor.readline("ops> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(broken(error)),
        };
        // A paste can hold several lines.
        for line in entry.lines() {
            if matches!(line.trim_end(), "quit" | "exit") {
                return Ok(());
            }
            let outcome = answer(args, &mut table, line, output);
            output.finish(outcome);
        }
    }
}

fn answer(args: &Args, table: &mut Table, line: &str, output: &mut Output) -> Outcome {
    let fields: Vec<&str> = line.split_whitespace().collect();
    let expression = Text::new("<prompt>".to_owned(), line.to_owned());
    let reply = match fields[..] {
        [] => return Ok(()),
        _ if line.starts_with(char::is_whitespace) => None,
        ["help"] => return Ok(writeln!(output, "{HELP}")?),
        ["table"] => {
            let mut lines = table.operators().map(|operator| printable(&operator.to_string()));
            return Ok(lines.try_for_each(|line| writeln!(output, "{line}"))?);
        }
        ["save", _, ..] => Some(save(table, line["save".len()..].trim())?),
        ["remove", kind, ref words @ ..] => {
            Some(remove(table, kind, words.first().unwrap_or(&""))?)
        }
        [kind, ..] if kind.parse::<Kind>().is_ok() => Some(declare(table, line)?),
        _ => None,
    };
    match reply {
        Some(reply) => Ok(writeln!(output, "{}", printable(&reply))?),
        None => super::parse(args, table, &expression, output),
    }
}

fn declare(table: &mut Table, line: &str) -> Outcome<String> {
    let operator: Operator = line.parse().map_err(Failure::unusable)?;
    match table.add(operator.clone()) {
        Ok(()) => Ok(format!("declared {operator}")),
        Err(OperatorError::Duplicate(old)) => {
            table.remove(old.kind(), old.word());
            Ok(format!("{} in place of {old}", declare(table, line)?))
        }
        Err(error) => Err(Failure::unusable(error)),
    }
}

fn remove(table: &mut Table, kind: &str, word: &str) -> Outcome<String> {
    let kind: Kind = kind.parse().map_err(Failure::unusable)?;
    let word = if kind == Kind::Juxtapose { "" } else { word };
    let removed = table.remove(kind, word).ok_or_else(|| {
        let title = format!("`{}` is not declared", format!("{kind} {word}").trim_end());
        Failure::new(Status::Unusable, Report::error(title).with_help("`table` lists what is"))
    })?;
    Ok(format!("removed {removed}"))
}

/// Never overwrites, because a table keeps none of the comments of the file it came from.
fn save(table: &Table, path: &str) -> Outcome<String> {
    let written = File::create_new(path).and_then(|mut file| write!(file, "{table}"));
    written.map_err(|error| Failure::unusable(format!("cannot create {path}: {error}")))?;
    Ok(format!("saved {path}"))
}
