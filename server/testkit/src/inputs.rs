//! Random arguments, with the heap that they lead to.

use fastrand::Rng;
use heapsight_c0::{Function, Type};
use heapsight_interp::{Heap, Linked, ObjectId, Slot, Value};

use crate::programs::GIVEN_FUNCTIONS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputAliasing {
    /// Each object is reached by one path.
    Trees,
    /// Few objects, with sharing and cycles everywhere.
    Tangled,
}

pub struct RandomInput {
    pub heap: Heap,
    pub args: Vec<Value>,
}

/// An input for a function of a generated program. Only the fields that `text` follows are filled
/// in.
pub fn generate(
    linked: &Linked,
    function: &Function,
    text: &str,
    aliasing: InputAliasing,
    random: &mut Rng,
) -> RandomInput {
    let max_objects = if aliasing == InputAliasing::Trees { 40 } else { random.usize(1..6) };
    let mut builder = InputBuilder {
        linked,
        heap: linked.empty_heap(),
        objects: Vec::new(),
        aliasing,
        max_objects,
        random,
    };
    let mut args: Vec<Value> =
        function.signature.params.iter().map(|ty| builder.value(ty)).collect();
    (args[2], args[3]) =
        (Value::Int(builder.random.i32(0..3)), Value::Int(builder.random.i32(0..1 << 16)));
    let mut filled = 0;
    while let Some(&(object, _)) = builder.objects.get(filled) {
        for (index, field, _) in builder.heap.contents(object).collect::<Vec<_>>() {
            if field.is_in_array()
                || field.path().is_empty()
                || text.contains(&format!("->{}", field.path().join(".")))
            {
                let value = builder.value(field.ty());
                builder
                    .heap
                    .set(Slot { object, index, field: &field }, &value)
                    .expect("the value has the field's type");
            }
        }
        filled += 1;
    }
    RandomInput { heap: builder.heap, args }
}

struct InputBuilder<'a> {
    linked: &'a Linked<'a>,
    heap: Heap,
    objects: Vec<(ObjectId, Type)>,
    aliasing: InputAliasing,
    /// The limit on the objects of each type.
    max_objects: usize,
    random: &'a mut Rng,
}

impl InputBuilder<'_> {
    fn value(&mut self, ty: &Type) -> Value {
        match ty.target() {
            None => Value::default_of(ty),
            Some(_) if self.random.u8(..16) == 0 && matches!(ty, Type::Pointer(_)) => Value::Null,
            Some(Type::Function(_)) => Value::Function(
                self.linked.function(GIVEN_FUNCTIONS[self.random.usize(..GIVEN_FUNCTIONS.len())]),
            ),
            Some(Type::Void) if self.random.u8(..6) == 0 => self.object(&Type::Int.pointer()),
            Some(Type::Void) => self.object(&Type::Struct("node".into()).pointer()),
            Some(_) => self.object(ty),
        }
    }

    fn object(&mut self, ty: &Type) -> Value {
        let known: Vec<ObjectId> =
            self.objects.iter().filter(|(_, its)| its == ty).map(|(object, _)| *object).collect();
        match self.aliasing {
            InputAliasing::Trees if known.len() == self.max_objects => {
                return Value::default_of(ty);
            }
            InputAliasing::Tangled if self.random.usize(..self.max_objects) < known.len() => {
                return Value::Object(known[self.random.usize(..known.len())]);
            }
            _ => {}
        }
        let made = if matches!(ty, Type::Array(_)) {
            self.heap.alloc_array(ty, 2)
        } else {
            self.heap.alloc(ty)
        };
        let object = made.expect("the heap has room");
        self.objects.push((object, ty.clone()));
        Value::Object(object)
    }
}
