//! Sizes past which a run fails. `docs/running.md` states them.

/// The frames on the stack. A call takes one, and one more for each declaration whose contracts it
/// checks.
pub const STACK_FRAMES: usize = 2_000_000;

/// The size of the variables and intermediate values of all frames together.
pub const STACK_BYTES: usize = 256 << 20;

/// The size of the objects and strings that are not yet collected.
pub const HEAP_BYTES: usize = 2 << 30;

/// The size of the output that is kept in memory.
pub const OUTPUT_BYTES: usize = 16 << 20;

/// The size of a file or a line of input that a program reads.
pub const INPUT_BYTES: usize = 256 << 20;

/// A failure keeps this many of the innermost frames, and as many of the outermost.
pub const FRAMES_AT_EACH_END: usize = 8;
