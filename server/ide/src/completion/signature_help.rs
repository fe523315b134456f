//! The head of the function whose arguments are being typed.

use heapsight_c0::syntax::Token;
use heapsight_c0::{Declaration, FileId, TextSize, Type};

use crate::cursor::{Cursor, CursorContext, ItemRegion, TextBefore};
use crate::messages::written::{self, Head};
use crate::{Snapshot, names};

/// How many open brackets are looked at, from the innermost.
const MAX_BRACKETS: usize = 100;

pub struct SignatureHelp {
    pub head: Head,
    /// The index of the argument being typed, or `None` past the last parameter.
    pub active_param: Option<usize>,
    /// The function's contracts and comment, in Markdown.
    pub documentation: String,
}

impl Snapshot {
    pub fn signature_help(&self, file: FileId, offset: TextSize) -> Option<SignatureHelp> {
        let before = TextBefore::new(&self.program, file, offset);
        let cursor = Cursor::new(&self.program, file, &before);
        let in_code = cursor.in_annotation || cursor.locals.region == ItemRegion::Body;
        if !in_code || matches!(cursor.within, CursorContext::Comment | CursorContext::Query(_)) {
            return None;
        }
        let brackets = open_brackets(&cursor.tokens).into_iter().rev().take(MAX_BRACKETS);
        let mut parentheses = brackets.filter(|it| cursor.tokens[it.index].text == "(");
        let (callee, commas) = parentheses.find_map(|bracket| {
            Some((callee(&cursor, &cursor.tokens[..bracket.index])?, bracket.commas))
        })?;
        let (head, documentation) = describe(&cursor, &callee)?;
        let active_param = match head.text.ends_with("...)") {
            true => Some(commas.min(head.params.len() - 1)),
            false => (commas < head.params.len()).then_some(commas),
        };
        Some(SignatureHelp { head, active_param, documentation })
    }
}

struct OpenBracket {
    index: usize,
    commas: usize,
}

/// The unclosed brackets of the last statement or contract, outermost first.
fn open_brackets(tokens: &[Token]) -> Vec<OpenBracket> {
    let mut open: Vec<OpenBracket> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.text {
            "(" | "[" => open.push(OpenBracket { index, commas: 0 }),
            ")" | "]" => _ = open.pop(),
            "," => {
                if let Some(innermost) = open.last_mut() {
                    innermost.commas += 1;
                }
            }
            ";" | "{" | "}" | "//@" | "/*@" | "@*/" | "\n" => open.clear(),
            _ => {}
        }
    }
    open
}

enum CalledFunction<'t> {
    Named(&'t str),
    /// A call through a pointer, with the name of its function type.
    Pointer(heapsight_c0::Name),
}

/// What a `(` after `tokens` would call, or `None` if it only groups.
fn callee<'t>(cursor: &Cursor, tokens: &[Token<'t>]) -> Option<CalledFunction<'t>> {
    let last = tokens.last()?;
    if last.is_name() || last.text == "alloc_array" {
        return Some(CalledFunction::Named(last.text));
    }
    match cursor.operand_type(tokens)? {
        Type::Function(name) => Some(CalledFunction::Pointer(name)),
        _ => None,
    }
}

fn describe(cursor: &Cursor, callee: &CalledFunction) -> Option<(Head, String)> {
    let (program, scope) = (cursor.program, cursor.scope());
    let declarations: Vec<Declaration> = match callee {
        CalledFunction::Named("alloc_array") => {
            let head = Head::new("type[] alloc_array", ["type", "int length"].iter());
            return Some((head, "A new array, with a default value in each element.".to_owned()));
        }
        CalledFunction::Named(name) if scope.is_builtin(name) => return written::formatter(name),
        CalledFunction::Named(name) => program.public_declarations(scope.function(name)?).collect(),
        CalledFunction::Pointer(name) => {
            let item = names::public_item(program, scope.typedef(name)?.item)?;
            vec![program.declaration(item.id)?]
        }
    };
    let head = Head::of(declarations.last()?.syntax);
    Some((head, written::promises(program, &declarations).join("\n\n")))
}
