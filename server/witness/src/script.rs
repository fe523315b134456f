//! The statements that build an input and make the call. One list is both run and printed, so the
//! text that a student gets does what the interpreter saw.

use heapsight_c0::ir::{Field, FunctionRef};
use heapsight_c0::{Name, Program, Type};
use heapsight_interp::{Failure, Heap, Machine, ObjectId, Observer, RunSettings, Slot, Value};

use crate::c0_text::{literal, slot_text, unused_name};
use crate::harness::{Harness, MAIN};
use crate::input::{Datum, Input, InputValue};

/// A script's run, from an empty heap to the failure.
pub struct Replay {
    /// The entry's parameters, with their values.
    pub args: Vec<(Name, Value)>,
    /// The heap at the call.
    pub before: Heap,
    pub after: Heap,
    pub failure: Failure,
    /// The objects that were made through an interface. Their fields are not the caller's business.
    pub opaque: Vec<ObjectId>,
    /// The steps of the call.
    pub steps: u64,
    /// The run has found its input or its command line empty.
    pub has_read_input: bool,
}

/// An input, built and ready for the call.
pub(crate) struct Setup {
    pub(crate) heap: Heap,
    pub(crate) args: Vec<Value>,
    pub(crate) opaque: Vec<ObjectId>,
}

/// A script as C0 text.
#[derive(Clone)]
pub struct Reproducer {
    /// The call of the entry, without its `;`.
    pub call: String,
    /// The statements that build the input and then make the call. There are none for `main`.
    pub statements: Vec<String>,
    /// The definitions of the stubs that the statements name.
    pub helpers: Vec<String>,
}

impl Reproducer {
    /// The helpers, and a `main` to take the place of the program's. It is empty for `main` itself.
    pub fn program(&self) -> String {
        if self.statements.is_empty() {
            return String::new();
        }
        let helpers: String = self.helpers.iter().map(|helper| format!("{helper}\n\n")).collect();
        let body: String = self.statements.iter().map(|line| format!("  {line}\n")).collect();
        format!("{helpers}int main() {{\n{body}  return 0;\n}}")
    }
}

/// Each object of the input has a variable, and is known by its index.
enum Statement<'i> {
    Allocate(usize),
    Store { object: usize, index: usize, field: &'i Field, value: &'i InputValue },
    Call { result: Option<usize>, function: &'i FunctionRef, args: &'i [InputValue] },
}

pub(crate) struct Script<'i> {
    input: &'i Input,
    statements: Vec<Statement<'i>>,
    names: Vec<Option<Name>>,
}

