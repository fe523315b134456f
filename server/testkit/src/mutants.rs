//! Mutation: a program with one small mistake. Many mutants do not compile.

use fastrand::Rng;

/// Pairs of texts, of which a mutation writes either for the other.
type Slips = [(&'static str, &'static str)];

const POINTER_SLIPS: &Slips = &[
    ("==", "!="),
    ("&&", "||"),
    ("left", "right"),
    ("true", "false"),
    (" < ", " >= "),
    ("->next", ""),
    ("->next", "->next->next"),
    ("->parent", ""),
];

const NUMBER_SLIPS: &Slips = &[
    ("==", "!="),
    ("&&", "||"),
    ("true", "false"),
    (" < ", " <= "),
    (" > ", " >= "),
    (" < ", " != "),
    (" <= ", " >= "),
    (" + 1", ""),
    (" - 1", ""),
    (" + ", " - "),
    (" + 1", " + 2"),
    ("]", " + 1]"),
    ("++", "--"),
    (" / ", " % "),
    (" / 2", " >> 1"),
    (" 0", " 1"),
    (" 0", " -1"),
    (" 0", " 0x80000000"),
    (" 1", " 0x7FFFFFFF"),
];

pub fn mutate(text: &str, random: &mut Rng) -> String {
    mutate_by(text, (POINTER_SLIPS, "NULL"), random)
}

/// The same, with the mistakes that code over arrays and numbers has.
pub fn mutate_numbers(text: &str, random: &mut Rng) -> String {
    mutate_by(text, (NUMBER_SLIPS, "n"), random)
}

/// A name may be replaced by one that stands near it, or by `spare`.
fn mutate_by(text: &str, (slips, spare): (&Slips, &str), random: &mut Rng) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let is_code =
        |&index: &usize| lines[index].starts_with(' ') && !lines[index].trim().starts_with("// ");
    let code: Vec<usize> = (0..lines.len()).filter(is_code).collect();
    let Some(index) = random.choice(code) else { return text.to_owned() };
    let line = lines[index].clone();
    match random.u8(..6) {
        0 => lines[index].clear(),
        1 => lines.swap(index, index - 1),
        2 | 3 => {
            let both_ways = slips.iter().flat_map(|&(one, other)| [(one, other), (other, one)]);
            let slips = both_ways.filter(|(old, _)| !old.is_empty()).flat_map(|(old, new)| {
                line.match_indices(old).map(move |(start, _)| (start..start + old.len(), new))
            });
            if let Some((range, new)) = random.choice(slips.collect::<Vec<_>>()) {
                lines[index].replace_range(range, new);
            }
        }
        _ => {
            let near = lines[index.saturating_sub(4)..index].join("\n") + " " + spare;
            if let Some(((start, old), (_, new))) =
                random.choice(words(&line)).zip(random.choice(words(&near)))
            {
                lines[index].replace_range(start..start + old.len(), new);
            }
        }
    }
    lines.join("\n") + "\n"
}

/// The words of `text`, each with its offset.
fn words(text: &str) -> Vec<(usize, &str)> {
    let pieces = text.split(|it: char| !it.is_ascii_alphabetic() && it != '_');
    let located = pieces.map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word));
    located.filter(|(_, word)| !word.is_empty()).collect()
}

/// The text with `//@assert false;` at the start of one line below the line `first`. That line may be
/// no place for a statement, so the result need not be a program.
pub fn assert_false(text: &str, first: usize, random: &mut Rng) -> String {
    let mut lines = Vec::from_iter(text.lines());
    lines.insert(random.usize(first + 1..=lines.len()), "//@assert false;");
    lines.join("\n") + "\n"
}
