//! Keeps the private parts of bundles out of diagnostics, and warns of calls into them.

use super::Program;
use crate::diagnostic::{Code, Diagnostic};
use crate::{Span, Symbol, TextRange, Usage, bundle};

impl Program {
    pub(super) fn private_calls(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        if self.declarations.privacy.is_empty() {
            return found;
        }
        for (anchor, checked) in self.checked_items() {
            if self.source(anchor.file).bundle.is_some() {
                continue;
            }
            for mention in checked.mentions.iter().filter(|it| it.usage != Usage::Declares) {
                if let Symbol::Function(name) = &mention.symbol
                    && self.declarations.privacy.hides_function(name)
                    && let Some(function) = self.declarations.function(name)
                {
                    let bundle = self.bundle_name(self.name_span(function.first));
                    let message = format!(
                        "`{name}` is private to `{bundle}`. Use only the functions in its interface."
                    );
                    found.push(Diagnostic::new(
                        Code::PrivateCall,
                        anchor.span(mention.range),
                        message,
                    ));
                }
            }
        }
        found
    }

    /// `diagnostics` without anything that points into private text or quotes it.
    pub fn conceal(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let mut shown: Vec<Diagnostic> = Vec::new();
        for mut diagnostic in diagnostics {
            diagnostic.notes.retain(|note| !self.is_hidden(note.at));
            // A fault of the whole file has no text to quote.
            let is_about_file = diagnostic.at.range == TextRange::default();
            if is_about_file || !self.is_hidden(diagnostic.at) {
                shown.push(diagnostic);
            } else if diagnostic.is_error() {
                let redacted = self.redacted(&diagnostic);
                if !shown.contains(&redacted) {
                    shown.push(redacted);
                }
            }
        }
        shown
    }

    /// A replacement for an error in private text, which reveals nothing of that text.
    fn redacted(&self, error: &Diagnostic) -> Diagnostic {
        let bundle = self.bundle_name(error.at);
        let named = self.declarations.function(&self.source(error.at.file).slice(error.at.range));
        let public = named.and_then(|function| self.public_declarations(function).next());
        match (error.code, error.notes.first(), public) {
            (Code::NameClash, Some(earlier), _) => {
                let message = format!("`{bundle}` uses this name too. Choose another name.");
                Diagnostic::new(Code::NameClash, earlier.at, message)
            }
            (Code::MissingDefinition, _, Some(public)) => {
                Diagnostic::new(error.code, public.name_span(), &error.message)
            }
            _ => {
                let message = format!(
                    "The private part of `{bundle}` has an error in this program. Check that the \
                     files before it define all that its interface asks for."
                );
                let start = Span { file: error.at.file, range: TextRange::default() };
                Diagnostic::new(Code::BadBundle, start, message)
            }
        }
    }

    /// The name of the bundle that `at` is in.
    pub fn bundle_name(&self, at: Span) -> String {
        let source = self.source(at.file);
        bundle::name(source.bundle.as_ref().unwrap_or(&source.path))
    }
}
