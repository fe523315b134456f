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
pub(crate) use locals::{Locals, Region};
pub(crate) use typing::{last_group, type_at_end};

/// Stands for the next letter to be typed. The token that it falls into tells where we are.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Within<'t> {
    /// With the part of a word that has been typed.
    Code(&'t str),
    /// With its line so far.
    Directive(&'t str),
    /// As in code. The cursor's tokens are the query's alone.
    Query(&'t str),
    Comment,
    Quotes,
}

pub(crate) struct Cursor<'a> {
    pub(crate) program: &'a Program,
    /// The cursor's own item, or the next one.
    pub(crate) item: ItemId,
    pub(crate) within: Within<'a>,
    pub(crate) in_annotation: bool,
    /// Those before the word or the quotes that the cursor is in.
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
            Within::Quotes
        } else if let Some(typed) = take_typed(&mut tokens, text) {
            if typed.starts_with('#') { Within::Directive(typed) } else { Within::Code(typed) }
        } else {
            Within::Comment
        };
        let own_item = program.item_from(file, *start);
        let scope = program.declarations.seen_from(own_item);
        let mut locals = Locals::after(&tokens, scope);
        if locals.region == Region::Body
            && let Some(mut own) = comments.last().and_then(|&last| query::tokens(text, last))
            && let Some(typed) = take_typed(&mut own, text)
        {
            locals.variables.extend(query::bound_variables(&own, scope));
            (within, tokens) = (Within::Query(typed), own);
        }
        let item = match locals.region {
            Region::BetweenItems if !tokens.is_empty() => {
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
