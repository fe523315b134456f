//! Which proved contracts get a check mark.
//!
//! "Proved" is about the runs that get there, under the listed assumptions. A student reads a check mark
//! as "this is right". So it is withheld wherever the two may differ.

use heapsight_c0::ir::{Callee, Operand, StepKind};
use heapsight_c0::{FunctionId, Obligation, ObligationKind, Program, Span};

use super::Report;
use crate::run_order::RunOrder;
use crate::{Assumption, Claim, Engine, Footing, FunctionProof, Verdict};

/// A contract, a query, or all the preconditions of one call, all of it proved.
pub struct CheckMark<'p> {
    /// The whole contract, with its keyword and `;`, or the call.
    pub at: Span,
    pub kind: ObligationKind,
    pub claims: Vec<&'p Claim>,
    /// Why it is not shown, if it is not.
    pub withheld: Option<Withheld>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withheld {
    /// Its function has a warning, or runs into one.
    HasWarning,
    /// Some input makes a step inside it crash.
    CanCrash,
    /// A caller passes what the proof assumes that none does.
    AssumptionIsBroken,
    /// It calls this function, whose postcondition some input breaks, and the proof may count on that.
    CalleeBreaksPromise(FunctionId),
    LeansOn(Obligation),
    Unreached,
}

impl Report {
    /// A call has no mark of its own inside another contract, or for a library's preconditions alone.
    pub fn marks<'p>(&self, program: &Program, proof: &'p FunctionProof) -> Vec<CheckMark<'p>> {
        let mut marks: Vec<CheckMark> = Vec::new();
        for claim in proof.claims.iter().filter(|claim| claim.obligation.kind.is_stated()) {
            let (at, kind) = (claim.obligation.extent(program), claim.obligation.kind);
            match marks.last_mut() {
                Some(last) if (last.at, last.kind) == (at, kind) => last.claims.push(claim),
                _ => marks.push(CheckMark { at, kind, claims: vec![claim], withheld: None }),
            }
        }
        let is_in_library = |claim: &&Claim| {
            let owner = claim.obligation.contract.and_then(|id| program.declaration(id.item));
            owner.is_some_and(|it| program.is_in_standard_library(it))
        };
        let contracts = Vec::from_iter(
            marks.iter().filter(|it| it.kind != ObligationKind::Requires).map(|it| it.at),
        );
        marks.retain(|mark| {
            let is_minor = mark.claims.iter().all(is_in_library)
                || contracts.iter().any(|it| it.contains(mark.at));
            mark.claims.iter().all(|claim| claim.is_proved())
                && !(mark.kind == ObligationKind::Requires && is_minor)
        });
        let is_assumption_broken = !marks.is_empty() && self.is_assumption_broken(program, proof);
        for mark in &mut marks {
            mark.withheld = self
                .withheld(proof, mark, is_assumption_broken)
                .or_else(|| self.broken_promise(program, mark));
        }
        marks
    }

    fn withheld(
        &self,
        proof: &FunctionProof,
        mark: &CheckMark,
        is_assumption_broken: bool,
    ) -> Option<Withheld> {
        let mut violated = proof.claims.iter().filter(|it| matches!(it.verdict, Verdict::Violated));
        let assumes = |claim: &&Claim| {
            matches!(
                claim.verdict,
                Verdict::Proved(Engine::Shape(_) | Engine::Structures | Engine::Interfaces)
            )
        };
        let is_broken = |claim: &&Claim| self.breaking(claim.obligation).next().is_some();
        if mark
            .claims
            .iter()
            .any(|claim| is_broken(claim) || (is_assumption_broken && assumes(claim)))
        {
            return Some(Withheld::AssumptionIsBroken);
        }
        if mark.claims.iter().any(|claim| self.troubled.contains(&claim.owner)) {
            return Some(Withheld::HasWarning);
        }
        if violated.any(|claim| mark.at.contains(claim.obligation.at)) {
            return Some(Withheld::CanCrash);
        }
        mark.claims.iter().find_map(|claim| match claim.footing {
            Footing::Firm => None,
            // A branch is not dead in the way that was meant if a run crashes on its way there.
            Footing::DeadBranch => {
                (!proof.counterexamples.is_empty()).then_some(Withheld::Unreached)
            }
            Footing::Unreached => Some(Withheld::Unreached),
            Footing::LeansOn(earlier) => Some(Withheld::LeansOn(earlier)),
        })
    }

    /// A run has checked its callees' postconditions for itself.
    fn broken_promise(&self, program: &Program, mark: &CheckMark) -> Option<Withheld> {
        let mut inferred =
            mark.claims.iter().filter(|it| !matches!(it.verdict, Verdict::Proved(Engine::Run)));
        let owner = inferred.next()?.owner;
        let order = RunOrder::of(program, owner);
        let bodies = program
            .declarations_of(owner)
            .flat_map(|it| it.bodies().map(move |body| (it.anchor, body)));
        let steps = bodies
            .flat_map(|(anchor, body)| body.steps().map(move |it| (anchor.span(*it.range), it)));
        let mut callees = steps.filter_map(|(at, step)| match &step.kind {
            StepKind::Call { callee: Callee::Direct(callee), .. }
                if mark.claims.iter().any(|it| order.may_return_before(at, it.obligation)) =>
            {
                program.declarations.function_id(&callee.name)
            }
            _ => None,
        });
        callees.find(|it| self.promise_breakers.contains(it)).map(Withheld::CalleeBreaksPromise)
    }

    fn is_assumption_broken(&self, program: &Program, proof: &FunctionProof) -> bool {
        let mut proved = proof.claims.iter().filter(|claim| claim.is_proved());
        !proof.assumes.is_empty()
            && (proved.any(|claim| self.breaking(claim.obligation).next().is_some())
                || (proof.assumes.contains(&Assumption::InputsDoNotOverlap)
                    && is_given_one_pointer_twice(program, proof.function)))
    }
}

fn is_given_one_pointer_twice(program: &Program, function: FunctionId) -> bool {
    let declared = &program.declarations.functions[function.0];
    let callers = program.call_graph().callers(function);
    let mut steps = callers.flat_map(|caller| program.bodies(caller)).flat_map(|body| body.steps());
    steps.any(|step| match &step.kind {
        StepKind::Call { callee: Callee::Direct(callee), args, .. }
            if callee.name == declared.name =>
        {
            let mut pairs = args.iter().zip(&declared.signature.params).enumerate();
            pairs.any(|(index, (arg, ty))| {
                ty.is_reference() && matches!(arg, Operand::Local(_)) && args[..index].contains(arg)
            })
        }
        _ => false,
    })
}
