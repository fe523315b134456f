//! The `cc0` and `coin` commands in a `README.txt` or `project.txt`.

use std::path::{Path, PathBuf};

use super::words::commands;
use crate::decode::{decode, legacy_readings};
use crate::syntax::pasted;
use crate::{Level, bundle, line_ends};

/// One command that builds a program. Its paths start from the README's folder.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BuildLine {
    /// The line number, counted from 1.
    pub number: usize,
    /// Names and globs, in order.
    pub files: Vec<PathBuf>,
    pub libraries: Vec<String>,
    pub library_folders: Vec<PathBuf>,
    pub checks_contracts: bool,
    pub skips_purity_check: bool,
    /// `-w` or `-W`.
    pub checks_style: bool,
    /// `-a`: the program's own command line.
    pub arguments: Vec<String>,
}

pub fn build_lines(readme: &[u8]) -> Vec<BuildLine> {
    lines_of(&decode(readme).0)
}

/// What [`build_lines`] would give if its guess at a legacy encoding is wrong. A short file name
/// is too little to guess by, but the disk can tell.
pub fn other_readings(readme: &[u8]) -> impl Iterator<Item = Vec<BuildLine>> {
    legacy_readings(readme).map(|text| lines_of(&text))
}

fn lines_of(text: &str) -> Vec<BuildLine> {
    let text = line_ends::with_line_feeds(text).replace(pasted::is_invisible, "");
    let mut lines = text.lines().enumerate();
    let mut found = Vec::new();
    while let Some((index, line)) = lines.next() {
        let mut line = line.trim_end().to_owned();
        while line.ends_with('\\') {
            line.pop();
            line.push_str(lines.next().map_or("", |(_, next)| next.trim_end()));
        }
        let mut folder = PathBuf::new();
        for words in commands(without_prompt(&line)) {
            match &words[..] {
                [cd, target] if cd == "cd" => folder.push(target),
                [tool, words @ ..] if is_compiler(tool) => {
                    found.extend(BuildLine::parse(index + 1, &folder, words));
                }
                _ => {}
            }
        }
    }
    found
}

fn without_prompt(line: &str) -> &str {
    let is_decoration = |c: char| c.is_whitespace() || "%#>$`*-•％＄".contains(c);
    line.trim_start_matches(is_decoration).split('`').next().unwrap_or_default()
}

fn is_compiler(word: &str) -> bool {
    matches!(word.rsplit('/').next(), Some("cc0" | "coin"))
}

fn names_files(word: &str) -> bool {
    let path = Path::new(word);
    Level::of_path(path).is_some() || bundle::is_bundle(path) || word.ends_with(['*', '?', ']'])
}

fn is_dash(character: char) -> bool {
    character == '-' || pasted::meaning(character) == Some("-")
}

/// The name of a `--flag`. A word processor may have made one dash of `--`, or another of `-`.
fn long_flag(word: &str) -> Option<&str> {
    let rest = word.strip_prefix(is_dash)?;
    let was_joined = !word.starts_with('-') && matches!(rest, "dyn-check" | "no-purity-check");
    rest.strip_prefix(is_dash).or(was_joined.then_some(rest))
}

/// The short flags that take a value, with their long forms.
const VALUED: [(char, &str); 9] = [
    ('l', "library"),
    ('L', "library-path"),
    ('a', "arg"),
    ('o', "output"),
    ('r', "runtime"),
    ('c', "cc-option"),
    ('O', "optimize"),
    ('S', "standard"),
    ('B', "bytecode-arch"),
];

impl BuildLine {
    /// Reads a compiler's arguments. `None` if the command builds nothing.
    fn parse(number: usize, folder: &Path, words: &[String]) -> Option<BuildLine> {
        let mut line = BuildLine { number, ..BuildLine::default() };
        let mut words = words.iter().map(String::as_str).peekable();
        while let Some(word) = words.next() {
            let (flag, attached) = if let Some(long) = long_flag(word) {
                let (name, value) = long.split_once('=').unwrap_or((long, ""));
                match name {
                    "interface" | "help" | "version" => return None,
                    "dyn-check" => line.checks_contracts = true,
                    "no-purity-check" => line.skips_purity_check = true,
                    _ => {}
                }
                (VALUED.iter().find(|(_, it)| *it == name).map(|&(flag, _)| flag), value)
            } else if let Some(letters) = word.strip_prefix(is_dash) {
                let is_valued = |letter| VALUED.iter().any(|&(flag, _)| flag == letter);
                let (switches, valued) =
                    letters.split_at(letters.find(is_valued).unwrap_or(letters.len()));
                if switches.contains(['i', 'h', 'V']) {
                    return None;
                }
                line.checks_contracts |= switches.contains('d');
                line.checks_style |= switches.contains(['w', 'W']);
                (valued.chars().next(), valued.get(1..).unwrap_or_default())
            } else if names_files(word) {
                line.files.push(folder.join(word));
                continue;
            } else if [".c", ".h", ".o", ".a"].iter().any(|native| word.ends_with(native)) {
                continue;
            } else {
                // The rest is prose.
                break;
            };
            let Some(flag) = flag else { continue };
            let is_value = |next: &&str| flag != 'O' || next.parse::<u8>().is_ok();
            let value = if attached.is_empty() { words.next_if(is_value) } else { Some(attached) };
            match (flag, value) {
                ('l', Some(library)) => line.libraries.push(library.to_owned()),
                ('L', Some(path)) => line.library_folders.push(folder.join(path)),
                ('a', Some(argument)) => line.arguments.push(argument.to_owned()),
                _ => {}
            }
        }
        (!line.files.is_empty()).then_some(line)
    }
}
