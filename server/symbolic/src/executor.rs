//! The executor of one function, and its budget. The other modules add to its methods.

use std::rc::Rc;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::ir::{BlockId, Body, Operand};
use heapsight_c0::{
    DeclaredContract, FunctionId, Goal, Obligation, ObligationKind, Program, Span, Type,
};
use heapsight_summary::Summaries;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::blame::ContractProgress;
use crate::flow::{Context, Mode};
use crate::footprint::Footprints;
use crate::frames::CalleeFrames;
use crate::ground::Memo;
use crate::interfaces::TypeInvariant;
use crate::lemmas::Lemma;
use crate::loop_facts::{Countermodel, LoopFacts};
use crate::loops::LoopEffects;
use crate::obstacle::{Alarm, Obstacle};
use crate::path_condition::Atom;
use crate::reachability::{Arrivals, Destination, returning_through};
use crate::recursion::RecursiveCalls;
use crate::separation::Framing;
use crate::state::SymbolicState;
use crate::terms::{DirectCallee, Numbering, TermId, TermIds, Terms};
use crate::transfer::Hypothesis;
use crate::walks::Walk;
use crate::{Status, SymbolicEngine};

/// The steps for one value check, on all its paths together.
const STEPS_FOR_A_VALUE_CHECK: u64 = 6_000;

/// The solver's budget is this many times the executor's, as its steps are shorter.
const SOLVER_STEPS_IN_A_STEP: u64 = 24;

/// Why an execution ends early.
pub(crate) enum Interrupt {
    /// The contract that it was to prove may fail.
    Alarm,
    /// The steps ran out, or the code is nested too deeply.
    OutOfSteps,
}

pub(crate) type Interruptible<T> = Result<T, Interrupt>;

pub(crate) struct Executor<'p> {
    pub(crate) program: &'p Program,
    pub(crate) summaries: &'p Summaries,
    cancel: Cancel,
    /// The function under proof.
    pub(crate) function: FunctionId,
    /// The functions whose return shows that a recursive call of that one has returned.
    pub(crate) recursive: FxHashSet<FunctionId>,
    pub(crate) terms: Terms,
    pub(crate) footprints: Rc<Footprints<'p>>,
    pub(crate) literals: Numbering<Operand>,
    pub(crate) types: Numbering<Type>,
    /// The function's own obligations that some path may fail.
    pub(crate) alarms: FxHashMap<Obligation, Alarm>,
    pub(crate) blame: ContractProgress<'p>,
    pub(crate) arrivals: Arrivals,
    /// The contracts that no path assumes, so as to see which proofs need them.
    pub(crate) skipped: FxHashSet<Obligation>,
    /// The types whose values are taken to be valid.
    pub(crate) type_invariants: Vec<TypeInvariant>,
    pub(crate) framing: Framing,
    /// The hypothesis of the transfer that is being proved.
    pub(crate) hypothesis: Option<Rc<Hypothesis>>,
    pub(crate) walks: Vec<Rc<Walk<'p>>>,
    pub(crate) memo: Memo,
    pub(crate) callee_frames: CalleeFrames,
    /// The effects of each loop by its body and its head, and by whether a contract runs it.
    pub(crate) loop_effects: FxHashMap<(*const Body, BlockId, bool), Rc<LoopEffects>>,
    /// The numbers that are compared, while a loop's transition is being found.
    pub(crate) comparisons: Option<Vec<[TermId; 2]>>,
    /// The facts of each of the function's own loops.
    pub(crate) loops: Vec<LoopFacts>,
    /// Whether the contract that is being checked is in its loop's first iteration.
    pub(crate) is_first_iteration: bool,
    /// The contracts that have failed, each with that flag.
    pub(crate) failed: FxHashSet<(Obligation, bool)>,
    /// Whether one of the function's own obligations is being tried.
    pub(crate) wants_countermodel: bool,
    /// The model of the last state that the solver could not refute.
    pub(crate) countermodel: Option<Countermodel>,
    pub(crate) recursion: RecursiveCalls,
    /// The solver's steps that are left, which `steps` leaves out.
    pub(crate) solver_steps: u64,
    /// Whether each lemma that was tried holds. One under proof is listed as holding.
    pub(crate) lemmas: FxHashMap<(DirectCallee, Lemma), bool>,
    /// The steps spent on lemmas, which `steps` leaves out.
    pub(crate) lemma_steps: u64,
    pub(crate) is_proving_lemma: bool,
    /// Whether the question is if any run gets somewhere, rather than what holds there.
    pub(crate) seeks_vacuity: bool,
    /// The steps that are left for value checks, which `steps` leaves out too.
    pub(crate) steps_for_values: u64,
    /// The steps that each value check has taken.
    value_steps: FxHashMap<Obligation, u64>,
    /// The functions whose bodies are being run for a call.
    pub(crate) inlined: Vec<FunctionId>,
    /// How many bodies and loops are being run inside each other.
    pub(crate) depth: usize,
    pub(crate) steps: u64,
    pub(crate) max_steps: u64,
    /// Past this many steps it trades precision for speed, so as to finish within `max_steps`.
    pub(crate) soft_budget: u64,
}

