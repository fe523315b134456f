//! The crate's entry points: a proof of one function, and a description of its pointers.

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{FunctionId, Goal, Obligation, Program, Type};
use heapsight_summary::Summaries;
use rustc_hash::FxHashMap;

use crate::observed::Shapes;
use crate::options::{DomainKind, ShapeOptions};
use crate::progress::{ObligationStatus, ProofProgress};
use crate::reason::{Assumption, Reason};
use crate::refinement::run_domain;
use crate::slice::opaque::InterfaceInvariants;
use crate::slice::{GhostQuery, ObligationId, Slice};

#[derive(Clone, Debug)]
pub struct Description {
    pub shapes: Shapes,
    pub assumes: Vec<Assumption>,
}

/// Holds what the proofs in one program share, so that none of them has to look at all of it.
pub struct ShapeAnalyzer<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    invariants: InterfaceInvariants,
}

/// One function's proof in progress. Its caller decides which domains run, and in which order. Each
/// run takes for granted what the earlier ones have proved.
pub struct ShapeAnalysis<'a> {
    program: &'a Program,
    function: FunctionId,
    options: &'a ShapeOptions,
    progress: ProofProgress<'a>,
    /// The goals that no further run is to try, with why they are not proved.
    closed: FxHashMap<Obligation, Reason>,
}

impl<'p> ShapeAnalyzer<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> ShapeAnalyzer<'p> {
        ShapeAnalyzer { program, summaries, invariants: InterfaceInvariants::default() }
    }

    /// The code that a proof of `function` runs, reduced to what the domains can follow.
    pub fn slice(&self, function: FunctionId) -> Slice {
        self.slice_with(function, &[])
    }

    /// A function's slice with ghost queries added, whose goals can then be proved.
    pub fn slice_with(&self, function: FunctionId, ghosts: &[GhostQuery]) -> Slice {
        self.build_slice(function, ghosts, false)
    }

    /// Starts on the `open` goals, which belong to `function` or to what it calls. `slice` must be
    /// that function's slice. The `proved` obligations are taken for granted.
    pub fn start<'a>(
        &'a self,
        (function, slice): (FunctionId, &'a Slice),
        open: &[Goal],
        proved: &[Obligation],
        options: &'a ShapeOptions,
    ) -> ShapeAnalysis<'a> {
        let mut progress = ProofProgress::new(self.program, slice, &options.cancel);
        for id in proved.iter().filter_map(|obligation| slice.obligations.get(obligation)) {
            progress.statuses[id.0] = ObligationStatus::ProvedElsewhere;
        }
        let (unseen, mut closed) = (self.unseen(function, slice, open), FxHashMap::default());
        for Goal { obligation, owner } in open {
            if let Some(&reason) = unseen.get(owner) {
                closed.insert(*obligation, reason.clone());
            } else if let Some(id) = slice.obligations.get(obligation) {
                progress.statuses[id.0] = ObligationStatus::Open(Reason::Budget);
            }
        }
        ShapeAnalysis { program: self.program, function, options, progress, closed }
    }

    /// Infers the shapes of a function's pointers. This keeps dead variables, which makes more
    /// states, so verdicts come from a separate analysis.
    pub fn describe(
        &self,
        function: FunctionId,
        domains: &[DomainKind],
        options: &ShapeOptions,
    ) -> Result<Description, Cancelled> {
        let slice = self.build_slice(function, &[], true);
        let options = &ShapeOptions { max_steps: options.max_steps / 4, ..options.clone() };
        let [shapes, values] = [false, true].map(|follows_numbers| {
            let is_wanted = |domain: &&DomainKind| match domain {
                DomainKind::Values => follows_numbers && !slice.numbers.is_empty(),
                _ => !follows_numbers,
            };
            let mut progress = ProofProgress::new(self.program, &slice, &options.cancel);
            for &domain in domains.iter().filter(is_wanted) {
                run_domain(&mut progress, domain, options);
            }
            progress.observed
        });
        let assumes = assumptions(self.program, function, &slice);
        options.cancel.check()?;
        Ok(Description { shapes: Shapes::new(slice, shapes, values), assumes })
    }

    /// The parameters whose types are behind an interface: each one's index, and the predicate that
    /// is assumed of it unless it is NULL.
    pub fn assumed_invariants(&self, function: FunctionId) -> Vec<(usize, FunctionId)> {
        self.invariants.of(self.program, function)
    }

    /// The predicate that is assumed of a value of `ty`, if `client` sees it only through an interface.
    pub fn interface_invariant(&self, client: FunctionId, ty: &Type) -> Option<FunctionId> {
        self.invariants.for_client(self.program, client, ty)
    }

    fn build_slice(&self, function: FunctionId, ghosts: &[GhostQuery], observes: bool) -> Slice {
        let invariants = self.assumed_invariants(function);
        Slice::new(self.program, self.summaries, function, &invariants, ghosts, observes)
    }

    /// The functions that may also run outside the slice, each with the reason. No state covers
    /// those runs, so no goal of such a function can be proved.
    fn unseen<'c>(
        &self,
        function: FunctionId,
        slice: &'c Slice,
        goals: &[Goal],
    ) -> FxHashMap<FunctionId, &'c Reason> {
        let has_others = goals.iter().any(|goal| goal.owner != function);
        let mut unseen = FxHashMap::default();
        for (root, reason) in &slice.unseen {
            let matters =
                has_others || *root == function || self.program.call_graph().is_recursive(function);
            if matters && !unseen.contains_key(root) {
                unseen
                    .extend(self.program.reachable_from(*root).into_iter().map(|it| (it, reason)));
            }
        }
        unseen
    }
}

