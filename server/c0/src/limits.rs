//! Sizes past which the answer is a `limit` error. `docs/language.md` states them. A query
//! past its own limits is only ignored, as `docs/queries.md` says.

pub const FILE_BYTES: usize = 64 << 20;

/// The size of one message to the server. The largest file fits, with the escapes that JSON adds.
pub const MESSAGE_BYTES: usize = 4 * FILE_BYTES;

/// The size of a `.o0` or `.o1` file, packed or unpacked.
pub const BUNDLE_BYTES: usize = 16 << 20;

pub const BUNDLE_FILES: usize = 1_000;

/// The depth of blocks, parentheses and operators together: `a + b + c` nests two deep.
pub const NESTING: usize = 100_000;

/// The tokens between one `;` or brace and the next. It bounds the parser's own stack.
pub const STATEMENT_TOKENS: usize = 1_000_000;

/// The parameters of one function. Its summary takes memory quadratic in their number.
pub const PARAMETERS: usize = 10_000;

/// The errors that are shown for one file.
pub const ERRORS: usize = 1_000;

/// The `*`s and `[]`s of one type, through its `typedef`s.
pub const TYPE_DEPTH: usize = 1_000;

/// The tokens of one query. It keeps formulas shallow enough to recurse over.
pub const QUERY_TOKENS: usize = 256;

/// The variables in scope at a query. Each query lists its roots.
pub const QUERY_VARIABLES: usize = 1_000;

pub const USE_DEPTH: usize = 200;

/// The longest line that the course allows. A longer one is a matter of style, and no error.
pub const LINE_COLUMNS: usize = 80;

/// Runs one level of a recursion over the user's syntax, on a new stack if this one is low.
pub(crate) fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
