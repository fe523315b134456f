//! Whether a file uses a neighbour's functions with the types that they have there.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::SourceGroup;
use crate::diagnostic::Code;
use crate::syntax::ast::{ExprKind, Item};
use crate::syntax::outline::GlobalName;
use crate::{FileId, Name, Program, SourceFile, TextRange};

/// How badly one neighbour's types suit a file.
#[derive(Clone, Copy, Default)]
pub(super) struct Misfit {
    /// How many of its functions the file uses.
    used: usize,
    /// Those that the file never uses with the right types.
    mistyped: usize,
    /// The others of which no use is right. A call that lacks arguments may only be unfinished.
    unfinished: usize,
}

impl Misfit {
    pub(super) fn size(self) -> usize {
        self.mistyped + self.unfinished
    }

    /// One wrong function among right ones is more likely the user's slip, whose error they must
    /// see.
    pub(super) fn is_another_library(self) -> bool {
        self.mistyped > 1 || (self.mistyped == 1 && self.used == 1)
    }
}

/// A call of a neighbour's function.
struct FunctionUse<'p> {
    name: &'p Name,
    range: TextRange,
    fit: Fit,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Mistyped,
    Unfinished,
    Right,
}

/// The misfit of each of `groups`, of which `program` is made, with `file`.
pub(super) fn misfits(
    program: &Program,
    file: &Arc<SourceFile>,
    groups: &[SourceGroup],
) -> Vec<Misfit> {
    let mut misfits = vec![Misfit::default(); groups.len()];
    let Some(id) = program.files.iter().position(|it| Arc::ptr_eq(&it.source, file)) else {
        return misfits;
    };
    let mut givers = FxHashMap::default();
    for (index, group) in groups.iter().enumerate() {
        let others = group.iter().filter(|it| !Arc::ptr_eq(it, file));
        for name in others.flat_map(|it| it.outline().declares.iter()) {
            if let GlobalName::Function(name) = name {
                givers.entry(name).or_insert(index);
            }
        }
    }
    let mut uses = uses_in(program, FileId(id), |name| givers.contains_key(name));
    for error in program.diagnostics.iter().filter(|it| it.at.file == FileId(id)) {
        if matches!(error.code, Code::TypeMismatch | Code::BadCall) {
            blame(&mut uses, error.at.range);
        }
    }
    let mut best_fits = BTreeMap::new();
    for FunctionUse { name, fit, .. } in uses {
        best_fits.entry(name).and_modify(|best: &mut Fit| *best = fit.max(*best)).or_insert(fit);
    }
    for (name, fit) in best_fits {
        let misfit = &mut misfits[givers[name]];
        misfit.used += 1;
        misfit.mistyped += usize::from(fit == Fit::Mistyped);
        misfit.unfinished += usize::from(fit == Fit::Unfinished);
    }
    misfits
}

fn uses_in(
    program: &Program,
    file: FileId,
    is_wanted: impl Fn(&Name) -> bool,
) -> Vec<FunctionUse<'_>> {
    let mut uses = Vec::new();
    for item in program.items_in(file) {
        let Item::Function(syntax) = item.syntax else { continue };
        for expr in syntax.exprs.values() {
            if let ExprKind::Call { function, args } = &expr.kind
                && is_wanted(&function.name)
                && let Some(callee) = program.declarations.function(&function.name)
            {
                let fit = match callee.is_ambiguous {
                    true => Fit::Mistyped,
                    false if args.len() < callee.signature.params.len() => Fit::Unfinished,
                    false => Fit::Right,
                };
                let range = item.anchor.span(expr.range).range;
                uses.push(FunctionUse { name: &function.name, range, fit });
            }
        }
    }
    uses
}

/// Lays an error to the innermost call around it, or else to the first call inside it.
fn blame(uses: &mut [FunctionUse], error: TextRange) {
    let around = (0..uses.len()).filter(|&it| uses[it].range.contains_range(error));
    let inside = || uses.iter().position(|it| error.contains_range(it.range));
    if let Some(culprit) = around.min_by_key(|&it| uses[it].range.len()).or_else(inside)
        && uses[culprit].fit == Fit::Right
    {
        uses[culprit].fit = Fit::Mistyped;
    }
}
