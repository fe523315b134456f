//! Loops, by induction. The first two turns are run as they are. Every later one follows a turn from
//! a state that has forgotten what the loop may write, and that turn takes its checks for granted.
//! So invariants are proved with no more ado, and an exit knows of the turn before it.

use std::collections::BTreeSet;

use heapsight_c0::Type;
use heapsight_c0::ir::StepKind;

use super::facts::Claim;
use super::flow::{Context, Frame, Jumps, Mode, Path};
use super::footprint::{Footprint, Unit};
use super::terms::{FieldId, Value};
use super::turns::Start;
use super::{Prover, Run, Stop};

/// Inside this many loops, a loop is run once, from the state that has forgotten.
const MOST_NESTING: usize = 3;
const MOST_GUESSES: usize = 16;

/// An invariant that the loop may keep without saying so, of one local.
#[derive(Clone, Copy)]
enum Guess {
    NotNull,
    AtLeast(Value),
    AtMost(Value),
}

impl Guess {
    fn of(self, value: Value) -> Claim {
        match self {
            Guess::NotNull => Claim::not_null(value),
            Guess::AtLeast(start) => Claim::Within(start, value, 0),
            Guess::AtMost(start) => Claim::Within(value, start, 0),
        }
    }
}

#[derive(Default)]
pub(super) struct Changes {
    pub(super) locals: BTreeSet<usize>,
    pub(super) footprint: Footprint,
}

impl<'p> Prover<'p> {
    pub(super) fn run_loop(
        &mut self,
        outer: Frame<'_, 'p>,
        blocks: (usize, usize),
        entering: Vec<Path>,
    ) -> Run<Jumps> {
        let frame = Frame { nesting: outer.nesting + 1, ..outer };
        let mut exits = Jumps::new();
        let mut turn = |prover: &mut Self, paths: Vec<Path>| {
            let mut jumps = prover.sweep(frame, blocks, paths)?;
            let back = jumps.remove(&blocks.0).unwrap_or_default();
            jumps.into_iter().for_each(|(to, paths)| exits.entry(to).or_default().extend(paths));
            Ok(back)
        };
        let Context { mode, in_contract } = frame.context;
        // Of a contract that is taken for granted, the outer loop tells most, and must be affordable.
        let most_nesting = if in_contract && mode == Mode::Assume { 1 } else { MOST_NESTING };
        if self.is_tired() || outer.nesting >= most_nesting {
            if mode == Mode::Prove {
                return Err(Stop::Doubt);
            }
            let changes = self.changes(frame, blocks)?;
            let any = entering.into_iter().map(|path| self.forget(path, &changes)).collect();
            turn(self, any)?;
        } else {
            let start = Start::of(&entering);
            let mut second = turn(self, entering)?;
            if second.is_empty() {
                return Ok(exits);
            }
            let changes = self.changes(frame, blocks)?;
            let counted = start.and_then(|it| self.count(frame, blocks, it, &changes, &mut second));
            if !turn(self, second.clone())?.is_empty() {
                let later = self.later_turns(frame, blocks, &changes, counted, second)?;
                turn(self, later)?;
            }
        }
        Ok(exits)
    }

    /// Covers the start of each turn after the one that starts from `second`.
    fn later_turns(
        &mut self,
        frame: Frame<'_, 'p>,
        blocks: (usize, usize),
        changes: &Changes,
        counted: Option<usize>,
        second: Vec<Path>,
    ) -> Run<Vec<Path>> {
        // The quiet turn would fold calls that are not inside the one that the induction is about.
        if self.is_in_induction && frame.context.mode == Mode::Prove {
            return Err(Stop::Doubt);
        }
        let Some((first, others)) = second.split_first() else { return Ok(second) };
        let start = others.iter().try_fold(first.clone(), |all, path| self.join(&all, path))?;
        let mut guesses = self.guesses(frame, changes, &start, &second)?;
        let quiet = Frame { context: Context { mode: Mode::Assume, ..frame.context }, ..frame };
        loop {
            let mut any = self.forget(start.clone(), changes);
            for &(local, guess) in &guesses {
                any.state.facts.assume(&mut self.terms, guess.of(any.locals[local]));
            }
            let before = any.locals.clone();
            let mut back =
                self.sweep(quiet, blocks, vec![any])?.remove(&blocks.0).unwrap_or_default();
            let kept = self.holding(&guesses, &back)?;
            if kept.len() == guesses.len() {
                let must_end = frame.context.mode == Mode::Prove;
                if must_end && !self.ends(frame, changes, &before, &back) {
                    return Err(Stop::Doubt);
                }
                counted.into_iter().for_each(|it| self.count_on(it, &before, &mut back));
                return Ok(back);
            }
            guesses = kept;
        }
    }

