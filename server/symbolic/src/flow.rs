//! Runs a body's blocks in order, on a bounded number of paths.

use std::collections::BTreeMap;

use heapsight_c0::Declaration;
use heapsight_c0::ir::{BlockId, Body, Exit, ProgramPoint, StepKind};

use crate::executor::{Executor, Interrupt, Interruptible};
use crate::obstacle::Obstacle;
use crate::path_condition::{Atom, Claims};
use crate::reachability::Destination;
use crate::state::SymbolicState;
use crate::terms::TermId;

/// The most paths at one point. More are joined.
const MAX_PATHS: usize = 12;
/// The most bodies and loops inside each other. This bounds the native stack.
const MAX_DEPTH: usize = 48;
/// Where a `return` jumps to.
pub(crate) const END: usize = usize::MAX;

/// What becomes of a step that may fail. The path always goes on as if it had not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The step is the function's own, so an alarm is raised on its obligation.
    Report,
    /// The step is inside a contract under proof, so that proof fails.
    Prove,
    /// The step is taken to pass: a run in which it fails is of no interest here.
    Assume,
}

#[derive(Clone, Copy)]
pub(crate) struct Context {
    pub(crate) mode: Mode,
    pub(crate) in_contract: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Frame<'p> {
    pub(crate) owner: Declaration<'p>,
    pub(crate) body: &'p Body,
    pub(crate) context: Context,
    /// How many of this body's loops are being run.
    pub(crate) nesting: usize,
    /// Whether the innermost of them is in its first iteration.
    pub(crate) is_first_iteration: bool,
}

impl<'p> Frame<'p> {
    pub(crate) fn new(owner: Declaration<'p>, body: &'p Body, context: Context) -> Frame<'p> {
        Frame { owner, body, context, nesting: 0, is_first_iteration: false }
    }
}

#[derive(Clone)]
pub(crate) struct Path {
    /// The value of each local, and then the result.
    pub(crate) locals: Vec<TermId>,
    pub(crate) state: SymbolicState,
}

/// Paths, by the block that they go to.
pub(crate) type Jumps = BTreeMap<usize, Vec<Path>>;

impl<'p> Executor<'p> {
    /// Runs a body, and gives each state in which it returns, with the result.
    pub(crate) fn run(
        &mut self,
        owner: Declaration<'p>,
        body: &'p Body,
        args: &[TermId],
        states: Vec<SymbolicState>,
        context: Context,
    ) -> Interruptible<Vec<(SymbolicState, TermId)>> {
        self.spend(1 + body.blocks.len() / 16)?;
        let mut locals = args.to_vec();
        locals.resize(body.locals.len() + 1, TermId::ZERO);
        let paths = states.into_iter().map(|state| Path { locals: locals.clone(), state });
        let frame = Frame::new(owner, body, context);
        let mut jumps = self.sweep(frame, (0, body.blocks.len() - 1), paths.collect())?;
        let ends = jumps.remove(&END).unwrap_or_default();
        if !jumps.is_empty() {
            // A jump into the middle of a loop, which C0 cannot write.
            return Err(Interrupt::OutOfSteps);
        }
        Ok(ends.into_iter().map(|path| (path.state, path.locals[body.locals.len()])).collect())
    }

    /// Runs the blocks from `first` to `last` once, and gives the jumps out of them or back to the
    /// first.
    pub(crate) fn sweep(
        &mut self,
        frame: Frame<'p>,
        blocks: (usize, usize),
        paths: Vec<Path>,
    ) -> Interruptible<Jumps> {
        if self.depth == MAX_DEPTH {
            return Err(Interrupt::OutOfSteps);
        }
        self.depth += 1;
        let jumps = self.sweep_deeper(frame, blocks, paths);
        self.depth -= 1;
        jumps
    }

    fn sweep_deeper(
        &mut self,
        frame: Frame<'p>,
        (first, last): (usize, usize),
        paths: Vec<Path>,
    ) -> Interruptible<Jumps> {
        let (mut pending, mut leaving) = (Jumps::from([(first, paths)]), Jumps::new());
        while let Some((block, paths)) = pending.pop_first() {
            // To join the paths there would only blur which of them gives what.
            let paths = if only_returns(frame.body, block) { paths } else { self.bounded(paths)? };
            let jumps = match frame.body.loop_headed_by(BlockId(block as u32)) {
                Some(repeated) if block != first || frame.nesting == 0 => {
                    match self.owner_of_tail(frame, *repeated) {
                        Some(function) => self.run_by_tail(frame, function, *repeated, paths)?,
                        None => self.run_loop(frame, *repeated, paths)?,
                    }
                }
                _ => self.block(frame, block, paths)?,
            };
            for (target, paths) in jumps {
                let is_ahead = block < target && target <= last;
                let jumps = if is_ahead { &mut pending } else { &mut leaving };
                jumps.entry(target).or_default().extend(paths);
            }
        }
        Ok(leaving)
    }

