//! What a library function has to work with.

use std::sync::LazyLock;

use heapsight_c0::ir::Field;
use heapsight_c0::{Span, Type};

use super::{OpaqueStruct, VOID};
use crate::failure::{Fallible, fail};
use crate::heap::{Address, FieldPosition, Word};
use crate::{Cause, Heap, Io, Observer, Stream};

/// The parts of the machine that a library function can use. Nothing is collected while one runs,
/// so it may hold any word.
pub(crate) struct NativeContext<'a> {
    pub(crate) heap: &'a mut Heap,
    pub(crate) observer: &'a mut dyn Observer,
    pub(crate) io: &'a mut dyn Io,
    /// The span of the call.
    pub(crate) at: Span,
}

/// A field whose position does not depend on the program.
pub(super) struct NativeField {
    field: Field,
    position: FieldPosition,
}

pub(super) type LazyNativeField = LazyLock<NativeField>;

impl NativeField {
    /// The cell behind a pointer of type `owner`, or an element of such an array.
    pub(super) fn cell(owner: Type) -> NativeField {
        let ty = owner.target().cloned().unwrap_or_default();
        let position = FieldPosition { stride: 1, offset: 0 };
        NativeField { field: Field::new(owner, Vec::new(), ty), position }
    }

    pub(super) fn of(owner: OpaqueStruct, name: &str) -> NativeField {
        let mut fields = (0..).zip(owner.fields);
        let Some((offset, (name, ty))) = fields.find(|(_, (field, _))| field == name) else {
            unreachable!("`struct {}` has no field `{name}`", owner.name)
        };
        let field = Field::new(Type::Struct(owner.name).pointer(), vec![name], ty);
        NativeField { field, position: FieldPosition { stride: 0, offset } }
    }

    pub(super) fn owner(&self) -> &Type {
        self.field.owner()
    }

    fn at(&self, base: Word, index: usize) -> Address<'_> {
        Address { base, index: index as Word, position: self.position, field: &self.field }
    }
}

impl NativeContext<'_> {
    pub(super) fn get(&mut self, pointer: Word, field: &NativeField) -> Fallible<Word> {
        self.element(pointer, 0, field)
    }

    pub(super) fn element(
        &mut self,
        array: Word,
        index: usize,
        field: &NativeField,
    ) -> Fallible<Word> {
        let address = field.at(array, index);
        let word = self.heap.load(address, self.observer)?;
        if let Some(source) = self.heap.source_at(address) {
            self.observer.obscure(source);
        }
        Ok(word)
    }

    pub(super) fn set(&mut self, pointer: Word, field: &NativeField, word: Word) -> Fallible<Word> {
        self.heap.note_source(field.at(pointer, 0), None);
        self.heap.store(field.at(pointer, 0), word, self.observer).map(|()| VOID)
    }

    /// Allocates an object whose words start with `contents`, and are zero after them.
    pub(super) fn allocate(
        &mut self,
        ty: &Type,
        length: usize,
        contents: impl IntoIterator<Item = Word>,
    ) -> Fallible<Word> {
        let layout = self.heap.layout_id(ty);
        let object = self.heap.new_object(layout, length)?;
        for (word, initial) in self.heap.words_mut(object.word()).iter_mut().zip(contents) {
            *word = initial;
        }
        self.observer.allocate(object, self.at, self.heap);
        Ok(object.word())
    }

    pub(super) fn new_string(&mut self, text: impl AsRef<[u8]>) -> Fallible<Word> {
        self.heap.new_string(&[text.as_ref()])
    }

    /// A string of `line` without its line end. As in C, a zero byte ends it too.
    pub(super) fn new_line(&mut self, line: &[u8]) -> Fallible<Word> {
        let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
        self.new_string(line.split(|&byte| byte == 0).next().unwrap_or(line))
    }

    pub(super) fn path(&self, string: Word) -> String {
        String::from_utf8_lossy(self.heap.text(string)).into_owned()
    }

    pub(super) fn print(&mut self, stream: Stream, text: impl AsRef<[u8]>) -> Fallible<Word> {
        written(self.io.write(stream, text.as_ref()))
    }
}

pub(super) fn written(result: std::io::Result<()>) -> Fallible<Word> {
    result.map_or_else(|_| fail(Cause::OutputLimit), |()| Ok(VOID))
}

pub(super) fn refuse<T>(message: impl Into<String>) -> Fallible<T> {
    fail(Cause::Library(message.into()))
}
