//! Which functions are entry points, and so answer for every input that meets their preconditions.

use heapsight_c0::ir::{Body, Callee, ContractKind, Step, StepKind};
use heapsight_c0::library::PRINTF;
use heapsight_c0::{FunctionId, Program, Symbol, Type, breadth_first};
use rustc_hash::FxHashSet;

pub struct Roles<'p> {
    program: &'p Program,
    /// The functions that code with an error names. It has no IR, and so no edges in the call graph.
    named_by_broken_code: FxHashSet<FunctionId>,
}

impl<'p> Roles<'p> {
    pub fn of(program: &'p Program) -> Roles<'p> {
        let broken = program.declarations_where(|_, checked| checked.ir.is_none());
        let named = broken.flat_map(|user| {
            user.checked.mentions.iter().filter_map(move |mention| match &mention.symbol {
                Symbol::Function(name) if *name != user.syntax.name.name => {
                    program.declarations.function_id(name)
                }
                _ => None,
            })
        });
        Roles { program, named_by_broken_code: named.collect() }
    }

    /// An entry point is a function that nothing else calls or takes the address of. So is one that has a
    /// precondition and is offered to others: it has a prototype, a caller in another file, or a test.
    pub(crate) fn is_entry_point(&self, function: FunctionId) -> bool {
        let (program, graph) = (self.program, self.program.call_graph());
        let file_of = |it: FunctionId| program.definition(it).map(|it| it.anchor.file);
        let is_offered = || {
            !program.declarations.functions[function.0].prototypes.is_empty()
                || graph
                    .callers(function)
                    .any(|caller| file_of(caller) != file_of(function) || self.has_no_input(caller))
        };
        !self.is_used(function) || (self.has_precondition(function) && is_offered())
    }

    /// Calls from within its own recursion do not count.
    pub(crate) fn is_used(&self, function: FunctionId) -> bool {
        let graph = self.program.call_graph();
        let component = graph.component_of(function);
        component.iter().any(|&member| {
            self.named_by_broken_code.contains(&member)
                || graph.callers(member).any(|it| !component.contains(&it))
        })
    }

    pub(crate) fn has_precondition(&self, function: FunctionId) -> bool {
        self.program
            .declarations_of(function)
            .any(|it| it.contracts_of(ContractKind::Requires).next().is_some())
    }

    /// A function that only prints has no precondition on purpose: it is for looking at broken data.
    pub(crate) fn is_printer(&self, function: FunctionId) -> bool {
        let (program, functions) = (self.program, &self.program.declarations.functions);
        let writes = || {
            program
                .bodies(function)
                .flat_map(Body::steps)
                .any(|it| matches!(it.kind, StepKind::Store { .. }))
        };
        let prints = |step: &Step| match &step.kind {
            StepKind::Call { callee: Callee::Builtin(name), .. } => name == PRINTF,
            StepKind::Call { callee: Callee::Direct(callee), .. } => program
                .declarations
                .function(&callee.name)
                .is_some_and(|it| it.library.as_deref() == Some("conio")),
            _ => false,
        };
        functions[function.0].signature.result == Type::Void
            && !self.has_precondition(function)
            && !writes()
            && program
                .reachable_from(function)
                .into_iter()
                .flat_map(|it| program.bodies(it))
                .flat_map(Body::steps)
                .any(prints)
    }

    pub(crate) fn has_no_input(&self, function: FunctionId) -> bool {
        self.program.declarations.functions[function.0].signature.params.is_empty()
    }

    /// The other functions whose proofs can show a fault in one of `functions`: the nearest entry points
    /// above them, and all above them that have no input.
    pub fn callers_to_prove(&self, functions: &[FunctionId]) -> Vec<FunctionId> {
        let (program, graph) = (self.program, self.program.call_graph());
        let given = FxHashSet::from_iter(functions.iter().copied());
        let above = breadth_first(functions.iter().copied(), usize::MAX, |it| graph.callers(it));
        let near = breadth_first(functions.iter().copied(), usize::MAX, |callee| {
            let goes_on = given.contains(&callee) || !self.is_entry_point(callee);
            graph.callers(callee).filter(move |_| goes_on)
        });
        let entries =
            near.into_iter().filter(|&it| !given.contains(&it) && self.is_entry_point(it));
        let mut found = Vec::from_iter(
            above.into_iter().filter(|&it| !given.contains(&it) && self.has_no_input(it)),
        );
        found.extend(entries.filter(|&it| !self.has_no_input(it)));
        found.retain(|&it| {
            program
                .runnable_body(it)
                .is_some_and(|(owner, _)| !program.is_hidden(owner.name_span()))
        });
        found
    }
}
