//! Lazy initialisation: gives each part of the input its value, when the run first needs it.

use std::rc::Rc;

use heapsight_c0::ir::FunctionRef;
use heapsight_c0::{Name, Type};
use heapsight_interp::{Heap, ObjectId, Value};

use super::Reading;
use super::cost::{self, Cost};
use super::path::{Choice, Decision};
use super::run::{ConcolicRun, InputOrigin, InputReference};
use super::variable::{Location, Variable};
use crate::harness::Interface;
use crate::input::{InputCall, InputObject};

/// The program's own strings come after these.
const STRINGS: [&str; 4] = ["", "a", "b", "ab"];

impl ConcolicRun<'_> {
    /// `None` if the assignment describes no input.
    pub(super) fn value(
        &mut self,
        variable: Variable,
        ty: &Type,
        heap: &mut Heap,
    ) -> Option<Value> {
        self.steps += 20;
        let (pool, decision) = (&self.harness.pool, self.path.decisions.len());
        let value = match ty {
            Type::Int => return Some(Value::Int(self.number(variable))),
            Type::Char => return Some(Value::Char(self.number(variable) as u8)),
            Type::Bool => return Some(Value::Bool(self.option(variable, 2, cost::VALUE) == 1)),
            Type::String => {
                let mut texts = STRINGS.into_iter().chain(pool.strings.iter().map(|it| &**it));
                let option = self.option(variable, texts.clone().count(), cost::VALUE);
                return texts.nth(option).map(Value::string);
            }
            _ => match self.assignment.picks.get(&variable) {
                Some(&choice @ Choice::Same(other)) => {
                    let pick = Decision::Pick { variable, choice, options: 0, cost: 0 };
                    self.path.decisions.push(pick);
                    self.unasked.push(variable);
                    self.references.get(&other)?.value.clone()
                }
                _ => self.reference(variable, ty, heap)?,
            },
        };
        self.references.insert(variable, InputReference { value: value.clone(), decision });
        Some(value)
    }

    fn number(&mut self, variable: Variable) -> i32 {
        let kind = self.shared.variables.kind(variable);
        let given = self.assignment.numbers.iter().find(|(it, _)| *it == variable);
        let value = given.map_or(kind.plainest(), |(_, value)| *value);
        self.path.add_number(variable, kind, value);
        value
    }

    fn option(&mut self, variable: Variable, options: usize, cost: Cost) -> usize {
        let option = match self.assignment.picks.get(&variable) {
            Some(&Choice::Option(option)) => option,
            _ => 0,
        };
        let choice = Choice::Option(option);
        self.path.decisions.push(Decision::Pick { variable, choice, options, cost });
        option
    }

    fn reference(&mut self, variable: Variable, ty: &Type, heap: &mut Heap) -> Option<Value> {
        let types = match (ty, ty.target()?) {
            (Type::Array(_), _) => return self.array(variable, ty, heap),
            (_, Type::Function(name)) => return self.function(variable, name),
            (_, Type::Void) => &self.harness.pool.tags[..],
            _ => std::slice::from_ref(ty),
        };
        // After NULL, each way to make an object of each type.
        let mut ways = Vec::new();
        for ty in types {
            match self.interface(ty) {
                Some(it) => {
                    ways.extend((0..it.constructors.len()).map(|nth| (ty, Some((it.clone(), nth)))))
                }
                None => ways.push((ty, None)),
            }
        }
        let option = self.option(variable, 1 + ways.len(), cost::OBJECT);
        let Some(way) = option.checked_sub(1) else { return Some(Value::Null) };
        let object = match ways.get(way)? {
            (ty, Some((interface, nth))) => {
                let object =
                    self.make(variable, option, ty, &interface.constructors[*nth], heap)?;
                self.change(object, interface, heap)?;
                object
            }
            (ty, None) => {
                let object = heap.alloc(ty).ok()?;
                heap.leave_unchosen(object);
                self.adopt(object, variable, ty, 1, None);
                object
            }
        };
        Some(Value::Object(object))
    }

    fn array(&mut self, variable: Variable, ty: &Type, heap: &mut Heap) -> Option<Value> {
        if let Some(interface) = self.interface(ty) {
            let option = self.option(variable, interface.constructors.len(), cost::VALUE);
            let array =
                self.make(variable, option, ty, interface.constructors.get(option)?, heap)?;
            self.change(array, &interface, heap)?;
            return Some(Value::Object(array));
        }
        self.option(variable, 1, 0);
        let length_variable = self.variable(Location::Length(variable), &Type::Int);
        let length = usize::try_from(self.number(length_variable)).ok()?;
        self.steps += 4 * length as u64;
        let array = heap.alloc_array(ty, length).ok()?;
        heap.leave_unchosen(array);
        self.adopt(array, variable, ty, length, Some(length_variable));
        Some(Value::Object(array))
    }

    fn function(&mut self, variable: Variable, ty: &Name) -> Option<Value> {
        let harness = self.harness;
        let known = harness.pool.functions.get(ty).map_or(&[][..], Vec::as_slice);
        let readings = harness.factory.stubs.of_type(ty).filter(|_| known.is_empty());
        let options = 1 + known.len() + usize::from(readings.is_some());
        let Some(nth) = self.option(variable, options, cost::VALUE).checked_sub(1) else {
            return Some(Value::Null);
        };
        let Some(readings) = readings else { return known.get(nth).cloned().map(Value::Function) };
        let stub = readings.other.as_ref().filter(|_| !self.has_likely_reading());
        let name = stub.unwrap_or(&readings.likely).name.clone();
        Some(Value::Function(FunctionRef { name, prototypes: 0 }))
    }

    fn has_likely_reading(&mut self) -> bool {
        if self.reading.is_none() {
            let variable = self.variable(Location::Reading, &Type::Bool);
            self.reading =
                Some([Reading::Likely, Reading::Other][self.option(variable, 2, cost::OBJECT)]);
        }
        self.reading == Some(Reading::Likely)
    }

    fn interface(&mut self, ty: &Type) -> Option<Rc<Interface>> {
        let known = self.shared.interfaces.entry(ty.clone());
        known.or_insert_with(|| self.harness.interface(ty).map(Rc::new)).clone()
    }

    fn adopt(
        &mut self,
        object: ObjectId,
        variable: Variable,
        ty: &Type,
        length: usize,
        length_variable: Option<Variable>,
    ) {
        let place = self.input.objects.len();
        self.made.insert(object, InputOrigin { place, variable, length: length_variable });
        let (slots, calls) = (Vec::new(), Vec::new());
        self.input.objects.push(InputObject { ty: ty.clone(), length, slots, calls });
    }

    /// A constructor that gives NULL, or one of its arguments, makes nothing new.
    fn make(
        &mut self,
        variable: Variable,
        option: usize,
        ty: &Type,
        constructor: &FunctionRef,
        heap: &mut Heap,
    ) -> Option<ObjectId> {
        let (call, result) = self.call(variable, option, constructor, None, heap)?;
        let object = result?.object().filter(|object| !self.made.contains_key(object))?;
        self.adopt(object, variable, ty, 1, None);
        self.input.objects.last_mut()?.calls.push(call);
        Some(object)
    }

    fn change(&mut self, object: ObjectId, interface: &Interface, heap: &mut Heap) -> Option<()> {
        let InputOrigin { place, variable, .. } = self.made[&object];
        loop {
            let nth = self.input.objects[place].calls.len();
            let change = self.variable(Location::Change { object: variable, nth }, &Type::Void);
            let option = self.option(change, 1 + interface.mutators.len(), cost::OBJECT);
            let Some(mutator) = option.checked_sub(1) else { return Some(()) };
            let (function, position) = interface.mutators.get(mutator)?;
            let (call, _) = self.call(change, option, function, Some((*position, object)), heap)?;
            self.input.objects[place].calls.push(call);
        }
    }

    /// Chooses each argument but the `given` one. `None` if the call fails.
    fn call(
        &mut self,
        call: Variable,
        option: usize,
        function: &FunctionRef,
        given: Option<(usize, ObjectId)>,
        heap: &mut Heap,
    ) -> Option<(InputCall, Option<Value>)> {
        let signature = &self.harness.program.declarations.function(&function.name)?.signature;
        let (mut args, mut sources) = (Vec::new(), Vec::new());
        for (position, ty) in signature.params.iter().enumerate() {
            let variable = self.variable(Location::Argument { call, option, position }, ty);
            args.push(match given {
                Some((place, object)) if place == position => Value::Object(object),
                _ => self.value(variable, ty, heap)?,
            });
            sources.push(Some(variable));
        }
        let was_in_precondition = std::mem::replace(&mut self.is_in_precondition, false);
        let result = self.with_machine(heap, sources, |machine| machine.call(function, &args));
        self.is_in_precondition = was_in_precondition;
        let args = args.iter().map(|arg| self.part(arg)).collect();
        Some((InputCall { function: function.clone(), args }, result.ok()?))
    }
}
