//! Chooses the repair for a syntax error, and the sentence that goes with it.

use super::stuck::{Repair, Stuck};
use super::tokens::Token;
use crate::diagnostic::{Code, Problem, excerpt};
use crate::spelling::closest;
use crate::syntax::byte_range;

/// The text inserted for a missing operand or name.
const PLACEHOLDER: &str = " _missing_ ";

/// A repair counts only if the parser then takes this many more tokens.
const CONVINCING_PROGRESS: usize = 3;

pub(super) fn diagnose(stuck: &Stuck) -> (Problem, Repair) {
    let known =
        stray_character(stuck).or_else(|| known_slip(stuck)).or_else(|| unclosed_brace(stuck));
    known.or_else(|| missing_body(stuck)).or_else(|| best_small_repair(stuck)).unwrap_or_else(
        || {
            let message = match stuck.culprit() {
                Some(culprit) if culprit.text == "\n" => {
                    "This contract is not finished. Each `//@` contract must fit on its line."
                        .into()
                }
                Some(culprit) => format!("`{}` cannot come here.", excerpt(culprit.text)),
                None => "This declaration is not finished.".into(),
            };
            (Problem::new(Code::Syntax, stuck.range(), message), stuck.skip())
        },
    )
}

fn stray_character(stuck: &Stuck) -> Option<(Problem, Repair)> {
    let culprit = stuck.culprit()?;
    let first = culprit.text.chars().next()?;
    let message: String = match first {
        '"' if culprit.text.len() == 1 => {
            "This string is not closed on its line. Add a `\"`.".into()
        }
        '\'' if culprit.text.len() == 1 => {
            "This character is not closed. Write it like `'a'`.".into()
        }
        '#' => "A `#` line cannot come here. Comments start with `//`.".into(),
        '@' if culprit.text == "@" => "`@` belongs in a contract, which starts with `//@`.".into(),
        '\\' if !matches!(culprit.text, "\\result" | "\\length" | "\\hastag") => {
            "After `\\`, C0 knows only `\\result`, `\\length` and `\\hastag`.".into()
        }
        '$' => "`$` cannot be used in C0 code.".into(),
        '\n' => return None,
        _ if first == '`' || first.is_control() || !first.is_ascii() => {
            format!("The character U+{:04X} cannot be used in C0 code.", u32::from(first))
        }
        _ => return None,
    };
    Some((Problem::new(Code::Syntax, stuck.range(), message), stuck.skip()))
}

/// Habits from C, and mistakes that a small repair would explain badly.
fn known_slip(stuck: &Stuck) -> Option<(Problem, Repair)> {
    let culprit = stuck.culprit()?;
    let statement: Vec<&str> = stuck.statement().iter().map(|token| token.text).collect();
    let is_outside = stuck.open_braces().is_empty();
    let follows_a_body = stuck.before().iter().any(|token| token.text == "}");
    let message = match (&statement[..], culprit.text) {
        ([.., "(", "void"], ")") if is_outside => {
            let void = stuck.last_visible();
            let message = "A function without parameters is written `f()`, not `f(void)`.";
            let problem =
                Problem::new(Code::Syntax, void, message).with_fix("Remove `void`", void, "");
            return Some((problem, Repair { blank: void.into(), ..stuck.insert("") }));
        }
        (["typedef", "struct", ..], "{") => {
            "Define the struct first, as `struct s { … };`, and then write `typedef struct s name;`."
        }
        (["//@" | "/*@", ..], "//@" | "/*@") => "One annotation cannot start inside another.",
        (["/*@", ..], "*") if stuck.text[culprit.start..].starts_with("*/") => {
            let at = byte_range(culprit.start, culprit.start + 2);
            let problem = Problem::new(
                Code::Syntax,
                at,
                "A contract that starts with `/*@` ends with `@*/`.",
            );
            let repair = Repair { blank: at.into(), insert: "@*/".into(), changes_flow: false };
            return Some((problem.with_fix("Change to `@*/`", at, "@*/"), repair));
        }
        (["//@" | "/*@"], _) => {
            "A contract starts with `requires`, `ensures`, `loop_invariant` or `assert`."
        }
        ([], "//@" | "/*@") if stuck.before().is_empty() => {
            "A function's contracts go between its parameters and its body."
        }
        ([], _) if is_outside && follows_a_body => {
            "This is outside any function. Is there one `}` too many above it?"
        }
        ([], _) if is_outside && !culprit.text.starts_with(['{', '}']) => {
            "Only functions, structs and `typedef`s can stand outside a function."
        }
        ([], "else") if stuck.before().last().is_some_and(|token| token.in_annotation) => {
            "A contract cannot stand before `else`. Move it inside one of the branches."
        }
        ([], "else") => {
            "This `else` follows no `if`. Are the braces around the `if`'s body missing?"
        }
        (["do"], "{") => "C0 has no `do` loop. Use `while`.",
        (["switch", ..], "{") => "C0 has no `switch`. Use `if` and `else if`.",
        (
            [word @ ("const" | "unsigned" | "signed" | "static" | "long" | "short" | "extern")],
            _,
        ) if culprit.is_word() => {
            let at = stuck.last_visible();
            let problem = Problem::new(Code::Syntax, at, format!("C0 has no `{word}`. Remove it."));
            let problem = problem.with_fix(format!("Remove `{word}`"), at, "");
            return Some((problem, Repair { blank: at.into(), ..stuck.insert("") }));
        }
        (_, "[") if stuck.before().last().is_some_and(Token::is_name) => {
            "An array is declared as `int[] A`, and made with `alloc_array(int, n)`."
        }
        ([.., "="], "{") => {
            "C0 has no `{…}` values. Use `alloc` or `alloc_array`, then fill it in."
        }
        _ => return None,
    };
    Some((Problem::new(Code::Syntax, stuck.range(), message), stuck.skip()))
}

