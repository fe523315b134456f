//! A program's objects and strings, and the ways to build and inspect them by hand.

mod address;
mod layout;
mod memory;
mod options;
mod slab;
mod word;

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use heapsight_c0::ir::Field;
use heapsight_c0::{Name, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::{Cause, ObjectId, Slot, Value, ValueSource, limits};
pub(crate) use address::Address;
pub(crate) use layout::{FieldPosition, LayoutId, Layouts, OpaqueStruct};
pub(crate) use options::{NamedOption, OptionKind};
use slab::Slab;
pub(crate) use word::{Callable, Constants, NULL, Word};

/// The memory of a run. It can be used only with the [`crate::Linked`] program that made it.
#[derive(Clone)]
pub struct Heap {
    pub(crate) constants: Arc<Constants>,
    /// The program's layouts. They are copied if this heap meets a type that the program never
    /// names.
    pub(crate) layouts: Arc<Layouts>,
    objects: Slab<HeapObject>,
    strings: Slab<Arc<[u8]>>,
    tagged_functions: Vec<(LayoutId, Word)>,
    /// The slots that are [`Value::Unchosen`], by object and word offset.
    unchosen: FxHashSet<(ObjectId, usize)>,
    /// The sources of the slots that have one. See [`crate::Observer::is_tracing`].
    sources: FxHashMap<(ObjectId, usize), ValueSource>,
    /// The options of `<args>`, which are all the global state that a C0 program can have.
    pub(crate) options: Vec<NamedOption>,
    /// The objects that the run did not make, which its caller holds. Kept only for `no_garbage`.
    inputs: FixedBitSet,
    /// Whether the collector has freed an object in this run.
    pub(crate) has_collected_objects: bool,
    bytes: usize,
    pub(crate) max_bytes: usize,
    next_collection: usize,
}

#[derive(Clone)]
struct HeapObject {
    layout: LayoutId,
    /// The number of elements, or 1 if the object is no array.
    length: u32,
    words: SmallVec<[Word; 4]>,
}

impl Heap {
    pub(crate) fn new(constants: Arc<Constants>, layouts: Arc<Layouts>) -> Heap {
        Heap {
            constants,
            layouts,
            objects: Slab::new(),
            strings: Slab::new(),
            tagged_functions: Vec::new(),
            unchosen: FxHashSet::default(),
            sources: FxHashMap::default(),
            options: Vec::new(),
            inputs: FixedBitSet::new(),
            has_collected_objects: false,
            bytes: 0,
            max_bytes: limits::HEAP_BYTES,
            next_collection: memory::COLLECTION_GAP_BYTES,
        }
    }

    /// A new object with default values, for a pointer of type `ty` to refer to.
    pub fn alloc(&mut self, ty: &Type) -> Result<ObjectId, Cause> {
        match ty {
            Type::Pointer(target) if !matches!(**target, Type::Void | Type::Function(_)) => {
                self.alloc_any(ty, 1)
            }
            _ => Err(Cause::BadInput),
        }
    }

    /// A new array with default values. `ty` is the array's own type, not its elements'.
    pub fn alloc_array(&mut self, ty: &Type, length: usize) -> Result<ObjectId, Cause> {
        match ty {
            Type::Array(_) => self.alloc_any(ty, length),
            _ => Err(Cause::BadInput),
        }
    }

    fn alloc_any(&mut self, ty: &Type, length: usize) -> Result<ObjectId, Cause> {
        let layout = self.layout_id(ty);
        let object = self.new_object(layout, length).map_err(|cause| *cause)?;
        if self.constants.asks_for_garbage {
            self.inputs.grow_and_insert(object.0 as usize);
        }
        Ok(object)
    }

    pub(crate) fn begin_run(&mut self) {
        self.has_collected_objects = false;
        if self.constants.asks_for_garbage {
            self.inputs = self.objects().map(|object| object.0 as usize).collect();
        }
    }

    /// Sets each of the object's slots to [`Value::Unchosen`].
    pub fn leave_unchosen(&mut self, object: ObjectId) {
        let words = self.words(object.word()).len();
        self.unchosen.extend((0..words).map(|offset| (object, offset)));
    }

    /// The bytes that its objects and strings take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// All objects, in the order of their ids.
    pub fn objects(&self) -> impl Iterator<Item = ObjectId> {
        self.objects.iter().map(|(number, _)| ObjectId(number))
    }

    /// The type of a pointer to the object, or of the array.
    pub fn type_of(&self, object: ObjectId) -> Option<&Type> {
        Some(&self.layouts.layout(self.objects.get(object.0)?.layout).ty)
    }

    /// An array's length, and 1 for any other object.
    pub fn length(&self, object: ObjectId) -> usize {
        self.objects.get(object.0).map_or(0, |object| object.length as usize)
    }

    /// The fields of the objects of a pointer or array type, in the order of the text. A library's
    /// opaque structs have the fields that the analyses' models give them.
    pub fn fields<'a>(&'a self, owner: &'a Type) -> impl Iterator<Item = Field> {
        self.layouts.fields(owner)
    }

    /// The field at `path`, which goes down through nested structs, and is empty for a plain cell
    /// or element.
    pub fn field(&self, owner: &Type, path: &[&str]) -> Option<Field> {
        let path: Vec<Name> = path.iter().map(Name::new).collect();
        let ty = self.layouts.follow(owner.target()?, &path)?.0.clone();
        Some(Field::new(owner.clone(), path, ty))
    }

    /// Each index and field of the object, with its value.
    pub fn contents(&self, object: ObjectId) -> impl Iterator<Item = (usize, Field, Value)> {
        let ty = self.type_of(object).filter(|_| !self.words(object.word()).is_empty());
        let fields: Vec<Field> = ty.into_iter().flat_map(|ty| self.fields(ty)).collect();
        (0..self.length(object) * fields.len()).filter_map(move |nth| {
            let (index, field) = (nth / fields.len(), &fields[nth % fields.len()]);
            Some((index, field.clone(), self.get(Slot { object, index, field })?))
        })
    }

    /// The slot's value, or `None` if there is no such slot.
    pub fn get(&self, slot: Slot<'_>) -> Option<Value> {
        let address = self.address(slot)?;
        if self.unchosen.contains(&address.key()) {
            return Some(Value::Unchosen);
        }
        Some(self.decode(*self.words(address.base).get(address.offset())?, slot.field.ty()))
    }

    /// Sets a slot. It fails if there is no such slot, or if the value does not fit it.
    pub fn set(&mut self, slot: Slot<'_>, value: &Value) -> Result<(), Cause> {
        let address = self.address(slot).ok_or(Cause::BadInput)?;
        if *value == Value::Unchosen {
            self.unchosen.insert(address.key());
            return Ok(());
        }
        let word = self.encode(value, slot.field.ty());
        word.and_then(|word| self.write(address, word)).map_err(|cause| *cause)
    }

    /// Says where the slot's value, or the one that is being chosen for it, comes from.
    pub fn set_source(&mut self, slot: Slot<'_>, source: ValueSource) {
        if let Some(address) = self.address(slot) {
            self.note_source(address, Some(source));
        }
    }

    pub(crate) fn address<'a>(
        &self,
        Slot { object, index, field }: Slot<'a>,
    ) -> Option<Address<'a>> {
        let exists = self.type_of(object)? == field.owner() && index < self.length(object);
        let position = self.layouts.position(field).filter(|_| exists)?;
        Some(Address { base: object.word(), index: index as Word, position, field })
    }

    fn object(&self, reference: Word) -> Option<&HeapObject> {
        self.objects.get(ObjectId::of(reference).0)
    }

    /// The layout of an object. `None` if there is no such object, or if no slot of it could hold a
    /// reference.
    pub(crate) fn layout_with_references(&self, reference: Word) -> Option<LayoutId> {
        let layout = self.object(reference).filter(|object| !object.words.is_empty())?.layout;
        self.layouts.layout(layout).extent.has_references.then_some(layout)
    }

    /// An object's words, read without telling the observer. NULL has none.
    pub(crate) fn words(&self, reference: Word) -> &[Word] {
        self.object(reference).map_or(&[], |object| &object.words)
    }

    pub(crate) fn words_mut(&mut self, reference: Word) -> &mut [Word] {
        self.objects.get_mut(ObjectId::of(reference).0).map_or(&mut [], |object| &mut object.words)
    }
}
