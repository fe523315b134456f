//! One run: the preconditions, then the call, on an input that grows as it is read.

mod observer;

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use heapsight_c0::Type;
use heapsight_c0::ir::ContractKind;
use heapsight_interp::{Cause, Failure, Heap, Machine, ObjectId, RunSettings, Value, ValueSource};
use rustc_hash::{FxHashMap, FxHashSet};

use super::path::{Choice, ConcolicPath};
use super::variable::{Location, Variable, Variables};
use super::{FailedRun, Reading};
use crate::harness::{Harness, Interface};
use crate::input::{Datum, Input, InputPlace, InputValue};

const MAX_HEAP_BYTES: usize = 4 << 20;

/// One step can allocate a large array, and must pay for it.
const BYTES_IN_A_STEP: usize = 64;

/// What the runs of one search have in common.
#[derive(Default)]
pub(super) struct SearchState {
    pub(super) variables: Variables,
    pub(super) interfaces: FxHashMap<Type, Option<Rc<Interface>>>,
    /// For each parameter, whether the preconditions have accepted NULL so far.
    may_be_null: FxHashMap<Variable, bool>,
}

/// The values that a run is to take. A variable that it leaves out takes its plainest value.
pub(super) struct Assignment {
    pub(super) picks: FxHashMap<Variable, Choice>,
    pub(super) numbers: Vec<(Variable, i32)>,
}

/// A pointer or an array of the input.
pub(super) struct InputReference {
    pub(super) value: Value,
    /// The index of its choice in the path.
    pub(super) decision: usize,
}

/// An object of the input.
#[derive(Clone, Copy)]
pub(super) struct InputOrigin {
    /// Its index in [`Input::objects`].
    pub(super) place: usize,
    pub(super) variable: Variable,
    pub(super) length: Option<Variable>,
}

pub(super) struct ConcolicRun<'a> {
    pub(super) harness: &'a Harness<'a>,
    pub(super) shared: &'a mut SearchState,
    pub(super) assignment: &'a Assignment,
    pub(super) max_steps: u64,
    pub(super) steps: u64,
    pub(super) path: ConcolicPath,
    pub(super) input: Input,
    pub(super) references: FxHashMap<Variable, InputReference>,
    pub(super) made: FxHashMap<ObjectId, InputOrigin>,
    /// The variable of each slot that was read, with its object's index and its own.
    slot_variables: Vec<(usize, usize, Variable)>,
    parameters: Vec<Variable>,
    pub(super) is_in_precondition: bool,
    /// A precondition compared two pointers and found them different. Each is the index of the
    /// later one's choice, that variable, and the variable of the other's object.
    pub(super) sharings: Vec<(usize, Variable, Variable)>,
    /// The pointers to shared objects that no precondition has yet found equal to another.
    pub(super) unasked: Vec<Variable>,
    pub(super) reading: Option<Reading>,
    /// The variables other than numbers whose values the run has used.
    looked_at: FixedBitSet,
    /// The arrays whose `\length` the run has asked for.
    measured: FxHashSet<ObjectId>,
    last_compared: Option<Variable>,
    /// What the latest step that can crash took from the input, and whether the run had tested that.
    last_risked: Option<(Variable, bool)>,
    /// Whether the preconditions have held.
    pub(super) is_accepted: bool,
    /// Once the run has read input, what happens depends on a world that a witness cannot describe.
    has_read_input: bool,
}

pub(crate) fn settings(max_steps: u64) -> RunSettings {
    RunSettings { max_steps, max_heap_bytes: MAX_HEAP_BYTES, ..RunSettings::default() }
}

