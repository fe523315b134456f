//! A function's code, and the call graph.
//!
//! There is an edge to each function that is called by name or whose address is taken. So whatever a
//! run calls through a pointer is reachable too, unless that pointer was part of the run's input.

use std::collections::BTreeSet;

use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::ir::{Body, ContractKind, StepKind};
use crate::{Declaration, FunctionId, Program, Type};

/// The edges of [`Program::callees`] for all functions at once, with their components.
pub struct CallGraph {
    graph: DiGraph<(), ()>,
    components: Vec<Vec<FunctionId>>,
    /// For each function, the index of its component.
    component_of: Vec<usize>,
}

impl CallGraph {
    fn of(program: &Program) -> CallGraph {
        let mut graph = DiGraph::new();
        for _ in program.function_ids() {
            graph.add_node(());
        }
        for caller in program.function_ids() {
            for callee in program.callees(caller) {
                graph.add_edge(NodeIndex::new(caller.0), NodeIndex::new(callee.0), ());
            }
        }
        let (mut components, mut component_of) = (Vec::new(), vec![0; graph.node_count()]);
        for members in kosaraju_scc(&graph) {
            for member in &members {
                component_of[member.index()] = components.len();
            }
            components.push(members.iter().map(|it| FunctionId(it.index())).collect());
        }
        CallGraph { graph, components, component_of }
    }

    pub fn callees(&self, caller: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.graph.neighbors(NodeIndex::new(caller.0)).map(|it| FunctionId(it.index()))
    }

    /// One caller may come several times.
    pub fn callers(&self, callee: FunctionId) -> impl Iterator<Item = FunctionId> {
        let callers = self.graph.neighbors_directed(NodeIndex::new(callee.0), Direction::Incoming);
        callers.map(|it| FunctionId(it.index()))
    }

    pub fn component_of(&self, function: FunctionId) -> &[FunctionId] {
        &self.components[self.component_of[function.0]]
    }

    /// The strongly connected components, each after all those that it calls.
    pub fn components(&self) -> &[Vec<FunctionId>] {
        &self.components
    }

    /// Whether it can reach itself, through contracts or function pointers too.
    pub fn is_recursive(&self, function: FunctionId) -> bool {
        self.component_of(function).len() > 1 || self.callees(function).any(|it| it == function)
    }
}

impl Program {
    /// It is built on first use, as an edit that starts no proof has no need of it.
    pub fn call_graph(&self) -> &CallGraph {
        self.call_graph.get_or_init(|| CallGraph::of(self))
    }

    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + Clone + use<> {
        (0..self.declarations.functions.len()).map(FunctionId)
    }

