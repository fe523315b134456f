//! The wording that a student reads. Code in a message stands between backticks.
//!
//! A warning with a witness is `fault`, which says what goes wrong, and then `input`, which says when.
//! `trail` adds the lines that had a part in it, and `quotes` picks the code that they all quote.
//! `verdicts` words a proof, its assumptions, and why there is none. `loops` words the questions
//! about a loop.
//!
//! `effects` words a function's summary, `paths` its sets of paths, `shape` and `shape_numbers` what a pointer leads to, and
//! `numbers` what those share with pictures. `written` quotes declarations as their author wrote
//! them, and `markdown` keeps such text from being read as markup.

pub(crate) mod effects;
pub(crate) mod fault;
pub(crate) mod input;
pub mod loops;
pub(crate) mod markdown;
pub(crate) mod numbers;
pub(crate) mod paths;
pub(crate) mod quotes;
pub(crate) mod shape;
pub(crate) mod shape_numbers;
pub(crate) mod trail;
pub mod verdicts;
pub(crate) mod written;

/// Joins `items` as in `a`, `a and b`, or `a, b and c`.
pub fn listed(mut items: Vec<String>, conjunction: &str) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

fn counted(number: usize, noun: &str) -> String {
    const WORDS: [&str; 9] = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight"];
    let word = WORDS.get(number).map_or(number.to_string(), |word| (*word).to_owned());
    format!("{word} {noun}{}", if number == 1 { "" } else { "s" })
}