    fn guesses(
        &mut self,
        frame: Frame<'_, 'p>,
        changes: &Changes,
        start: &Path,
        second: &[Path],
    ) -> Run<Vec<(usize, Guess)>> {
        let mut guesses = Vec::new();
        for &index in changes.locals.iter().filter(|&&it| frame.body.locals[it].name.is_some()) {
            let value = start.locals[index];
            match frame.body.locals[index].ty {
                Type::Pointer(_) if value != Value::ZERO => guesses.push((index, Guess::NotNull)),
                Type::Int if second.iter().all(|path| path.locals[index] == value) => {
                    guesses.extend(
                        [Guess::AtLeast(value), Guess::AtMost(value)].map(|it| (index, it)),
                    );
                }
                Type::Int => guesses.push((index, Guess::AtLeast(Value::ZERO))),
                _ => {}
            }
        }
        guesses.truncate(MOST_GUESSES);
        self.holding(&guesses, second)
    }

    /// Those that hold on every path.
    fn holding(&mut self, guesses: &[(usize, Guess)], paths: &[Path]) -> Run<Vec<(usize, Guess)>> {
        self.spend(guesses.len() * paths.len())?;
        let holds = |&(local, guess): &(usize, Guess)| {
            paths
                .iter()
                .all(|path| path.state.facts.knows(&self.terms, guess.of(path.locals[local])))
        };
        Ok(guesses.iter().copied().filter(holds).collect())
    }

    /// Whether some `int` moves the same way in every turn, which it cannot do for ever.
    fn ends(&self, frame: Frame, changes: &Changes, before: &[Value], after: &[Path]) -> bool {
        let mut numbers =
            changes.locals.iter().filter(|&&it| frame.body.locals[it].ty == Type::Int);
        after.is_empty()
            || numbers.any(|&local| {
                let rises = |path: &Path| Claim::Within(before[local], path.locals[local], -1);
                let falls = |path: &Path| Claim::Within(path.locals[local], before[local], -1);
                after.iter().all(|path| path.state.facts.knows(&self.terms, rises(path)))
                    || after.iter().all(|path| path.state.facts.knows(&self.terms, falls(path)))
            })
    }

    fn forget(&mut self, mut path: Path, changes: &Changes) -> Path {
        changes.locals.iter().for_each(|&local| path.locals[local] = self.terms.unknown());
        path.state.forget(&mut self.terms, &changes.footprint.writes);
        path
    }

    fn changes(&mut self, frame: Frame<'_, 'p>, (first, last): (usize, usize)) -> Run<Changes> {
        let mut changes = Changes::default();
        let steps = frame.body.blocks[first..=last].iter().flat_map(|block| &block.steps);
        self.spend(steps.clone().count() / 8)?;
        for step in steps {
            changes.locals.extend(step.kind.target().map(|local| local.index()));
            let (unit, in_contract) = match &step.kind {
                StepKind::Load { place, .. } => {
                    changes.footprint.reads.insert(FieldId::of(&place.field));
                    continue;
                }
                StepKind::Store { place, .. } => {
                    changes.footprint.writes.fields.insert(FieldId::of(&place.field));
                    continue;
                }
                StepKind::Call { callee, .. } => {
                    (self.footprints.unit(callee), frame.context.in_contract)
                }
                StepKind::Check { contract, .. } => {
                    (Unit::Contract(frame.owner.item, *contract), true)
                }
                _ => continue,
            };
            changes.footprint.add(&self.footprints.of(unit, in_contract));
            self.spend(1)?;
        }
        self.spend(changes.locals.len() / 4)?;
        Ok(changes)
    }
}
