//! What a concolic run does as the interpreter reads its input and tests it.

use heapsight_c0::ir::BinaryOp;
use heapsight_interp::{Heap, ObjectId, Observer, Slot, Traced, Value, ValueSource};

use super::ConcolicRun;
use crate::concolic::variable::Location;
use crate::input::InputValue;
use crate::world::Contact;

impl Observer for &mut ConcolicRun<'_> {
    #[inline]
    fn is_watching(&self) -> bool {
        false
    }

    #[inline]
    fn is_tracing(&self) -> bool {
        true
    }

    fn input_output(&mut self, function: &str) {
        self.has_read_input |= Contact::of(function) != Contact::None;
    }

    fn choose(&mut self, slot: Slot<'_>, heap: &mut Heap) -> Value {
        let Slot { object, index, field } = slot;
        let Some(&owner) = self.made.get(&object) else { return Value::Unchosen };
        let location = Location::Slot { object: owner.variable, index, field: field.clone() };
        let variable = self.variable(location, field.ty());
        let Some(value) = self.value(variable, field.ty(), heap) else { return Value::Unchosen };
        heap.set_source(slot, variable);
        let part = InputValue { is_checked: self.is_in_precondition, ..self.part(&value) };
        let slots = &mut self.input.objects[owner.place].slots;
        self.slot_variables.push((owner.place, slots.len(), variable));
        slots.push((index, field.clone(), part));
        value
    }

    fn compute(&mut self, op: BinaryOp, left: Traced, right: Traced) -> Option<ValueSource> {
        let operand = left.source.or(right.source);
        if op.compares() {
            let is_input = |&it: &ValueSource| self.shared.variables.definition(it).is_none();
            self.last_compared = left.source.filter(is_input).or(right.source.filter(is_input));
        } else if op.can_fail() {
            self.last_risked = right.source.map(|it| (it, self.path.has_tested(it)));
        }
        if operand.is_some_and(|it| self.shared.variables.is_number(it)) {
            return self.path.compute(&mut self.shared.variables, op, left, right);
        }
        for source in left.source.into_iter().chain(right.source) {
            self.look_at(source);
        }
        if let (true, Some(one), Some(other)) = (self.is_in_precondition, left.source, right.source)
            && one != other
        {
            self.compare_pointers(one, other, left.value == right.value);
        }
        None
    }

    fn obscure(&mut self, source: ValueSource) {
        self.look_at(source);
        self.path.concretise(source);
        // A library function may look at an array's length.
        let array = self.references.get(&source).and_then(|it| it.value.object());
        if let Some(length) = array.and_then(|array| self.length_of(array)) {
            self.path.concretise(length);
        }
    }

    fn index(&mut self, array: ObjectId, length: usize, index: Traced) {
        let length = Traced { value: length as i32, source: self.length_of(array) };
        let is_tested = self.measured.contains(&array)
            && index.source.is_none_or(|it| self.path.has_tested(it));
        self.last_risked = self.made.get(&array).map(|it| (it.variable, is_tested));
        self.path.compare(BinaryOp::Less, index, Traced { value: 0, source: None });
        if index.value >= 0 {
            self.path.compare(BinaryOp::Less, index, length);
        }
        if let Some(variable) = index.source.filter(|_| (0..length.value).contains(&index.value)) {
            self.path.concretise(variable);
        }
    }

    fn source_of_length(&mut self, array: ObjectId) -> Option<ValueSource> {
        self.measured.insert(array);
        self.length_of(array)
    }

    fn allocate_traced(&mut self, length: Traced, source: ValueSource) {
        self.last_risked = Some((source, self.path.has_tested(source)));
        self.path.compare(BinaryOp::Less, length, Traced { value: 0, source: None });
        self.path.concretise(source);
    }

    fn cast(&mut self, source: ValueSource) {
        self.last_risked = Some((source, false));
    }

    fn follow_null(&mut self, source: ValueSource) {
        self.look_at(source);
        self.last_risked = Some((source, false));
    }
}
