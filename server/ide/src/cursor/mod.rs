//! What is known at a cursor in half-typed code.
//!
//! The line being typed seldom parses, and its repair is a guess. So this reads the tokens from the
//! start of the item up to the cursor, and nothing after it. Only the declarations of other items
//! come from the checked program.

mod locals;
mod query;
mod typing;

use heapsight_c0::syntax::{Token, scan};
use heapsight_c0::{FileId, ItemId, Program, Scope, TextRange, TextSize};
pub(crate) use locals::{ItemRegion, Locals};
pub(crate) use typing::{last_group, type_at_end};

/// A placeholder for the next letter to be typed. The token that it falls into tells where we are.
const NEXT_LETTER: char = 'x';

/// The text that a [`Cursor`] borrows.
pub(crate) struct TextBefore {
    start: TextSize,
    text: String,
}

impl TextBefore {
    pub(crate) fn new(program: &Program, file: FileId, offset: TextSize) -> TextBefore {
        let source = program.source(file);
        let start = source.stretch_before(offset).start();
        let text = format!("{}{NEXT_LETTER}", source.slice(TextRange::new(start, offset)));
        TextBefore { start, text }
    }
}

/// The kind of text that the cursor is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CursorContext<'t> {
    /// The cursor is in code, after this much of a word.
    Code(&'t str),
    /// The cursor is in a `#` line, after this much of it.
    Directive(&'t str),
    /// The cursor is in a query, after this much of a word. Its tokens are then the query's alone.
    Query(&'t str),
    Comment,
    Quotes,
}

pub(crate) struct Cursor<'a> {
    pub(crate) program: &'a Program,
    /// The cursor's own item, or the next one.
    pub(crate) item: ItemId,
    pub(crate) within: CursorContext<'a>,
    pub(crate) in_annotation: bool,
    /// The tokens before the word or the quotes that the cursor is in.
    pub(crate) tokens: Vec<Token<'a>>,
    pub(crate) locals: Locals<'a>,
    start: TextSize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(program: &'a Program, file: FileId, before: &'a TextBefore) -> Cursor<'a> {
        let TextBefore { start, text } = before;
        let (mut tokens, comments) = scan(text);
        let line_start = text.rfind('\n').map_or(0, |line_end| line_end + 1);
        let is_open_quote = |it: &Token| it.start >= line_start && matches!(it.text, "\"" | "'");
        let in_annotation = tokens.last().is_some_and(|last| last.in_annotation);
        let mut within = if let Some(quote) = tokens.iter().position(is_open_quote) {
            tokens.truncate(quote);
            CursorContext::Quotes
        } else if let Some(typed) = take_typed(&mut tokens, text) {
            if typed.starts_with('#') {
                CursorContext::Directive(typed)
            } else {
                CursorContext::Code(typed)
            }
        } else {
            CursorContext::Comment
        };
        let own_item = program.item_from(file, *start);
        let scope = program.declarations.seen_from(own_item);
        let mut locals = Locals::after(&tokens, scope);
        if locals.region == ItemRegion::Body
            && let Some(mut own) = comments.last().and_then(|&last| query::tokens(text, last))
            && let Some(typed) = take_typed(&mut own, text)
        {
            locals.variables.extend(query::bound_variables(&own, scope));
            (within, tokens) = (CursorContext::Query(typed), own);
        }
        let item = match locals.region {
            ItemRegion::BetweenItems if !tokens.is_empty() => {
                program.item_from(file, *start + TextSize::of(NEXT_LETTER))
            }
            _ => own_item,
        };
        Cursor { program, item, within, in_annotation, tokens, locals, start: *start }
    }

    pub(crate) fn scope(&self) -> Scope<'a> {
        self.program.declarations.seen_from(self.item)
    }

    pub(crate) fn range_of(&self, token: &Token) -> TextRange {
        TextRange::at(self.start + TextSize::new(token.start as u32), TextSize::of(token.text))
    }
}

/// Takes off the token that the cursor is in, and gives what has been typed of it.
fn take_typed<'t>(tokens: &mut Vec<Token<'t>>, text: &str) -> Option<&'t str> {
    let last = tokens.pop_if(|last| last.end() == text.len())?;
    Some(&last.text[..last.text.len() - NEXT_LETTER.len_utf8()])
}
