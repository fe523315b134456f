//! The outer loop: calls, returns, contracts, and all that may allocate.

use heapsight_c0::{Type, library::PRINTF};

use super::{Activation, Machine};
use crate::code::{CodeId, Control, LinkedCallee, Op, OpInput, Register};
use crate::failure::{Fallible, fail};
use crate::heap::{LayoutId, Word};
use crate::library::{self, NativeContext};
use crate::{Call, Cause, Io, ObjectId, Observer, Value, limits};

impl<'a, O: Observer, I: Io> Machine<'a, O, I> {
    /// Runs until the outermost frame returns. A failure leaves the frames as they are.
    pub(super) fn run_frames(&mut self) -> Fallible<Word> {
        let mut result = 0;
        while let Some(mut frame) = self.frames.last().copied() {
            let stop = self.run_to_control(&mut frame);
            let depth = self.frames.len();
            self.frames[depth - 1].next = frame.next;
            match stop? {
                Control::Return(value) => {
                    result = self.read(frame, *value);
                    self.leave(frame, result)?;
                    if self.observer.is_tracing()
                        && let Some(caller) = self.frames.last()
                    {
                        self.sources[caller.base + frame.result_to.index()] =
                            self.sources[frame.base + value.register().index()];
                    }
                }
                Control::Call { to, callee, args } => self.begin_call(frame, callee, args, *to)?,
                Control::Forward { to, code, args } => _ = self.enter(frame, *code, args, *to)?,
                Control::ForwardToCallee { to, args } => {
                    let code = self.entry(self.read(frame, Register::CALLEE.into()))?;
                    self.enter(frame, code, args, *to)?;
                }
                Control::Check { contract, args, always } => {
                    if *always || self.settings.checks_contracts {
                        self.enter(frame, *contract, args, Register::SCRATCH)?;
                    }
                }
                Control::Query(query) if self.settings.checks_contracts => {
                    // A query takes all its steps at once.
                    self.refuel();
                    self.check_query(frame, query)?
                }
                Control::Query(_) => {}
                Control::Alloc { to, layout, length } => {
                    let length = self.read(frame, *length).cast_signed();
                    self.stack[frame.base + to.index()] = self.allocate(frame, *layout, length)?;
                }
                Control::Native { to, native, strings, arrays } => {
                    self.charge_for_scanning(frame, *strings, *arrays);
                    let (mut context, args) = self.library_context(frame);
                    self.stack[frame.base + to.index()] = native.run(&mut context, args)?;
                }
                Control::Format { to, name, args } => {
                    self.stack[frame.base + to.index()] = self.format(frame, name, args)?;
                }
            }
        }
        Ok(result)
    }

    #[inline(always)]
    fn read(&self, frame: Activation<'a>, input: OpInput) -> Word {
        input.read(&self.stack[frame.base..])
    }

    #[inline(always)]
    pub(super) fn entry(&self, function: Word) -> Fallible<CodeId> {
        match self.linked.entries.get(function.wrapping_sub(1) as usize) {
            Some(entry) if self.settings.checks_contracts => Ok(entry.checked),
            Some(entry) => Ok(entry.unchecked),
            None => fail(Cause::NullDereference),
        }
    }

    #[inline(always)]
    fn function_called(&self, caller: Activation<'a>, callee: &LinkedCallee) -> Word {
        match callee {
            LinkedCallee::Direct(function) => *function,
            LinkedCallee::Pointer { pointer, .. } => self.read(caller, *pointer),
        }
    }

    #[inline(always)]
    fn begin_call(
        &mut self,
        caller: Activation<'a>,
        callee: &LinkedCallee,
        args: &[OpInput],
        to: Register,
    ) -> Fallible<()> {
        let function = self.function_called(caller, callee);
        let entry = self.entry(function)?;
        if self.observer.is_watching()
            && let Some((call, _)) = self.pending_call(caller)
        {
            self.observer.enter_call(&call, &self.heap);
        }
        let code = match callee {
            LinkedCallee::Pointer { guard: Some(guard), .. } if self.settings.checks_contracts => {
                *guard
            }
            _ => entry,
        };
        let base = self.enter(caller, code, args, to)?;
        self.stack[base + Register::CALLEE.index()] = function;
        Ok(())
    }

    /// Pushes a frame for `code` with `args` as its parameters, and returns its base.
    #[inline(always)]
    fn enter(
        &mut self,
        caller: Activation<'a>,
        code: CodeId,
        args: &[OpInput],
        to: Register,
    ) -> Fallible<usize> {
        let base = self.push_frame(code, caller.end(), args.len(), to)?;
        let (below, params) = self.stack.split_at_mut(base + Register::local(0).index());
        for (param, arg) in params.iter_mut().zip(args) {
            *param = arg.read(&below[caller.base..]);
        }
        if self.observer.is_tracing() {
            for (index, arg) in args.iter().enumerate() {
                self.sources[base + Register::local(index).index()] =
                    self.sources[caller.base + arg.register().index()];
            }
        }
        Ok(base)
    }

