//! What the commands print.

pub(crate) mod diagnostics;
pub(crate) mod failure;
pub(crate) mod json;
pub(crate) mod proofs;
pub(crate) mod sarif;
pub(crate) mod stats;
pub(crate) mod summary_text;

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};

/// To standard output, in colour if that is a terminal. A reader that has gone is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the output"),
    }
}

/// To standard error. If that fails, there is nowhere left to say so.
pub(crate) fn print_aside(text: &str) {
    _ = anstream::stderr().write_all(text.as_bytes());
}

pub(crate) fn complain(message: &str) {
    print_aside(&format!("heapsight: {}\n", printable(message)));
}

/// Keeps a file's name from driving the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