    pub fn definition(&self, function: FunctionId) -> Option<Declaration<'_>> {
        self.declaration(self.declarations.functions[function.0].definition?)
    }

    /// A function's prototypes in the order of the text, and then its definition.
    pub fn declarations_of(&self, function: FunctionId) -> impl Iterator<Item = Declaration<'_>> {
        let function = &self.declarations.functions[function.0];
        let items = function.prototypes.iter().chain(&function.definition);
        items.filter_map(|&item| self.declaration(item))
    }

    /// A function's own code: its body, and then the contracts on each of its declarations.
    pub fn bodies(&self, function: FunctionId) -> impl Iterator<Item = &Body> {
        let contracts = self.declarations_of(function).flat_map(Declaration::contracts);
        let body = self.definition(function).and_then(Declaration::body);
        body.into_iter().chain(contracts.map(|contract| &contract.ir.body))
    }

    /// The definition and the body that a call runs. It is `None` if the function is built in, has
    /// no body, or has a declaration with an error or one that disagrees with another.
    pub fn runnable_body(&self, function: FunctionId) -> Option<(Declaration<'_>, &Body)> {
        let declared = &self.declarations.functions[function.0];
        if declared.is_ambiguous || declared.is_standard || self.layers(function).has_error() {
            return None;
        }
        let definition = self.definition(function)?;
        Some((definition, definition.body()?))
    }

    /// The functions that a body calls by name or takes the address of, each once.
    pub fn functions_named_in(&self, body: &Body) -> impl Iterator<Item = FunctionId> {
        body.references.functions.iter().filter_map(|name| self.declarations.function_id(name))
    }

    /// The call graph's edges from one function. One callee may come several times.
    pub fn callees(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.bodies_run(function, true).into_iter().flat_map(|body| self.functions_named_in(body))
    }

    /// All the code that a call runs before it enters another function: each layer's contracts and
    /// body, and then the contracts of the function types that those call through.
    pub fn bodies_run(&self, function: FunctionId, with_preconditions: bool) -> Vec<&Body> {
        let mut bodies = Vec::new();
        for layer in self.layers(function).iter() {
            let contracts = layer.contracts().map(|contract| contract.ir);
            let run =
                contracts.filter(|it| with_preconditions || it.kind != ContractKind::Requires);
            bodies.extend(run.map(|contract| &contract.body).chain(layer.body()));
        }
        let (mut seen, mut done) = (FxHashSet::default(), 0);
        while let Some(&body) = bodies.get(done) {
            let new = body.references.function_types.iter().filter(|&name| seen.insert(name));
            bodies
                .extend(new.filter_map(|it| self.function_type(it)).flat_map(Declaration::bodies));
            done += 1;
        }
        bodies
    }

    /// `root`, and then all the functions that it can reach but the built-in ones, nearest first.
    pub fn reachable_from(&self, root: FunctionId) -> Vec<FunctionId> {
        self.reachable(root, true)
    }

    /// The same, for a run that starts once the preconditions of `root` have held.
    pub fn reachable_after_preconditions(&self, root: FunctionId) -> Vec<FunctionId> {
        self.reachable(root, false)
    }

    fn reachable(&self, root: FunctionId, with_root_preconditions: bool) -> Vec<FunctionId> {
        let mut found = breadth_first([root], usize::MAX, |caller| {
            let bodies = self.bodies_run(caller, with_root_preconditions || caller != root);
            bodies.into_iter().flat_map(|body| self.functions_named_in(body))
        });
        // A built-in function can lead on, as the program may declare it again with contracts.
        found.retain(|&it| it == root || !self.declarations.functions[it.0].is_standard);
        found
    }

    /// The types that the program casts to or from `void*`, which are all that a `void*` can hold.
    pub fn tags(&self) -> BTreeSet<&Type> {
        let steps = self.all_declarations().flat_map(Declaration::bodies).flat_map(Body::steps);
        let tags = steps.filter_map(|step| match &step.kind {
            StepKind::Tag { tag, .. }
            | StepKind::Untag { tag, .. }
            | StepKind::HasTag { tag, .. } => Some(tag),
            _ => None,
        });
        tags.collect()
    }

    /// Whether a call can write memory that its arguments do not reach. Only `<args>` allows that: it
    /// keeps the pointers that any code has given it, and `args_parse` writes through them.
    pub fn has_hidden_roots(&self) -> bool {
        self.declarations.libraries.contains_key("args")
    }
}

/// `roots` and all that `edges` leads to, nearest first. It expands no more once it has `enough`.
pub fn breadth_first<Edges: IntoIterator<Item = FunctionId>>(
    roots: impl IntoIterator<Item = FunctionId>,
    enough: usize,
    edges: impl Fn(FunctionId) -> Edges,
) -> Vec<FunctionId> {
    let mut seen = FxHashSet::default();
    let mut found: Vec<FunctionId> = roots.into_iter().filter(|&it| seen.insert(it)).collect();
    let mut done = 0;
    while let Some(&function) = found.get(done).filter(|_| found.len() < enough) {
        found.extend(edges(function).into_iter().filter(|&it| seen.insert(it)));
        done += 1;
    }
    found
}
