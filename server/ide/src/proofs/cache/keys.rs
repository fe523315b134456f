//! Fingerprints of all that a function's proof depends on, and of nothing that it does not.

use std::collections::BTreeSet;

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::ir::{self, Callee, StepKind};
use heapsight_c0::syntax::ast::Item;
use heapsight_c0::{Declaration, FunctionId, Name, Program, Role, Symbol, Type};
use heapsight_shape::{Engines, Options};
use heapsight_summary::facts::Purity;
use heapsight_witness::Searcher;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::layout::Layout;
use crate::Snapshot;

pub(super) struct Keys<'p> {
    program: &'p Program,
    /// Of what any function may depend on without naming it.
    common: Fingerprint,
    /// For each function and function type, of it and all that it leads to.
    closures: FxHashMap<&'p Name, Fingerprint>,
}

impl<'p> Keys<'p> {
    pub(super) fn new(snapshot: &'p Snapshot, layout: &Layout, options: &Options) -> Keys<'p> {
        let program = &*snapshot.program;
        let Options {
            engines,
            includes_callees,
            join,
            embedding,
            widening_depth,
            max_steps,
            describes: _,
            cancel: _,
        } = options;
        let options = (engines, includes_callees, join, embedding, widening_depth, max_steps);
        let libraries = Vec::from_iter(program.files.iter().filter_map(|it| it.role.library()));
        let privacy = &program.declarations.privacy;
        let common =
            (options, snapshot.strategy, libraries, privacy, types(program), tags(program));
        Keys { program, common: Fingerprint::of(&common), closures: closures(snapshot, layout) }
    }

    /// For what the engines alone have found.
    pub(super) fn of_engines(&self, function: FunctionId, engines: &Engines) -> Fingerprint {
        let closure = |function: FunctionId| {
            let name = &self.program.declarations.functions[function.0].name;
            (name, self.closures.get(name))
        };
        let invariants = engines.assumed_invariants(function).into_iter();
        let invariants = Vec::from_iter(invariants.map(|(place, it)| (place, closure(it))));
        Fingerprint::of(&(self.common, closure(function), invariants))
    }

    /// For a proof in which the search had a part.
    pub(super) fn of_search(
        &self,
        function: FunctionId,
        of_engines: Fingerprint,
        searcher: &Searcher,
    ) -> Fingerprint {
        let reach = searcher.reach(function);
        let closures = Vec::from_iter(reach.functions.iter().map(|name| self.closures.get(name)));
        Fingerprint::of(&(of_engines, reach.plans, closures))
    }
}

/// In the order of the text, which decides what messages call them.
fn types(program: &Program) -> Vec<Fingerprint> {
    let declarations = &program.declarations;
    let typedef = |name: &Name| {
        declarations.typedef(name).map(|it| Fingerprint::of(&(name, &it.ty, &it.signature)))
    };
    let fingerprints = program.items().filter_map(|item| match item.syntax {
        Item::Struct { name, fields: Some(_) } => {
            declarations.structure(&name.name).map(|it| Fingerprint::of(&(&name.name, &it.fields)))
        }
        Item::Typedef(it) => typedef(&it.name.name),
        Item::FunctionType(it) => typedef(&it.name.name),
        _ => None,
    });
    fingerprints.collect()
}

/// What a `void*` can hold.
fn tags(program: &Program) -> BTreeSet<&Type> {
    let steps = program.all_declarations().flat_map(bodies).flat_map(ir::Body::steps);
    let tags = steps.filter_map(|step| match &step.kind {
        StepKind::Tag { tag, .. } | StepKind::Untag { tag, .. } | StepKind::HasTag { tag, .. } => {
            Some(tag)
        }
        _ => None,
    });
    tags.collect()
}

/// For a function type, whether all the functions that fit it are pure.
fn purity_of_targets(snapshot: &Snapshot, declaration: Declaration) -> Option<Fingerprint> {
    let declarations = &snapshot.program.declarations;
    let signature = declarations.typedef(&declaration.syntax.name.name)?.signature.as_ref()?;
    let functions = declarations.functions.iter().enumerate();
    let are_pure = functions.filter(|(_, it)| it.signature == *signature).all(|(id, _)| {
        let analysis = snapshot.summaries.function(FunctionId(id));
        analysis.is_some_and(|it| it.facts.purity == Purity::Pure && !it.summary.effects.does_io)
    });
    Some(Fingerprint::of(&are_pure))
}

/// Those that lead to each other get the same.
fn closures<'p>(snapshot: &'p Snapshot, layout: &Layout) -> FxHashMap<&'p Name, Fingerprint> {
    let program = &*snapshot.program;
    let mut graph: DiGraph<(&Name, Vec<Fingerprint>), ()> = DiGraph::new();
    let mut nodes: FxHashMap<&Name, NodeIndex> = FxHashMap::default();
    for declaration in program.all_declarations() {
        let mut node = |name| *nodes.entry(name).or_insert_with(|| graph.add_node((name, vec![])));
        let user = node(&declaration.syntax.name.name);
        let used: Vec<NodeIndex> = names_used(declaration).map(node).collect();
        used.into_iter().for_each(|used| _ = graph.add_edge(user, used, ()));
        graph[user].1.push(meaning(program, layout, declaration));
        graph[user].1.extend(purity_of_targets(snapshot, declaration));
    }
    let mut closures = FxHashMap::default();
    for group in kosaraju_scc(&graph) {
        let below = group.iter().flat_map(|&it| graph.neighbors(it));
        let below = below.filter_map(|it| closures.get(graph[it].0).copied());
        let mut parts: Vec<Fingerprint> =
            group.iter().map(|&it| Fingerprint::of(&graph[it])).chain(below).collect();
        parts.sort_unstable();
        let whole = Fingerprint::of(&parts);
        closures.extend(group.into_iter().map(|it| (graph[it].0, whole)));
    }
    closures
}

/// The functions that it names, and the function types whose contracts its calls check.
fn names_used(declaration: Declaration<'_>) -> impl Iterator<Item = &Name> {
    let mentions = declaration.ir().into_iter().flat_map(|_| &declaration.checked.mentions);
    let functions = mentions.filter_map(|mention| match &mention.symbol {
        Symbol::Function(name) => Some(name),
        _ => None,
    });
    let types = bodies(declaration).flat_map(ir::Body::steps).filter_map(|step| match &step.kind {
        StepKind::Call { callee: Callee::Pointer { ty, .. }, .. } => Some(ty),
        _ => None,
    });
    functions.chain(types)
}

fn bodies(declaration: Declaration<'_>) -> impl Iterator<Item = &ir::Body> {
    let irs = declaration.ir().into_iter();
    irs.flat_map(|ir| ir.body.iter().chain(ir.contracts.iter().map(|contract| &contract.body)))
}

/// The tokens fix the names that results show, and the IR what each name stands for. One broken
/// declaration is as good as another.
fn meaning(program: &Program, layout: &Layout, declaration: Declaration) -> Fingerprint {
    let tokens = declaration.ir().and(layout.tokens(declaration.item)).map(|it| it.fingerprint);
    let bodies = Vec::from_iter(bodies(declaration).map(|body| body.fingerprint));
    let function = program.declarations.function(&declaration.syntax.name.name).map(|it| {
        (&it.signature, it.is_ambiguous, &it.library, it.definition == Some(declaration.item))
    });
    let role = &program.files[declaration.anchor.file.0].role;
    let place =
        (program.is_hidden(declaration.name_span()), matches!(role, Role::StandardLibrary(_)));
    Fingerprint::of(&(tokens, bodies, function, place))
}
