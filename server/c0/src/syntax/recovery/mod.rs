//! Syntax error recovery by trial repair: makes broken text parse, and says what was wrong with it.
//!
//! At the token where the parser gets stuck, small repairs are tried in turn. The one that lets it
//! go furthest names the error: if a `;` helps, a `;` is missing. If none helps, the statement is
//! left out. The rest of the function is then read and checked as usual.

mod abridge;
mod budget;
mod explain;
mod split;
mod stuck;
pub(super) mod tokens;

use std::ops::Range;

use tree_sitter::{Node, Tree};

use super::ast::Item;
use super::long_item::parse_item;
use super::pasted::{self, Retyped};
use super::{Chunk, Damage, byte_range, reader, size};
use crate::diagnostic::{Code, Problem};
use crate::{TextRange, limits};
use budget::Budget;
pub(super) use budget::FILE_STEPS;
pub(super) use split::split;
use stuck::{Repair, Stuck};

const MAX_ROUNDS: usize = 50;

/// Reads a piece as it is. `None` if it needs a repair.
pub(super) fn read_valid(text: &str) -> Option<Chunk> {
    let is_plain = size::first_excess(text).is_none() && !pasted::is_in(text);
    let chunk = read(text, &is_plain.then(|| parse_item(text))??, &|at| at);
    Some(with_repair_cost(chunk, &Budget::default()))
}

pub(super) fn read_broken(original: &str) -> Chunk {
    let (retyped, budget) = (Retyped::of(original), Budget::default());
    let mut draft = Draft {
        text: retyped.text.clone(),
        problems: retyped.problems().take(limits::ERRORS + 1).collect(),
        retyped,
        insertions: Vec::new(),
        damage: Damage::default(),
    };
    let tree = draft.repair(original, &budget);
    let mut chunk = read(&draft.text, &tree, &|at| draft.original_offset(at));
    chunk.items.retain(|item| !has_made_up_name(item));
    chunk.problems.retain(|problem| !draft.damage.touches(problem.at));
    chunk.problems.extend(draft.problems);
    draft.damage.changes_flow |= chunk.damage.changes_flow;
    draft.damage.lost_names.append(&mut chunk.damage.lost_names);
    with_repair_cost(Chunk { damage: draft.damage, ..chunk }, &budget)
}

fn read(text: &str, tree: &Tree, place: &dyn Fn(usize) -> usize) -> Chunk {
    let root = tree.root_node();
    let nodes: Vec<Node> =
        root.children(&mut root.walk()).filter(|node| !node.is_extra()).collect();
    reader::read_items(text, root, &nodes, place)
}

fn with_repair_cost(chunk: Chunk, budget: &Budget) -> Chunk {
    let errors = chunk.problems.iter().filter(|problem| problem.is_error()).count();
    Chunk { repair_steps: budget.total(errors), ..chunk }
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
struct Draft {
    /// The text before any repair, but with pasted characters put right.
    retyped: Retyped,
    text: String,
    /// The insertions in the order made, each in the offsets that `text` had at that time.
    insertions: Vec<Range<usize>>,
    problems: Vec<Problem>,
    damage: Damage,
}

impl Draft {
    fn original_offset(&self, offset: usize) -> usize {
        let undo = |offset: usize, inserted: &Range<usize>| {
            offset - (offset.clamp(inserted.start, inserted.end) - inserted.start)
        };
        self.retyped.original_offset(self.insertions.iter().rev().fold(offset, undo))
    }

    fn original_range(&self, range: TextRange) -> TextRange {
        let [start, end] = [range.start(), range.end()].map(|at| self.original_offset(at.into()));
        byte_range(start, end)
    }

    fn repair(&mut self, original: &str, budget: &Budget) -> Tree {
        if let Some(excess) = size::first_excess(&self.text) {
            self.problems.push(excess.map(|range| self.original_range(range)));
            while size::first_excess(&self.text).is_some() {
                self.give_up();
            }
        }
        let mut rounds = 0;
        loop {
            // The text as it came has been tried already.
            if (rounds > 0 || self.text != original || pasted::is_in(original))
                && let Some(tree) = parse_item(&self.text)
            {
                return tree;
            }
            match rounds == 0 || (rounds < MAX_ROUNDS && budget.affords(self.text.len())) {
                true => self.repair_first_error(original, budget),
                false => self.give_up(),
            }
            rounds += 1;
        }
    }

    fn repair_first_error(&mut self, original: &str, budget: &Budget) {
        let text = self.text.clone();
        let stuck = Stuck::new(&text, budget);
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

    /// Blanks all but the function's head. If there is none, or on a second call, it blanks
    /// everything.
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
