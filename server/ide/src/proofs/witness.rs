//! An input that makes an obligation fail, as a student is shown it.

use heapsight_c0::diagnostic::Note;
use heapsight_c0::{Name, Span};

use crate::picture::Picture;

/// In its sentences, code stands between backticks.
pub struct Witness {
    /// What goes wrong: "`p->next` is NULL here."
    pub fault: String,
    /// When: "It fails when `L` is a list of one node."
    pub sentence: String,
    /// The way from the call to the failure, where that leaves the obligation's own line.
    pub notes: Vec<Note>,
    /// Both have captions. One with no objects is not worth showing.
    pub input: Picture,
    pub at_failure: Picture,
    /// The call, without its `;`: `length(L)`. A specification function is reached through a
    /// function whose contract uses it.
    pub call: String,
    /// They build the input and then make the call, one on each line. None for `main`.
    pub statements: Vec<String>,
    /// Definitions that must stand before the statements: the functions that the input points to,
    /// if the program has none that fit.
    pub helpers: Vec<String>,
    /// The helpers, and a `main` of the statements. Empty for `main` itself.
    pub program: String,
    /// Of the function that is proved.
    pub null_parameters: Vec<Name>,
    /// There if the obligation is a dereference.
    pub null_pointer: Option<NullPointer>,
}

/// The pointer that was NULL.
pub struct NullPointer {
    /// Its expression: the `p->next` of `p->next->data`.
    pub at: Span,
    /// The parameter whose NULL it holds, so that `//@requires p != NULL;` rules this input out.
    pub parameter: Option<Name>,
}
