//! A last, small attempt at the indices, lengths, divisions, shifts and casts that are left.
//!
//! The shape domains are kept from these until the other goals are done with. A call that leads to
//! no wanted goal is skipped, so to want these too would cost steps, and with them other proofs.

use heapsight_c0::{Goal, ObligationKind};
use heapsight_shape::{DomainKind, ShapeOptions};
use heapsight_symbolic::Obstacle;

use crate::ledger::Ledger;
use crate::{Engine, Gap, Options, Verifier};

/// The budget, once symbolic execution has had its turn.
const MAX_STEPS: u64 = 10_000;

impl Verifier<'_> {
    pub(crate) fn prove_value_checks(&self, ledger: &mut Ledger, options: &Options) {
        let is_hopeful = |Goal { obligation, .. }: &Goal| {
            obligation.kind.is_value_check()
                && obligation.kind != ObligationKind::Cast
                && !ledger.is_refuted(obligation)
                && ledger.reason(obligation).is_some_and(|it| octagons_may_mend(&it.gap))
        };
        let open = Vec::from_iter(ledger.unproved_goals().into_iter().filter(is_hopeful));
        // Only the last domain follows numbers, but any that runs alone can decide constants.
        let Some(domain) = options.domains(&DomainKind::ALL).pop().filter(|_| !open.is_empty())
        else {
            return;
        };
        let max_steps = match options.engines.contains(&Engine::Symbolic) {
            true => options.max_steps.min(MAX_STEPS),
            false => options.max_steps,
        };
        let (slice, options) = (
            self.shapes.slice(ledger.function),
            ShapeOptions { max_steps, ..options.for_shapes() },
        );
        let mut analysis =
            self.shapes.start((ledger.function, &slice), &open, &ledger.proved(), &options);
        analysis.run(domain);
        ledger.record_shapes(&analysis);
    }
}

/// No domain knows more than symbolic execution of elements, strings, libraries or unseen code.
fn octagons_may_mend(gap: &Gap) -> bool {
    use Obstacle::*;
    matches!(
        gap,
        Gap::Limit(_)
            | Gap::Term(
                MayFail
                    | Input(_)
                    | Join
                    | Loop(..)
                    | Result(_)
                    | Writes(_)
                    | AfterWrite(_)
                    | Arithmetic(_)
            )
    )
}