impl ShapeAnalysis<'_> {
    /// Runs a domain to its fixpoint, unless it could mend nothing that is still open.
    pub fn run(&mut self, domain: DomainKind) {
        run_domain(&mut self.progress, domain, self.options);
    }

    /// The domain that proved an open goal, or why none has. It is `None` for a goal that was not
    /// open, and for one outside the slice, which no run from this function can reach or which lies
    /// behind an error.
    pub fn outcome(&self, obligation: &Obligation) -> Option<Result<DomainKind, Reason>> {
        match self.closed.get(obligation) {
            Some(reason) => Some(Err(reason.clone())),
            None => match &self.progress.statuses[self.id(obligation)?.0] {
                ObligationStatus::Proved { domain, .. } => Some(Ok(*domain)),
                ObligationStatus::Open(reason) => Some(Err(reason.clone())),
                _ => None,
            },
        }
    }

    /// Whether a further run would try to prove the obligation.
    pub fn is_open(&self, obligation: &Obligation) -> bool {
        self.id(obligation)
            .is_some_and(|id| matches!(self.progress.statuses[id.0], ObligationStatus::Open(_)))
    }

    /// Spends no more steps on an open goal, as it is known to be false.
    pub fn abandon(&mut self, obligation: &Obligation) {
        if let Some(id) = self.id(obligation)
            && let ObligationStatus::Open(reason) = &self.progress.statuses[id.0]
        {
            self.closed.insert(*obligation, reason.clone());
            self.progress.statuses[id.0] = ObligationStatus::Refuted;
        }
    }

    /// Lets every state pass a contract, so as to see which proofs need it.
    pub fn skip(&mut self, obligation: &Obligation) {
        if let Some(id) = self.id(obligation) {
            self.progress.statuses[id.0] = ObligationStatus::Skipped;
        }
    }

    /// Whether no state got to the obligation in the run that proved it.
    pub fn is_vacuous(&self, obligation: &Obligation) -> bool {
        self.id(obligation).is_some_and(|id| {
            matches!(
                self.progress.statuses[id.0],
                ObligationStatus::Proved { is_reached: false, .. }
            )
        })
    }

    /// What each proof by a domain takes for granted.
    pub fn assumptions(&self) -> Vec<Assumption> {
        assumptions(self.program, self.function, self.progress.slice)
    }

    /// The most abstract states that any run had at one point.
    pub fn states(&self) -> usize {
        self.progress.states
    }

    /// The steps of all runs so far. A step is one operation on one state.
    pub fn steps(&self) -> u64 {
        self.progress.steps
    }

    fn id(&self, obligation: &Obligation) -> Option<ObligationId> {
        self.progress.slice.obligations.get(obligation).copied()
    }
}

fn assumptions(program: &Program, function: FunctionId, slice: &Slice) -> Vec<Assumption> {
    let function = &program.declarations.functions[function.0];
    let has_past = slice.procedure(slice.entry()).effects.counts_garbage && function.name != "main";
    let all = [
        (Assumption::InputsDoNotOverlap, slice.inputs_can_overlap),
        (Assumption::NoEarlierGarbage, has_past),
        (Assumption::InterfacesAreKept, slice.trusts_interfaces),
    ];
    all.into_iter().filter_map(|(assumption, is_made)| is_made.then_some(assumption)).collect()
}
