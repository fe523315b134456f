//! A specification's loop over pointers, taken for a recursion.
//!
//! The *tail* at a loop's head is the rest of the function from there, as a function of the locals that
//! it still reads. An iteration ends in a call of that tail. So what folds, unfolds and transfers a
//! recursive specification serves a looping one too.

use std::borrow::Cow;

use heapsight_c0::ir::{BlockId, Body, Loop, ProgramPoint, StepKind};
use heapsight_c0::{FunctionId, Type};

use crate::calls::Outcomes;
use crate::executor::{Executor, Interrupt, Interruptible};
use crate::flow::{Context, END, Frame, Jumps, Mode, Path};
use crate::footprint::Runnable;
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

    /// The function whose tail a loop starts, if the loop moves a pointer and the function writes nothing.
    pub(crate) fn owner_of_tail(&self, frame: Frame<'p>, repeated: Loop) -> Option<FunctionId> {
        let Frame { owner, body, context, nesting, .. } = frame;
        if !self.is_framing()
            || context.mode == Mode::Report
            || nesting > 0
            || body.result.is_reference()
        {
            return None;
        }
        let in_scope = body.in_scope_at(ProgramPoint { block: repeated.head, step: 0 });
        let steps = body.blocks[repeated.blocks()].iter().flat_map(|it| &it.steps);
        let moves_pointer = steps.filter_map(|it| it.kind.target()).any(|local| {
            matches!(body.locals[local.index()].ty, Type::Pointer(_))
                && in_scope.iter().any(|it| it == local)
        });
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

    /// Has each path call the tail at `head`, and return what that gives.
    pub(crate) fn call_tail(
        &mut self,
        frame: Frame<'p>,
        (function, head): (FunctionId, BlockId),
        paths: Vec<Path>,
    ) -> Interruptible<Jumps> {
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
        Ok(Jumps::from([(END, ends)]))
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
        let mut jumps = self.sweep(frame, (head.index(), body.blocks.len() - 1), paths)?;
        let (again, mut ends) =
            (jumps.remove(&head.index()), jumps.remove(&END).unwrap_or_default());
        if !jumps.is_empty() {
            return Err(Interrupt::OutOfSteps);
        }
        ends.extend(
            self.call_tail(frame, (function, head), again.unwrap_or_default())?
                .into_values()
                .flatten(),
        );
        Ok(ends.into_iter().map(|path| (path.state, path.locals[body.locals.len()])).collect())
    }
}

/// The variables in scope at the head of an outermost loop that some later step reads.
fn read_from(body: &Body, head: BlockId) -> Vec<usize> {
    let blocks = body.blocks[head.index()..].iter();
    let read = blocks.flat_map(|it| {
        it.steps.iter().flat_map(|step| step.kind.sources()).chain(it.exit.sources())
    });
    let in_scope = body.in_scope_at(ProgramPoint { block: head, step: 0 });
    read.filter(|&local| in_scope.iter().any(|it| it == local)).map(|it| it.index()).collect()
}
