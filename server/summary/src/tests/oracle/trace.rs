//! One run of one function, and what it did.

use heapsight_c0::ContractId;
use std::collections::HashSet;

use fastrand::Rng;
use heapsight_c0::ir::{ContractKind, Field};
use heapsight_c0::{FunctionId, Name, Span};
use heapsight_interp::{Call, Heap, Linked, Machine, ObjectId, Observer, Slot, Value};
use heapsight_testkit::inputs::{self, InputAliasing, RandomInput};
use heapsight_testkit::programs::GIVEN_FUNCTIONS;

use crate::facts::PathStep;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum RunningCode {
    Function(Name),
    Contract(ContractId),
}

pub(super) struct Run {
    pub(super) function: FunctionId,
    pub(super) aliasing: InputAliasing,
    pub(super) args: Vec<Value>,
    pub(super) before: Heap,
    /// What each old object held, by id.
    pub(super) contents: Vec<Vec<(PathStep, Field, Value)>>,
    /// The references that each object held at the end, by id.
    pub(super) references: Vec<Vec<(usize, Field, Value)>>,
    /// The returned value, or `None` if the run failed.
    pub(super) result: Option<Value>,
    /// The fields of old objects that were read, outside contracts and the input's own functions.
    pub(super) reads: HashSet<(ObjectId, Field)>,
    pub(super) writes: HashSet<(ObjectId, Field)>,
    pub(super) allocations: Vec<(ObjectId, Span)>,
    pub(super) pointer_calls: HashSet<(Name, Vec<RunningCode>)>,
    pub(super) called_given: bool,
    pub(super) does_io: bool,
    stack: Vec<RunningCode>,
}

impl Run {
    pub(super) fn new(
        linked: &Linked,
        id: FunctionId,
        text: &str,
        aliasing: InputAliasing,
        random: &mut Rng,
    ) -> Run {
        let function = &linked.program().declarations.functions[id.0];
        let RandomInput { heap, args } = inputs::generate(linked, function, text, aliasing, random);
        let contents = |object| {
            heap.contents(object)
                .map(|(_, field, value)| (PathStep::of(&field), field, value))
                .collect()
        };
        let run = Run {
            function: id,
            aliasing,
            args: args.clone(),
            before: heap.clone(),
            contents: heap.objects().map(contents).collect(),
            references: Vec::new(),
            result: None,
            reads: HashSet::new(),
            writes: HashSet::new(),
            allocations: Vec::new(),
            pointer_calls: HashSet::new(),
            called_given: false,
            does_io: false,
            stack: Vec::new(),
        };
        let mut machine = Machine::new(linked, heap, run);
        machine.settings.max_steps = 3_000;
        machine.settings.checks_contracts = random.bool();
        let result = machine.call(&linked.function(&function.name), &args).ok().flatten();
        let held = |object| {
            machine
                .heap
                .contents(object)
                .filter(|(_, _, value)| matches!(value, Value::Object(_) | Value::Function(_)))
                .collect()
        };
        let references =
            if result.is_some() { machine.heap.objects().map(held).collect() } else { Vec::new() };
        Run { result, references, ..machine.observer }
    }

    pub(super) fn is_old(&self, object: ObjectId) -> bool {
        (object.0 as usize) < self.contents.len()
    }
}

impl Observer for Run {
    fn read(&mut self, slot: Slot<'_>, _: &Value) {
        let is_own = |frame: &RunningCode| matches!(frame, RunningCode::Function(name) if !GIVEN_FUNCTIONS.contains(&name.as_str()));
        if self.is_old(slot.object) && self.stack.iter().all(is_own) {
            self.reads.insert((slot.object, slot.field.clone()));
        }
    }

    fn write(&mut self, slot: Slot<'_>, _: &Value) {
        if self.is_old(slot.object) {
            self.writes.insert((slot.object, slot.field.clone()));
        }
    }

    fn allocate(&mut self, object: ObjectId, at: Span, _: &Heap) {
        self.allocations.push((object, at));
    }

    fn enter_call(&mut self, call: &Call, _: &Heap) {
        if GIVEN_FUNCTIONS.contains(&call.function.as_str()) {
            self.called_given = true;
        } else if call.through_pointer {
            self.pointer_calls.insert((call.function.clone(), self.stack.clone()));
        }
        self.stack.push(RunningCode::Function(call.function.clone()));
    }

    fn exit_call(&mut self, _: &Call, _: Option<&Value>, _: &Heap) {
        self.stack.pop();
    }

    fn enter_contract(&mut self, contract: ContractId, _: ContractKind, _: &Heap) {
        self.stack.push(RunningCode::Contract(contract));
    }

    fn exit_contract(&mut self, _: ContractId, _: bool, _: &Heap) {
        self.stack.pop();
    }

    fn input_output(&mut self, _: &str) {
        self.does_io = true;
    }
}
