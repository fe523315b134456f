//! Loops, by induction with inferred invariants.
//!
//! All that the loop may write is havocked, and one iteration is run in which every check is assumed.
//! That *transition* covers every iteration, and the loop's invariants, ranking, write frames and walk
//! are read off it. The checks are then made on an iteration that starts from what is known.
//!
//! - A loop over numbers alone starts it from the havocked state, with the inferred invariants.
//! - A loop with written invariants runs its first iteration as it is, and starts the other from the
//!   ends of the transition. So a `//@loop_invariant` needs no special rule: it was assumed there.
//! - A loop over pointers does the same after two iterations as they are, as in k-induction. What a
//!   callee's postcondition restores is then known, as is a variable that the first iteration sets.
//!
//! This is sound because each later iteration follows one that started in a state covered by the
//! havocked one, and that passed all its checks.

use std::collections::BTreeSet;
use std::rc::Rc;

use heapsight_c0::ir::{Body, ContractKind, Loop, ProgramPoint, StepKind};
use heapsight_c0::{Name, Type};

use crate::carried::Carried;
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, Frame, Jumps, Mode, Path};
use crate::footprint::{Footprint, Runnable};
use crate::frames::WriteFrame;
use crate::obstacle::Obstacle;
use crate::ranking::Ranking;
use crate::separation;
use crate::terms::{FieldKey, TermId, Terms};

/// Inside this many loops, one over pointers gets no induction: it is run once, from a havocked state.
const MAX_NESTING: usize = 3;
/// The same for a loop over numbers, which costs less.
const MAX_NUMERIC_NESTING: usize = 6;
const MAX_FRAME_ANCHORS: usize = 8;

/// All that an iteration may assign, read and write.
#[derive(Default)]
pub(crate) struct LoopEffects {
    pub(crate) locals: BTreeSet<usize>,
    /// The named locals that are in scope at the head.
    pub(crate) in_scope: Vec<usize>,
    /// Those of them that it assigns.
    pub(crate) variables: Vec<usize>,
    pub(crate) footprint: Footprint,
    pub(crate) has_invariants: bool,
}

/// Paths that cover any one iteration.
pub(crate) struct Transition {
    /// The locals at its start.
    pub(crate) before: Vec<TermId>,
    pub(crate) back: Vec<Path>,
    /// The pairs of numbers that it compares, in the order of the code.
    pub(crate) comparisons: Vec<[TermId; 2]>,
    /// The first term that is newer than the loop.
    pub(crate) horizon: TermId,
}

/// What is known at the start and at the end of any iteration.
struct Induction {
    head: Path,
    back: Vec<Path>,
    exits: Jumps,
}

impl Transition {
    /// What the iteration compares, as far as no iteration changes it.
    pub(crate) fn anchors(&self, terms: &Terms, max: usize) -> Vec<TermId> {
        let mut anchors = Vec::new();
        for [one, other] in self.comparisons.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
            if anchors.len() < max
                && terms.predates(one, self.horizon)
                && !terms.predates(other, self.horizon)
                && !anchors.contains(&one)
            {
                anchors.push(one);
            }
        }
        anchors
    }
}

impl LoopEffects {
    fn is_over_numbers(&self, body: &Body) -> bool {
        let writes = &self.footprint.writes;
        self.variables.iter().all(|&it| !body.locals[it].ty.is_reference())
            && !writes.is_everything
            && writes.fields.iter().all(|it| it.is_in_array && !it.holds_references)
    }
}

