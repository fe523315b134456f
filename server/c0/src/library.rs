//! The headers of the libraries that come with C0.

use std::sync::{Arc, OnceLock};

use crate::syntax::ast::Item;
use crate::{Level, SourceFile, parallel};

macro_rules! headers {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("../library/", $name, ".h0"))),)*]
    };
}

const HEADERS: [(&str, &str); 11] =
    headers!("conio" "string" "util" "parse" "rand" "args" "file" "img" "fpt" "dub" "curses");

/// The two functions that take any number of arguments, and so are in no header.
pub const PRINTF: &str = "printf";
pub const FORMAT: &str = "format";

pub fn names() -> impl Iterator<Item = &'static str> {
    HEADERS.iter().map(|&(name, _)| name)
}

pub fn header(library: &str) -> Option<Arc<SourceFile>> {
    static PARSED: [OnceLock<Arc<SourceFile>>; HEADERS.len()] = [const { OnceLock::new() }; _];
    let index = names().position(|name| name == library)?;
    let parse =
        || SourceFile::new(format!("<{library}>").into(), Level::C0, HEADERS[index].1).into();
    Some(Arc::clone(PARSED[index].get_or_init(|| parallel::alone(parse))))
}

/// The library that a built-in function needs.
pub fn of_builtin(name: &str) -> Option<&'static str> {
    match name {
        PRINTF => Some("conio"),
        FORMAT => Some("string"),
        _ => None,
    }
}

/// Whether a library's function cannot fail once its preconditions hold. Running out of memory, or
/// of room for output, does not count.
pub fn is_total(library: &str, function: &str) -> bool {
    match library {
        "args" | "file" | "fpt" | "parse" | "rand" | "util" => true,
        // A line may be too long, or unreadable.
        "conio" => function != "readline",
        // It refuses to put `'\0'` into a string.
        "string" => function != FORMAT,
        // The others meet a size that is not positive, or a file that is unfit.
        "img" => matches!(
            function,
            "image_width" | "image_height" | "image_data" | "image_create" | "image_clone"
        ),
        // No precondition keeps NULL from `<dub>`, and `<curses>` needs a terminal.
        _ => false,
    }
}

/// The library that declares a function or type of this name.
pub(crate) fn declaring(name: &str) -> Option<&'static str> {
    let declares = |item: &Item| match item {
        Item::Function(function) => function.name.name == name,
        Item::Typedef(binding) => binding.name.name == name,
        _ => false,
    };
    let mut candidates = HEADERS.iter().filter(|(_, text)| text.contains(name));
    let found = candidates.find(|(library, _)| {
        let chunks = |header: Arc<SourceFile>| header.syntax.chunks.clone();
        header(library).into_iter().flat_map(chunks).any(|(_, it)| it.items.iter().any(declares))
    });
    of_builtin(name).or(found.map(|&(library, _)| library))
}
