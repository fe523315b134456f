//! Shape analysis by abstract interpretation: one fixpoint engine over three abstract domains.
//!
//! It sees only the IR and the summaries. This crate is part of heapsight and offers no public API:
//! anything in it may change in any release.

mod attempts;
mod bits;
mod code;
mod contraction;
mod domain;
mod driver;
mod numbers;
mod observed;
mod proof;
mod shapes;
#[cfg(test)]
mod tests;
mod three_valued;
mod values;
mod variables;
mod view;
mod vocabulary;

use attempts::Attempts;
pub use code::Code;
use code::ObligationId;
use code::opaque::Invariants;
use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{FunctionId, Goal, Obligation, Program};
use heapsight_summary::Summaries;
pub use observed::Shapes;
pub use proof::{Assumption, Description, DomainKind, Embedding, Join, Options, Reason};
use rustc_hash::FxHashMap;
pub use shapes::{
    Against, Comparison, Count, Fact, Form, Place, Shape, Sketch, SketchNode, Target,
};

/// Holds what the proofs in one program share, so that none of them has to look at all of it.
pub struct Analyzer<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    invariants: Invariants,
}

/// One function's proof in progress. Its caller decides which domains run, and in which order. Each
/// run takes for granted what the earlier ones have proved.
pub struct Analysis<'a> {
    program: &'a Program,
    function: FunctionId,
    options: &'a Options,
    attempts: Attempts<'a>,
    /// The goals that no further run is to try, with why they are not proved.
    closed: FxHashMap<Obligation, Reason>,
}

impl<'p> Analyzer<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Analyzer<'p> {
        Analyzer { program, summaries, invariants: Invariants::default() }
    }

    /// The code that a proof of `function` runs, reduced to what the domains can follow.
    pub fn slice(&self, function: FunctionId) -> Code {
        Code::new(self, function, false)
    }

    /// Starts on the `open` goals, which belong to `function` or to what it calls. `code` must be
    /// that function's slice.
    pub fn start<'a>(
        &'a self,
        (function, code): (FunctionId, &'a Code),
        open: &[Goal],
        proved: &[Obligation],
        options: &'a Options,
    ) -> Analysis<'a> {
        let mut attempts = Attempts::new(code, &options.cancel);
        for id in proved.iter().filter_map(|obligation| code.obligations.get(obligation)) {
            attempts.outcomes[id.0] = Some(Ok(DomainKind::Contraction));
        }
        let (unseen, mut closed) = (self.unseen(function, code, open), FxHashMap::default());
        for Goal { obligation, owner } in open {
            if let Some(&reason) = unseen.get(owner) {
                closed.insert(*obligation, reason.clone());
            } else if let Some(id) = code.obligations.get(obligation) {
                attempts.outcomes[id.0] = Some(Err(Reason::Budget));
            }
        }
        Analysis { program: self.program, function, options, attempts, closed }
    }

    /// The shapes of a function's pointers. Dead variables make more states, so verdicts do not come
    /// from this run.
    pub fn describe(
        &self,
        function: FunctionId,
        domains: &[DomainKind],
        options: &Options,
    ) -> Result<Description, Cancelled> {
        let code = Code::new(self, function, true);
        let options = &Options { max_steps: options.max_steps / 4, ..options.clone() };
        let [shapes, values] = [false, true].map(|follows_numbers| {
            let is_wanted = |domain: &&DomainKind| match domain {
                DomainKind::Values => follows_numbers && !code.numbers.is_empty(),
                _ => !follows_numbers,
            };
            let mut attempts = Attempts::new(&code, &options.cancel);
            for &domain in domains.iter().filter(is_wanted) {
                run_domain(&mut attempts, domain, options);
            }
            attempts.observed
        });
        let assumes = assumptions(self.program, function, &code);
        options.cancel.check()?;
        Ok(Description { shapes: Shapes::new(code, shapes, values), assumes })
    }

    /// For each parameter whose type is behind an interface, its place and the function that holds of
    /// it unless it is NULL.
    pub fn assumed_invariants(&self, function: FunctionId) -> Vec<(usize, FunctionId)> {
        self.invariants.of(self.program, function)
    }

    /// Why a function that owns a goal may run where no domain sees it.
    fn unseen<'c>(
        &self,
        function: FunctionId,
        code: &'c Code,
        goals: &[Goal],
    ) -> FxHashMap<FunctionId, &'c Reason> {
        let has_others = goals.iter().any(|goal| goal.owner != function);
        let mut unseen = FxHashMap::default();
        for (root, reason) in &code.unseen {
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

impl Analysis<'_> {
    /// Runs a domain to its fixpoint, unless it could mend nothing that is still open.
    pub fn run(&mut self, domain: DomainKind) {
        run_domain(&mut self.attempts, domain, self.options);
    }

    /// The domain that proved an open goal, or why none has. It is `None` for a goal outside the
    /// slice, which no run from this function can reach or which lies behind an error.
    pub fn outcome(&self, obligation: &Obligation) -> Option<Result<DomainKind, Reason>> {
        match self.closed.get(obligation) {
            Some(reason) => Some(Err(reason.clone())),
            None => self.attempts.outcomes[self.id(obligation)?.0].clone(),
        }
    }

    /// Whether a further run would try to prove it.
    pub fn is_open(&self, obligation: &Obligation) -> bool {
        self.id(obligation).is_some_and(|id| matches!(self.attempts.outcomes[id.0], Some(Err(_))))
    }

    /// Spends no more steps on an open goal, as it is known to be false.
    pub fn abandon(&mut self, obligation: &Obligation) {
        if let Some(id) = self.id(obligation)
            && let Some(Err(reason)) = self.attempts.outcomes[id.0].take_if(|it| it.is_err())
        {
            self.closed.insert(*obligation, reason);
        }
    }

    /// What each proof by a domain takes for granted.
    pub fn assumptions(&self) -> Vec<Assumption> {
        assumptions(self.program, self.function, self.attempts.code)
    }

    /// The most abstract states that any run had at one point.
    pub fn states(&self) -> usize {
        self.attempts.states
    }

    /// The steps of all runs so far. A step is one operation on one state.
    pub fn steps(&self) -> u64 {
        self.attempts.steps
    }

    fn id(&self, obligation: &Obligation) -> Option<ObligationId> {
        self.attempts.code.obligations.get(obligation).copied()
    }
}

fn run_domain(attempts: &mut Attempts, domain: DomainKind, options: &Options) {
    attempts.turn_to(domain, options.max_steps);
    if attempts.is_over() {
        return;
    }
    match domain {
        DomainKind::Contraction => contraction::prove(attempts, options.join),
        DomainKind::ThreeValued => three_valued::prove(attempts, options.embedding),
        DomainKind::Values => values::prove(attempts, options.widening_depth),
    }
}

fn assumptions(program: &Program, function: FunctionId, code: &Code) -> Vec<Assumption> {
    let function = &program.declarations.functions[function.0];
    let can_overlap =
        code.vocabulary.can_overlap(&program.declarations, &function.signature.params);
    let has_past = code.plan(code.entry()).traits.counts_garbage && function.name != "main";
    let all = [
        (Assumption::InputsDoNotOverlap, can_overlap),
        (Assumption::NoEarlierGarbage, has_past),
        (Assumption::InterfacesAreKept, code.trusts_interfaces),
    ];
    all.into_iter().filter_map(|(assumption, is_made)| is_made.then_some(assumption)).collect()
}
