//! A concrete interpreter: a register machine over linked IR. It serves the `run` command, and is
//! the oracle of every analysis. It therefore keeps its own failure checks, and does not take them
//! from the IR's list of obligations, so that a mistake in that list can be noticed.
//!
//! A program is [`Linked`] once. Each [`Machine`] then runs its functions or contracts on a
//! [`Heap`], watched by an [`Observer`], and meets the world only through an [`Io`].
//!
//! The modules form layers. Each imports only from its own layer and earlier ones, without cycles:
//!
//! 1. Plain data: `limits`, `value`, `failure`, `message`, `io`.
//! 2. Memory: `heap`, then `cursor` and `observer`, then `access`, which shows loads and stores to an observer.
//! 3. Native functions: `library`.
//! 4. Linked code: `code`, `query`, `link`.
//! 5. Execution: `machine`.
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod access;
mod code;
mod cursor;
mod failure;
mod heap;
mod io;
mod library;
pub mod limits;
mod link;
mod machine;
mod message;
mod observer;
mod query;
#[cfg(test)]
mod tests;
mod value;

pub use cursor::{ControlEvent, Cursor};
pub use failure::{Cause, Failure, Frame, Outcome};
pub use heap::Heap;
pub use io::{Io, MemoryIo, Stream};
pub use link::{Linked, Stub, StubBehaviour};
pub use machine::{Machine, RunSettings};
pub use observer::{Call, Observer, Traced};
pub use value::{ObjectId, Slot, Value, ValueSource};
