//! The state of one function's goals while the schedule runs.

use heapsight_c0::{FunctionId, Goal, Name, Obligation, ObligationKind, Program};
use heapsight_shape::{Assumption, Reason as ShapeReason, ShapeAnalysis};
use heapsight_symbolic::{Execution, Premises, Repetitions, Status};
use heapsight_witness::{ClosedRun, RunEnding, SearchResult, Witness, keep_better};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::verdict::Basis;
use crate::{
    Claim, Counterexample, Engine, Footing, FunctionProof, Gap, Reason, Termination, Verdict,
};

pub(crate) struct Ledger<'p> {
    program: &'p Program,
    pub(crate) function: FunctionId,
    /// Each goal, with the engine that has proved it or the latest reason why none has.
    entries: Vec<(Goal, Result<Engine, Reason>)>,
    pub(crate) includes_callees: bool,
    witnesses: Vec<Witness>,
    /// The stated obligations on the way of a run that has ended, if that is what proves them all.
    reached_by_run: Option<FxHashSet<Obligation>>,
    exhausted_run_steps: Option<u64>,
    /// Its one run has ended, and that may count as a proof.
    pub(crate) has_ended: bool,
    /// What symbolic execution has seen of the function's own loops and recursion.
    pub(crate) repetitions: Option<Repetitions>,
    /// Some input is seen to meet the preconditions.
    pub(crate) has_accepted_input: bool,
    /// A further search would find nothing more.
    pub(crate) is_search_over: bool,
    assumes: Vec<Assumption>,
    states: usize,
    basis: Basis,
    pub(crate) reachability: Reachability,
    pub(crate) premises: PremisesUsed,
}

/// The premises of each second attempt, by its engine and the owner of its goals.
pub(crate) type PremisesUsed = FxHashMap<(Engine, FunctionId), Premises>;

/// What the engines have seen of where runs get.
#[derive(Default)]
pub(crate) struct Reachability {
    pub(crate) unreached: FxHashSet<Obligation>,
    /// The functions in which a live path returns or calls `error`.
    pub(crate) can_end: Vec<FunctionId>,
}

impl<'p> Ledger<'p> {
    pub(crate) fn new(program: &'p Program, function: FunctionId, includes_callees: bool) -> Self {
        // This reason stands only if no engine gets as far as the goal.
        let no_body = |goal: Goal| {
            ShapeReason::NoBody(program.declarations.functions[goal.owner.0].name.clone())
        };
        let goals = program.goals(function, includes_callees).into_iter();
        Ledger {
            program,
            function,
            entries: goals.map(|goal| (goal, Err(no_body(goal).into()))).collect(),
            includes_callees,
            witnesses: Vec::new(),
            reached_by_run: None,
            exhausted_run_steps: None,
            has_ended: false,
            repetitions: None,
            has_accepted_input: false,
            is_search_over: false,
            assumes: Vec::new(),
            states: 0,
            basis: Basis::Engines,
            reachability: Reachability::default(),
            premises: PremisesUsed::default(),
        }
    }

