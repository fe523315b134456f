//! A specification's loop over pointers, taken for a recursion.
//!
//! The *tail* at a loop's head is the rest of the function from there, as a function of the locals that
//! it still reads. An iteration ends in a call of that tail. So what folds, unfolds and transfers a
//! recursive specification serves a looping one too.
//!
//! A loop inside another, such as that over one chain of a hash table, has a tail only if all that it
//! can return is `false`. That tail gives whether the loop comes to its end.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use heapsight_c0::ir::{BlockId, Body, Exit, Loop, Operand, ProgramPoint, StepKind};
use heapsight_c0::{FunctionId, Type};

use crate::calls::Outcomes;
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, END, Frame, Jumps, Mode, Path};
use crate::footprint::Runnable;
use crate::path_condition::Atom;
use crate::state::SymbolicState;
use crate::terms::{DirectCallee, Entry, TermId};

impl<'p> Executor<'p> {
    /// The types of a call's arguments.
    pub(crate) fn param_types(
        &self,
        DirectCallee(function, entry): DirectCallee,
    ) -> Cow<'p, [Type]> {
        let program = self.program;
        match (entry, program.runnable_body(function)) {
            (Entry::Loop(head), Some((_, body))) => {
                let count = body.in_scope_at(ProgramPoint { block: head, step: 0 }).iter().last();
                let locals = &body.locals[..count.map_or(0, |it| it.index() + 1)];
                locals.iter().map(|it| it.ty.clone()).collect()
            }
            _ => Cow::Borrowed(&program.declarations.functions[function.0].signature.params),
        }
    }

    /// The position of the argument that a recursion most likely descends along.
    pub(crate) fn leading_pointer(
        &self,
        callee @ DirectCallee(function, entry): DirectCallee,
    ) -> Option<usize> {
        match (entry, self.program.runnable_body(function)) {
            (Entry::Loop(head), Some((_, body))) => {
                moved_pointer(body, *body.loop_headed_by(head)?)
            }
            _ => self.param_types(callee).iter().position(|it| matches!(it, Type::Pointer(_))),
        }
    }

    /// The function whose tail a loop starts, if the loop moves a pointer and the function writes nothing.
    pub(crate) fn owner_of_tail(&self, frame: Frame<'p>, repeated: Loop) -> Option<FunctionId> {
        let Frame { owner, body, context, .. } = frame;
        let has_no_tail = is_inner(body, repeated.head) && exit_of(body, repeated).is_none();
        if !self.is_framing()
            || context.mode == Mode::Report
            || body.result.is_reference()
            || has_no_tail
        {
            return None;
        }
        let moves_pointer = moved_pointer(body, repeated).is_some();
        let is_deterministic =
            |runnable| self.footprints.of(runnable, context.in_contract).is_deterministic();
        let only_reads = body.steps().all(|step| match &step.kind {
            StepKind::Store { .. } | StepKind::Query(_) => false,
            StepKind::Call { callee, .. } => is_deterministic(self.footprints.runnable(callee)),
            _ => true,
        });
        let function = self.program.declarations.function_id(&owner.syntax.name.name)?;
        (moves_pointer && only_reads && is_deterministic(Runnable::Function(function)))
            .then_some(function)
    }

    /// Takes each path past a loop, by a call of its tail.
    pub(crate) fn run_by_tail(
        &mut self,
        frame: Frame<'p>,
        function: FunctionId,
        repeated: Loop,
        paths: Vec<Path>,
    ) -> Interruptible<Jumps> {
        let (body, ends) = (frame.body, self.call_tail(frame, (function, repeated.head), paths)?);
        let Some(exit) = exit_of(body, repeated).filter(|_| is_inner(body, repeated.head)) else {
            return Ok(Jumps::from([(END, ends)]));
        };
        let mut jumps = Jumps::new();
        for Path { mut locals, state } in ends {
            let result = locals[body.locals.len()];
            for step in body.blocks[repeated.blocks()].iter().flat_map(|it| &it.steps) {
                if let Some(local) = step.kind.target() {
                    locals[local.index()] = self.terms.unknown();
                }
            }
            for (to, value) in [(exit, TermId::TRUE), (END, TermId::ZERO)] {
                let case = state.clone().assuming(&mut self.terms, Atom::Equal(result, value));
                jumps
                    .entry(to)
                    .or_default()
                    .extend(case.map(|state| Path { locals: locals.clone(), state }));
            }
        }
        Ok(jumps)
    }

    /// Has each path call the tail at `head`, and take what that gives for its result.
    fn call_tail(
        &mut self,
        frame: Frame<'p>,
        (function, head): (FunctionId, BlockId),
        paths: Vec<Path>,
    ) -> Interruptible<Vec<Path>> {
        let callee = DirectCallee(function, Entry::Loop(head));
        let (live, count) = (read_from(frame.body, head), self.param_types(callee).len());
        let mut ends = Vec::new();
        for Path { mut locals, mut state } in paths {
            let args = Vec::from_iter(
                (0..count).map(|it| if live.contains(&it) { locals[it] } else { TermId::ZERO }),
            );
            state.may_have_recursed = true;
            for (state, result) in self.call_again(state, callee, &args, frame.context)? {
                locals[frame.body.locals.len()] = result;
                ends.push(Path { locals: locals.clone(), state });
            }
        }
        Ok(ends)
    }

    /// Runs one iteration from `head`, and all that follows it.
    pub(crate) fn run_tail(
        &mut self,
        function: FunctionId,
        head: BlockId,
        args: &[TermId],
        states: Vec<SymbolicState>,
        context: Context,
    ) -> Interruptible<Outcomes> {
        let (owner, body) = self.program.runnable_body(function).ok_or(Interrupt::OutOfSteps)?;
        self.spend(1 + body.blocks.len() / 16)?;
        let mut locals = args.to_vec();
        locals.resize(body.locals.len() + 1, TermId::ZERO);
        let paths =
            states.into_iter().map(|state| Path { locals: locals.clone(), state }).collect();
        let frame = Frame { nesting: 1, ..Frame::new(owner, body, context) };
        let mut jumps = self.sweep(frame, extent(body, head).into_inner(), paths)?;
        let (again, mut ends) =
            (jumps.remove(&head.index()), jumps.remove(&END).unwrap_or_default());
        if !jumps.is_empty() && !is_inner(body, head) {
            return Err(Interrupt::OutOfSteps);
        }
        for mut path in jumps.into_values().flatten() {
            path.locals[body.locals.len()] = TermId::TRUE;
            ends.push(path);
        }
        ends.extend(self.call_tail(frame, (function, head), again.unwrap_or_default())?);
        Ok(ends.into_iter().map(|path| (path.state, path.locals[body.locals.len()])).collect())
    }
}

