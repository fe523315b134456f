//! The front end: from the text of C0 and C1 files to a checked [`Program`] and its [`ir`].
//!
//! It reads no disk (see [`Sources`]) and knows nothing of the heap analyses. This crate is part
//! of heapsight and offers no public API: anything in it may change in any release.

pub mod bundle;
pub mod cache;
pub mod cancel;
pub mod cc0_purity;
mod check;
mod collect;
mod declarations;
pub mod decode;
pub mod diagnostic;
pub mod fixture;
pub mod ir;
pub mod library;
pub mod limits;
mod line_ends;
mod load;
mod lookup;
mod lower;
pub mod parallel;
pub mod privacy;
mod program;
pub mod project;
mod source;
pub mod syntax;
mod types;

pub use check::{Checked, DroppedCall, Mention, Symbol, Usage, Variable, VariableId};
pub use declarations::{
    Declarations, Function, FunctionId, ItemId, Scope, StructDefinition, Typedef,
};
pub use load::{Options, ProgramFile, Role, Sources, without_dots};
pub use lookup::ProgramItem;
pub use program::{Declaration, ItemCache, Program};
pub use source::{Anchor, FileId, Level, LineColumn, SourceFile, Span};
pub use text_size::{TextRange, TextSize};
pub use types::{Signature, Type};

/// An identifier.
pub type Name = smol_str::SmolStr;
