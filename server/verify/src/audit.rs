//! Finds the [`Footing`] of each proved contract. It changes no verdict.
//!
//! Every engine assumes a contract once it has checked it, since under `-d` no run gets past a false
//! one. So a proof may *lean* on an earlier contract that is not proved. To see whether it does, the
//! engine that found the proof runs again with those contracts skipped. What fails then leans, and is
//! skipped in the next round too. A proof that there are no steps left to repeat counts as leaning.

use std::cell::OnceCell;

use heapsight_c0::{FunctionId, Goal, Obligation};
use heapsight_shape::{DomainKind, ShapeOptions, Slice};
use heapsight_symbolic::Premises;

use crate::ledger::{PremisesUsed, Reachability};
use crate::run_order::RunOrder;
use crate::{Claim, Engine, Footing, FunctionProof, Options, Verdict, Verifier};

/// How many doubtful contracts are skipped one by one, to find which of them a proof needs.
const MAX_SUSPECTS: usize = 4;

struct Audit<'a, 'p> {
    verifier: &'a Verifier<'p>,
    options: &'a Options,
    premises: &'a PremisesUsed,
    root: FunctionId,
    slice: OnceCell<Slice>,
    steps_left: u64,
}

impl Verifier<'_> {
    pub(crate) fn audit(
        &self,
        proof: &mut FunctionProof,
        reachability: &Reachability,
        premises: &PremisesUsed,
        options: &Options,
    ) {
        let (root, steps_left) = (proof.function, options.max_steps);
        let mut audit =
            Audit { verifier: self, options, premises, root, slice: OnceCell::new(), steps_left };
        for claims in proof.claims.chunk_by_mut(|a, b| a.owner == b.owner) {
            let marks_dead_code = |claim: &Claim| self.program.marks_dead_code(goal(claim));
            for claim in claims.iter_mut().filter(|it| is_proved_and_stated(it)) {
                if reachability.unreached.contains(&claim.obligation) && !marks_dead_code(claim) {
                    claim.footing = Footing::Unreached;
                }
            }
            audit.find_leaning(claims);
            // A run has seen for itself where it gets.
            let is_inferred = |claim: &Claim| engine(claim).is_some_and(|it| it != Engine::Run);
            let order = RunOrder::of(self.program, claims[0].owner);
            let unproved =
                Vec::from_iter(claims.iter().filter(|it| !it.is_proved()).map(|it| it.obligation));
            for claim in claims.iter_mut().filter(|it| is_inferred(it) && marks_dead_code(it)) {
                // The branch may be dead only because a step before it always fails.
                let is_meant = claim.footing == Footing::Firm
                    && !unproved.iter().any(|&it| order.may_precede(it, claim.obligation))
                    && (engine(claim) == Some(Engine::Symbolic) || proof.assumes.is_empty())
                    && reachability.can_end.contains(&claim.owner);
                claim.footing = if is_meant { Footing::DeadBranch } else { Footing::Unreached };
            }
        }
    }
}

impl Audit<'_, '_> {
    /// `claims` are all those of one function.
    fn find_leaning(&mut self, claims: &mut [Claim]) {
        let order = RunOrder::of(self.verifier.program, claims[0].owner);
        let mut fresh =
            Vec::from_iter(claims.iter().filter(|it| !it.is_proved()).map(|it| it.obligation));
        let mut skipped = Vec::new();
        loop {
            // An `assert` statement always runs, and a query is never assumed.
            fresh.retain(|it| {
                it.contract.is_some_and(|id| self.verifier.program.contract(id).is_some())
            });
            let is_exposed = |claim: &&Claim| {
                is_proved_and_stated(claim)
                    && claim.footing == Footing::Firm
                    && fresh.iter().any(|&it| order.may_precede(it, claim.obligation))
            };
            let exposed = Vec::from_iter(claims.iter().filter(is_exposed).map(|it| it.obligation));
            if exposed.is_empty() {
                return;
            }
            let leaning = self.lost_without(claims, &exposed, &[&skipped[..], &fresh].concat());
            let supports = self.supports(claims, &leaning, &skipped, &fresh, &order);
            skipped.extend(fresh);
            for claim in claims.iter_mut() {
                if let Some(index) = leaning.iter().position(|&it| it == claim.obligation) {
                    claim.footing = Footing::LeansOn(supports[index]);
                }
            }
            fresh = leaning;
        }
    }

