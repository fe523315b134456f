//! Each test runs a few lines of C0.

mod analysis;
mod contracts;
mod language;
mod libraries;
mod limits;
mod queries;

use std::fmt::Write;

use expect_test::Expect;
use heapsight_c0::{Program, fixture};

use crate::{Failure, Linked, Machine, Value};

fn program(text: &str) -> Program {
    let program = fixture::program(text);
    assert_eq!(program.diagnostics, []);
    program
}

/// Runs `main` with contracts on.
fn check(text: &str, expected: Expect) {
    check_with(|_| {}, text, expected);
}

fn check_with(prepare: impl Fn(&mut Machine), text: &str, expected: Expect) {
    expected.assert_eq(&run_main(prepare, text));
}

/// Runs each of `bodies` as the whole of a `main`, after `prelude`.
fn check_each(prelude: &str, bodies: &[&str], expected: Expect) {
    let run = |body| run_main(|_| {}, &format!("{prelude}\nint main() {{ {body} return 0; }}"));
    let ending = |report: String| report.lines().next().unwrap_or_default().to_owned() + "\n";
    expected.assert_eq(&bodies.iter().map(run).map(ending).collect::<String>());
}

/// What the program printed, and how it ended.
fn run_main(prepare: impl Fn(&mut Machine), text: &str) -> String {
    let program = program(text);
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    prepare(&mut machine);
    let ending = machine.call(&linked.function("main"), &[]);
    let printed = [machine.io.stdout, machine.io.stderr].concat();
    String::from_utf8_lossy(&printed).into_owned() + &show(&program, &ending)
}

fn show(program: &Program, ending: &Result<Option<Value>, Failure>) -> String {
    let failure = match ending {
        Ok(Some(value)) => return format!("=> {value}\n"),
        Ok(None) => return "=> void\n".to_owned(),
        Err(failure) => failure,
    };
    let mut text = format!("{}: {}\n", failure.cause.outcome().as_str(), failure.message(program));
    for frame in &failure.stack {
        let contract = frame.contract.map_or(String::new(), |it| format!(" @{}", it.1.keyword()));
        let code = program.source(frame.at.file).slice(frame.at.range);
        let locals = frame.locals.iter().map(|(name, value)| format!(" {name}={value}"));
        _ = writeln!(text, "  {}{contract} `{code}`{}", frame.function, String::from_iter(locals));
    }
    text
}
