//! Which functions an edit has left meaning what they meant.

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::syntax::ast::Item;
use heapsight_c0::syntax::scan;
use heapsight_c0::{Declaration, Function, Name, Program, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// Those whose code and contracts, and those of every function that they lead to, differ in
/// comments and layout at most.
pub(super) fn functions<'p>(old: &Program, new: &'p Program) -> FxHashSet<&'p Name> {
    let are_same = |before: Vec<Declaration>, now: Vec<Declaration>| {
        let is_same = |(before, now): (&Declaration, &Declaration)| {
            std::ptr::eq(before.checked, now.checked) || meaning(old, before) == meaning(new, now)
        };
        before.len() == now.len() && before.iter().zip(&now).all(is_same)
    };
    // A function can depend on a type's fields or contracts without naming the type.
    if !structs(old).eq(structs(new)) || !are_same(function_types(old), function_types(new)) {
        return FxHashSet::default();
    }
    let mut users: FxHashMap<&Name, Vec<&Name>> = FxHashMap::default();
    for declaration in new.all_declarations() {
        for mention in &declaration.checked.mentions {
            if let Symbol::Function(used) = &mention.symbol {
                users.entry(used).or_default().push(&declaration.syntax.name.name);
            }
        }
    }
    let is_same = |function: &&Function| {
        old.declarations.function(&function.name).is_some_and(|before| {
            before.is_ambiguous == function.is_ambiguous
                && are_same(declarations(old, before), declarations(new, function))
        })
    };
    let (same, changed): (Vec<_>, Vec<_>) = new.declarations.functions.iter().partition(is_same);
    let mut same: FxHashSet<&Name> = same.into_iter().map(|it| &it.name).collect();
    let mut pending: Vec<&Name> = changed.into_iter().map(|it| &it.name).collect();
    while let Some(changed) = pending.pop() {
        pending.extend(users.get(changed).into_iter().flatten().filter(|it| same.remove(*it)));
    }
    same
}

fn structs(program: &Program) -> impl Iterator<Item = impl PartialEq> {
    program.items().filter_map(|item| match item.syntax {
        Item::Struct { name, fields: Some(_) } => {
            Some((&name.name, &program.declarations.structure(&name.name)?.fields))
        }
        _ => None,
    })
}

fn function_types(program: &Program) -> Vec<Declaration<'_>> {
    let types = program.items().filter(|item| matches!(item.syntax, Item::FunctionType(_)));
    types.filter_map(|item| program.declaration(item.id)).collect()
}

fn declarations<'p>(program: &'p Program, function: &Function) -> Vec<Declaration<'p>> {
    let items = function.prototypes.iter().chain(&function.definition);
    items.filter_map(|&item| program.declaration(item)).collect()
}

/// The tokens fix names and the order of the text, and the IR what a `typedef` or a query means.
fn meaning(program: &Program, declaration: &Declaration) -> Option<Fingerprint> {
    let (ir, whole) = (declaration.ir()?, declaration.anchor.span(declaration.syntax.range));
    let bodies = ir.body.iter().chain(ir.contracts.iter().map(|contract| &contract.body));
    let bodies: Vec<Fingerprint> = bodies.map(|body| body.fingerprint).collect();
    let text = program.source(whole.file).slice(whole.range);
    let tokens: Vec<&str> = scan(&text).0.iter().map(|token| token.text).collect();
    Some(Fingerprint::of(&(bodies, tokens)))
}
