//! Which functions are specifications.
//!
//! One such as `is_ordered` seldom has preconditions. It relies on what the contract around it has
//! checked first. So it gets no search of its own, and runs only as other functions run it.

use heapsight_c0::{FunctionId, Program, Type, breadth_first};
use rustc_hash::FxHashSet;

use super::{body, contracts, preconditions};

pub(super) fn of(program: &Program) -> FxHashSet<FunctionId> {
    let functions = &program.declarations.functions;
    let all = || program.function_ids();
    let in_body =
        |it| body(program, it).into_iter().flat_map(|body| program.functions_named_in(body));
    let in_contracts =
        |it| contracts(program, it).flat_map(|it| program.functions_named_in(&it.body));
    let of_types = program.all_declarations().filter(|it| {
        program.declarations.typedef(&it.syntax.name.name).is_some_and(|ty| ty.item == it.item)
    });
    let of_types = of_types.filter_map(|it| it.ir()).flat_map(|ir| &ir.contracts);
    let of_types = of_types.flat_map(|contract| program.functions_named_in(&contract.body));

    // A function that states its preconditions is taken at its word. One that ordinary code
    // calls too is a specification only if it is a predicate.
    let is_bare = |it: &FunctionId| preconditions(program, *it).next().is_none();
    let is_predicate =
        |it: &FunctionId| functions[it.0].signature.result == Type::Bool && is_bare(it);
    let of_predicates = all().filter(is_predicate).flat_map(|predicate| {
        in_body(predicate).filter(move |it| *it != predicate && is_predicate(it))
    });
    let used = all().flat_map(in_contracts).chain(of_types).chain(of_predicates);
    let mut specifications = FxHashSet::from_iter(breadth_first(used, usize::MAX, in_body));
    specifications.retain(is_bare);
    let ordinary =
        breadth_first(all().filter(|it| !specifications.contains(it)), usize::MAX, |caller| {
            in_body(caller).filter(move |it| !is_predicate(&caller) && !is_predicate(it))
        });
    for function in &ordinary {
        specifications.remove(function);
    }
    specifications
}
