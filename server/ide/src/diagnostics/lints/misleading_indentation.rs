//! `misleading-indentation`: a statement or an `else` that seems to belong where it does not.

use std::iter::successors;

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::syntax::ast::{StmtId, StmtKind};
use heapsight_c0::syntax::scan;
use heapsight_c0::{Declaration, SourceFile, Span, TextRange, TextSize};

pub(super) fn find(source: &SourceFile, function: Declaration) -> Vec<Diagnostic> {
    let (layout, mut found) = (Layout { source, function }, Vec::new());
    for stmt in function.syntax.stmts.values() {
        let StmtKind::Block(stmts) = &stmt.kind else { continue };
        for (index, &head) in stmts.iter().enumerate() {
            if layout.last_branch(head).is_some() && source.starts_its_line(layout.start(head)) {
                found.extend(stmts.get(index + 1).and_then(|&next| layout.stray(head, next)));
                found.extend(layout.dangling_else(head));
            }
        }
    }
    found
}

struct Layout<'a> {
    source: &'a SourceFile,
    function: Declaration<'a>,
}

impl Layout<'_> {
    fn kind(&self, stmt: StmtId) -> &StmtKind {
        &self.function.syntax.stmts[stmt].kind
    }

    fn span(&self, stmt: StmtId) -> Span {
        self.function.anchor.span(self.function.syntax.stmts[stmt].range)
    }

    fn start(&self, stmt: StmtId) -> TextSize {
        self.span(stmt).range.start()
    }

    fn column(&self, offset: TextSize) -> usize {
        self.source.line_column(offset).column
    }

    /// What stands before `offset` on its line.
    fn before(&self, offset: TextSize) -> String {
        self.source.slice(TextRange::new(self.source.line_at(offset).start(), offset)).into_owned()
    }

    /// The body that an `if` or a loop ends with.
    fn last_branch(&self, stmt: StmtId) -> Option<StmtId> {
        match self.kind(stmt) {
            StmtKind::If { then, otherwise, .. } => Some(otherwise.unwrap_or(*then)),
            StmtKind::Loop(it) => Some(it.body),
            _ => None,
        }
    }

    /// Each `if` or loop that ends where `head` does, with its last body if that has no braces.
    fn bare_bodies(&self, head: StmtId) -> impl Iterator<Item = (StmtId, StmtId)> {
        let with_body = move |owner| Some((owner, self.last_branch(owner)?));
        successors(with_body(head), move |&(_, body)| with_body(body))
            .filter(|&(_, body)| !matches!(self.kind(body), StmtKind::Block(_)))
    }

    /// A warning if `next` is laid out as a further statement of a body without braces.
    fn stray(&self, head: StmtId, next: StmtId) -> Option<Diagnostic> {
        if matches!(self.kind(next), StmtKind::Annotation(_) | StmtKind::Query(_)) {
            return None;
        }
        let start = self.start(next);
        let (owner, _) = if self.source.starts_its_line(start) {
            // Comparing the text, and not its width, is right for any size of tab.
            let (outer, own) = (self.before(self.start(head)), self.before(start));
            own.strip_prefix(&outer).filter(|deeper| !deeper.is_empty())?;
            self.bare_bodies(head)
                .find(|&(_, body)| self.column(self.start(body)) == self.column(start))?
        } else {
            // Nobody takes what follows a jump on its line for a part of the same branch.
            self.bare_bodies(head).last().filter(|&(_, body)| {
                self.last_branch(body).is_none()
                    && !is_jump(self.kind(body))
                    && self.source.line_at(start).contains(self.start(body))
            })?
        };
        let keyword = match self.kind(owner) {
            StmtKind::If { otherwise: None, .. } => "`if`",
            StmtKind::If { .. } => "`else`",
            _ => "loop",
        };
        let message = format!(
            "This statement looks like a part of the {keyword} before it, but it is not. Without \
             braces, the {keyword} holds only one statement."
        );
        Some(Diagnostic::new(Code::MisleadingIndentation, self.span(next), message))
    }

    /// A warning if an `else` stands right under `head`, but goes with an `if` inside it.
    fn dangling_else(&self, head: StmtId) -> Option<Diagnostic> {
        let StmtKind::If { otherwise: None, .. } = self.kind(head) else { return None };
        let indentation = self.before(self.start(head));
        let (inner, at) = successors(Some(head), |&stmt| self.last_branch(stmt))
            .find_map(|stmt| Some((stmt, self.else_keyword(stmt)?)))?;
        let is_under_head = self.before(at.range.start()) == indentation;
        (is_under_head && self.before(self.start(inner)) != indentation).then(|| {
            let message = "This `else` is lined up with the outer `if`, but it goes with the inner \
                           one. Add braces to say which you mean.";
            let keyword =
                Span { range: TextRange::at(self.start(inner), TextSize::of("if")), ..at };
            Diagnostic::new(Code::MisleadingIndentation, at, message)
                .with_note(keyword, "An `else` goes with the nearest `if`, which is this one.")
        })
    }

    fn else_keyword(&self, stmt: StmtId) -> Option<Span> {
        let StmtKind::If { then, otherwise, .. } = *self.kind(stmt) else { return None };
        let then = self.span(then);
        let between = TextRange::new(then.range.end(), self.start(otherwise?));
        let offset = TextSize::try_from(scan(&self.source.slice(between)).0.first()?.start).ok()?;
        Some(Span { range: TextRange::at(between.start() + offset, TextSize::of("else")), ..then })
    }
}

fn is_jump(stmt: &StmtKind) -> bool {
    matches!(stmt, StmtKind::Return(_) | StmtKind::Break | StmtKind::Continue | StmtKind::Error(_))
}