impl<'p> Executor<'p> {
    pub(crate) fn run_loop(
        &mut self,
        outer: Frame<'p>,
        repeated: Loop,
        mut entering: Vec<Path>,
    ) -> Interruptible<Jumps> {
        let frame = Frame { nesting: outer.nesting + 1, is_first_iteration: false, ..outer };
        let first = Frame { is_first_iteration: true, ..frame };
        let mut exits = Jumps::new();
        let mut iteration = |executor: &mut Self, frame: Frame<'p>, paths: Vec<Path>| {
            let mut jumps = executor.sweep(frame, repeated.blocks().into_inner(), paths)?;
            let back = jumps.remove(&repeated.head.index()).unwrap_or_default();
            for (to, paths) in jumps {
                exits.entry(to).or_default().extend(paths);
            }
            Ok(back)
        };
        let (changes, Context { mode, in_contract }) =
            (self.changes(frame, repeated)?, frame.context);
        let is_over_numbers = changes.is_over_numbers(frame.body);
        let max_nesting = match is_over_numbers {
            true => MAX_NUMERIC_NESTING,
            // In an assumed contract the outer loop tells most, and inner ones would use up its steps.
            false if in_contract && mode == Mode::Assume => 1,
            false => MAX_NESTING,
        };
        if self.is_past_soft_budget() || outer.nesting >= max_nesting {
            if mode == Mode::Prove {
                return Err(Interrupt::Alarm);
            }
            self.note_loop(frame, repeated, |facts| {
                (facts.ranking, facts.holds_at_first, facts.inferred) =
                    (None, false, Some(Vec::new()))
            });
            let any = entering
                .into_iter()
                .map(|path| self.havoc(frame, repeated, path, &changes))
                .collect();
            iteration(self, frame, any)?;
        } else if is_over_numbers && (mode == Mode::Assume || !changes.has_invariants) {
            match self.induct(frame, repeated, &changes, entering, None)? {
                Some(induction) if mode == Mode::Assume => return Ok(induction.exits),
                Some(induction) => _ = iteration(self, frame, vec![induction.head])?,
                None => {}
            }
        } else {
            let mut carried = Vec::new();
            if self.is_framing() && mode == Mode::Report && !is_over_numbers {
                for path in &mut entering {
                    let candidates =
                        self.carried_candidates(frame.body, &changes.variables, path)?;
                    carried = if carried.is_empty() { candidates } else { carried };
                }
            }
            let second = iteration(self, first, entering.clone())?;
            let start = match is_over_numbers {
                _ if second.is_empty() => Vec::new(),
                true => entering,
                false if iteration(self, frame, second.clone())?.is_empty() => Vec::new(),
                false => second,
            };
            if let Some(induction) = self.induct(
                frame,
                repeated,
                &changes,
                start,
                (!is_over_numbers).then_some(&carried),
            )? {
                iteration(self, frame, induction.back)?;
            }
        }
        Ok(exits)
    }

    /// Covers each iteration that starts from one of `paths`, or after one that does. If those come after
    /// the first iteration, `late` has the specifications that the loop may carry. `None` if there is no path.
    fn induct(
        &mut self,
        frame: Frame<'p>,
        repeated: Loop,
        changes: &LoopEffects,
        paths: Vec<Path>,
        late: Option<&[Carried]>,
    ) -> Interruptible<Option<Induction>> {
        let Some((first, others)) = paths.split_first() else { return Ok(None) };
        // The assumed iteration would fold calls that are not inside the one that the induction is about.
        if self.is_proving_lemma && frame.context.mode == Mode::Prove {
            return Err(Interrupt::Alarm);
        }
        let start = others.iter().try_fold(first.clone(), |all, path| self.join(&all, path))?;
        let horizon = self.terms.next();
        let mut head = self.havoc(frame, repeated, start.clone(), changes);
        let assuming = Frame { context: Context { mode: Mode::Assume, ..frame.context }, ..frame };
        let (swept, comparisons) = self.with_comparisons(|it| {
            it.sweep(assuming, repeated.blocks().into_inner(), vec![head.clone()])
        });
        let mut exits = swept?;
        let back = exits.remove(&repeated.head.index()).unwrap_or_default();
        let mut transition = Transition { before: head.locals.clone(), back, comparisons, horizon };

        let mut invariants = self.infer(frame.body, &changes.variables, &start, &transition);
        invariants.drop_weaker();
        self.spend(invariants.claims.len())?;
        let facts = self.instances(&invariants, &head.locals);
        let mut strengthen = |path: &mut Path| {
            facts.iter().all(|&it| path.state.condition.assume(&mut self.terms, it))
        };
        strengthen(&mut head);
        for paths in exits.values_mut().chain([&mut transition.back]) {
            paths.retain_mut(&mut strengthen);
        }

        for carried in late.unwrap_or_default() {
            if self.is_inductive(carried, &paths, &head, &transition.back)? {
                let mut back = Vec::new();
                for Path { locals, state } in std::mem::take(&mut transition.back) {
                    let heap = Rc::clone(&state.heap);
                    let states = self.assume_carried(carried, state, &locals, &heap)?;
                    back.extend(
                        states.into_iter().map(|state| Path { locals: locals.clone(), state }),
                    );
                }
                transition.back = back;
            }
        }

        self.frame_loop(frame, changes, &start, &head, &transition);
        if let Some(walk) = self.walk_of_loop(frame, repeated, changes, &start, &transition) {
            for path in exits.values_mut().flatten().chain([&mut head]) {
                path.state.note(self.progress_at(walk, &transition.before));
            }
            for path in &mut transition.back {
                path.state.note(self.progress_at(walk, &path.locals));
            }
        }
        match frame.context.mode {
            Mode::Prove
                if !matches!(
                    self.rank_loop(frame, changes, &head, &transition),
                    Some(Ranking::Falls(_) | Ranking::NoRepetition)
                ) =>
            {
                return Err(Interrupt::Alarm);
            }
            Mode::Report => {
                let to_tell =
                    if late.is_some() || changes.has_invariants { Vec::new() } else { facts };
                self.report_loop(
                    frame,
                    repeated,
                    changes,
                    [&start, &head],
                    &mut transition,
                    to_tell,
                );
            }
            _ => {}
        }
        Ok(Some(Induction { head, back: transition.back, exits }))
    }

    /// Gives the havoc that has made `head` of `start` a write frame for each array that has one.
    fn frame_loop(
        &mut self,
        frame: Frame,
        changes: &LoopEffects,
        start: &Path,
        head: &Path,
        transition: &Transition,
    ) {
        let mut fields = Vec::from_iter(
            changes.footprint.writes.fields.iter().copied().filter(|it| it.is_in_array),
        );
        fields.sort_unstable();
        let numbers = changes.in_scope.iter().filter(|&&it| frame.body.locals[it].ty == Type::Int);
        // Limits are of use only to facts about ranges.
        let has_use = self.callee_frames.is_being_found() || self.has_ranges(&start.state);
        let anchors = Vec::from_iter(numbers.map(|&it| start.locals[it]).take(if has_use {
            MAX_FRAME_ANCHORS
        } else {
            0
        }));
        for field in fields {
            let (version, states) =
                (head.state.heap.version(field), transition.back.iter().map(|it| &it.state));
            if let Some(regions) = self.regions(
                field,
                version,
                states,
                |this, it| this.terms.predates(it, transition.horizon),
                &anchors,
            ) {
                self.terms.frames.insert(
                    (version, field),
                    Rc::new(WriteFrame { before: start.state.heap.version(field), regions }),
                );
            }
        }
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
        let pointers = separation::references(body, &path.locals);
        for &local in &changes.locals {
            path.locals[local] = self.terms.unknown_from(origin(body.locals[local].name.0.clone()));
        }
        let writes = &changes.footprint.writes;
        if let Some(territory) =
            self.havoc_within(&mut path.state, &pointers, writes, origin(None).of_writes())
        {
            self.terms
                .territories
                .extend(changes.locals.iter().map(|&it| (path.locals[it], territory.clone())));
        }
        // A forest is known only of the function's own loops, as its own run gets to them.
        let is_known = frame.context.mode == Mode::Report;
        if let Some(history) = self
            .forest_at(repeated.head, &path.locals)
            .filter(|_| is_known && path.state.heap.history.is_some())
        {
            Rc::make_mut(&mut path.state.heap).history = Some(history);
        }
        path.state.may_have_recursed = true;
        path
    }

    fn changes(&mut self, frame: Frame<'p>, repeated: Loop) -> Interruptible<Rc<LoopEffects>> {
        let key = (std::ptr::from_ref(frame.body), repeated.head, frame.context.in_contract);
        if let Some(known) = self.loop_effects.get(&key) {
            return Ok(Rc::clone(known));
        }
        let mut changes = LoopEffects::default();
        let steps = frame.body.blocks[repeated.blocks()].iter().flat_map(|block| &block.steps);
        self.spend(steps.clone().count() / 8 + repeated.head.index() / 8)?;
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
        let in_scope = frame.body.in_scope_at(ProgramPoint { block: repeated.head, step: 0 });
        changes.in_scope = in_scope.iter().map(|it| it.index()).collect();
        changes.variables =
            changes.in_scope.iter().copied().filter(|it| changes.locals.contains(it)).collect();
        changes.has_invariants = frame.body.blocks[repeated.head.index()].steps.iter().any(|step| {
            matches!(step.kind, StepKind::Check { contract, .. } if frame.owner.contract(contract).is_some_and(|it| it.ir.kind == ContractKind::LoopInvariant))
        });
        Ok(Rc::clone(self.loop_effects.entry(key).or_insert(Rc::new(changes))))
    }
}
