//! Runs the transcripts shown in the book, and compares their output. `BOCAGE_BLESS=1` rewrites it.

use std::{env, fs};

use rstest::rstest;

use crate::Folder;

/// Runs `[echo 'TEXT' |] bocage ARGUMENTS [| tail -n N | > FILE]`, and returns what a terminal shows.
fn run(folder: &Folder, line: &str) -> String {
    let (before, command) = line.split_once("bocage ").unwrap();
    let input = before.split('\'').nth(1).unwrap_or_default();
    let (command, file) = command.split_once(" > ").unwrap_or((command, ""));
    let (command, tail) = command.split_once(" | tail -n ").unwrap_or((command, "1000"));
    let run = folder.run(command, input);
    assert_eq!(run.status, 0, "{line}: {}", run.err);
    if !file.is_empty() {
        fs::write(folder.0.path().join(file), &run.out).unwrap();
        return run.err;
    }
    let lines: Vec<&str> = run.out.split_inclusive('\n').collect();
    run.err + &lines[lines.len().saturating_sub(tail.parse().unwrap())..].concat()
}

#[rstest]
fn the_transcripts_are_true(
    #[values("extraction", "from-antlr", "standards", "tutorial", "workbench")] page: &str,
) {
    let path = format!("{}/../../book/src/{page}.md", env!("CARGO_MANIFEST_DIR"));
    let written = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let (mut folder, mut parts) = (Folder::new(), Vec::new());
    for part in written.split("```") {
        // A file starts with its name in a comment.
        if let Some(file) = part.strip_prefix("text\n")
            && let Some(("//" | ";" | "{", rest)) = file.split_once(' ')
        {
            folder = folder.with(rest.split_whitespace().next().unwrap(), file);
        }
        let commands = part.lines().filter(|line| line.starts_with("$ "));
        parts.push(match part.starts_with("console\n") {
            true => {
                commands.fold("console\n".to_owned(), |all, it| all + it + "\n" + &run(&folder, it))
            }
            false => part.to_owned(),
        });
    }
    if env::var_os("BOCAGE_BLESS").is_some() {
        return fs::write(&path, parts.join("```")).unwrap();
    }
    written.split("```").zip(parts).for_each(|(written, actual)| assert_eq!(written, actual));
}

#[test]
fn the_commands_in_the_readme_print_what_it_shows() {
    let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
    let readme = fs::read_to_string(format!("{root}/README.md")).unwrap().replace("\r\n", "\n");
    let (_, transcripts) = readme.split_once("$ bocage ").unwrap();
    for transcript in transcripts.split("$ bocage ") {
        let (arguments, shown) = transcript.split("```").next().unwrap().split_once('\n').unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_bocage"));
        let output = command.args(arguments.split(' ')).current_dir(root).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), shown);
    }
}
