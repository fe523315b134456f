//! The course's four questions about a loop: its invariants hold at first, are kept, and give what
//! follows, and it ends.

use heapsight_c0::ir::{Loop, StepKind};
use heapsight_c0::{Declaration, Obligation, ObligationKind, Program, Span};
use heapsight_symbolic::{LoopFacts, Weakness};
use heapsight_witness::{Fault, Repetition};

use super::{Finding, Report};
use crate::{Claim, FunctionProof};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    /// There is a witness.
    No,
    Unknown,
}

pub struct LoopAnswers<'p> {
    /// The whole statement.
    pub at: Span,
    pub condition: Span,
    pub invariants: Vec<Obligation>,
    /// These two are `None` if it has no written invariant.
    pub holds_at_first: Option<Answer>,
    pub is_kept: Option<Answer>,
    /// `None` if nothing is stated after it.
    pub gives_what_follows: Option<Answer>,
    pub ends: Answer,
    /// A state that the invariants allow and that defeats a proof, though no run has failed.
    pub weakness: Option<&'p Weakness>,
    pub facts: &'p LoopFacts,
}

impl Answer {
    /// The name that JSON gives it, which is that of a verdict.
    pub fn as_str(self) -> &'static str {
        match self {
            Answer::Yes => "proved",
            Answer::No => "violated",
            Answer::Unknown => "unknown",
        }
    }

    /// A witness beats a proof whose assumptions it breaks.
    fn of(is_proved: bool, is_refuted: bool) -> Answer {
        match (is_proved, is_refuted) {
            (_, true) => Answer::No,
            (true, false) => Answer::Yes,
            (false, false) => Answer::Unknown,
        }
    }
}

impl Report {
    /// Whether each run from the function ends, with all that it calls.
    pub fn ends(&self, proof: &FunctionProof) -> Answer {
        let mut own = self.findings.iter().filter(|it| it.entry == proof.function);
        Answer::of(proof.termination.unranked.is_none(), own.any(|it| endless_at(it).is_some()))
    }

    pub fn loops<'p>(&self, program: &Program, proof: &'p FunctionProof) -> Vec<LoopAnswers<'p>> {
        let Some((owner, body)) = program.runnable_body(proof.function) else { return Vec::new() };
        let own = Vec::from_iter(proof.claims.iter().filter(|it| it.owner == proof.function));
        let has_failed = own.iter().any(|it| self.breaking(it.obligation).next().is_some());
        let answers = |(repeated, facts): (&Loop, &'p LoopFacts)| {
            let [at, condition] =
                [repeated.range, repeated.condition].map(|it| owner.anchor.span(it));
            let written = invariants(owner, repeated);
            let claims =
                Vec::from_iter(own.iter().copied().filter(|it| written.contains(&it.obligation)));
            let around = body
                .loops
                .iter()
                .filter(|it| *it != repeated && it.range.contains_range(repeated.range));
            let around = Vec::from_iter(around.flat_map(|it| invariants(owner, it)));
            let follows = |claim: &&Claim| match claim.obligation.kind {
                ObligationKind::Ensures => true,
                ObligationKind::Assert | ObligationKind::Invariant => {
                    claim.obligation.at.range.start() >= at.range.end()
                        || around.contains(&claim.obligation)
                }
                _ => false,
            };
            let later = Vec::from_iter(own.iter().copied().filter(follows));
            let [holds_at_first, is_kept] = [(true, facts.holds_at_first), (false, facts.is_kept)]
                .map(|(is_first, is_proved)| self.induction(&claims, is_first, is_proved));
            let mut is_broken = false;
            // A proof is about the runs that get there, and those that break an invariant do not.
            let mut in_turn = |answer: Answer| {
                is_broken |= answer == Answer::No;
                if is_broken && answer == Answer::Yes { Answer::Unknown } else { answer }
            };
            let (holds_at_first, is_kept) =
                (holds_at_first.map(&mut in_turn), is_kept.map(&mut in_turn));
            let is_endless = self.findings.iter().any(|it| endless_at(it) == Some(condition));
            let ends =
                Answer::of(facts.ranking.is_some() || proof.termination.has_ended, is_endless);
            let gives_what_follows = self.all_of(&later);
            let is_open = |weakness: &&Weakness| {
                let answer = if weakness.breaks_invariant { is_kept } else { gives_what_follows };
                !has_failed && answer == Some(Answer::Unknown)
            };
            LoopAnswers {
                at,
                condition,
                invariants: written,
                holds_at_first,
                is_kept,
                weakness: facts.weakness.as_ref().filter(is_open),
                ends: if ends == Answer::No { ends } else { in_turn(ends) },
                gives_what_follows: gives_what_follows.map(in_turn),
                facts,
            }
        };
        body.loops.iter().zip(&proof.termination.loops).map(answers).collect()
    }

    /// The base case or the step of a loop's invariants. Symbolic execution alone tells them apart.
    fn induction(&self, claims: &[&Claim], is_first: bool, is_proved: bool) -> Option<Answer> {
        let mut witnesses = claims.iter().flat_map(|it| self.breaking(it.obligation));
        let is_refuted = witnesses
            .any(|it| (it.counterexample.explanation.iterations.unwrap_or(0) == 0) == is_first);
        let is_proved = is_proved || claims.iter().all(|it| it.is_proved());
        (!claims.is_empty()).then(|| Answer::of(is_proved, is_refuted))
    }

    fn all_of(&self, claims: &[&Claim]) -> Option<Answer> {
        let is_refuted = claims.iter().any(|it| self.breaking(it.obligation).next().is_some());
        (!claims.is_empty()).then(|| Answer::of(claims.iter().all(|it| it.is_proved()), is_refuted))
    }
}

/// Where a run has come back to the same state. A full stack shows only that it is long.
fn endless_at(finding: &Finding) -> Option<Span> {
    match finding.fault() {
        Fault::NeverEnds { at, how } if *how != Repetition::StackOverflow => Some(*at),
        _ => None,
    }
}

fn invariants(owner: Declaration, repeated: &Loop) -> Vec<Obligation> {
    let steps = owner.body().into_iter().flat_map(|body| &body.blocks[repeated.head.index()].steps);
    let contracts = steps.filter_map(|step| match step.kind {
        StepKind::Check { contract, .. } => owner.contract(contract),
        _ => None,
    });
    let obligations = contracts.map(|it| Obligation::of_contract(it, it.condition()));
    obligations.filter(|it| it.kind == ObligationKind::Invariant).collect()
}
