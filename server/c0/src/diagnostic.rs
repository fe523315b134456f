//! What is wrong with a program, and where.

use crate::{Anchor, Span, TextRange};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Hint,
}

impl Severity {
    pub fn as_str(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Hint => "hint",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        /// The kind of a diagnostic. Scripts match on the names, so a released one never changes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code { $($variant,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn as_str(self) -> &'static str {
                match self { $(Code::$variant => $name,)* }
            }

            pub fn severity(self) -> Severity {
                match self { $(Code::$variant => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    NotText "not-text" Error,
    Unreadable "unreadable" Error,
    Limit "limit" Error,
    Syntax "syntax" Error,
    BadUse "bad-use" Error,
    BadBundle "bad-bundle" Error,
    PrivateCall "private-call" Warning,
    NeedsC1 "needs-c1" Error,
    UnknownName "unknown-name" Error,
    NameClash "name-clash" Error,
    BadType "bad-type" Error,
    TypeMismatch "type-mismatch" Error,
    BadCall "bad-call" Error,
    BadAssignment "bad-assignment" Error,
    BadContract "bad-contract" Error,
    OutsideLoop "outside-loop" Error,
    Uninitialized "uninitialized" Error,
    MissingReturn "missing-return" Error,
    MissingDefinition "missing-definition" Error,
    ImpureContract "impure-contract" Error,
    NullDereference "null-dereference" Warning,
    ContractViolated "contract-violated" Warning,
    OutOfBounds "out-of-bounds" Warning,
    ArithmeticError "arithmetic-error" Warning,
    BadCast "bad-cast" Warning,
    NeverEnds "never-ends" Warning,
    ImpossiblePrecondition "impossible-precondition" Warning,
    MissingPrecondition "missing-precondition" Hint,
    UnusedResult "unused-result" Warning,
    StaleEffects "stale-effects" Warning,
    BadAllow "bad-allow" Warning,
    UnusedVariable "unused-variable" Warning,
    UnreachableCode "unreachable-code" Warning,
    BoolComparison "bool-comparison" Warning,
    NoEffect "no-effect" Warning,
    MisleadingIndentation "misleading-indentation" Warning,
    BadIndentation "bad-indentation" Warning,
    LineTooLong "line-too-long" Warning,
    TabCharacter "tab-character" Warning,
    IgnoredDirective "ignored-directive" Warning,
    IgnoredContract "ignored-contract" Warning,
    IgnoredQuery "ignored-query" Warning,
    Cc0WillRefuse "cc0-will-refuse" Warning,
}

impl Code {
    pub fn named(name: &str) -> Option<Code> {
        Code::ALL.iter().copied().find(|code| code.as_str() == name)
    }

    /// Whether it points at text that could go, which editors fade out.
    pub fn marks_unnecessary_text(self) -> bool {
        matches!(self, Code::UnusedVariable | Code::UnreachableCode)
    }
}

/// An error, a warning or a hint. `At` is the kind of position: a [`Span`], or the relative range of a
/// [`Problem`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic<At = Span> {
    pub at: At,
    pub code: Code,
    /// A sentence that stands alone, with code between backticks.
    pub message: String,
    pub notes: Vec<Note<At>>,
    pub fixes: Vec<Fix<At>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note<At = Span> {
    pub at: At,
    pub message: String,
}

/// Replaces the text `at` a place in the diagnostic's own file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix<At = Span> {
    pub title: String,
    pub at: At,
    pub replacement: String,
}

/// A diagnostic placed relative to its chunk, so that it stays valid when the chunk moves.
pub type Problem = Diagnostic<TextRange>;

impl<At> Diagnostic<At> {
    pub fn new(code: Code, at: At, message: impl Into<String>) -> Self {
        Diagnostic { at, code, message: message.into(), notes: Vec::new(), fixes: Vec::new() }
    }

    pub fn with_note(mut self, at: At, message: impl Into<String>) -> Self {
        self.notes.push(Note { at, message: message.into() });
        self
    }

    pub fn with_fix(mut self, title: impl Into<String>, at: At, text: impl Into<String>) -> Self {
        self.fixes.push(Fix { title: title.into(), at, replacement: text.into() });
        self
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }

    pub fn map<To>(self, place: impl Fn(At) -> To) -> Diagnostic<To> {
        let note = |Note { at, message }| Note { at: place(at), message };
        let fix = |Fix { title, at, replacement }| Fix { title, at: place(at), replacement };
        Diagnostic {
            at: place(self.at),
            code: self.code,
            message: self.message,
            notes: self.notes.into_iter().map(note).collect(),
            fixes: self.fixes.into_iter().map(fix).collect(),
        }
    }
}

impl Problem {
    /// Turns a query's problem into the warning that the query is ignored.
    pub(crate) fn ignoring_query(self) -> Problem {
        let message = format!("This query is ignored. {}", self.message);
        Problem { code: Code::IgnoredQuery, message, ..self }
    }

    pub fn anchored(&self, anchor: Anchor) -> Diagnostic {
        self.clone().map(|range| anchor.span(range))
    }
}

/// The user's text as it is quoted in a message: on one line, and short.
pub fn excerpt(text: &str) -> String {
    on_one_line(text, 40)
}

/// The same, with room for `longest` characters.
pub fn on_one_line(text: &str, longest: usize) -> String {
    let mut words =
        text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let mut shown: String = words.by_ref().take(longest).map(printable).collect();
    if words.next().is_some() {
        shown.push('…');
    }
    shown
}
