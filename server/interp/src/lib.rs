//! Runs the IR: for the `run` command, and as the oracle of every analysis.
//!
//! A program is [`Linked`] once. Each [`Machine`] then runs its functions or contracts on a
//! [`Heap`], watched by an [`Observer`], and meets the world only through an [`Io`].
//!
//! This crate is part of heapsight and offers no public API: anything in it may change in any
//! release.

mod code;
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

pub use failure::{Cause, Failure, Frame, Outcome};
pub use heap::Heap;
pub use io::{Io, MemoryIo, Stream};
pub use link::{Behaviour, Linked, StandIn};
pub use machine::{Machine, Settings};
pub use observer::{Call, Observer, Source, Traced};
pub use value::{ObjectId, Slot, Value};
