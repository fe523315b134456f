//! Explains an alarm: which conjunct is not proved, and what the proof knew too little of.
//!
//! The obstacle is the most telling origin among the terms of the atom that failed. If those are
//! constants, the path itself is in doubt, and the branch that decided it is blamed instead. Nothing
//! here has a say in a verdict.

use heapsight_c0::ir::{BinaryOp, Body, Callee, ContractKind};
use heapsight_c0::{
    Declaration, DeclaredContract, FunctionId, Obligation, ObligationKind, Span, Type,
};
use rustc_hash::FxHashSet;

use crate::executor::{Executor, Interrupt};
use crate::footprint::Runnable;
use crate::obstacle::{Alarm, Obstacle};
use crate::path_condition::Atom;
use crate::state::SymbolicState;
use crate::terms::{CalleeKey, Term, TermId, TermIds, TermKind};

/// How many terms one explanation looks at.
const MAX_TERMS: usize = 64;

/// How far the proof of a contract has got.
#[derive(Default)]
pub(crate) struct ContractProgress<'p> {
    contract: Option<&'p Body>,
    /// The step of the contract's own body that is being run.
    pub(crate) at: Option<Span>,
    /// The terms that this step is about. A reader sees those, and not the code that the step calls.
    pub(crate) subject: TermIds,
    /// The obstacle in the state that failed.
    found: Option<Obstacle>,
}

impl<'p> ContractProgress<'p> {
    pub(crate) fn of(contract: DeclaredContract<'p>) -> ContractProgress<'p> {
        ContractProgress { contract: Some(&contract.ir.body), ..ContractProgress::default() }
    }

    pub(crate) fn is_about(&self, body: &Body) -> bool {
        self.contract.is_some_and(|it| std::ptr::eq(it, body))
    }
}

impl<'p> Executor<'p> {
    /// Notes that the contract under proof may give `false`, where `result` is what it gives.
    pub(crate) fn blame_result(&mut self, state: &SymbolicState, result: TermId) {
        (self.blame.at, self.blame.subject) = match state.last_test {
            Some((at, operands)) if self.terms.number(result).is_some() => {
                (Some(at), operands[..].into())
            }
            _ => (None, [result][..].into()),
        };
    }

    /// Notes that the contract under proof needs an atom which `state` was not found to entail.
    pub(crate) fn unproved(&mut self, state: &SymbolicState, atom: Atom) -> Interrupt {
        if self.is_proving_lemma {
            return Interrupt::Alarm;
        }
        self.log_unproved(state, atom);
        let inner = [self.obstacle(state, &atom.terms()), self.obstacle_of_path(state)];
        let mut inner = inner.into_iter().flatten();
        self.blame.found = match self.obstacle(state, &self.blame.subject) {
            Some(subject) => {
                inner.filter(Obstacle::is_opaque).chain([subject]).max_by_key(Obstacle::rank)
            }
            None => inner.next(),
        };
        Interrupt::Alarm
    }

    /// Notes that the contract under proof makes a call that may fail.
    pub(crate) fn blame_call(&mut self, origin: &Obstacle) {
        if origin.is_opaque() && !self.is_proving_lemma {
            self.blame.found = Some(origin.clone());
        }
    }

    /// Explains why the contract that was last tried, from `state`, is not proved.
    pub(crate) fn explain_contract(
        &self,
        state: &SymbolicState,
        contract: DeclaredContract<'p>,
    ) -> Alarm {
        let ContractProgress { at, subject, found, .. } = &self.blame;
        let whole = contract.condition();
        let obstacle = (found.clone())
            .or_else(|| self.obstacle(state, subject))
            .or_else(|| self.obstacle_of_path(state));
        let obstacle = match obstacle {
            Some(Obstacle::Loop(condition, _)) if self.is_invariant_of(contract, condition) => {
                Obstacle::Iteration
            }
            other => other.unwrap_or(Obstacle::MayFail),
        };
        Alarm { part: contract.owner.conjunct_around(whole, at.unwrap_or(whole)), obstacle }
    }

    /// Explains why a step's own check is not proved.
    pub(crate) fn explain_step(
        &self,
        state: &SymbolicState,
        atom: Atom,
        obligation: Obligation,
    ) -> Alarm {
        let is_assert = obligation.kind == ObligationKind::Assert;
        let test = state.last_test.filter(|&(at, _)| is_assert && obligation.at.contains(at));
        let obstacle = (self.obstacle(state, &atom.terms()))
            .or_else(|| self.obstacle(state, &test?.1))
            .or_else(|| self.obstacle_of_path(state));
        let inner = test.map_or(obligation.at, |(at, _)| at);
        let owner = self.definition().filter(|_| is_assert);
        Alarm {
            part: owner.and_then(|it| it.conjunct_around(obligation.at, inner)),
            obstacle: obstacle.unwrap_or(Obstacle::MayFail),
        }
    }

