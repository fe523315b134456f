//! Keeps hints in place while an error hides the facts, so that typing does not make them flicker.

use std::sync::Arc;

use heapsight_c0::syntax::ast::{ExprKind, Function};
use heapsight_c0::{Name, SourceFile, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::{Hint, HintKind, after_params};
use crate::report::Report;

const STALE: &str = "From before the error. It is brought up to date once the code compiles.";

/// What was last shown in one file.
#[derive(Default)]
pub struct HintMemory {
    /// The labels of each function.
    pub(super) shown: FxHashMap<Name, Vec<String>>,
    /// The last text, with its hints.
    last: Option<(Arc<SourceFile>, Vec<Hint>)>,
}

impl HintMemory {
    /// Adds the last hints in the text that an open `/*` has swallowed, as far as that is unchanged.
    /// `hints` are those for `range`.
    pub(super) fn carry_over(
        &mut self,
        source: &Arc<SourceFile>,
        range: TextRange,
        hints: &mut Vec<Hint>,
    ) {
        let mut outside = Vec::new();
        match (self.last.take(), source.open_comment()) {
            (Some((old, last)), Some(opener)) => {
                let [old_tail, tail] =
                    [&old, source].map(|it| it.text().bytes_at(it.text().len_bytes()).reversed());
                let unchanged = TextSize::new(
                    old_tail.zip(tail).take_while(|(old, new)| old == new).count() as u32,
                );
                hints.extend(last.into_iter().filter_map(|hint| {
                    let to_end =
                        Some(old.whole().end() - hint.offset).filter(|&it| it <= unchanged)?;
                    let offset = Some(source.whole().end() - to_end).filter(|&it| it > opener)?;
                    Some(Hint { offset, tooltip: STALE.to_owned(), ..hint })
                }));
            }
            (Some((old, last)), None) if Arc::ptr_eq(&old, source) => {
                outside.extend(
                    last.into_iter()
                        .filter(|it| !range.contains_inclusive(it.offset) && !hints.contains(it)),
                );
            }
            _ => {}
        }
        outside.extend(hints.iter().cloned());
        self.last = Some((Arc::clone(source), outside));
    }
}

/// Puts old labels at their new offsets. `labels` has the head's, and then one for each allocation.
pub(super) fn remembered(report: &Report, labels: &[String]) -> Vec<Hint> {
    let mut places = vec![(after_params(report), HintKind::Effects)];
    let ends = allocation_ends(report.declaration.syntax);
    if ends.len() + 1 == labels.len() {
        places.extend(
            ends.into_iter().map(|end| (end + report.declaration.anchor.offset, HintKind::Escape)),
        );
    }
    let hint = |((offset, kind), label): (_, &String)| Hint {
        offset,
        kind,
        label: label.clone(),
        tooltip: STALE.to_owned(),
    };
    places.into_iter().zip(labels).map(hint).collect()
}

fn allocation_ends(syntax: &Function) -> Vec<TextSize> {
    let allocations = syntax
        .exprs
        .values()
        .filter(|expr| matches!(expr.kind, ExprKind::Alloc(_) | ExprKind::AllocArray(..)));
    let mut ranges: Vec<TextRange> = allocations.map(|expr| expr.range).collect();
    ranges.sort_by_key(|range| range.start());
    ranges.into_iter().map(TextRange::end).collect()
}
