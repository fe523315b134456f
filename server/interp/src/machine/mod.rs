//! Runs linked code, on a stack of its own, so that no program can overflow the real one.

mod backtrace;
mod control;
mod query;
mod sources;
mod step;

use heapsight_c0::ContractId;
use std::sync::Arc;

use heapsight_c0::ir::FunctionRef;
use heapsight_c0::{Declaration, FileId, Span, TextRange, Type};

use crate::code::{CodeId, LinkedCode, Register};
use crate::failure::{Fallible, fail};
use crate::heap::Word;
use crate::{Call, Cause, Failure, Heap, Io, Linked, MemoryIo};
use crate::{Observer, Value, ValueSource, limits};

/// The defaults suit an analysis: small budgets, contracts on, and objects that stay.
#[derive(Clone, Copy, Debug)]
pub struct RunSettings {
    /// Whether contracts run, as under `-d`. A library's own preconditions are checked either way.
    pub checks_contracts: bool,
    /// The budget of each call or check. A step is about one step or jump of the IR.
    pub max_steps: u64,
    /// The heap's size limit, which is capped at [`limits::HEAP_BYTES`].
    pub max_heap_bytes: usize,
    /// Whether an object that the running code and its arguments cannot reach may be freed, and its
    /// id be given to another.
    pub collects_garbage: bool,
}

impl Default for RunSettings {
    fn default() -> RunSettings {
        RunSettings {
            checks_contracts: true,
            max_steps: 1_000_000,
            max_heap_bytes: 64 << 20,
            collects_garbage: false,
        }
    }
}

/// Runs the functions and contracts of a [`Linked`] program. It is cheap to make, and its public
/// parts can be read and changed between calls, after a failure too.
pub struct Machine<'a, O = (), I = MemoryIo> {
    pub heap: Heap,
    pub observer: O,
    pub io: I,
    pub settings: RunSettings,
    /// The sources of each run's arguments, if the observer is tracing.
    pub argument_sources: Vec<Option<ValueSource>>,
    linked: &'a Linked<'a>,
    steps_left: u64,
    steps_taken: u64,
    /// What library functions have cost beyond `steps_left`. The next ones pay it.
    steps_owed: u64,
    frames: Vec<Activation<'a>>,
    /// The run's arguments, then each frame's registers. Past those lie stale words.
    stack: Vec<Word>,
    /// The shadow stack: the source of each word in `stack`, if the observer is tracing.
    sources: Vec<Option<ValueSource>>,
}

/// One frame on the machine's stack.
#[derive(Clone, Copy)]
struct Activation<'a> {
    code: &'a LinkedCode<'a>,
    /// One past the operation that is running.
    next: usize,
    /// Where its registers start in the stack.
    base: usize,
    /// The caller's register that receives the result.
    result_to: Register,
}

impl<'a, O: Observer> Machine<'a, O> {
    /// A machine with the default settings and an empty [`MemoryIo`].
    pub fn new(linked: &'a Linked<'a>, heap: Heap, observer: O) -> Self {
        Machine::with_io(linked, heap, observer, MemoryIo::default())
    }
}

impl<'a, O: Observer, I: Io> Machine<'a, O, I> {
    pub fn with_io(linked: &'a Linked<'a>, heap: Heap, observer: O, io: I) -> Self {
        let (settings, frames, stack) = (RunSettings::default(), Vec::new(), Vec::new());
        Machine {
            heap,
            observer,
            io,
            settings,
            argument_sources: Vec::new(),
            sources: Vec::new(),
            linked,
            steps_left: 0,
            steps_taken: 0,
            steps_owed: 0,
            frames,
            stack,
        }
    }

