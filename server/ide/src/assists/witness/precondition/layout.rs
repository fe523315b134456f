//! Puts a new precondition into a function's text, in the style of those that it has.

use heapsight_c0::syntax::ast::ContractKind;
use heapsight_c0::{TextRange, TextSize};

use crate::assists::FunctionEditor;

impl FunctionEditor<'_> {
    /// The edit that adds `contract`. It goes after the other preconditions, as it may need them.
    pub(super) fn insertion(&self, contract: &str, site: TextRange) -> Option<(TextRange, String)> {
        let (syntax, line_end) = (self.declaration.syntax, self.source().line_end());
        let last = (syntax.contracts.iter()).rfind(|other| {
            other.kind == ContractKind::Requires && other.range.end() <= site.start()
        });
        let after = last.map_or(syntax.params_range.end(), |last| last.range.end());
        let rest = self.line_around(after).1;
        let end_of_line = TextRange::empty(after + TextSize::of(&rest));
        let is_comment = |text: &str| text.starts_with("//") && !text.starts_with("//@");
        let ends_line = rest.trim().is_empty() || is_comment(rest.trim_start());
        let Some(last) = last else {
            let first = syntax.contracts.first().map(|it| it.range.start());
            let indent = self.indent_at(first.unwrap_or(syntax.range.start()));
            let line = format!("{line_end}{indent}//@{contract}");
            let space = TextRange::at(after, TextSize::of(&rest) - TextSize::of(rest.trim_start()));
            return Some(match ends_line {
                true => (end_of_line, line),
                false => (space, format!("{line}{line_end}{indent}")),
            });
        };
        let margin = self.line_around(last.range.start()).0;
        let opener = ["//@", "/*@"]
            .into_iter()
            .max_by_key(|it| self.text(TextRange::up_to(last.range.start())).rfind(it))?;
        Some(match opener {
            "//@" => (end_of_line, format!("{line_end}{}//@{contract}", self.indent_at(after))),
            _ if ends_line => {
                let blank = |it: char| if matches!(it, '@' | '\t') { it } else { ' ' };
                let margin: String = margin.chars().map(blank).collect();
                (end_of_line, format!("{line_end}{margin}{contract}"))
            }
            _ => (TextRange::empty(after), format!(" {contract}")),
        })
    }
}