    fn block(
        &mut self,
        frame: Frame<'p>,
        index: usize,
        mut paths: Vec<Path>,
    ) -> Interruptible<Jumps> {
        let block = &frame.body.blocks[index];
        for (position, step) in block.steps.iter().enumerate() {
            let point = ProgramPoint { block: BlockId(index as u32), step: position as u32 };
            self.trace_statement(frame, point, &paths);
            let (count, mut after) = (paths.len(), Vec::with_capacity(paths.len()));
            for path in paths {
                self.spend(1 + path.locals.len() / 256)?;
                self.step(frame, step, path, &mut after)?;
            }
            after.retain(|path| !path.state.condition.is_unsatisfiable);
            paths = if after.len() > count { self.bounded(after)? } else { after };
        }
        let mut jumps = Jumps::new();
        for mut path in paths {
            self.spend(1 + path.locals.len() / 256)?;
            match &block.exit {
                Exit::Goto(target) => jumps.entry(target.index()).or_default().push(path),
                Exit::Branch { op, left, right, then, otherwise, range } => {
                    let at = frame.owner.anchor.span(**range);
                    for (path, holds) in self.compare(frame, path, *op, [left, right], at) {
                        let target = if holds { then } else { otherwise };
                        jumps.entry(target.index()).or_default().push(path);
                    }
                }
                Exit::Return { value, .. } => {
                    let result = value.as_ref().map(|value| self.value(&mut path, value));
                    path.locals[frame.body.locals.len()] = result.unwrap_or(TermId::ZERO);
                    jumps.entry(END).or_default().push(path);
                }
                Exit::Error { .. } => {
                    self.arrivals.note(Destination::Error, &path.state, frame.context.mode);
                    self.may_fail(&path.state, frame.context)?;
                }
            }
        }
        Ok(jumps)
    }

    /// Joins each path past the limit with the kept one that is most like it.
    pub(crate) fn bounded(&mut self, mut paths: Vec<Path>) -> Interruptible<Vec<Path>> {
        let upper_bound = if self.is_past_soft_budget() { 2 } else { MAX_PATHS };
        for extra in paths.split_off(upper_bound.min(paths.len())) {
            let distance = |path: &&mut Path| {
                let locals = path.locals.iter().zip(&extra.locals).filter(|(a, b)| a != b);
                locals.count() + 4 * usize::from(path.state.heap != extra.state.heap)
            };
            if let Some(nearest) = paths.iter_mut().rev().min_by_key(distance) {
                *nearest = self.join(nearest, &extra)?;
            }
        }
        Ok(paths)
    }

    /// A local on which the paths disagree is havocked, and is one of the two values.
    pub(crate) fn join(&mut self, one: &Path, two: &Path) -> Interruptible<Path> {
        self.spend(8 + one.locals.len() / 16 + one.state.condition.applications.len() / 8)?;
        // The paths inside a callee are no concern of its caller's author.
        let callee = self.inlined.first().map(|it| &self.program.declarations.functions[it.0]);
        let origin = callee.map_or(Obstacle::Join, |it| Obstacle::Result(it.name.clone()));
        let terms = &mut self.terms;
        let choice = Atom::not_null(terms.unknown());
        let mut joined = Path {
            locals: one.locals.clone(),
            state: one.state.join(&two.state, terms, origin.of_writes(), choice),
        };
        for (local, &other) in joined.locals.iter_mut().zip(&two.locals) {
            if *local == other {
                continue;
            }
            let is_set =
                |path: &Path, value| path.state.condition.entails(terms, Atom::not_null(value));
            let are_set = is_set(one, *local) && is_set(two, other);
            let own = std::mem::replace(local, terms.unknown_from(origin.clone()));
            joined.state.condition.assume_any(&[choice.negated(), Atom::Equal(*local, own)]);
            joined.state.condition.assume_any(&[choice, Atom::Equal(*local, other)]);
            if are_set {
                joined.state.condition.assume(terms, Atom::not_null(*local));
            }
        }
        Ok(joined)
    }

    /// All the states that `next` makes of these, joined if they are too many.
    pub(crate) fn each(
        &mut self,
        states: Vec<SymbolicState>,
        mut next: impl FnMut(&mut Self, SymbolicState) -> Interruptible<Vec<SymbolicState>>,
    ) -> Interruptible<Vec<SymbolicState>> {
        let mut paths = Vec::new();
        for state in states {
            let found = next(self, state)?;
            paths.extend(found.into_iter().map(|state| Path { locals: Vec::new(), state }));
        }
        Ok(self.bounded(paths)?.into_iter().map(|path| path.state).collect())
    }
}

/// Whether this block and the few after it do no more than hand a value to a `return`.
fn only_returns(body: &Body, mut index: usize) -> bool {
    for _ in 0..3 {
        let block = &body.blocks[index];
        let is_idle = block.steps.len() <= 4
            && (block.steps.iter())
                .all(|it| matches!(it.kind, StepKind::Copy { .. } | StepKind::Release(_)));
        match block.exit {
            Exit::Return { .. } => return is_idle,
            Exit::Goto(next) if is_idle => index = next.index(),
            _ => break,
        }
    }
    false
}
