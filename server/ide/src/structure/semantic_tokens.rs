//! What each name in a file is, for colours that a grammar cannot know.

use heapsight_c0::{FileId, Program, Symbol, TextRange, Usage};

use crate::Snapshot;
use crate::names::{self, NameKind};

pub struct SemanticToken {
    pub range: TextRange,
    pub kind: NameKind,
    pub usage: Usage,
    pub is_from_library: bool,
}

impl Snapshot {
    /// The file's tokens, in the order of the text. None overlap, and each lies on one line.
    pub fn semantic_tokens(&self, file: FileId) -> Vec<SemanticToken> {
        let program = &self.program;
        let mut tokens = Vec::new();
        for item in program.items_in(file) {
            for mention in &item.checked.mentions {
                let span = item.anchor.span(mention.range);
                if !span.range.is_empty() && !program.is_hidden(span) {
                    tokens.push(SemanticToken {
                        range: span.range,
                        kind: names::kind_of(item, &mention.symbol),
                        usage: mention.usage,
                        is_from_library: is_from_library(program, &mention.symbol),
                    });
                }
            }
        }
        tokens.sort_by_key(|token| token.range.start());
        tokens.dedup_by(|next, last| next.range.start() < last.range.end());
        tokens
    }
}

fn is_from_library(program: &Program, symbol: &Symbol) -> bool {
    let declarations = &program.declarations;
    match symbol {
        Symbol::Function(name) => declarations.function(name).is_some_and(|it| it.is_standard),
        Symbol::Type(name) => declarations.typedef(name).is_some_and(|typedef| {
            program.files[program.name_span(typedef.item).file.0].role.library().is_some()
        }),
        _ => false,
    }
}
