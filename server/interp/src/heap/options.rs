//! The options that a program has registered with `<args>`, which are roots for the collector.

use super::Word;

/// A command-line option, with the cell that receives its value.
#[derive(Clone, Copy)]
pub(crate) struct NamedOption {
    pub(crate) name: Word,
    pub(crate) target: Word,
    pub(crate) kind: OptionKind,
}

#[derive(Clone, Copy)]
pub(crate) enum OptionKind {
    Flag,
    Int,
    String,
}
