//! Symbolic execution with the frame rule, for the contracts that a write or a call has put in doubt.
//!
//! The rule is strongest where variables lead to disjoint trees. The shape domains are asked whether
//! the parameters do so at each call, and whether the pointers that a loop moves do at its head.

use heapsight_c0::ir::{BlockId, Body, Formula, LocalId, ProgramPoint, StepKind, Term};
use heapsight_c0::{FunctionId, Goal, Type};
use heapsight_shape::GhostQuery;
use heapsight_summary::facts::Purity;
use heapsight_symbolic::{Forests, Obstacle, Premises};

use crate::ghosts::ghost;
use crate::ledger::Ledger;
use crate::{Engine, Gap, Options, Verifier};

impl Verifier<'_> {
    pub(crate) fn prove_structures(&self, ledger: &mut Ledger, options: &Options) {
        let is_hopeful = |Goal { obligation, .. }: &Goal| {
            !ledger.is_refuted(obligation)
                && ledger.reason(obligation).is_some_and(|it| framing_may_mend(&it.gap))
        };
        let mut open = ledger.unproved_goals();
        open.retain(|it| options.engines.contains(&Engine::Structures) && is_hopeful(it));
        let batches = open.chunk_by(|a, b| a.owner == b.owner);
        let batches =
            Vec::from_iter(batches.filter(|it| self.has_linked_specification(it[0].owner)));
        if batches.is_empty() {
            return;
        }
        let types = self.shapes.slice(ledger.function).tracked_types();
        let (ghosts, roots): (Vec<_>, Vec<_>) =
            batches.iter().flat_map(|it| self.forest_queries(it[0].owner, &types)).unzip();
        let (holds, assumes) = self.confirm(&ghosts, ledger, options);
        let mut steps_left = options.max_steps;
        for goals in batches {
            let confirmed = ghosts.iter().zip(&roots).zip(&holds);
            let own = confirmed
                .filter(|&((ghost, _), &holds)| holds && ghost.goal.owner == goals[0].owner);
            let roots = Vec::from_iter(own.map(|((ghost, roots), _)| (ghost.block, roots.clone())));
            let assumes = if roots.is_empty() { &[] } else { &assumes[..] };
            let premises = Premises {
                forests: Some(Forests { types: types.clone(), roots }),
                ..Premises::default()
            };
            let (proved, steps) =
                self.symbolic.prove_again(goals, &[], &premises, steps_left, &options.cancel);
            steps_left = steps_left.saturating_sub(steps);
            ledger.record_attempt(Engine::Structures, &proved, assumes, (goals[0].owner, premises));
        }
    }

    /// Whether it leads to a pure function that walks what a pointer leads to.
    fn has_linked_specification(&self, function: FunctionId) -> bool {
        self.program.reachable_from(function).into_iter().any(|it| {
            let is_pure = self.summaries.function(it).is_some_and(|it| it.facts.purity != Purity::Impure);
            let repeats = |body: &Body| !body.loops.is_empty() || self.program.call_graph().is_recursive(it);
            let follows_links = |body: &Body| {
                body.steps().any(|step| matches!(&step.kind, StepKind::Load { place, .. } if place.field.ty() == place.field.owner()))
            };
            is_pure && self.program.runnable_body(it).is_some_and(|(_, body)| repeats(body) && follows_links(body))
        })
    }

    /// The claims that would help a proof of `function`, each with its roots.
    fn forest_queries(
        &self,
        function: FunctionId,
        types: &[Type],
    ) -> Vec<(GhostQuery, Vec<usize>)> {
        let Some((owner, body)) = self.program.runnable_body(function) else { return Vec::new() };
        let entry = ((BlockId::ENTRY, owner.name_span()), Vec::from_iter(0..body.params().len()));
        let heads = body.loops.iter().filter_map(|it| {
            let steps = || body.blocks[it.blocks()].iter().flat_map(|block| &block.steps);
            let may_relink = steps().any(|step| match &step.kind {
                StepKind::Store { place, .. } => place.field.ty().is_reference(),
                _ => false,
            });
            let in_scope = body.in_scope_at(ProgramPoint { block: it.head, step: 0 });
            let moved = in_scope
                .iter()
                .filter(|&local| steps().any(|step| step.kind.target() == Some(local)));
            may_relink.then(|| {
                ((it.head, owner.anchor.span(it.range)), moved.map(LocalId::index).collect())
            })
        });
        let is_loop_at_entry = body.loop_headed_by(BlockId::ENTRY).is_some();
        let query = |(place, mut roots): (_, Vec<usize>)| {
            roots.retain(|&it| types.contains(&body.locals[it].ty));
            Some((ghost(function, place, forest(&roots)?), roots))
        };
        [entry].into_iter().chain(heads).filter(|_| !is_loop_at_entry).filter_map(query).collect()
    }
}

/// The formula that says that the roots lead to disjoint trees. `None` if there are no roots.
fn forest(roots: &[usize]) -> Option<Formula> {
    let term = |local: usize| Term::Local(LocalId(local as u32));
    let claims = roots.iter().enumerate().flat_map(|(nth, &root)| {
        let apart = roots[..nth].iter().map(move |&it| Formula::Disjoint(term(it), term(root)));
        apart.chain([Formula::Tree(term(root))])
    });
    claims.reduce(|all, it| Formula::And(all.into(), it.into()))
}

/// The frame rule tells nothing new of libraries, tags or unseen code.
fn framing_may_mend(gap: &Gap) -> bool {
    use Obstacle::*;
    !matches!(gap, Gap::Term(Library(_) | InputOutput(_) | NoBody(_) | Tag))
}
