//! Incremental reparsing: updates a file's syntax by looking only at the text around an edit.
//!
//! That text runs between two *landmarks*: faultless function definitions that start their lines.
//! The scan is in the same state after one, whatever came before. So if the landmark below the edit
//! is still a chunk, all after it is as it was.

use std::borrow::Cow;
use std::sync::Arc;

use ropey::Rope;

use super::marked::MarkedComment;
use super::{Chunk, Syntax};
use crate::diagnostic::Problem;
use crate::{TextRange, TextSize};

impl Syntax {
    /// The syntax after an edit. `text` is the new text, with `added` bytes in place of `removed`.
    pub(crate) fn edited(&self, text: &Rope, removed: TextRange, added: TextSize) -> Syntax {
        let whole = || Syntax::parse(&Cow::from(text), &self.chunks);
        if self.is_cut_short {
            return whole();
        }
        let edited = self.edited_between_landmarks(text, removed, added);
        edited.filter(Syntax::is_within_budget).unwrap_or_else(whole)
    }

    fn edited_between_landmarks(
        &self,
        text: &Rope,
        removed: TextRange,
        added: TextSize,
    ) -> Option<Syntax> {
        let moved = |old: TextSize| old - removed.end() + removed.start() + added;
        let starts_line = |at: TextSize| at == 0.into() || text.byte(usize::from(at) - 1) == b'\n';
        let next = self.chunks.partition_point(|(start, _)| *start <= removed.end());
        let above = (0..next).rev().find_map(|index| {
            let range = self.definition(index).filter(|it| it.end() < removed.start())?;
            starts_line(range.start()).then_some((index, range.start()))
        });
        let below = (next..self.chunks.len()).find_map(|index| {
            let range = self.definition(index)?;
            starts_line(moved(range.start())).then_some((index, range))
        });
        let (first, start) = above.unwrap_or_default();
        let after = below.map_or(self.chunks.len(), |(index, _)| index + 1);
        let end = below.map_or(text.len_bytes(), |(_, range)| moved(range.end()).into());
        let stretch = Cow::from(text.byte_slice(start.into()..end));
        let middle = Syntax::parse(&stretch, &self.chunks[first..after]);

        let mut syntax = Syntax::default();
        syntax.append(self, |at| (at < start).then_some(at));
        syntax.append(&middle, |at| Some(at + start));
        if let Some((index, range)) = below {
            let (offset, chunk) = syntax.chunks.last()?;
            if *offset != moved(range.start()) || !Arc::ptr_eq(chunk, &self.chunks[index].1) {
                return None;
            }
            syntax.append(self, |at| (at >= range.end()).then(|| moved(at)));
        }
        Some(syntax)
    }

    /// Where a chunk stands, if it is one function's definition and has no fault.
    fn definition(&self, index: usize) -> Option<TextRange> {
        let (start, chunk) = &self.chunks[index];
        chunk.definition().filter(|_| chunk.problems.is_empty()).map(|it| it.range + *start)
    }

    /// The chunks that differ in `newer`, old and new, if each still defines a function of the same
    /// name and types.
    pub(crate) fn edited_bodies<'a>(&'a self, newer: &'a Syntax) -> Option<Vec<[&'a Chunk; 2]>> {
        let pairs = self.chunks.iter().zip(&newer.chunks).map(|((_, old), (_, new))| [old, new]);
        let edited = pairs.filter(|[old, new]| !Arc::ptr_eq(old, new)).map(|[old, new]| {
            let [one, other] = [old.definition()?, new.definition()?];
            let is_alike = (&one.result, &one.name, &one.params)
                == (&other.result, &other.name, &other.params);
            is_alike.then_some([&**old, &**new])
        });
        (self.chunks.len() == newer.chunks.len()).then(|| edited.collect())?
    }

    /// Adds the parts of `other` to which `place` gives a new start.
    fn append(&mut self, other: &Syntax, place: impl Fn(TextSize) -> Option<TextSize>) {
        let range = |old: TextRange| Some(TextRange::at(place(old.start())?, old.len()));
        let chunk = |(start, chunk): &(_, Arc<Chunk>)| Some((place(*start)?, Arc::clone(chunk)));
        let problem = |problem: &Problem| {
            range(problem.at).map(|_| problem.clone().map(|at| range(at).unwrap_or(at)))
        };
        let marked = |it: &MarkedComment| {
            Some(MarkedComment { range: range(it.range)?, reach: range(it.reach)? })
        };
        self.chunks.extend(other.chunks.iter().filter_map(chunk));
        self.comments.extend(other.comments.iter().copied().filter_map(range));
        self.marked.extend(other.marked.iter().filter_map(marked));
        self.problems.extend(other.problems.iter().filter_map(problem));
    }
}
