//! `bad-indentation`: functions start at the margin, and a body's lines are level and set in.

use std::cmp::Reverse;

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::syntax::ast::{Function, Item, StmtId, StmtKind};
use heapsight_c0::{Program, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::Text;

/// The least that `cc0` accepts as one step of indentation.
const MIN_STEP: usize = 2;

pub(super) fn find(program: &Program, file: Text) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for item in program.items().filter(|item| item.anchor.file == file.file) {
        let mut check = Check { file, offset: item.anchor.offset, found: &mut found };
        match item.syntax {
            Item::Function(function) if item.checked.ir.is_some() => check.function(function),
            Item::Struct { fields: Some(fields), .. } => {
                check.body(fields.iter().map(|field| field.ty.range), 0);
            }
            _ => {}
        }
    }
    found
}

struct Check<'a> {
    file: Text<'a>,
    /// Where the item starts in the file.
    offset: TextSize,
    found: &'a mut Vec<Diagnostic>,
}

impl Check<'_> {
    /// The spaces before `range`, if it starts its line. A line with tabs has its own warning.
    fn indent(&self, range: TextRange) -> Option<usize> {
        let before = self.file.text.get(..usize::from(self.offset + range.start()))?;
        let rest = before.trim_end_matches(' ');
        (rest.is_empty() || rest.ends_with('\n')).then_some(before.len() - rest.len())
    }

    fn warn(&mut self, range: TextRange, problem: &str) {
        let range = range + self.offset;
        let first_line = self.file.text[range].lines().next().unwrap_or_default();
        let at = self.file.span(range.start().into(), first_line.trim_end().len());
        let message = format!("{problem} Format Document fixes this.");
        self.found.push(Diagnostic::new(Code::BadIndentation, at, message));
    }

    fn function(&mut self, function: &Function) {
        if self.indent(function.range).is_some_and(|indent| indent > 0) {
            self.warn(function.range, "A function should start at the left margin.");
        }
        let range = |id: StmtId| function.stmts[id].range;
        // Each statement, with the indentation of the line that it is measured against.
        let mut pending = Vec::from_iter(function.body.map(|body| (body, 0)));
        while let Some((id, outer)) = pending.pop() {
            let bodies = match &function.stmts[id].kind {
                StmtKind::Block(stmts) => {
                    let is_code = |&id: &StmtId| {
                        !matches!(
                            function.stmts[id].kind,
                            StmtKind::Annotation(_) | StmtKind::Query(_)
                        )
                    };
                    let level = self.body(stmts.iter().copied().filter(is_code).map(range), outer);
                    // A line that is out of place should not put the blame on those inside it.
                    let own = |id| self.indent(range(id)).map_or(outer, |own| own.min(level));
                    pending.extend(stmts.iter().map(|&id| (id, own(id))));
                    continue;
                }
                StmtKind::If { then, otherwise, .. } => [Some(*then), *otherwise],
                StmtKind::Loop(it) => [Some(it.body), None],
                _ => continue,
            };
            for (position, body) in bodies.into_iter().flatten().enumerate() {
                match function.stmts[body].kind {
                    StmtKind::Block(_) => pending.push((body, outer)),
                    StmtKind::If { .. } if position == 1 => pending.push((body, outer)),
                    _ => pending.push((body, self.body([range(body)].into_iter(), outer))),
                }
            }
        }
    }

    /// Checks the statements or fields of one body, and gives the indentation that most have.
    fn body(&mut self, parts: impl Iterator<Item = TextRange>, outer: usize) -> usize {
        let lines: Vec<_> = parts.filter_map(|part| Some((part, self.indent(part)?))).collect();
        let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
        for &(_, indent) in &lines {
            *counts.entry(indent).or_default() += 1;
        }
        let indents = lines.iter().map(|&(_, indent)| indent);
        let usual =
            indents.min_by_key(|indent| (*indent < outer + MIN_STEP, Reverse(counts[indent])));
        let Some(usual) = usual else { return outer };
        if usual < outer + MIN_STEP {
            let problem = format!(
                "This line should be indented at least {MIN_STEP} spaces more than the one that it \
                 belongs to."
            );
            self.warn(lines[0].0, &problem);
            return usual;
        }
        for run in lines.chunk_by(|(_, one), (_, other)| (*one == usual) == (*other == usual)) {
            let (first, indent) = run[0];
            if indent != usual {
                let problem = format!(
                    "This line should be indented like the others in its block: by {usual} spaces, \
                     not {indent}."
                );
                self.warn(first, &problem);
            }
        }
        usual
    }
}
