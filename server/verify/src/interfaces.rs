//! A library's value stays valid in a client's hands, which has no way to say so.
//!
//! That is the usual argument from encapsulation. Only the library's functions change what its invariant
//! reads, and each of them checks the invariant of the values that it was given. It is still an
//! assumption: the inputs must be valid, and two values must share no part.

use heapsight_c0::ir::{
    BinaryOp, Body, Callee, ContractKind, Exit, Field, LocalId, Operand, StepKind,
};
use heapsight_c0::{FunctionId, Goal, Name, Program, Type, breadth_first};
use heapsight_symbolic::{Premises, TypeInvariant};
use rustc_hash::FxHashSet;

use crate::ledger::Ledger;
use crate::{Assumption, Engine, Options, Verifier};

impl Verifier<'_> {
    pub(crate) fn prove_with_interfaces(&self, ledger: &mut Ledger, options: &Options) {
        let mut open = ledger.unproved_goals();
        open.retain(|it| it.obligation.contract.is_some() && !ledger.is_refuted(&it.obligation));
        if open.is_empty() || !options.engines.contains(&Engine::Interfaces) {
            return;
        }
        let kept_by_root = self.kept_invariants(ledger.function);
        let mut steps_left = options.max_steps;
        for goals in open.chunk_by(|a: &Goal, b: &Goal| a.owner == b.owner) {
            let mut invariants = self.kept_invariants(goals[0].owner);
            // A callee's inputs are valid only if the function under proof cannot have spoilt them.
            invariants.retain(|it| kept_by_root.contains(it));
            if !invariants.is_empty() {
                let premises = Premises { invariants, forests: None };
                let (proved, steps) =
                    self.symbolic.prove_again(goals, &[], &premises, steps_left, &options.cancel);
                steps_left = steps_left.saturating_sub(steps);
                ledger.record_attempt(
                    Engine::Interfaces,
                    &proved,
                    &[Assumption::ValuesStayValid],
                    (goals[0].owner, premises),
                );
            }
        }
    }

    /// The invariants of the types that `client` uses, and that nothing which it runs can break unseen.
    pub(crate) fn kept_invariants(&self, client: FunctionId) -> Vec<TypeInvariant> {
        let program = self.program;
        let mut seen = FxHashSet::default();
        let types = program.bodies(client).flat_map(|body| &body.locals).map(|it| &it.ty);
        let invariant =
            |ty: &Type| Some((ty.clone(), self.shapes.interface_invariant(client, ty)?));
        let all = Vec::from_iter(types.filter(|&it| seen.insert(it)).filter_map(invariant));
        if all.is_empty() {
            return all;
        }
        let is_open = |it: &FunctionId| !checks_its_values(program, *it, &all);
        let open = breadth_first([client], usize::MAX, |it| may_call(program, it).filter(is_open));
        all.iter()
            .filter(|it| open.iter().all(|&function| leaves_alone(program, function, it)))
            .cloned()
            .collect()
    }
}

/// A pointer may lead to any function of the program that fits. One from outside it is another client.
fn may_call(program: &Program, caller: FunctionId) -> impl Iterator<Item = FunctionId> {
    let declarations = &program.declarations;
    let types =
        program.bodies_run(caller, true).into_iter().flat_map(|it| &it.references.function_types);
    let signatures = types.filter_map(|it| declarations.typedef(it)?.signature.as_ref());
    let targets = signatures.flat_map(move |signature| {
        program
            .function_ids()
            .filter(move |it| declarations.functions[it.0].signature == *signature)
    });
    program.callees(caller).chain(targets)
}

