//! The place where the parser got stuck, and the edits that may free it.

use std::ops::Range;

use super::abridge::Abridgement;
use super::budget::Budget;
use super::tokens::{Token, scan};
use crate::TextRange;
use crate::syntax::byte_range;
use crate::syntax::parser::{Grammar, first_failure};

/// Blanks a range, and inserts text at its start.
pub(super) struct Repair {
    pub(super) blank: Range<usize>,
    pub(super) insert: String,
    pub(super) changes_flow: bool,
}

impl Repair {
    pub(super) fn applied_to(&self, text: &str) -> String {
        let blank = text[self.blank.clone()].bytes().map(|b| if b == b'\n' { '\n' } else { ' ' });
        let blank: String = blank.collect();
        [&text[..self.blank.start], &self.insert, &blank, &text[self.blank.end..]].concat()
    }
}

pub(super) struct Stuck<'t> {
    pub(super) text: &'t str,
    tokens: Vec<Token<'t>>,
    /// The index of the *culprit*, the token that cannot come next. It is past the last token if
    /// the text ends too early.
    index: usize,
    abridgement: Abridgement,
    budget: &'t Budget,
}

impl<'t> Stuck<'t> {
    pub(super) fn new(text: &'t str, budget: &'t Budget) -> Stuck<'t> {
        budget.charge(text.len());
        let (tokens, _) = scan(text);
        let abridgement = Abridgement::of(text, &tokens);
        let failure = abridgement.first_failure(text).or_else(|| first_failure(Grammar::C0, text));
        let offset = failure.unwrap_or(0);
        let mut index = tokens.partition_point(|token| token.end() <= offset);
        // The end of a finished `//@` line is never at fault, though the parser may stop before it.
        if let Some([finished, line_end]) =
            index.checked_sub(1).and_then(|last| tokens.get(last..=index))
            && (finished.text, line_end.text) == (";", "\n")
        {
            index += 1;
        }
        Stuck { text, tokens, index, abridgement, budget }
    }

    pub(super) fn culprit(&self) -> Option<Token<'t>> {
        self.tokens.get(self.index).copied()
    }

    pub(super) fn before(&self) -> &[Token<'t>] {
        &self.tokens[..self.index]
    }

    pub(super) fn after(&self) -> &[Token<'t>] {
        self.tokens.get(self.index + 1..).unwrap_or_default()
    }

    /// The end of the last good token, where something may be missing.
    pub(super) fn gap(&self) -> usize {
        self.before().last().map_or(0, Token::end)
    }

    /// The culprit if it can be seen, else the token before it.
    pub(super) fn range(&self) -> TextRange {
        match self.culprit().filter(|culprit| culprit.text != "\n") {
            Some(culprit) => byte_range(culprit.start, culprit.end()),
            None => self.last_visible(),
        }
    }

    pub(super) fn last_visible(&self) -> TextRange {
        let last = self.before().iter().rfind(|token| token.text != "\n");
        last.map_or(TextRange::default(), |token| byte_range(token.start, token.end()))
    }

    /// The `{`s that are open here, outermost first.
    pub(super) fn open_braces(&self) -> Vec<Token<'t>> {
        let mut open = Vec::new();
        for &token in self.before() {
            match token.text {
                "{" => open.push(token),
                "}" => drop(open.pop()),
                _ => {}
            }
        }
        open
    }

    /// The tokens of the current statement or annotation, up to the culprit.
    pub(super) fn statement(&self) -> &[Token<'t>] {
        let (mut start, mut parens) = (0, 0_usize);
        for (index, token) in self.before().iter().enumerate() {
            match token.text {
                "(" => parens += 1,
                ")" => parens = parens.saturating_sub(1),
                ";" if parens > 0 || token.in_annotation => {}
                ";" | "{" | "}" | "\n" | "@*/" => (start, parens) = (index + 1, 0),
                "//@" | "/*@" => start = index,
                _ => {}
            }
        }
        &self.before()[start..]
    }

    pub(super) fn insert(&self, text: &str) -> Repair {
        Repair { blank: self.gap()..self.gap(), insert: text.into(), changes_flow: false }
    }

    pub(super) fn replace_culprit(&self, text: &str) -> Repair {
        let blank = self.culprit().map_or(self.gap()..self.gap(), |it| it.start..it.end());
        Repair { blank, insert: text.into(), changes_flow: true }
    }

    /// Leaves out the statement or annotation, or outside all braces the whole item.
    pub(super) fn skip(&self) -> Repair {
        let statement = self.statement();
        let first = statement.first().copied().or(self.culprit());
        let start = first.map_or(0, |token| token.start);
        let rest = &self.tokens[self.index..];
        let ends = |token: Option<&Token>| token.map_or(self.text.len(), Token::end);
        let blank = if first.is_some_and(|token| token.in_annotation) {
            let inside = rest.iter().take_while(|token| token.in_annotation);
            let last = inside.clone().find(|token| token.ends_annotation()).or(inside.last());
            start..last.map_or(self.gap(), Token::end)
        } else if self.open_braces().is_empty() {
            let after_item = self.before().iter().any(|token| token.text == "}");
            (if after_item { start } else { 0 })..self.text.len()
        } else {
            let is_brace = |token: &Token| matches!(token.text, "{" | "}");
            let on_the_line = rest.iter().enumerate().take_while(|(index, token)| {
                !is_brace(token) && (!token.starts_line || (*index == 0 && statement.is_empty()))
            });
            let is_for = first.is_some_and(|token| token.text == "for");
            let end = on_the_line.clone().find(|(_, token)| token.text == ";" && !is_for);
            match end.or(on_the_line.last()) {
                Some((_, last)) => start..last.end(),
                None if statement.is_empty() => start..ends(rest.first()),
                None => start..self.gap(),
            }
        };
        // An `else` further on still needs its `if`.
        let has_block = self.text[blank.end..].trim_start().starts_with('{');
        let placeholder = match statement.first().map(|token| token.text) {
            Some("if") if has_block => "if(true)",
            Some("else") if has_block => "else if(true)",
            _ => "",
        };
        Repair { blank, insert: placeholder.into(), changes_flow: true }
    }

    pub(super) fn is_in_struct(&self) -> bool {
        let mut head = self.before().iter().take_while(|token| token.text != "{");
        !self.open_braces().is_empty() && head.all(|token| token.text != "(")
    }

    /// How many tokens past the culprit the parser gets after `repair`; `usize::MAX` for all.
    /// `None` if the budget does not allow the trial.
    pub(super) fn progress_with(&self, repair: &Repair) -> Option<usize> {
        self.budget.affords(self.text.len()).then(|| self.budget.charge(self.text.len()))?;
        let repaired = repair.applied_to(self.text);
        let abridgement = self.abridgement.after_insertion(repair.blank.start, repair.insert.len());
        if abridgement.is_valid(&repaired) {
            return Some(usize::MAX);
        }
        let reached =
            abridgement.first_failure(&repaired).unwrap_or(0).saturating_sub(repair.insert.len());
        Some(self.tokens.partition_point(|token| token.end() <= reached).saturating_sub(self.index))
    }
}
