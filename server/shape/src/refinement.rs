//! Abstraction refinement: each domain runs at its coarsest first, and again with more precision
//! only for what is left.
//!
//! Every run is sound by itself, so the choices here affect only cost and precision.

use crate::contraction::ContractionDomain;
use crate::numbers::Octagon;
use crate::options::{DomainKind, Embedding, Join, ShapeOptions};
use crate::progress::ProofProgress;
use crate::reason::Reason;
use crate::three_valued::ThreeValuedDomain;
use crate::values::ValuesDomain;
use crate::vocabulary::Fields;

/// The most runs that look for the parent fields.
const MAX_PARENT_FIELD_RUNS: usize = 6;

/// The budget of the partial join after the loose one. It seldom proves more, and on trees it has
/// many states.
const MAX_RETRY_STEPS: u64 = 50_000;

/// The three-valued domain's budget for what an earlier domain has left open in recursive code.
const MAX_RECURSIVE_STEPS: u64 = 5_000;

/// Runs a domain as often as it may help. All those runs share one budget.
pub(crate) fn run_domain(progress: &mut ProofProgress, domain: DomainKind, options: &ShapeOptions) {
    progress.switch_to(domain, options.max_steps);
    if progress.is_over() {
        return;
    }
    match domain {
        DomainKind::Contraction => run_contraction(progress, options.join),
        DomainKind::ThreeValued => run_three_valued(progress, options.embedding),
        DomainKind::Values => run_values(progress, options.widening_depth),
    }
}

/// Finds the parent fields, then retries with remembered comparisons, and then with the partial
/// join.
fn run_contraction(progress: &mut ProofProgress, join: Join) {
    let Some(coarse) = find_parents(progress, join) else { return };
    let (vocabulary, backs) = (&progress.slice.vocabulary, coarse.parent_fields());
    let mut has_joined = coarse.has_joined;
    let remembers_orders = progress.slice.repeats_comparisons;
    if remembers_orders && progress.could_gain_from_precision() {
        let mut domain = ContractionDomain::new(vocabulary, backs, join);
        progress.run(&mut domain, true);
        has_joined = domain.has_joined;
    }
    if join == Join::Loose
        && has_joined
        && progress.could_gain_from_precision()
        && progress.has_alarm_on_links()
    {
        progress.limit_steps(MAX_RETRY_STEPS);
        progress
            .run(&mut ContractionDomain::new(vocabulary, backs, Join::Partial), remembers_orders);
    }
}

/// Runs with one choice of parent fields after another. Returns the domain of the first run whose
/// heaps were all admissible.
fn find_parents<'a>(progress: &mut ProofProgress<'a>, join: Join) -> Option<ContractionDomain<'a>> {
    let mut untried = vec![Fields::NONE];
    for _ in 0..MAX_PARENT_FIELD_RUNS {
        let backs = untried.pop().filter(|_| !progress.is_over())?;
        let mut domain = ContractionDomain::new(&progress.slice.vocabulary, backs, join);
        progress.run(&mut domain, false);
        if !domain.has_met_sharing {
            return Some(domain);
        }
        untried.extend(domain.candidates.iter().rev().map(|&field| backs | Fields::of(field)));
    }
    None
}

/// Runs once, then retries under strict embedding and with remembered comparisons.
fn run_three_valued(progress: &mut ProofProgress, embedding: Embedding) {
    let Some(mut domain) = ThreeValuedDomain::new(&progress.slice.vocabulary, embedding) else {
        return progress.decline(&Reason::TooLarge);
    };
    // This domain cannot follow recursion, and recursive code is mostly on trees, where it has many
    // states.
    if progress.has_had_a_run
        && progress.slice.procedures.iter().any(|procedure| procedure.group.is_some())
    {
        progress.limit_steps(MAX_RECURSIVE_STEPS);
    }
    progress.run(&mut domain, false);
    let remembers_orders = progress.slice.repeats_comparisons;
    if (remembers_orders || embedding == Embedding::Loose) && progress.could_gain_from_precision() {
        domain.embedding = Embedding::Strict;
        progress.run(&mut domain, remembers_orders);
    }
}

/// What is left after one run is tried again with ranges for trees, and with graphs kept apart by
/// repeated comparisons: a join cannot say that two numbers differ.
fn run_values(progress: &mut ProofProgress, depth: usize) {
    let (slice, mut domain) = (progress.slice, ValuesDomain::<Octagon>::new(progress.slice, depth));
    progress.run(&mut domain, false);
    let has_trees = domain.has_search_trees();
    if (has_trees || slice.repeats_comparisons) && progress.could_gain_from_precision() {
        domain.keeps_ranges = true;
        progress.run(&mut domain, true);
    }
}
