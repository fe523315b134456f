//! The stretches of lines that an editor can fold. They come from tokens, so broken code keeps them.

use heapsight_c0::syntax::{Token, scan};
use heapsight_c0::{FileId, TextSize};

use crate::Snapshot;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    Block,
    Comment,
    Contracts,
    Uses,
}

/// A stretch of lines, which count from 0. The first stays in view when it is folded.
#[derive(Clone, Copy, Debug)]
pub struct Fold {
    pub kind: FoldKind,
    pub first_line: usize,
    pub last_line: usize,
}

impl Snapshot {
    pub fn folds(&self, file: FileId) -> Vec<Fold> {
        let source = self.program.source(file);
        let text = source.slice(source.whole());
        let (tokens, comments) = scan(&text);
        let fold = |kind, start: usize, end: usize| Fold {
            kind,
            first_line: source.text().byte_to_line(start),
            last_line: source.text().byte_to_line(end),
        };
        let mut folds = Vec::new();
        for (opener, closer) in brace_pairs(&tokens) {
            let block = fold(FoldKind::Block, opener.start, closer.start);
            // The closing line stays in view, as it may go on with `else {`.
            folds.push(Fold { last_line: block.last_line.saturating_sub(1), ..block });
        }
        let on_own_lines = comments.iter().filter(|it| source.starts_its_line(it.start()));
        let comment =
            |start: TextSize, end: TextSize| fold(FoldKind::Comment, start.into(), end.into());
        folds.extend(joined(on_own_lines.map(|it| comment(it.start(), it.end()))));
        let annotations = tokens.split(|token| !token.in_annotation);
        folds.extend(annotations.filter_map(|run| {
            let first = run.iter().find(|it| it.starts_line && matches!(it.text, "//@" | "/*@"))?;
            Some(fold(FoldKind::Contracts, first.start, run.last()?.start))
        }));
        let uses = tokens.iter().filter(|token| token.text.starts_with("#use"));
        folds.extend(joined(uses.map(|it| fold(FoldKind::Uses, it.start, it.start))));
        folds.retain(|fold| fold.first_line < fold.last_line);
        folds.sort_by_key(|fold| fold.first_line);
        folds
    }
}

fn brace_pairs<'t>(tokens: &[Token<'t>]) -> Vec<(Token<'t>, Token<'t>)> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for &token in tokens {
        match token.text {
            "{" => open.push(token),
            "}" => pairs.extend(open.pop().map(|opener| (opener, token))),
            _ => {}
        }
    }
    pairs
}

/// Merges folds on neighbouring lines.
fn joined(folds: impl Iterator<Item = Fold>) -> Vec<Fold> {
    let mut runs: Vec<Fold> = Vec::new();
    for fold in folds {
        match runs.last_mut() {
            Some(run) if fold.first_line <= run.last_line + 1 => run.last_line = fold.last_line,
            _ => runs.push(fold),
        }
    }
    runs
}
