//! Writing to standard output and standard error.

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};

/// Prints to standard output, in colour if that is a terminal. A reader that has gone is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the output"),
    }
}

/// Prints to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn print_aside(text: &str) {
    _ = anstream::stderr().write_all(text.as_bytes());
}

/// Prints one line to standard error, after the program's name.
pub(crate) fn complain(message: &str) {
    print_aside(&format!("heapsight: {}\n", printable(message)));
}

/// Keeps a file's name from driving the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