/// A head, perhaps with its contracts, after which a `;` would be the wrong advice.
fn missing_body(stuck: &Stuck) -> Option<(Problem, Repair)> {
    let before = stuck.before();
    let code = &before[..before.iter().rposition(|it| !it.in_annotation && it.text != "\n")? + 1];
    let has_contracts = code.len() < before.len();
    if has_contracts && !before.last()?.ends_annotation() && before.last()?.text != ";" {
        return None;
    }
    let mut depth = 0;
    let open = code.iter().rposition(|token| {
        depth += i32::from(token.text == ")") - i32::from(token.text == "(");
        depth <= 0
    })?;
    let word = code[..open].last().filter(|_| code[open].text == "(")?;
    let next = stuck.culprit();
    let message = match word.text {
        "if" | "while" | "for" if next.is_none_or(|it| it.text == "}") => {
            format!("This `{}` has no body yet. Add one, between `{{` and `}}`.", word.text)
        }
        // If text follows, it is the body, and only its `{` is missing.
        name if word.is_name() && next.is_none() && stuck.open_braces().is_empty() => {
            format!(
                "`{}` has no body yet. Add one between `{{` and `}}`, or a `;` if this is only its prototype.",
                excerpt(name)
            )
        }
        _ => return None,
    };
    let is_on_a_contract_line = has_contracts && before.last()?.text == ";";
    let body = if is_on_a_contract_line { "\n{}" } else { " {}" };
    let problem = Problem::new(Code::Syntax, byte_range(word.start, word.end()), message);
    let repair = match word.is_name() {
        true => stuck.insert(&body.replace("{}", ";")),
        false => stuck.insert(body),
    };
    Some((problem, repair))
}

fn unclosed_brace(stuck: &Stuck) -> Option<(Problem, Repair)> {
    let open = stuck.open_braces();
    if stuck.culprit().is_some() || !stuck.statement().is_empty() {
        return None;
    }
    let culprit = brace_closed_too_far_left(stuck).or(open.last().copied())?;
    let at = byte_range(culprit.start, culprit.end());
    let closers = "}".repeat(open.len()) + if stuck.is_in_struct() { ";" } else { "" };
    let repair = Repair { changes_flow: true, ..stuck.insert(&closers) };
    Some((Problem::new(Code::Syntax, at, "This `{` is never closed. Add its `}`."), repair))
}

