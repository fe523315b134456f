//! Makes broken text parse, and says what was wrong with it.
//!
//! At the token where the parser gets stuck, small repairs are tried in turn. The one that lets it
//! go furthest names the error: if a `;` helps, a `;` is missing. If none helps, the statement is
//! left out. The rest of the function is then read and checked as usual.

mod explain;
mod split;
mod stuck;
pub(super) mod tokens;

use std::ops::Range;

use tree_sitter::Node;

use super::ast::Item;
use super::parser::{Grammar, first_failure, parse_valid};
use super::{Chunk, Damage, byte_range, reader};
use crate::TextRange;
use crate::diagnostic::{Code, Problem};
pub(super) use split::split;
use stuck::{Repair, Stuck};

/// Repairs cost a parse each, so a piece gets as many rounds as its length fits into this.
const REPAIR_BUDGET_BYTES: usize = 200_000;
const MOST_ROUNDS: usize = 50;

pub(super) fn read_piece(original: &str) -> Chunk {
    let mut draft = Draft { text: original.to_owned(), ..Draft::default() };
    let mut rounds = (REPAIR_BUDGET_BYTES / original.len().max(1)).clamp(1, MOST_ROUNDS);
    let tree = loop {
        if let Some(tree) = parse_valid(Grammar::C0, &draft.text) {
            break tree;
        }
        match rounds.checked_sub(1) {
            Some(left) => {
                draft.repair_first_error(original);
                rounds = left;
            }
            None => draft.give_up(),
        }
    };
    let root = tree.root_node();
    let nodes: Vec<Node> =
        root.children(&mut root.walk()).filter(|node| !node.is_extra()).collect();
    let mut chunk = reader::read_items(&draft.text, root, &nodes, &|at| draft.original_offset(at));
    chunk.items.retain(|item| !has_made_up_name(item));
    chunk.problems.retain(|problem| !draft.damage.touches(problem.at));
    chunk.problems.extend(draft.problems);
    draft.damage.changes_flow |= chunk.damage.changes_flow;
    draft.damage.lost_names.append(&mut chunk.damage.lost_names);
    Chunk { damage: draft.damage, ..chunk }
}

fn has_made_up_name(item: &Item) -> bool {
    match item {
        Item::Use(_) => false,
        Item::Struct { name, .. } => name.range.is_empty(),
        Item::Typedef(binding) => binding.name.range.is_empty(),
        Item::FunctionType(function) | Item::Function(function) => function.name.range.is_empty(),
    }
}

/// A piece under repair. Text is left out by blanking it, so only insertions move offsets.
#[derive(Default)]
struct Draft {
    text: String,
    /// In the order made, each in the offsets of its time.
    insertions: Vec<Range<usize>>,
    problems: Vec<Problem>,
    damage: Damage,
}

impl Draft {
    fn original_offset(&self, offset: usize) -> usize {
        let undo = |offset: usize, inserted: &Range<usize>| {
            offset - (offset.clamp(inserted.start, inserted.end) - inserted.start)
        };
        self.insertions.iter().rev().fold(offset, undo)
    }

    fn original_range(&self, range: TextRange) -> TextRange {
        let [start, end] = [range.start(), range.end()].map(|at| self.original_offset(at.into()));
        byte_range(start, end)
    }

    fn repair_first_error(&mut self, original: &str) {
        let text = self.text.clone();
        let stuck = Stuck::new(&text, first_failure(Grammar::C0, &text).unwrap_or(0));
        let (problem, repair) = explain::diagnose(&stuck);
        let problem = problem.map(|range| self.original_range(range));
        let lines = whole_lines(original, problem.at);
        // A second error on a line is more likely our repair's fault than the user's.
        if !self.damage.lines.contains(&lines) {
            self.problems.push(problem);
            self.damage.lines.push(lines);
        }
        self.apply(&repair);
    }

    /// Keeps a function's head if there is one, and on the next call nothing.
    fn give_up(&mut self) {
        let (tokens, _) = tokens::scan(&self.text);
        let body = tokens.iter().find(|token| token.text == "{").map(|brace| brace.end());
        let repair = match body {
            Some(start) if self.text[start..].trim() != "}" => {
                Repair { blank: start..self.text.len(), insert: "}".into(), changes_flow: true }
            }
            _ => Repair { blank: 0..self.text.len(), insert: String::new(), changes_flow: true },
        };
        if self.problems.is_empty() {
            self.problems.push(Problem::new(Code::Syntax, TextRange::default(), "This is not C0."));
        }
        self.apply(&repair);
    }

    fn apply(&mut self, repair: &Repair) {
        let (lost, _) = tokens::scan(&self.text[repair.blank.clone()]);
        let names = lost.iter().filter(|token| token.is_name()).map(|token| token.text.into());
        self.damage.lost_names.extend(names);
        self.damage.changes_flow |= repair.changes_flow;
        self.text = repair.applied_to(&self.text);
        self.insertions.push(repair.blank.start..repair.blank.start + repair.insert.len());
    }
}

fn whole_lines(text: &str, range: TextRange) -> TextRange {
    let (start, end) = (usize::from(range.start()), usize::from(range.end()));
    let line_start = text[..start].rfind('\n').map_or(0, |line_end| line_end + 1);
    byte_range(line_start, text[end..].find('\n').map_or(text.len(), |length| end + length))
}