/// The variables in scope at a loop's head that its tail reads.
fn read_from(body: &Body, head: BlockId) -> Vec<usize> {
    let blocks = body.blocks[extent(body, head)].iter();
    let read = blocks.flat_map(|it| {
        it.steps.iter().flat_map(|step| step.kind.sources()).chain(it.exit.sources())
    });
    let in_scope = body.in_scope_at(ProgramPoint { block: head, step: 0 });
    read.filter(|&local| in_scope.iter().any(|it| it == local)).map(|it| it.index()).collect()
}

/// The first pointer variable that a loop assigns.
fn moved_pointer(body: &Body, repeated: Loop) -> Option<usize> {
    let in_scope = body.in_scope_at(ProgramPoint { block: repeated.head, step: 0 });
    let steps = || body.blocks[repeated.blocks()].iter().flat_map(|it| &it.steps);
    let mut moved =
        in_scope.iter().filter(|&local| steps().any(|it| it.kind.target() == Some(local)));
    moved.find(|it| matches!(body.locals[it.index()].ty, Type::Pointer(_))).map(|it| it.index())
}

fn is_inner(body: &Body, head: BlockId) -> bool {
    body.loops.iter().any(|it| it.head != head && it.blocks().contains(&head.index()))
}

/// The blocks that a tail runs.
fn extent(body: &Body, head: BlockId) -> RangeInclusive<usize> {
    match body.loop_headed_by(head) {
        Some(repeated) if is_inner(body, head) => repeated.blocks(),
        _ => head.index()..=body.blocks.len() - 1,
    }
}

/// The one block at which a loop goes on, if its only other way out is `return false`.
fn exit_of(body: &Body, repeated: Loop) -> Option<usize> {
    let exits = || body.blocks[repeated.blocks()].iter().map(|it| &it.exit);
    let only_refuses = exits().all(|it| match it {
        Exit::Return { value, .. } => *value == Some(Operand::Bool(false)),
        _ => true,
    });
    let targets = exits().flat_map(Exit::successors).map(BlockId::index);
    let mut outside = targets.filter(|it| !repeated.blocks().contains(it));
    let first = outside.next().filter(|_| only_refuses && body.result == Type::Bool)?;
    outside.all(|it| it == first).then_some(first)
}
