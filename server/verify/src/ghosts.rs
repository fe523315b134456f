//! Has the shape domains decide claims about the heap on behalf of symbolic execution.

use heapsight_c0::ir::{BlockId, Formula};
use heapsight_c0::{FunctionId, Goal, Obligation, ObligationKind, Span};
use heapsight_shape::{Assumption, DomainKind, GhostQuery, ShapeOptions};

use crate::ledger::Ledger;
use crate::{Options, Verifier};

/// Each domain's budget for one batch of claims.
const MAX_STEPS: u64 = 40_000;

/// A claim about the start of a block. `at` must tell it from the others in its batch.
pub(crate) fn ghost(
    owner: FunctionId,
    (block, at): (BlockId, Span),
    formula: Formula,
) -> GhostQuery {
    let obligation = Obligation { kind: ObligationKind::Query, at, contract: None };
    GhostQuery { goal: Goal { obligation, owner }, block, formula }
}

impl Verifier<'_> {
    /// Whether each claim holds in all runs from the function under proof, and what that assumes.
    pub(crate) fn confirm(
        &self,
        ghosts: &[GhostQuery],
        ledger: &Ledger,
        options: &Options,
    ) -> (Vec<bool>, Vec<Assumption>) {
        let domains = options.domains(&[DomainKind::Contraction, DomainKind::ThreeValued]);
        if ghosts.is_empty() || domains.is_empty() {
            return (vec![false; ghosts.len()], Vec::new());
        }
        let (root, goals) = (ledger.function, Vec::from_iter(ghosts.iter().map(|it| it.goal)));
        let slice = self.shapes.slice_with(root, ghosts);
        let options =
            ShapeOptions { max_steps: options.max_steps.min(MAX_STEPS), ..options.for_shapes() };
        let mut analysis = self.shapes.start((root, &slice), &goals, &ledger.proved(), &options);
        for domain in domains {
            analysis.run(domain);
        }
        let holds = |goal: &Goal| matches!(analysis.outcome(&goal.obligation), Some(Ok(_)));
        let holds = Vec::from_iter(goals.iter().map(holds));
        let assumes = if holds.contains(&true) { analysis.assumptions() } else { Vec::new() };
        (holds, assumes)
    }
}
