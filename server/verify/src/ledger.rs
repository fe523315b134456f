//! The state of one function's goals while the schedule runs.

use heapsight_c0::{FunctionId, Goal, Name, Obligation, Program};
use heapsight_shape::{Assumption, Reason, ShapeAnalysis};
use heapsight_symbolic::{Execution, Status};
use heapsight_witness::{SearchResult, Witness};
use rustc_hash::FxHashMap;

use crate::{Claim, Counterexample, Engine, Footing, FunctionProof, Verdict};

pub(crate) struct Ledger<'p> {
    program: &'p Program,
    pub(crate) function: FunctionId,
    /// Each goal, with the engine that has proved it or the latest reason why none has.
    entries: Vec<(Goal, Result<Engine, Reason>)>,
    witnesses: FxHashMap<Obligation, Witness>,
    assumes: Vec<Assumption>,
    states: usize,
    was_searched: bool,
}

impl<'p> Ledger<'p> {
    pub(crate) fn new(program: &'p Program, function: FunctionId, includes_callees: bool) -> Self {
        // This reason stands only if no engine gets as far as the goal.
        let no_body =
            |goal: Goal| Reason::NoBody(program.declarations.functions[goal.owner.0].name.clone());
        let goals = program.goals(function, includes_callees).into_iter();
        Ledger {
            program,
            function,
            entries: goals.map(|goal| (goal, Err(no_body(goal)))).collect(),
            witnesses: FxHashMap::default(),
            assumes: Vec::new(),
            states: 0,
            was_searched: false,
        }
    }

    pub(crate) fn name(&self) -> &'p Name {
        &self.program.declarations.functions[self.function.0].name
    }

    /// The goals that are not proved, those with a witness among them.
    pub(crate) fn open_goals(&self) -> Vec<Goal> {
        self.entries.iter().filter(|(_, outcome)| outcome.is_err()).map(|it| it.0).collect()
    }

    pub(crate) fn proved(&self) -> Vec<Obligation> {
        self.entries
            .iter()
            .filter(|(_, outcome)| outcome.is_ok())
            .map(|it| it.0.obligation)
            .collect()
    }

    pub(crate) fn violated(&self) -> impl Iterator<Item = &Obligation> {
        self.witnesses.keys()
    }

    pub(crate) fn is_violated(&self, obligation: &Obligation) -> bool {
        self.witnesses.contains_key(obligation)
    }

    /// The execution must have been of [`Ledger::open_goals`].
    pub(crate) fn record_execution(&mut self, execution: Execution) {
        tracing::info!(steps = execution.steps, "symbolic execution has ended");
        let open = self.entries.iter_mut().filter(|(_, outcome)| outcome.is_err());
        for ((_, outcome), status) in open.zip(execution.statuses) {
            *outcome = match status {
                Status::Proved => Ok(Engine::Symbolic),
                Status::Alarm => Err(Reason::MayFail),
                Status::OutOfSteps => Err(Reason::Budget),
                Status::NoBody => continue,
            };
        }
    }

    pub(crate) fn record_shapes(&mut self, analysis: &ShapeAnalysis) {
        tracing::info!(steps = analysis.steps(), "shape analysis has ended");
        let mut has_proved = false;
        for (goal, outcome) in self.entries.iter_mut().filter(|(_, outcome)| outcome.is_err()) {
            if let Some(new) = analysis.outcome(&goal.obligation) {
                has_proved |= new.is_ok();
                *outcome = new.map(Engine::Shape);
            }
        }
        if has_proved {
            self.assumes = analysis.assumptions();
        }
        self.states = analysis.states();
    }

    pub(crate) fn record_search(&mut self, found: SearchResult) {
        tracing::info!(
            runs = found.runs,
            steps = found.steps,
            witnesses = found.witnesses.len(),
            "a search has ended"
        );
        self.was_searched = true;
        self.witnesses.extend(found.witnesses);
    }

    pub(crate) fn close(self) -> FunctionProof {
        let name = self.name().clone();
        let Ledger { program, function, entries, mut witnesses, assumes, states, was_searched } =
            self;
        let public = entries.into_iter().filter(|(goal, _)| !program.is_hidden(goal.obligation.at));
        let claims = public.map(|(Goal { obligation, owner }, outcome)| {
            let verdict = match (outcome, witnesses.remove(&obligation)) {
                (Ok(engine), _) => Verdict::Proved(engine),
                (_, Some(witness)) => {
                    Verdict::Violated(Counterexample::new(program, obligation, witness).into())
                }
                (Err(reason), None) => {
                    tracing::info!(?reason, "unknown: {}", obligation.display(program));
                    Verdict::Unknown(reason)
                }
            };
            Claim { obligation, owner, verdict, footing: Footing::Firm }
        });
        FunctionProof {
            function,
            name,
            claims: claims.collect(),
            impossible_precondition: None,
            assumes,
            states,
            was_searched,
        }
    }
}
