//! The libraries that come with C0, but for `curses`.
//!
//! The analyses take their effects from `models.c0` in the `summary` crate, so a function here may
//! read and write only what its model does. Preconditions are not repeated here: the machine runs
//! those of the headers first.

mod args;
mod conio;
mod context;
mod file;
mod float;
mod img;
mod numbers;
mod parse;
mod string;

use heapsight_c0::{Name, Program, Role, Type};

use crate::failure::Fallible;
use crate::heap::Word;
pub(crate) use args::NamedOption;
pub(crate) use conio::printf;
pub(crate) use context::Context;
pub(crate) use string::format;

type Implementation = fn(&mut Context<'_>, &[Word]) -> Fallible<Word>;

/// What a function without a result gives.
const VOID: Word = 0;

pub(crate) struct Native {
    name: &'static str,
    pub(crate) does_io: bool,
    implementation: Implementation,
}

impl Native {
    const fn quiet(name: &'static str, implementation: Implementation) -> Native {
        Native { name, does_io: false, implementation }
    }

    const fn with_io(name: &'static str, implementation: Implementation) -> Native {
        Native { name, does_io: true, implementation }
    }

    pub(crate) fn run(&self, context: &mut Context<'_>, args: &[Word]) -> Fallible<Word> {
        if self.does_io {
            context.observer.input_output(self.name);
        }
        (self.implementation)(context, args)
    }
}

pub(crate) fn native(name: &str) -> Option<&'static Native> {
    let libraries = [
        args::FUNCTIONS,
        conio::FUNCTIONS,
        file::FUNCTIONS,
        float::FUNCTIONS,
        img::FUNCTIONS,
        numbers::FUNCTIONS,
        parse::FUNCTIONS,
        string::FUNCTIONS,
    ];
    libraries.into_iter().flatten().find(|native| native.name == name)
}

/// A struct that a header declares without its fields.
pub(crate) struct OpaqueStruct {
    pub(crate) name: Name,
    /// Each takes one word.
    pub(crate) fields: Vec<(Name, Type)>,
    /// After the fields. They never change, so the analyses need not know of them.
    pub(crate) hidden_words: u32,
}

impl OpaqueStruct {
    fn new(name: &str, fields: &[(&str, Type)], hidden_words: u32) -> OpaqueStruct {
        let fields = fields.iter().map(|(name, ty)| (Name::new(name), ty.clone())).collect();
        OpaqueStruct { name: name.into(), fields, hidden_words }
    }
}

/// Those of the libraries that the program uses.
pub(crate) fn opaque_structs(program: &Program) -> impl Iterator<Item = OpaqueStruct> {
    program.files.iter().filter_map(|file| match &file.role {
        Role::StandardLibrary(library) => match library.as_str() {
            "dub" => Some(float::dub_struct()),
            "file" => Some(file::file_struct()),
            "img" => Some(img::image_struct()),
            "rand" => Some(numbers::rand_struct()),
            _ => None,
        },
        _ => None,
    })
}
