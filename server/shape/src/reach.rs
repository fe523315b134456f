//! Which functions a function can come to run.

use heapsight_c0::ir::{Body, Callee, ContractKind, StepKind};
use heapsight_c0::{FunctionId, ItemId, Program};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use crate::obligation::{contracts, layers, layers_of_call};

/// The functions that these can come to call or take the address of, themselves first. What the
/// preconditions of `skipped` call is left out.
pub(crate) fn reached(
    program: &Program,
    roots: &[FunctionId],
    skipped: Option<FunctionId>,
) -> Vec<FunctionId> {
    let mut found = roots.to_vec();
    let mut seen: FxHashSet<FunctionId> = roots.iter().copied().collect();
    let mut done = 0;
    while let Some(&function) = found.get(done) {
        let named = named_by(program, function, Some(function) != skipped);
        found.extend(named.filter(|&it| seen.insert(it)));
        done += 1;
    }
    found
}

/// The functions that can come to call themselves, or to take their own address.
pub(crate) fn on_cycles(program: &Program) -> FxHashSet<FunctionId> {
    let functions = (0..program.declarations.functions.len()).map(FunctionId);
    let edges = functions.flat_map(|user| {
        named_by(program, user, true).map(move |used| (user.0 as u32, used.0 as u32))
    });
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
    let groups = kosaraju_scc(&graph).into_iter();
    let cycles = groups.filter(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]));
    cycles.flatten().map(|node| FunctionId(node.index())).collect()
}

fn named_by(
    program: &Program,
    function: FunctionId,
    with_preconditions: bool,
) -> impl Iterator<Item = FunctionId> {
    let bodies = bodies_run(program, function).into_iter();
    let bodies = bodies.filter(move |&(_, is_precondition)| with_preconditions || !is_precondition);
    let named = bodies.flat_map(|(body, _)| body.functions_named());
    let ids = named.filter_map(|it| program.declarations.function_id(&it.name));
    ids.filter(|id| !program.declarations.functions[id.0].is_standard)
}

/// Its contracts, its body, and the contracts of the function types that those call through. Each
/// comes with whether only the function's preconditions run it.
pub(crate) fn bodies_run(program: &Program, function: FunctionId) -> Vec<(&Body, bool)> {
    let mut bodies = Vec::new();
    for ir in layers(program, function, usize::MAX).filter_map(|layer| layer.ir()) {
        bodies.extend(ir.contracts.iter().map(|it| (&it.body, it.kind == ContractKind::Requires)));
        bodies.extend(ir.body.iter().map(|body| (body, false)));
    }
    let (mut seen, mut done) = (FxHashSet::default(), 0);
    while let Some(&(body, is_precondition)) = bodies.get(done) {
        for step in body.steps() {
            let StepKind::Call { callee: callee @ Callee::Pointer { .. }, .. } = &step.kind else {
                continue;
            };
            let types = layers_of_call(program, callee).into_iter();
            let new = types.filter(|it| seen.insert((it.item, is_precondition)));
            bodies.extend(new.flat_map(contracts).map(|it| (&it.body, is_precondition)));
        }
        done += 1;
    }
    bodies
}

/// `<args>` keeps the pointers that any code has given it, and `args_parse` writes through them.
pub(crate) fn keeps_options(program: &Program) -> bool {
    program.declarations.seen_from(ItemId(usize::MAX)).has_library("args")
}
