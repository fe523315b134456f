//! Native implementations of the libraries that come with C0, except `curses`.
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

use heapsight_c0::{Program, Role};

use crate::failure::Fallible;
use crate::heap::{OpaqueStruct, Word};
pub(crate) use conio::printf;
pub(crate) use context::NativeContext;
pub(crate) use string::format;

type Implementation = fn(&mut NativeContext<'_>, &[Word]) -> Fallible<Word>;

/// What a function without a result gives.
const VOID: Word = 0;

pub(crate) struct Native {
    name: &'static str,
    pub(crate) does_io: bool,
    /// Whether its time may grow with the strings and arrays that it is given.
    pub(crate) scans: bool,
    implementation: Implementation,
}

impl Native {
    const fn quiet(name: &'static str, implementation: Implementation) -> Native {
        Native { name, does_io: false, scans: true, implementation }
    }

    const fn constant_time(name: &'static str, implementation: Implementation) -> Native {
        Native { scans: false, ..Native::quiet(name, implementation) }
    }

    const fn with_io(name: &'static str, implementation: Implementation) -> Native {
        Native { name, does_io: true, scans: true, implementation }
    }

    pub(crate) fn run(&self, context: &mut NativeContext<'_>, args: &[Word]) -> Fallible<Word> {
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

/// The opaque structs of the libraries that the program uses.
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