impl<'p> Executor<'p> {
    pub(crate) fn new(
        engine: &SymbolicEngine<'p>,
        function: FunctionId,
        cancel: &Cancel,
        max_steps: u64,
    ) -> Self {
        Executor {
            program: engine.program,
            summaries: engine.summaries,
            cancel: cancel.clone(),
            function,
            recursive: returning_through(engine.program, function),
            terms: Terms::new(),
            footprints: Rc::clone(&engine.footprints),
            literals: Numbering::default(),
            types: Numbering::default(),
            alarms: FxHashMap::default(),
            blame: ContractProgress::default(),
            arrivals: Arrivals::default(),
            skipped: FxHashSet::default(),
            type_invariants: Vec::new(),
            framing: Framing::default(),
            hypothesis: None,
            walks: Vec::new(),
            memo: Memo::default(),
            callee_frames: CalleeFrames::default(),
            loop_effects: FxHashMap::default(),
            comparisons: None,
            loops: vec![
                LoopFacts::default();
                engine.program.runnable_body(function).map_or(0, |it| it.1.loops.len())
            ],
            is_first_iteration: false,
            failed: FxHashSet::default(),
            wants_countermodel: false,
            countermodel: None,
            recursion: RecursiveCalls::default(),
            solver_steps: max_steps * SOLVER_STEPS_IN_A_STEP,
            lemmas: FxHashMap::default(),
            lemma_steps: 0,
            is_proving_lemma: false,
            seeks_vacuity: false,
            steps_for_values: max_steps,
            value_steps: FxHashMap::default(),
            inlined: Vec::new(),
            depth: 0,
            steps: 0,
            max_steps,
            soft_budget: max_steps / 2,
        }
    }

    /// Runs the function, and gives the status of each of its `goals`.
    pub(crate) fn decide(&mut self, goals: &[Goal]) -> Vec<Status> {
        if self.program.runnable_body(self.function).is_none() {
            return vec![Status::NoBody; goals.len()];
        }
        let ended = self.execute();
        if ended.is_err() {
            self.loops.fill(LoopFacts::unknown());
            self.recursion.ranking = None;
        }
        let status = |Goal { obligation, .. }: &Goal| {
            let broken = obligation.contract.filter(|&id| self.program.contract(id).is_none());
            if let Some(callee) = broken.and_then(|id| self.program.declaration(id.item)) {
                return Status::Alarm(Obstacle::NoBody(callee.syntax.name.name.clone()).into());
            }
            match self.alarms.get(obligation) {
                _ if ended.is_err() => Status::OutOfSteps,
                Some(alarm) => Status::Alarm(alarm.clone()),
                None if obligation.kind == ObligationKind::Query => {
                    Status::Alarm(Obstacle::MayFail.into())
                }
                None => Status::Proved,
            }
        };
        goals.iter().map(status).collect()
    }

    /// Assumes the preconditions that every call checks, runs the body, and checks every
    /// postcondition. The alarms mean something only if this is not interrupted.
    fn execute(&mut self) -> Interruptible<()> {
        let (program, function) = (self.program, self.function);
        let (owner, body) = program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        let (args, mut start) = self.inputs();
        self.start_history(&mut start, &args);
        let reporting = Context { mode: Mode::Report, in_contract: false };
        let heap = Rc::clone(&start.heap);
        let states = self.assume_preconditions(function, start, &args)?;
        for (state, result) in self.run(owner, body, &args, states, reporting)? {
            self.arrivals.note(Destination::Return, &state, Mode::Report);
            let mut args = args.clone();
            args.extend((body.result != Type::Void).then_some(result));
            let mut states = vec![state];
            for contract in program.layers(function).postconditions() {
                states = self.each(states, |this, state| {
                    this.own_contract(state, contract, &args, reporting)
                })?;
            }
        }
        let calls = std::mem::take(&mut self.recursion.own);
        self.recursion.ranking = self.rank_recursion(function, &args, &heap, &calls);
        Ok(())
    }

