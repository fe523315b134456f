//! Runs a body's blocks in order, on a bounded number of paths.

use std::collections::BTreeMap;

use heapsight_c0::Declaration;
use heapsight_c0::ir::{Body, Exit, StepKind};
use rustc_hash::FxHashMap;

use super::facts::Claim;
use super::state::State;
use super::terms::Value;
use super::{Prover, Run, Stop};

/// At one point. More are joined.
const MOST_PATHS: usize = 12;
/// Of bodies and loops inside each other, which bounds the native stack.
const MOST_DEPTH: usize = 48;
/// Where a `return` jumps to.
const END: usize = usize::MAX;

/// What becomes of a step that may fail. The path always goes on as if it had not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// It is the function's own: its obligation is doubted.
    Judge,
    /// It is inside a contract that is to be proved, and the attempt ends.
    Prove,
    /// Nothing.
    Assume,
}

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) mode: Mode,
    pub(super) in_contract: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Frame<'f, 'p> {
    pub(super) owner: Declaration<'p>,
    pub(super) body: &'p Body,
    pub(super) context: Context,
    /// The last block of each loop, by its first.
    pub(super) loops: &'f FxHashMap<usize, usize>,
    /// How many of this body's loops are being run.
    pub(super) nesting: usize,
}

#[derive(Clone)]
pub(super) struct Path {
    /// The result comes last.
    pub(super) locals: Vec<Value>,
    pub(super) state: State,
}

/// Paths, by the block that they go to.
pub(super) type Jumps = BTreeMap<usize, Vec<Path>>;

impl<'p> Prover<'p> {
    /// Gives each state in which it returns, with the result.
    pub(super) fn run(
        &mut self,
        owner: Declaration<'p>,
        body: &'p Body,
        args: &[Value],
        states: Vec<State>,
        context: Context,
    ) -> Run<Vec<(State, Value)>> {
        self.spend(1 + body.blocks.len() / 16)?;
        let loops = loops_of(body);
        let mut locals = args.to_vec();
        locals.resize(body.locals.len() + 1, Value::ZERO);
        let paths = states.into_iter().map(|state| Path { locals: locals.clone(), state });
        let frame = Frame { owner, body, context, loops: &loops, nesting: 0 };
        let mut jumps = self.sweep(frame, (0, body.blocks.len() - 1), paths.collect())?;
        let ends = jumps.remove(&END).unwrap_or_default();
        if !jumps.is_empty() {
            // A jump into the middle of a loop, which C0 cannot write.
            return Err(Stop::Spent);
        }
        Ok(ends.into_iter().map(|path| (path.state, path.locals[body.locals.len()])).collect())
    }

    /// Runs the blocks from `first` to `last` once, and gives the jumps out of them or back to the
    /// first.
    pub(super) fn sweep(
        &mut self,
        frame: Frame<'_, 'p>,
        blocks: (usize, usize),
        paths: Vec<Path>,
    ) -> Run<Jumps> {
        if self.depth == MOST_DEPTH {
            return Err(Stop::Spent);
        }
        self.depth += 1;
        let jumps = self.sweep_deeper(frame, blocks, paths);
        self.depth -= 1;
        jumps
    }

    fn sweep_deeper(
        &mut self,
        frame: Frame<'_, 'p>,
        (first, last): (usize, usize),
        paths: Vec<Path>,
    ) -> Run<Jumps> {
        let (mut pending, mut leaving) = (Jumps::from([(first, paths)]), Jumps::new());
        while let Some((block, paths)) = pending.pop_first() {
            // To join the paths there would only blur which of them gives what.
            let paths = if only_returns(frame.body, block) { paths } else { self.bounded(paths)? };
            let jumps = match frame.loops.get(&block) {
                Some(&end) if block != first || frame.nesting == 0 => {
                    self.run_loop(frame, (block, end), paths)?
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

    fn block(&mut self, frame: Frame<'_, 'p>, index: usize, mut paths: Vec<Path>) -> Run<Jumps> {
        let block = &frame.body.blocks[index];
        for step in &block.steps {
            let (count, mut after) = (paths.len(), Vec::with_capacity(paths.len()));
            for path in paths {
                self.spend(1 + path.locals.len() / 256)?;
                self.step(frame, step, path, &mut after)?;
            }
            after.retain(|path| !path.state.facts.is_absurd);
            paths = if after.len() > count { self.bounded(after)? } else { after };
        }
        let mut jumps = Jumps::new();
        for mut path in paths {
            self.spend(1 + path.locals.len() / 256)?;
            match &block.exit {
                Exit::Goto(target) => jumps.entry(target.index()).or_default().push(path),
                Exit::Branch { op, left, right, then, otherwise, .. } => {
                    for (path, holds) in self.compare(frame, path, *op, [left, right]) {
                        let target = if holds { then } else { otherwise };
                        jumps.entry(target.index()).or_default().push(path);
                    }
                }
                Exit::Return { value, .. } => {
                    let result = value.as_ref().map(|value| self.value(&mut path, value));
                    path.locals[frame.body.locals.len()] = result.unwrap_or(Value::ZERO);
                    jumps.entry(END).or_default().push(path);
                }
                Exit::Error { .. } => self.risk(&path.state, frame.context)?,
            }
        }
        Ok(jumps)
    }

    /// Joins each path that is too many with the one that is most like it.
    pub(super) fn bounded(&mut self, mut paths: Vec<Path>) -> Run<Vec<Path>> {
        let most = if self.is_tired() { 2 } else { MOST_PATHS };
        for extra in paths.split_off(most.min(paths.len())) {
            let distance = |path: &&mut Path| {
                let locals = path.locals.iter().zip(&extra.locals).filter(|(a, b)| a != b);
                locals.count() + 4 * usize::from(path.state.memory != extra.state.memory)
            };
            if let Some(nearest) = paths.iter_mut().rev().min_by_key(distance) {
                *nearest = self.join(nearest, &extra)?;
            }
        }
        Ok(paths)
    }

    pub(super) fn join(&mut self, one: &Path, two: &Path) -> Run<Path> {
        self.spend(8 + one.locals.len() / 16 + one.state.facts.met.len() / 8)?;
        let terms = &mut self.terms;
        let mut joined =
            Path { locals: one.locals.clone(), state: one.state.join(&two.state, terms) };
        for (local, &other) in joined.locals.iter_mut().zip(&two.locals) {
            if *local == other {
                continue;
            }
            let is_set = |path: &Path, value| path.state.facts.knows(terms, Claim::not_null(value));
            let are_set = is_set(one, *local) && is_set(two, other);
            *local = terms.unknown();
            if are_set {
                joined.state.facts.assume(terms, Claim::not_null(*local));
            }
        }
        Ok(joined)
    }

    /// All the states that `next` makes of these, joined if they are too many.
    pub(super) fn each(
        &mut self,
        states: Vec<State>,
        mut next: impl FnMut(&mut Self, State) -> Run<Vec<State>>,
    ) -> Run<Vec<State>> {
        let mut paths = Vec::new();
        for state in states {
            let found = next(self, state)?;
            paths.extend(found.into_iter().map(|state| Path { locals: Vec::new(), state }));
        }
        Ok(self.bounded(paths)?.into_iter().map(|path| path.state).collect())
    }
}

pub(super) fn loops_of(body: &Body) -> FxHashMap<usize, usize> {
    let mut loops = FxHashMap::default();
    for (index, block) in body.blocks.iter().enumerate() {
        let heads = block.exit.successors().map(|it| it.index()).filter(|&it| it <= index);
        loops.extend(heads.map(|head| (head, index)));
    }
    loops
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
