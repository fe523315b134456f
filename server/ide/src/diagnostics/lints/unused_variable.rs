//! `unused-variable`: a local variable whose value nothing reads.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::syntax::ast::StmtKind;
use heapsight_c0::{Declaration, Symbol, TextRange, Usage, Variable, VariableId};
use rustc_hash::FxHashSet;

pub(super) fn find(function: Declaration) -> Vec<Diagnostic> {
    let Declaration { anchor, syntax, checked, .. } = function;
    let with_usage = |usage| -> FxHashSet<VariableId> {
        let mentions = checked.mentions.iter().filter(|mention| mention.usage == usage);
        mentions
            .filter_map(
                |mention| if let Symbol::Variable(id) = mention.symbol { Some(id) } else { None },
            )
            .collect()
    };
    let read = with_usage(Usage::Reads);
    let locals = checked.variables.iter().skip(syntax.params.len());
    let quantified: FxHashSet<TextRange> = (syntax.stmts.values())
        .filter_map(|stmt| if let StmtKind::Query(query) = &stmt.kind { Some(query) } else { None })
        .flat_map(|query| query.bound.iter().map(|it| it.name.range))
        .collect();
    let unread = locals.filter(|(id, Variable { name, .. })| {
        !read.contains(id) && !name.name.starts_with('_') && !quantified.contains(&name.range)
    });
    let assigned = with_usage(Usage::Assigns);
    let warnings = unread.map(|(id, variable)| {
        let name = &variable.name;
        let message = match assigned.contains(&id) {
            true => format!("`{}` is assigned, but its value is never used.", name.name),
            false => format!("`{}` is never used.", name.name),
        };
        Diagnostic::new(Code::UnusedVariable, anchor.span(name.range), message)
    });
    warnings.collect()
}