    /// The steps taken by all its calls and checks together.
    pub fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    /// Runs a function. The result is `None` if it is `void`.
    pub fn call(
        &mut self,
        function: &FunctionRef,
        args: &[Value],
    ) -> Result<Option<Value>, Failure> {
        let constants = &self.linked.constants;
        let declaration = self.linked.layers(function).innermost();
        self.attempt(declaration, |machine| {
            let word = constants.callable_words.get(function).copied().unwrap_or_default();
            let Some(callable) = constants.callable(word) else {
                return fail(Cause::Undefined(function.name.clone()));
            };
            let (signature, code) = (&callable.signature, machine.entry(word)?);
            let words = machine.encode(args, signature.params.iter())?;
            let (function, args) = (function.name.clone(), args.to_vec());
            let call = Call { function, args, through_pointer: false, at: None };
            machine.observer.enter_call(&call, &machine.heap);
            let result = machine.run(code, &words)?;
            Ok(machine.exit_call(&call, result, &signature.result))
        })
    }

    /// Checks what a call would check first, in the same order, and does not run the body.
    pub fn check_preconditions(
        &mut self,
        function: &FunctionRef,
        args: &[Value],
    ) -> Result<(), Failure> {
        let layers = self.linked.layers(function);
        let is_sound =
            self.linked.constants.callable_words.contains_key(function) && !layers.has_error();
        self.attempt(layers.innermost(), |machine| {
            if !is_sound {
                return fail(Cause::Undefined(function.name.clone()));
            }
            layers
                .preconditions()
                .try_for_each(|contract| machine.run_contract(contract.id(), args))
        })
    }

    /// Runs one contract. `args` are those of the contract's own body: see
    /// [`heapsight_c0::ir::Contract`]. A false contract is a failure with [`Cause::Contract`].
    pub fn check_contract(&mut self, contract: ContractId, args: &[Value]) -> Result<(), Failure> {
        let is_known = self.linked.contracts.contains_key(&contract);
        let declaration = is_known.then(|| self.linked.program.declaration(contract.item));
        self.attempt(declaration.flatten(), |machine| machine.run_contract(contract, args))
    }

    /// Does `work` as one run, with a fresh budget. A failure before any code runs is placed at
    /// `subject`.
    fn attempt<T>(
        &mut self,
        subject: Option<Declaration<'_>>,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Result<T, Failure> {
        self.frames.clear();
        (self.steps_left, self.steps_owed) = (self.settings.max_steps, 0);
        self.heap.max_bytes = self.settings.max_heap_bytes.min(limits::HEAP_BYTES);
        self.heap.begin_run();
        let is_own_heap = Arc::ptr_eq(&self.heap.constants, &self.linked.constants);
        let result = if is_own_heap { work(self) } else { fail(Cause::BadInput) };
        // The steps that the observer has granted are counted already.
        self.steps_taken =
            self.steps_taken.wrapping_add(self.settings.max_steps).wrapping_sub(self.steps_left);
        let nowhere = Span { file: FileId(0), range: TextRange::default() };
        result.map_err(|cause| self.failure(*cause, subject.map_or(nowhere, |it| it.name_span())))
    }

    fn run_contract(&mut self, contract: ContractId, args: &[Value]) -> Fallible<()> {
        let code = *self.linked.contracts.get(&contract).ok_or(Cause::BadInput)?;
        let source = self.linked.codes[code.0].source.as_ref().ok_or(Cause::BadInput)?;
        let words = self.encode(args, source.body.params().iter().map(|param| &param.ty))?;
        self.run(code, &words).map(drop)
    }

    fn encode<'t>(
        &mut self,
        args: &[Value],
        types: impl ExactSizeIterator<Item = &'t Type>,
    ) -> Fallible<Vec<Word>> {
        if args.len() != types.len() {
            return fail(Cause::BadInput);
        }
        args.iter().zip(types).map(|(arg, ty)| self.heap.encode(arg, ty)).collect()
    }

    fn run(&mut self, code: CodeId, args: &[Word]) -> Fallible<Word> {
        // A copy at the bottom keeps the arguments alive, whatever the body assigns.
        self.stack.clear();
        self.stack.extend(args);
        let base = self.push_frame(code, args.len(), args.len(), Register::SCRATCH)?;
        self.stack.copy_within(..args.len(), base + Register::local(0).index());
        if self.observer.is_tracing() {
            for index in 0..args.len() {
                let source = self.argument_sources.get(index).copied().flatten();
                self.sources[base + Register::local(index).index()] = source;
            }
        }
        self.run_frames()
    }
}
