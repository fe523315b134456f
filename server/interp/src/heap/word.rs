//! How a value is kept in 32 bits.
//!
//! Only its static type says what a word means. Zero is every type's default, so new memory is
//! just zeroed. An object has one type for life, so a `void*` needs no tag of its own.

use std::sync::Arc;

use heapsight_c0::ir::FunctionRef;
use heapsight_c0::{Name, Signature, Type};
use rustc_hash::FxHashMap;

use super::{Heap, LayoutId};
use crate::failure::{Fallible, fail};
use crate::{Cause, ObjectId, Value};

pub(crate) type Word = u32;

pub(crate) const NULL: Word = 0;

// Literals and functions count from 1. The collector takes any word in the last two ranges for a
// reference, so those start where a program's numbers seldom are.
const FIRST_TAGGED_FUNCTION: Word = 0x4000_0000;
pub(super) const FIRST_STRING: Word = 0x9b37_79b9;
pub(super) const FIRST_OBJECT: Word = 0xb5ad_4ece;

/// The program's string literals and functions, which constant words refer to.
#[derive(Default)]
pub(crate) struct Constants {
    pub(crate) literals: Vec<Arc<[u8]>>,
    /// Each function, once for each number of its prototypes that can precede a call, in rising
    /// order.
    pub(crate) callables: Vec<Callable>,
    pub(crate) callable_words: FxHashMap<FunctionRef, Word>,
    pub(crate) function_types: FxHashMap<Name, Arc<Signature>>,
    /// Whether some query has `no_garbage`.
    pub(crate) asks_for_garbage: bool,
}

pub(crate) struct Callable {
    pub(crate) function: FunctionRef,
    pub(crate) signature: Arc<Signature>,
}

impl Constants {
    pub(crate) fn callable(&self, word: Word) -> Option<&Callable> {
        self.callables.get(word.wrapping_sub(1) as usize)
    }

    fn pointer_to(&self, function: &FunctionRef, function_type: &Name) -> Option<Word> {
        let word = *self.callable_words.get(function)?;
        (self.callable(word)?.signature == *self.function_types.get(function_type)?).then_some(word)
    }
}

impl ObjectId {
    /// The object that `word` refers to. A word that is no reference gives an id that no object
    /// has.
    #[inline]
    pub(crate) fn of(word: Word) -> ObjectId {
        ObjectId(word.wrapping_sub(FIRST_OBJECT))
    }

    pub(crate) fn word(self) -> Word {
        self.0.wrapping_add(FIRST_OBJECT)
    }
}

impl Heap {
    pub(crate) fn text(&self, word: Word) -> &[u8] {
        self.shared_text(word).map_or(&[], |text| text)
    }

    pub(crate) fn shared_text(&self, word: Word) -> Option<&Arc<[u8]>> {
        match word.checked_sub(FIRST_STRING) {
            Some(number) => self.strings.get(number),
            None => self.constants.literals.get(word.wrapping_sub(1) as usize),
        }
    }

    pub(crate) fn tag_function(&mut self, tag: LayoutId, function: Word) -> Word {
        if function == NULL {
            return NULL;
        }
        let known = self.tagged_functions.iter().position(|it| *it == (tag, function));
        let number = known.unwrap_or_else(|| {
            self.tagged_functions.push((tag, function));
            self.tagged_functions.len() - 1
        });
        FIRST_TAGGED_FUNCTION + number as Word
    }

    /// The tag of a `void*`, and the pointer that it was made from. `None` for NULL.
    pub(crate) fn untag(&self, word: Word) -> Option<(LayoutId, Word)> {
        match self.object(word) {
            Some(object) => Some((object.layout, word)),
            None => {
                let number = word.checked_sub(FIRST_TAGGED_FUNCTION)?;
                self.tagged_functions.get(number as usize).copied()
            }
        }
    }

    /// The word by which a pointer is compared. It ignores a tag, and where a function's address
    /// was taken.
    pub(crate) fn identity(&self, word: Word) -> Word {
        let word = self.untag(word).map_or(word, |(_, pointer)| pointer);
        word - self.constants.callable(word).map_or(0, |it| it.function.prototypes)
    }

    pub(crate) fn decode(&self, word: Word, ty: &Type) -> Value {
        let decoded = match ty {
            Type::Int => Some(Value::Int(word.cast_signed())),
            Type::Bool => Some(Value::Bool(word != 0)),
            Type::Char => Some(Value::Char(word as u8)),
            Type::String => self.shared_text(word).cloned().map(Value::String),
            _ => self.decode_reference(word),
        };
        decoded.unwrap_or_else(|| Value::default_of(ty))
    }

    fn decode_reference(&self, word: Word) -> Option<Value> {
        let function = |word| Some(self.constants.callable(word)?.function.clone());
        let Some((tag, pointer)) = self.untag(word) else {
            return function(word).map(Value::Function);
        };
        Some(match self.layouts.layout(tag).ty.target() {
            Some(Type::Function(name)) => Value::TaggedFunction(name.clone(), function(pointer)?),
            _ => Value::Object(ObjectId::of(word)),
        })
    }

    /// The word for `value` at type `ty`. Every value from outside comes through here, so no word
    /// ever has the wrong type.
    pub(crate) fn encode(&mut self, value: &Value, ty: &Type) -> Fallible<Word> {
        let word = match (value, ty) {
            (Value::Int(value), Type::Int) => Some(value.cast_unsigned()),
            (Value::Bool(value), Type::Bool) => Some(Word::from(*value)),
            (Value::Char(value), Type::Char) => Some(Word::from(*value)),
            (Value::String(text), Type::String) => Some(self.new_string(&[text])?),
            (Value::Null, Type::Pointer(_)) | (Value::EmptyArray, Type::Array(_)) => Some(NULL),
            (Value::Object(object), _) => {
                let fits = |own: &&Type| {
                    *own == ty || ty.is_void_pointer() && matches!(own, Type::Pointer(_))
                };
                self.type_of(*object).filter(fits).map(|_| object.word())
            }
            (Value::Function(function), Type::Pointer(target)) => match &**target {
                Type::Function(name) => self.constants.pointer_to(function, name),
                _ => None,
            },
            (Value::TaggedFunction(name, function), _) if ty.is_void_pointer() => {
                self.constants.pointer_to(function, name).map(|pointer| {
                    let tag = self.layout_id(&Type::Function(name.clone()).pointer());
                    self.tag_function(tag, pointer)
                })
            }
            _ => None,
        };
        word.map_or_else(|| fail(Cause::BadInput), Ok)
    }
}
