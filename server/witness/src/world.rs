//! What a run has seen of the world outside its heap. It gets an empty one: no input, no arguments
//! and no files.

use heapsight_interp::Observer;

/// Each is more than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Contact {
    /// At most it has written output, so it goes the same way in every world.
    #[default]
    None,
    /// It has found its input or its command line empty, as it would in a real run that is given none.
    Console,
    /// It has looked for a file, which in the real world may be there.
    Files,
}

impl Contact {
    /// The contact that a call of this library function makes, which does input or output.
    pub(crate) fn of(function: &str) -> Contact {
        match function {
            "flush" | "image_save" => Contact::None,
            _ if function.starts_with("print") => Contact::None,
            "eof" | "readline" | "args_parse" => Contact::Console,
            _ => Contact::Files,
        }
    }
}

/// As an observer, it keeps the most contact that a run has made.
impl Observer for Contact {
    #[inline]
    fn is_watching(&self) -> bool {
        false
    }

    fn input_output(&mut self, function: &str) {
        *self = Contact::of(function).max(*self);
    }
}