impl<'i> Script<'i> {
    pub(crate) fn of(harness: &Harness, input: &'i Input) -> Script<'i> {
        let names = vec![None; input.objects.len()];
        let mut script = Script { input, statements: Vec::new(), names };
        let parameters = || harness.parameters.iter().map(|(name, _)| name).zip(&input.args);
        for (name, arg) in parameters() {
            script.name(harness.program, arg, name);
        }
        let mut is_built = vec![false; input.objects.len()];
        for (_, arg) in parameters() {
            script.build(harness.program, arg, &mut is_built);
        }
        script
    }

    fn name(&mut self, program: &Program, part: &InputValue, wish: &str) {
        if let Some(object) = part.object().filter(|&it| self.names[it].is_none()) {
            let is_taken = |name: &str| self.names.iter().flatten().any(|it| it == name);
            self.names[object] = Some(unused_name(program, wish, is_taken));
        }
    }

    fn build(&mut self, program: &Program, part: &InputValue, is_built: &mut [bool]) {
        let Some(place) = part.object().filter(|&it| !is_built[it]) else { return };
        is_built[place] = true;
        let object = &self.input.objects[place];
        if object.calls.is_empty() {
            self.statements.push(Statement::Allocate(place));
        }
        for (nth, call) in object.calls.iter().enumerate() {
            for arg in &call.args {
                self.name(program, arg, "item");
                self.build(program, arg, is_built);
            }
            let (function, args) = (&call.function, &call.args[..]);
            self.statements.push(Statement::Call {
                result: (nth == 0).then_some(place),
                function,
                args,
            });
        }
        for (index, field, value) in &object.slots {
            self.name(program, value, field.path().last().map_or("item", Name::as_str));
            self.build(program, value, is_built);
            let is_default = |it: &Value| *it == Value::default_of(field.ty());
            // A 0 that matters is worth seeing.
            if !matches!(&value.datum, Datum::Constant(it) if is_default(it) && (!value.matters || *it == Value::Null))
            {
                self.statements.push(Statement::Store {
                    object: place,
                    index: *index,
                    field,
                    value,
                });
            }
        }
    }

    /// Runs the statements before the call. `None` if one of them fails.
    pub(crate) fn set_up(&self, harness: &Harness, settings: RunSettings) -> Option<Setup> {
        let mut machine = Machine::new(harness.linked, harness.linked.empty_heap(), ());
        machine.settings.max_heap_bytes = settings.max_heap_bytes;
        let mut objects: Vec<Option<ObjectId>> = vec![None; self.input.objects.len()];
        let value_of = |part: &InputValue, objects: &[Option<ObjectId>]| match &part.datum {
            Datum::Constant(value) => Some(value.clone()),
            Datum::Object(object) => objects[*object].map(Value::Object),
        };
        let values_of = |parts: &[InputValue], objects: &[Option<ObjectId>]| {
            parts.iter().map(|part| value_of(part, objects)).collect::<Option<Vec<Value>>>()
        };
        let mut opaque = Vec::new();
        for statement in &self.statements {
            match *statement {
                Statement::Allocate(place) => {
                    let (object, heap) = (&self.input.objects[place], &mut machine.heap);
                    objects[place] = match object.ty {
                        Type::Array(_) => heap.alloc_array(&object.ty, object.length).ok(),
                        _ => heap.alloc(&object.ty).ok(),
                    };
                }
                Statement::Store { object, index, field, value } => {
                    let slot = Slot { object: objects[object]?, index, field };
                    machine.heap.set(slot, &value_of(value, &objects)?).ok()?;
                }
                Statement::Call { result, function, args } => {
                    let value = machine.call(function, &values_of(args, &objects)?).ok()?;
                    if let Some(place) = result {
                        objects[place] = value?.object();
                        opaque.extend(objects[place]);
                    }
                }
            }
        }
        Some(Setup { args: values_of(&self.input.args, &objects)?, heap: machine.heap, opaque })
    }

    /// `None` unless the call, and nothing before it, fails. The observer sees the call alone.
    pub(crate) fn run<O: Observer>(
        &self,
        harness: &Harness,
        settings: RunSettings,
        observer: O,
    ) -> Option<(Replay, O)> {
        let Setup { heap: before, args, opaque } = self.set_up(harness, settings)?;
        let mut machine = Machine::new(harness.linked, before.clone(), observer);
        machine.settings = settings;
        let failure = machine.call(&harness.callee, &args).err()?;
        let (args, steps) = (harness.named(args), machine.steps_taken());
        let after = machine.heap;
        Some((
            Replay { args, before, after, failure, opaque, steps, has_read_input: false },
            machine.observer,
        ))
    }

    /// The statements, and the last one's call. `None` if C0 has no way to write some value.
    pub(crate) fn text(&self, harness: &Harness) -> Option<(Vec<String>, String)> {
        let show = |ty| harness.program.declarations.show(ty);
        let declare = |place: usize, value: String| {
            Some(format!(
                "{} {} = {value};",
                show(&self.input.objects[place].ty),
                self.names[place].as_ref()?
            ))
        };
        let line = |statement: &Statement| match *statement {
            Statement::Allocate(place) => {
                let object = &self.input.objects[place];
                let target = show(object.ty.target()?);
                declare(
                    place,
                    match object.ty {
                        Type::Array(_) => format!("alloc_array({target}, {})", object.length),
                        _ => format!("alloc({target})"),
                    },
                )
            }
            Statement::Store { object, index, field, value } => {
                let place = slot_text(self.names[object].as_ref()?, index, field);
                Some(format!("{place} = {};", self.operand(value, field.ty())?))
            }
            Statement::Call { result, function, args } => {
                let call = self.call(harness.program, function, args)?;
                result.map_or(Some(format!("{call};")), |place| declare(place, call))
            }
        };
        let call = self.call(harness.program, &harness.callee, &self.input.args)?;
        let last = (harness.callee.name != MAIN).then(|| Some(format!("{call};")));
        Some((self.statements.iter().map(line).chain(last).collect::<Option<_>>()?, call))
    }

    fn call(
        &self,
        program: &Program,
        function: &FunctionRef,
        args: &[InputValue],
    ) -> Option<String> {
        let params = &program.declarations.function(&function.name)?.signature.params;
        let args = args.iter().zip(params).map(|(arg, ty)| self.operand(arg, ty));
        Some(format!("{}({})", function.name, args.collect::<Option<Vec<_>>>()?.join(", ")))
    }

    fn operand(&self, part: &InputValue, ty: &Type) -> Option<String> {
        let cast = if ty.is_void_pointer() { "(void*)" } else { "" };
        match &part.datum {
            Datum::Constant(value) => literal(value),
            Datum::Object(object) => Some(format!("{cast}{}", self.names[*object].as_ref()?)),
        }
    }
}