    /// The origin of what a call gives.
    pub(crate) fn origin_of_call(&self, callee: &Callee) -> Obstacle {
        match callee {
            Callee::Direct(it) => match self.program.declarations.function_id(&it.name) {
                Some(function) => self.origin_of_result(function),
                None => Obstacle::NoBody(it.name.clone()),
            },
            Callee::Builtin(_) => Obstacle::Strings,
            Callee::Pointer { .. } => Obstacle::PointerCall,
        }
    }

    pub(crate) fn definition(&self) -> Option<Declaration<'p>> {
        self.program.definition(self.function)
    }

    fn origin_of_result(&self, id: FunctionId) -> Obstacle {
        let function = &self.program.declarations.functions[id.0];
        let does_io = || self.summaries.function(id).is_some_and(|it| it.summary.effects.does_io);
        let name = function.name.clone();
        match function.library.as_deref().filter(|_| function.is_standard) {
            Some("string") => Obstacle::Strings,
            Some(_) if does_io() => Obstacle::InputOutput(name),
            Some(_) => Obstacle::Library(name),
            None if self.program.runnable_body(id).is_none() => Obstacle::NoBody(name),
            None => Obstacle::Result(name),
        }
    }

    /// An invariant stands between its loop's condition and that loop's first statement.
    fn is_invariant_of(&self, contract: DeclaredContract<'p>, condition: Span) -> bool {
        let Some(body) = contract.owner.body() else { return false };
        let mut around = body.loops.iter().filter(|it| it.range.contains_range(contract.ir.range));
        contract.ir.kind == ContractKind::LoopInvariant
            && around
                .next_back()
                .is_some_and(|it| contract.owner.anchor.span(it.condition) == condition)
    }

    fn obstacle_of_path(&self, state: &SymbolicState) -> Option<Obstacle> {
        self.obstacle(state, &state.last_decision?)
    }

    /// The most telling origin of these terms and their parts.
    fn obstacle(&self, state: &SymbolicState, terms: &[TermId]) -> Option<Obstacle> {
        let (mut pending, mut seen) = (terms.to_vec(), FxHashSet::default());
        let mut origins = Vec::new();
        while let Some(id) = pending.pop().filter(|_| seen.len() < MAX_TERMS) {
            if seen.insert(id) {
                let (origin, parts) = self.origin_and_parts(id);
                origins.extend(origin);
                pending.extend(parts);
                pending.push(state.condition.representative(id));
            }
        }
        origins.into_iter().max_by_key(Obstacle::rank)
    }

    /// What is unknown about a term in itself, and those of its arguments that matter too.
    fn origin_and_parts(&self, id: TermId) -> (Option<Obstacle>, &[TermId]) {
        let Term { op, args, .. } = &self.terms[id];
        match *op {
            TermKind::Constant(_) | TermKind::Object | TermKind::Literal(_) => (None, &[]),
            TermKind::Unknown => (self.terms.origins.get(&id).cloned(), &[]),
            TermKind::Binary(op) => {
                let has_constant = args.iter().any(|&it| self.terms.number(it).is_some());
                let is_linear = has_constant || matches!(op, BinaryOp::Add | BinaryOp::Subtract);
                ((!is_linear).then_some(Obstacle::Arithmetic(op)), args)
            }
            TermKind::Length | TermKind::Size(_) => (None, args),
            TermKind::HasTag(_) => (Some(Obstacle::Tag), args),
            TermKind::Load(field) => (field.is_in_array.then_some(Obstacle::Elements), &args[..2]),
            TermKind::Store => (None, &args[..1]),
            TermKind::Call(callee) | TermKind::Returns(callee) => match callee.key {
                CalleeKey::Direct(callee) => (self.origin_of_folded(callee.0, args), args),
                CalleeKey::Pointer(_) => (Some(Obstacle::PointerCall), &[]),
            },
        }
    }

    /// `key` is the call's arguments, and then the versions of the fields that it reads.
    fn origin_of_folded(&self, id: FunctionId, key: &[TermId]) -> Option<Obstacle> {
        let function = &self.program.declarations.functions[id.0];
        let mut versions = key.iter().skip(function.signature.params.len());
        let footprint = self.footprints.of(Runnable::Function(id), true);
        match self.origin_of_result(id) {
            // What the functions of `<util>` give is known exactly.
            Obstacle::Library(_) if function.library.as_deref() == Some("util") => None,
            Obstacle::Result(name) if versions.any(|&it| self.terms[it].op == TermKind::Store) => {
                Some(Obstacle::AfterWrite(name))
            }
            Obstacle::Result(_) if footprint.reads.iter().any(|it| it.is_in_array) => {
                Some(Obstacle::Elements)
            }
            // A predicate says no more than is known of its arguments.
            Obstacle::Result(_) if function.signature.result == Type::Bool => None,
            other => Some(other),
        }
    }
}
