//! What can be typed at a cursor. This file decides which sorts of things; `offers` lists them.
//! `signature_help` shows the head of the call that is being typed.

mod offers;
mod query;
pub mod signature_help;
#[cfg(test)]
mod tests;

use heapsight_c0::syntax::Token;
use heapsight_c0::{FileId, Level, TextRange, TextSize, library};

use crate::cursor::{Cursor, CursorContext, ItemRegion, TextBefore, last_group, type_at_end};
use crate::{NameKind, Snapshot};
use offers::Offers;

pub struct Completions {
    /// The part of a word that has been typed, which each item replaces.
    pub range: TextRange,
    /// The completions, the likeliest first. They are not filtered by what has been typed.
    pub items: Vec<Completion>,
    /// Whether the punctuation before the cursor asks for completions, as `->` does and `>` does
    /// not.
    pub is_prompted: bool,
}

pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    /// The text to insert, which is plain and no snippet.
    pub insert: String,
    /// A variable's type or a function's head.
    pub detail: Option<String>,
    /// The documentation, in Markdown.
    pub documentation: Option<String>,
    /// Another edit without which the result would not compile, such as a new `#use`.
    pub extra_edit: Option<(TextRange, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Name(NameKind),
    Keyword,
    Library,
}

impl Completion {
    fn new(label: &str, kind: CompletionKind) -> Completion {
        let (label, insert) = (label.to_owned(), label.to_owned());
        Completion { label, kind, insert, detail: None, documentation: None, extra_edit: None }
    }
}

impl Snapshot {
    pub fn completions(&self, file: FileId, offset: TextSize) -> Completions {
        let before = TextBefore::new(&self.program, file, offset);
        let cursor = Cursor::new(&self.program, file, &before);
        let mut offers = Offers { snapshot: self, file, cursor: &cursor, items: Vec::new() };
        let (typed, is_prompted) = match cursor.within {
            CursorContext::Code(word) if !word.starts_with(|it: char| it.is_ascii_digit()) => {
                (word, offers.in_code(word))
            }
            CursorContext::Query(word) => (word, offers.in_query()),
            CursorContext::Directive(line) => (offers.in_directive(line, offset), true),
            _ => ("", false),
        };
        let range = TextRange::new(offset - TextSize::of(typed), offset);
        put_keywords_before_longer_names(&mut offers.items);
        Completions { range, items: offers.items, is_prompted }
    }
}

/// Otherwise `else` and Enter would accept a variable called `elsewhere`.
fn put_keywords_before_longer_names(items: &mut [Completion]) {
    for index in 0..items.len() {
        if items[index].kind == CompletionKind::Keyword
            && let Some(longer) =
                items[..index].iter().position(|it| it.label.starts_with(&items[index].label))
        {
            items[longer..=index].rotate_right(1);
        }
    }
}

impl Offers<'_> {
    /// Adds what can follow a `#`, and gives the end of `line` that it replaces.
    fn in_directive<'t>(&mut self, line: &'t str, offset: TextSize) -> &'t str {
        let is_in_word = |it: char| it.is_ascii_alphanumeric() || it == '_';
        let (start, word) = line.split_at(line.trim_end_matches(is_in_word).len());
        if start == "#" {
            self.keywords("use");
        } else if start.strip_prefix("#use").is_some_and(|rest| rest.trim_start() == "<") {
            let text = self.snapshot.program.source(self.file).text();
            let mut after = text.chars_at(text.byte_to_char(offset.into()));
            let closer = if after.find(|&it| !is_in_word(it)) == Some('>') { "" } else { ">" };
            self.items.extend(library::names().map(|name| Completion {
                insert: format!("{name}{closer}"),
                ..Completion::new(name, CompletionKind::Library)
            }));
        }
        word
    }

    /// Adds what can come next in code, and gives [`Completions::is_prompted`].
    fn in_code(&mut self, word: &str) -> bool {
        let cursor = self.cursor;
        let tokens = &cursor.tokens[..];
        let previous = tokens.last().map_or("", |token| token.text);
        match tokens {
            [object @ .., operator] if matches!(previous, "->" | ".") => {
                self.fields(object, operator);
                return true;
            }
            _ if cursor.in_annotation && matches!(previous, "//@" | "/*@" | ";") => {
                self.keywords(contracts_allowed(cursor));
                return true;
            }
            _ if word.starts_with('\\') => {
                self.contract_words();
                return true;
            }
            _ if previous == "struct" => self.struct_tags(),
            // A new name is the user's to choose.
            _ if previous != "[" && type_at_end(tokens, cursor.scope()).is_some() => {}
            [.., word, _]
                if previous == "(" && matches!(word.text, "alloc" | "alloc_array" | "\\hastag") =>
            {
                self.types()
            }
            _ if cursor.in_annotation || cursor.locals.region == ItemRegion::Body => {
                self.in_statement(previous)
            }
            _ => {
                self.types();
                if cursor.locals.region == ItemRegion::BetweenItems {
                    self.keywords("typedef");
                }
            }
        }
        false
    }

    fn in_statement(&mut self, previous: &str) {
        let starts_statement = !self.cursor.in_annotation
            && matches!(previous, "{" | "}" | ";" | ")" | "else" | "\n" | "@*/");
        self.variables_where(|_| true);
        self.contract_words();
        self.functions();
        if starts_statement || previous == "(" {
            self.types();
        }
        if starts_statement {
            self.keywords("if else while for return assert error");
            if self.is_c1() {
                self.keywords("break continue");
            }
        }
        self.keywords("NULL true false alloc alloc_array");
        self.unloaded_functions();
    }

    fn contract_words(&mut self) {
        if !self.cursor.in_annotation {
            return;
        }
        let is_contract = |token: &&Token| {
            matches!(token.text, "requires" | "ensures" | "loop_invariant" | "assert")
        };
        let contract = self.cursor.tokens.iter().rfind(is_contract);
        let has_result = self.cursor.locals.result != Some(heapsight_c0::Type::Void);
        if has_result && contract.is_some_and(|keyword| keyword.text == "ensures") {
            self.keywords("\\result");
        }
        self.keywords(if self.is_c1() { "\\length \\hastag" } else { "\\length" });
    }

    fn is_c1(&self) -> bool {
        self.snapshot.program.source(self.file).level == Level::C1
    }
}

fn contracts_allowed(cursor: &Cursor) -> &'static str {
    let code_length = cursor.tokens.iter().rposition(|it| !it.in_annotation).map_or(0, |it| it + 1);
    let before_parentheses = last_group(&cursor.tokens[..code_length]).and_then(|it| it.0.last());
    match (cursor.locals.region, before_parentheses.map(|token| token.text)) {
        (ItemRegion::Body, Some("while" | "for")) => "loop_invariant",
        (ItemRegion::Body, _) => "assert",
        _ => "requires ensures",
    }
}
