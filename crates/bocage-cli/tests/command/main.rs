//! Runs the command as a user would.

mod book;
mod broken;
mod files;
mod find;
mod layout;
mod ops;
mod parse;
mod standards;
mod weighted;
mod workbench;

use std::{
    fs,
    io::Write,
    process::{Command, Stdio},
    thread,
};

use tempfile::TempDir;

/// A scratch folder to run the command in.
struct Folder(TempDir);

/// How a run ended.
#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// The command with these blank-separated arguments and three pipes.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bocage"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(&mut self.command(arguments), input.as_ref())
    }
}

impl Run {
    fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = thread::scope(|scope| {
            // The command may end without reading its input.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }

    /// Standard output, of a run that succeeded and had nothing else to say.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!((self.status, self.err.as_str()), (0, ""));
        self.out
    }

    #[track_caller]
    fn fails(self, status: i32, phrases: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (status, ""), "{}", self.err);
        for phrase in phrases {
            assert!(self.err.contains(phrase), "{phrase:?} is not in:\n{}", self.err);
        }
    }
}

#[test]
fn every_help_page_has_examples() {
    let help = Folder::new().run("--help", "").ok();
    let commands = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let rows = commands.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names: Vec<_> = rows.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"ops"), "{help}");
    for name in names.into_iter().filter(|&name| name != "help").chain([""]) {
        assert!(
            Folder::new().run(&format!("{name} --help"), "").ok().contains("Examples:"),
            "{name}"
        );
    }
}

#[test]
fn completions_know_the_flags() {
    assert!(Folder::new().run("completions bash", "").ok().contains("--keep-line-ends"));
}