    /// The states that meet the preconditions which every call checks.
    pub(crate) fn assume_preconditions(
        &mut self,
        function: FunctionId,
        start: SymbolicState,
        args: &[TermId],
    ) -> Interruptible<Vec<SymbolicState>> {
        let mut states = vec![start];
        for contract in self.program.layers_always_checked(function).preconditions() {
            states = self.each(states, |this, state| {
                this.run_contract(state, contract, args, Mode::Assume)
            })?;
        }
        self.each(states, |this, state| Ok(Vec::from_iter(this.unfold_eagerly(state)?)))
    }

    /// Runs `work`, and also gives the pairs of numbers that the code compared meanwhile.
    pub(crate) fn with_comparisons<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<[TermId; 2]>) {
        let outer = self.comparisons.replace(Vec::new());
        let outcome = work(self);
        (outcome, std::mem::replace(&mut self.comparisons, outer).unwrap_or_default())
    }

    /// Runs the proof of one of the function's own obligations, whose failure is worth a model.
    pub(crate) fn attempt_obligation<T>(&mut self, proof: impl FnOnce(&mut Self) -> T) -> T {
        (self.wants_countermodel, self.countermodel) = (true, None);
        let outcome = proof(self);
        self.wants_countermodel = false;
        outcome
    }

    /// Any arguments, and any heap.
    pub(crate) fn inputs(&mut self) -> (TermIds, SymbolicState) {
        let params = self.definition().map_or(&[][..], |it| &it.syntax.params);
        let args = params
            .iter()
            .map(|it| self.terms.unknown_from(Obstacle::Input(Some(it.name.name.clone()))));
        (args.collect(), SymbolicState::new(&mut self.terms))
    }

    /// Whether a path that passes the contract may go on to assume it. `call` is where a
    /// precondition is checked.
    pub(crate) fn may_assume(&self, contract: DeclaredContract<'p>, call: Span) -> bool {
        self.program.is_enforced(contract)
            && !self.skipped.contains(&Obligation::of_contract(contract, call))
    }

    /// Spends no steps on other obligations, by giving each an alarm in advance. The function's own
    /// contracts are still tried, as one with an alarm is run in another way.
    pub(crate) fn ignore_all_but(&mut self, goals: &[Goal]) {
        let wanted = FxHashSet::from_iter(goals.iter().map(|goal| goal.obligation));
        let others = self.program.obligations(self.function).into_iter().filter(|it| {
            !wanted.contains(it) && (it.contract.is_none() || it.kind == ObligationKind::Requires)
        });
        self.alarms.extend(others.map(|it| (it, Alarm::from(Obstacle::MayFail))));
    }

    /// Starts on a new budget, with the lemma that only refutes inputs.
    pub(crate) fn turn_to_vacuity(&mut self, max_steps: u64) {
        (self.steps, self.lemma_steps, self.seeks_vacuity) = (0, 0, true);
        (self.max_steps, self.soft_budget) = (max_steps, max_steps);
        self.solver_steps = max_steps * SOLVER_STEPS_IN_A_STEP / 4;
    }

    /// Tries to prove the atom that a step checks. A value check pays from its own budget, so that
    /// it takes no step from another obligation.
    pub(crate) fn proves_check(
        &mut self,
        state: &SymbolicState,
        atom: Atom,
        obligation: Obligation,
    ) -> Interruptible<bool> {
        if !obligation.kind.is_value_check() {
            return self.attempt_obligation(|it| it.proves(state, atom));
        }
        let spent = self.value_steps.get(&obligation).copied().unwrap_or(0);
        let allowance = STEPS_FOR_A_VALUE_CHECK.saturating_sub(spent).min(self.steps_for_values);
        let (is_proved, steps) =
            self.aside(allowance, |it| it.attempt_obligation(|it| it.proves(state, atom)));
        self.value_steps.insert(obligation, spent + steps);
        self.steps_for_values = self.steps_for_values.saturating_sub(steps);
        self.spend(0).map(|()| is_proved)
    }

    /// Runs `task` on steps that do not count. Gives whether it has succeeded, and the steps it took.
    pub(crate) fn aside(
        &mut self,
        allowance: u64,
        task: impl FnOnce(&mut Self) -> Interruptible<bool>,
    ) -> (bool, u64) {
        let (steps, max_steps) = (self.steps, self.max_steps);
        self.max_steps = steps + allowance;
        let has_succeeded = task(self).unwrap_or(false);
        let taken = self.steps - steps;
        (self.steps, self.max_steps) = (steps, max_steps);
        (has_succeeded, taken)
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Interruptible<()> {
        self.steps += steps as u64;
        let may_go_on = self.steps <= self.max_steps && self.cancel.check().is_ok();
        may_go_on.then_some(()).ok_or(Interrupt::OutOfSteps)
    }

    pub(crate) fn is_past_soft_budget(&self) -> bool {
        self.steps > self.soft_budget
    }
}