/// Whether it takes or gives such values, promises the invariant of each, and takes no other part of one.
fn checks_its_values(
    program: &Program,
    function: FunctionId,
    invariants: &[TypeInvariant],
) -> bool {
    let signature = &program.declarations.functions[function.0].signature;
    let Some((definition, _)) = program.runnable_body(function) else { return false };
    let promises = |position: usize, predicate: FunctionId| {
        let mut contracts =
            definition.contracts_of(ContractKind::Ensures).filter(|&it| program.is_enforced(it));
        let name = &program.declarations.functions[predicate.0].name;
        contracts.any(|it| entails(&it.ir.body, name, LocalId(position as u32)))
    };
    let is_a_part = |ty: &Type| {
        invariants.iter().any(|it| fields_read(program, it.1).any(|it| it.owner() == ty))
    };
    let mut has_value = false;
    let are_checked =
        signature.params.iter().chain([&signature.result]).enumerate().all(|(position, ty)| {
            let invariant = invariants.iter().find(|it| it.0 == *ty);
            has_value |= invariant.is_some();
            invariant.map_or_else(|| !is_a_part(ty), |it| promises(position, it.1))
        });
    has_value && are_checked
}

/// Whether a contract can hold only if `value` is NULL or meets `predicate`. It runs the contract on a
/// value that does neither, with the locals that are surely false.
fn entails(contract: &Body, predicate: &Name, value: LocalId) -> bool {
    let mut starts: Vec<Option<FxHashSet<LocalId>>> = vec![None; contract.blocks.len()];
    starts[0] = Some(FxHashSet::default());
    let is_false = |known: &FxHashSet<LocalId>, operand: &Operand| match operand {
        Operand::Local(local) => known.contains(local),
        constant => *constant == Operand::Bool(false),
    };
    for (index, block) in contract.blocks.iter().enumerate() {
        let Some(mut known) = starts[index].take() else { continue };
        for step in &block.steps {
            let gives_false = match &step.kind {
                StepKind::Copy { value, .. } => is_false(&known, value),
                StepKind::Call { callee: Callee::Direct(callee), args, .. } => {
                    callee.name == *predicate && args[..] == [Operand::Local(value)]
                }
                _ => false,
            };
            match step.kind.target() {
                Some(target) if gives_false => _ = known.insert(target),
                Some(target) => _ = known.remove(&target),
                None => {}
            }
        }
        let untaken = match &block.exit {
            Exit::Return { value, .. }
                if !value.as_ref().is_some_and(|it| is_false(&known, it)) =>
            {
                return false;
            }
            Exit::Branch { op, left, right, then, otherwise, .. } => {
                let are_equal = match right {
                    Operand::Null if *left == Operand::Local(value) => Some(false),
                    Operand::Bool(truth) if is_false(&known, left) => Some(!truth),
                    _ => None,
                };
                are_equal.map(|it| if it == (*op == BinaryOp::Equal) { *otherwise } else { *then })
            }
            _ => None,
        };
        for next in block.exit.successors().filter(|&it| Some(it) != untaken) {
            starts[next.index()]
                .get_or_insert_with(|| known.clone())
                .retain(|it| known.contains(it));
        }
    }
    true
}

/// Whether the function's own code makes no value of the type, and writes nothing that its invariant reads.
fn leaves_alone(program: &Program, function: FunctionId, (ty, predicate): &TypeInvariant) -> bool {
    let is_standard = program.declarations.functions[function.0].is_standard;
    let reads_anything =
        code_of(program, *predicate).any(|it| !it.references.function_types.is_empty());
    let read = FxHashSet::from_iter(fields_read(program, *predicate));
    let bodies = program.bodies_run(function, true);
    (is_standard || program.runnable_body(function).is_some())
        && bodies.iter().flat_map(|it| it.steps()).all(|step| match &step.kind {
            StepKind::Store { place, .. } => !reads_anything && !read.contains(&place.field),
            StepKind::Alloc { ty: made, .. } => made != ty && Some(made) != ty.target(),
            _ => true,
        })
}

fn code_of(program: &Program, function: FunctionId) -> impl Iterator<Item = &Body> {
    program.reachable_from(function).into_iter().flat_map(|it| program.bodies_run(it, true))
}

fn fields_read(program: &Program, predicate: FunctionId) -> impl Iterator<Item = &Field> {
    code_of(program, predicate).flat_map(Body::steps).filter_map(|step| match &step.kind {
        StepKind::Load { place, .. } => Some(&place.field),
        _ => None,
    })
}
