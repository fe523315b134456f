//! Z3, as an oracle for the solver. It is run as a program, and is no dependency of the product.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

/// Z3's own count of work for one query. Unlike a time limit, it gives the same answers everywhere.
const RESOURCE_LIMIT: u64 = 1_000_000;

/// Z3 does not count all its work on products, so this stops it where that limit does not.
const TIMEOUT_MS: u64 = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

/// The lines that Z3 prints for a script, each with the time at which it came.
/// `None` if it is not installed, unless `HEAPSIGHT_REQUIRE_Z3` is set.
pub fn run(script: String) -> Option<Vec<(Instant, String)>> {
    let mut z3 =
        match Command::new("z3").arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
            Err(error)
                if error.kind() == ErrorKind::NotFound
                    && std::env::var_os("HEAPSIGHT_REQUIRE_Z3").is_none() =>
            {
                eprintln!("There is no `z3` on the PATH, so nothing is compared with it.");
                return None;
            }
            started => started.expect("z3 starts"),
        };
    let mut input = z3.stdin.take()?;
    let writer = std::thread::spawn(move || input.write_all(script.as_bytes()));
    let lines = BufReader::new(z3.stdout.take()?).lines().map_while(Result::ok);
    let lines = lines.map(|line| (Instant::now(), line)).collect();
    z3.wait().expect("z3 ends");
    writer.join().expect("the writer does not panic").expect("z3 reads its input");
    Some(lines)
}

/// The script that decides one set of declarations and assertions, and then forgets them.
pub fn query(problem: &str) -> String {
    format!(
        "(push)\n{problem}(set-option :rlimit {RESOURCE_LIMIT})\n(set-option :timeout {TIMEOUT_MS})\n(check-sat)\n(set-option :rlimit 0)\n(pop)\n"
    )
}

pub fn answers(problems: impl Iterator<Item: AsRef<str>>) -> Option<Vec<Answer>> {
    let queries = Vec::from_iter(problems.map(|it| query(it.as_ref())));
    let answer = |line: &str| match line {
        "sat" => Answer::Satisfiable,
        "unsat" => Answer::Unsatisfiable,
        "unknown" => Answer::Unknown,
        _ => panic!("z3 says {line}"),
    };
    let answers = Vec::from_iter(run(queries.concat())?.iter().map(|it| answer(&it.1)));
    assert_eq!(answers.len(), queries.len());
    Some(answers)
}
