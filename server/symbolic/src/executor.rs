//! The executor of one function, and its budget. The other modules add to its methods.

use std::rc::Rc;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::ir::Operand;
use heapsight_c0::{FunctionId, Obligation, Program, Type};
use heapsight_summary::Summaries;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::SymbolicEngine;
use crate::counted_loops::CountedLoop;
use crate::flow::{Context, Mode};
use crate::footprint::Footprints;
use crate::lemmas::Lemma;
use crate::state::SymbolicState;
use crate::terms::{DirectCallee, Numbering, TermIds, Terms};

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
    pub(crate) terms: Terms,
    pub(crate) footprints: Rc<Footprints<'p>>,
    pub(crate) literals: Numbering<Operand>,
    pub(crate) types: Numbering<Type>,
    /// The function's own obligations that some path may fail.
    pub(crate) alarms: FxHashSet<Obligation>,
    pub(crate) counted: Vec<Rc<CountedLoop<'p>>>,
    /// Whether each lemma that was tried holds. One under proof is listed as holding.
    pub(crate) lemmas: FxHashMap<(DirectCallee, Lemma), bool>,
    /// The steps spent on lemmas, which `steps` leaves out.
    pub(crate) lemma_steps: u64,
    pub(crate) is_in_induction: bool,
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
    pub(crate) fn new(engine: &SymbolicEngine<'p>, cancel: &Cancel, max_steps: u64) -> Self {
        Executor {
            program: engine.program,
            summaries: engine.summaries,
            cancel: cancel.clone(),
            terms: Terms::new(),
            footprints: Rc::clone(&engine.footprints),
            literals: Numbering::default(),
            types: Numbering::default(),
            alarms: FxHashSet::default(),
            counted: Vec::new(),
            lemmas: FxHashMap::default(),
            lemma_steps: 0,
            is_in_induction: false,
            inlined: Vec::new(),
            depth: 0,
            steps: 0,
            max_steps,
            soft_budget: max_steps / 2,
        }
    }

    /// Assumes the preconditions under the first `prototypes`, runs the body, and checks every
    /// postcondition. The alarms mean something only if this is not interrupted.
    pub(crate) fn function(
        &mut self,
        function: FunctionId,
        prototypes: usize,
    ) -> Interruptible<()> {
        let program = self.program;
        let (owner, body) = program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        let args: TermIds = body.params().iter().map(|_| self.terms.unknown()).collect();
        let reporting = Context { mode: Mode::Report, in_contract: false };
        let mut states = vec![SymbolicState::new(&mut self.terms)];
        for contract in program.layers_below(function, prototypes).preconditions() {
            states = self.each(states, |this, state| {
                this.run_contract(state, contract, &args, Mode::Assume)
            })?;
        }
        let states =
            self.each(states, |this, state| Ok(Vec::from_iter(this.unfold_eagerly(state)?)))?;
        for (state, result) in self.run(owner, body, &args, states, reporting)? {
            let mut args = args.clone();
            args.extend((body.result != Type::Void).then_some(result));
            let mut states = vec![state];
            for contract in program.layers(function).postconditions() {
                states = self.each(states, |this, state| {
                    this.own_contract(state, contract, &args, reporting)
                })?;
            }
        }
        Ok(())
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
