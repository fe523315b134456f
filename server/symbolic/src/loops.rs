//! Loops, by k-induction with inferred invariants.
//!
//! The base case runs the first two iterations as they are. The step case havocs all that the loop
//! may write, runs one iteration in which every check is assumed, and then one in which they are
//! checked. So a written `//@loop_invariant` needs no special rule, and an exit knows what the
//! iteration before it did.
//!
//! The step case also assumes *candidate invariants* that nobody wrote: that a pointer stays
//! non-NULL, or that an `int` stays on one side of its start. As in Houdini, those that an iteration
//! does not preserve are dropped, until the rest preserve each other.
//!
//! This is sound because any third or later iteration follows one that started in a state covered by
//! the havocked one, and that passed all its checks.

use std::collections::BTreeSet;

use heapsight_c0::ir::{Loop, StepKind};
use heapsight_c0::{Name, Type};

use crate::counted_loops::LoopEntry;
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Frame, Jumps, Mode, Path};
use crate::footprint::{Footprint, Runnable};
use crate::obstacle::Obstacle;
use crate::path_condition::Atom;
use crate::terms::{FieldKey, TermId};

/// Inside this many loops, a loop gets no induction: it is run once, from a havocked state.
const MAX_NESTING: usize = 3;
const MAX_CANDIDATES: usize = 16;

/// A candidate invariant about one local.
#[derive(Clone, Copy)]
enum Candidate {
    NotNull,
    AtLeast(TermId),
    AtMost(TermId),
}

impl Candidate {
    fn of(self, value: TermId) -> Atom {
        match self {
            Candidate::NotNull => Atom::not_null(value),
            Candidate::AtLeast(start) => Atom::DifferenceAtMost(start, value, 0),
            Candidate::AtMost(start) => Atom::DifferenceAtMost(value, start, 0),
        }
    }
}

/// All that an iteration may assign, read and write.
#[derive(Default)]
pub(crate) struct LoopEffects {
    pub(crate) locals: BTreeSet<usize>,
    pub(crate) footprint: Footprint,
}

impl<'p> Executor<'p> {
    pub(crate) fn run_loop(
        &mut self,
        outer: Frame<'p>,
        repeated: Loop,
        entering: Vec<Path>,
    ) -> Interruptible<Jumps> {
        let frame = Frame { nesting: outer.nesting + 1, ..outer };
        let mut exits = Jumps::new();
        let mut iteration = |executor: &mut Self, paths: Vec<Path>| {
            let mut jumps = executor.sweep(frame, repeated.blocks().into_inner(), paths)?;
            let back = jumps.remove(&repeated.head.index()).unwrap_or_default();
            for (to, paths) in jumps {
                exits.entry(to).or_default().extend(paths);
            }
            Ok(back)
        };
        let Context { mode, in_contract } = frame.context;
        // In an assumed contract the outer loop tells most, and inner ones would use up its steps.
        let max_nesting = if in_contract && mode == Mode::Assume { 1 } else { MAX_NESTING };
        if self.is_past_soft_budget() || outer.nesting >= max_nesting {
            if mode == Mode::Prove {
                return Err(Interrupt::Alarm);
            }
            let changes = self.changes(frame, repeated)?;
            let any = entering
                .into_iter()
                .map(|path| self.havoc(frame, repeated, path, &changes))
                .collect();
            iteration(self, any)?;
        } else {
            let start = LoopEntry::of(&entering);
            let mut second = iteration(self, entering)?;
            if second.is_empty() {
                return Ok(exits);
            }
            let changes = self.changes(frame, repeated)?;
            let counted =
                start.and_then(|it| self.count(frame, repeated, it, &changes, &mut second));
            if !iteration(self, second.clone())?.is_empty() {
                let later = self.later_iterations(frame, repeated, &changes, counted, second)?;
                iteration(self, later)?;
            }
        }
        Ok(exits)
    }

    /// The step case. Gives paths that cover the start of each iteration after the second, which
    /// starts from `second`.
    fn later_iterations(
        &mut self,
        frame: Frame<'p>,
        repeated: Loop,
        changes: &LoopEffects,
        counted: Option<usize>,
        second: Vec<Path>,
    ) -> Interruptible<Vec<Path>> {
        // The assumed iteration would fold calls that are not inside the one that the induction is about.
        if self.is_proving_lemma && frame.context.mode == Mode::Prove {
            return Err(Interrupt::Alarm);
        }
        let Some((first, others)) = second.split_first() else { return Ok(second) };
        let start = others.iter().try_fold(first.clone(), |all, path| self.join(&all, path))?;
        let mut candidates = self.candidates(frame, changes, &start, &second)?;
        let assuming = Frame { context: Context { mode: Mode::Assume, ..frame.context }, ..frame };
        loop {
            let mut any = self.havoc(frame, repeated, start.clone(), changes);
            for &(local, candidate) in &candidates {
                any.state.condition.assume(&mut self.terms, candidate.of(any.locals[local]));
            }
            let before = any.locals.clone();
            let mut back = self
                .sweep(assuming, repeated.blocks().into_inner(), vec![any])?
                .remove(&repeated.head.index())
                .unwrap_or_default();
            let kept = self.valid_on(&candidates, &back)?;
            if kept.len() == candidates.len() {
                let must_end = frame.context.mode == Mode::Prove;
                if must_end && !self.ends(frame, changes, &before, &back) {
                    return Err(Interrupt::Alarm);
                }
                if let Some(counted) = counted {
                    self.note_later_iteration(counted, &before, &mut back);
                }
                return Ok(back);
            }
            candidates = kept;
        }
    }