impl<'a> ConcolicRun<'a> {
    pub(super) fn new(
        harness: &'a Harness<'a>,
        shared: &'a mut SearchState,
        assignment: &'a Assignment,
        max_steps: u64,
    ) -> ConcolicRun<'a> {
        ConcolicRun {
            harness,
            shared,
            assignment,
            max_steps,
            steps: 0,
            path: ConcolicPath::default(),
            input: Input::default(),
            references: FxHashMap::default(),
            made: FxHashMap::default(),
            slot_variables: Vec::new(),
            parameters: Vec::new(),
            is_in_precondition: false,
            sharings: Vec::new(),
            unasked: Vec::new(),
            reading: None,
            looked_at: FixedBitSet::new(),
            last_compared: None,
            measured: FxHashSet::default(),
            last_risked: None,
            is_accepted: false,
            has_read_input: false,
        }
    }

    /// Gives the outcome, if a script could repeat it.
    pub(super) fn perform(&mut self) -> Option<Result<(), Failure>> {
        let harness = self.harness;
        let (mut heap, mut args) = (harness.linked.empty_heap(), Vec::new());
        for (position, (_, ty)) in harness.parameters.iter().enumerate() {
            let variable = self.variable(Location::Parameter(position), ty);
            let value = self.value(variable, ty, &mut heap)?;
            self.input.args.push(self.part(&value));
            self.parameters.push(variable);
            args.push(value);
        }
        let sources = self.parameters.iter().copied().map(Some).collect();
        let outcome = self.with_machine(&mut heap, sources, |machine| {
            machine.observer.is_in_precondition = true;
            let refusal = machine.check_preconditions(&harness.callee, &args).err();
            machine.observer.is_in_precondition = false;
            machine.observer.judge_nulls(refusal.is_none());
            match refusal {
                _ if !machine.observer.unasked.is_empty() => None,
                Some(failure) => Some(Err(failure)),
                None => {
                    machine.observer.is_accepted = true;
                    // What only the preconditions look at has no part in a later failure.
                    machine.observer.looked_at.clear();
                    Some(machine.call(&harness.callee, &args).map(drop))
                }
            }
        })?;
        (!self.has_read_input).then_some(outcome)
    }

    pub(super) fn with_machine<T>(
        &mut self,
        heap: &mut Heap,
        argument_sources: Vec<Option<ValueSource>>,
        work: impl FnOnce(&mut Machine<'a, &mut ConcolicRun<'a>>) -> T,
    ) -> T {
        let (linked, max_steps) = (self.harness.linked, self.max_steps);
        let mut machine = Machine::new(linked, std::mem::replace(heap, linked.empty_heap()), self);
        (machine.settings, machine.argument_sources) = (settings(max_steps), argument_sources);
        let result = work(&mut machine);
        machine.observer.steps +=
            machine.steps_taken() + (machine.heap.bytes() / BYTES_IN_A_STEP) as u64;
        *heap = machine.heap;
        result
    }

    /// The input, with what matters in it marked. A query looks at the heap unobserved.
    pub(super) fn into_input(mut self, has_failed_in_query: bool) -> Input {
        let matters = |run: &ConcolicRun, variable| {
            has_failed_in_query && !run.shared.variables.is_number(variable)
                || run.depends_on(variable)
        };
        for (position, &variable) in self.parameters.iter().enumerate() {
            self.input.args[position].matters = matters(&self, variable);
        }
        for &(object, slot, variable) in &self.slot_variables {
            self.input.objects[object].slots[slot].2.matters = matters(&self, variable);
        }
        self.input
    }

    pub(super) fn fail(mut self, failure: Failure) -> FailedRun {
        let culprit = match failure.cause {
            Cause::Assert | Cause::Contract { .. } => self.last_compared,
            Cause::StepLimit | Cause::Query(_) | Cause::Library(_) => None,
            _ => self.last_risked.map(|(variable, _)| variable),
        };
        self.input.culprit = culprit.and_then(|it| self.place_of(it)).filter(|&place| {
            failure.cause != Cause::NullDereference || self.input.at(place).is_null()
        });
        let is_meant_to_pass = self.is_meant_to_pass(&failure);
        let (reading, is_in_query) = (self.reading, matches!(failure.cause, Cause::Query(_)));
        FailedRun { input: self.into_input(is_in_query), failure, reading, is_meant_to_pass }
    }

    fn place_of(&self, variable: Variable) -> Option<InputPlace> {
        let argument =
            self.parameters.iter().position(|&it| it == variable).map(InputPlace::Argument);
        let slot = self.slot_variables.iter().find(|it| it.2 == variable);
        argument.or(slot.map(|&(object, slot, _)| InputPlace::Slot { object, slot }))
    }

    /// Whether a precondition that has crashed was meant to give an answer for this input.
    ///
    /// One that crashes on a value which it has never tested is only saying "no" in a rough way, as
    /// `*p > 0` does for NULL. But a specification function must be safe on any NULL, and so must a
    /// precondition that goes on to test for it.
    fn is_meant_to_pass(&self, failure: &Failure) -> bool {
        let null = self.input.culprit.filter(|&place| self.input.at(place).is_null());
        let is_in_function =
            |depth: usize| failure.stack.get(depth).is_some_and(|it| it.contract.is_none());
        match (&failure.cause, null) {
            (Cause::NullDereference, _) if is_in_function(0) => true,
            (Cause::NullDereference, Some(InputPlace::Argument(position))) => {
                self.harness.tests_for_null(position)
            }
            (Cause::Contract { kind: ContractKind::Requires, .. }, null) => {
                null.is_some() && is_in_function(1)
            }
            (Cause::Contract { kind, .. }, _) => *kind != ContractKind::Assert,
            (
                Cause::OutOfBounds { .. }
                | Cause::NegativeLength(_)
                | Cause::DivisionByZero
                | Cause::BadShift(_),
                _,
            ) => self.last_risked.is_none_or(|(_, is_tested)| is_tested),
            _ => false,
        }
    }

    fn null_parameters(&self) -> impl Iterator<Item = Variable> {
        self.parameters.iter().copied().filter(|parameter| {
            self.references.get(parameter).is_some_and(|it| it.value == Value::Null)
        })
    }

    /// A false precondition is put down to the last thing that it compared.
    fn judge_nulls(&mut self, is_accepted: bool) {
        for parameter in self.null_parameters().collect::<Vec<_>>() {
            if is_accepted || self.last_compared == Some(parameter) {
                *self.shared.may_be_null.entry(parameter).or_default() |= is_accepted;
            }
        }
    }

    /// The index in the path of a NULL parameter that the preconditions have only ever refused.
    pub(super) fn refused_null(&self) -> Option<usize> {
        let is_refused = |it: &Variable| self.shared.may_be_null.get(it) == Some(&false);
        Some(self.references[&self.null_parameters().find(is_refused)?].decision)
    }

    /// Whether another value could have changed the run's way.
    fn depends_on(&self, variable: Variable) -> bool {
        let value = self.references.get(&variable).map(|it| &it.value);
        match value.and_then(Value::object).and_then(|object| self.made.get(&object)) {
            Some(made) if made.variable != variable => true,
            Some(made) => made.length.is_none_or(|length| self.path.has_tested(length)),
            None if matches!(value, Some(Value::Function(_))) => true,
            None => self.path.has_tested(variable) || self.looked_at.contains(variable.0 as usize),
        }
    }

    fn length_of(&self, array: ObjectId) -> Option<Variable> {
        self.made.get(&array)?.length
    }

    fn look_at(&mut self, variable: Variable) {
        self.looked_at.grow_and_insert(variable.0 as usize);
    }

    pub(super) fn variable(&mut self, location: Location, ty: &Type) -> Variable {
        self.shared.variables.at(self.harness, location, ty)
    }

    pub(super) fn part(&self, value: &Value) -> InputValue {
        let made = value.object().and_then(|object| self.made.get(&object));
        let datum =
            made.map_or_else(|| Datum::Constant(value.clone()), |it| Datum::Object(it.place));
        InputValue { datum, matters: true, is_checked: true }
    }

    /// Inputs share an object only where a precondition asks whether two pointers are equal.
    fn compare_pointers(&mut self, one: Variable, other: Variable, are_equal: bool) {
        if are_equal {
            return self.unasked.retain(|&it| it != one && it != other);
        }
        let (Some(first), Some(second)) = (self.references.get(&one), self.references.get(&other))
        else {
            return;
        };
        let (earlier, (later, decision)) = match first.decision < second.decision {
            true => (first, (other, second.decision)),
            false => (second, (one, first.decision)),
        };
        if let Some(made) = earlier.value.object().and_then(|object| self.made.get(&object))
            && !self.sharings.contains(&(decision, later, made.variable))
        {
            self.sharings.push((decision, later, made.variable));
        }
    }
}
