//! `unused-variable`: a local variable whose value nothing reads.

use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::syntax::scan;
use heapsight_c0::{Declaration, SourceFile, Symbol, Usage, VariableId};
use rustc_hash::FxHashSet;

pub(super) fn find(source: &SourceFile, function: Declaration) -> Vec<Diagnostic> {
    let Declaration { anchor, syntax, checked, .. } = function;
    let with_usage = |usage| -> FxHashSet<VariableId> {
        let mentions = checked.mentions.iter().filter(|mention| mention.usage == usage);
        mentions
            .filter_map(|it| if let Symbol::Variable(id) = it.symbol { Some(id) } else { None })
            .collect()
    };
    let read = with_usage(Usage::Reads);
    let locals = checked.variables.iter().skip(syntax.params.len());
    let mut unread: Vec<_> =
        locals.filter(|(id, it)| !read.contains(id) && !it.name.name.starts_with('_')).collect();
    if unread.is_empty() {
        return Vec::new();
    }
    let text = source.slice(anchor.span(syntax.range).range);
    let queried = words_in_queries(&text);
    unread.retain(|(_, variable)| !queried.contains(&*variable.name.name));
    let assigned = with_usage(Usage::Assigns);
    let warnings = unread.into_iter().map(|(id, variable)| {
        let name = &variable.name;
        let message = match assigned.contains(&id) {
            true => format!("`{}` is assigned, but its value is never used.", name.name),
            false => format!("`{}` is never used.", name.name),
        };
        Diagnostic::new(Code::UnusedVariable, anchor.span(name.range), message)
    });
    warnings.collect()
}

/// A query such as `//? acyclic(l)` is a comment to the checker, but it uses its variables.
fn words_in_queries(text: &str) -> FxHashSet<&str> {
    let queries = scan(text).1.into_iter().filter_map(|comment| text[comment].strip_prefix("//?"));
    queries.flat_map(|query| scan(query).0).map(|token| token.text).collect()
}