    /// Guesses invariants from the types of the locals, and keeps those that hold in `second`.
    fn candidates(
        &mut self,
        frame: Frame<'p>,
        changes: &LoopEffects,
        start: &Path,
        second: &[Path],
    ) -> Interruptible<Vec<(usize, Candidate)>> {
        let mut candidates = Vec::new();
        for &index in changes.locals.iter().filter(|&&it| frame.body.locals[it].name.is_some()) {
            let value = start.locals[index];
            match frame.body.locals[index].ty {
                Type::Pointer(_) if value != TermId::ZERO => {
                    candidates.push((index, Candidate::NotNull))
                }
                Type::Int if second.iter().all(|path| path.locals[index] == value) => {
                    candidates.extend(
                        [Candidate::AtLeast(value), Candidate::AtMost(value)].map(|it| (index, it)),
                    );
                }
                Type::Int => candidates.push((index, Candidate::AtLeast(TermId::ZERO))),
                _ => {}
            }
        }
        candidates.truncate(MAX_CANDIDATES);
        self.valid_on(&candidates, second)
    }

    /// The candidates that every path entails.
    fn valid_on(
        &mut self,
        candidates: &[(usize, Candidate)],
        paths: &[Path],
    ) -> Interruptible<Vec<(usize, Candidate)>> {
        self.spend(candidates.len() * paths.len())?;
        let holds = |&(local, candidate): &(usize, Candidate)| {
            paths.iter().all(|path| {
                path.state.condition.entails(&self.terms, candidate.of(path.locals[local]))
            })
        };
        Ok(candidates.iter().copied().filter(holds).collect())
    }

    /// Whether some `int` is a ranking function: it moves the same way in every iteration, without
    /// wrapping, which it cannot do for ever.
    fn ends(&self, frame: Frame, changes: &LoopEffects, before: &[TermId], after: &[Path]) -> bool {
        let mut numbers =
            changes.locals.iter().filter(|&&it| frame.body.locals[it].ty == Type::Int);
        after.is_empty()
            || numbers.any(|&local| {
                let rises =
                    |path: &Path| Atom::DifferenceAtMost(before[local], path.locals[local], -1);
                let falls =
                    |path: &Path| Atom::DifferenceAtMost(path.locals[local], before[local], -1);
                after.iter().all(|path| path.state.condition.entails(&self.terms, rises(path)))
                    || after
                        .iter()
                        .all(|path| path.state.condition.entails(&self.terms, falls(path)))
            })
    }

    fn havoc(
        &mut self,
        frame: Frame,
        repeated: Loop,
        mut path: Path,
        changes: &LoopEffects,
    ) -> Path {
        let Frame { owner, body, .. } = frame;
        // A callee's loop is no concern of its caller's author.
        let is_own = self.definition().is_some_and(|it| it.item == owner.item);
        let origin = |variable: Option<Name>| match is_own {
            true => Obstacle::Loop(owner.anchor.span(repeated.condition), variable),
            false => Obstacle::Result(owner.syntax.name.name.clone()),
        };
        for &local in &changes.locals {
            path.locals[local] = self.terms.unknown_from(origin(body.locals[local].name.0.clone()));
        }
        path.state.havoc(&mut self.terms, &changes.footprint.writes, origin(None).of_writes());
        path
    }

    fn changes(&mut self, frame: Frame<'p>, repeated: Loop) -> Interruptible<LoopEffects> {
        let mut changes = LoopEffects::default();
        let steps = frame.body.blocks[repeated.blocks()].iter().flat_map(|block| &block.steps);
        self.spend(steps.clone().count() / 8)?;
        for step in steps {
            changes.locals.extend(step.kind.target().map(|local| local.index()));
            let (runnable, in_contract) = match &step.kind {
                StepKind::Load { place, .. } => {
                    changes.footprint.reads.insert(FieldKey::of(&place.field));
                    continue;
                }
                StepKind::Store { place, .. } => {
                    changes.footprint.writes.fields.insert(FieldKey::of(&place.field));
                    continue;
                }
                StepKind::Call { callee, .. } => {
                    (self.footprints.runnable(callee), frame.context.in_contract)
                }
                StepKind::Check { contract, .. } => {
                    (Runnable::Contract(frame.owner.item, *contract), true)
                }
                _ => continue,
            };
            changes.footprint.add(&self.footprints.of(runnable, in_contract));
            self.spend(1)?;
        }
        self.spend(changes.locals.len() / 4)?;
        Ok(changes)
    }
}