    /// For each leaning proof, a suspect without which it fails, or else the nearest one before it.
    /// The `skipped` contracts are those of earlier rounds.
    fn supports(
        &mut self,
        claims: &[Claim],
        leaning: &[Obligation],
        skipped: &[Obligation],
        suspects: &[Obligation],
        order: &RunOrder,
    ) -> Vec<Obligation> {
        let mut suspects = suspects.to_vec();
        suspects.retain(|&it| leaning.iter().any(|&later| order.may_precede(it, later)));
        suspects.sort_by_key(|&it| order.position(it));
        let mut needed = vec![None; leaning.len()];
        for &suspect in suspects.iter().take(MAX_SUSPECTS).filter(|_| suspects.len() > 1) {
            if needed.contains(&None) && self.steps_left > 0 {
                let lost = self.lost_without(claims, leaning, &[skipped, &[suspect]].concat());
                for (&later, support) in leaning.iter().zip(&mut needed) {
                    if lost.contains(&later) && order.may_precede(suspect, later) {
                        support.get_or_insert(suspect);
                    }
                }
            }
        }
        let nearest = |later: Obligation| {
            let earlier = suspects.iter().copied().filter(|&it| order.may_precede(it, later));
            let nearest = earlier.max_by_key(|&it| {
                (order.position(it) <= order.position(later), order.position(it))
            });
            nearest.expect("only a proof that follows a suspect is tried again")
        };
        leaning
            .iter()
            .zip(needed)
            .map(|(&later, support)| support.unwrap_or_else(|| nearest(later)))
            .collect()
    }

    /// Those of the `exposed` proofs that their engines cannot repeat with these contracts skipped.
    fn lost_without(
        &mut self,
        claims: &[Claim],
        exposed: &[Obligation],
        skipped: &[Obligation],
    ) -> Vec<Obligation> {
        if self.steps_left == 0 {
            return exposed.to_vec();
        }
        let (Options { max_steps, cancel, .. }, verifier) = (self.options, self.verifier);
        let exposed_in = |wanted: Engine| {
            claims
                .iter()
                .filter(move |it| engine(it) == Some(wanted) && exposed.contains(&it.obligation))
        };
        // A domain takes for granted all that symbolic execution has proved, which may lean too.
        let needs_shapes =
            DomainKind::ALL.iter().any(|&it| exposed_in(Engine::Shape(it)).next().is_some());
        let symbolic = claims.iter().filter(|it| {
            engine(it) == Some(Engine::Symbolic)
                && (needs_shapes || exposed.contains(&it.obligation))
        });
        let (mut kept, steps) = verifier.symbolic.prove_again(
            &Vec::from_iter(symbolic.map(goal)),
            skipped,
            &Premises::default(),
            *max_steps,
            cancel,
        );
        self.steps_left = self.steps_left.saturating_sub(steps);
        for domain in DomainKind::ALL {
            let open = Vec::from_iter(exposed_in(Engine::Shape(domain)).map(goal));
            if open.is_empty() || self.steps_left == 0 {
                continue;
            }
            let slice = self.slice.get_or_init(|| verifier.shapes.slice(self.root));
            let options = ShapeOptions { max_steps: self.steps_left, ..self.options.for_shapes() };
            let mut analysis = verifier.shapes.start((self.root, slice), &open, &kept, &options);
            for obligation in skipped {
                analysis.skip(obligation);
            }
            analysis.run(domain);
            let open = open.iter().map(|it| it.obligation);
            kept.extend(open.filter(|it| matches!(analysis.outcome(it), Some(Ok(_)))));
            self.steps_left = self.steps_left.saturating_sub(analysis.steps());
        }
        for again in [Engine::Structures, Engine::Interfaces] {
            let goals = Vec::from_iter(exposed_in(again).map(goal));
            if let Some(premises) =
                goals.first().and_then(|it| self.premises.get(&(again, it.owner)))
            {
                let (proved, steps) = verifier.symbolic.prove_again(
                    &goals,
                    skipped,
                    premises,
                    self.steps_left,
                    cancel,
                );
                self.steps_left = self.steps_left.saturating_sub(steps);
                kept.extend(proved);
            }
        }
        exposed.iter().copied().filter(|it| !kept.contains(it)).collect()
    }
}

fn is_proved_and_stated(claim: &Claim) -> bool {
    claim.is_proved() && claim.obligation.kind.is_stated()
}

fn engine(claim: &Claim) -> Option<Engine> {
    match claim.verdict {
        Verdict::Proved(engine) => Some(engine),
        _ => None,
    }
}

fn goal(claim: &Claim) -> Goal {
    Goal { obligation: claim.obligation, owner: claim.owner }
}