    pub(crate) fn name(&self) -> &'p Name {
        &self.program.declarations.functions[self.function.0].name
    }

    /// The goals that are not proved, those with a witness among them.
    pub(crate) fn unproved_goals(&self) -> Vec<Goal> {
        self.entries.iter().filter(|(_, outcome)| outcome.is_err()).map(|it| it.0).collect()
    }

    pub(crate) fn proved(&self) -> Vec<Obligation> {
        self.entries
            .iter()
            .filter(|(_, outcome)| outcome.is_ok())
            .map(|it| it.0.obligation)
            .collect()
    }

    pub(crate) fn reason(&self, obligation: &Obligation) -> Option<&Reason> {
        self.entries.iter().find(|(goal, _)| goal.obligation == *obligation)?.1.as_ref().err()
    }

    pub(crate) fn violated(&self) -> impl Iterator<Item = &Obligation> {
        self.witnesses.iter().flat_map(|witness| &witness.blame.broken)
    }

    /// Whether it has a witness that leaves no doubt.
    pub(crate) fn is_refuted(&self, obligation: &Obligation) -> bool {
        self.witnesses.iter().any(|it| it.doubt.is_none() && it.blame.broken.contains(obligation))
    }

    /// A run proves what it has settled, or all goals if it ends, if `may_prove`. Only a query is left out if there are callers, as
    /// `no_garbage` speaks of their objects too.
    pub(crate) fn record_run(&mut self, run: ClosedRun, max_steps: u64, may_prove: bool) {
        (self.basis, self.is_search_over) = (Basis::Search, true);
        self.has_accepted_input =
            matches!(run.ending, RunEnding::Ended { .. } | RunEnding::Failed(_));
        let has_caller = self.program.call_graph().callers(self.function).next().is_some();
        let has_ended = matches!(run.ending, RunEnding::Ended { .. });
        for (Goal { obligation, .. }, outcome) in self.entries.iter_mut().filter(|_| may_prove) {
            let is_callers = has_caller && obligation.kind == ObligationKind::Query;
            if (has_ended || run.settled.contains(obligation)) && !is_callers {
                *outcome = Ok(Engine::Run);
            }
        }
        match run.ending {
            RunEnding::Ended { reached } if may_prove => {
                (self.reached_by_run, self.has_ended) = (Some(reached), true);
            }
            RunEnding::Failed(witness) => self.witnesses.push(*witness),
            RunEnding::Unfinished => self.exhausted_run_steps = Some(max_steps),
            RunEnding::Ended { .. } | RunEnding::Inconclusive => {}
        }
    }

    fn footing_by_run(&self, goal: Goal) -> Footing {
        match &self.reached_by_run {
            Some(reached)
                if goal.obligation.kind.is_stated() && !reached.contains(&goal.obligation) =>
            {
                if self.program.marks_dead_code(goal) {
                    Footing::DeadBranch
                } else {
                    Footing::Unreached
                }
            }
            _ => Footing::Firm,
        }
    }

    /// The execution must have been of [`Ledger::unproved_goals`].
    pub(crate) fn record_execution(&mut self, execution: Execution) {
        tracing::info!(steps = execution.steps, "symbolic execution has ended");
        self.reachability.unreached.extend(execution.unreached);
        self.reachability.can_end = execution.can_end;
        let mut repetitions = execution.repetitions.into_iter();
        self.repetitions = repetitions.find(|it| it.0 == self.function).map(|it| it.1);
        let open = self.entries.iter_mut().filter(|(_, outcome)| outcome.is_err());
        for ((_, outcome), status) in open.zip(execution.statuses) {
            *outcome = match status {
                Status::Proved => Ok(Engine::Symbolic),
                Status::Alarm(alarm) => Err(Reason::of_alarm(self.program, alarm)),
                Status::OutOfSteps => Err(ShapeReason::Budget.into()),
                Status::NoBody => continue,
            };
        }
    }

    pub(crate) fn record_shapes(&mut self, analysis: &ShapeAnalysis) {
        tracing::info!(steps = analysis.steps(), "shape analysis has ended");
        let mut has_proved = false;
        for (goal, outcome) in self.entries.iter_mut().filter(|(_, outcome)| outcome.is_err()) {
            match (analysis.outcome(&goal.obligation), outcome) {
                (Some(Ok(domain)), outcome) => {
                    (*outcome, has_proved) = (Ok(Engine::Shape(domain)), true)
                }
                (Some(Err(new)), Err(reason)) => reason.weigh(goal.obligation, new),
                _ => {}
            }
            if analysis.is_vacuous(&goal.obligation) {
                self.reachability.unreached.insert(goal.obligation);
            }
        }
        if has_proved {
            self.assumes = analysis.assumptions();
        }
        self.states = self.states.max(analysis.states());
    }

    /// Records what a second attempt at one function's goals has proved, and from which premises.
    pub(crate) fn record_attempt(
        &mut self,
        engine: Engine,
        proved: &[Obligation],
        assumes: &[Assumption],
        (owner, premises): (FunctionId, Premises),
    ) {
        for (_, outcome) in self.entries.iter_mut().filter(|it| proved.contains(&it.0.obligation)) {
            *outcome = Ok(engine);
        }
        for &assumption in assumes.iter().filter(|_| !proved.is_empty()) {
            if !self.assumes.contains(&assumption) {
                self.assumes.push(assumption);
            }
        }
        self.premises.insert((engine, owner), premises);
    }

    pub(crate) fn record_search(&mut self, found: SearchResult) {
        tracing::info!(
            runs = found.runs,
            steps = found.steps,
            witnesses = found.witnesses.len(),
            "a search has ended"
        );
        self.basis =
            self.basis.max(if found.has_used_calls { Basis::SearchByCalls } else { Basis::Search });
        self.has_accepted_input |= found.has_accepted_input;
        self.is_search_over = found.is_exhausted;
        for witness in found.witnesses {
            keep_better(&mut self.witnesses, witness);
        }
    }

    /// With `are_covered`, the proofs of the contracts that lead to them prove them too.
    pub(crate) fn record_refusals(&mut self, refusals: &[Goal], are_covered: bool) {
        // The search tells which functions are specifications.
        self.basis = self.basis.max(Basis::Search);
        let is_used = |engine: &Engine| self.entries.iter().any(|it| it.1.as_ref() == Ok(engine));
        let costliest = Engine::ALL.into_iter().rfind(is_used).filter(|_| are_covered);
        for (_, outcome) in self.entries.iter_mut().filter(|it| refusals.contains(&it.0)) {
            *outcome = costliest.ok_or(Reason { part: None, gap: Gap::Refusal });
        }
    }

    pub(crate) fn close(self, termination: Termination) -> FunctionProof {
        let (program, violated) = (self.program, FxHashSet::from_iter(self.violated()));
        let public = self.entries.iter().filter(|(goal, _)| !program.is_hidden(goal.obligation.at));
        let claims = public.map(|&(goal @ Goal { obligation, owner }, ref outcome)| {
            let verdict = match outcome {
                // A witness beats a proof whose assumptions it breaks.
                _ if violated.contains(&obligation) => Verdict::Violated,
                Ok(engine) => Verdict::Proved(*engine),
                Err(reason) => {
                    tracing::info!(?reason, "unknown: {}", obligation.display(program));
                    Verdict::Unknown(reason.clone())
                }
            };
            let footing =
                if *outcome == Ok(Engine::Run) { self.footing_by_run(goal) } else { Footing::Firm };
            Claim { obligation, owner, verdict, footing }
        });
        FunctionProof {
            function: self.function,
            name: self.name().clone(),
            claims: claims.collect(),
            impossible_precondition: None,
            termination: termination.into(),
            counterexamples: self
                .witnesses
                .into_iter()
                .map(|it| Counterexample::new(program, it).into())
                .collect(),
            includes_callees: self.includes_callees,
            exhausted_run_steps: self.exhausted_run_steps,
            assumes: self.assumes,
            states: self.states,
            basis: self.basis,
        }
    }
}