/// The `{` that was left open, going by indentation. Counting would blame the outermost.
fn brace_closed_too_far_left<'t>(stuck: &Stuck<'t>) -> Option<Token<'t>> {
    let mut open = Vec::new();
    let mut indentation = 0;
    for &token in stuck.before() {
        if token.starts_line {
            indentation =
                stuck.text[..token.start].chars().rev().take_while(|&c| c != '\n').count();
        }
        match token.text {
            "{" => open.push((token, indentation)),
            "}" => match open.pop() {
                Some((brace, its)) if token.starts_line && indentation < its => return Some(brace),
                _ => {}
            },
            _ => {}
        }
    }
    None
}

fn best_small_repair(stuck: &Stuck) -> Option<(Problem, Repair)> {
    let enough = CONVINCING_PROGRESS.min(stuck.after().len() + 1);
    let mut best = None;
    let mut best_progress = enough - 1;
    for (problem, repair) in small_repairs(stuck) {
        let Some(progress) = stuck.progress_with(&repair) else { break };
        if progress > best_progress {
            (best, best_progress) = (Some((problem, repair)), progress);
        }
        if progress == usize::MAX {
            break;
        }
    }
    best
}

/// A statement that starts with a word close to a keyword, which the parser has read as a name.
fn misspelt_keyword(stuck: &Stuck) -> Option<(Problem, Repair)> {
    let statement = stuck.statement();
    let mut starts = statement.iter().enumerate().filter(|&(nth, token)| {
        token.is_name() && (nth == 0 || matches!(statement[nth - 1].text, ")" | "else"))
    });
    let (word, keyword) = starts.find_map(|(_, word)| {
        Some((word, closest(word.text, ["return", "while", "else"].into_iter())?))
    })?;
    let at = byte_range(word.start, word.end());
    let message = format!("`{}` is no word of C0. Did you mean `{keyword}`?", excerpt(word.text));
    let problem = Problem::new(Code::Syntax, at, message).with_fix(
        format!("Change to `{keyword}`"),
        at,
        keyword,
    );
    Some((problem, Repair { blank: at.into(), ..stuck.insert(keyword) }))
}

/// The one-token repairs to try, likeliest first.
fn small_repairs(stuck: &Stuck) -> Vec<(Problem, Repair)> {
    let last = stuck.last_visible();
    let after = excerpt(&stuck.text[last]);
    let gap = byte_range(stuck.gap(), stuck.gap());
    let missing = |what: &str| {
        let message = format!("A `{what}` is missing after `{after}`.");
        let problem = Problem::new(Code::Syntax, last, message);
        (problem.with_fix(format!("Add the `{what}`"), gap, what), stuck.insert(what))
    };
    let unfinished = |rest: &str| {
        let message = match stuck.before().last().map_or("", |token| token.text) {
            "." | "->" => format!("A field's name is missing after `{after}`."),
            "int" | "bool" | "char" | "string" | "void" => {
                format!("A name is missing after `{after}`.")
            }
            _ => format!("Something is missing after `{after}`."),
        };
        (Problem::new(Code::Syntax, last, message), stuck.insert(&format!("{PLACEHOLDER}{rest}")))
    };
    let at_line_end = stuck.culprit().is_none_or(|it| it.starts_line || it.text == "\n");
    let mut repairs = Vec::from_iter(misspelt_keyword(stuck));
    if let Some(keyword) = stuck.culprit().filter(|it| it.is_keyword() && !at_line_end) {
        let message = format!("`{}` is a keyword of C0, so it cannot be a name.", keyword.text);
        let problem = Problem::new(Code::Syntax, stuck.range(), message);
        repairs.push((problem, stuck.replace_culprit(PLACEHOLDER)));
    }
    if at_line_end {
        repairs.extend([missing(";"), unfinished(";")]);
    }
    repairs.extend([")", "]", ","].map(missing));
    if !at_line_end {
        repairs.push(missing(";"));
    }
    repairs.extend([unfinished(""), missing(");")]);
    if stuck.before().last().is_some_and(|token| token.in_annotation) {
        repairs.push(missing("@*/"));
    }
    if stuck.open_braces().is_empty() {
        let (problem, repair) = missing("{");
        repairs.push((problem, Repair { changes_flow: true, ..repair }));
    }
    if let Some(extra) = stuck.culprit().filter(|it| !it.is_word() && it.text != "\n") {
        let message = format!("This `{}` does not belong here.", excerpt(extra.text));
        repairs
            .push((Problem::new(Code::Syntax, stuck.range(), message), stuck.replace_culprit("")));
    }
    repairs
}