    /// The registers are not cleared: the front end sees to it that none is read before it is set.
    #[inline(always)]
    pub(super) fn push_frame(
        &mut self,
        code: CodeId,
        base: usize,
        params: usize,
        result_to: Register,
    ) -> Fallible<usize> {
        let code = &self.linked.codes[code.0];
        let end = base + code.registers.max(Register::local(params).index());
        if self.frames.len() >= limits::STACK_FRAMES
            || end > limits::STACK_BYTES / size_of::<Word>()
        {
            return fail(Cause::StackOverflow);
        }
        if self.stack.len() < end {
            self.stack.resize(end, 0);
        }
        self.stack[base + Register::ZERO.index()] = 0;
        if self.observer.is_tracing() {
            self.sources.resize(self.sources.len().max(end), None);
            self.sources[base + Register::ZERO.index()] = None;
        }
        self.frames.push(Activation { code, next: 0, base, result_to });
        if let Some((contract, kind)) = code.source.as_ref().and_then(|source| source.contract) {
            self.observer.enter_contract(contract, kind, &self.heap);
        }
        Ok(base)
    }

    #[inline(always)]
    fn leave(&mut self, frame: Activation<'a>, result: Word) -> Fallible<()> {
        if let Some((id, kind)) = frame.code.source.as_ref().and_then(|source| source.contract) {
            self.observer.exit_contract(id, result != 0, &self.heap);
            if result == 0 {
                return fail(Cause::Contract { id, kind, call: self.call_under_check(kind) });
            }
        }
        self.frames.pop();
        let Some(&caller) = self.frames.last() else { return Ok(()) };
        if self.observer.is_watching()
            && let Some((call, ty)) = self.pending_call(caller)
        {
            self.exit_call(&call, result, ty);
        }
        self.stack[caller.base + frame.result_to.index()] = result;
        Ok(())
    }

    /// The call that `caller` is making, if any, with the type of its result.
    fn pending_call(&self, caller: Activation<'a>) -> Option<(Call, &'a Type)> {
        let Op::Control(Control::Call { callee, args, .. }) = &caller.code.ops[caller.next - 1]
        else {
            return None;
        };
        let callable = self.linked.constants.callable(self.function_called(caller, callee))?;
        let args = args.iter().zip(&callable.signature.params);
        let call = Call {
            function: callable.function.name.clone(),
            args: args.map(|(arg, ty)| self.heap.decode(self.read(caller, *arg), ty)).collect(),
            through_pointer: matches!(callee, LinkedCallee::Pointer { .. }),
            at: Some(caller.origin().at),
        };
        Some((call, &callable.signature.result))
    }

    pub(super) fn exit_call(&mut self, call: &Call, result: Word, ty: &Type) -> Option<Value> {
        let result = (*ty != Type::Void).then(|| self.heap.decode(result, ty));
        self.observer.exit_call(call, result.as_ref(), &self.heap);
        result
    }

    fn refuel(&mut self) {
        let more = self.observer.more_steps();
        self.steps_left += more;
        self.steps_taken += more;
    }

    /// Without this, a budget of steps would not bound the time of a loop that compares long strings.
    fn charge_for_scanning(&mut self, frame: Activation<'a>, strings: u8, arrays: u8) {
        const BYTES_IN_A_STEP: usize = 128;
        for (param, bit) in
            (0..u8::BITS as usize).map(|it| (it, 1 << it)).take_while(|it| strings | arrays >= it.1)
        {
            let word = self.read(frame, Register::local(param).into());
            let steps = match (strings & bit, arrays & bit) {
                (0, 0) => 0,
                (_, 0) => self.heap.text(word).len() / BYTES_IN_A_STEP,
                _ => self.heap.length(ObjectId::of(word)),
            };
            self.steps_owed += steps as u64;
        }
        let paid = self.steps_owed.min(self.steps_left);
        (self.steps_owed, self.steps_left) = (self.steps_owed - paid, self.steps_left - paid);
    }

    fn make_room(&mut self, frame: Activation<'a>, bytes: usize) {
        if self.settings.collects_garbage && self.heap.wants_collection(bytes) {
            self.heap.collect(&self.stack[..frame.end()]);
        }
    }

    fn allocate(&mut self, frame: Activation<'a>, layout: LayoutId, length: i32) -> Fallible<Word> {
        let Ok(length) = usize::try_from(length) else {
            return fail(Cause::NegativeLength(length));
        };
        self.make_room(frame, self.heap.bytes_needed(layout, length));
        let object = self.heap.new_object(layout, length)?;
        if self.observer.is_watching() {
            self.observer.allocate(object, frame.origin().at, &self.heap);
        }
        Ok(object.word())
    }

    /// The context for a library function, and the frame's locals, which start with its arguments.
    fn library_context(&mut self, frame: Activation<'a>) -> (NativeContext<'_>, &[Word]) {
        self.make_room(frame, 0);
        let at = self.place_in_source().unwrap_or(frame.origin().at);
        let context = NativeContext {
            heap: &mut self.heap,
            observer: &mut self.observer,
            io: &mut self.io,
            at,
        };
        (context, &self.stack[frame.base + Register::local(0).index()..])
    }

    fn format(
        &mut self,
        frame: Activation<'a>,
        name: &str,
        args: &[(OpInput, Type)],
    ) -> Fallible<Word> {
        let args = args.iter().map(|(arg, ty)| self.heap.decode(self.read(frame, *arg), ty));
        let at = Some(frame.origin().at);
        let call = Call { function: name.into(), args: args.collect(), through_pointer: false, at };
        self.observer.enter_call(&call, &self.heap);
        let (mut context, _) = self.library_context(frame);
        let (result, ty) = match name {
            PRINTF => (library::printf(&mut context, &call.args)?, Type::Void),
            _ => (library::format(&mut context, &call.args)?, Type::String),
        };
        self.exit_call(&call, result, &ty);
        Ok(result)
    }
}
