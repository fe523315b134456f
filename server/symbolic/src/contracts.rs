//! Checks one contract as an obligation, and then assumes it.

use heapsight_c0::{DeclaredContract, Obligation, ObligationKind, Span};

use crate::blame::ContractProgress;
use crate::executor::{Executor, Interruptible};
use crate::flow::{Context, Mode};
use crate::footprint::Runnable;
use crate::obstacle::Obstacle;
use crate::path_condition::{Atom, Claims};
use crate::reachability::Destination;
use crate::state::SymbolicState;
use crate::terms::TermId;

const STEPS_FOR_A_CONTRACT: u64 = 12_000;

impl<'p> Executor<'p> {
    /// Runs a contract of the body that is being run. The steps inside it are obligations of that
    /// body too, and need a look of their own only if the contract as a whole is not proved.
    pub(crate) fn own_contract(
        &mut self,
        state: SymbolicState,
        contract: DeclaredContract<'p>,
        args: &[TermId],
        context: Context,
    ) -> Interruptible<Vec<SymbolicState>> {
        let at = contract.condition();
        self.arrivals.note(Destination::Obligation(at), &state, context.mode);
        let mode = match context.mode {
            Mode::Prove => return self.run_contract(state, contract, args, Mode::Prove),
            Mode::Report if !self.check_obligation(&state, contract, args, at)? => Mode::Report,
            _ => Mode::Assume,
        };
        if self.may_assume(contract, at) {
            return self.run_contract(state, contract, args, mode);
        }
        if mode == Mode::Report {
            self.run_contract(state.clone(), contract, args, mode)?;
        }
        Ok(vec![self.pass_over(state, contract)])
    }

    /// The state after a contract that may or may not have run.
    pub(crate) fn pass_over(
        &mut self,
        mut state: SymbolicState,
        contract: DeclaredContract<'p>,
    ) -> SymbolicState {
        let footprint =
            self.footprints.of(Runnable::Contract(contract.owner.item, contract.index), true);
        state.havoc(&mut self.terms, &footprint.writes, Obstacle::MayFail);
        state
    }

    /// Gives whether the contract is proved in this state, and raises an alarm if it is not.
    pub(crate) fn check_obligation(
        &mut self,
        state: &SymbolicState,
        contract: DeclaredContract<'p>,
        args: &[TermId],
        at: Span,
    ) -> Interruptible<bool> {
        let obligation = Obligation::of_contract(contract, at);
        // An invariant is tried once on entry, and once after an iteration.
        let phase =
            (obligation, obligation.kind == ObligationKind::Invariant && self.is_first_iteration);
        if self.failed.contains(&phase)
            || (obligation.kind != ObligationKind::Invariant
                && self.alarms.contains_key(&obligation))
        {
            return Ok(false);
        }
        self.blame = ContractProgress::of(contract);
        let start = SymbolicState { last_test: None, last_decision: None, ..state.clone() };
        let is_proved = self.attempt_obligation(|this| {
            this.attempt(STEPS_FOR_A_CONTRACT * if this.is_framing() { 2 } else { 1 }, |it| {
                for state in it.assume_valid(start, contract, args)? {
                    it.run_contract(state, contract, args, Mode::Prove)?;
                }
                Ok(true)
            })
        })?;
        if !is_proved {
            self.failed.insert(phase);
            self.note_failure(obligation, phase.1);
            self.raise_alarm(obligation, self.explain_contract(state, contract), state);
        }
        self.blame = ContractProgress::default();
        Ok(is_proved)
    }

    /// Runs a contract, and gives the states in which it holds.
    pub(crate) fn run_contract(
        &mut self,
        state: SymbolicState,
        contract: DeclaredContract<'p>,
        args: &[TermId],
        mode: Mode,
    ) -> Interruptible<Vec<SymbolicState>> {
        let (body, context) = (&contract.ir.body, Context { mode, in_contract: true });
        let mut states = Vec::new();
        for (state, result) in self.run(contract.owner, body, args, vec![state], context)? {
            if mode == Mode::Prove && !self.proves(&state, Atom::holds(result))? {
                if self.blame.is_about(body) {
                    self.blame_result(&state, result);
                }
                return Err(self.unproved(&state, Atom::holds(result)));
            }
            states.extend(state.assuming(&mut self.terms, Atom::holds(result)));
        }
        Ok(states)
    }
}
